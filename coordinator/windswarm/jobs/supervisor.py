"""One job on a cluster, from its first plan to its result. Another coordinator can take over at any point."""

import math
import time
import uuid
from collections.abc import Callable
from typing import NamedTuple

from windswarm.jobs.outcome import conclude, search_log
from windswarm.jobs.scheduler import SHORTEST_TURN_S, IslandScheduler, Moves
from windswarm.jobs.shares import share_slots
from windswarm_shared.model.plan import Plan, SearchLog
from windswarm_shared.planning.problem import Problem
from windswarm_shared.store import members, queue
from windswarm_shared.store.best import GlobalBest
from windswarm_shared.store.connection import lapsed
from windswarm_shared.store.jobs import JobRecord, StoredJob
from windswarm_shared.store.lease import BEAT_S, LEASE_S, Lease
from windswarm_shared.store.server import write_refusal
from windswarm_shared.store.turns import Turns, View

LOOK_S = 0.5
# How long after the deadline an island may still report. A dead one's lease lapses too late for that.
GRACE_S = 0.6
# A cancelled job has no deadline to keep, and can wait for a slow island.
CANCELLED_GRACE_S = 2.5
# After an outage, the time that every worker needs to be heard from again.
SETTLE_S = 2 * BEAT_S
# A job that counts iterations has no deadline, and ends when no worker has been there for this long.
DESERTED_S = 10.0
# How long a batch job waits for a worker that is there, but stalled or reconnecting, to take its first task.
UNTAKEN_S = 15.0
# A batch job that urgent ones have kept off the slots for STARVING_S gets one for RELIEF_S.
STARVING_S, RELIEF_S = 10.0, 2.0


class WorkerPool(NamedTuple):
    """What a supervisor needs of its coordinator."""

    workers: Callable[[], list[members.Member]]
    """Those that can run its tasks."""
    send: Callable[[str, int, str], bool]
    """Send the task for (job, island, task id); False if the broker did not take it."""
    leaving_in_s: Callable[[], float]


class _Cluster(NamedTuple):
    share: int
    contested: bool
    workers_ready: bool
    workers_coming: bool


