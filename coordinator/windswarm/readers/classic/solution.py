"""A `.sol` file as a plan. It gives no times, so every vehicle does everything as early as it can."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from vrplib.parse import parse_solution

from windswarm.readers.classic.parse import content_lines
from windswarm.readers.files import FilePath, decode, read_bytes
from windswarm.readers.validation import quoted
from windswarm.writers.sol import cost_scale, node_numbers, require_expressible, unstated_cost
from windswarm_shared import limits
from windswarm_shared.errors import InputError
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.plan import Plan, Sortie, Stop, Unserved
from windswarm_shared.model.scenario import Drone, Scenario

MAX_WORDS = 10 * limits.MAX_ORDERS


class Solution(NamedTuple):
    plan: Plan
    stated_cost: float | None


def read_solution(path: FilePath, scenario: Scenario) -> Solution:
    require_expressible(scenario)
    text = decode(read_bytes(path), str(path), masked=True)  # Only its authors' names can be in a code page.
    try:
        facts = parse_solution(_screened(text))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    model, routes = FlightModel(scenario), facts["routes"]
    drones = list(model.drones.values())
    stops = {
        node: Stop(order=order, action=action, start_s=0)
        for (order, action), node in node_numbers(scenario).items()
    }
    sorties: list[Sortie] = []
    for index, route in enumerate(routes):
        drone = drones[index] if index < len(drones) else _one_too_many(drones[-1], index + 1)
        sorties += _schedule(model, drone, [str(node) for node in route], stops)
    left_out = [_stop(stops, node) for node in str(facts.get("unserved", "")).split()]
    plan = Plan(
        sorties=sorties, unserved=[Unserved(order=stop.order) for stop in left_out if not stop.action]
    )
    cost = facts.get("cost")
    if not isinstance(cost, int | float):
        return Solution(plan, None)
    return Solution(plan, cost / cost_scale(scenario) + unstated_cost(plan, scenario))


def _stop(stops: dict[str, Stop], node: str) -> Stop:
    """An unknown node is left for the checker to name."""
    return stops.get(node) or Stop(order=node, start_s=0)


def _screened(text: str) -> str:
    """The lines that matter, in the one spelling that `vrplib` reads."""
    if len(text.split(maxsplit=MAX_WORDS)) > MAX_WORDS:
        raise ValueError(f"is over the limit of {MAX_WORDS:,} words")
    kept, stops = [], 0
    for line in content_lines(text):
        if found := re.fullmatch(r"(?i)(route|unserved)\s*#?\s*\d*\s*:((?:\s*+\d{1,9}\b)*+)", line.text):
            kept.append(f"{found[1].title()}: {' '.join(found[2].split())}")
            stops += sum(word != "0" for word in found[2].split())
        elif found := re.fullmatch(r"(?i)cost\s*:?\s*(\S{1,30})", line.text):
            kept.append(f"Cost: {found[1]}")
        elif re.match(r"(?i)route\b|unserved|\d", line.text):
            raise line.error(f"expected a route such as 'Route #1: 5 2 9', not {quoted(line.text)}")
    if not any(line.startswith(("Route", "Unserved")) for line in kept):
        raise ValueError("has no line such as 'Route #1: 5 2 9'")
    if stops > limits.MAX_ORDERS:
        raise ValueError(f"is over the limit of {limits.MAX_ORDERS:,} orders")
    return "\n".join(kept)


def _one_too_many(last: Drone, number: int) -> Drone:
    """A vehicle that the fleet does not have, for the checker to name."""
    return last._replace(name=f"vehicle-{number}")


def _schedule(model: FlightModel, drone: Drone, route: list[str], known: dict[str, Stop]) -> Iterator[Sortie]:
    ready_s = drone.depot.open_s
    for at_depot, group in groupby(route, lambda node: node == drone.depot.id):
        if at_depot:
            continue
        stops = [_stop(known, node) for node in group]
        orders = [stop.visits(model.orders) for stop in stops if stop.order in model.orders]
        launch_s = max([ready_s, *(order.release_s or 0 for order in orders)])
        if len(orders) < len(stops) or drone.name not in model.drones:  # It cannot be flown.
            yield Sortie(
                drone=drone.name, launch_s=launch_s, stops=[s.replace(start_s=launch_s) for s in stops]
            )
            continue
        stops = [s.replace(start_s=o.earliest_s or launch_s) for s, o in zip(stops, orders, strict=True)]
        flight = model.fly(Sortie(drone=drone.name, launch_s=launch_s, stops=stops), slip=True)
        yield flight.sortie.replace(
            stops=[
                stop.replace(start_s=visit.start_s) for stop, visit in zip(stops, flight.visits, strict=True)
            ]
        )
        ready_s = flight.ready_s
