"""A sortie in a wrong forecast: it launches as planned, and starts each service as planned or on arrival.

Each function needs `scratch.legs` as `fly` left them, with the planned starts.
"""

from math import inf
from typing import NamedTuple

from windswarm_shared.kernels.data import DIRECTIONS, EPSILON, FAR, NONE, Data
from windswarm_shared.kernels.flight import FlightState, FlyablePeriod, fly_leg, inverse, leg_energy_j
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import leg_s, wind_at
from windswarm_shared.kernels.state import Workplan

EVERY_DIRECTION = 2**DIRECTIONS - 1


class Trial(NamedTuple):
    """It survives while both spares are at least 0. The rates are by the launch time."""

    spare_j: float
    spare_j_rate: float
    spare_s: float  # from its landing to the first wind in which it could not hold its track
    spare_s_rate: float
    room_s: float  # the rates hold for this much delay


@kernel
def energy_bound_j(data: Data, plan: Workplan, launch_s: float) -> float:
    """No error makes it use more. The worst that one can do to a leg is to take itself off the airspeed."""
    vehicle = data.slowed_vehicles[plan.scratch.route.vehicle]
    if vehicle.airspeed_mps == 0 or vehicle.airborne:
        return inf
    left_s, wind, late_s, energy_j = launch_s, wind_at(data, launch_s), 0.0, 0.0
    for index in range(plan.scratch.route.stops + 1):
        leg = plan.scratch.legs[index]
        while data.winds[wind].until_s <= left_s + leg.up_s:
            wind += 1
        last, slowest_s = wind, leg_s(data, vehicle, data.winds[wind], leg.origin, leg.target)
        while data.winds[last].until_s < min(left_s + late_s + leg.up_s + slowest_s, FAR):
            if data.rules.has_zones:  # each part of a detour has its own worst wind
                return inf
            last += 1
            slowest_s = max(slowest_s, leg_s(data, vehicle, data.winds[last], leg.origin, leg.target))
        flown_s, planned_s = leg.up_s + slowest_s + leg.down_s, leg.start_s - left_s
        energy_j += leg_energy_j(vehicle, leg, flown_s, max(flown_s, planned_s))
        left_s, late_s = leg.start_s + leg.service_s, max(late_s + flown_s - planned_s, 0.0)
    return energy_j


@kernel
def worst_direction(data: Data, plan: Workplan, launch_s: float) -> tuple[int, float]:
    """A direction of error that it does not survive, or NONE, and the least battery that any leaves spare."""
    counters, least_j = plan.scratch.counters, inf
    for turn in range(DIRECTIONS):
        direction = (counters.last_failure + turn) % DIRECTIONS  # the same one tends to fail again
        trial = fly_wrong(data, plan, launch_s, 0.0, 0.0, direction)
        # With more allowance than a profile gives, so that a launch at the very end of a piece passes.
        if trial.spare_j < -36_000 * EPSILON or trial.spare_s < -10 * EPSILON:
            counters.last_failure = direction
            return direction, 0.0
        least_j = min(least_j, trial.spare_j)
    return NONE, least_j


@kernel
def fly_wrong(
    data: Data, plan: Workplan, from_s: float, delay_s: float, pace: float, direction: int
) -> Trial:
    """Launch `delay_s` after `from_s`, when the legs were flown, within the same piece of the profile.

    `pace` is 1 to get the rates, or 0 to save the time that they take.
    """
    route, winds = plan.scratch.route, data.wrong_winds
    vehicle, setback = data.vehicles[route.vehicle], data.setbacks[route.vehicle * DIRECTIONS + direction]
    launch_s = from_s + delay_s + setback.delay_s
    wind = direction * len(data.winds) + wind_at(data, launch_s)
    room_s = winds[wind].until_s - launch_s
    if winds[wind].speed_mps >= vehicle.airspeed_mps:
        return Trial(0.0, 0.0, -1.0, 0.0, room_s)
    last_wind = _last_wind(data, vehicle.airspeed_mps, wind, direction)
    period = FlyablePeriod(route.vehicle, winds, last_wind, winds[last_wind].until_s)

    state = FlightState(launch_s, pace, inverse(pace), setback.extra_j, 0.0, room_s, wind, launch_s)
    for index in range(route.stops + 1):
        leg = plan.scratch.legs[index]
        planned = leg.start_s + leg.start_rate * delay_s, pace * leg.start_rate
        state = fly_leg(data, period, leg, state, planned, None)
    spare_j = 3600 * (vehicle.usable_wh + EPSILON) - state.energy_j
    return Trial(spare_j, -state.energy_rate, period.land_by_s - state.now_s, -state.rate, state.room_s)


@kernel
def _last_wind(data: Data, airspeed_mps: float, wind: int, direction: int) -> int:
    """The last window, from `wind` on, before one in which no track can be held."""
    if data.rules.strongest_wrong_mps < airspeed_mps:
        return (direction + 1) * len(data.winds) - 2
    while data.wrong_winds[wind].until_s < FAR and data.wrong_winds[wind + 1].speed_mps < airspeed_mps:
        wind += 1
    return wind


@kernel
def survived_part(trial: Trial, span_s: float) -> tuple[float, float]:
    """The delays, from 0 to `span_s`, that it survives. None if the first is past the second."""
    from_s, until_s = 0.0, span_s
    for spare, rate in ((trial.spare_j, trial.spare_j_rate), (trial.spare_s, trial.spare_s_rate)):
        at_end = spare + rate * span_s
        if spare < 0:
            from_s = max(from_s, -spare / rate) if at_end >= 0 else inf
        elif at_end < 0:
            until_s = min(until_s, -spare / rate)
    return from_s, until_s
