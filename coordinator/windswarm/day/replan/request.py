"""What the search is asked: the part of the day that a scope reopens, and what that must fit in with."""

from collections.abc import Set

from windswarm.day.launched import Launched
from windswarm.day.recovery.clearance import conflicts
from windswarm.day.replan.scope import Scope
from windswarm.day.working import WorkingDay
from windswarm_shared import limits
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import Sortie, orders_on
from windswarm_shared.model.scenario import Scenario


def plan_request(day: WorkingDay, scope: Scope, yielding: Set[str] = frozenset()) -> PlanRequest:
    """The `yielding` orders are promised, but rank with those that are not."""
    sorties = _bearing_on(day, scope)
    planned, unplanned = orders_on(sorties), day.unplanned
    waiting = {entry.order for entry in day.waiting} if scope.unserved else set()
    unpromised = {name for name in day.requested if not day.was(name)}
    held = _held(day, scope, sorties)
    left_out = {drone.name for drone in day.conditions.drones() if not scope.includes(drone.name)}
    return PlanRequest.model_construct(
        scenario=search_scenario(day, planned | unplanned | waiting),
        sorties=[sortie.replace(held=True) if sortie.id in held else sortie for sortie in sorties],
        horizon_s=day.time.horizon_s,
        grounded=sorted(day.unavailable | left_out),
        ready_s={name: charge.full_s for name, charge in day.charges.items()},
        optional=sorted((waiting | unpromised) - planned | yielding),
    )


def search_scenario(day: WorkingDay, orders: set[str]) -> Scenario:
    """An order that a sortie has left undone is tried again once that has landed, and from its depot."""
    scenario, horizon_s = day.scenario(orders), day.time.horizon_s
    returning = [sortie for sortie in day.sorties.values() if not orders.isdisjoint(sortie.undone)]
    if not returning:
        return scenario
    model, retried = day.model(returning), {}
    left_again = orders_on(sortie for sortie in day.sorties.values() if sortie.launch_s < horizon_s)
    for sortie in sorted(returning, key=lambda sortie: sortie.launch_s):
        flight = model.fly(sortie)
        for name in orders.intersection(sortie.undone) - left_again:
            order, back_s = day.orders[name], min(flight.ready_s, limits.MAX_TIME_S)
            if name in (sortie.carried_back or []):
                # Only the horizon keeps a parcel of no weight off a sortie that has left without it.
                back_s = back_s if order.delivery_kg else max(back_s, horizon_s)
                order = order.replace(depot=flight.drone.depot.id, origin=None)
            retried[name] = order.replace(release_s=max(back_s, order.release_s or back_s))
    return scenario.replace(orders=[retried.get(order.id, order) for order in scenario.orders])


def _bearing_on(day: WorkingDay, scope: Scope) -> list[Sortie]:
    """The scope's sorties that are not over, and any others that they must wait for or keep clear of."""
    scenario, horizon_s = day.conditions, day.time.horizon_s
    if scope.unserved:
        return list(day.sorties.values())
    over_s = horizon_s - max(depot.turnaround_s for depot in scenario.depots)
    clear_s = horizon_s - scenario.separation.buffer_s if scenario.separation else None
    # What such a drone may still do, and at what cost, depends on what it has done.
    lasting = {n for k in scenario.fleet if k.fixed_cost or k.max_sorties is not None for n in k.drone_names}

    def bears(sortie: Sortie) -> bool:
        landing_s = horizon_s if sortie.landing_s is None or day.was_mended(sortie) else sortie.landing_s
        if sortie.undone or (clear_s is not None and landing_s >= clear_s):
            return True
        matters = landing_s >= over_s or sortie.drone in lasting or sortie.power_factor != 1
        return matters and scope.includes(sortie.drone)

    return list(filter(bears, day.sorties.values()))


def _held(day: WorkingDay, scope: Scope, sorties: list[Sortie]) -> set[str | None]:
    """The ids of those that the search must leave as they are."""
    held = {
        sortie.id for sortie in sorties if not scope.includes(sortie.drone) or sortie.drone in day.unavailable
    }
    # The search plans for full batteries.
    part_charged = [sortie for sortie in sorties if sortie.launch_wh is not None]
    held |= {s.id for s in part_charged if s.launch_s < day.time.horizon_s or s.drone not in day.disturbed}
    if not scope.airborne:
        return held | {sortie.id for sortie in sorties if sortie.launch_s < day.time.horizon_s}
    separated = day.conditions.separation is not None
    model, launched = day.launched(None if separated else scope.drones)
    unsaved = [model.fly(one.sortie) for one in launched if separated and one.sortie.cannot_be_saved]
    return held | {one.sortie.id for one in launched if _must_hold(day, model, one, unsaved)}


def _must_hold(day: WorkingDay, model: FlightModel, launched: Launched, unsaved: list[Flight]) -> bool:
    sortie = launched.sortie
    if any(order in day.orders for order in sortie.undone):
        return True  # Another attempt counts on its landing time.
    if any(stop.returned for stop in launched.tail):
        return True  # The search plans only the stops of orders.
    if not (day.was_mended(sortie) or sortie.track or unsaved):
        return False
    flight, zones = model.fly(sortie), model.zones
    legs = committed_legs(flight, day.time.horizon_s)
    if legs < launched.legs:
        return True  # A committed leg has been pushed past the horizon.
    if legs == len(flight.legs):
        return False
    # The search can neither find a way out of a zone, nor keep a conflict that there is no help for.
    inside = zones is not None and zones.containing(*flight.legs[legs].points[0]) is not None
    return inside or conflicts(model, flight, [other for other in unsaved if other.sortie is not sortie]) > 0
