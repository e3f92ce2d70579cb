"""What the search pays for each second that an order waits, and from when."""

from collections.abc import Sequence
from math import inf

from windswarm_shared.kernels import data as rows
from windswarm_shared.kernels.performance import rotor_power_w
from windswarm_shared.kernels.tables import Table, columns
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Order
from windswarm_shared.model.scenario import Scenario

# Of a second of flight: enough to choose the sooner of two equally cheap plans.
_TIE_BREAK = 1e-4


def price_waiting(request: PlanRequest, order_rows: Table[rows.Order], stops: Sequence[Order]) -> None:
    """In a dynamic day, an order with a priority above 0 is hurried even if waiting is free.

    Like `per_move`, that steers the search and is no part of a plan's cost.
    """
    scenario, horizon_s, result = request.scenario, request.horizon_s, columns(order_rows)
    if not scenario.costs.wait_per_s and (horizon_s is None or all(stop.priority <= 0 for stop in stops)):
        return
    orders = {order.id: order for order in scenario.orders}  # A parcel aboard has lost its origin in `stops`.
    opening_s, flight_per_s = scenario.hours_s[0], _flight_per_s(scenario)
    for row, stop in enumerate(stops):
        order = orders[stop.id]
        per_s, from_s = scenario.costs.wait_per_s, _wanted_from_s(order, opening_s)
        urgent_per_s = flight_per_s * (1 if order.due_s == inf else _TIE_BREAK)
        if horizon_s is not None and order.priority > 0 and urgent_per_s > per_s:
            per_s, from_s = urgent_per_s, max(from_s, horizon_s)
        result.wait_per_s[row], result.waits_from_s[row] = 0 if stop.action else per_s, from_s


def _wanted_from_s(order: Order, opening_s: float) -> float:
    known_s = [time_s for time_s in (order.release_s, order.booked_s) if time_s is not None]
    return max([*(known_s or [opening_s]), *(min(stop.windows_s)[0] for stop in order.stops)])


def _flight_per_s(scenario: Scenario) -> float:
    """For the dearest type, empty. At that price, a wait longer than a sortie of its own does not pay."""
    costs = scenario.costs
    prices = [
        costs.per_wh / 3600 * rotor_power_w(kind.chi, kind.empty_kg) + costs.per_m * kind.cruise_mps
        for kind in scenario.fleet
    ]
    return max(prices) or costs.late_per_s or 1.0
