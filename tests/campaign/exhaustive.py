"""Whether a few orders can all still be served, by any share among drones, sequence and cut into sorties."""

import math
from collections import defaultdict
from itertools import combinations, islice, permutations, product

from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.breaches import own_breaches
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.plan import Plan, Sortie, Stop, Unserved

MOST_STOPS = 4
# A day need not search anew for a drone that has gained less than this.
SPARE_S = 45
# With separation, so many plans are tried for one in which no two drones meet.
_TRIES = 20


def can_serve(state, orders):
    """After the sorties that are committed, which stay as they are. None if there are too many to try."""
    if sum(len(order.stops) for order in orders) > MOST_STOPS:
        return None
    fixed = [sortie for sortie in state.plan.sorties if sortie.launch_s < state.horizon_s]
    flown = {stop.order for sortie in fixed for stop in sortie.stops} - {order.id for order in orders}
    scenario = state.scenario.replace(orders=[order for order in state.scenario.orders if order.id in flown])
    scenario = scenario.replace(
        orders=[*scenario.orders, *(_as_left(state, fixed, order) for order in orders)]
    )
    model = FlightModel(to_planar(scenario))
    wanted = [model.orders[order.id] for order in orders]
    away = {*state.grounded, *state.overdue, *state.unaccounted}
    drones = [_Drone(model, state, drone, fixed) for name, drone in model.drones.items() if name not in away]

    # Of drones that are alike, no plan needs more than it has orders.
    alike = defaultdict(list)
    for drone in drones:
        alike[drone.likeness].append(drone)
    drones = [drone for group in alike.values() for drone in group[: len(orders)]]

    def faults(sorties):
        plan = Plan(sorties=[*fixed, *sorties])
        served = {order for sortie in plan.sorties for order in sortie.served}
        unserved = [Unserved(order=order.id) for order in scenario.orders if order.id not in served]
        verdict = check_plan(scenario, plan.replace(unserved=unserved), state.horizon_s)
        return len(verdict.violations) + len(verdict.unsaved)

    if not all(any(next(drone.days([order]), None) for drone in drones) for order in reversed(wanted)):
        return False
    standing = faults([])
    return any(faults(sorties) <= standing for sorties in islice(_plans(drones, wanted), _TRIES))


def _as_left(state, fixed, order):
    """A stop left undone is tried again once its drone is back, and from there if it has a parcel."""
    drones = {drone.name: drone for drone in state.scenario.drones()}
    for sortie in sorted(fixed, key=lambda sortie: sortie.launch_s):
        if order.id in sortie.undone:
            home = drones[sortie.drone].depot
            order = order.replace(
                release_s=max(sortie.landing_s + home.turnaround_s + SPARE_S, order.release_s or 0)
            )
            order = (
                order.replace(depot=home.id, origin=None)
                if order.id in (sortie.carried_back or [])
                else order
            )
    return order


def _plans(drones, orders):
    if not orders:
        yield []
    for size in range(1, len(orders) + 1) if drones else ():
        for own in combinations(orders, size):
            for day in islice(drones[0].days(own), 2):
                yield from ([*day, *rest] for rest in _plans(drones[1:], [o for o in orders if o not in own]))
    if orders and drones:
        yield from _plans(drones[1:], orders)


class _Drone:
    def __init__(self, model, state, drone, fixed):
        own = sorted((sortie for sortie in fixed if sortie.drone == drone.name), key=lambda s: s.launch_s)
        charge = state.charges.get(drone.name)
        ready_s = [state.horizon_s, drone.depot.open_s, charge.full_s if charge else -math.inf]
        self._ready_s = max(ready_s + [s.landing_s + drone.depot.turnaround_s for s in own]) + SPARE_S
        self._sorties = math.inf if drone.type.max_sorties is None else drone.type.max_sorties - len(own)
        self._model, self._drone, self._factor = model, drone, own[-1].power_factor if own else 1
        self._flights = {}
        self.likeness = drone.type.id, self._ready_s, self._sorties, self._factor

    def days(self, orders, ready_s=None, flown=0):
        ready_s = self._ready_s if ready_s is None else ready_s
        for size in range(1, len(orders) + 1) if flown < self._sorties else ():
            for group in combinations(orders, size):
                key = tuple(order.id for order in group), ready_s
                if key not in self._flights:
                    self._flights[key] = min(
                        self._ways(group, ready_s), key=lambda f: f.landing_s, default=None
                    )
                if flight := self._flights[key]:
                    rest = [order for order in orders if order not in group]
                    later = self.days(rest, flight.ready_s + 1, flown + 1) if rest else [[]]
                    yield from ([flight.sortie, *day] for day in later)

    def _ways(self, orders, ready_s):
        if any(
            order.depot not in (None, self._drone.depot.id) or self._drone.type.lacks(order)
            for order in orders
        ):
            return
        ready_s = max([ready_s, *(order.release_s or 0 for order in orders)])
        launches_s = [ready_s, *(time_s + 1 for time_s in self._model.air.changes_s if time_s > ready_s)]
        for sequence in permutations(stop for order in orders for stop in order.stops):
            if any(stop.action for stop in {stop.id: stop for stop in sequence}.values()):
                continue
            for opens_s in product(*map(_openings_s, sequence)):
                flights = (f for launch_s in launches_s for f in self._timed(sequence, opens_s, launch_s))
                yield from islice(filter(self._is_sound, flights), 1)

    def _timed(self, sequence, opens_s, launch_s):
        """At once, and then so late that it waits nowhere."""
        for _ in range(2):
            stops = [
                Stop(order=o.id, action=o.action, start_s=s) for o, s in zip(sequence, opens_s, strict=True)
            ]
            sortie = Sortie(drone=self._drone.name, launch_s=launch_s, stops=stops, power_factor=self._factor)
            visits = self._model.fly(sortie, slip=True).visits
            stops = [stop.replace(start_s=visit.start_s) for stop, visit in zip(stops, visits, strict=True)]
            yield self._model.fly(sortie.replace(stops=stops))
            if not (waits_s := sum(visit.start_s - visit.arrival_s for visit in visits)):
                return
            launch_s += waits_s

    def _is_sound(self, flight):
        return flight.energy_wh < 0.99 * flight.usable_wh and not any(own_breaches(self._model, [flight]))


def _openings_s(order):
    if order.max_early_s is None:
        return [0]
    return [max(first_s - order.max_early_s, 0) for first_s, _ in order.windows_s]
