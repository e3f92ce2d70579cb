"""Extend a sortie's track: along its plan, or to where its drone says that it is."""

import math
from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel, power_w
from windswarm_shared.flight.separation import leg_marks
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.events import NEAR_M
from windswarm_shared.model.plan import Fix, Sortie, Waypoint

# In placing a drone on its plan, a second of flight away from the route counts as this many seconds late,
# and a second early as this many. To take a stop for done when it is not is the worse mistake.
_ASTRAY, _EARLY = 5, 2
# Further from its route than this, a drone is not taken to be ahead of its plan.
_ON_ROUTE_M = 100


class Progress(NamedTuple):
    """A place on the rest of a flight."""

    passed: list[Fix]  # from the last fix, or from the launch
    here: Fix
    misfit_s: float = 0


def planned_until(model: FlightModel, flight: Flight, time_s: float) -> Progress:
    fixes = _planned_fixes(model, flight)
    passed = [fix for fix in fixes[:-1] if fix.at_s < time_s]
    if not passed:
        return Progress(fixes[:1], fixes[0])
    return Progress(passed, _between(passed[-1], fixes[len(passed)], time_s))


def locate(
    model: FlightModel, flight: Flight, position: Point | None, at_s: float, leg: int | None
) -> Progress:
    """The place on its plan that best fits a drone at `position` at `at_s`, on `leg` if that is known."""
    fixes, speed_mps, found = _planned_fixes(model, flight), flight.drone.type.cruise_mps, []
    for number, (before, after) in enumerate(zip(fixes, [*fixes[1:], fixes[-1]], strict=True)):
        if after.leg != before.leg:
            after = before
        if leg not in (None, before.leg):
            continue
        here = _between(
            before, after, at_s if position is None else _nearest_s(before, after, position, at_s)
        )
        off_m = 0.0 if position is None else math.dist(here.xy, position)
        if here.at_s > at_s and off_m > _ON_ROUTE_M:
            if leg is None and number and before.at_s > at_s:
                continue
            here = _between(before, after, at_s)
            off_m = math.dist(here.xy, position or here.xy)
        if position is not None and (off_m > NEAR_M or not _is_over_a_place(before, after)):
            here = here.replace(x=position[0], y=position[1], down_s=None)
        else:
            off_m = 0.0
        lag_s = at_s - here.at_s
        misfit_s = _ASTRAY * off_m / speed_mps + max(lag_s, -_EARLY * lag_s)
        found.append(Progress(fixes[: number + 1], here, misfit_s))
    return min(found, key=lambda progress: progress.misfit_s)


def extended(sortie: Sortie, progress: Progress, at_s: float | None = None) -> Sortie:
    """With its track up to `progress`, which it reached at `at_s`.

    If that is sooner than planned, whatever was planned for later than `at_s` happened just before it.
    """
    planned_s = progress.here.at_s
    at_s = planned_s if at_s is None else at_s
    on_time_s = max(fix.at_s for fix in progress.passed if fix.at_s <= at_s)

    def true_s(time_s: float) -> float:
        if planned_s <= at_s or not on_time_s < time_s <= planned_s:
            return time_s
        return min(on_time_s + (time_s - on_time_s) * (at_s - on_time_s) / (planned_s - on_time_s), at_s)

    passed = [fix.replace(at_s=true_s(fix.at_s)) for fix in progress.passed[bool(sortie.track) :]]
    reached = progress.here.leg + (progress.here.down_s == 0)
    stops = [stop.replace(start_s=true_s(stop.start_s)) for stop in sortie.stops[:reached]]
    here = progress.here.replace(at_s=at_s, allowance=progress.passed[0].allowance)
    track = [*(sortie.track or []), *passed, here]
    return sortie.replace(track=track, stops=stops + sortie.stops[reached:])


