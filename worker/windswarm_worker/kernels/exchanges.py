"""Moves that keep sorties, or long parts of them, whole. Recreating them stop by stop seldom works."""

from math import inf

from windswarm_shared.kernels.assignment import any_drone, assign, due_for_s, find_assignment, ready_after_s
from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.editing import (
    attach,
    close_sortie,
    detach,
    empty,
    link,
    mark,
    open_sortie,
    settle,
    unlink,
    vacate,
)
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import leg_end, straight_m
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.positions import may_carry
from windswarm_shared.kernels.rng import below, uniform
from windswarm_shared.kernels.state import SHORTLIST_SIZE, Workplan
from windswarm_shared.kernels.stops import carries_shipment
from windswarm_shared.kernels.summaries import bound_day, measure_leg
from windswarm_worker.kernels.search import Search

_OVERLOOK = 0.3


@kernel
def move_sortie(data: Data, plan: Workplan, slot: int) -> bool:
    """Give a sortie another assignment: at any time of day, and perhaps on another kind of drone."""
    sortie, gap = plan.sorties[slot], plan.scratch.shortlist[SHORTLIST_SIZE]
    vehicle_index = below(plan, len(data.vehicles)) if uniform(plan) < 0.5 else sortie.vehicle
    vehicle, head = data.vehicles[vehicle_index], len(data.orders) + slot
    if data.vehicles[sortie.vehicle].airborne or vehicle.drone_count == 0:
        return False
    order = plan.nodes[head].next
    while order != head:
        if not may_carry(data, vehicle_index, data.orders[order]):
            return False
        order = plan.nodes[order].next

    vacate(data, plan, slot)
    sortie.vehicle, plan.nodes[head].point = vehicle_index, vehicle.origin
    measure_leg(data, plan, head)
    measure_leg(data, plan, plan.nodes[head].previous)
    sortie.launch_s, gap.cost = vehicle.open_s + uniform(plan) * (vehicle.close_s - vehicle.open_s), inf
    return find_assignment(data, plan, slot, any_drone(plan, vehicle), gap) and assign(data, plan, slot, gap)


@kernel
def retire_drone(data: Data, plan: Workplan, drone: int) -> bool:
    """Save a drone's fixed cost: its sorties take assignments that cost less, or else their orders wait.

    Moving them one at a time gains nothing until the last, so the other moves seldom get there.
    """
    gap, unassigned = plan.scratch.shortlist[SHORTLIST_SIZE], NONE
    while plan.days[drone].last != NONE:
        slot = plan.days[drone].last
        plan.sorties[slot].floor_cost = plan.sorties[slot].cost
        vacate(data, plan, slot)
        plan.sorties[slot].next, unassigned = unassigned, slot
    while unassigned != NONE:
        slot, sortie = unassigned, plan.sorties[unassigned]
        unassigned, gap.cost = sortie.next, sortie.floor_cost + data.drones[drone].fixed_cost / 2
        if not find_assignment(data, plan, slot, any_drone(plan, data.vehicles[sortie.vehicle]), gap):
            empty(data, plan, slot)
            close_sortie(plan, slot)
        elif not assign(data, plan, slot, gap):
            return False
    return True


@kernel
def swap_days(data: Data, plan: Workplan, slot: int) -> bool:
    """Let another drone fly the rest of this one's day from after `slot`, and the other way round."""
    drone, mine = plan.sorties[slot].drone, plan.sorties[slot].next
    vehicle = data.vehicles[data.drones[drone].vehicle]
    offset, old_s = below(plan, vehicle.drone_count), _overlap_s(data, plan, drone, slot, mine)
    for turn in range(vehicle.drone_count):
        other = vehicle.first_drone + (offset + turn) % vehicle.drone_count
        cut = NONE if data.drones[other].airborne_vehicle == NONE else plan.days[other].first
        while other != drone:
            theirs = plan.days[other].first if cut == NONE else plan.sorties[cut].next
            new_s = _overlap_s(data, plan, drone, slot, theirs) + _overlap_s(data, plan, other, cut, mine)
            gain_s = old_s + _overlap_s(data, plan, other, cut, theirs) - new_s
            if mine != theirs and (new_s <= EPSILON or gain_s > 10 * EPSILON):
                _hand_over(data, plan, mine, other, cut)
                _hand_over(data, plan, theirs, drone, slot)
                return _day_holds(data, plan, drone) & _day_holds(data, plan, other)
            if theirs == NONE:
                break
            cut = theirs
    return False


@kernel
def _overlap_s(data: Data, plan: Workplan, drone: int, earlier: int, later: int) -> float:
    """If `drone` flew one sortie right after the other. Timed sorties keep their times."""
    if later == NONE:
        return 0.0
    if not data.rules.timed:
        return max(ready_after_s(data, plan, drone, earlier) - due_for_s(data, plan, drone, later), 0.0)
    ready_s = data.drones[drone].ready_s
    if earlier != NONE:
        ready_s = ready_at_s(data.vehicles[data.drones[drone].vehicle], plan.sorties[earlier].landing_s)
    return max(ready_s - plan.sorties[later].launch_s, 0.0)


