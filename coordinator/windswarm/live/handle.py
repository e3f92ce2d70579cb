"""What a user holds of a live day. All of it is stored, so any number of processes may share the day."""

import heapq
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from operator import itemgetter
from typing import Any

from pydantic import AwareDatetime

from windswarm.day.pools import OrderStatus, order_status
from windswarm.day.quote import Booking, Quote
from windswarm.jobs.remote import CHECK_S, OUTAGE_S
from windswarm.live import sending
from windswarm.live.collector import collection_put_off
from windswarm.live.retries import Sent
from windswarm.live.stored import StoredDay
from windswarm.readers.validation import quoted, validated
from windswarm.results import DayResult, Result
from windswarm_shared.errors import ClusterError, InputError, JobTimeoutError, NotFoundError, WindswarmError
from windswarm_shared.flight.live_part import drones_serving
from windswarm_shared.model.base import Record
from windswarm_shared.model.day import Decision, Slice, SliceChange
from windswarm_shared.model.events import Event, Stopping
from windswarm_shared.model.notices import Acknowledgement, Notice
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.store.connection import UnreachableError
from windswarm_shared.store.days import Progress

POLL_S = 0.02
MAX_KEEP_S = 10**9
DEFAULT_ACTOR = "dispatcher"

EventData = Event | Mapping[str, Any]


class DayStatus(Record):
    id: str
    now_s: float
    now_time: AwareDatetime | None = None
    slices: int
    closed: int  # slices whose decisions are out
    next_boundary_s: float | None = None
    next_boundary_time: AwareDatetime | None = None
    events: int
    entries: int = 0  # in the log, those decided at once included
    receipts: int = 0  # acknowledgements and mission downloads, which change notices without an entry
    ended: bool
    overdue: int = 0  # slices that have ended, and whose decisions are not out yet
    lag_s: float = 0  # real seconds since the first of them ended by the clock
    speed: float | None = None  # seconds of the day for each real one, if it was opened with that
    error: str | None = None  # why the next slice could not be closed; it is tried again


