"""Extend a sortie's track: along its plan, or to where its drone says that it is."""

import math
from itertools import groupby, takewhile, zip_longest
from typing import NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import Mark, Segment
from windswarm_shared.geo.plane import Point
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import NEAR_M
from windswarm_shared.model.plan import Fix, Sortie, Waypoint

# In placing a drone on its plan, a second of flight away from the route counts as this many seconds late,
# and a second early as this many. To take a stop for done when it is not is the worse mistake.
_ASTRAY, _EARLY = 5, 2
# Further from its route than this, a drone is not taken to be ahead of its plan.
_ON_ROUTE_M = 100
# Two sums for one moment can differ by this, and a descent must not end a hair short of its stop.
_ROUNDING_S = 1e-9
_HEIGHT_ERROR_M = 5
# How many fixes a track keeps beside those at which the drone began something else.
_SPARE_FIXES = 6


class PlaceOnPlan(NamedTuple):
    """A place on the rest of a flight."""

    passed: list[Fix]  # from the last fix, or from the launch
    here: Fix
    misfit_s: float = 0


def planned_until(model: FlightModel, flight: Flight, time_s: float) -> PlaceOnPlan:
    fixes = _planned_fixes(flight)
    # Rounding may date a leg a hair before the end of the stop that it follows, which must not be skipped.
    passed = list(takewhile(lambda fix: fix.at_s < time_s, fixes[:-1]))
    if not passed:
        return PlaceOnPlan(fixes[:1], fixes[0])
    return PlaceOnPlan(passed, _between(passed[-1], fixes[len(passed)], time_s))


def locate(
    flight: Flight, position: Point | None, at_s: float, legs: range, height_m: float | None = None
) -> PlaceOnPlan:
    """The place on its plan that best fits a drone at `position` at `at_s`, on one of these `legs`."""
    fixes, speed_mps = _planned_fixes(flight), flight.drone.type.cruise_mps
    found: list[PlaceOnPlan] = []
    for number, (before, after) in enumerate(zip(fixes, [*fixes[1:], fixes[-1]], strict=True)):
        if after.leg != before.leg:
            after = before
        if before.leg not in legs:
            continue
        time_s = at_s if position is None else _nearest_s(before, after, position, at_s)
        too_high_s = 0.0
        if height_m is not None and position is not None:
            time_s, too_high_s = _at_height(flight, before, after, height_m, time_s)
        here = _between(before, after, time_s)
        off_m = 0.0 if position is None else math.dist(here.xy, position)
        if here.at_s > at_s and off_m > _ON_ROUTE_M:
            if len(legs) > 1 and found and before.at_s > at_s:
                continue
            here = _between(before, after, at_s)
            off_m = math.dist(here.xy, position or here.xy)
        if position is not None and (off_m > NEAR_M or not _is_over_a_place(before, after)):
            here = here.replace(x=position[0], y=position[1], down_s=None)
        else:
            off_m = 0.0
        lag_s = at_s - here.at_s
        misfit_s = _ASTRAY * (off_m / speed_mps + too_high_s) + max(lag_s, -_EARLY * lag_s)
        found.append(PlaceOnPlan(fixes[: number + 1], here, misfit_s))
    return min(found, key=lambda place: place.misfit_s)


def extended(sortie: Sortie, place: PlaceOnPlan, at_s: float | None = None) -> Sortie:
    """With its track up to `place`, which it reached at `at_s`.

    If that is sooner than planned, whatever was planned for later than `at_s` happened just before it.
    """
    planned_s = place.here.at_s
    at_s = planned_s if at_s is None else at_s
    on_time_s = max(fix.at_s for fix in place.passed if fix.at_s <= at_s)

    def true_s(time_s: float) -> float:
        if planned_s <= at_s or not on_time_s < time_s <= planned_s + TOLERANCE:
            return time_s
        return min(on_time_s + (time_s - on_time_s) * (at_s - on_time_s) / (planned_s - on_time_s), at_s)

    passed = [fix.replace(at_s=true_s(fix.at_s)) for fix in place.passed[bool(sortie.track) :]]
    reached = place.here.leg + (place.here.down_s == 0)
    stops = [stop.replace(start_s=true_s(stop.start_s)) for stop in sortie.stops[:reached]]
    here = place.here.replace(at_s=at_s, allowance=place.passed[0].allowance)
    track = [*(sortie.track or []), *passed, here]
    return sortie.replace(track=track, stops=stops + sortie.stops[reached:])


def thinned(sortie: Sortie, before_s: float) -> Sortie:
    """Without the fixes before `before_s` that tell least, so that a track does not grow with its reports."""
    track = list(sortie.track or [])
    gauged = [fix for fix in track if fix.gauged][-1:] + [fix for fix in track if fix.gauge_wh is not None][
        :1
    ]

    def off_line_m(number: int) -> float:
        return math.dist(
            track[number].xy, _between(track[number - 1], track[number + 1], track[number].at_s).xy
        )

    while True:
        spare = [
            number
            for number in range(1, len(track) - 1)
            if track[number + 1].at_s < before_s
            and _phase(track[number - 1]) == _phase(track[number]) == _phase(track[number + 1])
            and not any(track[number] is fix for fix in gauged)
        ]
        if len(spare) <= _SPARE_FIXES:
            return sortie.replace(track=track) if len(track) < len(sortie.track or []) else sortie
        del track[min(spare, key=off_line_m)]


