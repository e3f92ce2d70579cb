"""Refining a finished plan's times: every launch over the whole day, and every wait at a stop."""

from windswarm_shared.kernels.data import EPSILON, FAR, NO_WAY_M, NONE, WORTHWHILE, Data
from windswarm_shared.kernels.editing import close_sortie, mark, open_alone, unlink_order
from windswarm_shared.kernels.flight import fly_at
from windswarm_shared.kernels.holds import list_legs, list_packed_legs, try_last_resort
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.launch_times import MAX_RUN, adopt_timings, land_by_s, retime, retime_run
from windswarm_shared.kernels.legs import leg_m, slowest_arrival_s, wind_at
from windswarm_shared.kernels.performance import climb_s
from windswarm_shared.kernels.positions import may_carry
from windswarm_shared.kernels.profiles import TIE, has_safe_launch, price_launch, profile_of, survives_errors
from windswarm_shared.kernels.separation import keep_if_better
from windswarm_shared.kernels.state import AS_HELD, EAGER, Packed, Workplan
from windswarm_shared.kernels.stops import next_choice
from windswarm_shared.kernels.tables import Table
from windswarm_shared.kernels.wind_error import EVERY_DIRECTION

_FINEST_STEP_S = 1e-3
_MAX_ROUNDS = 4


@entry
def refine_times(data: Data, plan: Workplan, kept: Workplan) -> None:
    """Summaries go stale: pack the plan afterwards."""
    for drone in range(len(data.drones) if data.rules.timed else 0):
        time_day(data, plan, drone)
        _keep_if_clear(data, plan, kept, drone)
        slot = plan.days[drone].first
        while slot != NONE:
            _tune_holds(data, plan, slot)
            _keep_if_clear(data, plan, kept, drone)
            slot = plan.sorties[slot].next
        time_day(data, plan, drone)
        _keep_if_clear(data, plan, kept, drone)
    for drone in range(len(data.drones) if data.rules.timed and data.rules.max_hold_s > 0 else 0):
        slot = plan.days[drone].last
        while slot != NONE:
            _hold_back(data, plan, slot)
            _keep_if_clear(data, plan, kept, drone)
            slot = plan.sorties[slot].previous


@kernel
def _keep_if_clear(data: Data, plan: Workplan, kept: Workplan, drone: int) -> None:
    if data.rules.separated:
        mark(plan.scratch.changed_drones, drone)
        keep_if_better(data, plan, kept, True, kept.totals.cost + MAX_RUN * TIE)


@kernel
def time_day(data: Data, plan: Workplan, drone: int) -> None:
    """Choose a drone's launch times together."""
    first = plan.days[drone].first
    while first != NONE:
        last, middle = first, NONE
        for count in range(1, MAX_RUN):
            last = last if plan.sorties[last].next == NONE else plan.sorties[last].next
            middle = last if count == MAX_RUN // 2 else middle
        if retime_run(data, plan, first, last) < MAX_RUN * TIE:
            adopt_timings(plan)
        first = NONE if plan.sorties[last].next == NONE else middle


@kernel
def _hold_back(data: Data, plan: Workplan, slot: int) -> None:
    """A sortie that has not left can still take new orders, so it waits while that costs nothing.

    It keeps slack before whatever ends that time. Each of its orders may end the wait sooner.
    """
    sortie, timing = plan.sorties[slot], plan.scratch.timings[0]
    launch_s = min(
        _free_until_s(data, plan, slot) - data.rules.slack_s, sortie.launch_s + data.rules.max_hold_s
    )
    for index in range(sortie.size):
        launch_s = min(launch_s, data.orders[plan.scratch.legs[index].target].hold_until_s)
    if launch_s > sortie.launch_s:
        price_launch(data, plan, slot, launch_s, timing)
        if timing.cost <= sortie.cost + TIE and survives_errors(data, plan, timing):
            plan.scratch.counters.timings = 1
            adopt_timings(plan)


@kernel
def _free_until_s(data: Data, plan: Workplan, slot: int) -> float:
    """How late a sortie could launch, with every time until then as cheap, and the next one not held up."""
    sortie, land_by = plan.sorties[slot], land_by_s(data, plan, slot)
    sortie.binding = EVERY_DIRECTION if data.rules.wind_error_mps > 0 else 0
    until_s, profile = sortie.launch_s, profile_of(data, plan, slot)
    for index in range(profile.first, profile.first + profile.count):
        piece = plan.scratch.pieces[index]
        span_s = piece.until_s - piece.from_s
        if piece.until_s <= until_s:
            continue
        if piece.from_s > until_s + WORTHWHILE or piece.cost + piece.cost_rate * span_s > sortie.cost + TIE:
            break
        if piece.landing_s + piece.landing_rate * span_s > land_by:
            return piece.from_s + max(land_by - piece.landing_s, 0.0) / max(piece.landing_rate, EPSILON)
        until_s = piece.until_s
    return until_s


