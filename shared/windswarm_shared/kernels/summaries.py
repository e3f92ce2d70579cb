"""What is cached along each sortie and each drone's day, so that a position is priced in O(1)."""

from math import inf
from typing import NamedTuple

from windswarm_shared.kernels.data import EPSILON, FAR, NO_WAY_M, NONE, Data, Order, VehicleProfile
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import can_fly, leg_end, leg_m, leg_s, wind_at
from windswarm_shared.kernels.performance import (
    climb_s,
    descent_s,
    last_landing_s,
    load_change_kg,
    power_at_load,
    ready_at_s,
    stop_s,
)
from windswarm_shared.kernels.state import Node, Sortie, Workplan
from windswarm_shared.kernels.waiting import note_waiting_orders, note_waiting_sorties


class Limits(NamedTuple):
    """The hard limits on leaving a stop, as its `Node` and its `Sortie` would have them."""

    offset_s: float
    ready_s: float
    last_launch_s: float  # -inf if a window is missed whenever it launches


@kernel
def summarise(data: Data, plan: Workplan, slot: int) -> float:
    """Refresh a sortie's hard limits. Returns its length, or -1 if no drone could fly it at any time."""
    sortie, head = plan.sorties[slot], len(data.orders) + slot
    vehicle, node = data.vehicles[sortie.vehicle], plan.nodes[head]
    pace = 1 / vehicle.fastest_mps
    limits, release_s = Limits(vehicle.origin_up_s, -FAR, FAR), vehicle.open_s
    length_m = delivery_kg = pickup_kg = peak_kg = 0.0
    while True:
        node.offset_s, node.ready_s, node.peak_before_kg = limits.offset_s, limits.ready_s, peak_kg
        length_m += node.leg_m
        if node.next == head:
            break
        order = data.orders[node.next]
        limits = visit(limits, vehicle, order, node.leg_m * pace)
        release_s = max(release_s, order.release_s)
        delivery_kg, pickup_kg = delivery_kg + order.delivery_kg, pickup_kg + order.pickup_kg
        peak_kg = max(peak_kg, pickup_kg - delivery_kg)
        node = plan.nodes[node.next]
    sortie.delivery_kg, sortie.pickup_kg = delivery_kg + vehicle.aboard_kg, pickup_kg + vehicle.aboard_kg
    sortie.release_s = vehicle.open_s if vehicle.airborne else release_s
    home_s = node.leg_m * pace + vehicle.home_down_s
    sortie.duration_s = limits.offset_s + home_s
    sortie.first_landing_s = max(limits.ready_s + home_s, sortie.release_s + sortie.duration_s)

    valid = sortie.delivery_kg + peak_kg <= vehicle.payload_kg + EPSILON and length_m < NO_WAY_M
    valid &= _summarise_backward(data, plan, slot) and sortie.release_s <= sortie.last_launch_s + EPSILON
    valid &= limits.last_launch_s > -inf and sortie.first_landing_s <= vehicle.close_s + EPSILON
    return length_m if valid else -1.0


@kernel
def _summarise_backward(data: Data, plan: Workplan, slot: int) -> bool:
    sortie, head = plan.sorties[slot], len(data.orders) + slot
    vehicle, index = data.vehicles[sortie.vehicle], plan.nodes[head].previous
    pace = 1 / vehicle.fastest_mps
    due_s, rest_s = vehicle.close_s - vehicle.home_down_s, vehicle.home_down_s
    load_kg = peak_kg = sortie.pickup_kg
    delivers = in_order = False
    while True:
        node = plan.nodes[index]
        node.due_s, node.rest_s, node.peak_after_kg = due_s, rest_s, peak_kg
        node.peak_before_kg += sortie.delivery_kg
        due_s, rest_s = due_s - node.leg_m * pace, rest_s + node.leg_m * pace
        if index == head:
            break
        order = data.orders[index]
        busy_s = order.service_s + climb_s(vehicle, order)
        due_s = min(due_s - busy_s, order.close_s) - descent_s(vehicle, order)
        rest_s += busy_s + descent_s(vehicle, order)
        load_kg -= load_change_kg(order)
        peak_kg = max(peak_kg, load_kg)
        in_order = (in_order or not delivers) and not (delivers and order.pickup_kg > 0)
        delivers |= order.pickup_kg == 0
        index = node.previous
    sortie.last_launch_s = min(due_s - vehicle.origin_up_s, vehicle.last_launch_s)
    return not data.rules.linehaul_first or vehicle.airborne or (delivers and in_order)


@kernel
def limits_at(sortie: Sortie, node: Node) -> Limits:
    return Limits(node.offset_s, node.ready_s, sortie.last_launch_s)


@kernel
def visit(limits: Limits, vehicle: VehicleProfile, order: Order, level_s: float) -> Limits:
    """One stop further, after the quickest level flight that any wind allows."""
    there_s, busy_s = level_s + descent_s(vehicle, order), order.service_s + climb_s(vehicle, order)
    offset_s, start_s = limits.offset_s + there_s, max(limits.ready_s + there_s, order.open_s)
    last_launch_s = order.close_s - offset_s if start_s <= order.close_s + EPSILON else -inf
    return Limits(offset_s + busy_s, start_s + busy_s, min(limits.last_launch_s, last_launch_s))


