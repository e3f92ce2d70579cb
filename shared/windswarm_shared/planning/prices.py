"""The unit in which kernels count cost. Their tolerances are absolute, so the user's own may not do."""

import math
from statistics import fmean

from windswarm_shared.kernels.performance import rotor_power_w
from windswarm_shared.model.scenario import Scenario

# What an order may typically cost in the kernels' unit, and what it is made to cost otherwise.
_SMALLEST, _LARGEST, _USUAL = 0.5, 1e5, 64
_OFF_WINDOW_S = 60


def cost_unit(scenario: Scenario) -> float:
    """A power of two, so that converting loses nothing. `scenario` is planar."""
    costs, drone_type, depot = scenario.costs, scenario.fleet[0], scenario.depots[0]
    way_m = fmean([math.dist(order.xy, depot.xy) for order in scenario.orders[:100]] or [0])
    energy_wh = rotor_power_w(drone_type.chi, drone_type.empty_kg) * way_m / drone_type.airspeed_mps / 3600
    typical = costs.per_wh * energy_wh + (costs.per_m + costs.wait_per_s / drone_type.airspeed_mps) * way_m
    typical = typical or _OFF_WINDOW_S * max(costs.early_per_s, costs.late_per_s, costs.wait_per_s)
    typical = typical or max(drone_type.fixed_cost for drone_type in scenario.fleet)
    if typical < 1e-200 or _SMALLEST <= typical <= _LARGEST:
        return 1.0
    return 2.0 ** round(math.log2(typical / _USUAL))


def in_units_of(scenario: Scenario, unit: float) -> Scenario:
    if unit == 1:
        return scenario
    return scenario.replace(
        costs=scenario.costs.replace(**{name: price / unit for name, price in scenario.costs}),
        fleet=[drone_type.replace(fixed_cost=drone_type.fixed_cost / unit) for drone_type in scenario.fleet],
    )