@kernel
def _day_holds(data: Data, plan: Workplan, drone: int) -> bool:
    mark(plan.scratch.changed_drones, drone)
    day, limits = plan.days[drone], data.drones[drone]
    if data.rules.timed and day.count > 0 and plan.sorties[day.last].landing_s > limits.close_s + EPSILON:
        return False
    return bound_day(data, plan, drone) and day.count <= limits.max_sorties


@kernel
def _hand_over(data: Data, plan: Workplan, slot: int, drone: int, previous: int) -> None:
    while slot != NONE:
        sortie = plan.sorties[slot]
        following, cost = sortie.next, sortie.cost
        detach(data, plan, slot)
        attach(data, plan, slot, drone, previous)
        sortie.cost, plan.totals.cost = cost, plan.totals.cost + cost
        previous, slot = slot, following


@kernel
def swap_tails(data: Data, plan: Workplan, search: Search, order: int, allowance: float) -> bool:
    """2-opt*: go on from `order` to a neighbour in another sortie, and swap what follows them.

    Not tried if the extra distance alone costs more than `allowance`.
    """
    node, slot = plan.nodes[order], plan.nodes[order].sortie
    if carries_shipment(data, plan, order):
        return False
    vehicle = plan.sorties[slot].vehicle
    following = leg_end(data, data.vehicles[vehicle], node.next)
    chosen, least_m = NONE, inf
    for rank in range(1, search.tuning.insertion_neighbours):
        neighbour = search.neighbours[order, rank]
        other = plan.nodes[neighbour].sortie
        if other == NONE or search.frozen[neighbour]:
            continue
        if other == slot or plan.sorties[other].vehicle != vehicle:
            continue
        before = plan.nodes[neighbour].previous
        there_m = straight_m(data, order, neighbour)
        back_m = straight_m(data, plan.nodes[before].point, following)
        extra_m = there_m + back_m - node.leg_m - plan.nodes[before].leg_m
        if extra_m >= least_m or data.rules.per_m * extra_m > allowance or uniform(plan) < _OVERLOOK:
            continue
        fits = _may_join(data, plan, order, before, there_m) and _may_join(data, plan, before, order, back_m)
        if fits and not carries_shipment(data, plan, before):
            chosen, least_m = neighbour, extra_m
    if chosen == NONE:
        return False
    other, mine, before = plan.nodes[chosen].sortie, node.next, plan.nodes[chosen].previous
    mark(plan.scratch.changed_slots, other)
    _move_tail(data, plan, chosen, order)
    _move_tail(data, plan, mine, before)
    return settle(data, plan, slot) and settle(data, plan, other)


@kernel
def split_sortie(data: Data, plan: Workplan, order: int, allowance: float) -> bool:
    """Fly home after `order`, and the rest as a new sortie. Near the depot, that is cheap."""
    node, slot = plan.nodes[order], plan.nodes[order].sortie
    vehicle, gap = data.vehicles[plan.sorties[slot].vehicle], plan.scratch.shortlist[SHORTLIST_SIZE]
    if vehicle.airborne or node.next >= len(data.orders) or carries_shipment(data, plan, order):
        return False
    extra_m = straight_m(data, order, vehicle.home) + straight_m(data, vehicle.origin, node.next) - node.leg_m
    if data.rules.per_m * extra_m > allowance:
        return False
    rest = open_sortie(data, plan, plan.sorties[slot].vehicle)
    plan.sorties[rest].launch_s, gap.cost = plan.sorties[slot].landing_s, inf
    _move_tail(data, plan, node.next, len(data.orders) + rest)
    drone = any_drone(plan, vehicle)
    return (
        settle(data, plan, slot)
        and find_assignment(data, plan, rest, drone, gap)
        and assign(data, plan, rest, gap)
    )


@kernel
def _may_join(data: Data, plan: Workplan, head_end: int, tail_start: int, between_m: float) -> bool:
    """Do the windows let the stops up to `head_end` be followed by those after `tail_start`?"""
    head, tail = plan.nodes[head_end], plan.nodes[tail_start]
    sortie = plan.sorties[head.sortie]
    level_s = between_m / data.vehicles[sortie.vehicle].fastest_mps
    arrive_s = max(sortie.open_s + head.offset_s, head.ready_s) + level_s
    return arrive_s <= min(tail.due_s, sortie.close_s - tail.rest_s) + EPSILON


@kernel
def _move_tail(data: Data, plan: Workplan, order: int, after: int) -> None:
    """Move the stops from `order` on to follow `after`."""
    while order < len(data.orders):
        following = plan.nodes[order].next
        unlink(data, plan, order)
        link(data, plan, order, after)
        order, after = following, order
