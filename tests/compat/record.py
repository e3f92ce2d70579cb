"""Record what this checkout writes and offers, for the tests here to hold every later one to.

At a release, copy the newest `releases/VERSION/inputs` to a folder for the new version, make the scenarios
use what is new, and run

    python -m tests.compat.record tests/compat/releases/VERSION

Nothing that has been recorded is ever edited, and neither are the tests.
"""

import argparse
import json
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.cluster.fixtures import eventually
from tests.compat import answers, booked_day, interface, routes, snapshot
from tests.compat.matching import load
from tests.compat.running import WAIT_S, cluster_on, printed, started, windswarm
from tests.server.serving import serving
from windswarm import Client

NAMESPACE, BOOKED_NAMESPACE = "recorded", "booked"


def record_files(release):
    printed("init", release / "starter", "--date", "2026-06-01")
    for path in sorted((release / "inputs").glob("*.json")):
        results = release / "results"
        printed("plan", path, *answers.SEARCH_FLAGS, "--out", results / f"{path.stem}.plan.json")
        if "events" in load(path):
            printed("simulate", path, *answers.SEARCH_FLAGS, "--out", results / f"{path.stem}.day.json")
    printed("missions", release / "results" / "town.plan.json", "--out", release / "missions")


def record_cluster(release, server_url):
    """A finished job, and a live day that has closed half of its slices."""
    url, town = f"{server_url}?namespace={NAMESPACE}", answers.town(release)
    with cluster_on(url) as parts, Client(url) as client:
        job = client.submit(town, key=answers.JOB_KEY, **answers.SEARCH)
        job.result(WAIT_S)
        day = client.open_day(town, **answers.DAY_SETTINGS)
        for _ in range(day.status().slices // 2):
            day.advance(WAIT_S)
        printed("day", "log", day.id, "--redis", url, "--out", release / "results" / "town.live.json")
        save(release, "stored_job", answers.stored_job(job))
        save(release, "stored_day", answers.stored_day(day))
        save(release, "returned_fields", answers.returned_fields(job, day))
        save(release, "json_fields", answers.json_fields(url, job, day))
        stop(parts)
    save_redis(release / "redis.json", server_url, NAMESPACE)


def record_booked_day(release, server_url):
    url = f"{server_url}?namespace={BOOKED_NAMESPACE}"
    with cluster_on(url) as parts, Client(url) as client:
        day = booked_day.run_half(client, release)
        printed("day", "log", day.id, "--redis", url, "--out", release / "results" / "busy.live.json")
        save(release, "booked_day", booked_day.stored(day))
        stop(parts)
    save_redis(release / "booked_redis.json", server_url, BOOKED_NAMESPACE)


def record_routes(release):
    with serving() as http:
        save(release, "routes", routes.described(http))
        save(release, "route_answers", routes.answered(http, release))


def stop(parts):
    """As before an upgrade."""
    for part in parts:
        part.terminate()
        part.wait(WAIT_S)


def save_redis(path, server_url, namespace):
    path.write_text(one_a_line(snapshot.take(server_url, namespace), 2) + "\n", "utf-8")


@contextmanager
def redis_server(folder):
    with started("up", "--dir", folder, "--workers", 0, "--port", 0, "--flower-port", 0) as up:
        eventually((folder / "redis-url").exists, WAIT_S)
        url = (folder / "redis-url").read_text().strip()
        eventually(lambda: windswarm("jobs", "--redis", url).exit_code == 0, WAIT_S)
        try:
            yield url
        finally:
            up.send_signal(signal.SIGINT)
            up.wait(WAIT_S)


def save(release, name, value):
    (release / "answers").mkdir(exist_ok=True)
    (release / "answers" / f"{name}.json").write_text(one_a_line(value, 2) + "\n", "utf-8")


def one_a_line(value, depth, indent="\n"):
    """JSON with a line for each field, down to `depth`."""
    if not (depth and isinstance(value, dict) and value):
        return json.dumps(value)
    inner = indent + " "
    fields = (
        f"{inner}{json.dumps(name)}: {one_a_line(item, depth - 1, inner)}" for name, item in value.items()
    )
    return "{" + ",".join(fields) + indent + "}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("release", type=Path)
    release = parser.parse_args().release
    if [path.name for path in release.glob("*")] != ["inputs"]:
        parser.error(f"{release} must hold the folder `inputs`, and nothing else")
    record_files(release)
    with tempfile.TemporaryDirectory() as scratch:
        with redis_server(Path(scratch, "cluster")) as server_url:
            record_cluster(release, server_url)
            record_booked_day(release, server_url)
        save(release, "file_fields", answers.file_fields(release, Path(scratch)))
    record_routes(release)
    save(release, "scenarios", answers.scenarios(release))
    save(release, "verdicts", answers.verdicts(release))
    for kind, describe in interface.KINDS.items():
        save(release, kind, describe())


if __name__ == "__main__":
    main()
