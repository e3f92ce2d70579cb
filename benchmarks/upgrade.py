"""The upgrade steps of docs/operations.md, from the first release, among jobs and a live day."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.compare import ROOT, SOURCE_FOLDERS, exported
from windswarm import Client, read_scenario
from windswarm.cluster.local import READY_S, LocalCluster
from windswarm.cluster.process import PYTHON_MODULE, Process
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.store import members
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob
from windswarm_shared.store.turns import Turns
from windswarm_shared.version import VERSION

RELEASE, RELEASED_VERSION = "39a35a9", "0.1.0"

# What the old client does. It prints the ids of the jobs that it makes.
OPENING = """
import os, sys, windswarm
client = windswarm.Client(os.environ["WINDSWARM_REDIS"])
scenario = windswarm.read_scenario(sys.argv[1])
batch = scenario.replace(events=[])
"""
BEFORE = """
day = client.open_day(scenario, id="monday", manual=True, seconds=0.5)
day.advance(), day.advance()
finished = client.submit(batch, iterations=20)
finished.result()
print(finished.id, client.submit(batch, seconds=3600).id, client.submit(batch, iterations=20).id)
"""
MEANWHILE = """
client.day("monday").send({"id": "meanwhile", "type": "cancel_order", "order_id": scenario.orders[-1].id})
job = client.submit(batch, iterations=20)
assert job.result().search.islands
print(job.id)
"""


class Side:
    """Processes on one tree's code. The first release reads its version from metadata, so it gets its own."""

    def __init__(self, cluster: LocalCluster, tree: Path, version: str) -> None:
        metadata = cluster.folder / version / f"windswarm-{version}.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: windswarm\nVersion: {version}\n")
        folders = [metadata.parent, *(tree / folder for folder in SOURCE_FOLDERS)]
        self._cluster, self._version = cluster, version
        self._variables = {"PYTHONPATH": os.pathsep.join(map(str, folders))}

    def start(self, *words: str) -> Process:
        command, store = [*PYTHON_MODULE, "windswarm", *words], Store(self._cluster.url)
        process = self._cluster._start(f"{words[0]}-{self._version}", command, self._variables)
        until(lambda: any((one.pid, one.state) == (process.pid, "ready") for one in members.alive(store)))
        return process

    def client(self, script: str, scenario: Path) -> list[str]:
        variables = os.environ | self._variables | {"WINDSWARM_REDIS": self._cluster.url}
        command = [sys.executable, "-P", "-c", OPENING + script, str(scenario)]
        return subprocess.check_output(command, env=variables, text=True).split()


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + READY_S
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"The upgrade was stuck for {READY_S:g} s.")
        time.sleep(0.1)


def searches_on(client: Client, job: str, worker: Process) -> bool:
    turns = Turns(StoredJob(client._store, job)).view().turns
    return any(turn.iterations and turn.worker.startswith(f"worker-{worker.pid}@") for turn in turns)


def upgrade(cluster: LocalCluster, path: Path) -> dict[str, bool]:
    old, new = Side(cluster, exported(RELEASE), RELEASED_VERSION), Side(cluster, ROOT, VERSION)
    client, scenario = Client(cluster.url), read_scenario(path)
    old_coordinator, old_worker = old.start("coordinator"), old.start("worker", "--slots", "1")
    finished, running, queued = old.client(BEFORE, path)
    until(lambda: searches_on(client, running, old_worker))

    new_worker = new.start("worker", "--slots", "1")
    old_coordinator.stop()
    new.start("coordinator")
    old_worker.stop()
    until(lambda: searches_on(client, running, new_worker))
    client.job(running).cancel()
    day = client.day("monday")
    day.advance(READY_S)
    [submitted] = old.client(MEANWHILE, path)

    names = "finished before", "running throughout", "queued throughout", "from an old client, after"
    found = {}
    for name, id in zip(names, (finished, running, queued, submitted), strict=True):
        result = client.job(id).result(READY_S)
        whole = bool(result.search.islands) and not result.search.degraded
        found[f"A job {name}: valid, and not degraded"] = whole and check_plan(result.scenario, result).valid
    while not day.status().ended:
        day.advance(READY_S)
    decided = sorted(decision.event for decision in day.decisions())
    expected = sorted(["meanwhile", *(event.id for event in scenario.events)])
    found["A live day, begun before: each event decided once"] = decided == expected
    found["Its log passes the checker"] = check_day(day.scenario, day.log()).valid
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds scenarios/city-200-live.json")
    with LocalCluster(workers=0, coordinators=0) as cluster:
        found = upgrade(cluster, parser.parse_args().data / "scenarios" / "city-200-live.json")
    print(f"| After the upgrade from {RELEASE} | |\n|---|---|")
    for what, holds in found.items():
        print(f"| {what} | {'yes' if holds else 'no'} |")
    if not all(found.values()):
        raise SystemExit("The upgrade failed.")


if __name__ == "__main__":
    main()
