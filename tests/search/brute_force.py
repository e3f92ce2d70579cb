"""The best plan for a few orders: every share among drones, sequence, window and cut into sorties."""

from collections import defaultdict
from functools import cache
from itertools import combinations, permutations, product
from math import inf

from tests.search.timing import Route, awaited_from_s, by_linear_program, grid_flights, on_a_grid, window
from windswarm_shared.check.plan import check_plan
from windswarm_shared.model.plan import Plan, Unserved


def brute_force(scenario):
    """Optimal in a steady wind. If the wind changes, the best plan that launches on a grid of times."""
    best_days = {}
    plans = {frozenset(): (0.0, [])}
    for drone in scenario.drones():
        if drone.type.id not in best_days:
            best_days[drone.type.id] = _best_days(scenario, drone)
        for served, (cost, sorties) in list(plans.items()):
            for more, (extra, routes, times) in best_days[drone.type.id].items():
                if served.isdisjoint(more) and cost + extra < plans.get(served | more, (inf,))[0]:
                    plans[served | more] = (
                        cost + extra,
                        [
                            *sorties,
                            *(
                                r.sortie(t).replace(drone=drone.name)
                                for r, t in zip(routes, times, strict=True)
                            ),
                        ],
                    )
    served = min(plans, key=lambda served: (left_out(scenario, served), plans[served][0]))
    unserved = [Unserved(order=order.id) for order in scenario.orders if order.id not in served]
    plan = Plan(sorties=plans[served][1], unserved=unserved)
    verdict = check_plan(scenario, plan)
    assert verdict.violations == []
    return plan.replace(totals=verdict.totals)


def left_out(scenario, served):
    """How many orders of each priority, from the highest."""
    priorities = sorted({order.priority for order in scenario.orders}, reverse=True)
    return [
        sum(o.priority == priority and o.id not in served for o in scenario.orders) for priority in priorities
    ]


def _best_days(scenario, drone):
    """For each set of orders that one drone can serve, its cheapest way to."""
    steady, flights_of = len(scenario.wind) <= 1 and not scenario.wind_error_mps, cache(grid_flights)

    @cache
    def timed(routes):
        return (by_linear_program(routes) if steady else on_a_grid(routes, flights_of)) or (inf, None)

    best = {}
    for served, days in _days(scenario, drone, _steady_bound if steady else _no_bound).items():
        least = inf
        for bound, routes in sorted(days, key=lambda day: day[0]):
            if bound >= least - 1e-9:
                break
            # Sorties can only get in each other's way.
            if sum(timed((route,))[0] for route in routes) < least - 1e-9 and timed(routes)[0] < least:
                least, times = timed(routes)
                best[served] = least + drone.type.fixed_cost, routes, times
    return best


def _days(scenario, drone, bound):
    """Every series of sorties that `bound` does not rule out, with the least it could cost, by its orders."""
    sizes = range(1, len(scenario.orders) + 1)
    groups = (orders for size in sizes for orders in combinations(scenario.orders, size))
    routes = [Route(scenario, drone, stops) for orders in groups for stops in _sequences(orders)]
    by_orders, days = defaultdict(list), defaultdict(list)
    for route in routes:
        if route.allowed:
            by_orders[frozenset(order.id for order in route.orders)].append(route)

    def extend(flown, served, ready_s, cost):
        for more, alike in by_orders.items() if len(flown) != drone.type.max_sorties else ():
            for route in alike if served.isdisjoint(more) else ():
                landing_s, extra = bound(route, ready_s)
                if extra < inf:
                    days[served | more].append((cost + extra, (*flown, route)))
                    extend((*flown, route), served | more, landing_s + drone.depot.turnaround_s, cost + extra)

    extend((), frozenset(), -inf, 0.0)
    return days


def _sequences(orders):
    """Every way to visit their stops, with each origin before its order, and each stop in one window."""
    stops = [stop for order in orders for stop in order.stops]
    for chosen in product(*([s.replace(windows=[], **dict(w)) for w in s.windows] or [s] for s in stops)):
        for sequence in permutations(chosen):
            last = {stop.id: stop for stop in sequence}
            if not any(stop.action for stop in last.values()):
                yield sequence


def _steady_bound(route, ready_s):
    """The first landing, and the cost with no hovering and no earliness."""
    costs, now_s = route.scenario.costs, max(ready_s, route.release_s)
    cost = route.distance_cost + costs.per_wh * route.steady_wh
    for order, flight_s in zip(route.orders, route.steady_s, strict=False):
        limits = window(order)
        now_s = max(now_s + flight_s, limits.open_s)
        cost += inf if now_s > limits.close_s else costs.late_per_s * max(now_s - limits.latest_s, 0)
        cost += costs.wait_per_s * max(now_s - awaited_from_s(route.scenario, order), 0)
        now_s += order.service_s
    now_s += route.steady_s[-1]
    possible = now_s <= route.drone.depot.close_s and route.steady_wh <= route.drone.type.usable_wh
    return now_s, cost if possible else inf


def _no_bound(route, ready_s):
    return ready_s, 0.0
