"""The coordinator: takes new jobs and those of dead coordinators, and keeps the live days."""

import gc
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from windswarm.cluster.monitor import Monitor
from windswarm.cluster.sender import Sender
from windswarm.jobs.health import releases
from windswarm.jobs.job import new_job_id
from windswarm.jobs.remote import ClusterJob
from windswarm.jobs.supervisor import Supervisor, WorkerPool
from windswarm.live.runner import run_days
from windswarm_shared import limits
from windswarm_shared.errors import ClusterError, InputError, JobTimeoutError, WindswarmError
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.model.plan import Plan
from windswarm_shared.store import members, queue
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob
from windswarm_shared.store.lease import BEAT_S, Lease
from windswarm_shared.store.members import Presence
from windswarm_shared.store.refusals import ForbiddenError
from windswarm_shared.store.tasks import celery_app

logger = logging.getLogger(__name__)

LOOK_S = 0.5
# On SIGTERM, jobs that end within this time are finished here. The rest are handed over at once.
DRAIN_S = 3.0
# A job that takes this many coordinators down with it, out of memory say, is failed.
MAX_ATTEMPTS = 5
# A command of a job's that Redis refuses is tried this often, a second apart, before the job is failed.
MAX_REFUSALS = 10
# A replan's result is copied into its day at once.
KEEP_REPLAN_S = 600
# Only so many are kept even that long, or a day that is rehearsed quickly would fill Redis with them.
KEPT_REPLANS = 10


