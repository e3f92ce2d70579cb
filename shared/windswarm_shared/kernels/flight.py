"""Flying the sortie that is listed in `scratch.legs`. `fly_leg` is the one step that every flight takes.

Each figure carries its *rate* along with it: its derivative by the launch time.
"""

from typing import NamedTuple

from windswarm_shared.kernels.data import EPSILON, FAR, NO_WAY_M, Data, VehicleProfile, Wind
from windswarm_shared.kernels.jit import inlined, kernel
from windswarm_shared.kernels.legs import can_fly, down_s, leg_m, leg_s, next_point, straight_s, wind_at
from windswarm_shared.kernels.performance import climb_s, load_change_kg, power_at_load
from windswarm_shared.kernels.state import Leg, Trace, Workplan
from windswarm_shared.kernels.tables import Table

Hold = tuple[float, float]  # the time before which a service does not start, and its rate


class FlyablePeriod(NamedTuple):
    """A run of wind windows in which a drone can fly, in the forecast or in a wrong one."""

    vehicle: int  # its row
    winds: Table[Wind]
    last_wind: int
    land_by_s: float


class FlightState(NamedTuple):
    """At the launch, or after a leg and the stop at its end."""

    now_s: float
    rate: float
    per_rate: float  # its inverse, kept since division is slow
    energy_j: float
    energy_rate: float
    room_s: float  # the rates hold for this much delay
    wind: int
    start_s: float  # of the service


class FlightResult(NamedTuple):
    landing_s: float
    landing_rate: float
    energy_j: float
    energy_rate: float
    penalty: float
    penalty_rate: float
    room_s: float
    slack_s: float  # every deadline holds for this much delay; negative if one is missed


@kernel
def flyable_period(data: Data, vehicle_index: int, wind: int) -> FlyablePeriod:
    vehicle = data.vehicles[vehicle_index]
    while data.winds[wind].until_s <= vehicle.close_s and can_fly(vehicle, data.winds[wind + 1]):
        wind += 1
    return FlyablePeriod(vehicle_index, data.winds, wind, min(vehicle.close_s, data.winds[wind].until_s))


@kernel
def load_legs(data: Data, plan: Workplan) -> bool:
    """Give the listed legs all that does not depend on the launch time. False if zones block one."""
    legs, route = plan.scratch.legs, plan.scratch.route
    vehicle, stops = data.vehicles[route.vehicle], route.stops
    origin, up_s, load_kg, length_m = vehicle.origin, vehicle.origin_up_s, vehicle.aboard_kg, 0.0
    for index in range(stops):
        load_kg += data.orders[legs[index].target].delivery_kg
    for index in range(stops + 1):
        leg = legs[index]
        leg.origin, leg.up_s, leg.down_s = origin, up_s, down_s(data, vehicle, leg.target)
        leg.wind, leg.power_w, leg.service_s = -1, power_at_load(vehicle, load_kg)[0], 0.0
        length_m += leg_m(data, origin, leg.target)
        if index < stops:
            origin, order = leg.target, data.orders[leg.target]
            leg.service_s, up_s = order.service_s, climb_s(vehicle, order)
            load_kg += load_change_kg(order)
    route.length_m = length_m
    return length_m < NO_WAY_M


@inlined
def fly_leg(
    data: Data, period: FlyablePeriod, leg: Leg, left: FlightState, hold: Hold, trace: Trace | None
) -> FlightState:
    """From the state in which the drone `left`: climb, fly level, descend, wait for the hold, and serve."""
    vehicle, winds, last_wind = data.vehicles[period.vehicle], period.winds, period.last_wind
    now_s, rate, per_rate, wind = left.now_s + leg.up_s, left.rate, left.per_rate, left.wind
    while wind < last_wind and winds[wind].until_s <= now_s + EPSILON:
        wind += 1

    # Most legs keep one wind, in which their time is remembered. A trace needs every corner.
    if trace is None and leg.wind != winds[wind].number:
        leg.wind, leg.flight_s = winds[wind].number, leg_s(data, vehicle, winds[wind], leg.origin, leg.target)
    steady_s = (winds[wind].until_s if wind < last_wind else FAR) - now_s - leg.flight_s
    if trace is None and (steady_s > EPSILON or wind == last_wind):
        now_s, room_s = now_s + leg.flight_s, abs(steady_s) * per_rate
    else:
        now_s, rate, room_s, wind = _fly_level(data, period, leg, now_s, rate, wind, trace)
        per_rate = inverse(rate)
    arrival_s, arrival_rate = now_s + leg.down_s, rate

    start_s, (hold_s, hold_rate) = arrival_s, hold
    early, late = arrival_s < hold_s - EPSILON, arrival_s > hold_s + EPSILON
    if (early and rate > hold_rate) or (late and rate < hold_rate):  # a later launch closes the gap
        room_s = min(room_s, (hold_s - arrival_s) * (1 / (rate - hold_rate)))
    if early or (rate < hold_rate and not late):  # it waits, or would with any delay
        start_s, rate, per_rate = hold_s, hold_rate, inverse(hold_rate)

    energy_j = left.energy_j + leg_energy_j(vehicle, leg, arrival_s - left.now_s, start_s - left.now_s)
    energy_rate = left.energy_rate + leg.power_w * ((rate if vehicle.hover else arrival_rate) - left.rate)
    room_s = min(left.room_s, room_s)
    return FlightState(start_s + leg.service_s, rate, per_rate, energy_j, energy_rate, room_s, wind, start_s)


