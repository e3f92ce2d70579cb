"""A supervisor on a real server, in cases that would take real workers too long to reach."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import LONG_S, WAIT_S, busy_day
from windswarm.cluster.coordinator import MAX_ATTEMPTS
from windswarm.jobs import supervisor
from windswarm.jobs.job import new_job_id
from windswarm.jobs.remote import ClusterJob
from windswarm.jobs.supervisor import Supervisor, WorkerPool
from windswarm_shared.errors import WindswarmError
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.planning.problem import Problem
from windswarm_shared.store import queue
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob
from windswarm_shared.store.lease import Lease
from windswarm_shared.store.members import Presence, alive
from windswarm_shared.store.turns import Turns

REQUEST = PlanRequest(scenario=busy_day(10))


def admitted(store, id, options, urgent=False):
    job, lease = StoredJob(store, id), Lease(store, "job", id)
    job.submit(REQUEST, options, urgent)
    queue.admit(store, 1)
    lease.acquire()
    return job, lease


@contextmanager
def supervised(store, options, send=lambda *_: True):
    job, lease = admitted(store, "a", options)
    worker_pool = WorkerPool(lambda: alive(store), send, lambda: float("inf"))
    with lease, ThreadPoolExecutor() as pool:
        try:
            yield job, pool.submit(Supervisor(job, job.record(), lease, worker_pool).run)
        finally:
            job.cancel()


@pytest.fixture
def one_slot(store):
    with Presence(store, "worker", 1) as worker:
        worker.become("ready")
        yield


@pytest.mark.parametrize("options", [Options(seconds=0.3), Options(iterations=10)])
def test_without_any_worker_a_job_ends_with_its_first_plan(store, monkeypatch, options):
    monkeypatch.setattr(supervisor, "DESERTED_S", 0.3)
    with supervised(store, options) as (_, outcome):
        plan = outcome.result(WAIT_S)
    assert plan.sorties and not plan.unserved
    assert plan.search.degraded


def test_a_slow_first_plan_is_not_taken_for_a_cluster_without_workers(store, one_slot, monkeypatch):
    first_draft = Problem.first_draft
    monkeypatch.setattr(supervisor, "DESERTED_S", 1.5)
    monkeypatch.setattr(Problem, "first_draft", lambda problem: time.sleep(1.6) or first_draft(problem))
    with supervised(store, Options(iterations=10)) as (job, outcome):
        eventually(lambda: outcome.done() or Turns(job).view().turns)
        assert not outcome.done()


def test_urgent_jobs_cannot_keep_a_batch_job_off_the_only_slot(store, one_slot, monkeypatch):
    monkeypatch.setattr(supervisor, "STARVING_S", 0.3)
    monkeypatch.setattr(supervisor, "RELIEF_S", 0.6)
    admitted(store, "b", Options(), urgent=True)
    sent = []
    with supervised(store, Options(seconds=LONG_S), lambda *task: not sent.append(task)) as (job, _):
        eventually(lambda: sent)
        assert job.record().started - job.record().submitted >= 0.3
        turns, task = Turns(job), sent[0][2]
        turns.begin(task, "worker", "token")
        eventually(lambda: not turns.renew(task, 1))  # The urgent job gets the slot back.


def test_a_task_that_the_broker_did_not_take_is_sent_again(store, one_slot):
    sent = []
    with supervised(store, Options(seconds=LONG_S), lambda *task: sent.append(task) or len(sent) > 1) as (
        job,
        _,
    ):
        eventually(lambda: len(sent) > 1)
        assert sent[0][2] not in [turn.task for turn in Turns(job).view().turns]
    assert sent[0][:2] == sent[1][:2] == ("a", 0)


def test_restarts_of_coordinators_do_not_count_against_a_job_that_only_waits(store):
    job, lease = admitted(store, "a", Options())
    job.update(lease, attempts=MAX_ATTEMPTS - 1)
    leaving = iter([float("inf"), 0])
    with Presence(store, "worker", 1):  # It never gets ready.
        worker_pool = WorkerPool(lambda: alive(store), lambda *_: True, lambda: next(leaving))
        assert Supervisor(job, job.record(), lease, worker_pool).run() is None
    assert (job.record().state, job.record().attempts) == ("queued", 0)


def test_a_job_that_keeps_killing_coordinators_is_failed(cluster):
    store, id = Store(cluster.url), new_job_id()
    lease = Lease(store, "job", id)
    lease.acquire()
    with lease:
        job = ClusterJob.submit(store, id, REQUEST, Options())
        StoredJob(store, id).update(lease, attempts=MAX_ATTEMPTS)
    with pytest.raises(WindswarmError, match="coordinators stopped"):
        job.result(WAIT_S)
