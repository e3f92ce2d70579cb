"""Decide what falls due in a live day, in a coordinator or on a thread of this process."""

import logging
import math
import threading
from functools import partial

from windswarm.day.decide import Outcome, decide_sent
from windswarm.day.replan.resume import resume
from windswarm.day.replan.strategy import Policy
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm.live import deciding
from windswarm.live.storage import DayStorage
from windswarm.live.stored import Search, StoredDay, StoredDays, Waiting
from windswarm.live.writing import Proposal, record
from windswarm_shared.errors import InputError, WindswarmError
from windswarm_shared.model.day import Strategy
from windswarm_shared.model.events import Event, Urgent
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import Plan
from windswarm_shared.store.connection import Store
from windswarm_shared.store.days import Progress, RedisDayStorage, due_days, forget_if_gone
from windswarm_shared.store.lease import Lease

logger = logging.getLogger(__name__)

POLL_S = 0.25
LOCAL_POLL_S = 0.02
RETRY_S = 5.0


def run_days(store: Store, replan: Search, stopping: threading.Event) -> None:
    """A coordinator's duty. The lease only saves work: it is `record` that decides a slice exactly once."""
    days = StoredDays(partial(RedisDayStorage, store))

    def attend(id: str, lease: Lease) -> None:
        with lease:
            try:
                catch_up(days.get(id), replan, stopping)
            except WindswarmError as error:
                if not forget_if_gone(store, id):
                    _note_failure(RedisDayStorage(store, id), error)

    threads: dict[str, threading.Thread] = {}
    while not stopping.is_set():
        due = due_days(store, POLL_S)
        threads = {id: thread for id, thread in threads.items() if thread.is_alive()}
        for id in due:
            if id not in threads and (lease := Lease(store, "day", id)).acquire():
                threads[id] = threading.Thread(target=attend, args=(id, lease), name=f"day-{id}", daemon=True)
                threads[id].start()


def run_local_day(day: StoredDay, replan: Search, stopping: threading.Event) -> None:
    seen, due_at = None, math.inf
    while (progress := day.storage.progress()) and progress.decided <= day.slicing.last:
        if (progress.sealed, progress.events, progress.entries) != seen or progress.now >= due_at:
            due_at = catch_up(day, replan, stopping)
            seen = progress.sealed, progress.events, progress.entries
        if stopping.wait(LOCAL_POLL_S):
            return


def catch_up(day: StoredDay, replan: Search, stopping: threading.Event) -> float:
    """Decide all that is due, and give the Unix time when more is. A failure is noted, and loses nothing."""
    try:
        while not stopping.is_set() and (progress := day.progress()).decided <= day.slicing.last:
            if progress.sealed < day.reached(progress):
                day.storage.seal(day.reached(progress))
                continue
            happened = _happened(day, progress)
            urgent = any(isinstance(one.event, Urgent) for one in happened)
            if happened and deciding.decide_waiting(day, partial(_happened, day), urgent=urgent):
                continue
            if not day.setup.manual:
                deciding.notice_silence(day)  # An alarm waits for no search.
            if deciding.place_stranded(day):
                continue
            if day.setup.manual:
                deciding.notice_silence(day)
            if progress.decided < progress.sealed:
                record(day, _Boundary(day, progress.decided, replan, stopping), deciding.OVERHEAD_S, 2)
            elif day.storage.rest(progress, due_at := _due_at(day, progress)):
                return math.inf if due_at is None else due_at
    except Exception as error:
        if not stopping.is_set():
            _note_failure(day.storage, error)
            return day.storage.now() + RETRY_S
    return math.inf


def _note_failure(storage: DayStorage, error: Exception) -> None:
    if (progress := storage.progress()) is not None:
        expected = isinstance(error, WindswarmError)
        logger.error("Day %s: a slice could not be closed: %s", storage.id, error, exc_info=not expected)
        why = str(error) or type(error).__name__
        storage.fail(progress.decided, why, isinstance(error, InputError), RETRY_S)


def _at_own_time(day: StoredDay, progress: Progress) -> list[Waiting]:
    """The events of the next slice to be decided that do not wait for its end."""
    waiting = day.waiting(progress.decided, progress.decided) if day.at_once and progress.decided else []
    return [one for one in waiting if one.event.at_s < day.slicing.boundaries_s[-1]]


def _happened(day: StoredDay, progress: Progress) -> list[Waiting]:
    return [one for one in _at_own_time(day, progress) if one.event.at_s <= day.now_s(progress)]


def _due_at(day: StoredDay, progress: Progress) -> float | None:
    if progress.opens_at is None:
        return None
    times_s = [one.event.at_s for one in _at_own_time(day, progress)]
    if silent_s := day.slicing.slices.silent_s:
        now_s = day.now_s(progress)
        _, silence = deciding.next_overdue(day, progress, day.journal.head()[1].state, now_s)
        # A launch that another process plans meanwhile cannot be overdue sooner than this.
        times_s += [silence.due_s, now_s + silent_s]
    return day.unix_time(progress.opens_at, min([day.slicing.boundaries_s[progress.decided], *times_s]))


class _Boundary:
    """Proposes a boundary's entry. After a booking or a stall, the swarm's plan is resumed, not made anew."""

    def __init__(self, day: StoredDay, boundary: int, replan: Search, stopping: threading.Event) -> None:
        self._day, self._boundary, self._replan, self._stopping = day, boundary, replan, stopping
        self._found: Plan | None = None
        self._failure: str | None = None

    def __call__(self, progress: Progress, state: DayState, allowance_s: float) -> Proposal | None:
        if state.boundary != self._boundary:  # After a stall, another coordinator has moved on.
            return None
        waiting = self._day.waiting(state.boundary, state.boundary)
        events = [self._day.in_its_slice(one) for one in waiting]
        if self._failure is None:
            try:
                outcome = self._step(progress, state, events, allowance_s, self._day.setup.strategy)
            except WindswarmError as error:
                if self._stopping.is_set() or state.boundary == 0 or self._day.setup.strategy == "insertion":
                    raise
                self._failure, progress = f"the replan failed: {error}", self._day.progress()
                logger.warning(
                    "Day %s: insertion decides this slice: %s", self._day.storage.id, self._failure
                )
        if self._failure is not None:
            outcome = self._step(progress, state, events, allowance_s, "insertion")
            outcome = outcome._replace(entry=outcome.entry.replace(fallback=self._failure))
        return Proposal(outcome, events, [one.text for one in waiting])

    def _step(
        self, progress: Progress, state: DayState, events: list[Event], allowance_s: float, strategy: Strategy
    ) -> Outcome:
        """The drones fly on while it plans, so it commits all that begins before it expects to end."""
        day, found = self._day, self._found
        searches = found is None and (strategy != "insertion" or state.boundary == 0)
        effect_s = day.clock_s(progress.opens_at, progress.now + allowance_s + searches * day.search_s)
        if state.boundary and not (events or state.unsearched or state.plan.unserved):
            effect_s = -math.inf
        clock_s = None if progress.opens_at is None else day.clock_s(progress.opens_at, progress.now)
        policy = Policy(
            strategy, self._search if found is None else partial(resume, found), day.setup.options.seed
        )
        time = DecisionTime.at_boundary(state, effect_s, clock_s)
        heard = deciding.with_telemetry(day, state, events)
        return decide_sent(heard, events, time, policy, day.receipts.downloads(progress))

    def _search(self, request: PlanRequest) -> Plan:
        self._found = self._replan(request, self._day.setup.options)
        return self._found
