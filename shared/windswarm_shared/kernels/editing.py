"""Changing a workplan. After changing a sortie's stops or its assignment, `settle` it."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.launch_times import adopt_timings, at_best, retime
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.policies import choose_policy
from windswarm_shared.kernels.stability import price_moves
from windswarm_shared.kernels.state import EAGER, Changes, Position, Workplan
from windswarm_shared.kernels.stops import as_served, sortie_of
from windswarm_shared.kernels.summaries import bound_day, measure_leg, refresh_hints, summarise
from windswarm_shared.kernels.waiting import waiting_cost


@kernel
def mark(changes: Changes, member: int) -> None:
    if not changes.contains[member]:
        changes.contains[member] = True
        changes.members[changes.size[0]] = member
        changes.size[0] += 1


@kernel
def forget(changes: Changes) -> None:
    for index in range(changes.size[0]):
        changes.contains[changes.members[index]] = False
    changes.size[0] = 0


@kernel
def link(data: Data, plan: Workplan, order: int, after: int) -> None:
    node, before = plan.nodes[order], plan.nodes[after]
    node.previous, node.next, node.sortie = after, before.next, before.sortie
    plan.nodes[before.next].previous = order
    before.next = order
    plan.sorties[node.sortie].size += 1
    measure_leg(data, plan, after)
    measure_leg(data, plan, order)


@kernel
def unlink(data: Data, plan: Workplan, order: int) -> None:
    node = plan.nodes[order]
    plan.nodes[node.previous].next = node.next
    plan.nodes[node.next].previous = node.previous
    plan.sorties[node.sortie].size -= 1
    node.sortie = NONE
    measure_leg(data, plan, node.previous)


@kernel
def link_order(data: Data, plan: Workplan, position: Position) -> None:
    if position.origin != NONE:
        link(data, plan, position.origin, position.origin_after)
    link(data, plan, position.stop, position.after)


@kernel
def unlink_order(data: Data, plan: Workplan, stop: int) -> None:
    """Given any of a served order's rows."""
    row = data.orders[stop]
    if row.origin != NONE:
        unlink(data, plan, as_served(data, plan, row.origin))
    unlink(data, plan, as_served(data, plan, row.order))


@kernel
def add_unserved(data: Data, plan: Workplan, order: int) -> None:
    plan.unserved[plan.totals.unserved] = order
    plan.totals.unserved += 1
    plan.shortfall[data.orders[order].level] += 1


@kernel
def take_unserved(data: Data, plan: Workplan, order: int) -> None:
    index = plan.totals.unserved - 1
    while plan.unserved[index] != order:
        index -= 1
    plan.totals.unserved -= 1
    plan.unserved[index] = plan.unserved[plan.totals.unserved]
    plan.shortfall[data.orders[order].level] -= 1


@kernel
def remove(data: Data, plan: Workplan, stop: int) -> None:
    """Leave a stop's order unserved, if it is not already. A shipment loses both its stops."""
    slot = sortie_of(data, plan, stop)
    if slot != NONE:
        mark(plan.scratch.changed_slots, slot)
        unlink_order(data, plan, stop)
        add_unserved(data, plan, data.orders[stop].order)


@kernel
def open_sortie(data: Data, plan: Workplan, vehicle: int) -> int:
    """An empty sortie, with no assignment yet."""
    slot = plan.totals.free_slot
    sortie, head = plan.sorties[slot], len(data.orders) + slot
    mark(plan.scratch.changed_slots, slot)
    plan.totals.free_slot = sortie.next
    sortie.vehicle, sortie.drone, sortie.size, sortie.policy, sortie.cost = vehicle, NONE, 0, EAGER, 0.0
    sortie.binding, sortie.error_j, sortie.safe_launch_s, sortie.move_cost = 0, 0.0, inf, 0.0
    node = plan.nodes[head]
    node.next, node.previous, node.sortie, node.point = head, head, slot, data.vehicles[vehicle].origin
    measure_leg(data, plan, head)
    return slot


@kernel
def open_alone(data: Data, plan: Workplan, vehicle: int, origin: int, stop: int) -> int:
    """A sortie with only these rows of one order. The origin may be NONE."""
    slot = open_sortie(data, plan, vehicle)
    link(data, plan, stop, len(data.orders) + slot)
    if origin != NONE:
        link(data, plan, origin, len(data.orders) + slot)
    return slot


@kernel
def close_sortie(plan: Workplan, slot: int) -> None:
    """Free the slot of an empty sortie that has no assignment."""
    plan.sorties[slot].next = plan.totals.free_slot
    plan.totals.free_slot = slot


