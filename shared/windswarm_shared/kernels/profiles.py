"""A sortie's profile: its cost and landing time at every launch time that it could have.

Both are piecewise linear, so one flight for each piece gives them exactly. A search keeps making the
same sorties again, so profiles are remembered in a ring, under a hash of what they depend on.

Tracing every wind error too would take ten times as long. So a chosen launch is tried in all of them, and
only a direction that it fails is traced, and cut out of the profile.
"""

from math import inf

import numpy as np

from windswarm_shared.kernels.data import DIRECTIONS, EPSILON, FAR, NONE, Data
from windswarm_shared.kernels.flight import FlightResult, fly, fly_at, flyable_period, load_legs
from windswarm_shared.kernels.holds import list_legs
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import can_fly, slowest_arrival_s, wind_at
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.rng import mixed
from windswarm_shared.kernels.state import LaunchProfile, Piece, Route, Timing, Workplan
from windswarm_shared.kernels.tables import Table
from windswarm_shared.kernels.wind_error import energy_bound_j, fly_wrong, survived_part, worst_direction

MAX_PIECES = 256
TIE = 1e-7  # costs this close are the same
_OVERFLOW = -1
_TICKS_PER_S = 2.0**30
# Far from any small number: a key that equals the value folded into it starts the hash again from 0.
_FIRST_KEY = 0x5851F42D4C957F2D


@kernel
def profile_of(data: Data, plan: Workplan, slot: int) -> LaunchProfile:
    """The profile around the sortie's launch time. It lasts until the next call."""
    scratch, sortie = plan.scratch, plan.sorties[slot]
    list_legs(data, plan, slot)
    stops_key = mixed(_FIRST_KEY, sortie.vehicle)
    for index in range(sortie.size):
        leg = scratch.legs[index]
        stops_key = mixed(stops_key, int(leg.hold_s * _TICKS_PER_S) * 65_537 + leg.target)

    reach_s = scratch.counters.reach_s
    while True:
        # On a grid, so that a small change of launch time finds the same profile.
        cell = np.floor(sortie.launch_s / reach_s)
        key = mixed(mixed(stops_key, int(cell)), int(reach_s * _TICKS_PER_S))
        profile = scratch.profiles[int(np.int64(key)) & (len(scratch.profiles) - 1)]
        overwritten = scratch.counters.written - profile.written > len(scratch.pieces) - 4 * MAX_PIECES
        if profile.key != key or overwritten:
            profile.key, profile.reach_s = key, reach_s
            _trace(data, plan, (cell - 1) * reach_s, (cell + 2) * reach_s, profile)
        if profile.count != _OVERFLOW:
            for direction in range(DIRECTIONS if sortie.binding & ~profile.allows_for else 0):
                if (sortie.binding & ~profile.allows_for) >> direction & 1:
                    _cut_out_failures(data, plan, direction, profile)
            return profile
        reach_s /= 2


@kernel
def _trace(data: Data, plan: Workplan, from_s: float, until_s: float, profile: LaunchProfile) -> None:
    """Write the pieces of the listed legs into the ring, and note the cheapest launch."""
    legs, route = plan.scratch.legs, plan.scratch.route
    vehicle, stops = data.vehicles[route.vehicle], route.stops
    _begin(plan, profile)
    profile.allows_for, profile.safe_launch_s = 0, inf

    if not load_legs(data, plan):
        return
    until_s = min(until_s, vehicle.last_launch_s)
    launch_s = max(from_s, vehicle.open_s)
    if not vehicle.airborne:
        for index in range(stops):
            launch_s = max(launch_s, data.orders[legs[index].target].release_s)
        if stops > 0 and vehicle.hover:  # Any earlier, it only hovers longer at its first stop.
            useful_s = legs[0].hold_s - slowest_arrival_s(data, vehicle, legs[0].target)
            launch_s = max(launch_s, min(until_s, useful_s))

    wind = wind_at(data, launch_s)
    while launch_s <= until_s and profile.count != _OVERFLOW:
        if can_fly(vehicle, data.winds[wind]):
            wind = _trace_period(data, plan, launch_s, until_s, wind, profile)
        launch_s, wind = data.winds[wind].until_s, wind + 1
    _end(plan, profile)


