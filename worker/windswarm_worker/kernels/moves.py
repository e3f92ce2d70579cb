"""How a particle moves: by its own inertia, and towards a better plan."""

from math import log

from windswarm_shared.kernels.crossover import Part, graft, index_donor
from windswarm_shared.kernels.data import NONE, WORTHWHILE, Data
from windswarm_shared.kernels.editing import empty, forget, is_exact, mark, remove, settle_or_scrap
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.journal import beats, fitness
from windswarm_shared.kernels.packing import pack
from windswarm_shared.kernels.rng import below, uniform
from windswarm_shared.kernels.separation import keep_if_better
from windswarm_shared.kernels.state import Packed, Workplan
from windswarm_shared.kernels.stops import any_row, sortie_of
from windswarm_worker.kernels.exchanges import move_sortie, retire_drone, split_sortie, swap_days, swap_tails
from windswarm_worker.kernels.recreate import recreate
from windswarm_worker.kernels.rough import make_exact
from windswarm_worker.kernels.ruin import ruin
from windswarm_worker.kernels.search import Search

_SPLIT_SHARE = 0.2
_MOST_INHERITED = 4
_SCANS_A_STEP = 16
_LONG_SHOT_SHARE = 0.1  # An order that cannot be flown alone can seldom be flown at all.
_SMALL_REMNANT = 3


@entry
def anneal(
    data: Data, plan: Workplan, kept: Workplan, search: Search, steps: int, temperature: float
) -> None:
    """Change the plan again and again, and keep each result by the Metropolis rule."""
    _configure(data, plan, search)
    best = search.best
    # Saving the best takes time in proportion to the plan, so a large one is looked at less often.
    stride = 1 + len(data.orders) // 200
    step, scans = 0, plan.scratch.counters.scans
    while _work(plan, step, scans) < steps:
        max_cost = _threshold(plan, temperature) + WORTHWHILE
        keep_if_better(data, plan, kept, _step(data, plan, kept, search, max_cost), max_cost)
        _adapt_overlap_price(data, plan, search)
        step += 1
        due = plan.totals.overbooked == 0 and (step % stride == 0 or _work(plan, step, scans) >= steps)
        if due and beats(plan, best.shortfall, best.totals.cost - WORTHWHILE):
            pack(data, plan, best)


@kernel
def _work(plan: Workplan, steps: int, scans_before: int) -> int:
    """Looking for clear times counts as steps too, so that an iteration in a full sky ends as soon as any."""
    return steps + (plan.scratch.counters.scans - scans_before) // _SCANS_A_STEP


@kernel
def _threshold(plan: Workplan, temperature: float) -> float:
    """Drawn before a change, so that one can be given up as soon as it costs more."""
    return fitness(plan) - temperature * log(1 - uniform(plan))


@kernel
def _step(data: Data, plan: Workplan, kept: Workplan, search: Search, max_cost: float) -> bool:
    counters, tuning = plan.scratch.counters, search.tuning
    # In a sky that may be full, each insertion is made clear as it is made, which takes its exact times.
    may_be_rough = data.rules.timed and not (data.rules.separated and plan.totals.unserved > 0)
    rough = counters.rough = may_be_rough and uniform(plan) < search.fit.rough_share
    counters.shortlist_size = tuning.shortlist_size if is_exact(data, plan) else 1
    max_cost += search.fit.leeway if rough else 0.0
    valid = _change(data, plan, kept, search, max_cost)
    valid = valid and (not rough or make_exact(data, plan, kept, max_cost))
    counters.rough = False
    return valid


@kernel
def _change(data: Data, plan: Workplan, kept: Workplan, search: Search, max_cost: float) -> bool:
    """One move, drawn at random. False if it came to nothing, and must be undone."""
    tuning, unserved = search.tuning, plan.totals.unserved
    seed = search.seeds[below(plan, len(search.seeds))]
    if unserved > 0 and uniform(plan) < tuning.room_share:  # make room where it is missing
        waiting = any_row(data, plan, _any_unserved(data, plan))
        seed = seed if data.orders[waiting].needs_company and uniform(plan) > _LONG_SHOT_SHARE else waiting
    slot, draw = plan.nodes[seed].sortie, uniform(plan)
    if slot == NONE or draw >= tuning.reassign_share + tuning.tail_share:
        return ruin(data, plan, search, seed) and recreate(data, plan, kept, search, seed, unserved, max_cost)
    drone = plan.sorties[slot].drone
    # Retiring takes about a step for each sortie, so a busy drone is tried less often.
    if data.drones[drone].fixed_cost > 0 and uniform(plan) * plan.days[drone].count < tuning.retire_share:
        return retire_drone(data, plan, drone) and recreate(
            data, plan, kept, search, seed, unserved, max_cost
        )
    if draw < tuning.reassign_share:
        return move_sortie(data, plan, slot) if uniform(plan) < 0.5 else swap_days(data, plan, slot)
    if uniform(plan) < _SPLIT_SHARE:
        return split_sortie(data, plan, seed, max_cost - fitness(plan))
    return swap_tails(data, plan, search, seed, max_cost - fitness(plan))