@kernel
def attach(data: Data, plan: Workplan, slot: int, drone: int, previous: int) -> None:
    """Give a sortie its assignment: a drone, and a place in that drone's day."""
    sortie, day = plan.sorties[slot], plan.days[drone]
    sortie.drone, sortie.previous = drone, previous
    sortie.next = day.first if previous == NONE else plan.sorties[previous].next
    _join(plan, drone, previous, slot)
    _join(plan, drone, slot, sortie.next)
    plan.totals.cost += data.drones[drone].fixed_cost if day.count == 0 else 0.0
    day.count, sortie.clear = day.count + 1, False
    price_moves(data, plan, slot)


@kernel
def detach(data: Data, plan: Workplan, slot: int) -> None:
    sortie = plan.sorties[slot]
    day = plan.days[sortie.drone]
    _join(plan, sortie.drone, sortie.previous, sortie.next)
    day.count -= 1
    plan.totals.cost -= sortie.cost + (data.drones[sortie.drone].fixed_cost if day.count == 0 else 0.0)
    plan.totals.cost -= sortie.move_cost
    sortie.drone, sortie.cost, sortie.move_cost = NONE, 0.0, 0.0


@kernel
def _join(plan: Workplan, drone: int, earlier: int, later: int) -> None:
    if earlier == NONE:
        plan.days[drone].first = later
    else:
        plan.sorties[earlier].next = later
    if later == NONE:
        plan.days[drone].last = earlier
    else:
        plan.sorties[later].previous = earlier


@kernel
def vacate(data: Data, plan: Workplan, slot: int) -> None:
    """Detach a sortie, and let its neighbours use the time."""
    sortie = plan.sorties[slot]
    drone = sortie.drone
    mark(plan.scratch.changed_slots, slot)
    mark(plan.scratch.changed_drones, drone)
    detach(data, plan, slot)
    cramped = sortie.next if at_best(plan, sortie.previous) else sortie.previous
    if data.rules.timed and not at_best(plan, cramped):
        if plan.scratch.counters.rough:
            mark(plan.scratch.changed_slots, cramped)
        elif retime(data, plan, cramped) < 0:
            adopt_timings(plan)
    bound_day(data, plan, drone)


@kernel
def settle(data: Data, plan: Workplan, slot: int) -> bool:
    """Bring cost, times and summaries up to date. If False, the sortie cannot be flown: undo or scrap it."""
    sortie = plan.sorties[slot]
    if sortie.size == 0 and not data.vehicles[sortie.vehicle].airborne:
        vacate(data, plan, slot)
        close_sortie(plan, slot)
        return True
    mark(plan.scratch.changed_slots, slot)
    mark(plan.scratch.changed_drones, sortie.drone)
    length_m = summarise(data, plan, slot)
    if length_m < 0:
        return False
    sortie.clear = False
    price_moves(data, plan, slot)
    if is_exact(data, plan):
        if choose_policy(data, plan, slot) == inf:
            return False
        adopt_timings(plan)
        refresh_hints(data, plan, slot)
    else:
        cost = untimed_cost(data, plan, slot, length_m)
        if cost == inf:
            return False
        if data.rules.prices_waiting:
            cost += waiting_cost(data, plan, slot, sortie.launch_s)
        plan.totals.cost += cost - sortie.cost
        sortie.cost = sortie.floor_cost = cost
        sortie.policy, sortie.landing_s = EAGER, sortie.launch_s + sortie.flown_s
    return bound_day(data, plan, sortie.drone)


@kernel
def is_exact(data: Data, plan: Workplan) -> bool:
    """Is each change timed and priced by its profile, as it is made?"""
    return data.rules.timed and not plan.scratch.counters.rough


@kernel
def untimed_cost(data: Data, plan: Workplan, slot: int, length_m: float) -> float:
    """From fresh hints. On a timed day that is rough, and cannot tell that the battery is too small."""
    sortie, cost = plan.sorties[slot], data.rules.per_m * length_m
    if not data.rules.has_hints:
        return cost
    refresh_hints(data, plan, slot)
    vehicle, cost = data.vehicles[sortie.vehicle], cost + data.rules.per_joule * sortie.energy_j
    if data.rules.timed:
        return cost + sortie.penalty + data.rules.per_busy_s * ready_at_s(vehicle, sortie.flown_s)
    return cost if sortie.energy_j <= 3600 * (vehicle.usable_wh + EPSILON) else inf


@kernel
def empty(data: Data, plan: Workplan, slot: int) -> None:
    while plan.sorties[slot].size > 0:
        remove(data, plan, plan.nodes[len(data.orders) + slot].next)


@kernel
def settle_or_scrap(data: Data, plan: Workplan, slot: int) -> bool:
    """After removals: with a stop gone, a sortie may have to hover for longer than its battery lasts."""
    for _ in range(2):
        if settle(data, plan, slot):
            return True
        empty(data, plan, slot)
    return False
