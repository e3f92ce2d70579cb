"""Where a sortie waits: the time before which each of its services does not start, by its policy."""

from math import inf

from windswarm_shared.kernels.data import EPSILON, FAR, Data, VehicleProfile
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import can_fly, down_s, leg_s, straight_m, wind_at
from windswarm_shared.kernels.performance import climb_s, load_change_kg
from windswarm_shared.kernels.state import AS_HELD, LIGHT, PATIENT, SHELTERING, Packed, Workplan


@kernel
def list_legs(data: Data, plan: Workplan, slot: int) -> None:
    """Lay a sortie out in `scratch.legs`, with the holds that its policy gives."""
    sortie, legs = plan.sorties[slot], plan.scratch.legs
    vehicle, order = data.vehicles[sortie.vehicle], plan.nodes[len(data.orders) + slot].next
    for index in range(sortie.size):
        hold_s = plan.nodes[order].hold_s if sortie.policy == AS_HELD else data.orders[order].open_s
        legs[index].target, legs[index].hold_s = order, hold_s
        order = plan.nodes[order].next
    _end_route(data, plan, sortie.vehicle, sortie.size)
    if sortie.policy == PATIENT:
        _hold_until_windows_open(data, plan, vehicle, sortie.size, sortie.patient_until_s)
    elif sortie.policy == LIGHT:
        _hold_where_light(data, plan, vehicle, sortie.size)
    elif sortie.policy == SHELTERING and sortie.size > 0:
        legs[sortie.size - 1].hold_s = max(legs[sortie.size - 1].hold_s, sortie.shelter_s)


@kernel
def list_packed_legs(
    data: Data, plan: Workplan, packed: Packed, vehicle: int, first: int, stops: int
) -> None:
    """The same for a run of packed stops, with the holds that they have."""
    for index in range(stops):
        leg, stop = plan.scratch.legs[index], packed.stops[first + index]
        leg.target, leg.hold_s = stop.order, stop.hold_s
    _end_route(data, plan, vehicle, stops)


@kernel
def _end_route(data: Data, plan: Workplan, vehicle: int, stops: int) -> None:
    route, last = plan.scratch.route, plan.scratch.legs[stops]
    route.vehicle, route.stops, last.target = vehicle, stops, data.vehicles[vehicle].home
    last.hold_s, last.start_s, last.start_rate = -inf, -inf, 0.0  # Nothing holds up a landing.


@kernel
def waits_pay(data: Data) -> bool:
    """Is waiting cheaper than being early even at one stop? Only then are patient holds fitted closely."""
    return data.rules.patient_stops == 1


@kernel
def _hold_until_windows_open(
    data: Data, plan: Workplan, vehicle: VehicleProfile, stops: int, due_s: float
) -> None:
    """Going back from a landing at `due_s`. A hold ends once it costs later stops more than it saves."""
    legs, rules = plan.scratch.legs, data.rules
    for index in range(stops - 1, -1, -1):
        leg, onward = legs[index], legs[index + 1].target
        order = data.orders[leg.target]
        if waits_pay(data):
            level_s = _level_s(data, vehicle, leg.target, onward, due_s - down_s(data, vehicle, onward))
        else:
            level_s = straight_m(data, leg.target, onward) / vehicle.cruise_mps
        due_s -= level_s + order.service_s
        due_s -= climb_s(vehicle, order) + down_s(data, vehicle, onward)
        wait_per_s = order.wait_per_s if rules.prices_waiting else 0.0
        if wait_per_s > rules.early_per_s:
            due_s = min(due_s, max(order.waits_from_s, order.open_s))
        if stops - index >= rules.patient_stops:
            leg.hold_s = max(order.open_s, min(order.earliest_s, due_s))
        dear_if_late = rules.late_per_s + wait_per_s > rules.early_per_s
        due_s = min(due_s, order.latest_s if dear_if_late else order.close_s)


@kernel
def _level_s(data: Data, vehicle: VehicleProfile, origin: int, target: int, until_s: float) -> float:
    """How long a level flight takes that ends then. A gale counts as calm, and a detour as one line."""
    wind, now_s, left = wind_at(data, until_s - 2 * EPSILON), until_s, 1.0
    while True:
        blowing = data.winds[wind if can_fly(vehicle, data.winds[wind]) else len(data.winds) - 1]
        whole_s = leg_s(data, vehicle, blowing, origin, target)
        if wind == 0 or now_s - left * whole_s >= data.winds[wind - 1].until_s:
            return until_s - now_s + left * whole_s
        wind -= 1
        now_s, left = data.winds[wind].until_s, left - (now_s - data.winds[wind].until_s) / whole_s


@kernel
def _hold_where_light(data: Data, plan: Workplan, vehicle: VehicleProfile, stops: int) -> None:
    """Going back from each window's opening, hold a stop if it is reached lighter than all since."""
    legs, start_s, load_kg, lightest_kg = plan.scratch.legs, -FAR, 0.0, inf  # loads are less the last leg's
    for index in range(stops - 1, -1, -1):
        leg, onward = legs[index], legs[index + 1].target
        order, wind = data.orders[leg.target], data.winds[wind_at(data, start_s)]
        load_kg -= load_change_kg(order)
        if start_s > -FAR and can_fly(vehicle, wind):
            start_s -= order.service_s + climb_s(vehicle, order) + down_s(data, vehicle, onward)
            start_s = min(start_s - leg_s(data, vehicle, wind, leg.target, onward), order.close_s)
        if start_s <= order.open_s or not can_fly(vehicle, wind):
            start_s, lightest_kg = order.open_s, load_kg
        elif load_kg < lightest_kg:
            leg.hold_s, lightest_kg = start_s, load_kg


@kernel
def try_last_resort(data: Data, plan: Workplan, slot: int) -> bool:
    """For a sortie that is short of battery: give it a way of waiting that might save energy, if any.

    There must be a way between its stops.
    """
    sortie = plan.sorties[slot]
    vehicle, last = data.vehicles[sortie.vehicle], plan.nodes[len(data.orders) + slot].previous
    if sortie.size == 0:
        return False
    if vehicle.hover:
        sortie.policy, collected, stop = LIGHT, False, plan.nodes[len(data.orders) + slot].next
        while stop != last:
            collected |= load_change_kg(data.orders[stop]) > 0
            stop = plan.nodes[stop].next
            if collected and data.orders[stop].open_s > vehicle.open_s:
                return True
        return False

    order, wind = data.orders[last], wind_at(data, sortie.launch_s)
    busy_s, quickest_s = order.service_s + climb_s(vehicle, order), inf
    sortie.policy, sortie.shelter_s, start_s = SHELTERING, -FAR, -FAR
    while start_s <= min(order.close_s, vehicle.close_s) and can_fly(vehicle, data.winds[wind]):
        home_s = leg_s(data, vehicle, data.winds[wind], last, vehicle.home)
        if home_s < quickest_s and start_s + busy_s + home_s + vehicle.home_down_s <= vehicle.close_s:
            quickest_s, sortie.shelter_s = home_s, start_s
        start_s, wind = data.winds[wind].until_s - busy_s, wind + 1
    return sortie.shelter_s > -FAR
