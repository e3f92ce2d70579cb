"""A leg's length, and its time in a steady wind, by way of any corners of no-fly zones."""

from math import sqrt

import numpy as np

from windswarm_shared.kernels.data import BLOCKED, EPSILON, NO_WAY_M, NONE, Data, VehicleProfile, Wind
from windswarm_shared.kernels.jit import inlined, kernel
from windswarm_shared.kernels.performance import descent_s


@kernel
def can_fly(vehicle: VehicleProfile, wind: Wind) -> bool:
    calm_enough = wind.speed_mps <= vehicle.max_wind_mps and wind.gust_mps <= vehicle.max_gust_mps
    return wind.speed_mps < vehicle.airspeed_mps and calm_enough


@kernel
def wind_at(data: Data, time_s: float) -> int:
    low, high = 0, len(data.winds) - 1
    while low < high:
        middle = (low + high) >> 1
        if data.winds[middle].until_s <= time_s + EPSILON:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def straight_m(data: Data, origin: int, target: int) -> float:
    east_m = data.points[target].x - data.points[origin].x
    north_m = data.points[target].y - data.points[origin].y
    length_m, steps = sqrt(east_m * east_m + north_m * north_m), data.rules.steps_per_m
    return np.floor(steps * length_m + data.rules.rounds_up) / steps if steps > 0 else length_m


@kernel
def straight_s(data: Data, vehicle: VehicleProfile, wind: Wind, origin: int, target: int) -> float:
    """Crabbing to stay on track: the t for which |d - w t| = v t."""
    if data.rules.steps_per_m > 0:
        return straight_m(data, origin, target) / vehicle.cruise_mps
    east_m = data.points[target].x - data.points[origin].x
    north_m = data.points[target].y - data.points[origin].y
    along, square = wind.east_mps * east_m + wind.north_mps * north_m, east_m * east_m + north_m * north_m
    excess = vehicle.airspeed_mps**2 - wind.speed_mps**2
    root = sqrt(along * along + excess * square) + abs(along)
    # Two forms of one root, so that neither cancels when the wind is nearly as fast as the drone.
    flight_s = (square if along > 0 else root) / (root if along > 0 else excess)
    too_fast = square > (vehicle.max_ground_mps * flight_s) ** 2
    return sqrt(square) / vehicle.max_ground_mps if too_fast else flight_s


@kernel
def next_point(data: Data, point: int, target: int) -> int:
    """The next corner on the shortest way to `target`, or `target` itself, or NONE if there is no way."""
    if not data.rules.has_zones:
        return target
    corner = data.next_corner[target, point]
    if corner >= 0:
        return len(data.next_corner) + corner
    return NONE if corner == BLOCKED else target


@kernel
def leg_m(data: Data, origin: int, target: int) -> float:
    if not data.rules.has_zones:
        return straight_m(data, origin, target)
    length_m = 0.0
    while origin != target:
        ahead = next_point(data, origin, target)
        if ahead == NONE:
            return NO_WAY_M
        length_m += straight_m(data, origin, ahead)
        origin = ahead
    return length_m


@inlined
def leg_s(data: Data, vehicle: VehicleProfile, wind: Wind, origin: int, target: int) -> float:
    """Flight time in a steady wind. There must be a way."""
    if not data.rules.has_zones:
        return straight_s(data, vehicle, wind, origin, target)
    flight_s = 0.0
    while origin != target:
        ahead = next_point(data, origin, target)
        flight_s += straight_s(data, vehicle, wind, origin, ahead)
        origin = ahead
    return flight_s


@kernel
def leg_end(data: Data, vehicle: VehicleProfile, following: int) -> int:
    """The point to which a leg goes, given the node that follows it: a stop, or else the landing."""
    return following if following < len(data.orders) else vehicle.home


@kernel
def down_s(data: Data, vehicle: VehicleProfile, target: int) -> float:
    """The descent at either of those."""
    return descent_s(vehicle, data.orders[target]) if target < len(data.orders) else vehicle.home_down_s


@kernel
def slowest_arrival_s(data: Data, vehicle: VehicleProfile, order: int) -> float:
    """The longest that it can take from launch to a first stop."""
    level_s = leg_m(data, vehicle.origin, order) / vehicle.slowest_mps
    return vehicle.origin_up_s + level_s + descent_s(vehicle, data.orders[order])
