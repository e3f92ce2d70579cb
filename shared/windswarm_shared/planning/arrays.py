"""A request with a planar scenario, and what is already committed in it, as the tables that kernels read."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.flight.commitments import Commitments, OpenSortie
from windswarm_shared.kernels import data as rows
from windswarm_shared.kernels.data import ABOARD, FAR, NONE, Data, Drone, Kind, Wind
from windswarm_shared.kernels.tables import Table, array, columns, record, table
from windswarm_shared.limits import MAX_DRONES, MAX_ORDERS, TOLERANCE
from windswarm_shared.model.events import Slices
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import DroneType, Separation
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.planning.stops import OrderTable, needs_of, order_table
from windswarm_shared.planning.traffic import traffic_tables
from windswarm_shared.planning.winds import setback_table, slowed_kind_table, wind_table, wrong_wind_table


def build_data(request: PlanRequest, committed: Commitments, stops: Sequence[Order]) -> Data:
    """`stops` are from `list_stops`, and their places in it are their numbers."""
    scenario = request.scenario
    order_rows, winds = order_table(request, committed, stops), wind_table(scenario)
    wrong_winds = wrong_wind_table(winds, scenario.wind_error_mps)
    drones = _drones(request, committed)
    kinds = _kinds(scenario, committed.open, len(stops), winds, drones)
    rules = _rules(request, order_rows, kinds, winds)
    rules.strongest_wrong_mps = columns(wrong_winds).speed_mps.max(initial=0)
    _price_window_clashes(scenario, order_rows, kinds)

    places = [place.xy for place in (*stops, *scenario.depots)]
    points = np.array([*places, *(flying.origin for flying in committed.open)], np.float64)
    next_corner = np.zeros((0, 0), np.int16)
    if scenario.no_fly:
        from windswarm_shared.planning.detours import route_places  # shapely is slow to import

        corners, next_corner = route_places(scenario.no_fly, points)
        points = np.concatenate([points, corners])
    point_rows = table(rows.Point, len(points))
    columns(point_rows).x[:], columns(point_rows).y[:] = points.T
    traffic, traffic_marks = traffic_tables(scenario, committed)
    return Data(
        rules=rules,
        orders=order_rows,
        kinds=kinds,
        equipped=_equipped(scenario, stops, drones, len(kinds)),
        drones=drones,
        winds=winds,
        wrong_winds=wrong_winds,
        slowed_kinds=slowed_kind_table(kinds, winds, scenario.wind_error_mps),
        setbacks=setback_table(scenario, committed.open),
        traffic=traffic,
        traffic_marks=traffic_marks,
        points=point_rows,
        next_corner=next_corner,
    )


def _equipped(
    scenario: Scenario, stops: Sequence[Order], drones: Table[Drone], kinds: int
) -> NDArray[np.bool_]:
    needs, drone = needs_of(stops), columns(drones)
    result = np.zeros((len(needs), kinds), bool)
    result[:, : len(scenario.fleet)] = [
        [words.issubset(t.equipment) for t in scenario.fleet] for words in needs
    ]
    flying = drone.airborne_kind != NONE
    result[:, drone.airborne_kind[flying]] = result[:, drone.kind[flying]]
    return result


def _drones(request: PlanRequest, committed: Commitments) -> Table[Drone]:
    scenario, drones, grounded = request.scenario, request.scenario.drones(), set(request.grounded)
    flown = Counter(sortie.drone for sortie in committed.fixed)
    in_the_air = {flying.sortie.drone: number for number, flying in enumerate(committed.open)}
    kinds = {drone_type.id: number for number, drone_type in enumerate(scenario.fleet)}
    horizon_s = -FAR if request.horizon_s is None else request.horizon_s
    result = table(Drone, len(drones))
    for number, (name, drone_type, depot) in enumerate(drones):
        airborne = name in in_the_air
        ready_s = max(depot.open_s, horizon_s, committed.landing_s.get(name, -FAR) + depot.turnaround_s)
        sorties_left = 2**30 if drone_type.max_sorties is None else drone_type.max_sorties - flown[name]
        array(result)[number] = (
            committed.open[in_the_air[name]].depart_s if airborne else ready_s,
            depot.close_s,
            0.0 if airborne or flown[name] else drone_type.fixed_cost,
            max(0 if name in grounded else sorties_left, int(airborne)),
            kinds[drone_type.id],
            len(kinds) + in_the_air[name] if airborne else NONE,
            number,
        )
    return result


def _kinds(
    scenario: Scenario, airborne: list[OpenSortie], orders: int, winds: Table[Wind], drones: Table[Drone]
) -> Table[Kind]:
    result = table(Kind, len(scenario.fleet) + len(airborne))
    first_drone, drone = 0, columns(drones)
    can_launch = drone.max_sorties > (drone.airborne_kind != NONE)
    for index, drone_type in enumerate(scenario.fleet):
        kind = result[index]
        _describe_type(kind, scenario, drone_type, orders, winds)
        ready_s = drone.ready_s[can_launch & (drone.kind == index)]
        kind.first_drone, kind.drone_count = first_drone, drone_type.count if len(ready_s) else 0
        kind.open_s = ready_s.min() if len(ready_s) else kind.open_s
        first_drone += drone_type.count

    for number, flying in enumerate(airborne):
        index = len(scenario.fleet) + number
        result[index] = result[drone.kind[drone.airborne_kind == index][0]]
        kind = result[index]
        kind.airborne, kind.drone_count, kind.origin = True, 0, orders + len(scenario.depots) + number
        kind.open_s = kind.last_launch_s = flying.depart_s
        kind.launched_s, kind.aboard_kg = flying.sortie.launch_s, flying.load_kg
        kind.origin_up_s = flying.up_s
        # One that launched with no energy to spare must not be over its limit now by rounding.
        kind.usable_wh -= flying.used_wh - TOLERANCE / 10
        kind.power_coefficient *= flying.sortie.power_scale / flying.sortie.power_factor
    return result


def _describe_type(
    kind: Kind, scenario: Scenario, drone_type: DroneType, orders: int, winds: Table[Wind]
) -> None:
    kind.depot = [depot.id for depot in scenario.depots].index(drone_type.depot)
    depot = scenario.depots[kind.depot]
    kind.origin = kind.home = orders + kind.depot
    kind.open_s, kind.last_launch_s, kind.close_s = depot.open_s, depot.close_s, depot.close_s
    kind.turnaround_s, kind.launched_s = depot.turnaround_s, FAR
    kind.empty_kg, kind.payload_kg = drone_type.empty_kg, drone_type.max_payload_kg
    kind.power_coefficient, kind.usable_wh = drone_type.chi, drone_type.usable_wh
    transitions, kind.hover = drone_type.transitions(scenario.cruise_altitude_m), scenario.hovers(drone_type)
    kind.origin_up_s, kind.stop_down_s, kind.stop_up_s, kind.home_down_s = transitions
    kind.airspeed_mps, kind.cruise_mps = drone_type.airspeed_mps, drone_type.cruise_mps
    kind.max_ground_mps = drone_type.max_ground_speed_mps or FAR
    kind.max_gust_mps = FAR if drone_type.max_gust_mps is None else drone_type.max_gust_mps
    kind.max_wind_mps = FAR if drone_type.max_wind_mps is None else drone_type.max_wind_mps
    speeds_mps = columns(winds).speed_mps
    flyable = (speeds_mps < kind.airspeed_mps) & (speeds_mps <= kind.max_wind_mps)
    strongest_mps = speeds_mps[flyable].max()
    kind.meets_gale = not flyable.all() or columns(winds).gust_mps.max() > kind.max_gust_mps
    kind.fastest_mps = min(kind.airspeed_mps + strongest_mps, kind.max_ground_mps)
    kind.slowest_mps = min(kind.airspeed_mps - strongest_mps, kind.max_ground_mps)


def _hover_per_s(scenario: Scenario, kinds: Table[Kind]) -> NDArray[np.float64]:
    kind = columns(kinds)
    return scenario.costs.per_wh / 3600 * kind.power_coefficient * kind.empty_kg**1.5


def _soft_ends(orders: OrderTable) -> tuple[bool, bool]:
    """May any order be served early, at a price? And late?"""
    order = columns(orders)
    return bool((order.open_s < order.earliest_s).any()), bool((order.latest_s < order.close_s).any())


def _price_window_clashes(scenario: Scenario, orders: OrderTable, kinds: Table[Kind]) -> None:
    """Rates for estimates only. Hard windows have none, but another wind might resolve their clash."""
    costs, hover_per_s = scenario.costs, _hover_per_s(scenario, kinds)
    rates, kind = list(compress((costs.early_per_s, costs.late_per_s), _soft_ends(orders))), columns(kinds)
    kind.squeeze_per_s[:] = min(rates) if rates else hover_per_s + costs.per_m * kind.airspeed_mps
    kind.stretch_per_s[:] = np.minimum(kind.squeeze_per_s, hover_per_s) * kind.hover


def _rules(request: PlanRequest, orders: OrderTable, kinds: Table[Kind], winds: Table[Wind]) -> rows.Rules:
    scenario, costs = request.scenario, request.scenario.costs
    (can_be_early, can_be_late), windy = (
        _soft_ends(orders),
        columns(winds).gust_mps.any() or scenario.wind_error_mps,
    )
    slices, separation = scenario.slices or Slices(count=1), scenario.separation or Separation(distance_m=0)
    separated = bool(separation.distance_m or separation.max_airborne)
    waiting_per_s = (_hover_per_s(scenario, kinds) * columns(kinds).hover).min()
    kind = columns(kinds)
    may_hover = (kind.hover & (kind.power_coefficient > 0)).any() and columns(orders).open_s.max(
        initial=-FAR
    ) > kind.open_s.min()
    steady = not (can_be_early or can_be_late or windy or separated or may_hover)
    timed = not steady or kind.power_coefficient.any()
    return record(
        rows.Rules,
        per_joule=costs.per_wh / 3600,
        per_m=costs.per_m,
        early_per_s=costs.early_per_s,
        late_per_s=costs.late_per_s,
        levels=1 + columns(orders).level.max(initial=ABOARD),
        more_rows=(columns(orders).order < np.arange(len(orders))).any(),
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
