"""The paper's encoding: from each drone's sequence of orders to a timed plan.

An order has one place in a sequence, so a shipment is flown straight from its origin. Of several windows,
a stop takes the first that it can keep.
"""

from math import inf

from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.finishing import time_day
from windswarm_shared.kernels.flight import fly, flyable_period, load_legs
from windswarm_shared.kernels.holds import list_packed_legs
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.legs import can_fly, slowest_arrival_s, wind_at
from windswarm_shared.kernels.packing import unpack
from windswarm_shared.kernels.performance import load_change_kg, ready_at_s
from windswarm_shared.kernels.positions import may_carry
from windswarm_shared.kernels.state import Packed, Workplan
from windswarm_shared.kernels.stops import next_choice
from windswarm_shared.kernels.tables import Table
from windswarm_shared.kernels.wind_error import worst_direction


@entry
def evaluate(
    data: Data,
    plan: Workplan,
    packed: Packed,
    airborne: int,
    columns: int,
    drones: Table[int],
    sequences: Table[int],
    weights: Table[float],
    fitness: Table[float],
) -> None:
    """Price each row of `sequences`, whose orders are sorted by the same row of `drones`.

    Fitness is the cost, plus its level's weight for each unserved order.
    The first `airborne` sorties of `packed` stay as they are. `plan` is left as the last row.
    """
    for row in range(len(sequences)):
        packed.totals.sorties = airborne
        packed.totals.stops = (
            packed.sorties[airborne - 1].first + packed.sorties[airborne - 1].stops if airborne else 0
        )
        column = 0
        while column < columns:
            end = column
            while end < columns and drones[row, end] == drones[row, column]:
                end += 1
            _cut_into_sorties(data, plan, packed, drones[row, column], sequences, row, column, end)
            column = end
        unpack(data, plan, packed)
        # With separation, the times that `unpack` found clear are kept.
        for drone in range(len(data.drones) if data.rules.timed and not data.rules.separated else 0):
            time_day(data, plan, drone)
        fitness[row] = plan.totals.cost
        for level in range(data.rules.levels):
            fitness[row] += weights[level] * plan.shortfall[level]


@kernel
def _cut_into_sorties(
    data: Data,
    plan: Workplan,
    packed: Packed,
    drone: int,
    sequences: Table[int],
    row: int,
    first: int,
    end: int,
) -> None:
    """Extend a sortie until a limit demands the next. Leave out what not even a new one can serve."""
    totals, vehicle_index = packed.totals, data.drones[drone].vehicle
    vehicle = data.vehicles[vehicle_index]
    ready_s = landing_s = data.drones[drone].ready_s
    size = 0
    for column in range(first, end):
        order = sequences[row, column]
        if data.orders[order].hopeless or not may_carry(data, vehicle_index, data.orders[order]):
            continue
        launch_s, new_landing_s = _try_order(data, plan, packed, vehicle_index, order, size, ready_s)
        if new_landing_s == inf and size > 0:
            again_s = ready_at_s(vehicle, landing_s)
            launch_s, new_landing_s = _try_order(data, plan, packed, vehicle_index, order, 0, again_s)
            if new_landing_s < inf:
                ready_s, size = again_s, 0
        if new_landing_s == inf:
            continue
        totals.sorties += size == 0
        stops = 1 if data.orders[order].origin == NONE else 2
        size, landing_s, totals.stops = size + stops, new_landing_s, totals.stops + stops
        sortie = packed.sorties[totals.sorties - 1]
        sortie.drone, sortie.vehicle, sortie.launch_s = drone, vehicle_index, launch_s
        sortie.first, sortie.stops = totals.stops - size, size


@kernel
def _try_order(
    data: Data, plan: Workplan, packed: Packed, vehicle_index: int, order: int, size: int, ready_s: float
) -> tuple[float, float]:
    """Launch and landing of the last `size` stops and then this order's. No landing if a limit breaks."""
    origin, stop, launch_s, landing_s = data.orders[order].origin, order, ready_s, inf
    while stop != NONE and landing_s == inf:
        end = _append(data, packed, _append(data, packed, packed.totals.stops, origin), stop)
        first = packed.totals.stops - size
        launch_s, landing_s = _fly_soonest(data, plan, packed, vehicle_index, first, end - first, ready_s)
        origin, stop = next_choice(data, origin, stop)
    return launch_s, landing_s


@kernel
def _append(data: Data, packed: Packed, end: int, stop: int) -> int:
    if stop == NONE:
        return end
    packed.stops[end].order, packed.stops[end].hold_s = stop, data.orders[stop].open_s
    return end + 1


@kernel
def _fly_soonest(
    data: Data, plan: Workplan, packed: Packed, vehicle_index: int, first: int, size: int, launch_s: float
) -> tuple[float, float]:
    vehicle, legs = data.vehicles[vehicle_index], plan.scratch.legs
    list_packed_legs(data, plan, packed, vehicle_index, first, size)
    delivery_kg = gain_kg = peak_kg = 0.0
    for index in range(size):
        order = data.orders[legs[index].target]
        delivery_kg, gain_kg = delivery_kg + order.delivery_kg, gain_kg + load_change_kg(order)
        peak_kg, launch_s = max(peak_kg, gain_kg), max(launch_s, order.release_s)
    if delivery_kg + peak_kg > vehicle.payload_kg + EPSILON or not load_legs(data, plan):
        return launch_s, inf

    launch_s = max(launch_s, legs[0].hold_s - slowest_arrival_s(data, vehicle, legs[0].target))
    wind = wind_at(data, launch_s)
    while launch_s <= vehicle.close_s:
        if can_fly(vehicle, data.winds[wind]):
            period = flyable_period(data, vehicle_index, wind)
            flight = fly(data, plan, period, launch_s, wind, None)
            if flight.slack_s >= 0:
                safe = flight.energy_j <= 3600 * vehicle.usable_wh
                if safe and data.rules.wind_error_mps > 0:
                    safe = worst_direction(data, plan, launch_s)[0] == NONE
                return launch_s, flight.landing_s if safe else inf
            wind = period.last_wind
        launch_s, wind = data.winds[wind].until_s, wind + 1
    return launch_s, inf