def _phase(fix: Fix) -> tuple[int, bool, bool, bool]:
    return fix.leg, fix.up_s > 0, fix.down_s is None, fix.down_s == 0


def height_error_m(flight: Flight, segment: Segment) -> float:
    """The model spreads the time to take off, touch down, speed up and brake over a climb or a descent."""
    rate_mps = flight.drone.type.climb_mps if segment.phase == "climb" else flight.drone.type.descent_mps
    if segment.phase not in ("climb", "descent") or rate_mps is None:
        return _HEIGHT_ERROR_M
    spread_m = rate_mps * segment.duration_s - abs(segment.end.height_m - segment.start.height_m)
    return _HEIGHT_ERROR_M + max(spread_m, 0)


def past_its_stop(flight: Flight) -> Sortie:
    """If its track runs to the end of a service, with a fix on the next leg, so that no news undoes that."""
    sortie = flight.sortie
    last = (sortie.track or [])[-1]
    is_at_stop = last.leg < len(flight.visits) and last.down_s == 0
    if not is_at_stop or flight.visits[last.leg].depart_s > last.at_s + TOLERANCE:
        return sortie
    leaving = last.replace(leg=last.leg + 1, down_s=None, reported=None, gauged=None)
    return sortie.replace(track=[*(sortie.track or []), leaving])


def path_of(flight: Flight) -> list[Waypoint]:
    """The way that it flies, to hold it to that way whatever becomes of the zones."""
    path = [Waypoint(x=x, y=y) for x, y in flight.legs[0].points[:1]]
    for leg, stop in zip_longest(flight.legs, flight.sortie.stops):
        path += [Waypoint(x=x, y=y) for x, y in leg.points[1:] or leg.points]
        if stop:
            path[-1] = path[-1].replace(order=stop.order, action=stop.action)
    return path


def _planned_fixes(flight: Flight) -> list[Fix]:
    """The last fix, and one for each later moment at which the velocity or the power changes."""
    last = (flight.sortie.track or [])[-1:]
    legs = range(last[0].leg if last else 0, len(flight.legs))
    fixes = (fix for number in legs for fix in _fixes(flight, number))
    distinct = [list(same)[-1] for _, same in groupby(fixes, lambda f: (f.leg, f.at_s, f.down_s is None))]
    return last + [fix for fix in distinct if not last or _sequence(fix) > _sequence(last[0])]


def _sequence(fix: Fix) -> tuple[int, float, bool, bool]:
    return fix.leg, fix.at_s, fix.down_s is not None, fix.down_s == 0


def _fixes(flight: Flight, number: int) -> list[Fix]:
    """Of a leg from its last fix on, and of the stop at its end."""

    def fix(mark: Mark, at_s: float, up_s: float, down_s: float | None) -> Fix:
        (x, y), left_wh = mark.xy, flight.launch_wh - mark.used_wh
        return Fix(at_s=at_s, x=x, y=y, leg=number, battery_wh=left_wh, up_s=up_s, down_s=down_s)

    leg, fixes = flight.legs[number], []
    for segment in leg.ahead.segments:
        up_s = segment.duration_s if segment.phase == "climb" else 0.0
        down_s = segment.duration_s if segment.phase == "descent" else None
        fixes.append(fix(segment.start, segment.start.time_s, up_s, down_s))
    there, onward_up_s = [leg.end], 0.0
    if number < len(flight.visits):
        there += [segment.end for segment in flight.visits[number].segments if not segment.recorded]
        onward_up_s = flight.legs[number + 1].up_s
    return fixes + [fix(mark, max(mark.time_s, leg.end.time_s), onward_up_s, 0.0) for mark in there]


def _between(before: Fix, after: Fix, time_s: float) -> Fix:
    plain = {"reported": None, "gauged": None, "gauge_wh": None, "gauge_allowance": 1}
    if time_s >= after.at_s - _ROUNDING_S:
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


def _at_height(
    flight: Flight, before: Fix, after: Fix, height_m: float, time_s: float
) -> tuple[float, float]:
    """The time nearest to `time_s` that fits this height, and the seconds of climbing by which none does."""
    rate_mps, middle_s = flight.drone.type.climb_mps, (before.at_s + after.at_s) / 2
    segment = next((one for one in flight.segments if one.end.time_s > middle_s), flight.segments[-1])
    if rate_mps is None:
        return time_s, 0.0
    start_m, end_m, error_m = segment.start.height_m, segment.end.height_m, height_error_m(flight, segment)
    if before.at_s == after.at_s and segment.duration_s > 0:
        start_m = end_m = segment.start.towards(segment.end, max(middle_s, segment.start.time_s)).height_m
    low_m, high_m = min(start_m, end_m), max(start_m, end_m)
    if _is_over_a_place(before, after) and low_m < high_m:
        shares = [(height_m + off_m - start_m) / (end_m - start_m) for off_m in (-error_m, error_m)]
        first_s, last_s = sorted(segment.start.time_s + share * segment.duration_s for share in shares)
        time_s = min(max(time_s, first_s), last_s)
    return time_s, max(low_m - error_m - height_m, height_m - high_m - error_m, 0) / rate_mps