class Supervisor:
    def __init__(self, job: StoredJob, record: JobRecord, lease: Lease, worker_pool: WorkerPool) -> None:
        self._job, self._record, self._lease, self._worker_pool = job, record, lease, worker_pool
        self._turns, self._best = Turns(job), GlobalBest(job)
        self._scheduler = IslandScheduler(record.options, record.options.islands or record.islands)
        self._claim: queue.Claim | None = None
        self._notes: dict[str, None] = {}
        self._reports = 0
        self._setup_s = 0.0
        self._settled = 0.0
        self._starving = False
        self._refusal: str | None = None
        # When the job was last looked at, last had its due of the slots, and last had workers.
        self._looked = self._fed = self._staffed = 0.0

    def run(self) -> Plan | None:
        """The job's checked plan, or None if it is another coordinator's to finish."""
        began = time.monotonic()
        request = self._job.request()
        problem = Problem(request)
        self._setup_s = time.monotonic() - began
        if self._record.started is None:
            self._best.exchange(problem.first_draft())
        self._looked = self._fed = self._staffed = self._job.store.now()
        view = self._watch()
        if view is None:
            return None
        self._stake(0)
        drafts = [*self._turns.drafts(), *filter(None, [self._best.draft()])]
        return conclude(request, problem, drafts, self._log(view))

    def _watch(self) -> View | None:
        """Keep islands on the job's share of the slots. Returns the job as it stood when its search ended."""
        while self._lease.held and (view := self._look()):
            end = self._end
            if self._is_over(view, end):
                return view
            if end - view.now > self._worker_pool.leaving_in_s():
                break
            look_again = self._direct(view) if view.now < end else self._last_call
            self._job.store.pop(self._job.key("inbox"), min(look_again - view.now, LOOK_S))
        return None

    def _look(self) -> View | None:
        view = self._turns.view(self._reports)
        if view is None or view.record.finished:
            return None
        if view.now - self._looked > LEASE_S / 2:
            # Redis was away, or this process stalled. Workers get time to report before they count as dead.
            self._settled = view.now + SETTLE_S
            self._fed = self._staffed = view.now
        self._looked, self._record = view.now, view.record
        self._reports += len(view.reports)
        for report in view.reports:
            self._scheduler.hear(report)
        return view

    @property
    def _end(self) -> float:
        """When the search ends, as far as is known."""
        record = self._record
        deadline = math.inf if record.started is None else record.started + record.options.search_s
        if record.started and record.begun is None and not record.urgent:
            # The first task to be taken starts the clock again.
            has_workers = bool(self._worker_pool.workers())
            waited = max(record.started, self._settled) + UNTAKEN_S if has_workers else self._settled
            deadline = max(deadline, waited)
        return min(deadline, record.cancelled or math.inf)

    @property
    def _last_call(self) -> float:
        """When the job stops waiting for its islands' reports."""
        grace_s = CANCELLED_GRACE_S if self._end == self._record.cancelled else GRACE_S
        return max(self._end + grace_s + self._setup_s, self._settled)

    def _is_over(self, view: View, end: float) -> bool:
        if not any(turn.worker for turn in view.turns):
            deserted = end == math.inf and view.now - self._staffed > DESERTED_S
            return view.now >= end or not self._scheduler.slots_wanted or deserted
        return view.now >= self._last_call

    def _direct(self, view: View) -> float:
        """Start, stop and drop turns. Returns when to look again."""
        if self._record.attempts:  # Having come this far, the job is not what killed earlier coordinators.
            self._job.update(self._lease, attempts=0)
        settled = view.now >= self._settled
        cluster = self._survey(view.now)
        if self._record.started is None:
            waits = cluster.workers_ready or cluster.workers_coming or not settled
            if not cluster.share and waits and not self._record.urgent:
                return math.inf
            self._start()
        self._grow(cluster.share, view.now)
        if settled and not cluster.share and all(turn.stopping for turn in view.turns):
            why = "other jobs held every slot" if cluster.workers_ready else "no worker was available"
            self._notes[f"{why} for part or all of the search"] = None
            self._refusal = self._refusal or write_refusal(self._job.store)
        lost = [turn.task for turn in view.turns if settled and lapsed(turn.lease_until, view.now)]
        moves = self._scheduler.moves(
            view.turns, cluster.share, view.now, self._end, cluster.contested and settled
        )
        self._make(moves, lost)
        return view.now if lost else min(moves.look_again, self._end)

    def _survey(self, now: float) -> _Cluster:
        store, workers = self._job.store, self._worker_pool.workers()
        slots = members.ready_slots(workers)
        coming = any(worker.state not in ("ready", "draining") for worker in workers)
        others = [claim for claim in queue.claims(store) if claim.job != self._job.id and claim.slots]
        share = share_slots(slots, [*others, self._stake(self._scheduler.slots_wanted)]).get(self._job.id, 0)
        if slots or coming:
            self._staffed = now
        if not slots or (share and not (self._starving and now - self._fed < STARVING_S + RELIEF_S)):
            self._fed = now
        self._starving = now - self._fed >= STARVING_S
        return _Cluster(share, bool(others), bool(slots), coming)

    def _stake(self, slots: int) -> queue.Claim:
        record = self._record
        claim = queue.Claim(
            job=record.id,
            urgent=record.urgent,
            submitted=record.submitted,
            slots=slots,
            starving=self._starving,
        )
        if claim != self._claim:
            queue.stake(self._job.store, self._lease, claim)
            self._claim = claim
        return claim

    def _start(self) -> None:
        """The workers must build the problem as well, and that is not search time."""
        started = self._job.store.now() + self._setup_s
        self._record = self._record.replace(started=started)
        self._job.update(self._lease, state="running", started=started)

    def _grow(self, share: int, now: float) -> None:
        if not self._scheduler.islands or self._end - now > SHORTEST_TURN_S + 2 * self._setup_s:
            self._scheduler.grow(share)
        if self._scheduler.islands != self._record.islands:
            self._job.update(self._lease, islands=self._scheduler.islands)

    def _make(self, moves: Moves, lost: list[str]) -> None:
        opened = {str(uuid.uuid4()): (island, self._scheduler.iterations(island)) for island in moves.start}
        stop = [turn.task for turn in moves.stop]
        if (opened or stop or lost) and self._turns.arrange(self._lease, opened, stop, lost):
            unsent = list(opened)
            while unsent and self._worker_pool.send(self._job.id, opened[unsent[0]][0], unsent[0]):
                del unsent[0]
            if unsent:
                self._turns.arrange(self._lease, {}, unsent, [])
                self._refusal = self._refusal or write_refusal(self._job.store)

    def _log(self, view: View) -> SearchLog:
        record, cancelled = self._record, self._record.cancelled is not None
        elapsed_s = max(min(view.now, self._end) - (record.started or view.now), 0)
        elapsed_s = min(elapsed_s, record.options.search_s)
        silent = [
            f"island {turn.island} on {turn.worker} did not report in time"
            for turn in view.turns
            if turn.worker
        ]
        notes = [*self._notes, *silent, *self._scheduler.notes, *([] if cancelled else self._scheduler.idle)]
        if not (notes or cancelled or self._scheduler.ran_to_the_end):
            notes.append("no island was searching when the time ran out")
        if notes and self._refusal:
            notes.insert(0, self._refusal)
        return search_log(
            record.id, record.options, elapsed_s, self._scheduler.logs, cancelled=cancelled, notes=notes
        )
