"""Check a plan against its scenario."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from windswarm_shared.check.flight import Flight, World, same_place
from windswarm_shared.check.sortie import check_sortie, describe
from windswarm_shared.check.verdict import TOLERANCE, Verdict, Violation
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.model.plan import Plan, Sortie, Totals
from windswarm_shared.model.scenario import Scenario

# The limits that a change of wind can make a committed sortie break.
WEATHER_KINDS = ("battery", "grounding", "closing", "hard_window")


def check_plan(scenario: Scenario, plan: Plan, horizon_s: float | None = None) -> Verdict:
    """Name every limit that `plan` breaks. Only the scenario's `orders` count, not its events.

    On a day under way, a sortie that launches before `horizon_s` and carries an `alert` is beyond the
    planner's help: what the wind did to it is listed as `unsaved`, and leaves the plan valid.
    """
    world = World(to_planar(scenario))
    violations = list(_coverage(world, plan))
    flights: list[Flight] = []
    unsaved: list[Violation] = []
    for sortie in plan.sorties:
        if unknown := unknown_names(world, sortie):
            violations += unknown
            continue
        flights.append(world.fly(sortie))
        excused = sortie.alert and horizon_s is not None and sortie.launch_s < horizon_s
        for violation in check_sortie(world, flights[-1]):
            (unsaved if excused and violation.kind in WEATHER_KINDS else violations).append(violation)
    violations += _rotations(world, flights)
    if scenario.geographic:
        violations += _degrees(world, Projection.of(scenario), plan)
    totals = world.totals(flights)
    if plan.totals is not None and len(flights) == len(plan.sorties):
        violations += _stated_totals(plan.totals, totals)
    return Verdict(violations, totals, unsaved)


def unknown_names(world: World, sortie: Sortie) -> list[Violation]:
    """A sortie that has any of these cannot be flown at all."""
    found = [
        Violation(
            "unknown_order", f"{describe(world, sortie)} stops at {stop.order!r}, which is not an order"
        )
        for stop in sortie.stops
        if stop.order not in world.orders
    ]
    if sortie.drone not in world.drones:
        found.append(Violation("unknown_drone", f"the fleet has no drone {sortie.drone!r}"))
    return found


def _coverage(world: World, plan: Plan) -> Iterator[Violation]:
    served = Counter(stop.order for sortie in plan.sorties for stop in sortie.stops)
    unserved = dict.fromkeys(entry.order for entry in plan.unserved)
    for order in unserved:
        if order not in world.orders:
            yield Violation("unknown_order", f"{order!r} is listed as unserved, but is not an order")
    for order in world.orders:
        if served[order] > 1:
            yield Violation("served_twice", f"{order!r} is served {served[order]} times")
        if served[order] and order in unserved:
            yield Violation("served_and_unserved", f"{order!r} is served, but also listed as unserved")
        if not served[order] and order not in unserved:
            yield Violation("missing_order", f"{order!r} is neither served nor listed as unserved")


def _rotations(world: World, flights: list[Flight]) -> Iterator[Violation]:
    by_drone = defaultdict(list)
    for flight in sorted(flights, key=lambda flight: (flight.sortie.launch_s, flight.landing_s)):
        by_drone[flight.drone.name].append(flight)
    for name, flown in by_drone.items():
        drone = flown[0].drone
        if drone.type.max_sorties is not None and len(flown) > drone.type.max_sorties:
            yield Violation(
                "max_sorties", f"{name} flies {len(flown)} sorties, over its {drone.type.max_sorties}"
            )
        for before, after in pairwise(flown):
            ready_s = before.landing_s + drone.depot.turnaround_s
            if after.sortie.launch_s < ready_s - TOLERANCE:
                early = describe(world, after.sortie)
                yield Violation(
                    "turnaround", f"{early} launches before the drone is ready again at {ready_s:.9g} s"
                )


def _degrees(world: World, projection: Projection, plan: Plan) -> Iterator[Violation]:
    """An autopilot flies a path's degrees, so they must be the metres that were checked."""
    for sortie in plan.sorties:
        if not all(
            same_place(projection.to_xy(point.lat, point.lon), (point.x, point.y))
            for point in sortie.path or []
            if point.lat is not None and point.lon is not None
        ):
            yield Violation(
                "path", f"{describe(world, sortie)} has a waypoint whose lat, lon is not its x, y"
            )


def _stated_totals(stated: Totals, actual: Totals) -> Iterator[Violation]:
    for name in ("cost", "energy_wh", "distance_m", "early_s", "late_s"):
        claim, value = getattr(stated, name), getattr(actual, name)
        if not math.isclose(claim, value, rel_tol=1e-9, abs_tol=TOLERANCE):
            yield Violation("totals", f"the plan states {name} {claim:.6f}, but it comes to {value:.6f}")
