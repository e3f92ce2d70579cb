"""Take events into a live day, and decide those that do not wait for a boundary."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from windswarm.live.retries import Sent
from windswarm.live.stored import StoredDay, Waiting, stored
from windswarm.live.telemetry import Sifting
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.day import Decision
from windswarm_shared.model.events import (
    DroneReport,
    Event,
    LostDrone,
    RecallDrone,
    Stopping,
    Urgent,
    drones_named,
    in_time_order,
    orders_named,
)
from windswarm_shared.model.plan import stranded_in
from windswarm_shared.model.telemetry import AGREED_S
from windswarm_shared.store.days import Progress, QueuedEvent, Sifted

# An event sent `now` may be dated this far ahead by a sender's clock that is merely fast.
SKEW_S = 60


class Posted(NamedTuple):
    new: int
    decisions: list[Decision]  # on the reports that need no entry
    settled: set[str]  # the ids of all that are not in the queue


def moment_s(day: StoredDay, now: bool) -> float:
    """When an undated event happens."""
    progress = day.progress()
    clock_s, now_s = day.clock_s(progress.opens_at, progress.now), day.now_s(progress)
    if now or day.at_once:
        return now_s if progress.opens_at is None else clock_s
    if now_s == clock_s:
        return now_s
    # The day is ahead of its clock. The event follows the slice's latest.
    return max([now_s, *(one.event.at_s for one in day.waiting(progress.sealed, progress.sealed, 1))])


def post(day: StoredDay, sent: Sequence[Sent], heard_s: float = -math.inf, now: bool = False) -> Posted:
    """Store all or none. Reports up to `heard_s` are listened to, and only those that differ are queued."""
    first: dict[str, Sent] = {}
    for one in sent:
        one.require_retry_of(first.setdefault(one.event.id, one).digest)
    events = in_time_order(one.event for one in first.values())
    reports = [event for event in events if isinstance(event, DroneReport) and event.at_s <= heard_s]
    # The storage takes nothing that rests on a wrong guess, so a right one saves asking it.
    guesses = len(reports) == len(events) and day.telemetry.listens_alone
    while True:
        state = day.journal.latest() if reports else None
        drones = list({day.telemetry.name_of(state, report.drone) for report in reports}) if state else []
        digests: list[str | None] = [None] * len(first)
        heard = remembered = day.telemetry.remembered(drones)
        if not guesses:
            digests, heard = day.storage.known(list(first), drones)
            day.telemetry.listens_alone = heard == remembered
        guesses = False
        fresh = {}
        for one, digest in zip(first.values(), digests, strict=True):
            if digest is None:
                fresh[one.event.id] = one
            else:
                one.require_retry_of(digest)
        if not fresh:
            day.storage.confirm()  # Whoever stored them may not have lived to.
            return Posted(0, [], set())
        decisions, settled, sifted = [], [], Sifted()
        if state:
            sifting = Sifting(
                day.telemetry, state, dict(zip(drones, heard, strict=True)), not (now or day.at_once)
            )
            settled = [report for report in reports if report.id in fresh and sifting.settles(report)]
            moves_clock = settled and day.setup.manual and (now or day.at_once)
            decisions, ids = sifting.decisions, [(one.id, fresh.pop(one.id).digest) for one in settled]
            sifted = Sifted(ids, sifting.changes(), sifting.kept, settled[-1].at_s if moves_clock else None)
        queued = [_queued(day, one) for one in fresh.values()]
        count = day.storage.post(queued, day.slicing.last, day.at_once, sifted)
        if count is None and day.progress().sealed > day.slicing.last:
            raise InputError(f"day {day.storage.id!r} has closed, and takes no more events")
        if count is None:
            raise day.too_many_events()
        if count:  # Or else another sender came first.
            return Posted(count, decisions, {report.id for report in settled})


def send(day: StoredDay, sent: list[Sent], now: bool) -> Posted:
    """The events are stored first, so that one whose sender dies is still decided, if later."""
    has_reports = any(isinstance(one.event, DroneReport) for one in sent)
    if not (now or day.at_once or has_reports):
        return post(day, sent)
    progress = day.journal.head()[0] if has_reports else day.progress()
    now_s = _reached_s(day, progress, [one.event for one in sent])
    if has_reports and day.setup.manual and now_s > progress.at_s and stranded_in(day.journal.latest().plan):
        from windswarm.live.deciding import place_stranded

        place_stranded(day)
    sent = [one._replace(event=_by(one.event, now_s, day)) for one in sent] if now else sent
    events = [one.event for one in sent]
    posted = post(day, sent, _heard_s(day, progress, events, now_s, now) if has_reports else -math.inf, now)
    events = [event for event in events if event.id not in posted.settled and event.at_s <= now_s]
    if progress.decided and (now or day.at_once):
        if events:
            _decide(day, events, day.now_s(progress) if day.setup.manual else now_s, now_s)
        if (
            day.setup.manual and day.slicing.slices.silent_s and now_s > day.now_s(progress)
        ):  # Time has passed.
            from windswarm.live.deciding import notice_silence

            notice_silence(day)
    return posted


def hurry(day: StoredDay, sent: list[Sent]) -> None:
    """By a clock, a recall or a loss that has happened waits for no boundary, even if not sent `now`."""
    stopping = [one for one in sent if isinstance(one.event, RecallDrone | LostDrone)]
    if stopping and not day.setup.manual:
        now_s = day.now_s(day.progress())
        if happened := [one for one in stopping if one.event.at_s <= now_s]:
            send(day, happened, now=True)


def _decide(day: StoredDay, events: list[Event], not_before_s: float, now_s: float) -> None:
    """On a manual day, each is decided at its own time, as in a replay."""
    from windswarm.live.deciding import decide_waiting  # Only deciding needs numba.

    sent, subjects = {event.id for event in events}, {subject for one in events for subject in _subjects(one)}
    has_urgent = any(isinstance(event, Urgent) for event in events)
    stops_drones = any(isinstance(event, Stopping) for event in events)

    def is_due(event: Event) -> bool:
        # One about the same thing that was left waiting would undo the newer event at the boundary.
        is_own = event.id in sent or not subjects.isdisjoint(_subjects(event))
        is_left = isinstance(event, DroneReport) and not day.setup.manual  # to its own sender
        return event.at_s <= now_s and (is_own or (day.at_once and not is_left))

    def due(progress: Progress) -> list[Waiting]:
        return [one for one in day.waiting(progress.decided, day.reached(progress)) if is_due(one.event)]

    while waiting := [one.event for one in due(day.progress())]:
        is_urgent = any(isinstance(event, Urgent) for event in waiting)
        if (stops_drones or (has_urgent and not is_urgent)) and sent.isdisjoint(
            event.id for event in waiting
        ):
            return  # The rest is for others to decide, and must not keep its sender.
        if not decide_waiting(day, due, not_before_s, is_urgent):
            return


def _queued(day: StoredDay, sent: Sent) -> QueuedEvent:
    event = sent.event
    boundary, is_report = day.slicing.deciding(event.at_s), isinstance(event, DroneReport)
    return QueuedEvent(event.id, boundary, stored(event), is_report, sent.digest)


def _heard_s(day: StoredDay, progress: Progress, events: list[Event], now_s: float, now: bool) -> float:
    """Until when these events' reports can be held against the plan as it stands."""
    if not progress.decided:
        return -math.inf
    if not day.setup.manual:
        return now_s + AGREED_S  # A drone's clock may be a little fast.
    if day.at_once and progress.waiting:
        events = events + [one.event for one in day.waiting(progress.decided, progress.sealed)]
    # As in a replay, other news that comes before a report is decided before it.
    others_s = [event.at_s for event in events if not isinstance(event, DroneReport) and (now or day.at_once)]
    return min([now_s, *(math.nextafter(at_s, -math.inf) for at_s in others_s)])


def _reached_s(day: StoredDay, progress: Progress, events: list[Event]) -> float:
    """The time now. A manual day has no clock, so within the current slice it goes by these events."""
    now_s = day.now_s(progress)
    if not day.setup.manual or progress.sealed > day.slicing.last:
        return now_s
    ends_s = day.slicing.boundaries_s[progress.sealed]
    return max([now_s, *(event.at_s for event in events if event.at_s < ends_s)])


def _by(event: Event, now_s: float, day: StoredDay) -> Event:
    if event.at_s > now_s + SKEW_S:
        when = day.setup.scenario.when
        note(f"event {event.id!r} is dated {when(event.at_s)}, but is sent now: it happens at {when(now_s)}")
    return event.replace(at_s=min(event.at_s, now_s))


def _subjects(event: Event) -> set[tuple[str, str]]:
    """The order or drone that it is about, or else the wind or the airspace."""
    named = {("order", name) for name in orders_named([event])}
    named |= {("drone", name) for name in drones_named([event])}
    return named or {("news", "wind" if event.type == "wind_update" else "airspace")}
