"""Finding an assignment for a sortie: a drone of its vehicle profile, and a gap in that drone's day."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, FAR, NONE, Data, VehicleProfile
from windswarm_shared.kernels.editing import attach, detach, is_exact, settle, untimed_cost
from windswarm_shared.kernels.estimates import OVER_PRICE, is_hopeless
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.launch_times import ready_s
from windswarm_shared.kernels.performance import last_landing_s, ready_at_s
from windswarm_shared.kernels.policies import trial_price
from windswarm_shared.kernels.positions import clear_shortlist, shortlist
from windswarm_shared.kernels.profiles import TIE, profile_of
from windswarm_shared.kernels.rng import below, uniform
from windswarm_shared.kernels.stability import moves_on
from windswarm_shared.kernels.state import Position, Workplan
from windswarm_shared.kernels.summaries import (
    firm_from_s,
    firm_landing_s,
    firm_launch_s,
    first_landing_s,
    last_launch_s,
    overlap_between,
    overrun_between,
    refresh_hints,
    soft_landing_s,
    soft_launch_s,
    summarise,
)
from windswarm_shared.kernels.waiting import holding_up_cost, waiting_cost

# Estimates assume one wind throughout, so they must err on the low side.
OPTIMISM = 0.9
# The share of a sortie's energy that a later wind may well save.
_WIND_SAVING = 0.25


@kernel
def find_assignment(data: Data, plan: Workplan, slot: int, drone: int, best: Position) -> bool:
    """Put an assignment in `best` if it is cheaper. Looks first on `drone`, near the sortie's `launch_s`."""
    sortie, length_m = plan.sorties[slot], summarise(data, plan, slot)
    vehicle, cost = data.vehicles[sortie.vehicle], data.rules.per_m * length_m
    if length_m < 0:
        return False
    if is_exact(data, plan):
        refresh_hints(data, plan, slot)
        cost += OPTIMISM * data.rules.per_joule * sortie.energy_j
    else:
        cost = untimed_cost(data, plan, slot, length_m)
    if data.rules.prices_waiting:
        cost += OPTIMISM * waiting_cost(data, plan, slot, sortie.release_s)
    if cost >= best.cost:
        return False

    wanted_s = sortie.launch_s
    clear_shortlist(plan, best.cost)
    scanned, counters, listed = 0, plan.scratch.counters, plan.scratch.shortlist
    # Drones of one profile are alike: none has a better gap than a free one.
    while scanned < vehicle.drone_count and not (counters.shortlisted and listed[0].cost <= cost):
        _scan_day(data, plan, slot, _drone_after(vehicle, drone, scanned), cost)
        scanned += 1
    found = _price_assignments(data, plan, slot, wanted_s, best)

    # If no shortlisted gap could be flown, try the idle drones and those that the scan did not reach.
    for turn in range(vehicle.drone_count if best.cost == inf and is_exact(data, plan) else 0):
        other = _drone_after(vehicle, drone, turn)
        if not found and (turn >= scanned or plan.days[other].count == 0):
            clear_shortlist(plan, inf)
            _scan_day(data, plan, slot, other, cost)
            found = _price_assignments(data, plan, slot, wanted_s, best)
    return found


@kernel
def _drone_after(vehicle: VehicleProfile, drone: int, turns: int) -> int:
    return vehicle.first_drone + (drone - vehicle.first_drone + turns) % vehicle.drone_count


@kernel
def _price_assignments(data: Data, plan: Workplan, slot: int, wanted_s: float, best: Position) -> bool:
    found = False
    for index in range(plan.scratch.counters.shortlisted):
        gap = plan.scratch.shortlist[index]
        if gap.cost >= best.cost or (found and index > 1):
            break
        exact = _exact_cost(data, plan, slot, gap, wanted_s, best.cost) if is_exact(data, plan) else gap.cost
        if exact < best.cost:
            best.cost, best.after, best.launch_s = exact, NONE, gap.launch_s
            best.drone, best.previous, found = gap.drone, gap.previous, True
    return found


@kernel
def any_drone(plan: Workplan, vehicle: VehicleProfile) -> int:
    return vehicle.first_drone + below(plan, vehicle.drone_count)


@kernel
def assign(data: Data, plan: Workplan, slot: int, gap: Position) -> bool:
    attach(data, plan, slot, gap.drone, gap.previous)
    plan.sorties[slot].launch_s = gap.launch_s
    return settle(data, plan, slot)


@kernel
def _scan_day(data: Data, plan: Workplan, slot: int, drone: int, cost: float) -> None:
    sortie, day, counters = plan.sorties[slot], plan.days[drone], plan.scratch.counters
    if day.count >= data.drones[drone].max_sorties:
        return
    cost += moves_on(data, plan, slot, drone)[0] + (data.drones[drone].fixed_cost if day.count == 0 else 0.0)
    previous = NONE if data.drones[drone].airborne_vehicle == NONE else day.first
    while True:
        following = day.first if previous == NONE else plan.sorties[previous].next
        open_s, due_s = ready_after_s(data, plan, drone, previous), due_for_s(data, plan, drone, following)
        launch_s = max(open_s, sortie.release_s)
        close_s = last_landing_s(data.vehicles[sortie.vehicle], due_s)
        overlap_s = overlap_between(sortie, launch_s, close_s) - max(open_s - due_s, 0.0)
        if overlap_s <= EPSILON or counters.overlap_price > 0:
            clash, aim_s = counters.overlap_price * overlap_s, launch_s
            if data.rules.timed:
                clash, aim_s = _clash(data, plan, slot, drone, previous, following)
            # A random share of the tolerance spreads sorties over gaps that are equally good.
            estimate = cost + clash - EPSILON * uniform(plan)
            if estimate < counters.bound:
                gap = shortlist(plan, estimate)
                gap.drone, gap.previous, gap.launch_s = (drone, previous, max(aim_s, launch_s))
        if following == NONE or open_s > sortie.last_launch_s:
            return
        previous = following


