"""Which of a live day's waiting events are decided next, and whether in a hurry.

A large day takes seconds to replan. News that stops a drone waits for none of that: it goes before other
news, and is stored as soon as the plan is safe. The orders that it strands are placed by the next decision.
"""

import math
from typing import NamedTuple

from windswarm.day.decide import batches
from windswarm.day.state import DayState
from windswarm.live.stored import StoredDay
from windswarm_shared.model.events import (
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    RestoreDrone,
    Stopping,
    Urgent,
    drones_named,
    in_time_order,
)
from windswarm_shared.store.days import Progress

# A day is large if it has more drones than this, or more sorties yet to land.
LARGE_FLEET, LARGE_PLAN = 20, 80


class Batch(NamedTuple):
    events: list[Event]
    hurried: bool = False


def next_batch(day: StoredDay, progress: Progress, state: DayState, waiting: list[Event]) -> Batch:
    events = in_time_order(waiting)
    if events and any(isinstance(event, Stopping) for event in events) and _is_large(state, events[0].at_s):
        # Without a clock, deciding an event moves the time on, so none may go before its time has come.
        reached_s = max(events[0].at_s, progress.at_s) if day.setup.manual else math.inf
        if stopping := _first_to_stop([event for event in events if event.at_s <= reached_s]):
            return Batch(stopping, hurried=True)
    if day.setup.manual or not any(isinstance(event, Urgent) for event in events):
        return Batch(next(batches(events), []))
    batch = next(batches([event for event in events if not isinstance(event, DroneReport)]))
    # A drone turns, or is lost, where its own reports have it.
    own = [e for e in events if isinstance(e, DroneReport) and e.drone in drones_named(batch)]
    return Batch(batch + [report for report in own if report.at_s <= batch[0].at_s])


def _is_large(state: DayState, at_s: float) -> bool:
    drones = sum(kind.count for kind in state.scenario.fleet)
    return drones > LARGE_FLEET or sum(not s.is_over(at_s) for s in state.plan.sorties) > LARGE_PLAN


def _first_to_stop(events: list[Event]) -> list[Event]:
    """The first moment's events that stop drones, with what came before them and bears on those drones."""
    stops = [event for event in events if isinstance(event, Stopping)]
    if not (stops := [stop for stop in stops if stop.at_s == stops[0].at_s]):
        return []
    drones, last = {stop.drone for stop in stops}, events.index(stops[-1])

    def bears(place: int, event: Event) -> bool:
        if isinstance(event, DroneReport):
            return event.drone in drones and event.at_s <= stops[0].at_s
        if isinstance(event, RestoreDrone):  # Decided afterwards, it could undo them.
            return place < last and not drones.isdisjoint([event.drone, None])
        return place <= last and isinstance(event, Stopping | FailedStop | Delivered)

    return [event for place, event in enumerate(events) if bears(place, event)]