@kernel
def _begin(plan: Workplan, profile: LaunchProfile) -> None:
    counters, capacity = plan.scratch.counters, len(plan.scratch.pieces)
    if counters.written % capacity + MAX_PIECES > capacity:
        counters.written += capacity - counters.written % capacity
    profile.written, profile.first = counters.written, counters.written % capacity
    profile.count, profile.floor_cost = 0, inf


@kernel
def _end(plan: Workplan, profile: LaunchProfile) -> None:
    plan.scratch.counters.written += MAX_PIECES if profile.count == _OVERFLOW else profile.count
    best = plan.scratch.timings[len(plan.scratch.timings) - 1]
    best.first, best.count = profile.first, profile.count
    pick_launch(plan.scratch.pieces, best, -FAR, FAR)
    profile.floor_cost = best.cost
    profile.best_launch_s = best.launch_s
    profile.best_landing_s = best.landing_s


@kernel
def _trace_period(
    data: Data, plan: Workplan, launch_s: float, until_s: float, wind: int, profile: LaunchProfile
) -> int:
    """Add the pieces up to the next gale. Returns the last wind window before it."""
    period = flyable_period(data, plan.scratch.route.vehicle, wind)
    while True:
        while wind < period.last_wind and data.winds[wind].until_s <= launch_s + EPSILON:
            wind += 1
        flight = fly(data, plan, period, launch_s, wind, None)
        if flight.slack_s < 0:  # leaving later never arrives earlier
            break
        if profile.count == MAX_PIECES:
            profile.count = _OVERFLOW
            break
        limit_s = min(flight.slack_s, until_s - launch_s)
        piece = plan.scratch.pieces[profile.first + profile.count]
        if _fill(data, plan.scratch.route, piece, flight, launch_s, min(flight.room_s, limit_s)):
            profile.count += 1
        if limit_s <= flight.room_s:
            break
        launch_s += max(flight.room_s, EPSILON)
    return period.last_wind


@kernel
def _fill(data: Data, route: Route, piece: Piece, flight: FlightResult, from_s: float, span_s: float) -> bool:
    """Make `piece` the part of the span that the battery allows, if there is one."""
    vehicle = data.vehicles[route.vehicle]
    spare_j = 3600 * (vehicle.usable_wh + EPSILON) - flight.energy_j
    end_spare_j = spare_j - flight.energy_rate * span_s
    if spare_j < 0 and end_spare_j < 0:
        return False
    skip_s = spare_j / flight.energy_rate if spare_j < 0 else 0.0
    piece.from_s = from_s + skip_s
    piece.until_s = from_s + (spare_j / flight.energy_rate if end_spare_j < 0 else span_s)
    piece.landing_rate = flight.landing_rate
    piece.landing_s = flight.landing_s + flight.landing_rate * skip_s
    piece.cost_rate = data.rules.per_joule * flight.energy_rate + flight.penalty_rate
    cost = data.rules.per_m * route.length_m + data.rules.per_joule * flight.energy_j + flight.penalty
    if data.rules.per_busy_s > 0:
        piece.cost_rate += data.rules.per_busy_s * (flight.landing_rate - 1)
        cost += data.rules.per_busy_s * ready_at_s(vehicle, flight.landing_s - from_s)
    piece.cost = cost + piece.cost_rate * skip_s
    return True


@kernel
def _cut_out_failures(data: Data, plan: Workplan, direction: int, profile: LaunchProfile) -> None:
    """Write the profile again, with only the launches that survive an error from this direction."""
    pieces, first, count = plan.scratch.pieces, profile.first, profile.count
    _begin(plan, profile)
    for index in range(first, first + count):
        piece, kept_until_s = pieces[index], -inf
        launch_s, middle_s = piece.from_s, (piece.from_s + piece.until_s) / 2
        fly_at(data, plan, middle_s)
        while launch_s <= piece.until_s and profile.count < MAX_PIECES:
            trial = fly_wrong(data, plan, middle_s, launch_s - middle_s, 1.0, direction)
            span_s = min(trial.room_s, piece.until_s - launch_s)
            from_s, until_s = survived_part(trial, span_s)
            if from_s <= until_s:
                if launch_s + from_s > kept_until_s + 2 * EPSILON:
                    _start_piece_at(pieces, piece, launch_s + from_s, profile)
                pieces[profile.first + profile.count - 1].until_s = kept_until_s = launch_s + until_s
            launch_s += max(span_s, EPSILON) if span_s == trial.room_s else inf
    profile.allows_for |= 1 << direction
    _end(plan, profile)


