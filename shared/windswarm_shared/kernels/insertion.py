"""Cheapest insertion: the paper's Algorithm 3."""

from math import inf

from windswarm_shared.kernels.assignment import (
    OPTIMISM,
    any_drone,
    assign,
    find_assignment,
    may_set_out_early,
)
from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.editing import (
    close_sortie,
    link_order,
    open_alone,
    settle,
    take_unserved,
    unlink_order,
)
from windswarm_shared.kernels.jit import entry, inlined, kernel
from windswarm_shared.kernels.journal import keep_insertion, keep_or_undo
from windswarm_shared.kernels.legs import straight_m
from windswarm_shared.kernels.performance import stop_s
from windswarm_shared.kernels.positions import (
    clear_shortlist,
    may_carry,
    price_shortlist,
    scan_sortie,
    slot_of,
)
from windswarm_shared.kernels.rng import uniform
from windswarm_shared.kernels.separation import separate
from windswarm_shared.kernels.shipments import scan_for_shipment
from windswarm_shared.kernels.state import SHORTLIST_SIZE, Position, Workplan
from windswarm_shared.kernels.stops import next_choice, sortie_of
from windswarm_shared.kernels.tables import Table

_TRIES = 4
# A shipment has many more positions, and a long shortlist would leave few of them unestimated.
_SHIPMENT_SHORTLIST = 6


@entry
def cheapest_insertion(
    data: Data, plan: Workplan, kept: Workplan, waiting: Table[int], prices: Table[float]
) -> None:
    """While orders wait: price each at every allowed position, and insert the cheapest.

    An insertion changes one sortie, so only that one is priced again for the others. A price from
    elsewhere may have gone stale, and is checked when its turn comes.
    """
    counters, best = plan.scratch.counters, plan.scratch.shortlist[SHORTLIST_SIZE]
    counters.blink, counters.shortlist_size = 0.0, 1
    count = len(waiting)
    for index in range(count):
        prices[index] = -inf
    while count > 0:
        index, runner_up = _cheapest_two(prices, count)
        order = waiting[index]
        if data.rules.timed:
            counters.shortlist_size = (
                SHORTLIST_SIZE if data.orders[order].origin == NONE else _SHIPMENT_SHORTLIST
            )
        price_everywhere(data, plan, order, best)
        if best.cost > runner_up and best.cost > prices[index]:
            prices[index] = best.cost
            continue
        count -= 1
        waiting[index], prices[index] = waiting[count], prices[count]
        if best.cost == inf or not _insert_or_undo(data, plan, kept, order, best):
            continue
        slot = sortie_of(data, plan, order)
        for index in range(count):
            clear_shortlist(plan, prices[index])
            scan_whole_sortie(data, plan, waiting[index], slot)
            if counters.shortlisted > 0:
                prices[index] = plan.scratch.shortlist[0].cost


@kernel
def _insert_or_undo(data: Data, plan: Workplan, kept: Workplan, order: int, position: Position) -> bool:
    """If the sky is too full there, the order tries a sortie of its own, at a few random times."""
    for _ in range(_TRIES):
        if position.cost < inf and insert(data, plan, order, position) and separate(data, plan) == NONE:
            keep_insertion(data, plan, kept, order)
            return True
        keep_or_undo(data, plan, kept, False)
        position.cost = inf
        price_alone(data, plan, order, position)
    return False


@kernel
def _cheapest_two(prices: Table[float], count: int) -> tuple[int, float]:
    """Which price is the lowest, and what the second lowest is."""
    lowest, runner_up = 0, inf
    for index in range(1, count):
        runner_up = min(runner_up, max(prices[index], prices[lowest]))
        if prices[index] < prices[lowest]:
            lowest = index
    return lowest, runner_up


@inlined
def scan_whole_sortie(data: Data, plan: Workplan, order: int, slot: int) -> None:
    """Shortlist the good positions in a sortie for any kind of order."""
    origin, stop = data.orders[order].origin, order
    while stop != NONE:
        if origin == NONE:
            scan_sortie(data, plan, stop, slot, len(data.orders) + slot, plan.sorties[slot].size + 1)
        else:
            scan_for_shipment(data, plan, origin, stop, slot)
        origin, stop = next_choice(data, origin, stop) if data.rules.more_rows else (NONE, NONE)


@kernel
def price_everywhere(data: Data, plan: Workplan, order: int, best: Position) -> None:
    best.cost = inf
    clear_shortlist(plan, inf)
    for drone in range(len(data.drones)):
        slot = plan.days[drone].first
        while slot != NONE:
            scan_whole_sortie(data, plan, order, slot)
            slot = plan.sorties[slot].next
    price_shortlist(data, plan, best)
    price_alone(data, plan, order, best)


@kernel
def price_alone(data: Data, plan: Workplan, order: int, best: Position) -> None:
    """A new sortie is a position too. Put it in `best` if it is cheaper."""
    for vehicle in range(len(data.vehicles)):
        price_alone_as(data, plan, order, vehicle, best)


@kernel
def price_alone_as(data: Data, plan: Workplan, index: int, vehicle_index: int, best: Position) -> None:
    order, vehicle = data.orders[index], data.vehicles[vehicle_index]
    if vehicle.drone_count == 0 or order.needs_company or not may_carry(data, vehicle_index, order):
        return
    origin, stop = order.origin, index
    via = index if origin == NONE else origin
    length_m = straight_m(data, vehicle.origin, via) + straight_m(data, via, index)
    length_m += straight_m(data, index, vehicle.home)
    level_s = length_m / vehicle.cruise_mps
    calm_j = vehicle.empty_w * (level_s + stop_s(vehicle, order) + vehicle.origin_up_s + vehicle.home_down_s)
    while stop != NONE and data.rules.per_m * length_m + OPTIMISM * data.rules.per_joule * calm_j < best.cost:
        slot, row = open_alone(data, plan, vehicle_index, origin, stop), data.orders[stop]
        from_s, until_s = max(row.earliest_s, vehicle.open_s), min(row.latest_s, vehicle.close_s)
        if may_set_out_early(data, vehicle) and uniform(plan) < 0.5:
            from_s = vehicle.open_s
        plan.sorties[slot].launch_s = from_s + uniform(plan) * (until_s - from_s)
        if find_assignment(data, plan, slot, any_drone(plan, vehicle), best):
            best.origin, best.stop = origin, stop
        unlink_order(data, plan, stop)
        close_sortie(plan, slot)
        origin, stop = next_choice(data, origin, stop)


@kernel
def insert(data: Data, plan: Workplan, order: int, position: Position) -> bool:
    """Serve an unserved order at a priced position. False, rarely, if rounding misled the price."""
    take_unserved(data, plan, order)
    if position.after == NONE:
        slot = open_alone(data, plan, data.drones[position.drone].vehicle, position.origin, position.stop)
        return assign(data, plan, slot, position)
    slot = slot_of(plan, position)
    link_order(data, plan, position)
    plan.sorties[slot].launch_s = position.launch_s
    return settle(data, plan, slot)