@kernel
def leg_energy_j(vehicle: VehicleProfile, leg: Leg, arrival_s: float, start_s: float) -> float:
    """If the drone arrives, and starts the service, so long after it left."""
    return leg.power_w * ((start_s if vehicle.hover else arrival_s) + leg.service_s)


@kernel
def _fly_level(
    data: Data, period: FlyablePeriod, leg: Leg, now_s: float, rate: float, wind: int, trace: Trace | None
) -> tuple[float, float, float, int]:
    """From corner to corner. Where the wind changes, it goes on from where it is, at the new ground speed.

    Returns the end, its rate, how much later the launch can be with that rate unchanged, and the wind then.
    """
    vehicle, winds, last_wind = data.vehicles[period.vehicle], period.winds, period.last_wind
    point, room_s = leg.origin, FAR
    add_mark(data, trace, now_s, point, point, 0.0)
    while point != leg.target:
        ahead = next_point(data, point, leg.target)
        whole_s = straight_s(data, vehicle, winds[wind], point, ahead)
        left, lag = 1.0, rate / max(whole_s, EPSILON) if rate > 0 else 0.0
        while wind < last_wind and now_s + left * whole_s >= winds[wind].until_s - EPSILON:
            until_s = winds[wind].until_s
            if left == 1.0 and rate > 0:
                room_s = min(room_s, (until_s - now_s) / rate)
            left = max(0.0, left - (until_s - now_s) / max(whole_s, EPSILON))
            now_s, wind = until_s, wind + 1
            add_mark(data, trace, now_s, point, ahead, 1 - left)
            whole_s = straight_s(data, vehicle, winds[wind], point, ahead)
            rate = lag * max(whole_s, EPSILON)
        now_s += left * whole_s
        add_mark(data, trace, now_s, point, ahead, 1.0)
        if wind < last_wind and rate > 0:
            room_s = min(room_s, (winds[wind].until_s - now_s) / rate)
        point = ahead
    return now_s, rate, room_s, wind


@kernel
def add_mark(data: Data, trace: Trace | None, time_s: float, origin: int, target: int, share: float) -> None:
    """A share of the way between two points. A trace that is full only counts it."""
    if trace is not None:
        mark = trace.marks[trace.first + min(trace.route.marks, trace.capacity - 1)]
        start, end = data.points[origin], data.points[target]
        mark.x, mark.y = start.x + share * (end.x - start.x), start.y + share * (end.y - start.y)
        mark.time_s, trace.route.marks = time_s, trace.route.marks + 1


@inlined
def fly(
    data: Data, plan: Workplan, period: FlyablePeriod, launch_s: float, wind: int, trace: Trace | None
) -> FlightResult:
    """Fly the loaded legs in the forecast, note when each service starts, and price windows and waits."""
    rules, stops = data.rules, plan.scratch.route.stops
    state = FlightState(launch_s, 1.0, 1.0, 0.0, 0.0, FAR, wind, launch_s)
    penalty = penalty_rate = 0.0
    room_s = slack_s = FAR
    for index in range(stops + 1):
        leg = plan.scratch.legs[index]
        state = fly_leg(data, period, leg, state, (leg.hold_s, 0.0), trace)
        if index == stops:
            break
        order, start_s, rate = data.orders[leg.target], state.start_s, state.rate
        leg.start_s, leg.start_rate = start_s, rate
        if start_s < order.earliest_s - EPSILON:
            penalty += rules.early_per_s * (order.earliest_s - start_s)
            penalty_rate -= rules.early_per_s * rate
            room_s = min(room_s, (order.earliest_s - start_s) * state.per_rate)
        elif start_s < order.latest_s - EPSILON:
            room_s = min(room_s, (order.latest_s - start_s) * state.per_rate)
        else:
            penalty += rules.late_per_s * (start_s - order.latest_s)
            penalty_rate += rules.late_per_s * rate
        if rules.prices_waiting and order.wait_per_s > 0:
            if start_s < order.waits_from_s - EPSILON:
                room_s = min(room_s, (order.waits_from_s - start_s) * state.per_rate)
            else:
                penalty += order.wait_per_s * (start_s - order.waits_from_s)
                penalty_rate += order.wait_per_s * rate
        slack_s = min(slack_s, _slack_s(order.close_s - start_s, state.per_rate))

    room_s = min(room_s, state.room_s)
    slack_s = min(slack_s, _slack_s(period.land_by_s - state.now_s, state.per_rate))
    return FlightResult(
        state.now_s, state.rate, state.energy_j, state.energy_rate, penalty, penalty_rate, room_s, slack_s
    )


@kernel
def inverse(rate: float) -> float:
    return 1 / rate if rate > 0 else FAR * FAR


@kernel
def _slack_s(spare_s: float, per_rate: float) -> float:
    if spare_s < -EPSILON:
        return -1.0
    return FAR if per_rate > FAR else max(spare_s, 0.0) * per_rate


@kernel
def fly_at(data: Data, plan: Workplan, launch_s: float) -> FlightResult:
    """Load the listed legs and fly them, from a time at which the wind allows a launch."""
    wind = wind_at(data, launch_s)
    load_legs(data, plan)
    return fly(data, plan, flyable_period(data, plan.scratch.route.vehicle, wind), launch_s, wind, None)