@kernel
def _start_piece_at(pieces: Table[Piece], whole: Piece, from_s: float, profile: LaunchProfile) -> None:
    part = pieces[profile.first + profile.count]
    part.from_s, part.landing_rate, part.cost_rate = from_s, whole.landing_rate, whole.cost_rate
    part.landing_s = whole.landing_s + whole.landing_rate * (from_s - whole.from_s)
    part.cost = whole.cost + whole.cost_rate * (from_s - whole.from_s)
    profile.count += 1


@kernel
def survives_errors(data: Data, plan: Workplan, timing: Timing) -> bool:
    """Try a launch in every wind error. If it fails one, the sortie's profile allows for that from now on."""
    sortie = plan.sorties[timing.slot]
    timing.error_j = sortie.error_j
    if data.rules.wind_error_mps == 0 or timing.launch_s == sortie.safe_launch_s:
        return True
    profile = profile_of(data, plan, timing.slot)
    if profile.safe_launch_s != timing.launch_s:
        vehicle = data.vehicles[sortie.vehicle]
        flight = fly_at(data, plan, timing.launch_s)
        most_j = energy_bound_j(data, plan, timing.launch_s)
        error_j = (most_j - flight.energy_j) / 2  # no one error is against every leg
        if most_j > 3600 * vehicle.usable_wh:
            direction, spare_j = worst_direction(data, plan, timing.launch_s)
            if direction != NONE:
                sortie.binding |= 1 << direction
                return False
            error_j = 3600 * vehicle.usable_wh - spare_j - flight.energy_j
        profile.safe_launch_s, profile.error_j = timing.launch_s, error_j
    timing.error_j = profile.error_j
    return True


@kernel
def has_safe_launch(data: Data, plan: Workplan, slot: int) -> bool:
    """Within reach of its launch time, with its drone to itself."""
    timing = plan.scratch.timings[0]
    for _ in range(DIRECTIONS + 1):
        profile = profile_of(data, plan, slot)
        timing.slot, timing.launch_s = slot, profile.best_launch_s
        if profile.count == 0 or survives_errors(data, plan, timing):
            return profile.count > 0
    return False


@kernel
def price_launch(data: Data, plan: Workplan, slot: int, launch_s: float, timing: Timing) -> None:
    """Fill `timing` for this very launch, in the forecast. Its cost is infinite if it cannot be flown."""
    profile = profile_of(data, plan, slot)
    timing.slot, timing.launch_s, timing.cost, timing.floor_cost = slot, launch_s, inf, profile.floor_cost
    for index in range(profile.first, profile.first + profile.count):
        piece = plan.scratch.pieces[index]
        if piece.from_s - EPSILON <= launch_s <= min(piece.until_s + EPSILON, FAR):
            timing.cost = piece.cost + piece.cost_rate * (launch_s - piece.from_s)
            timing.landing_s = piece.landing_s + piece.landing_rate * (launch_s - piece.from_s)


@kernel
def pick_launch(pieces: Table[Piece], timing: Timing, from_s: float, land_by_s: float) -> None:
    """The cheapest launch among the timing's pieces. Of equals, the first. Infinite if none fits."""
    timing.cost = inf
    for index in range(timing.first, timing.first + timing.count):
        piece = pieces[index]
        low_s, high_s = max(from_s - piece.from_s, 0.0), piece.until_s - piece.from_s
        spare_s = land_by_s - piece.landing_s - piece.landing_rate * low_s
        if low_s > high_s + EPSILON:
            continue
        if spare_s < -2 * EPSILON:
            break
        if piece.landing_rate * (high_s - low_s) > max(spare_s, 0.0):
            high_s = low_s + max(spare_s, 0.0) / piece.landing_rate
        gain = -piece.cost_rate * (high_s - low_s)
        # Where landing stays put the drone would only wait longer at a stop, so it waits at the depot.
        delay_s = high_s if gain > (-TIE if piece.landing_rate == 0 else TIE) else low_s
        cost = piece.cost + piece.cost_rate * delay_s
        landing_s = piece.landing_s + piece.landing_rate * delay_s
        if cost < timing.cost + (TIE if landing_s <= timing.landing_s + EPSILON else -TIE):
            timing.cost, timing.launch_s, timing.landing_s = cost, piece.from_s + delay_s, landing_s
