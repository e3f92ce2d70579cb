"""A Redis that answers, but is demoted, full, evicting or wrong about the time."""

import json
import os
import re
import signal
import socket
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import LONG_S, WAIT_S, assert_valid, busy_day, ended, wait_for_islands
from tests.compat.running import windswarm
from windswarm import Client, Scenario, WindswarmError
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.status import cluster_status
from windswarm.cluster.valkey import LOOPBACK, SERVER_VARIABLE, server_program
from windswarm.jobs.remote import ClusterJob
from windswarm_shared.errors import ClusterError
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.store import members
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob
from windswarm_shared.store.members import Presence

DAY = Scenario.model_validate(dict(busy_day(20)) | {"slices": {"count": 20}})
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


@pytest.fixture(scope="module")
def clock_file(tmp_path_factory):
    """What it holds is added to the server's clock."""
    path = tmp_path_factory.mktemp("faketime") / "offset"
    path.write_text("+0")
    return path


@pytest.fixture(scope="module")
def shared(clock_file):
    program = clock_file.with_name("server")
    faked = f"LD_PRELOAD={FAKETIME} FAKETIME_TIMESTAMP_FILE={clock_file} FAKETIME_NO_CACHE=1"
    faked += " DONT_FAKE_MONOTONIC=1"
    fakes = FAKETIME and SERVER_VARIABLE not in os.environ
    program.write_text(f'#!/bin/sh\n{faked if fakes else ""} exec "{server_program()}" "$@"\n')
    program.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SERVER_VARIABLE, str(program))
        with LocalCluster(workers=1) as running:
            patch.undo()
            yield running


@pytest.fixture
def cluster(shared):
    shared.wait_until_ready()
    yield shared
    assert not any(part.died for part in shared.processes)


@pytest.fixture
def store(cluster):
    return Store(cluster.url, WAIT_S)


@pytest.fixture
def client(cluster):
    with Client(cluster.url) as client:
        yield client
        for id in client.days():
            client.day(id).delete()


def command(store, *words):
    return store.call(lambda redis: redis.execute_command(*words))


@contextmanager
def configured(store, **settings):
    settings = {name.replace("_", "-"): value for name, value in settings.items()}
    before = {name: store.call(lambda redis, name=name: redis.config_get(name))[name] for name in settings}
    try:
        command(store, "CONFIG", "SET", *(word for pair in settings.items() for word in pair))
        yield
    finally:
        command(store, "CONFIG", "SET", *(word for pair in before.items() for word in pair))


@contextmanager
def demoted(store):
    with socket.create_server((LOOPBACK, 0)) as silent_primary:
        command(store, "REPLICAOF", *silent_primary.getsockname())
        try:
            yield
        finally:
            command(store, "REPLICAOF", "NO", "ONE")


def assert_searched(job):
    result = job.result(WAIT_S)
    assert_valid(result)
    assert sum(island.iterations for island in result.search.islands) > 0


def test_a_demoted_redis_is_named_and_everything_goes_on_once_it_is_the_primary_again(cluster, store, client):
    running = client.submit(DAY, seconds=LONG_S)
    wait_for_islands(store, running, 1)
    with demoted(store):
        answer = windswarm("status", "--redis", cluster.url)
    assert (answer.exit_code, "is a read-only replica" in answer.stderr) == (1, True)
    assert_valid(ended(running))
    cluster.wait_until_ready()
    with demoted(store):  # Only an idle worker is waiting for a task, and gets an error in its place.
        eventually(
            lambda: re.search("to take tasks: .* read-only replica", cluster.workers[0].log.read_text())
        )
    assert_searched(client.submit(DAY, iterations=5))


def test_a_full_redis_is_named_and_what_it_has_accepted_goes_on(cluster, store, client):
    day = client.open_day(DAY, manual=True, seconds=0.2)
    day.send({"id": "cancel", "type": "cancel_order", "order_id": "o1"})
    running = client.submit(DAY, seconds=LONG_S)
    wait_for_islands(store, running, 1)
    waiting = client.submit(DAY, iterations=5)
    with configured(store, maxmemory=1):
        beats = lambda: store.call(lambda redis: redis.hvals(store.key("members")))  # noqa: E731
        before = beats()
        eventually(lambda: len(now := beats()) == 2 and not set(now) & set(before))
        for words in (["status"], ["day", "status", day.id]):
            answer = windswarm(*words, "--redis", cluster.url)
            assert (answer.exit_code, "is full" in answer.stderr) == (1, True)
            assert "is running" not in answer.stderr
        with pytest.raises(ClusterError, match="is full"):
            client.submit(DAY)
        with pytest.raises(ClusterError, match="is full"):
            day.send({"id": "refused", "type": "cancel_order", "order_id": "o2"})
        with pytest.raises(ClusterError, match="is full"):
            day.book({"id": "refused", "x": 100, "y": 100})
        assert [decision.event for decision in day.advance(WAIT_S).decisions] == ["cancel"]
        assert_valid(ended(running))
        eventually(lambda: f"Job {waiting.id}: could not send" in cluster.coordinators[0].log.read_text())
    assert_searched(waiting)


