"""Recombining two plans.

Join each sortie of one plan to the sorties of the other that share an order with it. The connected
parts are independent: each serves the same orders in both plans. So a child can keep what its parents
agree on, and take the cheaper side of every disagreement (Whitley's partition crossover).
"""

from math import inf

from windswarm_shared.kernels.assignment import assign, find_assignment
from windswarm_shared.kernels.bundles import Bundle
from windswarm_shared.kernels.data import NONE, WORTHWHILE, Data
from windswarm_shared.kernels.editing import close_sortie, empty, forget, mark, settle, take_unserved
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.journal import copy_shortfall, excess, fitness
from windswarm_shared.kernels.packing import copy_sortie
from windswarm_shared.kernels.separation import keep_if_better
from windswarm_shared.kernels.state import SHORTLIST_SIZE, Changes, Packed, Workplan
from windswarm_shared.kernels.stops import sortie_of
from windswarm_shared.kernels.tables import Table


class Part(Bundle):
    """Room to work out one connected part."""

    row_of: Table[int]  # the donor's sortie for each stop, in whichever window, or NONE
    done: Table[bool]  # for each of the donor's sorties
    rows: Changes
    slots: Changes
    shortfall: Table[int]  # with the donor's side of it


@entry
def recombine(data: Data, plan: Workplan, kept: Workplan, donor: Packed, part: Part) -> int:
    """Take each part that the donor does better, if drones can fly its sorties. Returns how many."""
    index_donor(data, donor, part)
    plan.scratch.counters.shortlist_size, taken = SHORTLIST_SIZE, 0
    for row in range(donor.totals.sorties):
        if part.done[row] or not _find_better_part(data, plan, donor, part, row):
            continue
        for index in range(part.slots.size[0]):
            empty(data, plan, part.slots.members[index])
            settle(data, plan, part.slots.members[index])
        fits = True
        for index in range(part.rows.size[0]):
            fits = fits and graft(data, plan, donor, part.rows.members[index])
        taken += keep_if_better(data, plan, kept, fits, fitness(kept) - WORTHWHILE)
    return taken


@kernel
def index_donor(data: Data, donor: Packed, part: Part) -> None:
    for order in range(len(part.row_of)):
        part.row_of[order] = NONE
    for row in range(donor.totals.sorties):
        part.done[row] = False
        for index in range(donor.sorties[row].first, donor.sorties[row].first + donor.sorties[row].stops):
            stop = donor.stops[index].order
            while part.row_of[stop] == NONE:
                part.row_of[stop], stop = row, data.orders[stop].next_window


@kernel
def _find_better_part(data: Data, plan: Workplan, donor: Packed, part: Part, first_row: int) -> bool:
    """Collect the part that holds one of the donor's sorties. Is the donor's side of it the better?"""
    forget(part.rows)
    forget(part.slots)
    mark(part.rows, first_row)
    copy_shortfall(plan.shortfall, part.shortfall)
    saving, movable, rows_done, slots_done = 0.0, True, 0, 0
    while rows_done < part.rows.size[0]:
        part.done[part.rows.members[rows_done]] = True
        row = donor.sorties[part.rows.members[rows_done]]
        saving, rows_done = saving - row.cost, rows_done + 1
        movable &= not data.vehicles[row.vehicle].airborne
        for index in range(row.first, row.first + row.stops):
            order = donor.stops[index].order
            part.shortfall[data.orders[order].level] -= not data.orders[order].collects
            if sortie_of(data, plan, order) != NONE:
                mark(part.slots, sortie_of(data, plan, order))
        while slots_done < part.slots.size[0]:
            slot = part.slots.members[slots_done]
            saving = saving + plan.sorties[slot].cost + plan.sorties[slot].move_cost
            slots_done += 1
            movable &= not data.vehicles[plan.sorties[slot].vehicle].airborne
            order = plan.nodes[len(data.orders) + slot].next
            while order < len(data.orders):
                part.shortfall[data.orders[order].level] += not data.orders[order].collects
                if part.row_of[order] != NONE:
                    mark(part.rows, part.row_of[order])
                order = plan.nodes[order].next
    more = excess(part.shortfall, plan.shortfall)
    return movable and (more < 0 or (more == 0 and saving > WORTHWHILE))


@kernel
def graft(data: Data, plan: Workplan, donor: Packed, row_index: int) -> bool:
    """Add one of the donor's sorties, whose orders must be unserved. They stay so if it finds no assignment.

    False means that the plan is broken, and must be undone.
    """
    row, gap = donor.sorties[row_index], plan.scratch.shortlist[SHORTLIST_SIZE]
    for index in range(row.first, row.first + row.stops):
        stop = data.orders[donor.stops[index].order]
        if not stop.collects:
            take_unserved(data, plan, stop.order)
    slot = copy_sortie(data, plan, donor, row)
    gap.cost = inf
    if find_assignment(data, plan, slot, row.drone, gap):
        return assign(data, plan, slot, gap)
    empty(data, plan, slot)
    close_sortie(plan, slot)
    return True
