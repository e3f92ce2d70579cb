"""About what new stops add to a sortie's cost, from its hints, if the wind stays as it is on each leg."""

from math import inf
from typing import NamedTuple

from windswarm_shared.kernels.data import Data, Order, VehicleProfile
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import leg_s
from windswarm_shared.kernels.performance import climb_s, descent_s
from windswarm_shared.kernels.state import Hint, Sortie, Workplan
from windswarm_shared.kernels.summaries import busy_s_of
from windswarm_shared.kernels.waiting import extra_waiting_cost

# A better wind may save a sortie that is estimated to be this share over its usable battery, but no more.
_BATTERY_DOUBT = 0.25
_ROUGH_BATTERY_DOUBT = 0.02  # A rough change is lost whole if one of its sorties cannot be flown.
ROUGH_DOUBT_S = 1.0
# Energy or time over a hard limit counts this many times more, so that what fits is tried first.
OVER_PRICE = 4


class Launches(NamedTuple):
    """Each stop suits a range of launch times. This is what those so far have in common. Gaps cost."""

    from_s: float
    until_s: float
    squeeze_s: float  # the widest gap by which one stop makes a later one late
    stretch_s: float  # or early
    aim_s: float  # a launch time to try
    firm_from_s: float  # as `from_s` and `squeeze_s`, for hard limits
    overrun_s: float


@kernel
def launches_before(sortie: Sortie, hint: Hint) -> Launches:
    from_s = max(hint.from_before_s, sortie.soft_open_s)
    firm_s = max(hint.firm_from_before_s, sortie.firm_open_s)
    return Launches(from_s, hint.until_before_s, 0.0, 0.0, sortie.launch_s, firm_s, 0.0)


@kernel
def with_stop(launches: Launches, order: Order, start_s: float) -> Launches:
    """`start_s` is after launch, without waiting."""
    from_s, until_s = order.earliest_s - start_s, order.latest_s - start_s
    return _narrowed(launches, from_s, until_s, order.open_s - start_s, order.close_s - start_s)


@kernel
def _narrowed(launches: Launches, from_s: float, until_s: float, open_s: float, close_s: float) -> Launches:
    return Launches(
        max(launches.from_s, from_s),
        min(launches.until_s, until_s),
        max(launches.squeeze_s, launches.from_s - until_s),
        max(launches.stretch_s, from_s - launches.until_s),
        max(launches.aim_s, from_s),
        max(launches.firm_from_s, open_s),
        max(launches.overrun_s, launches.firm_from_s - close_s),
    )


@kernel
def extra_cost(
    data: Data,
    plan: Workplan,
    sortie: Sortie,
    hint: Hint,
    launches: Launches,
    delay_s: float,
    energy_j: float,
) -> tuple[float, float]:
    """With more energy, and the stops after the hint's leg delayed. Also returns a launch time to try."""
    vehicle = data.vehicles[sortie.vehicle]
    over_j = max(sortie.energy_j + energy_j + sortie.error_j - 3600 * vehicle.usable_wh, 0.0)
    if not data.rules.timed:
        return inf if over_j > 0 else data.rules.per_joule * energy_j, 0.0
    until_s = min(hint.until_after_s, sortie.soft_close_s - sortie.flown_s)
    close_s = min(hint.firm_until_after_s, sortie.firm_close_s - busy_s_of(sortie))
    whole = _narrowed(launches, hint.from_after_s - delay_s, until_s - delay_s, 0.0, close_s - delay_s)
    if is_hopeless(plan, vehicle, over_j, whole.overrun_s):
        return inf, 0.0
    penalty = vehicle.squeeze_per_s * (whole.squeeze_s + OVER_PRICE * whole.overrun_s)
    penalty += vehicle.stretch_per_s * whole.stretch_s
    cost = data.rules.per_joule * (energy_j + OVER_PRICE * over_j) + max(penalty - sortie.penalty, 0.0)
    return cost + data.rules.per_busy_s * delay_s, min(whole.aim_s, whole.until_s)


@kernel
def is_hopeless(plan: Workplan, vehicle: VehicleProfile, over_j: float, overrun_s: float) -> bool:
    """Is a sortie so far over its battery or its hard times, by estimate, that it is not worth a try?"""
    if plan.scratch.counters.rough:
        return over_j > _ROUGH_BATTERY_DOUBT * 3600 * vehicle.usable_wh or overrun_s > ROUGH_DOUBT_S
    return over_j > _BATTERY_DOUBT * 3600 * vehicle.usable_wh


@kernel
def estimate_stop(
    data: Data, plan: Workplan, vehicle: VehicleProfile, index: int, after: int, target: int
) -> tuple[float, float]:
    """The `extra_cost` of an order with one stop, and its waiting, on the leg from `after` to `target`."""
    order, node, hint = data.orders[index], plan.nodes[after], plan.hints[after]
    sortie, wind = plan.sorties[node.sortie], data.winds[hint.wind]
    there_s = leg_s(data, vehicle, wind, node.point, index) + descent_s(vehicle, order)
    onward_s = leg_s(data, vehicle, wind, index, target) + climb_s(vehicle, order)
    delay_s = there_s + order.service_s + onward_s - hint.leg_s
    energy_j = hint.power_w * delay_s
    energy_j += order.delivery_kg * (
        hint.joules_per_kg_before + hint.watts_per_kg * (there_s + order.service_s)
    )
    energy_j += order.pickup_kg * (hint.joules_per_kg_after + hint.watts_per_kg * (onward_s - hint.leg_s))
    launches = with_stop(launches_before(sortie, hint), order, hint.leave_s + there_s)
    cost, aim_s = extra_cost(data, plan, sortie, hint, launches, delay_s, energy_j)
    if data.rules.prices_waiting:
        start_s, firm_s = hint.leave_s + there_s, launches.firm_from_s
        cost += extra_waiting_cost(data, plan, sortie, hint, order, start_s, delay_s, firm_s, launches.from_s)
    return cost, aim_s


@kernel
def least_penalty(vehicle: VehicleProfile, sortie: Sortie, hint: Hint, order: Order) -> float:
    """What the windows cost if a stop on the hint's leg takes no flying. Further stops can only add to it."""
    until_after_s = min(hint.until_after_s, sortie.soft_close_s - sortie.flown_s)
    late_s = max(hint.from_before_s, sortie.soft_open_s) + hint.leave_s - order.latest_s
    early_s = order.earliest_s + order.service_s - hint.leave_s - hint.leg_s - until_after_s
    return max(vehicle.squeeze_per_s * max(late_s, early_s) - sortie.penalty, 0.0)
