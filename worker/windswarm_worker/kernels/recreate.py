"""Recreate: put waiting orders back one by one, each at its cheapest position among its neighbours."""

from math import inf

from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.editing import is_exact, remove, settle_or_scrap
from windswarm_shared.kernels.insertion import insert, price_alone, price_alone_as, scan_whole_sortie
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.journal import copy_shortfall, excess, fitness
from windswarm_shared.kernels.legs import straight_m
from windswarm_shared.kernels.positions import clear_shortlist, price_shortlist, scan_sortie
from windswarm_shared.kernels.rng import below, uniform
from windswarm_shared.kernels.separation import separate, separate_or_scrap
from windswarm_shared.kernels.state import SHORTLIST_SIZE, Position, Workplan
from windswarm_shared.kernels.stops import any_row, sortie_of
from windswarm_worker.kernels.ruin import first_visit, mean_stops, new_scan
from windswarm_worker.kernels.search import Search

# In a longer sortie, only the legs that touch a neighbour are tried.
_SCAN_WHOLE = 64
# An order is tried among enough neighbours to fill this many sorties.
_SORTIES_NEARBY = 5
_FAR_SORTIES = 64
_FAR_STOPS = 300
# Most changes end with an order that is too dear wherever it goes. Only this share of them looks further.
_TOO_DEAR_SHARE = 0.1
# Below 1, or the same few unserved orders would always be tried.
_RETRY_CHANCE = 0.7
# While orders are unserved, this share of recreates begins with those that matter most.
_BY_LEVEL_SHARE = 0.8


@kernel
def recreate(
    data: Data, plan: Workplan, kept: Workplan, search: Search, seed: int, old: int, max_cost: float
) -> bool:
    """Insert the unserved orders from `old` on, and a few before it. Gives up once it cannot be kept."""
    count = _list_waiting(data, plan, search, seed, old)
    best, left_out = plan.scratch.shortlist[SHORTLIST_SIZE], search.left_out
    copy_shortfall(plan.shortfall, left_out)
    # An exact price may be well below its estimate.
    to_come, leeway = 0.0, search.fit.leeway if is_exact(data, plan) else 0.0
    for index in range(count):
        left_out[data.orders[search.waiting[index]].level] -= 1
        to_come += _least_cost(data, search, search.waiting[index])
    more = excess(left_out, kept.shortfall)
    # Cheapest insertion seldom opens a new sortie, so now and then the first order is made to.
    alone_first = uniform(plan) < search.tuning.new_sortie_share
    for index in range(count):
        order = search.waiting[index]
        to_come -= _least_cost(data, search, order)
        limit = max_cost + leeway - fitness(plan) - to_come if more == 0 else inf
        best.cost, best.after = limit, NONE
        if index == 0 and alone_first:
            price_alone_as(data, plan, order, below(plan, len(data.vehicles)), best)
        if best.cost == limit:
            _price_nearby(data, plan, search, order, best)
            price_alone(data, plan, order, best)
            if best.after == NONE and _looks_afar(plan, search, best.cost, limit):
                _price_afar(data, plan, search, order, best)
        if best.cost < limit and not insert(data, plan, order, best):
            return False
        # With orders unserved, the sky may be full. One that does not fit must not undo the whole change.
        if old > 0 and data.rules.separated and not _separate_or_take_back(data, plan, order):
            return False
        if sortie_of(data, plan, order) == NONE:
            left_out[data.orders[order].level] += 1
            more = excess(left_out, kept.shortfall)
        if more > 0 or (more == 0 and fitness(plan) + to_come > max_cost):
            return False
    return True


@kernel
def _least_cost(data: Data, search: Search, order: int) -> float:
    return search.fit.least_per_s * data.orders[order].service_s


@kernel
def _separate_or_take_back(data: Data, plan: Workplan, order: int) -> bool:
    slot = sortie_of(data, plan, order)
    if slot == NONE or separate(data, plan) == NONE:
        return True
    remove(data, plan, order)
    return settle_or_scrap(data, plan, slot) and separate_or_scrap(data, plan)


@kernel
def _price_nearby(data: Data, plan: Workplan, search: Search, order: int, best: Position) -> None:
    clear_shortlist(plan, best.cost)
    new_scan(plan)
    tuning, enough = search.tuning, int(_SORTIES_NEARBY * mean_stops(search))
    row, ranks = data.orders[order], min(max(tuning.insertion_neighbours, enough), tuning.ruin_neighbours)
    has_one_row = row.origin == NONE and row.next_window == order
    for rank in range(1, ranks):
        neighbour = search.neighbours[order if has_one_row else any_row(data, plan, order), rank]
        slot = plan.nodes[neighbour].sortie
        if slot == NONE or search.frozen[neighbour]:
            continue
        if plan.sorties[slot].size > _SCAN_WHOLE and has_one_row:
            _scan_beside(data, plan, order, neighbour)
        elif first_visit(plan, slot):
            scan_whole_sortie(data, plan, order, slot)
    if data.vehicles[len(data.vehicles) - 1].airborne:  # such a sortie may have no stop left to be found by
        for drone in range(len(data.drones)):
            slot = plan.days[drone].first
            if (
                data.drones[drone].airborne_vehicle != NONE
                and _is_free(data, plan, search, slot)
                and first_visit(plan, slot)
            ):
                scan_whole_sortie(data, plan, order, slot)
    price_shortlist(data, plan, best)


