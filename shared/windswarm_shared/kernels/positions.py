"""Pricing an order in existing sorties: an O(1) estimate everywhere, an exact price for the best few."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, FAR, NONE, Data, Order, VehicleProfile
from windswarm_shared.kernels.editing import is_exact, link_order, unlink_order
from windswarm_shared.kernels.estimates import ROUGH_DOUBT_S, estimate_stop
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import leg_end, leg_m, straight_m
from windswarm_shared.kernels.performance import climb_s, descent_s
from windswarm_shared.kernels.policies import trial_price
from windswarm_shared.kernels.rng import uniform
from windswarm_shared.kernels.state import Position, Sortie, Workplan
from windswarm_shared.kernels.summaries import busy_s_of, limits_at, more_overlap_s, visit


@kernel
def may_carry(data: Data, vehicle: int, order: Order) -> bool:
    if order.aboard != NONE:
        return order.aboard == vehicle
    carrier = data.vehicles[vehicle]
    if carrier.airborne and (order.delivery_kg > 0 or order.release_s > carrier.launched_s + EPSILON):
        return False
    return (order.depot == NONE or order.depot == carrier.depot) and data.equipped[order.needs, vehicle]


@kernel
def hours_for(plan: Workplan, vehicle: VehicleProfile, sortie: Sortie, order: Order) -> tuple[float, float]:
    """The first launch and the last landing that a sortie could have with an order."""
    elastic = plan.scratch.counters.overlap_price > 0
    launch_s, close_s = (sortie.release_s, FAR) if elastic else (sortie.open_s, sortie.close_s)
    return launch_s if vehicle.airborne else max(launch_s, order.release_s), close_s


@kernel
def clear_shortlist(plan: Workplan, bound: float) -> None:
    plan.scratch.counters.shortlisted, plan.scratch.counters.bound = 0, bound


@kernel
def shortlist(plan: Workplan, cost: float) -> Position:
    """Make room for a position that beats the bound. The caller fills it in."""
    counters, listed = plan.scratch.counters, plan.scratch.shortlist
    index = min(counters.shortlisted, counters.shortlist_size - 1)
    counters.shortlisted = index + 1
    while index > 0 and listed[index - 1].cost > cost:
        listed[index] = listed[index - 1]
        index -= 1
    listed[index].cost = cost
    if counters.shortlisted == counters.shortlist_size:
        counters.bound = listed[counters.shortlisted - 1].cost
    return listed[index]


@kernel
def scan_sortie(data: Data, plan: Workplan, index: int, slot: int, first: int, legs: int) -> None:
    """Shortlist a single stop's good positions on `legs` legs, from the one that leaves `first`."""
    order, sortie, counters = data.orders[index], plan.sorties[slot], plan.scratch.counters
    vehicle = data.vehicles[sortie.vehicle]
    spare_before_kg = vehicle.payload_kg + EPSILON - order.delivery_kg
    spare_after_kg = vehicle.payload_kg + EPSILON - order.pickup_kg
    launch_s, close_s = hours_for(plan, vehicle, sortie, order)
    if sortie.delivery_kg > spare_before_kg or sortie.pickup_kg > spare_after_kg:
        return
    if launch_s > sortie.last_launch_s + EPSILON or not may_carry(data, sortie.vehicle, order):
        return

    pace, following, busy_s = 1 / vehicle.fastest_mps, first, order.service_s + climb_s(vehicle, order)
    moving, calm_pace, room_s = move_cost(data, order, sortie), 1 / vehicle.airspeed_mps, inf
    if counters.rough:
        room_s = sortie.firm_close_s - sortie.firm_open_s - busy_s_of(sortie) + ROUGH_DOUBT_S
    for _ in range(legs):
        after, node = following, plan.nodes[following]
        following = node.next
        leave_s = max(launch_s + node.offset_s, node.ready_s)
        if leave_s > order.close_s + EPSILON or node.peak_before_kg > spare_before_kg:
            return
        due_s = min(node.due_s, close_s - node.rest_s) - busy_s + EPSILON
        if due_s < order.open_s or node.peak_after_kg > spare_after_kg:
            continue
        target = leg_end(data, vehicle, following)
        there_m, onward_m = straight_m(data, node.point, index), straight_m(data, index, target)
        detour_m = there_m + onward_m - node.leg_m
        least_cost = data.rules.per_m * detour_m
        if data.rules.has_hints:  # No steady wind makes a detour quicker than calm air does.
            hint, delay_s = plan.hints[after], detour_m * calm_pace + busy_s
            least_j = hint.power_w * delay_s + order.delivery_kg * hint.joules_per_kg_before
            least_cost += inf if delay_s > room_s else data.rules.per_joule * least_j
            least_cost += data.rules.per_busy_s * delay_s
        if least_cost >= counters.bound:
            continue
        if data.rules.has_zones:
            there_m, onward_m = leg_m(data, node.point, index), leg_m(data, index, target)
        there_s = there_m * pace + descent_s(vehicle, order)
        start_s = max(leave_s + there_s, order.open_s)
        if start_s > order.close_s + EPSILON or start_s + onward_m * pace > due_s:
            continue
        if data.rules.linehaul_first and not _keeps_linehaul_first(data, order, after, following):
            continue
        cost, aim_s = data.rules.per_m * (there_m + onward_m - node.leg_m) + moving, launch_s
        if data.rules.has_hints:
            extra, aim_s = estimate_stop(data, plan, vehicle, index, after, target)
            cost += extra
        if counters.overlap_price > 0 and cost < counters.bound:
            limits = visit(limits_at(sortie, node), vehicle, order, there_m / vehicle.fastest_mps)
            cost += counters.overlap_price * more_overlap_s(sortie, node, limits, launch_s, onward_m * pace)
        if cost < counters.bound and uniform(plan) >= counters.blink:
            position = shortlist(plan, cost)
            position.stop, position.after, position.origin = index, after, NONE
            position.launch_s = max(aim_s, launch_s)


