"""Keep a sortie that has launched clear of the others, on a day with `separation`."""

from collections.abc import Iterator

from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import (
    Trial,
    priority_of,
    reordered,
    timings,
    try_out,
    up_to_each_priority,
)
from windswarm_shared.flight.breaches import traffic_breaches
from windswarm_shared.flight.model import Flight, FlightModel

# The shortest that will do is taken. From 1 s to a quarter of an hour.
_DELAYS_S = [round(1.5**step, 1) for step in range(18)]


def conflicts(model: FlightModel, flight: Flight, others: list[Flight]) -> int:
    if (rules := model.scenario.separation) is None:
        return 0
    from_s, until_s = flight.sortie.launch_s - rules.buffer_s, flight.landing_s + rules.buffer_s
    near = [other for other in others if other.sortie.launch_s <= until_s and other.landing_s >= from_s]
    found = traffic_breaches(model, [flight, *near]) if near else ()
    return sum(any(one is flight for one in involved) for _, involved in found)


def give_way(
    model: FlightModel,
    trial: Trial,
    others: list[Flight],
    horizon_s: float,
    *,
    may_delay: bool,
    may_drop: bool,
) -> tuple[Trial, int]:
    """The sortie with as few conflicts as can be found at the expense of no other limit, and their number.

    It may launch later if `may_delay`, and lose uncommitted stops if `may_drop`.
    """
    left = conflicts(model, trial.flight, others)
    while left and not trial.in_danger:
        best, fewest = trial, left
        for candidates in _alternatives(model, trial.launched, horizon_s, may_delay, may_drop):
            for other in sorted(try_out(model, candidates), key=lambda other: other.cost):
                sound = not other.in_danger and len(other.breaches) <= len(trial.breaches)
                if sound and (found := conflicts(model, other.flight, others)) < fewest:
                    best, fewest = other, found
                if not fewest:
                    return best, 0
        if fewest == left:
            break
        trial, left = best, fewest
    return trial, left


def _alternatives(
    model: FlightModel, launched: Launched, horizon_s: float, may_delay: bool, may_drop: bool
) -> Iterator[list[Launched]]:
    """In groups, those that disturb the day least first."""
    sortie = launched.sortie
    for delay_s in _DELAYS_S:
        group = [launched.changed(launch_s=sortie.launch_s + delay_s)] if may_delay else []
        for number, stop in enumerate(sortie.stops):
            if stop.start_s >= horizon_s and stop.start_s > sortie.known_s:
                later = stop.replace(start_s=stop.start_s + delay_s)
                group.append(
                    launched.changed(stops=[*sortie.stops[:number], later, *sortie.stops[number + 1 :]])
                )
        yield group
    yield [
        timed
        for sequence in (launched, *reordered(launched))
        for timed in timings(model, sequence, horizon_s, launched.legs)
    ]
    if may_drop:
        yield from _with_fewer_stops(model, launched)


def _with_fewer_stops(model: FlightModel, launched: Launched) -> Iterator[list[Launched]]:
    """Priority by priority: without any one order, and then without more and more, from the last."""
    for orders in up_to_each_priority(model, launched.droppable):
        yield [launched.without(model, order) for order in orders]
        last_first = sorted(orders, key=lambda order: -priority_of(model, order))[::-1]
        for count in range(2, len(orders) + 1):
            yield [launched.without(model, *last_first[:count])]
