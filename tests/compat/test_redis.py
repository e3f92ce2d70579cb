"""Today's cluster starts on the Redis that a release left, and carries on."""

import secrets
import signal
from contextlib import contextmanager

import pytest

from tests.cluster.fixtures import eventually
from tests.compat import answers, snapshot
from tests.compat.matching import ROUNDING, load, losses, missing, recorded
from tests.compat.running import WAIT_S, cluster_on, printed, printed_json, started
from windswarm import Client


@contextmanager
def upgraded(release, server):
    namespace = secrets.token_hex(4)
    snapshot.restore(load(release / "redis.json"), server.url, namespace)
    url = f"{server.url}?namespace={namespace}"
    with cluster_on(url):
        yield url


@pytest.fixture(scope="module")
def url(release, server):
    """Shared by the tests that leave the stored job and day as they are."""
    with upgraded(release, server) as url:
        yield url


@pytest.fixture
def client(url):
    with Client(url) as client:
        yield client


@pytest.fixture
def job(release, client):
    return client.job(recorded(release, "stored_job")["id"])


@pytest.fixture
def day(client):
    return client.day(answers.DAY)


def test_the_finished_job_opens_whole(release, url, job):
    assert losses(recorded(release, "stored_job"), answers.stored_job(job)) == []
    assert job.id in [listed["id"] for listed in printed_json("jobs", "--json", "--redis", url)["jobs"]]


def test_the_live_day_opens_whole(release, client, day):
    assert client.days() == [answers.DAY]
    assert losses(recorded(release, "stored_day"), answers.stored_day(day), ROUNDING) == []


def test_submitting_again_under_its_key_finds_the_job(release, client, job):
    """The scenario is the same one, even if today's code would store it with more fields."""
    again = client.submit(answers.town(release), key=answers.JOB_KEY, **answers.SEARCH)
    assert losses(recorded(release, "stored_job"), answers.stored_job(again)) == []


def test_opening_again_under_its_id_finds_the_day(release, client):
    again = client.open_day(answers.town(release), **answers.DAY_SETTINGS)
    assert losses(recorded(release, "stored_day")["status"], answers.dumped(again.status())) == []


def test_what_is_returned_keeps_its_fields(release, job, day):
    assert missing(recorded(release, "returned_fields"), answers.returned_fields(job, day)) == []


def test_json_output_keeps_its_fields(release, url, job, day):
    assert missing(recorded(release, "json_fields"), answers.json_fields(url, job, day)) == []


def test_ctrl_c_exits_with_130(release, url, tmp_path):
    def is_searching():
        assert process.poll() is None
        jobs = printed_json("jobs", "--json", "--redis", url)["jobs"]
        return any(job["state"] == "running" and job["best_cost"] for job in jobs)

    options = "--seconds", WAIT_S, "--redis", url, "--out", tmp_path / "plan.json"
    with started("plan", release / "inputs" / "town.json", *options) as process:
        eventually(is_searching, WAIT_S)
        process.send_signal(signal.SIGINT)
        assert process.wait(WAIT_S) == 130


def test_the_live_day_runs_on_to_its_end(release, server, tmp_path):
    before, events = recorded(release, "stored_day"), answers.town(release).events
    with upgraded(release, server) as url, Client(url) as client:
        day = client.day(answers.DAY)
        assert day.send(*events) == 0
        assert day.send({"id": "since", "type": "new_order", "order": answers.LIGHT_ORDER}) == 1
        later = [day.advance(WAIT_S) for _ in range(before["status"]["closed"], before["status"]["slices"])]
        assert day.status().ended
        assert day.order(answers.LIGHT_ORDER["id"]).state == "served"
        decided = [decision.event for decision in day.decisions()]
        day.log().write(tmp_path / "day.json")
        # The log of 0.1.0 has each entry's plan, and later ones its changes.
        entries = zip(day.slices()[: -len(later)], day.changes(), strict=False)
        earlier = [answers.dumped(entry) | answers.dumped(change) for entry, change in entries]

    assert later[0].strategy == "swarm", "a failed replan falls back on insertion"
    assert sorted(decided) == sorted(["since", *(event.id for event in events)])
    assert losses(before["log"]["slices"], earlier) == []
    printed("check", release / "inputs" / "town.json", tmp_path / "day.json")