@kernel
def move_cost(data: Data, order: Order, sortie: Sortie) -> float:
    at_home = order.planned_drone == data.drones[sortie.drone].number and (
        sortie.heir_of == NONE or sortie.heir_of == order.planned_sortie
    )
    return 0.0 if at_home or order.planned_drone == NONE else data.rules.per_move


@kernel
def _keeps_linehaul_first(data: Data, order: Order, after: int, before: int) -> bool:
    orders = len(data.orders)
    if order.pickup_kg > 0:
        return after < orders and (before >= orders or data.orders[before].pickup_kg > 0)
    return after >= orders or data.orders[after].pickup_kg == 0


@kernel
def price_shortlist(data: Data, plan: Workplan, best: Position) -> None:
    """Put the cheapest shortlisted position in `best`, if it beats what is there."""
    for index in range(plan.scratch.counters.shortlisted):
        position = plan.scratch.shortlist[index]
        if position.cost >= best.cost:
            break
        cost = _exact_cost(data, plan, position, best.cost) if is_exact(data, plan) else position.cost
        if cost < best.cost:
            best.cost, best.launch_s = cost, position.launch_s
            best.stop, best.after = position.stop, position.after
            best.origin, best.origin_after = position.origin, position.origin_after


@kernel
def slot_of(plan: Workplan, position: Position) -> int:
    return plan.nodes[position.after if position.origin == NONE else position.origin_after].sortie


@kernel
def _exact_cost(data: Data, plan: Workplan, position: Position, to_beat: float) -> float:
    slot = slot_of(plan, position)
    sortie = plan.sorties[slot]
    launch_s, policy = sortie.launch_s, sortie.policy
    patient_until_s, shelter_s = sortie.patient_until_s, sortie.shelter_s
    link_order(data, plan, position)
    sortie.launch_s = position.launch_s
    cost = trial_price(data, plan, slot, to_beat)
    moved = abs(position.launch_s - launch_s) > plan.scratch.counters.reach_s
    if cost == inf and moved and data.vehicles[sortie.vehicle].meets_gale:
        # A gale may forbid the time that the windows suggest, but not the one that the sortie has.
        position.launch_s = sortie.launch_s = launch_s
        cost = trial_price(data, plan, slot, to_beat)
    unlink_order(data, plan, position.stop)
    sortie.launch_s, sortie.policy = launch_s, policy
    sortie.patient_until_s, sortie.shelter_s = patient_until_s, shelter_s
    return cost + move_cost(data, data.orders[position.stop], sortie)
