"""How a particle moves: by its own inertia, and towards a better plan."""

from math import log

from windswarm_shared.kernels.chance import below, uniform
from windswarm_shared.kernels.crossover import Part, graft, index_donor
from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.editing import forget, note, remove, settle_or_scrap
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.journal import beats, conclude, fitness
from windswarm_shared.kernels.packing import pack
from windswarm_shared.kernels.state import Packed, Workplan
from windswarm_worker.kernels.exchanges import move_sortie, swap_days, swap_tails
from windswarm_worker.kernels.recreate import recreate
from windswarm_worker.kernels.ruin import ruin
from windswarm_worker.kernels.search import Search

_WORTHWHILE = 1e-6


@entry
def anneal(
    data: Data, plan: Workplan, kept: Workplan, search: Search, steps: int, temperature: float
) -> None:
    """Ruin and recreate, and keep the result by the Metropolis rule."""
    tuning, best = search.tuning, search.best.totals
    _configure(data, plan, search)
    mean_size = best.stops / max(best.sorties, 1)
    # Saving the best takes time in proportion to the plan, so a large one is looked at less often.
    stride = 1 + len(data.orders) // 200
    for step in range(1, steps + 1):
        shortfall, old = plan.totals.shortfall, plan.totals.unserved
        max_cost = fitness(plan) - temperature * log(1 - uniform(plan)) + _WORTHWHILE
        seed = search.seeds[below(plan, len(search.seeds))]
        if old > 0 and uniform(plan) < 0.5:  # make room where it is missing
            seed = plan.unserved[below(plan, old)]
        slot, draw = plan.nodes[seed].sortie, uniform(plan)
        if slot != NONE and draw < tuning.berth_share:
            valid = (
                move_sortie(data, plan, slot)
                if draw < tuning.berth_share / 2
                else swap_days(data, plan, slot)
            )
        elif slot != NONE and draw < tuning.berth_share + tuning.tail_share:
            valid = swap_tails(data, plan, search, seed)
        else:
            valid = ruin(data, plan, search, seed, mean_size) and recreate(
                data, plan, search, old, shortfall, max_cost
            )
        conclude(data, plan, kept, valid and beats(plan, shortfall, max_cost))
        counters = plan.scratch.counters
        if counters.overlap_price > 0:
            change = 1 + tuning.price_step * ((plan.totals.overbooked > 0) - tuning.overbooked_share)
            counters.overlap_price = min(max(counters.overlap_price * change, 1e-3), 1e4)
        if (
            plan.totals.overbooked == 0
            and (step % stride == 0 or step == steps)
            and beats(plan, best.shortfall, best.cost - _WORTHWHILE)
        ):
            pack(data, plan, search.best)


@entry
def attract(
    data: Data,
    plan: Workplan,
    kept: Workplan,
    search: Search,
    donor: Packed,
    part: Part,
    tries: int,
    temperature: float,
) -> None:
    """Inherit a few neighbouring sorties from `donor`, mend the rest, and keep it by the Metropolis rule."""
    _configure(data, plan, search)
    index_donor(donor, part)
    for _ in range(tries):
        seed = search.seeds[below(plan, len(search.seeds))]
        forget(part.rows)
        wanted = 1 + below(plan, 4)
        for rank in range(search.tuning.ruin_neighbours):
            row = part.row_of[search.neighbours[seed, rank]]
            if row != NONE and _differs(data, plan, donor, row):
                note(part.rows, row)
            if part.rows.size[0] == wanted or (rank == 0 and part.rows.size[0] == 0):
                break
        if part.rows.size[0] == 0:
            continue
        shortfall, old = plan.totals.shortfall, plan.totals.unserved
        max_cost = fitness(plan) - temperature * log(1 - uniform(plan))
        valid = _inherit(data, plan, donor, part)
        valid = valid and recreate(data, plan, search, min(old, plan.totals.unserved), shortfall, max_cost)
        conclude(data, plan, kept, valid and beats(plan, shortfall, max_cost))


@kernel
def _differs(data: Data, plan: Workplan, donor: Packed, row_index: int) -> bool:
    row = donor.sorties[row_index]
    if data.kinds[row.kind].airborne:
        return False
    slot = plan.nodes[donor.stops[row.first].order].sortie
    if slot == NONE or plan.sorties[slot].size != row.size:
        return True
    for index in range(row.first + 1, row.first + row.size):
        if plan.nodes[donor.stops[index].order].sortie != slot:
            return True
    return plan.sorties[slot].cost > row.cost + _WORTHWHILE


@kernel
def _inherit(data: Data, plan: Workplan, donor: Packed, part: Part) -> bool:
    forget(part.slots)
    for member in range(part.rows.size[0]):
        row = donor.sorties[part.rows.members[member]]
        for index in range(row.first, row.first + row.size):
            order = donor.stops[index].order
            if plan.nodes[order].sortie != NONE:
                note(part.slots, plan.nodes[order].sortie)
                remove(data, plan, order)
    valid = True
    for member in range(part.slots.size[0]):
        slot = part.slots.members[member]
        # What is left of a sortie is seldom worth keeping if it is small, and it takes up a berth.
        while 0 < plan.sorties[slot].size <= 3:
            remove(data, plan, plan.nodes[len(data.orders) + slot].next)
        valid = valid and settle_or_scrap(data, plan, slot)
    for member in range(part.rows.size[0]):
        valid = valid and graft(data, plan, donor, part.rows.members[member])
    return valid


@kernel
def _configure(data: Data, plan: Workplan, search: Search) -> None:
    counters = plan.scratch.counters
    counters.blink, counters.shortlist_size = (
        search.tuning.blink,
        search.tuning.shortlist_size if data.rules.timed else 1,
    )