class Coordinator:
    def __init__(self, store: Store, presence: Presence, keep_s: int, stopping: threading.Event) -> None:
        self._store, self._presence, self._keep_s, self._stopping = store, presence, keep_s, stopping
        app = celery_app(store.address)
        self._jobs: dict[str, threading.Thread] = {}
        self._replans: deque[str] = deque()
        self._workers: list[members.Member] = []
        self._release = presence.member.release
        self._leaving = math.inf
        self._standing_by = False
        self._drained = threading.Event()
        self._monitor = Monitor(app, presence.member, lambda: len(self._jobs))
        self._worker_pool = WorkerPool(lambda: self._workers, Sender(app, store).send, self._leaving_in_s)

    def run(self) -> None:
        """Serve until `stopping` is set, then drain. The kernels must be loaded."""
        gc.freeze()  # A collection that walks all of numba's objects holds up every job.
        self._store.patience_s = math.inf
        duties = [
            self._start(self._take_jobs),
            self._start(lambda: run_days(self._store, self.replan, self._stopping)),
        ]
        self._presence.become("ready")
        logger.info("%s is ready at %s", self._presence.member.name, self._store.address)
        while not self._stopping.is_set():
            time.sleep(0.1)  # Not `wait`: a signal handler sets the event, and would deadlock on its lock.
        self._drain(duties)

    def replan(self, request: PlanRequest, options: Options) -> Plan:
        """An urgent job. Without workers it still ends on time, with the plan that insertion gives."""
        job = ClusterJob.submit(self._store, new_job_id(), request, options, urgent=True)
        while not self._drained.is_set():
            try:
                with suppress(JobTimeoutError):
                    plan = job._wait(LOOK_S)
                    self._replans.append(job.id)
                    if len(self._replans) > KEPT_REPLANS:
                        StoredJob(self._store, self._replans.popleft()).forget()
                    return plan
            except InputError:  # It may mean that there is no such job, which is no fault of the day's.
                if StoredJob(self._store, job.id).record():
                    raise
                raise ClusterError("Redis has lost the replan's job") from None
        job.cancel()
        raise ClusterError("the coordinator is stopping: another will replan")

    def _start(self, duty: Callable[[], None]) -> threading.Thread:
        def persist() -> None:
            while not self._stopping.is_set():
                try:
                    duty()
                except Exception as error:
                    if not self._stopping.wait(LOOK_S):
                        logger.error(
                            "Starting again after: %s", error, exc_info=not isinstance(error, ClusterError)
                        )

        thread = threading.Thread(target=persist, daemon=True)
        thread.start()
        return thread

    def _drain(self, duties: list[threading.Thread]) -> None:
        logger.info("Draining")
        self._store.patience_s = 0
        self._leaving = time.monotonic() + DRAIN_S
        self._presence.become("draining")
        while self._jobs and time.monotonic() < self._leaving + DRAIN_S:
            time.sleep(0.02)
        self._drained.set()
        for duty in duties:
            duty.join(2 * LOOK_S + 1)
        self._monitor.close()

    def _leaving_in_s(self) -> float:
        return -math.inf if self._standing_by else self._leaving - time.monotonic()

    def _take_jobs(self) -> None:
        alive = members.alive(self._store)  # Read once for all jobs: there may be a thousand.
        self._workers = [one for one in alive if one.role == "worker" and one.release == self._release]
        working = releases(alive, "worker")
        unmatched = bool(working) and self._release not in working
        self._stand_by(unmatched and bool(working & releases(alive, "coordinator")))
        places = min(max(members.ready_slots(self._workers), 1), limits.MAX_RUNNING_JOBS)
        # With no coordinator that matches the workers, batch jobs wait for one. A live day cannot.
        for id in [] if self._standing_by else queue.admit(self._store, places, urgent_only=unmatched):
            lease = Lease(self._store, "job", id)
            if id not in self._jobs and not self._stopping.is_set() and lease.acquire():
                self._jobs[id] = threading.Thread(target=self._hold, args=(id, lease), daemon=True)
                self._jobs[id].start()
        if self._standing_by:
            self._stopping.wait(LOOK_S)
        else:
            self._store.pop(self._store.key("wake"), LOOK_S)

    def _stand_by(self, standing_by: bool) -> None:
        if standing_by and not self._standing_by:
            logger.warning("No worker runs windswarm %s, so other coordinators get the jobs", self._release)
        self._standing_by = standing_by

    def _hold(self, id: str, lease: Lease) -> None:
        job = StoredJob(self._store, id)
        try:
            with lease:
                self._persevere(job, lease)
        except ClusterError as error:
            logger.warning("Job %s is left for a coordinator to take again: %s", id, error)
        finally:
            del self._jobs[id]

    def _persevere(self, job: StoredJob, lease: Lease) -> None:
        """A refusal by Redis is not this coordinator's death, and so does not count as another attempt."""
        for refusals in count():
            try:
                self._see_through(job, lease, counted=refusals > 0)
                return
            except ClusterError as error:
                if not lease.held or self._stopping.wait(BEAT_S):
                    raise
                logger.warning("Job %s is held up: %s", job.id, error)
                with suppress(ClusterError):
                    if refusals >= MAX_REFUSALS and not isinstance(error, ForbiddenError):
                        self._fail(job, lease, error)
                        return

    def _see_through(self, job: StoredJob, lease: Lease, counted: bool) -> None:
        began = time.monotonic()
        try:
            record = job.record()
            if record is None or not job.update(lease, attempts=record.attempts + (not counted)):
                return
            if not counted and record.attempts >= MAX_ATTEMPTS:
                raise WindswarmError(f"{MAX_ATTEMPTS} coordinators stopped while they worked on it")
            logger.info("Job %s: %s", job.id, "taken over" if record.started else f"{record.orders} orders")
            self._monitor.started(record)
            plan = Supervisor(job, record, lease, self._worker_pool).run()
        except ClusterError:
            raise  # The trouble is Redis's, not the job's.
        except Exception as error:
            self._fail(job, lease, error)
            return
        if plan is None:
            job.update(lease, attempts=0)  # It is handed over, and has killed no one.
        elif job.succeed(lease, plan, min(self._keep_s, KEEP_REPLAN_S) if record.urgent else self._keep_s):
            logger.info("Job %s: done", job.id)
            self._monitor.succeeded(job.id, plan, time.monotonic() - began)

    def _fail(self, job: StoredJob, lease: Lease, error: Exception) -> None:
        expected = isinstance(error, WindswarmError)
        logger.error("Job %s failed: %r", job.id, error, exc_info=not expected)
        why = str(error) if expected else repr(error)
        if job.fail(lease, why, isinstance(error, InputError), self._keep_s):
            self._monitor.failed(job.id, error)
