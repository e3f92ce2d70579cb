"""Between a workplan and a packed plan."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.editing import (
    add_unserved,
    attach,
    forget,
    link,
    mark,
    open_sortie,
    settle,
    settle_or_scrap,
)
from windswarm_shared.kernels.holds import list_legs
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.journal import copy_shortfall
from windswarm_shared.kernels.launch_times import adopt_timings, land_by_s, ready_s
from windswarm_shared.kernels.positions import may_carry
from windswarm_shared.kernels.profiles import price_launch, survives_errors
from windswarm_shared.kernels.separation import clear_as_it_is, separate_or_scrap
from windswarm_shared.kernels.state import AS_HELD, EAGER, Packed, PackedSortie, Workplan
from windswarm_shared.kernels.stops import sortie_of
from windswarm_shared.kernels.summaries import bound_day, last_launch_s, refresh_hints, summarise


@entry
def pack(data: Data, plan: Workplan, packed: Packed) -> None:
    totals = packed.totals
    totals.cost, totals.sorties, totals.stops = 0.0, 0, 0
    totals.served, totals.unserved = 0, plan.totals.unserved
    copy_shortfall(plan.shortfall, packed.shortfall)
    for drone in range(len(data.drones)):
        slot = plan.days[drone].first
        totals.cost += 0.0 if slot == NONE else data.drones[drone].fixed_cost
        while slot != NONE:
            sortie, row = plan.sorties[slot], packed.sorties[totals.sorties]
            row.drone, row.vehicle, row.first, row.stops = drone, sortie.vehicle, totals.stops, sortie.size
            row.launch_s, row.landing_s = sortie.launch_s, sortie.landing_s
            row.cost = sortie.cost + sortie.move_cost
            if not data.rules.timed:  # as late as it can without landing later
                unhurried_s = min(sortie.first_landing_s - sortie.duration_s, last_launch_s(sortie))
                row.launch_s = max(sortie.open_s, unhurried_s)
                row.landing_s = max(row.launch_s + sortie.duration_s, sortie.first_landing_s)
            list_legs(data, plan, slot)
            for index in range(sortie.size):
                leg, stop = plan.scratch.legs[index], packed.stops[row.first + index]
                stop.order, stop.hold_s = leg.target, leg.hold_s
                totals.served += not data.orders[leg.target].collects
            totals.cost += row.cost
            totals.sorties, totals.stops, slot = totals.sorties + 1, totals.stops + sortie.size, sortie.next


@entry
def unpack(data: Data, plan: Workplan, packed: Packed) -> int:
    """Load a plan, keeping its times where they hold. Returns how many of its stops had to be left out.

    Its indices must be in range, with no stop twice, each shipment whole and in turn, and each airborne
    sortie first in its drone's day.
    """
    _clear(data, plan)
    for index in range(packed.totals.sorties):
        row = packed.sorties[index]
        if plan.days[row.drone].count < data.drones[row.drone].max_sorties:
            slot = copy_sortie(data, plan, packed, row)
            attach(data, plan, slot, row.drone, plan.days[row.drone].last)
            if not _holds_as_given(data, plan, slot) and not settle(data, plan, slot):
                settle_or_scrap(data, plan, slot)
    if data.rules.separated:
        _separate_all(data, plan)

    plan.totals.unserved, served = 0, 0
    for level in range(data.rules.levels):
        plan.shortfall[level] = 0
    for index in range(len(data.orders)):
        served += plan.nodes[index].sortie != NONE
        order = data.orders[index]
        if order.order == index and not order.hopeless and sortie_of(data, plan, index) == NONE:
            add_unserved(data, plan, index)
    forget(plan.scratch.changed_slots)
    forget(plan.scratch.changed_drones)
    return packed.totals.stops - served


@kernel
def _separate_all(data: Data, plan: Workplan) -> None:
    """A sortie that is clear stays where it is. One in the air has no choice, so it comes first."""
    for drone in range(len(data.drones)):
        mark(plan.scratch.changed_drones, drone)
        first = plan.days[drone].first
        if first != NONE and data.vehicles[plan.sorties[first].vehicle].airborne:
            plan.sorties[first].clear, plan.sorties[first].marks = True, 0
    for slot in range(len(plan.sorties)):
        if plan.sorties[slot].drone != NONE and not plan.sorties[slot].clear:
            clear_as_it_is(data, plan, slot)
    separate_or_scrap(data, plan)


@kernel
def copy_sortie(data: Data, plan: Workplan, packed: Packed, row: PackedSortie) -> int:
    """An unassigned sortie, of those of the row's orders that it may carry. They must be in no other."""
    slot = open_sortie(data, plan, row.vehicle)
    after = len(data.orders) + slot
    for index in range(row.first, row.first + row.stops):
        stop = packed.stops[index]
        if may_carry(data, row.vehicle, data.orders[stop.order]):
            link(data, plan, stop.order, after)
            plan.nodes[stop.order].hold_s = max(stop.hold_s, data.orders[stop.order].open_s)
            after = stop.order
    plan.sorties[slot].launch_s = row.launch_s
    plan.sorties[slot].policy = AS_HELD if data.rules.timed else EAGER
    return slot


@kernel
def _clear(data: Data, plan: Workplan) -> None:
    totals = plan.totals
    totals.cost, totals.unserved, totals.free_slot = 0.0, 0, 0
    totals.overlap_s, totals.overbooked = 0.0, 0
    for order in range(len(data.orders)):
        plan.nodes[order].sortie, plan.nodes[order].point = NONE, order
    for slot in range(len(plan.sorties)):
        plan.sorties[slot].next, plan.sorties[slot].drone, plan.sorties[slot].size = slot + 1, NONE, 0
    for drone in range(len(data.drones)):
        day = plan.days[drone]
        day.first, day.last, day.count, day.overlap_s = NONE, NONE, 0, 0.0


@kernel
def _holds_as_given(data: Data, plan: Workplan, slot: int) -> bool:
    """Settle the last sortie of a day at the launch time that it has, if it can fly then."""
    sortie, timing = plan.sorties[slot], plan.scratch.timings[0]
    if not data.rules.timed or sortie.size == 0 or sortie.launch_s < ready_s(data, plan, slot) - 10 * EPSILON:
        return False
    if summarise(data, plan, slot) < 0:
        return False
    price_launch(data, plan, slot, sortie.launch_s, timing)
    if timing.cost == inf or timing.landing_s > land_by_s(data, plan, slot) + 10 * EPSILON:
        return False
    if not survives_errors(data, plan, timing):
        return False
    plan.scratch.counters.timings = 1
    adopt_timings(plan)
    refresh_hints(data, plan, slot)
    return bound_day(data, plan, sortie.drone)