@kernel
def ready_after_s(data: Data, plan: Workplan, drone: int, slot: int) -> float:
    """The soonest that a drone could launch after one of its sorties, or after NONE of them."""
    if slot == NONE:
        return data.drones[drone].ready_s
    return ready_at_s(data.vehicles[data.drones[drone].vehicle], first_landing_s(plan.sorties[slot]))


@kernel
def due_for_s(data: Data, plan: Workplan, drone: int, slot: int) -> float:
    """The latest that a drone could be ready for one of its sorties, or for NONE of them."""
    if slot == NONE:
        return ready_at_s(data.vehicles[data.drones[drone].vehicle], data.drones[drone].close_s)
    return last_launch_s(plan.sorties[slot])


@kernel
def _clash(
    data: Data, plan: Workplan, slot: int, drone: int, previous: int, following: int
) -> tuple[float, float]:
    """About what windows and waits would cost in a gap, and a launch time to try there."""
    sortie, hint = plan.sorties[slot], plan.hints[len(data.orders) + slot]
    vehicle = data.vehicles[sortie.vehicle]
    open_s = firm_open_s = data.drones[drone].ready_s
    close_s = firm_close_s = data.drones[drone].close_s
    if previous != NONE:
        open_s = ready_at_s(vehicle, soft_landing_s(data, plan, previous))
        firm_open_s = ready_at_s(vehicle, firm_landing_s(data, plan, previous))
    if following != NONE:
        close_s = last_landing_s(vehicle, soft_launch_s(data, plan, following))
        firm_close_s = last_landing_s(vehicle, firm_launch_s(data, plan, following))
    overrun_s = overrun_between(data, plan, slot, sortie.flown_s, firm_open_s, firm_close_s)
    if is_hopeless(plan, vehicle, 0.0, overrun_s):
        return inf, 0.0
    from_s = max(open_s, sortie.release_s, min(hint.from_after_s, hint.until_after_s))
    until_s = min(close_s - sortie.flown_s, max(hint.from_after_s, hint.until_after_s))
    aim_s = min(max(sortie.launch_s, from_s), until_s)
    cost = vehicle.squeeze_per_s * (max(from_s - until_s, 0.0) + OVER_PRICE * overrun_s)
    if data.rules.prices_waiting:
        if sortie.wait_per_s * (aim_s - from_s) > _WIND_SAVING * data.rules.per_joule * sortie.energy_j:
            aim_s = from_s
        launch_s = max(open_s, sortie.release_s)
        cost += waiting_cost(data, plan, slot, launch_s) - waiting_cost(data, plan, slot, sortie.release_s)
        launch_s = max(launch_s, firm_from_s(data, plan, slot))
        cost += holding_up_cost(data, plan, following, launch_s + sortie.flown_s)
    return cost, aim_s


@kernel
def _exact_cost(
    data: Data, plan: Workplan, slot: int, gap: Position, wanted_s: float, to_beat: float
) -> float:
    sortie, total = plan.sorties[slot], plan.totals.cost
    attach(data, plan, slot, gap.drone, gap.previous)
    fixed_cost = plan.totals.cost - total
    sortie.launch_s = gap.launch_s
    cost = trial_price(data, plan, slot, to_beat)
    if cost == inf:
        cost = _try_rest_of_gap(data, plan, slot, gap)
    elif may_set_out_early(data, data.vehicles[sortie.vehicle]):
        sortie.launch_s = max(wanted_s, sortie.release_s, ready_s(data, plan, slot))
        if sortie.launch_s < gap.launch_s - plan.scratch.counters.reach_s:
            early_cost = trial_price(data, plan, slot, to_beat)
            if early_cost < cost - TIE:
                cost, gap.launch_s = early_cost, sortie.launch_s
    detach(data, plan, slot)
    plan.totals.cost = total
    return fixed_cost + cost


@kernel
def may_set_out_early(data: Data, vehicle: VehicleProfile) -> bool:
    """Could it gain by flying out in a better wind, long before a window, and waiting on the ground?"""
    return not vehicle.hover and len(data.winds) > 2  # The last is no part of the forecast.


@kernel
def _try_rest_of_gap(data: Data, plan: Workplan, slot: int, gap: Position) -> float:
    """The wind may forbid every launch within reach of the time that was tried, and not the others."""
    sortie, tried_s = plan.sorties[slot], gap.launch_s
    vehicle, reach_s = data.vehicles[sortie.vehicle], profile_of(data, plan, slot).reach_s
    slowest_s = sortie.duration_s * vehicle.fastest_mps / vehicle.slowest_mps
    from_s = max(sortie.release_s, sortie.first_landing_s - slowest_s, ready_s(data, plan, slot))
    until_s = min(sortie.last_launch_s, FAR if sortie.next == NONE else plan.sorties[sortie.next].launch_s)
    cost = inf
    if from_s < tried_s - reach_s or until_s > tried_s + reach_s:
        while cost == inf and from_s <= until_s:
            gap.launch_s = sortie.launch_s = min(from_s + reach_s, until_s)
            cost = trial_price(data, plan, slot, inf)
            reach_s = profile_of(data, plan, slot).reach_s
            from_s = gap.launch_s + reach_s
    return cost
