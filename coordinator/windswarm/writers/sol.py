"""A VRPLIB solution: a line of customer numbers for each vehicle, with the depot's number at each reload."""

from collections import defaultdict

from windswarm_shared.errors import InputError
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.orders import Action
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario


def shipment_id(pickup: int, delivery: int) -> str:
    return f"{pickup}-{delivery}"


def node_numbers(scenario: Scenario) -> dict[tuple[str, Action | None], str]:
    """Each stop's, by `Stop.key`. An order is named by its number, and a shipment by both of its own."""
    return {
        (order.id, stop.action): number
        for order in scenario.orders
        for stop, number in zip(
            order.stops, order.id.split("-") if order.origin else [order.id], strict=False
        )
    }


def is_paired(scenario: Scenario) -> bool:
    """Li and Lim's solutions have a spelling of their own, and state no cost for the vehicles."""
    return any(order.origin for order in scenario.orders)


def require_expressible(scenario: Scenario) -> None:
    """A `.sol` file has no names and no times, so it can stand only for a plan of a classic instance."""
    names = [*(depot.id for depot in scenario.depots), *node_numbers(scenario).values()]
    nodes = len(scenario.depots) + sum(len(order.stops) for order in scenario.orders)
    numbered = set(names) == {str(node) for node in range(nodes)}
    numbered &= not any(stop.windows for order in scenario.orders for stop in order.stops)
    calm = not any(window.speed_mps for window in scenario.wind)
    if not (numbered and calm) or scenario.geographic or scenario.no_fly or scenario.events:
        raise InputError(
            "a .sol file holds no names or times, so it is only for Solomon and VRPLIB instances, "
            "and Li and Lim's"
        )


def cost_scale(scenario: Scenario) -> int:
    """Published multi-trip solutions state ten times the cost, which truncated legs make a whole number."""
    multi_trip = any(drone_type.max_sorties != 1 for drone_type in scenario.fleet)
    return 10 if multi_trip and scenario.rounding == "dimacs" else 1


def unstated_cost(plan: Plan, scenario: Scenario) -> float:
    used = {sortie.drone for sortie in plan.sorties} if is_paired(scenario) else set()
    return sum(drone.type.fixed_cost for drone in scenario.drones() if drone.name in used)


def render(result: Plan | DayLog, scenario: Scenario) -> str:
    plan = result.plan if isinstance(result, DayLog) else result
    form = "Route {} : {}" if is_paired(scenario) else "Route #{}: {}"
    lines = [form.format(number, route).rstrip() for number, route in enumerate(_routes(plan, scenario), 1)]
    if plan.totals:
        lines.append(_cost_line(plan.totals.cost - unstated_cost(plan, scenario), scenario))
    if unserved := {entry.order for entry in plan.unserved}:
        nodes = [node for (order, _), node in node_numbers(scenario).items() if order in unserved]
        lines.append(f"Unserved: {' '.join(nodes)}")
    return "\n".join(lines) + "\n"


def _routes(plan: Plan, scenario: Scenario) -> list[str]:
    trips, nodes = defaultdict(list), node_numbers(scenario)
    for sortie in sorted(plan.sorties, key=lambda sortie: sortie.launch_s):
        trips[sortie.drone].append(" ".join(nodes[stop.key] for stop in sortie.stops))
    routes = [f" {drone.depot.id} ".join(trips[drone.name]) for drone in scenario.drones()]
    # In a mixed fleet, a route's number says which vehicle drives it, so idle vehicles keep their lines.
    return routes if len(scenario.fleet) > 1 else [route for route in routes if route]


def _cost_line(cost: float, scenario: Scenario) -> str:
    if (scale := cost_scale(scenario)) > 1:
        return f"Cost: {cost * scale:.0f}"
    decimals = {None: 2, "dimacs": 1, "nearest": 0 if cost == round(cost) else 2}[scenario.rounding]
    return f"Cost {cost:.{decimals}f}"
