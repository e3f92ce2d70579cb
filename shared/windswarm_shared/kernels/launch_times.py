"""Launch times for a run of one drone's sorties, by dynamic programming over their profiles.

Going forward, `ready` holds the least cost of having flown the sorties so far and being ready by each
time, and `sums` adds the next sortie's profile to it. Going back picks the launches. The result is
exact although wind makes the costs non-convex.
"""

from math import inf

from windswarm_shared.kernels.data import DIRECTIONS, EPSILON, FAR, NONE, Data, VehicleProfile
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.performance import last_landing_s, ready_at_s
from windswarm_shared.kernels.profiles import TIE, pick_launch, profile_of, survives_errors
from windswarm_shared.kernels.state import Piece, Timing, Workplan
from windswarm_shared.kernels.tables import Table

MAX_RUN = 128
# How many sorties on each side give way to a changed one, unless that is not enough.
_GIVE_WAY = 4


@kernel
def retime(data: Data, plan: Workplan, slot: int) -> float:
    """Time a changed sortie and its neighbours, into `scratch.timings`. Returns the change in cost."""
    sortie, timing = plan.sorties[slot], plan.scratch.timings[0]
    sortie.safe_launch_s = inf
    for _ in range(DIRECTIONS + 1):  # each failure rules out one more direction's launches
        profile = profile_of(data, plan, slot)
        if profile.count == 0:
            return inf
        if not (at_best(plan, sortie.previous) and at_best(plan, sortie.next)):
            break
        from_s = ready_s(data, plan, slot)
        until_s = land_by_s(data, plan, slot)
        timing.slot, timing.first, timing.count = slot, profile.first, profile.count
        timing.launch_s, timing.landing_s = profile.best_launch_s, profile.best_landing_s
        timing.cost = timing.floor_cost = profile.floor_cost
        if timing.launch_s < from_s or timing.landing_s > until_s:
            pick_launch(plan.scratch.pieces, timing, from_s, until_s)
        if timing.cost > timing.floor_cost + TIE:
            break
        if timing.cost - sortie.cost >= plan.scratch.counters.price_to_beat or survives_errors(
            data, plan, timing
        ):
            plan.scratch.counters.timings = 1
            return timing.cost - sortie.cost

    first, last = _run_around(data, plan, slot, _GIVE_WAY)
    cost = retime_run(data, plan, first, last)
    if cost == inf:  # in a long row of sorties back to back, all may have to move
        furthest_first, furthest_last = _run_around(data, plan, slot, MAX_RUN // 2 - 1)
        if furthest_first != first or furthest_last != last:
            return retime_run(data, plan, furthest_first, furthest_last)
    return cost


@kernel
def _run_around(data: Data, plan: Workplan, slot: int, limit: int) -> tuple[int, int]:
    """A sortie's two neighbours, and those that follow on closely, up to `limit` on each side."""
    first = last = slot
    for step in range(limit):
        earlier, later = plan.sorties[first].previous, plan.sorties[last].next
        if earlier != NONE and (step == 0 or _is_close(data, plan, first)):
            first = earlier
        if later != NONE and (step == 0 or _is_close(data, plan, later)):
            last = later
    return first, last


@kernel
def _is_close(data: Data, plan: Workplan, slot: int) -> bool:
    """Does it follow the sortie before it so soon that moving one may have to move the other?"""
    sortie = plan.sorties[slot]
    return sortie.launch_s - ready_s(data, plan, slot) < (sortie.landing_s - sortie.launch_s) / 2


@kernel
def at_best(plan: Workplan, slot: int) -> bool:
    return slot == NONE or plan.sorties[slot].cost <= plan.sorties[slot].floor_cost + TIE


@kernel
def retime_run(data: Data, plan: Workplan, first: int, last: int) -> float:
    """Time the sorties from `first` to `last`, at most MAX_RUN, between neighbours that stay put."""
    for _ in range(2 * DIRECTIONS):
        cost, survive = _best_times(data, plan, first, last), True
        for index in range(
            plan.scratch.counters.timings if cost < plan.scratch.counters.price_to_beat else 0
        ):
            survive &= survives_errors(data, plan, plan.scratch.timings[index])
        if survive:
            return cost
    return inf


@kernel
def _best_times(data: Data, plan: Workplan, first: int, last: int) -> float:
    scratch, vehicle = plan.scratch, data.vehicles[plan.sorties[first].vehicle]
    steps = _add_step(scratch.ready, 0, ready_s(data, plan, first), 0.0, 0.0)
    slot, count, used, old_cost = first, 0, 0, 0.0
    while True:
        profile, timing = profile_of(data, plan, slot), scratch.timings[count]
        if used + profile.count + steps > len(scratch.sums):
            return inf
        timing.slot, timing.first, timing.floor_cost = slot, used, profile.floor_cost
        used = _add_profile(plan, profile.first, profile.count, steps, used)
        timing.count = used - timing.first
        if timing.count == 0:
            return inf
        count, old_cost = count + 1, old_cost + plan.sorties[slot].cost
        if slot == last:
            break
        slot, steps = plan.sorties[slot].next, _cheapest_by_time(plan, timing, vehicle)

    scratch.counters.timings = count
    until_s, new_cost = land_by_s(data, plan, last), 0.0
    for index in range(count - 1, -1, -1):
        timing = scratch.timings[index]
        pick_launch(scratch.sums, timing, -FAR, until_s)
        if timing.cost == inf:
            return inf
        if index == count - 1:
            new_cost = timing.cost
        else:
            scratch.timings[index + 1].cost -= timing.cost  # from running total to its own share
        until_s = last_landing_s(vehicle, timing.launch_s)
    return new_cost - old_cost


@kernel
def adopt_timings(plan: Workplan) -> None:
    for index in range(plan.scratch.counters.timings):
        timing = plan.scratch.timings[index]
        sortie = plan.sorties[timing.slot]
        plan.totals.cost += timing.cost - sortie.cost
        sortie.safe_launch_s = timing.launch_s
        sortie.clear &= timing.launch_s == sortie.launch_s
        sortie.launch_s, sortie.landing_s = timing.launch_s, timing.landing_s
        sortie.cost, sortie.floor_cost, sortie.error_j = timing.cost, timing.floor_cost, timing.error_j


@kernel
def ready_s(data: Data, plan: Workplan, slot: int) -> float:
    sortie = plan.sorties[slot]
    if sortie.previous == NONE:
        return data.drones[sortie.drone].ready_s
    return ready_at_s(data.vehicles[sortie.vehicle], plan.sorties[sortie.previous].landing_s)


@kernel
def land_by_s(data: Data, plan: Workplan, slot: int) -> float:
    sortie = plan.sorties[slot]
    if sortie.next == NONE:
        return data.drones[sortie.drone].close_s + EPSILON
    return last_landing_s(data.vehicles[sortie.vehicle], plan.sorties[sortie.next].launch_s)


@kernel
def _add_profile(plan: Workplan, first: int, count: int, steps: int, used: int) -> int:
    """Append profile + `ready` to `sums`, cut wherever either has a breakpoint. Returns the new length."""
    ready, step = plan.scratch.ready, 0
    for index in range(first, first + count):
        piece = plan.scratch.pieces[index]
        while step + 1 < steps and ready[step + 1].from_s <= piece.from_s:
            step += 1
        while ready[step].from_s <= piece.until_s + EPSILON:
            before, total = ready[step], plan.scratch.sums[used]
            next_s = ready[step + 1].from_s if step + 1 < steps else 2 * FAR
            total.from_s = min(max(piece.from_s, before.from_s), piece.until_s)
            total.until_s = min(piece.until_s, next_s)
            delay_s = total.from_s - piece.from_s
            total.landing_s = piece.landing_s + piece.landing_rate * delay_s
            total.landing_rate = piece.landing_rate
            total.cost = piece.cost + piece.cost_rate * delay_s
            total.cost += before.cost + before.cost_rate * max(total.from_s - before.from_s, 0.0)
            total.cost_rate = piece.cost_rate + before.cost_rate
            used += 1
            if next_s > piece.until_s + EPSILON:
                break
            step += 1
    return used


@kernel
def _cheapest_by_time(plan: Workplan, timing: Timing, vehicle: VehicleProfile) -> int:
    """Make `ready` the running minimum of the timing's sums, by the time the drone is ready again."""
    ready, steps, least = plan.scratch.ready, 0, inf
    for index in range(timing.first, timing.first + timing.count):
        piece = plan.scratch.sums[index]
        span_s = piece.until_s - piece.from_s
        from_s, length_s = ready_at_s(vehicle, piece.landing_s), piece.landing_rate * span_s
        end_cost = piece.cost + piece.cost_rate * span_s
        if min(piece.cost, end_cost) >= least - TIE:
            continue
        if end_cost < piece.cost - TIE and length_s > EPSILON:
            slope, start_cost = (end_cost - piece.cost) / length_s, min(piece.cost, least)
            steps = _add_step(ready, steps, from_s + (start_cost - piece.cost) / slope, start_cost, slope)
            from_s += length_s
        least = min(piece.cost, end_cost)
        steps = _add_step(ready, steps, from_s, least, 0.0)
    return steps


@kernel
def _add_step(ready: Table[Piece], steps: int, from_s: float, cost: float, cost_rate: float) -> int:
    if steps > 0 and from_s <= ready[steps - 1].from_s + EPSILON / 2:
        steps -= 1
    ready[steps].from_s, ready[steps].cost, ready[steps].cost_rate = from_s, cost, cost_rate
    return steps + 1
