"""The best times for one drone's sequences of stops, found without the kernels.

Both functions give the cost, with each sortie's launch and service starts, or None if no times will do.
"""

from bisect import bisect_right
from itertools import accumulate, compress, pairwise
from math import atan2, dist, floor, inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from windswarm_shared.flight.air import Air, Line, grounds
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.flight.wind_error import ErrorTrials
from windswarm_shared.geo.zones import shared_zones
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.plan import Sortie, Stop

GRID_S = 20


class Route:
    """One sortie's stops, each with one window, and what follows from them whenever it flies."""

    def __init__(self, scenario, drone, orders):
        self.scenario, self.drone, self.orders, self.air = (
            scenario,
            drone,
            orders,
            Air(steady_windows(scenario)),
        )
        places = [place.xy for place in (drone.depot, *orders, drone.depot)]
        self.ways = [self._way(*ends) for ends in pairwise(places)]
        changes_kg = (order.pickup_kg - order.delivery_kg for order in orders)
        loaded_kg = sum(order.delivery_kg for order in orders if not order.origin)
        self.loads_kg = list(accumulate(changes_kg, initial=loaded_kg))
        self.wh_per_s = [drone.type.chi * (drone.type.empty_kg + kg) ** 1.5 / 3600 for kg in self.loads_kg]
        self.release_s = max([drone.depot.open_s, *(o.release_s for o in orders if o.release_s is not None)])
        self.distance_cost = scenario.costs.per_m * sum(track.length_m for way in self.ways for track in way)
        self.steady_s = [self.arrival_s(leg, 0) for leg in range(len(self.ways))]
        services_s = [*(order.service_s for order in orders), 0]
        self.steady_wh = float(np.dot(self.wh_per_s, np.add(self.steady_s, services_s)))

    def _way(self, origin, target):
        """The tracks of a leg, round any zones. There are none if it is blocked."""
        corners = (
            shared_zones(self.scenario.no_fly).shortest_path(origin, target) if self.scenario.no_fly else []
        )
        return (
            [] if corners is None else [self._track(*ends) for ends in pairwise([origin, *corners, target])]
        )

    def _track(self, origin, target):
        exact_m = dist(origin, target)
        length_m = {None: exact_m, "dimacs": floor(10 * exact_m) / 10, "nearest": floor(exact_m + 0.5)}[
            self.scenario.rounding
        ]
        return Line(atan2(target[0] - origin[0], target[1] - origin[1]), length_m)

    def arrival_s(self, leg, depart_s):
        depot_up_s, stop_down_s, stop_up_s, depot_down_s = self.drone.type.transitions(
            self.scenario.cruise_altitude_m
        )
        up_s = stop_up_s if leg else depot_up_s
        down_s = depot_down_s if leg in (-1, len(self.orders)) else stop_down_s
        now_s = depart_s + up_s
        for track in self.ways[leg]:
            left_m = track.length_m
            while left_m > 0:
                now_s, flown_m = self.air.piece(track, self.drone.type, now_s, left_m)
                left_m -= flown_m
        return now_s + down_s

    def sortie(self, times):
        stops = [
            Stop(order=o.id, action=o.action, start_s=s) for o, s in zip(self.orders, times[1:], strict=True)
        ]
        return Sortie(drone=self.drone.name, launch_s=times[0], stops=stops)

    @property
    def allowed(self):
        pickups = [order.pickup_kg > 0 for order in self.orders]
        return (
            not all(grounds(wind, self.drone.type) for wind in self.air.windows)
            and all(self.ways)
            and max(self.loads_kg) <= self.drone.type.max_payload_kg + 1e-9
            and all(order.depot in (None, self.drone.depot.id) for order in self.orders)
            and all(set(order.needs) <= set(self.drone.type.equipment) for order in self.orders)
            and not (self.scenario.linehaul_first and (pickups[0] or pickups != sorted(pickups)))
        )


class Window(NamedTuple):
    open_s: float
    earliest_s: float
    latest_s: float
    close_s: float


def window(order):
    earliest_s = -inf if order.earliest_s is None else order.earliest_s
    latest_s = inf if order.latest_s is None else order.latest_s
    open_s = -inf if order.max_early_s is None else earliest_s - order.max_early_s
    return Window(
        open_s, earliest_s, latest_s, inf if order.max_late_s is None else latest_s + order.max_late_s
    )


def awaited_from_s(scenario, stop):
    """When the wait for a stop begins. `stop` may have only one of its order's windows."""
    if stop.action or not scenario.costs.wait_per_s:
        return inf
    [order] = [order for order in scenario.orders if order.id == stop.id]
    ready_s = max({order.release_s, order.booked_s} - {None} or {scenario.hours_s[0]})
    return max(ready_s, *(min(first_s for first_s, _ in one.windows_s) for one in order.stops))


