"""Real processes, killed and frozen. Every job must still end, once, in a valid plan."""

import signal

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import (
    LONG_S,
    WAIT_S,
    assert_valid,
    busy_day,
    ended,
    pid_of,
    reports,
    searching,
    wait_for_islands,
)
from windswarm import Client
from windswarm_shared.store import members
from windswarm_shared.store.address import Address
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob, recent_jobs

DAY = busy_day()


def worker_of(cluster, turn):
    return next(worker for worker in cluster.workers if worker.pid == pid_of(turn.worker))


def moved(store, job, turn):
    """The island's next turn, once another worker has it."""
    return eventually(
        lambda: (now := searching(store, job).get(turn.island, turn)).worker != turn.worker and now
    )


def holder(cluster, job):
    """The coordinator that logged the job first."""
    return eventually(lambda: next((c for c in cluster.coordinators if job.id in c.log.read_text()), None))


def run_out_of_time(store, job):
    """Bring a long job's deadline to now. A short job could end before a slow machine is ready for it."""
    started = store.now() - LONG_S
    store.call(lambda redis: redis.hset(StoredJob(store, job.id).key(), "started", started))


def times_ended(store, job):
    return store.call(lambda redis: redis.xlen(StoredJob(store, job.id).key("done")))


def test_a_killed_workers_island_restarts_elsewhere_and_without_workers_the_job_still_ends(own_cluster):
    cluster = own_cluster(workers=2)
    client, store = Client(cluster.url), Store(cluster.url)
    job = client.submit(DAY, seconds=LONG_S, islands=1)
    turn = wait_for_islands(store, job, 1)[0]
    eventually(lambda: searching(store, job)[0].iterations)
    cost_before = job.status().best_cost
    worker_of(cluster, turn).kill()
    survivor = moved(store, job, turn).worker
    result = ended(job)
    assert_valid(result)
    assert f"island 0 lost its worker, {turn.worker}" in result.search.degraded
    [log] = result.search.islands
    assert log.worker == survivor
    assert log.convergence[0].cost <= cost_before + 1e-6

    job = client.submit(DAY, seconds=LONG_S)
    [turn] = wait_for_islands(store, job, 1).values()
    worker_of(cluster, turn).kill()
    run_out_of_time(store, job)
    result = job.result(WAIT_S)
    assert_valid(result)
    assert result.search.degraded and not result.search.cancelled
    assert result.search.elapsed_s <= LONG_S + 1e-3


def test_a_frozen_worker_is_replaced_and_does_no_harm_when_it_wakes(own_cluster):
    cluster = own_cluster(workers=2)
    client, store = Client(cluster.url), Store(cluster.url)
    job = client.submit(DAY, seconds=LONG_S, islands=1)
    turn = wait_for_islands(store, job, 1)[0]
    frozen = worker_of(cluster, turn)
    frozen.send_signal(signal.SIGSTOP)
    replacement = moved(store, job, turn)
    frozen.send_signal(signal.SIGCONT)
    cluster.wait_until_ready()
    [log] = client.submit(DAY, iterations=5, islands=1).result(WAIT_S).search.islands
    assert log.worker == turn.worker
    assert searching(store, job)[0].task == replacement.task
    assert [report.outcome for report in reports(store, job)] == ["lost"]
    assert_valid(ended(job))


def test_a_worker_that_joins_is_put_to_use_and_one_that_drains_loses_nothing(own_cluster):
    cluster = own_cluster(workers=1)
    client, store = Client(cluster.url), Store(cluster.url)
    job = client.submit(DAY, seconds=LONG_S)
    wait_for_islands(store, job, 1)
    cluster.add_worker()
    wait_for_islands(store, job, 2)
    assert cluster.workers[0].stop() == 0
    assert [member.role for member in members.alive(store)] == ["coordinator", "worker"]
    result = ended(job)
    assert_valid(result)
    assert [log.iterations > 0 for log in result.search.islands] == [True, True]
    assert result.search.degraded is None


def test_another_coordinator_takes_over_from_one_that_is_killed_or_drained(own_cluster):
    cluster = own_cluster(coordinators=2)
    client, store = Client(cluster.url), Store(cluster.url)
    job = client.submit(DAY, seconds=LONG_S)
    turn = wait_for_islands(store, job, 1)[0]
    killed = holder(cluster, job)
    [heir] = set(cluster.coordinators) - {killed}
    killed.kill()
    eventually(lambda: f"{job.id}: taken over" in heir.log.read_text())
    killed.start()
    assert heir.stop() == 0
    eventually(lambda: f"{job.id}: taken over" in killed.log.read_text())
    assert searching(store, job)[0].task == turn.task
    result = ended(job)
    assert_valid(result)
    assert result.search.degraded is None
    assert times_ended(store, job) == 1


def test_a_restarted_coordinator_finishes_the_jobs_that_it_left(own_cluster):
    cluster = own_cluster()
    client, store = Client(cluster.url), Store(cluster.url)
    running, waiting = client.submit(DAY, seconds=LONG_S), client.submit(DAY, iterations=5)
    wait_for_islands(store, running, 1)
    [coordinator] = cluster.coordinators
    coordinator.start()
    eventually(lambda: f"{running.id}: taken over" in coordinator.log.read_text())
    running.cancel()
    for job in (running, waiting):
        result = job.result(WAIT_S)
        assert_valid(result)
        assert len(result.search.islands) == times_ended(store, job) == 1


def test_no_acknowledged_job_is_lost_when_redis_is_killed(own_cluster):
    cluster = own_cluster()
    client, store = Client(cluster.url), Store(cluster.url, WAIT_S)
    running = client.submit(DAY, seconds=LONG_S)
    wait_for_islands(store, running, 1)
    waiting = [client.submit(DAY, iterations=5, key=f"job {number}") for number in range(3)]
    cluster.redis.kill()
    eventually(lambda: "Missed a heartbeat" in cluster.workers[0].log.read_text())
    cluster.redis.start()
    assert_valid(ended(running))
    for job in waiting:
        result = job.result(WAIT_S)
        assert_valid(result)
        assert len(result.search.islands) == times_ended(store, job) == 1
    assert [record.id for record in recent_jobs(store, 9)] == [job.id for job in (running, *waiting)]
    assert not any(process.died for process in cluster.processes)
    assert all(Address.parse(cluster.url).password not in part.log.read_text() for part in cluster.processes)
