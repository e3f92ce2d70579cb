"""Refuse a report that cannot be true."""

import math
from collections.abc import Iterator, Sequence

from windswarm_shared.errors import NoSortieError, OvertakenError, RefusedError
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import TRUSTED_RADIUS_M, reported_position
from windswarm_shared.model.events import AT_DEPOT_M, DroneReport
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone, Scenario
from windswarm_shared.model.telemetry import Heard

# Times its airspeed. No drone flies in a wind as fast as itself, so none is faster over the ground.
_FASTEST = 2
# What a poor fix, or a clock that is a little off, may add to the way between two reports.
_JUMP_M = 100


def require_credible(
    scenario: Scenario,
    drone: Drone,
    own: Sequence[Sortie],
    heard: Heard,
    report: DroneReport,
    position: Point | None,
) -> None:
    """`drone` is planar, and `own` are its sorties in turn."""
    away_m = 0.0 if position is None else math.dist(position, drone.depot.xy)
    if away_m > TRUSTED_RADIUS_M:
        raise RefusedError(f"its position is {away_m / 1000:,.0f} km from its depot: check the coordinates")
    if report.landed and away_m > AT_DEPOT_M:
        raise RefusedError(
            f"`landed` means at its depot, but it is {away_m:,.0f} m from there. At a stop, leave `landed` "
            "out. If it is down, send lost_drone"
        )
    known_s = max((sortie.known_s for sortie in own if sortie.track), default=-math.inf)
    if report.at_s < known_s:
        raise OvertakenError(f"it is out of date: the drone's track runs to {scenario.when(known_s)}")
    launched = [sortie for sortie in own if sortie.launch_s < report.at_s]
    if position is None and not report.landed:
        return
    for then_s, there in _known_places(scenario, drone, launched, heard):
        here, took_s = position or drone.depot.xy, abs(report.at_s - then_s)
        if not can_fly(drone, way_m := math.dist(there, here), took_s):
            raise RefusedError(
                f"it cannot have got there: that is {way_m:,.0f} m from where it was at "
                f"{scenario.when(then_s)}, in {took_s:.3g} s"
            )
    if away_m > AT_DEPOT_M and (not launched or launched[-1].id == heard.landed):
        if launched and report.at_s < heard.last_s:
            raise OvertakenError("it is out of date: the drone has since been heard to land")
        raise no_sortie(scenario, report)


def can_fly(drone: Drone, way_m: float, took_s: float) -> bool:
    return way_m <= _FASTEST * drone.type.airspeed_mps * took_s + _JUMP_M


def other_coordinates(scenario: Scenario) -> str:
    needed = "lat and lon" if scenario.geographic else "x and y"
    return f"its position is not in the scenario's kind of coordinates: give {needed}"


def no_sortie(scenario: Scenario, report: DroneReport) -> NoSortieError:
    return NoSortieError(f"{report.drone} is on no sortie at {scenario.when(report.at_s)}")


def _known_places(
    scenario: Scenario, drone: Drone, launched: Sequence[Sortie], heard: Heard
) -> Iterator[tuple[float, Point]]:
    if heard.last and (position := reported_position(scenario, heard.last)):
        yield heard.last.at_s, position
    if heard.sighting:
        yield heard.sighting.at_s, heard.sighting.xy
    # It may still be on the sortie before the last, unless it was heard to end that.
    if len(launched) == 1 or (launched and launched[-2].id == heard.landed):
        yield launched[-1].launch_s, drone.depot.xy