def by_linear_program(routes):
    """Exact in a steady wind. The unknowns are every wait, and the seconds early, late and awaited."""
    scenario, depot, costs = routes[0].scenario, routes[0].drone.depot, routes[0].scenario.costs
    # An expression is a row of coefficients. Its last is the constant term.
    *unknowns, one = np.eye(1 + sum(1 + 4 * len(route.orders) for route in routes))
    now, cost, never_positive, times = depot.open_s * one, 0 * one, [], []
    for route in routes:
        now, energy = now + unknowns.pop(), route.steady_wh * one
        never_positive.append(route.release_s * one - now)
        times.append([now])
        for order, flight_s, wh_per_s in zip(route.orders, route.steady_s, route.wh_per_s, strict=False):
            wait, early, late, awaited = (unknowns.pop() for _ in range(4))
            start, limits = now + flight_s * one + wait, window(order)
            sides = zip(limits, (start, start + early, start - late, start), (1, 1, -1, -1), strict=True)
            never_positive += [sign * (at_s * one - time) for at_s, time, sign in sides if abs(at_s) < inf]
            if (since_s := awaited_from_s(scenario, order)) < inf:
                never_positive.append(start - awaited - since_s * one)
            energy = energy + scenario.hovers(route.drone.type) * wh_per_s * wait
            cost, now = (
                cost + costs.early_per_s * early + costs.late_per_s * late + costs.wait_per_s * awaited,
                start + order.service_s * one,
            )
            times[-1].append(start)
        now = now + route.steady_s[-1] * one
        never_positive += [now - depot.close_s * one, energy - route.drone.type.usable_wh * one]
        cost, now = cost + costs.per_wh * energy + route.distance_cost * one, now + depot.turnaround_s * one
    rows = np.array(never_positive)
    solution = linprog(cost[:-1], A_ub=rows[:, :-1], b_ub=-rows[:, -1])
    if not solution.success:
        return None
    values = np.append(solution.x, 1)
    return cost @ values, [(np.array(sortie) @ values).tolist() for sortie in times]


def on_a_grid(routes, flights_of):
    """In any wind, but only as good as the grid. `flights_of` is `grid_flights`, or a cache of it."""
    ready = [(-inf, 0.0, [])]  # by time, each cheaper than the one before
    for route in routes:
        times_s, landed = [ready_s for ready_s, _, _ in ready], []
        for landing_s, cost, times in flights_of(route):
            if index := bisect_right(times_s, times[0]):
                _, before, earlier = ready[index - 1]
                landed.append((landing_s + route.drone.depot.turnaround_s, before + cost, [*earlier, times]))
        ready = []
        for option in sorted(landed):
            if not ready or option[1] < ready[-1][1]:
                ready.append(option)
    return ready[-1][1:] if ready else None


def grid_flights(route):
    """(landing, cost, times) for each launch on the grid, with each service at once or in its window."""
    scenario, drone, costs = route.scenario, route.drone, route.scenario.costs
    launches_s = np.arange(route.release_s, drone.depot.close_s, GRID_S).tolist()
    flying = [(launch_s, 0.0, route.distance_cost, [launch_s]) for launch_s in launches_s]
    for leg, order in enumerate(route.orders):
        limits, since_s, arriving, flying = window(order), awaited_from_s(scenario, order), flying, []
        for depart_s, wh, cost, times in arriving:
            arrival_s = route.arrival_s(leg, depart_s)
            for start_s in {max(arrival_s, limits.open_s), max(arrival_s, limits.earliest_s)}:
                busy_s = (start_s if scenario.hovers(drone.type) else arrival_s) - depart_s + order.service_s
                penalty = costs.early_per_s * max(limits.earliest_s - start_s, 0)
                penalty += costs.late_per_s * max(start_s - limits.latest_s, 0)
                penalty += costs.wait_per_s * max(start_s - since_s, 0)
                if start_s <= limits.close_s:
                    used_wh = wh + route.wh_per_s[leg] * busy_s
                    flying.append((start_s + order.service_s, used_wh, cost + penalty, [*times, start_s]))
    flights = []
    for depart_s, wh, cost, times in flying:
        landing_s = route.arrival_s(-1, depart_s)
        used_wh = wh + route.wh_per_s[-1] * (landing_s - depart_s)
        in_limits = landing_s <= drone.depot.close_s and used_wh <= drone.type.usable_wh
        if in_limits and not route.air.gale(drone.type, times[0], landing_s + 1e-3):
            flights.append((landing_s, cost + costs.per_wh * used_wh, times))
    return _surviving(route, flights) if flights and scenario.wind_error_mps else flights


def _surviving(route, flights):
    model = FlightModel(route.scenario)
    flown = [model.fly(route.sortie(times)) for _, _, times in flights]
    return list(
        compress(flights, ErrorTrials(model, flown).fly(route.scenario.wind_error_mps).survives.all(axis=1))
    )
