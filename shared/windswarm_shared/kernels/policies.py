"""Choosing a changed sortie's policy: the few ways of waiting at its stops that are worth timing."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.flight import fly_at
from windswarm_shared.kernels.holds import list_legs, try_last_resort, waits_pay
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.launch_times import retime
from windswarm_shared.kernels.performance import last_landing_s
from windswarm_shared.kernels.state import EAGER, PATIENT, Timing, Workplan
from windswarm_shared.kernels.summaries import firm_launch_s, soft_launch_s

_ALL_BUT_ROUNDING = 1 - 1e-6


@kernel
def choose_policy(data: Data, plan: Workplan, slot: int) -> float:
    """Give a changed sortie the cheapest way of waiting, and time it. Returns the change in cost."""
    sortie, patient_cost = plan.sorties[slot], inf
    sortie.binding = 0
    if sortie.size >= 2 * data.rules.patient_stops - 1:  # then it may well be early at that many
        patient_cost = _patient_cost(data, plan, slot)
    sortie.policy = EAGER
    cost = retime(data, plan, slot)
    least, policy = min(cost, patient_cost), EAGER if cost <= patient_cost else PATIENT
    timed = EAGER
    if (least == inf or _battery_binds(data, plan, slot, cost)) and try_last_resort(data, plan, slot):
        resort_cost, timed = retime(data, plan, slot), sortie.policy
        if resort_cost < least or least == inf:
            return resort_cost
    sortie.policy = policy
    return least if policy == timed else retime(data, plan, slot)


@kernel
def trial_price(data: Data, plan: Workplan, slot: int, to_beat: float) -> float:
    """As `choose_policy`, for a change that will be taken back. From `to_beat` up, only a lower bound."""
    plan.scratch.counters.price_to_beat = to_beat
    cost = choose_policy(data, plan, slot)
    plan.scratch.counters.price_to_beat = inf
    return cost


@kernel
def _patient_cost(data: Data, plan: Workplan, slot: int) -> float:
    """Its waits push the next sortie to its hard limits, or only as far as is free: the cheaper."""
    sortie = plan.sorties[slot]
    vehicle = data.vehicles[sortie.vehicle]
    sortie.policy, sortie.patient_until_s = PATIENT, vehicle.close_s
    if not waits_pay(data):
        return retime(data, plan, slot)
    firm_s = soft_s = data.drones[sortie.drone].close_s
    if sortie.next != NONE:
        following = plan.sorties[sortie.next]
        hurried = data.rules.prices_waiting and following.wait_per_s > data.rules.early_per_s
        firm_s = last_landing_s(vehicle, max(following.launch_s, firm_launch_s(data, plan, sortie.next)))
        soft_s = last_landing_s(
            vehicle, following.launch_s if hurried else soft_launch_s(data, plan, sortie.next)
        )
    sortie.patient_until_s = firm_s
    firm_cost = retime(data, plan, slot)
    if soft_s >= firm_s or (firm_cost < inf and _timing_of(plan, slot).landing_s <= soft_s + EPSILON):
        return firm_cost
    sortie.patient_until_s = soft_s
    soft_cost = retime(data, plan, slot)
    if firm_cost < soft_cost:
        sortie.patient_until_s = firm_s
    return min(firm_cost, soft_cost)


@kernel
def _battery_binds(data: Data, plan: Workplan, slot: int, cost: float) -> bool:
    """Does a sortie that was just timed, for this change in cost, use all that it may?"""
    sortie = plan.sorties[slot]
    usable_j = _ALL_BUT_ROUNDING * 3600 * data.vehicles[sortie.vehicle].usable_wh
    if not data.rules.per_joule * usable_j <= sortie.cost + cost < inf:  # Its price alone rules most out.
        return False
    list_legs(data, plan, slot)
    return fly_at(data, plan, _timing_of(plan, slot).launch_s).energy_j >= usable_j


@kernel
def _timing_of(plan: Workplan, slot: int) -> Timing:
    """As `retime` left it, if that found one."""
    index = 0
    while plan.scratch.timings[index].slot != slot:
        index += 1
    return plan.scratch.timings[index]