@kernel
def _tune_holds(data: Data, plan: Workplan, slot: int) -> None:
    """Search each stop's hold in turn, since the best often lies between eager and patient."""
    mark(plan.scratch.changed_slots, slot)
    for _ in range(_MAX_ROUNDS):
        cost = plan.totals.cost
        for index in range(plan.sorties[slot].size):
            _tune_hold(data, plan, slot, index)
        if plan.totals.cost > cost - WORTHWHILE:
            break


@kernel
def _tune_hold(data: Data, plan: Workplan, slot: int, index: int) -> None:
    sortie, legs = plan.sorties[slot], plan.scratch.legs
    list_legs(data, plan, slot)
    for stop in range(sortie.size):
        plan.nodes[legs[stop].target].hold_s = legs[stop].hold_s
    sortie.policy = AS_HELD
    fly_at(data, plan, sortie.launch_s)
    stop, start_s = legs[index].target, legs[index].start_s
    order = data.orders[stop]

    if plan.nodes[stop].hold_s > order.open_s:
        _try_hold(data, plan, stop, order.open_s)
    if start_s < order.earliest_s:
        _try_hold(data, plan, stop, order.earliest_s)
    if not data.vehicles[sortie.vehicle].hover:  # on the ground, waiting for the next wind is free
        busy_s = order.service_s + climb_s(data.vehicles[sortie.vehicle], order)
        _try_hold(data, plan, stop, data.winds[wind_at(data, start_s + busy_s)].until_s - busy_s)

    list_legs(data, plan, slot)
    fly_at(data, plan, sortie.launch_s)
    start_s = legs[index].start_s
    for direction in (1.0, -1.0):
        step_s = 16 * _FINEST_STEP_S
        if not _try_hold(data, plan, stop, start_s + direction * step_s):
            continue
        growth = 2.0
        while step_s >= _FINEST_STEP_S:
            if not _try_hold(data, plan, stop, plan.nodes[stop].hold_s + direction * step_s):
                growth = 0.5
            step_s *= growth
        break


@kernel
def _try_hold(data: Data, plan: Workplan, order: int, hold_s: float) -> bool:
    node = plan.nodes[order]
    if not data.orders[order].open_s <= hold_s <= min(data.orders[order].close_s, FAR / 2):
        return False
    before_s, node.hold_s = node.hold_s, hold_s
    if retime(data, plan, node.sortie) < -WORTHWHILE:
        adopt_timings(plan)
        plan.sorties[node.sortie].clear = False
        return True
    node.hold_s = before_s
    return False


@entry
def start_times(data: Data, plan: Workplan, packed: Packed, starts_s: Table[float]) -> None:
    """When service starts at each of a packed plan's stops."""
    for row_index in range(packed.totals.sorties):
        row = packed.sorties[row_index]
        list_packed_legs(data, plan, packed, row.vehicle, row.first, row.stops)
        fly_at(data, plan, row.launch_s)
        for index in range(row.stops):
            starts_s[row.first + index] = plan.scratch.legs[index].start_s


@entry
def can_fly_alone(data: Data, plan: Workplan, orders: Table[int], answers: Table[bool]) -> None:
    """Could each order be served on a sortie of its own, at any time? `plan` must be empty."""
    for index in range(len(orders)):
        answers[index] = False
        for vehicle in range(len(data.vehicles)):
            origin, stop = data.orders[orders[index]].origin, orders[index]
            while stop != NONE and not answers[index]:
                answers[index] = _can_fly_alone(data, plan, origin, stop, vehicle)
                origin, stop = next_choice(data, origin, stop)


@kernel
def _can_fly_alone(data: Data, plan: Workplan, origin: int, stop: int, vehicle_index: int) -> bool:
    first = stop if origin == NONE else origin
    order, vehicle = data.orders[stop], data.vehicles[vehicle_index]
    if vehicle.drone_count == 0 or not may_carry(data, vehicle_index, order):
        return False
    parcel_kg = 0.0 if origin == NONE else data.orders[origin].pickup_kg
    if max(order.delivery_kg, parcel_kg, order.pickup_kg + parcel_kg) > vehicle.payload_kg + EPSILON:
        return False
    if max(leg_m(data, vehicle.origin, first), leg_m(data, vehicle.home, stop)) >= NO_WAY_M:
        return False
    slot = open_alone(data, plan, vehicle_index, origin, stop)
    sortie, slowest_s, found = plan.sorties[slot], slowest_arrival_s(data, vehicle, first), False
    sortie.launch_s = max(vehicle.open_s, min(data.orders[first].open_s, vehicle.close_s) - slowest_s)
    while not found and sortie.launch_s <= min(vehicle.close_s, data.orders[first].close_s) + EPSILON:
        sortie.binding, sortie.policy = 0, EAGER
        found = has_safe_launch(data, plan, slot)
        found = found or (try_last_resort(data, plan, slot) and has_safe_launch(data, plan, slot))
        sortie.launch_s += profile_of(data, plan, slot).reach_s
    unlink_order(data, plan, stop)
    close_sortie(plan, slot)
    return found
