"""Check a plan against its scenario."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from windswarm_shared.check.sortie import check_sorties
from windswarm_shared.check.verdict import Verdict, Violation
from windswarm_shared.flight.breaches import traffic_breaches
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.names import sortie_name, unknown_names
from windswarm_shared.flight.shipments import parcel_breaches
from windswarm_shared.geo.plane import same_place
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.plan import Plan, Sortie, Totals
from windswarm_shared.model.scenario import Scenario

# The limits that a change of wind, or a drone that is off its plan, can make a committed sortie break.
_UPSET_KINDS = ("battery", "grounding", "wind_error", "closing", "hard_window", "separation", "max_airborne")


def check_plan(scenario: Scenario, plan: Plan, horizon_s: float | None = None) -> Verdict:
    """Name every limit that `plan` breaks. Only the scenario's `orders` count, not its events.

    On a day under way, a sortie that launches before `horizon_s` and carries an `alert` is beyond the
    planner's help: what the day did to it is listed as `unsaved`, and leaves the plan valid.
    """
    model = FlightModel(to_planar(scenario))
    violations = list(_coverage(model, plan))
    flights: list[Flight] = []
    unsaved: list[Violation] = []
    for sortie in plan.sorties:
        if unknown := unknown_names(model, sortie):
            violations += [Violation(kind, fault) for kind, fault in unknown]
            continue
        flights.append(model.fly(sortie))
    own = zip(flights, check_sorties(model, flights), strict=True)
    found = [(violation, [flight]) for flight, faults in own for violation in faults]
    for breach, involved in (*traffic_breaches(model, flights), *parcel_breaches(model, flights)):
        found.append((Violation(breach.kind, breach.message), involved))
    for violation, involved in found:
        sorties = [flight.sortie for flight in involved]
        committed = horizon_s is not None and all(sortie.launch_s < horizon_s for sortie in sorties)
        owned_up = any(sortie.cannot_be_saved for sortie in sorties)
        excused = committed and owned_up and _is_upset(model, violation, sorties[0])
        (unsaved if excused else violations).append(violation)
    violations += _rotations(model, flights)
    if scenario.geographic:
        violations += _degrees(model, Projection.of(scenario), plan)
    totals = model.totals(flights)
    if plan.totals is not None and len(flights) == len(plan.sorties):
        violations += stated_totals(plan.totals, totals)
    return Verdict(violations, totals, unsaved)


def _is_upset(model: FlightModel, violation: Violation, sortie: Sortie) -> bool:
    """Whether news can cause this in a sortie that was valid when it launched."""
    if violation.kind == "no_fly":
        return bool(sortie.track or model.closings_s)
    if violation.kind == "precedence":  # A report may show that a returned parcel was not back in time.
        return True
    return violation.kind in _UPSET_KINDS or (violation.kind == "payload" and bool(sortie.given_up))


def _coverage(model: FlightModel, plan: Plan) -> Iterator[Violation]:
    served = Counter(order for sortie in plan.sorties for order in sortie.served)
    unserved = dict.fromkeys(entry.order for entry in plan.unserved)
    for order in unserved:
        if order not in model.orders:
            yield Violation("unknown_order", f"{order!r} is listed as unserved, but is not an order")
    for order in model.orders:
        if served[order] > 1:
            yield Violation("served_twice", f"{order!r} is served {served[order]} times")
        if served[order] and order in unserved:
            yield Violation("served_and_unserved", f"{order!r} is served, but also listed as unserved")
        if not served[order] and order not in unserved:
            yield Violation("missing_order", f"{order!r} is neither served nor listed as unserved")


def _rotations(model: FlightModel, flights: list[Flight]) -> Iterator[Violation]:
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
            ready_s = before.ready_s
            if after.sortie.launch_s < ready_s - TOLERANCE:
                early = sortie_name(model, after.sortie)
                yield Violation(
                    "turnaround", f"{early} launches before the drone is ready again at {ready_s:.9g} s"
                )


def _degrees(model: FlightModel, projection: Projection, plan: Plan) -> Iterator[Violation]:
    """An autopilot flies a path's degrees, so they must be the metres that were checked."""
    for sortie in plan.sorties:
        if not all(
            same_place(projection.to_xy(point.lat, point.lon), (point.x, point.y))
            for point in sortie.path or []
            if point.lat is not None and point.lon is not None
        ):
            yield Violation(
                "path", f"{sortie_name(model, sortie)} has a waypoint whose lat, lon is not its x, y"
            )


def stated_totals(stated: Totals, actual: Totals) -> Iterator[Violation]:
    for name, claim in stated.sums.items():
        value = actual.sums.get(name, claim)
        if not math.isclose(claim, value, rel_tol=1e-9, abs_tol=TOLERANCE):
            yield Violation("totals", f"the plan states {name} {claim:.6f}, but it comes to {value:.6f}")