@kernel
def _any_unserved(data: Data, plan: Workplan) -> int:
    """Each level is drawn as often as all later ones together, so that a few urgent orders get their turn."""
    index, level, later = below(plan, plan.totals.unserved), -1, plan.totals.unserved
    while later > 0 and (level < 0 or plan.shortfall[level] == 0 or uniform(plan) < 0.5):
        level += 1
        later -= plan.shortfall[level]
    while data.orders[plan.unserved[index]].level != level:
        index = (index + 1) % plan.totals.unserved
    return plan.unserved[index]


@kernel
def _adapt_overlap_price(data: Data, plan: Workplan, search: Search) -> None:
    """Letting sorties overlap at a price frees a full day. It needs the O(1) evaluation.

    It also waits until every order is served: no price could outweigh serving one more by overlapping.
    """
    counters, tuning = plan.scratch.counters, search.tuning
    if data.rules.timed or tuning.overbooked_share == 0 or search.best.totals.unserved > 0:
        return
    flight_per_s = data.rules.per_m * data.vehicles[0].airspeed_mps
    change = 1 + tuning.price_step * ((plan.totals.overbooked > 0) - tuning.overbooked_share)
    price = change * (counters.overlap_price if counters.overlap_price > 0 else flight_per_s)
    counters.overlap_price = min(max(price, 1e-3 * flight_per_s), 1e4 * flight_per_s)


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
    index_donor(data, donor, part)
    scans = plan.scratch.counters.scans
    for done in range(tries):
        if _work(plan, done, scans) >= tries:
            break
        seed, wanted = search.seeds[below(plan, len(search.seeds))], 1 + below(plan, _MOST_INHERITED)
        forget(part.rows)
        for rank in range(search.tuning.ruin_neighbours):
            row = part.row_of[search.neighbours[seed, rank]]
            if row != NONE and _differs(data, plan, donor, row):
                mark(part.rows, row)
            if part.rows.size[0] == 0 or part.rows.size[0] == wanted:
                break
        if part.rows.size[0] > 0:
            unserved = plan.totals.unserved
            max_cost = _threshold(plan, temperature)
            valid = _inherit(data, plan, donor, part)
            valid = valid and recreate(
                data, plan, kept, search, seed, min(unserved, plan.totals.unserved), max_cost
            )
            keep_if_better(data, plan, kept, valid, max_cost)


@kernel
def _differs(data: Data, plan: Workplan, donor: Packed, row_index: int) -> bool:
    row = donor.sorties[row_index]
    if data.vehicles[row.vehicle].airborne:
        return False
    slot = plan.nodes[donor.stops[row.first].order].sortie
    if slot == NONE or plan.sorties[slot].size != row.stops:
        return True
    for index in range(row.first + 1, row.first + row.stops):
        if plan.nodes[donor.stops[index].order].sortie != slot:
            return True
    return plan.sorties[slot].cost + plan.sorties[slot].move_cost > row.cost + WORTHWHILE


@kernel
def _inherit(data: Data, plan: Workplan, donor: Packed, part: Part) -> bool:
    forget(part.slots)
    for member in range(part.rows.size[0]):
        row = donor.sorties[part.rows.members[member]]
        for index in range(row.first, row.first + row.stops):
            order = donor.stops[index].order
            if sortie_of(data, plan, order) != NONE:
                mark(part.slots, sortie_of(data, plan, order))
                remove(data, plan, order)
    valid = True
    for member in range(part.slots.size[0]):
        slot = part.slots.members[member]
        if plan.sorties[slot].size <= _SMALL_REMNANT:  # seldom worth its assignment
            empty(data, plan, slot)
        valid = valid and settle_or_scrap(data, plan, slot)
    for member in range(part.rows.size[0]):
        valid = valid and graft(data, plan, donor, part.rows.members[member])
    return valid


@kernel
def _configure(data: Data, plan: Workplan, search: Search) -> None:
    counters, tuning = plan.scratch.counters, search.tuning
    counters.blink, counters.shortlist_size = tuning.blink, tuning.shortlist_size if data.rules.timed else 1
