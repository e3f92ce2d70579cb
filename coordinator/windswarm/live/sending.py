"""Take events into a live day, and decide those that do not wait for a boundary."""

from windswarm.live.stored import StoredDay, Waiting, stored
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.events import DroneReport, Event, drones_named, orders_named
from windswarm_shared.store.days import Progress, QueuedEvent

# An event sent `now` may be dated this far ahead by a sender's clock that is merely fast.
SKEW_S = 60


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


def post(day: StoredDay, events: list[Event]) -> int:
    queued: dict[str, QueuedEvent] = {}
    for event in events:
        boundary, is_report = day.slicing.deciding(event.at_s), isinstance(event, DroneReport)
        queued.setdefault(event.id, QueuedEvent(event.id, boundary, stored(event), is_report))
    count = day.storage.post(list(queued.values()), day.slicing.last, urgent=day.at_once)
    if count is not None:
        return count
    if day.progress().sealed > day.slicing.last:
        raise InputError(f"day {day.storage.id!r} has closed, and takes no more events")
    raise day.too_many_events()


def send(day: StoredDay, events: list[Event], now: bool) -> int:
    """The events are stored first, so that one whose sender dies is still decided, if later."""
    if not (now or day.at_once):
        return post(day, events)
    progress = day.progress()
    now_s = _reached_s(day, progress, events)
    events = [_by(event, now_s, day) for event in events] if now else events
    count = post(day, events)
    sent, subjects = {event.id for event in events}, {subject for one in events for subject in _subjects(one)}

    def is_due(event: Event) -> bool:
        # One about the same thing that was left waiting would undo the newer event at the boundary.
        wanted = day.at_once or event.id in sent or not subjects.isdisjoint(_subjects(event))
        return wanted and event.at_s <= now_s

    def due(progress: Progress) -> list[Waiting]:
        return [one for one in day.waiting(progress.decided, day.reached(progress)) if is_due(one.event)]

    if progress.decided and any(event.at_s <= now_s for event in events):
        from windswarm.live.deciding import decide_waiting  # Only deciding needs numba.

        # On a manual day, each is decided at its own time, as in a replay.
        not_before_s = day.now_s(progress) if day.setup.manual else now_s
        while decide_waiting(day, due, not_before_s):
            pass
    return count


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