@kernel
def measure_leg(data: Data, plan: Workplan, index: int) -> None:
    node = plan.nodes[index]
    vehicle = data.vehicles[plan.sorties[node.sortie].vehicle]
    node.leg_m = leg_m(data, node.point, leg_end(data, vehicle, node.next))


@kernel
def bound_day(data: Data, plan: Workplan, drone: int) -> bool:
    """Refresh what a drone's sorties leave to each other. False if they cannot all fit, and have to.

    Overlap is Vidal's time warp, between sorties only: one that is held up launches when it must.
    """
    vehicle, day = data.vehicles[data.drones[drone].vehicle], plan.days[drone]
    slot, open_s, overlap_s = day.first, data.drones[drone].ready_s, 0.0
    while slot != NONE:
        sortie = plan.sorties[slot]
        sortie.open_s = max(open_s, sortie.release_s)
        overlap_s += max(sortie.open_s - sortie.last_launch_s, 0.0)
        slot, open_s = sortie.next, ready_at_s(vehicle, first_landing_s(sortie))
    slot, close_s = day.last, data.drones[drone].close_s
    if slot != NONE:
        overlap_s += max(first_landing_s(plan.sorties[slot]) - close_s, 0.0)
    while slot != NONE:
        sortie = plan.sorties[slot]
        sortie.close_s, sortie.overlap_s = close_s, overlap_between(sortie, sortie.open_s, close_s)
        slot, close_s = sortie.previous, last_landing_s(vehicle, last_launch_s(sortie))

    overlap_s = overlap_s if overlap_s > 4 * EPSILON else 0.0
    plan.totals.overbooked += int(overlap_s > 0) - int(day.overlap_s > 0)
    plan.totals.overlap_s = (
        plan.totals.overlap_s + overlap_s - day.overlap_s if plan.totals.overbooked else 0.0
    )
    day.overlap_s = overlap_s
    if data.rules.timed:
        _bound_day_by_hints(data, plan, drone)
    if data.rules.prices_waiting:
        note_waiting_sorties(data, plan, drone)
    return overlap_s == 0 or plan.scratch.counters.overlap_price > 0


@kernel
def overlap_between(sortie: Sortie, open_s: float, close_s: float) -> float:
    return overlap_of(open_s, sortie.last_launch_s, sortie.duration_s, sortie.first_landing_s, close_s)


@kernel
def overlap_of(
    open_s: float, last_launch_s: float, duration_s: float, first_landing_s: float, close_s: float
) -> float:
    landing_s = max(min(open_s, last_launch_s) + duration_s, first_landing_s)
    return max(open_s - last_launch_s, 0.0) + max(landing_s - close_s, 0.0)


@kernel
def more_overlap_s(sortie: Sortie, node: Node, limits: Limits, release_s: float, onward_s: float) -> float:
    """If the sortie leaves a new stop with these limits, for the end of the node's leg, `onward_s` away."""
    overlap_s = overlap_of(
        max(sortie.open_s, release_s),
        min(limits.last_launch_s, node.due_s - onward_s - limits.offset_s),
        limits.offset_s + onward_s + node.rest_s,
        max(sortie.first_landing_s, limits.ready_s + onward_s + node.rest_s),
        sortie.close_s,
    )
    return overlap_s - sortie.overlap_s


@kernel
def first_landing_s(sortie: Sortie) -> float:
    return max(min(sortie.open_s, sortie.last_launch_s) + sortie.duration_s, sortie.first_landing_s)


@kernel
def last_launch_s(sortie: Sortie) -> float:
    return min(sortie.last_launch_s, max(sortie.close_s, sortie.first_landing_s) - sortie.duration_s)


@kernel
def _bound_day_by_hints(data: Data, plan: Workplan, drone: int) -> None:
    vehicle, slot = data.vehicles[data.drones[drone].vehicle], plan.days[drone].first
    soft_s = firm_s = data.drones[drone].ready_s
    while slot != NONE:
        sortie = plan.sorties[slot]
        sortie.soft_open_s, sortie.firm_open_s = max(soft_s, sortie.release_s), max(firm_s, sortie.release_s)
        soft_s = ready_at_s(vehicle, soft_landing_s(data, plan, slot))
        slot, firm_s = sortie.next, ready_at_s(vehicle, firm_landing_s(data, plan, slot))
    slot = plan.days[drone].last
    soft_s = firm_s = data.drones[drone].close_s
    while slot != NONE:
        sortie = plan.sorties[slot]
        sortie.soft_close_s, sortie.firm_close_s = soft_s, firm_s
        soft_s = last_landing_s(vehicle, soft_launch_s(data, plan, slot))
        slot, firm_s = sortie.previous, last_landing_s(vehicle, firm_launch_s(data, plan, slot))


@kernel
def busy_s_of(sortie: Sortie) -> float:
    """How long it flies, without waiting. The hints alone may overstate that where the wind changes."""
    return min(sortie.flown_s, sortie.landing_s - sortie.launch_s)


