"""Whether a report is as the plan has it, to within what can do no harm."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from windswarm.day.power_estimate import Gauge
from windswarm.day.track import extended, height_error_m, planned_until
from windswarm_shared.flight.breaches import own_breaches
from windswarm_shared.flight.incidents import POSITION_ERROR_M, zone_met
from windswarm_shared.flight.model import Flight
from windswarm_shared.flight.segments import Segment
from windswarm_shared.flight.traffic import Flown
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.parts import Separation
from windswarm_shared.model.telemetry import AGREED_M, AGREED_S, GROUND_S, Heard


class Tolerance(NamedTuple):
    place_m: float
    time_s: float


WIDEST = Tolerance(AGREED_M, AGREED_S)


class OnPlan(NamedTuple):
    plan_s: float  # when the plan has the drone where it is
    leg: int


def among_traffic(rules: Separation) -> Tolerance:
    """Two drones that are both so far off keep half the buffer, and the distance to a position's error."""
    return Tolerance(min(POSITION_ERROR_M, rules.distance_m / 4), min(AGREED_S, rules.buffer_s / 4))


def in_the_air(
    flown: Flown, heard: Heard, report: DroneReport, position: Point | None, is_alone: Callable[[], bool]
) -> OnPlan | None:
    """Its place on the plan, if it agrees. `is_alone` says whether no other drone is about to come near."""
    flight, rules = flown.flight, flown.model.scenario.separation
    if not _battery_agrees(flown, heard, report):
        return None
    if position is not None and zone_met(flown.model, report.at_s, [position]):
        return None
    narrow = among_traffic(rules) if rules else WIDEST
    if found := _on_plan(flight, report, position, narrow._replace(time_s=0)):
        return found
    # Only now are the dearer questions asked.
    found = _on_plan(flight, report, position, narrow)
    tolerance = narrow
    if not found and rules and (found := _on_plan(flight, report, position, WIDEST)):
        found, tolerance = found if is_alone() else None, WIDEST
    if found and not _can_be_late(flown, found):
        return _on_plan(flight, report, position, tolerance._replace(time_s=0))
    return found


def lands_as_planned(flown: Flown, heard: Heard, report: DroneReport) -> bool:
    flight, rules = flown.flight, flown.model.scenario.separation
    lag_s, most_s = report.at_s - flight.landing_s, (among_traffic(rules) if rules else WIDEST).time_s
    if report.stops_done not in (None, len(flight.visits)) or not -AGREED_S <= lag_s <= most_s + GROUND_S:
        return False
    if lag_s > GROUND_S and not _can_be_late(flown, OnPlan(flight.landing_s, len(flight.visits))):
        return False
    return _battery_agrees(flown, heard, report)


def _battery_agrees(flown: Flown, heard: Heard, report: DroneReport) -> bool:
    if (left_wh := report.left_wh(flown.flight.drone.type.battery_wh)) is None:
        return True
    if "gauge" not in flown.memo:
        flown.memo["gauge"] = Gauge(flown.flight)
    return flown.memo["gauge"].news(heard.readings, report.at_s, left_wh) is None


def _can_be_late(flown: Flown, place: OnPlan) -> bool:
    """Whether the longest delay that agrees, from this leg on, would break no further limit."""
    if (key := ("late", place.leg)) not in flown.memo:
        model, flight = flown.model, flown.flight
        there = planned_until(model, flight, place.plan_s)
        left_wh = there.here.battery_wh - flight.legs[place.leg].power_w * AGREED_S / 3600
        there = there._replace(here=there.here.replace(battery_wh=left_wh))
        late = model.fly(extended(flight.sortie, there, there.here.at_s + AGREED_S), slip=True)
        were, are = own_breaches(model, [flight, late])
        flown.memo[key] = {breach.subject for breach in are} <= {breach.subject for breach in were}
    return bool(flown.memo[key])


def _on_plan(flight: Flight, report: DroneReport, position: Point | None, most: Tolerance) -> OnPlan | None:
    """Of the places that fit, the one nearest in time."""
    found = [
        OnPlan(time_s, segment.leg)
        for segment, from_s, until_s in _around(flight, report.at_s, most.time_s)
        if _has_done(segment, report.stops_done, until_s)
        and _fits_height(flight, segment, from_s, until_s, report.height_m)
        and (time_s := _passing_s(segment, from_s, until_s, position, report.at_s, most.place_m)) is not None
    ]
    return min(found, key=lambda place: abs(place.plan_s - report.at_s), default=None)


def _around(flight: Flight, at_s: float, within_s: float) -> Iterator[tuple[Segment, float, float]]:
    for segment in flight.segments:
        from_s, until_s = max(segment.start.time_s, at_s - within_s), min(segment.end.time_s, at_s + within_s)
        if from_s <= until_s and segment.duration_s > 0:
            yield segment, from_s, until_s


def _has_done(segment: Segment, stops_done: int | None, until_s: float) -> bool:
    ends_service = segment.phase == "service" and until_s == segment.end.time_s
    return stops_done in (None, segment.leg) or (ends_service and stops_done == segment.leg + 1)


def _fits_height(
    flight: Flight, segment: Segment, from_s: float, until_s: float, height_m: float | None
) -> bool:
    """Only a climb or a descent is placed by it: the ground under the rest of a flight is not known."""
    if height_m is None or flight.drone.type.climb_mps is None or segment.phase not in ("climb", "descent"):
        return True
    heights_m = [segment.start.towards(segment.end, time_s).height_m for time_s in (from_s, until_s)]
    error_m = height_error_m(flight, segment)
    return min(heights_m) - error_m <= height_m <= max(heights_m) + error_m


def _passing_s(
    segment: Segment, from_s: float, until_s: float, position: Point | None, at_s: float, within_m: float
) -> float | None:
    """When, between these times, the segment is nearest to `position`, if that is near enough."""
    start, end, time_s = segment.start, segment.end, at_s
    east, north = end.xy[0] - start.xy[0], end.xy[1] - start.xy[1]
    if position is not None and (east or north):
        along = (position[0] - start.xy[0]) * east + (position[1] - start.xy[1]) * north
        time_s = start.time_s + segment.duration_s * along / (east**2 + north**2)
    time_s = min(max(time_s, from_s), until_s)
    return (
        time_s if position is None or math.dist(start.towards(end, time_s).xy, position) <= within_m else None
    )