@kernel
def _scan_beside(data: Data, plan: Workplan, order: int, neighbour: int) -> None:
    """By the triangle inequality, a short leg far from the order costs too much, and needs no closer look."""
    node, bound = plan.nodes[neighbour], plan.scratch.counters.bound
    apart_m, per_m = straight_m(data, order, neighbour), 2 * data.rules.per_m
    before = per_m * (apart_m - plan.nodes[node.previous].leg_m) < bound
    after = per_m * (apart_m - node.leg_m) < bound
    if before or after:
        scan_sortie(data, plan, order, node.sortie, node.previous if before else neighbour, before + after)


@kernel
def _price_afar(data: Data, plan: Workplan, search: Search, order: int, best: Position) -> None:
    """Before giving an order a sortie to itself, try sorties that hold none of its neighbours."""
    clear_shortlist(plan, best.cost)
    offset, tried = below(plan, len(data.drones)), 0
    for turn in range(len(data.drones)):
        slot = plan.days[(offset + turn) % len(data.drones)].first
        while slot != NONE:
            if first_visit(plan, slot) and _is_free(data, plan, search, slot):
                scan_whole_sortie(data, plan, order, slot)
            slot, tried = plan.sorties[slot].next, tried + 1
        if tried >= _FAR_SORTIES:
            break
    price_shortlist(data, plan, best)


@kernel
def _looks_afar(plan: Workplan, search: Search, cost: float, limit: float) -> bool:
    """When no sortie nearby takes an order. In a large plan its neighbours are many, and that seldom pays."""
    if cost == inf and not plan.scratch.counters.rough:
        return True
    if cost == limit < inf and uniform(plan) > _TOO_DEAR_SHARE:
        return False
    stops = search.best.totals.stops
    return stops <= _FAR_STOPS or uniform(plan) * stops**2 < _FAR_STOPS**2


@kernel
def _is_free(data: Data, plan: Workplan, search: Search, slot: int) -> bool:
    return plan.sorties[slot].size == 0 or not search.frozen[plan.nodes[len(data.orders) + slot].next]


@kernel
def _list_waiting(data: Data, plan: Workplan, search: Search, seed: int, old: int) -> int:
    """The orders just removed, and the unserved ones nearest the seed, sorted by a rule drawn at random."""
    rule, count = uniform(plan), 0
    for index in range(old, plan.totals.unserved):
        count = _enlist_once(data, plan, search, count, plan.unserved[index], rule)
    limit = count + min(old, search.tuning.retries)
    for rank in range(search.tuning.insertion_neighbours):
        order = data.orders[search.neighbours[seed, rank]].order
        if count == limit:
            break
        if (
            sortie_of(data, plan, order) == NONE
            and not data.orders[order].hopeless
            and uniform(plan) < _RETRY_CHANCE
        ):
            count = _enlist_once(data, plan, search, count, order, rule)
    if count < limit:
        count = _enlist_once(data, plan, search, count, plan.unserved[below(plan, old)], rule)
    if old > 0 and data.rules.levels > 2 and uniform(plan) < _BY_LEVEL_SHARE:
        _sort_by_level(data, search, count)
    return count


@kernel
def _sort_by_level(data: Data, search: Search, count: int) -> None:
    """Orders on one level stay in turn."""
    for index in range(1, count):
        order, rank = search.waiting[index], index
        while rank > 0 and data.orders[search.waiting[rank - 1]].level > data.orders[order].level:
            search.waiting[rank], rank = search.waiting[rank - 1], rank - 1
        search.waiting[rank] = order


@kernel
def _enlist_once(data: Data, plan: Workplan, search: Search, count: int, order: int, rule: float) -> int:
    for index in range(count):
        if search.waiting[index] == order:
            return count
    enlist(search, count, order, _sort_key(data, plan, order, rule))
    return count + 1


@kernel
def enlist(search: Search, count: int, order: int, key: float) -> None:
    """Add an order to the `count` that wait, in the order of their keys."""
    rank = count
    while rank > 0 and search.sort_keys[rank - 1] > key:
        search.waiting[rank], search.sort_keys[rank] = search.waiting[rank - 1], search.sort_keys[rank - 1]
        rank -= 1
    search.waiting[rank], search.sort_keys[rank] = order, key


@kernel
def _sort_key(data: Data, plan: Workplan, index: int, rule: float) -> float:
    """At random, heaviest first, by distance from the depot, or by window."""
    order = data.orders[index]
    if rule < 0.35:
        return uniform(plan)
    if rule < 0.55:
        return -max(order.delivery_kg, abs(order.pickup_kg))
    if rule < 0.75:
        depot_m = straight_m(data, index, data.vehicles[0].home)
        return -depot_m if rule < 0.7 else depot_m
    if rule < 0.85:
        return order.latest_s - order.earliest_s
    return order.earliest_s if rule < 0.925 else -order.latest_s