@kernel
def firm_from_s(data: Data, plan: Workplan, slot: int) -> float:
    """A launch before this only waits longer at a stop."""
    return plan.hints[plan.nodes[len(data.orders) + slot].previous].firm_from_before_s


@kernel
def firm_landing_s(data: Data, plan: Workplan, slot: int) -> float:
    """About how early a sortie could land at all."""
    sortie = plan.sorties[slot]
    return max(sortie.firm_open_s, firm_from_s(data, plan, slot)) + busy_s_of(sortie)


@kernel
def overrun_between(
    data: Data, plan: Workplan, slot: int, busy_s: float, open_s: float, close_s: float
) -> float:
    """By about how much a sortie would break its hard limits, if it had to fly between these times."""
    late_s = open_s - plan.hints[len(data.orders) + slot].firm_until_after_s
    return max(late_s, max(open_s, firm_from_s(data, plan, slot)) + busy_s - close_s, 0.0)


@kernel
def firm_launch_s(data: Data, plan: Workplan, slot: int) -> float:
    sortie = plan.sorties[slot]
    return min(
        sortie.firm_close_s - busy_s_of(sortie), plan.hints[len(data.orders) + slot].firm_until_after_s
    )


@kernel
def soft_landing_s(data: Data, plan: Workplan, slot: int) -> float:
    """About how early a sortie could land without being earlier at any stop than its window."""
    sortie, hint = plan.sorties[slot], plan.hints[len(data.orders) + slot]
    return min(sortie.landing_s, max(sortie.soft_open_s, hint.from_after_s) + sortie.flown_s)


@kernel
def soft_launch_s(data: Data, plan: Workplan, slot: int) -> float:
    sortie, hint = plan.sorties[slot], plan.hints[len(data.orders) + slot]
    return max(sortie.launch_s, min(sortie.soft_close_s - sortie.flown_s, hint.until_after_s))


@kernel
def refresh_hints(data: Data, plan: Workplan, slot: int) -> None:
    """Roughly fly the sortie from its launch time: each leg in one wind, and no waiting."""
    sortie, head = plan.sorties[slot], len(data.orders) + slot
    vehicle, index = data.vehicles[sortie.vehicle], head
    wind, load_kg = wind_at(data, sortie.launch_s), sortie.delivery_kg
    leave_s = up_s = vehicle.origin_up_s
    energy_j = joules_per_kg = 0.0
    from_s, until_s, firm_s = -FAR, vehicle.last_launch_s, -FAR
    while True:
        node, hint = plan.nodes[index], plan.hints[index]
        while data.winds[wind].until_s <= sortie.launch_s + leave_s and wind + 2 < len(data.winds):
            wind += 1
        hint.wind = wind if can_fly(vehicle, data.winds[wind]) else len(data.winds) - 1
        target = leg_end(data, vehicle, node.next)
        hint.leave_s, hint.leg_s = leave_s, leg_s(data, vehicle, data.winds[hint.wind], node.point, target)
        hint.power_w, hint.watts_per_kg = power_at_load(vehicle, load_kg)
        hint.joules_per_kg_before, hint.from_before_s, hint.until_before_s = joules_per_kg, from_s, until_s
        hint.firm_from_before_s = firm_s
        end_s = vehicle.home_down_s if node.next == head else stop_s(vehicle, data.orders[target])
        busy_s = hint.leg_s + end_s
        next_up_s = 0.0 if node.next == head else climb_s(vehicle, data.orders[target])
        energy_j += hint.power_w * (up_s + busy_s - next_up_s)  # A climb lifts the load of the leg after it.
        joules_per_kg, up_s = joules_per_kg + hint.watts_per_kg * busy_s, next_up_s
        if node.next == head:
            break
        order, start_s = data.orders[target], leave_s + hint.leg_s + descent_s(vehicle, data.orders[target])
        from_s, until_s = max(from_s, order.earliest_s - start_s), min(until_s, order.latest_s - start_s)
        firm_s = max(firm_s, order.open_s - start_s)
        leave_s, load_kg, index = leave_s + busy_s, load_kg + load_change_kg(order), target
    sortie.flown_s, sortie.energy_j = leave_s + busy_s, energy_j
    sortie.penalty = max(from_s - until_s, 0.0) * min(vehicle.squeeze_per_s, vehicle.stretch_per_s)

    from_s, until_s, firm_s = -FAR, FAR, FAR
    while True:
        hint = plan.hints[index]
        hint.from_after_s, hint.until_after_s, hint.firm_until_after_s = from_s, until_s, firm_s
        hint.joules_per_kg_after = joules_per_kg - hint.joules_per_kg_before
        if index == head:
            break
        order = data.orders[index]
        start_s = hint.leave_s - order.service_s - climb_s(vehicle, order)
        from_s, until_s = max(from_s, order.earliest_s - start_s), min(until_s, order.latest_s - start_s)
        index, firm_s = plan.nodes[index].previous, min(firm_s, order.close_s - start_s)
    if data.rules.prices_waiting:
        note_waiting_orders(data, plan, slot)
