"""Keeping sorties apart. Each that has changed shifts, whole, to the cheaper of the nearest clear times.

Prices know nothing of other drones, so this is the last step, and only of a change that looks worth it.
"""

from math import inf

from windswarm_shared.kernels.conflicts import blocked_shifts
from windswarm_shared.kernels.data import EPSILON, FAR, NONE, Data
from windswarm_shared.kernels.editing import empty, mark, settle
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.journal import beats, keep_or_undo
from windswarm_shared.kernels.launch_times import adopt_timings, ready_s
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.profiles import TIE, price_launch, profile_of, survives_errors
from windswarm_shared.kernels.state import Workplan
from windswarm_shared.kernels.trajectories import trace_trajectory

# Each way. This bounds the time that a full sky can take.
_MAX_SHIFTS = 32
_PAST_S = 0.01


@kernel
def keep_if_better(data: Data, plan: Workplan, kept: Workplan, valid: bool, cost: float) -> bool:
    """End a change: keep it if it is valid and, once separated, beats the kept shortfall and `cost`."""
    keep = valid and beats(plan, kept.shortfall, cost)
    if keep and data.rules.separated:
        keep = separate(data, plan) == NONE and beats(plan, kept.shortfall, cost)
    keep_or_undo(data, plan, kept, keep)
    return keep


@kernel
def separate(data: Data, plan: Workplan) -> int:
    """Make the changed drones' sorties clear. Returns NONE, or the slot of one that finds no clear time."""
    drones = plan.scratch.changed_drones
    for index in range(drones.size[0] if data.rules.separated else 0):
        slot = plan.days[drones.members[index]].first
        while slot != NONE:
            sortie = plan.sorties[slot]
            sortie.clear &= sortie.launch_s >= ready_s(data, plan, slot) - 10 * EPSILON
            if not sortie.clear and not _shift_clear(data, plan, slot):
                return slot
            slot = sortie.next
    return NONE


@kernel
def separate_or_scrap(data: Data, plan: Workplan) -> bool:
    """A sortie that finds no clear time leaves its orders unserved. False if it is in the air."""
    while True:
        slot = separate(data, plan)
        if slot == NONE or data.vehicles[plan.sorties[slot].vehicle].airborne:
            return slot == NONE
        empty(data, plan, slot)
        settle(data, plan, slot)


@kernel
def clear_as_it_is(data: Data, plan: Workplan, slot: int) -> None:
    sortie = plan.sorties[slot]
    count = trace_trajectory(data, plan, slot, plan.scratch.trial_marks, 0)
    low_s, high_s = blocked_shifts(data, plan, sortie.drone, count) if count > 0 else (0.0, 0.0)
    sortie.clear, sortie.marks = low_s > high_s, 0


@kernel
def _shift_clear(data: Data, plan: Workplan, slot: int) -> bool:
    """A later time may hold up the drone's next sortie, whose turn to shift comes next."""
    sortie, timing = plan.sorties[slot], plan.scratch.timings[0]
    from_s = max(ready_s(data, plan, slot), sortie.release_s)
    wanted_s = sortie.launch_s if sortie.launch_s >= from_s - 10 * EPSILON else from_s
    best_s, cost = _next_clear_s(data, plan, slot, wanted_s, 1.0, sortie.last_launch_s)
    if best_s > wanted_s and cost > sortie.cost + TIE:
        earlier_s, earlier_cost = _next_clear_s(data, plan, slot, wanted_s, -1.0, from_s)
        if earlier_cost < cost:
            best_s, cost = earlier_s, earlier_cost
    sortie.launch_s = wanted_s if cost == inf else best_s
    if cost == inf:
        return False
    price_launch(data, plan, slot, best_s, timing)
    # The best that the sky allows, so that a change to a neighbour does not time this one afresh.
    timing.floor_cost, timing.error_j, plan.scratch.counters.timings = timing.cost, sortie.error_j, 1
    adopt_timings(plan)
    mark(plan.scratch.changed_slots, slot)
    sortie.clear, sortie.marks = True, 0
    return True


@kernel
def _next_clear_s(
    data: Data, plan: Workplan, slot: int, launch_s: float, way: float, limit_s: float
) -> tuple[float, float]:
    """The first clear launch from `launch_s` on, later (`way` 1) or earlier (-1), and about what it costs."""
    sortie, timing = plan.sorties[slot], plan.scratch.timings[0]
    vehicle = data.vehicles[sortie.vehicle]
    for shifts in range(_MAX_SHIFTS):
        if way * (launch_s - limit_s) > 10 * EPSILON:
            break
        sortie.launch_s = launch_s
        price_launch(data, plan, slot, launch_s, timing)
        if timing.cost == inf or not survives_errors(data, plan, timing):
            launch_s = _next_flyable_s(data, plan, slot, way)
            continue
        count = trace_trajectory(data, plan, slot, plan.scratch.trial_marks, 0)
        if count == 0:
            break
        low_s, high_s = blocked_shifts(data, plan, sortie.drone, count)
        if low_s > high_s:
            next_launch_s = FAR if sortie.next == NONE else plan.sorties[sortie.next].launch_s
            held_up_s = max(ready_at_s(vehicle, timing.landing_s) - next_launch_s - 10 * EPSILON, 0.0)
            return launch_s, timing.cost + vehicle.squeeze_per_s * held_up_s
        # In a changing wind, or with a wait, a trajectory does not shift quite as a whole. So the steps grow.
        launch_s += (high_s if way > 0 else low_s) + way * _PAST_S * (1 + shifts**2)
    return way * FAR, inf


@kernel
def _next_flyable_s(data: Data, plan: Workplan, slot: int, way: float) -> float:
    launch_s, profile = plan.sorties[slot].launch_s, profile_of(data, plan, slot)
    shift_s = profile.reach_s
    for index in range(profile.first, profile.first + profile.count):
        piece = plan.scratch.pieces[index]
        ahead_s = piece.from_s - launch_s if way > 0 else launch_s - piece.until_s
        shift_s = min(shift_s, ahead_s) if ahead_s > 0 else shift_s
    return launch_s + way * shift_s
