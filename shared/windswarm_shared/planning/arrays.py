"""A request with a planar scenario, and what is already committed in it, as the tables that kernels read."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.flight.commitments import Commitments, OpenSortie
from windswarm_shared.kernels.data import ABOARD, FAR, NONE, Data, Drone, Point, Rules, VehicleProfile, Wind
from windswarm_shared.kernels.performance import ready_at_s, rotor_power_w
from windswarm_shared.kernels.tables import Table, array, columns, record, table
from windswarm_shared.limits import MAX_DRONES, MAX_ORDERS, TOLERANCE
from windswarm_shared.model.events import Slices
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import DroneType, Separation
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.planning.stops import OrderTable, needs_of, order_table
from windswarm_shared.planning.traffic import traffic_tables
from windswarm_shared.planning.winds import setback_table, slowed_table, wind_table, wrong_wind_table

VehicleTable = Table[VehicleProfile]


def build_data(request: PlanRequest, committed: Commitments, stops: Sequence[Order]) -> Data:
    """`stops` are from `list_stops`, and their places in it are their numbers."""
    scenario = request.scenario
    order_rows, winds = order_table(request, committed, stops), wind_table(scenario)
    wrong_winds = wrong_wind_table(winds, scenario.wind_error_mps)
    vehicles = table(VehicleProfile, len(scenario.fleet) + len(committed.open))
    for index, drone_type in enumerate(scenario.fleet):
        _describe_type(vehicles[index], scenario, drone_type, len(stops), winds)
    drones = _drones(request, committed, vehicles)
    _count_drones(scenario, vehicles, drones)
    _describe_airborne(scenario, committed.open, len(stops), vehicles, drones)
    rules = _rules(request, order_rows, vehicles, winds)
    rules.strongest_wrong_mps = columns(wrong_winds).speed_mps.max(initial=0)
    _price_window_clashes(scenario, order_rows, vehicles)

    places = [place.xy for place in (*stops, *scenario.depots)]
    points = np.array([*places, *(flying.origin for flying in committed.open)], np.float64)
    next_corner = np.zeros((0, 0), np.int16)
    if scenario.no_fly:
        from windswarm_shared.planning.detours import route_places  # shapely is slow to import

        corners, next_corner = route_places(scenario.no_fly, points)
        points = np.concatenate([points, corners])
    point_rows = table(Point, len(points))
    columns(point_rows).x[:], columns(point_rows).y[:] = points.T
    traffic, traffic_marks = traffic_tables(scenario, committed)
    return Data(
        rules=rules,
        orders=order_rows,
        vehicles=vehicles,
        equipped=_equipped(scenario, stops, drones, len(vehicles)),
        drones=drones,
        winds=winds,
        wrong_winds=wrong_winds,
        slowed_vehicles=slowed_table(vehicles, winds, scenario.wind_error_mps),
        setbacks=setback_table(scenario, committed.open),
        traffic=traffic,
        traffic_marks=traffic_marks,
        points=point_rows,
        next_corner=next_corner,
    )


def _equipped(
    scenario: Scenario, stops: Sequence[Order], drones: Table[Drone], vehicles: int
) -> NDArray[np.bool_]:
    needs, drone = needs_of(stops), columns(drones)
    result = np.zeros((len(needs), vehicles), bool)
    result[:, : len(scenario.fleet)] = [
        [words.issubset(t.equipment) for t in scenario.fleet] for words in needs
    ]
    flying = drone.airborne_vehicle != NONE
    result[:, drone.airborne_vehicle[flying]] = result[:, drone.vehicle[flying]]
    return result


def _drones(request: PlanRequest, committed: Commitments, vehicles: VehicleTable) -> Table[Drone]:
    scenario, drones, grounded = request.scenario, request.scenario.drones(), set(request.grounded)
    flown = Counter(sortie.drone for sortie in committed.fixed)
    in_the_air = {flying.sortie.drone: number for number, flying in enumerate(committed.open)}
    types = {drone_type.id: number for number, drone_type in enumerate(scenario.fleet)}
    horizon_s = -FAR if request.horizon_s is None else request.horizon_s
    result = table(Drone, len(drones))
    for number, (name, drone_type, depot) in enumerate(drones):
        airborne, vehicle = name in in_the_air, types[drone_type.id]
        ready_s = max(depot.open_s, horizon_s, request.ready_s.get(name, -FAR))
        if name in committed.landing_s:
            ready_s = max(ready_s, ready_at_s(vehicles[vehicle], committed.landing_s[name]))
        sorties_left = 2**30 if drone_type.max_sorties is None else drone_type.max_sorties - flown[name]
        array(result)[number] = (
            committed.open[in_the_air[name]].depart_s if airborne else ready_s,
            depot.close_s,
            0.0 if airborne or flown[name] else drone_type.fixed_cost,
            max(0 if name in grounded else sorties_left, int(airborne)),
            vehicle,
            len(types) + in_the_air[name] if airborne else NONE,
            number,
        )
    return result


def _count_drones(scenario: Scenario, vehicles: VehicleTable, drones: Table[Drone]) -> None:
    first_drone, drone = 0, columns(drones)
    can_launch = drone.max_sorties > (drone.airborne_vehicle != NONE)
    for index, drone_type in enumerate(scenario.fleet):
        vehicle, ready_s = vehicles[index], drone.ready_s[can_launch & (drone.vehicle == index)]
        vehicle.first_drone, vehicle.drone_count = first_drone, drone_type.count if len(ready_s) else 0
        vehicle.open_s = ready_s.min() if len(ready_s) else vehicle.open_s
        first_drone += drone_type.count


def _describe_airborne(
    scenario: Scenario, airborne: list[OpenSortie], orders: int, vehicles: VehicleTable, drones: Table[Drone]
) -> None:
    for number, flying in enumerate(airborne):
        index, drone = len(scenario.fleet) + number, columns(drones)
        vehicles[index] = vehicles[drone.vehicle[drone.airborne_vehicle == index][0]]
        vehicle = vehicles[index]
        vehicle.airborne, vehicle.drone_count = True, 0
        vehicle.origin, vehicle.origin_up_s = orders + len(scenario.depots) + number, flying.up_s
        vehicle.open_s = vehicle.last_launch_s = flying.depart_s
        vehicle.launched_s, vehicle.aboard_kg = flying.sortie.launch_s, flying.load_kg
        # One that launched with no energy to spare must not be over its limit now by rounding.
        vehicle.usable_wh -= flying.used_wh - TOLERANCE / 10
        vehicle.power_coefficient *= flying.sortie.power_scale / flying.sortie.power_factor
        vehicle.empty_w = rotor_power_w(vehicle.power_coefficient, vehicle.empty_kg)


def _describe_type(
    vehicle: VehicleProfile, scenario: Scenario, drone_type: DroneType, orders: int, winds: Table[Wind]
) -> None:
    vehicle.depot = [depot.id for depot in scenario.depots].index(drone_type.depot)
    depot = scenario.depots[vehicle.depot]
    vehicle.origin = vehicle.home = orders + vehicle.depot
    vehicle.open_s, vehicle.last_launch_s, vehicle.close_s = depot.open_s, depot.close_s, depot.close_s
    vehicle.turnaround_s, vehicle.launched_s = depot.turnaround_s, FAR
    vehicle.empty_kg, vehicle.payload_kg = drone_type.empty_kg, drone_type.max_payload_kg
    vehicle.power_coefficient, vehicle.usable_wh = drone_type.chi, drone_type.usable_wh
    vehicle.empty_w = rotor_power_w(vehicle.power_coefficient, vehicle.empty_kg)
    vehicle.hover = scenario.hovers(drone_type)
    transitions = drone_type.transitions(scenario.cruise_altitude_m)
    vehicle.origin_up_s, vehicle.stop_down_s, vehicle.stop_up_s, vehicle.home_down_s = transitions
    vehicle.airspeed_mps, vehicle.cruise_mps = drone_type.airspeed_mps, drone_type.cruise_mps
    vehicle.max_ground_mps = drone_type.max_ground_speed_mps or FAR
    vehicle.max_gust_mps = FAR if drone_type.max_gust_mps is None else drone_type.max_gust_mps
    vehicle.max_wind_mps = FAR if drone_type.max_wind_mps is None else drone_type.max_wind_mps
    speeds_mps = columns(winds).speed_mps
    flyable = (speeds_mps < vehicle.airspeed_mps) & (speeds_mps <= vehicle.max_wind_mps)
    strongest_mps = speeds_mps[flyable].max()
    vehicle.meets_gale = not flyable.all() or columns(winds).gust_mps.max() > vehicle.max_gust_mps
    vehicle.fastest_mps = min(vehicle.airspeed_mps + strongest_mps, vehicle.max_ground_mps)
    vehicle.slowest_mps = min(vehicle.airspeed_mps - strongest_mps, vehicle.max_ground_mps)


def _soft_ends(orders: OrderTable) -> tuple[bool, bool]:
    """May any order be served early, at a price? And late?"""
    order = columns(orders)
    return bool((order.open_s < order.earliest_s).any()), bool((order.latest_s < order.close_s).any())


def _price_window_clashes(scenario: Scenario, orders: OrderTable, vehicles: VehicleTable) -> None:
    """Rates for estimates only. Hard windows have none, but another wind might resolve their clash."""
    costs, vehicle = scenario.costs, columns(vehicles)
    hover_per_s = costs.per_wh / 3600 * vehicle.empty_w
    rates = list(compress((costs.early_per_s, costs.late_per_s), _soft_ends(orders)))
    vehicle.squeeze_per_s[:] = min(rates) if rates else hover_per_s + costs.per_m * vehicle.airspeed_mps
    vehicle.stretch_per_s[:] = np.minimum(vehicle.squeeze_per_s, hover_per_s) * vehicle.hover


def _rules(request: PlanRequest, orders: OrderTable, vehicles: VehicleTable, winds: Table[Wind]) -> Rules:
    scenario, costs, vehicle = request.scenario, request.scenario.costs, columns(vehicles)
    can_be_early, can_be_late = _soft_ends(orders)
    windy = columns(winds).gust_mps.any() or scenario.wind_error_mps
    slices, separation = scenario.slices or Slices(count=1), scenario.separation or Separation(distance_m=0)
    separated = bool(separation.distance_m or separation.max_airborne)
    waiting_w = vehicle.empty_w * vehicle.hover
    waiting_per_s = costs.per_wh / 3600 * waiting_w.min()
    may_hover = waiting_w.any() and columns(orders).open_s.max(initial=-FAR) > vehicle.open_s.min()
    prices_waiting = columns(orders).wait_per_s.any()
    steady = not (can_be_early or can_be_late or windy or separated or may_hover or prices_waiting)
    timed = not steady or vehicle.power_coefficient.any()
    return record(
        Rules,
        per_joule=costs.per_wh / 3600,
        per_m=costs.per_m,
        early_per_s=costs.early_per_s,
        late_per_s=costs.late_per_s,
        levels=1 + columns(orders).level.max(initial=ABOARD),
        more_rows=(columns(orders).order < np.arange(len(orders))).any(),
        prices_waiting=prices_waiting,
        timed=timed,
        has_hints=timed,
        steady=steady,
        wind_error_mps=scenario.wind_error_mps,
        patient_stops=min(1 + waiting_per_s // costs.early_per_s, MAX_ORDERS) if can_be_early else MAX_ORDERS,
        per_move=costs.per_move if request.sorties else 0,
        max_hold_s=slices.max_hold_s if scenario.slices or request.horizon_s is not None else 0,
        slack_s=slices.slack_s,
        separated=separated,
        separation_m=separation.distance_m,
        buffer_s=separation.buffer_s,
        max_airborne=separation.max_airborne or MAX_DRONES + MAX_ORDERS,
        steps_per_m={None: 0, "dimacs": 10, "nearest": 1}[scenario.rounding],
        rounds_up=0.5 if scenario.rounding == "nearest" else 0,
        linehaul_first=scenario.linehaul_first,
        has_zones=bool(scenario.no_fly),
    )