def path_of(flight: Flight) -> list[Waypoint]:
    """The way that it flies, to hold it to that way whatever becomes of the zones."""
    path = [Waypoint(x=x, y=y) for x, y in flight.legs[0].points[:1]]
    for leg, stop in zip_longest(flight.legs, flight.sortie.stops):
        path += [Waypoint(x=x, y=y) for x, y in leg.points[1:] or leg.points]
        if stop:
            path[-1] = path[-1].replace(order=stop.order, action=stop.action)
    return path


def _planned_fixes(model: FlightModel, flight: Flight) -> list[Fix]:
    """The last fix, and one for each later moment at which the velocity or the power changes."""
    last = (flight.sortie.track or [])[-1:]
    legs = range(last[0].leg if last else 0, len(flight.legs))
    fixes = (fix for number in legs for fix in _along_leg(model, flight, number))
    distinct = [list(same)[-1] for _, same in groupby(fixes, lambda f: (f.leg, f.at_s, f.down_s is None))]
    return last + [fix for fix in distinct if not last or _progress(fix) > _progress(last[0])]


def _progress(fix: Fix) -> tuple[int, float, float]:
    return fix.leg, fix.at_s, -math.inf if fix.down_s is None else -fix.down_s


def _along_leg(model: FlightModel, flight: Flight, number: int) -> Iterator[Fix]:
    """The leg from its last fix on, and the stop at its end."""
    kind, whole, leg = flight.drone.type, flight.legs[number], flight.legs[number].ahead
    wh_per_s = flight.sortie.draw * power_w(kind, leg.load_kg) / 3600
    arrival_wh = kind.battery_wh - (flight.visits[number - 1].used_wh if number else 0) - whole.energy_wh
    onward_up_s = flight.legs[number + 1].up_s if number < len(flight.visits) else 0.0
    marks = list(leg_marks(model, flight, leg)) if leg.tracks else []
    vertical = {0: {"up_s": leg.up_s}, len(marks) - 2: {"down_s": leg.down_s}}
    vertical[len(marks) - 1] = there = {"up_s": onward_up_s, "down_s": 0.0}
    for index, (time_s, x, y) in enumerate(marks):
        left_wh = arrival_wh + wh_per_s * (leg.times_s[-1] - time_s)
        yield Fix(at_s=time_s, x=x, y=y, leg=number, battery_wh=left_wh).replace(**vertical.get(index, {}))
    for visit in flight.visits[number : number + 1]:
        x, y = visit.order.xy
        for time_s in (max(visit.start_s, visit.arrival_s), max(visit.depart_s, visit.arrival_s)):
            left_wh = kind.battery_wh - visit.used_wh + wh_per_s * (visit.depart_s - time_s)
            yield Fix(at_s=time_s, x=x, y=y, leg=number, battery_wh=left_wh).replace(**there)


def _between(before: Fix, after: Fix, time_s: float) -> Fix:
    plain = {"reported": None, "gauged": None}
    if time_s >= after.at_s:
        return after.replace(**plain)
    share = max(time_s - before.at_s, 0) / (after.at_s - before.at_s) if after.at_s > before.at_s else 0.0

    def part_way(name: str) -> float:
        start, end = getattr(before, name), getattr(after, name)
        return float(start + share * (end - start))

    figures = {name: part_way(name) for name in ("at_s", "x", "y", "battery_wh", "up_s")}
    sinks = before.down_s is not None and after.down_s is not None
    return before.replace(**figures, **plain, down_s=part_way("down_s") if sinks else None)


def _is_over_a_place(before: Fix, after: Fix) -> bool:
    """Climbing, descending or at a stop, where a drone's position is the place's but for its error."""
    return before.xy == after.xy and (before.up_s > 0 or after.down_s is not None)


def _nearest_s(before: Fix, after: Fix, position: Point, at_s: float) -> float:
    """When the plan is nearest to `position` between these fixes. If it stands still, at `at_s`."""
    east, north = after.x - before.x, after.y - before.y
    if not (east or north):
        return at_s
    share = ((position[0] - before.x) * east + (position[1] - before.y) * north) / (east**2 + north**2)
    return before.at_s + share * (after.at_s - before.at_s)
