"""What a live day decides between boundaries. It is worked out by whichever process asks."""

import hashlib
import math
import secrets
from collections.abc import Callable

from windswarm.day.decide import Outcome, decide, decide_overdue, decide_sent
from windswarm.day.quote import Booking, Quote, sortie_of
from windswarm.day.replan.strategy import Policy
from windswarm.day.silence import Silence, having_heard, next_silence
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm.jobs.threads import load_kernels_aloud
from windswarm.live.precedence import next_batch
from windswarm.live.retries import Sent
from windswarm.live.stored import StoredDay, Waiting, stored
from windswarm.live.writing import Proposal, record
from windswarm_shared import limits
from windswarm_shared.errors import note
from windswarm_shared.model.base import Record
from windswarm_shared.model.events import (
    DroneReport,
    Event,
    LostDrone,
    NewOrder,
    drones_named,
    in_time_order,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import stranded_in
from windswarm_shared.store.days import FIRST, URGENT, BookedOrder, Progress

# Real seconds for a decision at once, and for all that one at a boundary does besides searching.
ALLOWANCE_S = 0.5
OVERHEAD_S = 1.0
# Unlike a booking, other news may have every sortie flown again. The allowance is for this many.
ALLOWED_SORTIES = 80


class _AlreadyDecidedError(Exception):
    """Another writer has decided the news for which this one went first, so it must give up its turn."""


class _Answer(Record):
    booking: Booking
    digest: str  # of the order
    displace: bool = False

    def stands(self, displace: bool) -> bool:
        """A plain refusal does not say whether there is room with displacement."""
        return self.booking.accepted or self.displace or not displace


def book(day: StoredDay, order: Order, displace: bool = False) -> Booking:
    load_kernels_aloud()
    digest = hashlib.sha256(order.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]
    answer = _Answer(booking=_closed(order), digest=digest, displace=displace)
    event_id = f"booking:{order.id}"[: limits.MAX_ID_LENGTH]

    def propose(progress: Progress, state: DayState, allowance_s: float) -> Proposal | None:
        nonlocal answer, event_id
        known, taken = day.storage.booking(order.id, event_id)
        if known is not None and (earlier := day.journal.parsed(_Answer, known)).stands(displace):
            answer = earlier
            day.storage.confirm()  # Whoever stored it may not have lived to.
            return None
        if day.reached(progress) > day.slicing.last:
            answer = answer.replace(booking=_closed(order))
            return None
        event_id = f"booking:{secrets.token_hex(8)}" if taken else event_id
        time = _time(day, progress, state, day.now_s(progress), allowance_s)
        event = NewOrder(id=event_id, at_s=time.at_s, order=order, displace=displace)
        outcome = _offer(day, progress, state, event, time)
        answer = answer.replace(booking=Booking.of(order, outcome.entry, state.scenario))
        return Proposal(
            outcome,
            [event],
            booked=BookedOrder(order.id, event_id, stored(answer), Sent.of(event, dated=False).digest),
        )

    notice_silence(day)
    place_stranded(day)
    record(day, propose, ALLOWANCE_S)
    if answer.digest != digest:
        note(f"order {order.id!r} was booked before with other details. This is the answer to that booking")
    return answer.booking


def quote(day: StoredDay, order: Order, now: bool, displace: bool = False) -> Quote:
    """What `book` would answer. If not `now`, what the order would get alone at the next boundary."""
    load_kernels_aloud()
    place_stranded(day)  # Or their places would count as this order's cost.
    progress, (state, *_) = day.journal.head()
    known, _ = day.storage.booking(order.id, "")
    earlier = day.journal.parsed(_Answer, known) if now and known else None
    if earlier and earlier.stands(displace) and not earlier.booking.accepted:
        return Quote.of(earlier.booking)
    if (boundary := day.reached(progress)) > day.slicing.last:
        return Quote.of(_closed(order))
    later = state.replace(boundary=boundary)
    ends = progress.now if progress.opens_at is None else day.ends_at(progress.opens_at, boundary)
    sent = DecisionTime.at_boundary(later, day.clock_s(progress.opens_at, ends + OVERHEAD_S + day.search_s))
    waits = not now and not day.at_once
    if waits and boundary == day.slicing.last:
        return Quote(order=order.id, servable=False, reason="it would come after the last replan of the day")
    time = sent._replace(at_once=True)
    if not waits:
        time = _time(day, progress, state, day.now_s(progress), ALLOWANCE_S)
    at_s = day.now_s(progress) if waits else time.at_s  # Its wait for the boundary may have a price.
    made = _offer(
        day, progress, state, NewOrder(id=order.id, at_s=at_s, order=order, displace=displace), time
    )
    told = Quote.of(Booking.of(order, made.entry, state.scenario))
    if not told.servable:
        return told
    too_soon = not day.at_once and sortie_of(made.entry.plan, order.id).launch_s < sent.horizon_s
    return told.replace(extra_cost=made.cost_of(order.id), must_book=(too_soon and now) or None)


def decide_waiting(
    day: StoredDay,
    chosen: Callable[[Progress], list[Waiting]],
    not_before_s: float = -math.inf,
    urgent: bool = False,
) -> bool:
    """Decide the first of the `chosen` events, with any that go with it. False if there was none.

    If some are `urgent`, they wait for no other writer, and on a day with a clock for no report either.
    """
    load_kernels_aloud()
    progress, known = day.journal.head()
    first = next_batch(day, progress, known.state, [one.event for one in chosen(progress)])
    if first.events and day.setup.manual and first.events[-1].at_s > progress.at_s and place_stranded(day):
        return True
    if first.events and (day.setup.manual or not urgent):
        notice_silence(day, before_s=first.events[0].at_s)

    def propose(progress: Progress, state: DayState, allowance_s: float) -> Proposal | None:
        waiting = {one.event.id: one for one in chosen(progress)}
        batch, hurried = next_batch(day, progress, state, [one.event for one in waiting.values()])
        if first.hurried and not hurried:
            raise _AlreadyDecidedError
        if not batch:
            return None
        if not (hurried or isinstance(batch[0], NewOrder)):
            allowance_s *= _size(state, max(batch[0].at_s, not_before_s))
        time = _time(day, progress, state, max(not_before_s, *(event.at_s for event in batch)), allowance_s)
        if time.at_s >= day.slicing.boundaries_s[-1]:
            return None
        heard, downloads = with_telemetry(day, state, batch), day.receipts.downloads(progress)
        policy = Policy(seed=day.setup.options.seed, hurried=hurried)
        outcome = decide_sent(heard, batch, time, policy, downloads)
        return Proposal(outcome, batch, [waiting[event.id].text for event in batch])

    rank = FIRST if first.hurried else URGENT if urgent else ""
    try:
        return record(day, propose, ALLOWANCE_S, rank=rank) is not None
    except _AlreadyDecidedError:
        return True


def place_stranded(day: StoredDay) -> bool:
    """Plan again the orders that a hurried decision has left without a place. False if there are none.

    A manual day does so before its time moves on, so that how fast it is fed makes no difference.
    """
    if not stranded_in(day.journal.head()[1].state.plan):
        return False

    def propose(progress: Progress, state: DayState, allowance_s: float) -> Proposal | None:
        if not stranded_in(state.plan):
            return None
        now_s = progress.at_s if day.setup.manual else day.now_s(progress)
        time = _time(day, progress, state, now_s, allowance_s * _size(state, now_s))
        if time.at_s >= day.slicing.boundaries_s[-1]:
            return None
        load_kernels_aloud()
        policy = Policy(seed=day.setup.options.seed)
        return Proposal(decide(state, [], time, policy, day.receipts.downloads(progress)), [])

    return record(day, propose, ALLOWANCE_S, unqueued=1) is not None


def _size(state: DayState, at_s: float) -> float:
    """How many allowances a decision needs that may fly every sortie again."""
    return max(1, sum(sortie.launch_s > at_s for sortie in state.plan.sorties) / ALLOWED_SORTIES)


def with_telemetry(day: StoredDay, state: DayState, events: list[Event]) -> DayState:
    """With as much of what has been heard as a decision on these events can need."""
    drones = drones_named(event for event in events if isinstance(event, DroneReport | LostDrone))
    return day.telemetry.joined(state, None if drones and state.scenario.separation else drones)


def next_overdue(
    day: StoredDay, progress: Progress, state: DayState, until_s: float
) -> tuple[DayState, Silence]:
    """The first silence that has no alarm yet, and the state with all that was heard by `until_s`."""
    waiting = day.waiting(progress.decided, day.reached(progress)) if progress.waiting else []
    events = in_time_order(one.event for one in waiting if one.event.at_s <= until_s)
    heard = having_heard(day.telemetry.joined(state), [e for e in events if isinstance(e, DroneReport)])
    return heard, next_silence(heard)


def notice_silence(day: StoredDay, before_s: float | None = None) -> None:
    """Raise the alarm for each silence that has run out before this time, or else by now."""

    def propose(progress: Progress, state: DayState, allowance_s: float) -> Proposal | None:
        if not 0 < state.boundary <= day.slicing.last:
            return None
        until_s = day.now_s(progress) if before_s is None else before_s
        if day.setup.manual:  # As in a replay, a boundary that comes before it is decided first.
            until_s = min(until_s, day.slicing.boundaries_s[state.boundary])
        tip, none_before_s = day.no_silence
        if tip == progress.tip and until_s <= none_before_s:
            return None
        heard, (due_s, drones) = next_overdue(day, progress, state, until_s)
        if due_s >= until_s:
            if not progress.waiting:  # Until the next entry, no silence can begin before what has been heard.
                heard_s = min((one.last_s for one in heard.heard.values()), default=math.inf)
                day.no_silence = progress.tip, min(due_s, heard_s + (state.silent_s or 0))
            return None
        time = _time(day, progress, state, due_s if day.setup.manual else day.now_s(progress), allowance_s)
        if time.at_s >= day.slicing.boundaries_s[-1]:
            time = _time(day, progress, state, due_s, allowance_s)
        load_kernels_aloud()
        policy = Policy(seed=day.setup.options.seed)
        return Proposal(decide_overdue(heard, drones, time, policy, day.receipts.downloads(progress)), [])

    while day.slicing.slices.silent_s and record(day, propose, ALLOWANCE_S, unqueued=1):
        pass


def _offer(
    day: StoredDay, progress: Progress, state: DayState, event: NewOrder, time: DecisionTime
) -> Outcome:
    return decide(state, [event], time, Policy(seed=day.setup.options.seed), day.receipts.downloads(progress))


def _time(
    day: StoredDay, progress: Progress, state: DayState, at_s: float, allowance_s: float
) -> DecisionTime:
    if progress.opens_at is None:
        return DecisionTime.between(state, at_s)
    clock_s, effect_s = (day.clock_s(progress.opens_at, progress.now + wait_s) for wait_s in (0, allowance_s))
    time = DecisionTime.between(state, at_s, effect_s, clock_s)
    # In whole seconds, so that a booking finds the same place as the quote just before it.
    return time._replace(horizon_s=float(math.ceil(time.horizon_s)))


def _closed(order: Order) -> Booking:
    return Booking(order=order.id, accepted=False, reason="the day has closed")