class Day:
    """A day under way. Get one from `Client.open_day` or `Client.day`."""

    def __init__(self, day: StoredDay, trouble: Callable[[], str | None]) -> None:
        self.id = day.storage.id
        self._day = day
        self._trouble = trouble  # says what is missing, if nothing can close a slice
        self._is_planned = False

    def __repr__(self) -> str:
        return f"<Day {self.id}>"

    @property
    def scenario(self) -> Scenario:
        """As at opening, without events."""
        return self._day.setup.scenario

    def status(self) -> DayStatus:
        progress, slicing = self._day.progress(), self._day.slicing
        ended = progress.decided > slicing.last
        now_s, next_s = self._day.now_s(progress), None if ended else slicing.boundaries_s[progress.decided]
        return DayStatus(
            id=self.id,
            now_s=now_s,
            now_time=self.scenario.clock(now_s),
            slices=slicing.last,
            closed=max(progress.decided - 1, 0),
            next_boundary_s=next_s,
            next_boundary_time=None if next_s is None else self.scenario.clock(next_s),
            events=progress.events + progress.sifted,
            entries=progress.entries,
            receipts=progress.receipts,
            ended=ended,
            overdue=self._day.reached(progress) - progress.decided,
            lag_s=self._day.lag_s(progress),
            speed=self._day.setup.speed,
            error=progress.error,
        )

    def send(self, *events: EventData, now: bool = False) -> int:
        """Store events, all or none. Returns how many were new.

        They are decided when their slice ends or, on a day that responds at once, at their own time. With
        `now`, they are decided before this returns. A report that agrees with the plan needs no decision.
        An id counts once, so sending is safe to retry. Without `at_s`, an event happens now.
        """
        return self._post(events, now).new

    def _post(self, events: Sequence[EventData], now: bool) -> sending.Posted:
        if now:
            self._wait_for_pre_plan()
        undated = [isinstance(event, Mapping) and "at_s" not in event for event in events]
        date = {"at_s": sending.moment_s(self._day, now)} if any(undated) else {}
        dated = [date | dict(event) if isinstance(event, Mapping) else event for event in events]
        try:
            checked = self._fitting("send", events=dated).events
        except InputError:  # Far slower, but an id may then come twice, and an error is about one event.
            checked = [self._fitting("send", events=[one]).events[0] for one in dated]
        sent = [Sent.of(event, not lacks) for event, lacks in zip(checked, undated, strict=True)]
        with collection_put_off() if any(isinstance(one, Stopping) for one in checked) else nullcontext():
            posted = sending.send(self._day, sent, now)
            if not (now or self._day.at_once):
                sending.hurry(self._day, sent)
        return posted

    def book(self, order: Order | Mapping[str, Any], *, displace: bool = False) -> Booking:
        """Decide on `order` now. Acceptance is a promise. Booking an id again gives the same answer.

        With `displace`, it may push out promises of lower priority that have not launched.
        """
        from windswarm.live import deciding  # Reading a day should not cost its clients the import of numba.

        [checked] = self._fitting("book", orders=[order]).orders
        self._wait_for_pre_plan()
        return deciding.book(self._day, checked, bool(displace))

    def quote(self, order: Order | Mapping[str, Any], *, now: bool = True, displace: bool = False) -> Quote:
        """What `book` would answer, and the extra cost. It changes nothing.

        With `now=False`, it is for an order that is sent, to wait for the end of its slice.
        """
        from windswarm.live import deciding

        given = {"id": "quote", **order} if isinstance(order, Mapping) else order
        [checked] = self._fitting("quote", orders=[given]).orders
        self._wait_for_pre_plan()
        return deciding.quote(self._day, checked, now, bool(displace))

    def advance(self, timeout: float | None = None, *, slice: int | None = None) -> Slice:
        """Close the current slice now, whatever the clock says, and wait for what was decided.

        While a slice that has closed is undecided, it closes no other and waits for that one. With `slice`,
        it closes the slices up to that one, which is safe to retry at any time.
        """
        progress, last = self._day.progress(), self._day.slicing.last
        reached = self._day.reached(progress)
        if slice is None:
            slice = max(reached - (progress.decided < reached), 1)
            if slice > last:
                raise InputError(f"day {self.id!r} has closed: it has no slice left")
        self._require_slice(slice)
        self._day.storage.seal(slice + 1)
        return self.wait(slice, timeout)

    def wait(self, slice: int | None = None, timeout: float | None = None) -> Slice:
        """Wait until slice number `slice` has been decided: 0 is the pre-plan. By default, the last."""
        boundary = self._day.slicing.last if slice is None else slice
        self._require_slice(boundary)
        began = last_well = last_asked = time.monotonic()
        trouble = None
        while True:
            now = time.monotonic()
            try:
                if self._has_decided(boundary):
                    return self._day.journal.boundary(boundary)
                if now - last_asked >= CHECK_S:
                    trouble, last_asked = self._trouble(), now
            except UnreachableError as error:
                trouble = str(error)
            last_well = last_well if trouble else now
            if now - last_well > max(OUTAGE_S, timeout or 0):
                raise ClusterError(f"day {self.id!r} is held up, and will go on when it can: {trouble}")
            if now - began >= (math.inf if timeout is None else timeout):
                why = f": {trouble}" if trouble else ""
                raise JobTimeoutError(
                    f"day {self.id!r}: slice {boundary} is undecided after {timeout:g} s{why}"
                )
            time.sleep(POLL_S)

    def plan(self) -> Result:
        """The whole day as now planned, flown part included."""
        self._wait_for_pre_plan()
        progress, (state, *_) = self._day.journal.head()
        return Result.of(state.explained_plan(self._day.drones_s(progress)), state.scenario)

    def sortie(self, id: str) -> Sortie:
        """One sortie of the plan, with all its figures."""
        self._wait_for_pre_plan()
        progress, (state, *_) = self._day.journal.head()
        if not (found := [sortie for sortie in state.plan.sorties if sortie.id == id]):
            raise NotFoundError(f"day {self.id!r} has no sortie {quoted(id)}, or no longer")
        names = {stop.order for stop in found[0].stops}
        scenario = state.scenario.replace(
            orders=[order for order in state.scenario.orders if order.id in names]
        )
        alone = state.replace(scenario=scenario, plan=Plan(sorties=found))
        return alone.explained_plan(self._day.now_s(progress)).sorties[0]

    def order(self, id: str) -> OrderStatus:
        """An order's pool and state and, if it is planned, its drone and arrival time."""
        self._wait_for_pre_plan()
        while True:
            progress, known = self._day.journal.head()
            drones = drones_serving(known.state.plan.sorties, {str(id)})
            state = self._day.telemetry.joined(known.state, drones)
            status = order_status(state, self._undecided(progress), str(id), self._day.drones_s(progress))
            if status is not None:
                return status
            if self._day.progress().entries == progress.entries:  # Or else it may just have been decided.
                raise NotFoundError(f"day {self.id!r} has no order {id!r}")

    def slices(self) -> list[Slice]:
        """The log's entries so far, from the pre-plan on. Those decided `at_once` lie among the slices'."""
        return [entry for entry, _ in self._day.journal.replay(self._day.progress().entries)]

    def changes(self, since: int = 0) -> list[SliceChange]:
        """The entries after the first `since`, each with its `changes` to the plan in place of the plan."""
        if type(since) is not int or since < 0:
            raise InputError(f"changes: since is a number of entries, not {quoted(since)}")
        return self._day.journal.changes(since, self._day.progress().entries - 1)

    def decisions(self) -> list[Decision]:
        """On every event so far. Of the reports that made no entry, only those that are kept are listed."""
        telemetry, reason = self._day.telemetry, "it is kept as telemetry, and changes no plan"
        reports = telemetry.kept(telemetry.joined(self._day.journal.head()[1].state))
        kept = ((one.at_s, Decision(event=one.id, outcome="accepted", reason=reason)) for one in reports)
        return [
            decision for _, decision in heapq.merge(self._day.journal.decisions(), kept, key=itemgetter(0))
        ]

    def notices(self) -> list[Notice]:
        """All that the day has had to tell, oldest first. One that has no `closed_s` is still open."""
        progress, known = self._day.journal.head()
        return list(self._day.receipts.notices(known.state, progress).values())

    def acknowledge(self, notice: str, actor: str = DEFAULT_ACTOR) -> Notice:
        """Record who has seen the notice with this id. The first to do so stands, so it is safe to retry."""
        return self.acknowledge_all([notice], actor)[0]

    def acknowledge_all(self, notices: Sequence[str], actor: str = DEFAULT_ACTOR) -> list[Notice]:
        """As `acknowledge`, for all of these ids or none."""
        actor = validated(Acknowledgement, {"actor": actor, "at_s": 0}, "acknowledge").actor
        progress, known = self._day.journal.head()
        told = self._day.receipts.notices(known.state, progress)
        for notice in notices:
            if not isinstance(notice, str) or notice not in told:
                raise NotFoundError(f"day {self.id!r} has no notice {quoted(notice)}")
        for notice in notices:  # First, in case this process dies.
            if (failed := told[notice].event) in known.state.held_for and not self.status().ended:
                self.send({"id": f"resume:{notice}", "type": "resume_launches", "event_id": failed}, now=True)
        if unseen := [notice for notice in dict.fromkeys(notices) if not told[notice].acknowledged]:
            self._day.receipts.acknowledge(unseen, actor, progress)
        progress, known = self._day.journal.head()
        told = self._day.receipts.notices(known.state, progress)
        return [told[notice] for notice in notices]

    def log(self) -> DayResult:
        """The day log so far, with the events that have been decided."""
        self._wait_for_pre_plan()
        progress, (state, entries, *_) = self._day.journal.head()
        slices, events = self._day.history(entries)
        state = self._day.telemetry.joined(state).replace(notices=self._day.receipts.notices(state, progress))
        log = state.log(slices, self._day.setup.strategy, events, self._day.drones_s(progress))
        log = log.replace(live_day=self.id, ended=state.boundary > self._day.slicing.last)
        log = log.replace(telemetry=self._day.telemetry.kept(state))
        return DayResult.of(log, self.scenario.replace(events=events))

    def expire(self, keep_s: float | None) -> None:
        """Forget the day `keep_s` seconds after it ends, or from now if it has. None keeps it for good."""
        self._day.progress()
        self._day.storage.keep(None if keep_s is None else _whole_seconds(keep_s), self._day.slicing.last)

    def delete(self) -> None:
        """Forget the day and all its records."""
        self._day.storage.delete()

    def _wait_for_pre_plan(self) -> None:
        if not self._is_planned:
            self._is_planned = self._day.progress().decided > 0 or bool(self.wait(0))

    def _undecided(self, progress: Progress) -> Iterator[Event]:
        yield from (one.event for one in self._day.waiting(progress.decided, self._day.slicing.last))

    def _require_slice(self, slice: int) -> None:
        if not 0 <= slice <= self._day.slicing.last:
            raise InputError(
                f"day {self.id!r} has slices 0 to {self._day.slicing.last}, and no slice {slice}"
            )

    def _has_decided(self, boundary: int) -> bool:
        progress = self._day.progress()
        if progress.decided > boundary or progress.error is None:
            return progress.decided > boundary
        if progress.bad_input and progress.decided == 0:
            raise InputError(progress.error)
        what = f"slice {progress.decided}" if progress.decided else "the pre-plan"
        raise WindswarmError(f"day {self.id!r}: {what} failed, and will be tried again: {progress.error}")

    def _fitting(self, source: str, **parts: Iterable[Any]) -> Scenario:
        """Validate orders or events as a scenario with this day's depots would."""
        frame = {"depots": self.scenario.depots, "fleet": self.scenario.fleet[:1]}
        return validated(Scenario, frame | parts, source)


def sent_to(
    day: Day, events: Sequence[EventData], now: bool
) -> tuple[int, list[Decision], list[SliceChange]]:
    """`Day.send`, with the decisions on the reports that made no entry, and the entries made meanwhile."""
    entries = day.status().entries
    posted = day._post(events, now)
    return posted.new, posted.decisions, [] if len(posted.settled) == len(events) else day.changes(entries)


def _whole_seconds(keep_s: float) -> int:
    if isinstance(keep_s, bool) or not isinstance(keep_s, int | float) or not 1 <= keep_s <= MAX_KEEP_S:
        raise InputError(f"an ended day is kept for 1 to {MAX_KEEP_S:,} seconds, not {quoted(keep_s)}")
    return math.ceil(keep_s)
