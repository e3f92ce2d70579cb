"""Moves that keep sorties, or long parts of them, whole. Recreating them stop by stop seldom works."""

from math import inf

from windswarm_shared.kernels.berths import find_berth, take_berth
from windswarm_shared.kernels.chance import below, uniform
from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.editing import attach, detach, link, note, settle, unlink, vacate
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import straight_m
from windswarm_shared.kernels.state import SHORTLIST_SIZE, Workplan
from windswarm_shared.kernels.summaries import bound_day, first_landing_s, last_launch_s
from windswarm_worker.kernels.search import Search


@kernel
def move_sortie(data: Data, plan: Workplan, slot: int) -> bool:
    """Give a sortie another berth, at any time of day."""
    sortie, berth = plan.sorties[slot], plan.scratch.shortlist[SHORTLIST_SIZE]
    kind = data.kinds[sortie.kind]
    if kind.airborne:
        return False
    vacate(data, plan, slot)
    sortie.launch_s = kind.open_s + uniform(plan) * (kind.close_s - kind.open_s)
    berth.cost = inf
    drone = kind.first_drone + below(plan, kind.drone_count)
    return find_berth(data, plan, slot, drone, berth) and take_berth(data, plan, slot, berth)


@kernel
def swap_days(data: Data, plan: Workplan, slot: int) -> bool:
    """Let another drone fly the rest of this one's day from after `slot`, and the other way round."""
    sortie = plan.sorties[slot]
    drone, kind = sortie.drone, data.kinds[data.drones[sortie.drone].kind]
    offset = below(plan, kind.drone_count)
    for turn in range(kind.drone_count):
        other = kind.first_drone + (offset + turn) % kind.drone_count
        if other == drone or plan.days[other].count == 0:
            continue
        cut = plan.days[other].first
        while cut != NONE and not _may_follow(data, plan, slot, plan.sorties[cut].next):
            cut = plan.sorties[cut].next
        if cut == NONE or not _may_follow(data, plan, cut, sortie.next):
            continue
        if sortie.next == NONE and plan.sorties[cut].next == NONE:
            continue
        mine, theirs = sortie.next, plan.sorties[cut].next
        return _swap_rests(data, plan, slot, cut, mine, theirs)
    return False


@kernel
def _may_follow(data: Data, plan: Workplan, earlier: int, later: int) -> bool:
    if later == NONE:
        return True
    first, second = plan.sorties[earlier], plan.sorties[later]
    turnaround_s = data.kinds[first.kind].turnaround_s
    if data.rules.timed:
        return first.landing_s + turnaround_s <= second.launch_s + EPSILON
    return first_landing_s(first) + turnaround_s <= last_launch_s(second) + EPSILON


@kernel
def _swap_rests(data: Data, plan: Workplan, slot: int, cut: int, mine: int, theirs: int) -> bool:
    drone, other = plan.sorties[slot].drone, plan.sorties[cut].drone
    _hand_over(data, plan, mine, other, cut)
    _hand_over(data, plan, theirs, drone, slot)
    valid = True
    for each in (drone, other):
        note(plan.scratch.changed_drones, each)
        valid &= plan.days[each].count <= data.drones[each].max_sorties and bound_day(data, plan, each)
    return valid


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
def swap_tails(data: Data, plan: Workplan, search: Search, order: int) -> bool:
    """2-opt*: go on from `order` to a neighbour in another sortie, and swap what follows them."""
    node, slot = plan.nodes[order], plan.nodes[order].sortie
    sortie, orders = plan.sorties[slot], len(data.orders)
    kind = data.kinds[sortie.kind]
    chosen, least_m = NONE, inf
    for rank in range(1, search.tuning.insertion_neighbours):
        neighbour = search.neighbours[order, rank]
        other = plan.nodes[neighbour].sortie
        if (
            other == NONE
            or other == slot
            or search.frozen[neighbour]
            or plan.sorties[other].kind != sortie.kind
        ):
            continue
        before = plan.nodes[neighbour].previous
        there_m = straight_m(data, order, neighbour)
        back_m = straight_m(data, plan.nodes[before].point, node.next if node.next < orders else kind.home)
        extra_m = there_m + back_m - node.leg_m - plan.nodes[before].leg_m
        if extra_m >= least_m or uniform(plan) < 0.3:
            continue
        if _may_join(data, plan, order, before, there_m) and _may_join(data, plan, before, order, back_m):
            chosen, least_m = neighbour, extra_m
    if chosen == NONE:
        return False
    other, mine, before = plan.nodes[chosen].sortie, node.next, plan.nodes[chosen].previous
    note(plan.scratch.changed_slots, other)
    _move_tail(data, plan, chosen, order)
    _move_tail(data, plan, mine, before)
    return settle(data, plan, slot) and settle(data, plan, other)


@kernel
def _may_join(data: Data, plan: Workplan, head_end: int, tail_start: int, between_m: float) -> bool:
    """Do the windows let the stops up to `head_end` be followed by those after `tail_start`?"""
    head, tail = plan.nodes[head_end], plan.nodes[tail_start]
    sortie = plan.sorties[head.sortie]
    arrive_s = (
        max(sortie.open_s + head.offset_s, head.ready_s) + between_m / data.kinds[sortie.kind].fastest_mps
    )
    return arrive_s <= min(tail.due_s, sortie.close_s - tail.rest_s) + EPSILON


@kernel
def _move_tail(data: Data, plan: Workplan, order: int, after: int) -> None:
    """Move the stops from `order` on to follow `after`."""
    while order < len(data.orders):
        following = plan.nodes[order].next
        unlink(data, plan, order)
        link(data, plan, order, after)
        order, after = following, order