def test_a_redis_that_refuses_writes_for_want_of_replicas_is_named(cluster, store):
    with (
        configured(store, min_replicas_to_write=1),
        pytest.raises(ClusterError, match="min-replicas-to-write"),
    ):
        cluster_status(Store(cluster.url, 0))


def test_an_evicted_result_is_named_and_not_replaced(store, client):
    job = client.submit(DAY, iterations=5)
    assert_valid(job.result(WAIT_S))
    with configured(store, maxmemory_policy="volatile-lru", maxmemory=10**9):
        assert any("may evict results" in warning for warning in cluster_status(store).warnings)
    # Which key goes first is chance, so the test picks. A real eviction follows.
    command(store, "DEL", StoredJob(store, job.id).key("plan"))
    for ask in (client.job(job.id).result, client.job(job.id).best):
        with pytest.raises(WindswarmError, match=r"the result of job .* Redis evicted it"):
            ask()
    with configured(store, maxmemory_policy="volatile-lru", maxmemory=1):
        eventually(lambda: StoredJob(store, job.id).record() is None)
    with pytest.raises(WindswarmError, match="evicted it"):
        job.result(0)


def test_a_job_whose_keys_redis_refuses_is_not_blamed_on_coordinators(cluster, store):
    damaged = StoredJob(store, "ab")
    command(store, "SET", damaged.key("reports"), "not a list")
    job = ClusterJob.submit(store, damaged.id, PlanRequest(scenario=DAY), Options(iterations=5))
    log = cluster.coordinators[0].log
    eventually(lambda: log.read_text().count("Job ab is held up") > 5)
    command(store, "DEL", damaged.key("reports"))
    assert_searched(job)


@pytest.mark.skipif(not FAKETIME or SERVER_VARIABLE in os.environ, reason="needs libfaketime, and Valkey")
def test_a_step_of_redis_clock_closes_no_slice_and_keeps_no_dead_process_alive(
    cluster, store, client, clock_file
):
    def step(seconds):
        clock_file.with_name("next").write_text(f"{seconds:+}")
        clock_file.with_name("next").replace(clock_file)
        eventually(lambda: abs(float(command(store, "HGET", store.key("clock"), "correction")) + seconds) < 2)

    day = client.open_day(DAY, seconds=0.2)
    running = client.submit(DAY, seconds=LONG_S)
    wait_for_islands(store, running, 1)
    try:
        step(3600)
        assert Client(cluster.url).day(day.id).status().now_s < LONG_S
        assert any("stepped by +3600 s" in warning for warning in cluster_status(store).warnings)
        Presence(Store(cluster.url), "worker", 7).become("reconnecting")  # Its only beat.
        assert len(members.alive(store)) == 3
    finally:
        step(0)
    eventually(lambda: [member.slots for member in members.alive(store)] == [0, 1])
    assert (day.status().closed, day.status().overdue, running.status().state) == (0, 0, "running")
    assert_valid(ended(running))


def test_a_frozen_slot_is_not_counted_and_is_replaced_in_time_for_the_next_job(cluster, store, client):
    [slot] = psutil.Process(cluster.workers[0].pid).children()
    slot.send_signal(signal.SIGSTOP)
    job = client.submit(DAY, seconds=1)
    status = eventually(lambda: not (status := cluster_status(store)).healthy and status)
    assert (status.slots, status.troubles) == (0, ["no worker is ready yet (now: stalled)"])
    assert_searched(job)
    assert not slot.is_running()


def test_a_day_without_a_coordinator_shows_its_lag(cluster, store, client):
    day = client.open_day(DAY, seconds=0.2)
    [coordinator] = cluster.coordinators
    coordinator.send_signal(signal.SIGSTOP)
    try:
        command(store, "HSET", store.key("day", day.id), "opens_at", time.time() - 20_000)
        answer = windswarm("day", "status", day.id, "--redis", cluster.url)
        [shown] = json.loads(windswarm("status", "--json", "--redis", cluster.url).stdout)["days"]
        metrics = windswarm("status", "--metrics", "--redis", cluster.url).stdout
    finally:
        coordinator.send_signal(signal.SIGCONT)
    assert (answer.exit_code, "s behind" in answer.stderr) == (1, True)
    assert shown["overdue"] == day.status().slices * 20_000 // 30_000 and shown["lag_s"] > 10_000
    assert f'windswarm_day_overdue_slices{{day="{day.id}"}} {shown["overdue"]}.0' in metrics
    assert "windswarm_healthy 0.0" in metrics
