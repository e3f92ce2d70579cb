"""Why an order is unserved: found by lifting one limit at a time until a drone could serve it alone."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.flight.model import FlightModel
from windswarm_shared.kernels.data import BLOCKED, FAR, NONE, Data
from windswarm_shared.kernels.finishing import can_fly_alone
from windswarm_shared.kernels.tables import array, changed, columns, table
from windswarm_shared.model.orders import Order
from windswarm_shared.model.places import Position
from windswarm_shared.model.plan import Cause, Unserved
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.planning.workspace import Workspace, new_packed


def servable_alone(
    data: Data, numbers: Sequence[int] | NDArray[Any], workspace: Workspace | None = None
) -> NDArray[np.bool_]:
    workspace, answers = workspace or Workspace(data), table(bool, len(numbers))
    workspace.load(new_packed(data))
    can_fly_alone(data, workspace.plan, np.array(numbers, np.int32), answers)
    return array(answers)


def might_fit_with_others(data: Data, numbers: NDArray[Any]) -> NDArray[np.bool_]:
    """For orders that cannot be flown alone. A way by other stops can be quicker than the straight one, where
    the wind changes or lengths are rounded, but never quicker than the best tailwind.
    """
    steps_per_m = data.rules.steps_per_m
    if not (len(data.winds) > 2 or steps_per_m):
        return np.zeros(len(numbers), bool)
    favoured = _copied(data)
    vehicles, winds = columns(favoured.vehicles), columns(favoured.winds)
    grounded = _too_windy(data)
    winds.east_mps[:] = winds.north_mps[:] = winds.speed_mps[:] = 0
    winds.gust_mps[grounded.all(axis=1)] = 2 * FAR
    vehicles.airspeed_mps[:] = vehicles.cruise_mps[:] = vehicles.fastest_mps * (
        1 + 0.2 / steps_per_m if steps_per_m else 1
    )
    return servable_alone(favoured, numbers)


def explain_unserved(
    scenario: Scenario,
    data: Data,
    orders: Sequence[Order],
    numbers: list[int],
    crowded_out: Container[int] = (),
    horizon_s: float | None = None,
) -> list[Unserved]:
    if not numbers:
        return []
    relaxations = _relaxations(data)
    if horizon_s is not None:
        relaxations[1:1] = _with_drones_free(scenario, data, horizon_s)
    causes = [(cause, reason, servable_alone(relaxed, numbers)) for cause, reason, relaxed in relaxations]
    unserved = []
    for index, number in enumerate(numbers):
        order = orders[number]
        cause, reason = _plain_obstacle(scenario, data, order, number) or next(
            ((cause, reason) for cause, reason, servable in causes if servable[index]),
            ("out_of_range", "out of range: no drone can fly there and back on one battery before closing"),
        )
        if number in crowded_out:
            cause, reason = "sky_full", "the sky is full: a drone has the time, but not clear of the others"
        unserved.append(Unserved(order=order.id, reason=reason, cause=cause))
    return unserved


def _too_windy(data: Data) -> NDArray[np.bool_]:
    """For each wind window and vehicle: does the mean wind ground it?"""
    speed_mps, vehicles = columns(data.winds).speed_mps[:, None], columns(data.vehicles)
    return (speed_mps >= vehicles.airspeed_mps) | (speed_mps > vehicles.max_wind_mps)


def _copied(data: Data) -> Data:
    """With no wind error, and with tables of its own to relax."""
    tables = {name: array(getattr(data, name)).copy() for name in ("vehicles", "winds", "orders")}
    return data.replace(rules=changed(data.rules, wind_error_mps=0), **tables)


def _with_drones_free(scenario: Scenario, data: Data, horizon_s: float) -> list[tuple[Cause, str, Data]]:
    """On a day under way, the drones that could serve it may be out on committed sorties, or grounded."""
    opens_s = {depot.id: max(depot.open_s, horizon_s) for depot in scenario.depots}
    types, back = len(scenario.fleet), array(data.vehicles).copy()
    columns(back).open_s[:types] = [opens_s[drone_type.depot] for drone_type in scenario.fleet]
    restored = back.copy()
    columns(restored).drone_count[:types] = [drone_type.count for drone_type in scenario.fleet]
    found: list[tuple[Cause, str, Data]] = []
    if (columns(back).open_s != columns(data.vehicles).open_s).any():
        reason = "the fleet is full: every drone that could serve it is back too late"
        found.append(("fleet_full", reason, data.replace(vehicles=back)))
    if (columns(restored).drone_count != columns(data.vehicles).drone_count).any():
        reason = "every drone that could serve it is grounded, or has no sortie left"
        found.append(("fleet_full", reason, data.replace(vehicles=restored)))
    return found


def _relaxations(exact: Data) -> list[tuple[Cause, str, Data]]:
    data, relaxed, error_mps = _copied(exact), _copied(exact), exact.rules.wind_error_mps
    vehicles, winds, orders = columns(relaxed.vehicles), columns(relaxed.winds), columns(relaxed.orders)
    vehicles.usable_wh[:] = FAR * FAR
    gales = _too_windy(data) | (winds.gust_mps[:, None] > vehicles.max_gust_mps)
    for column in (winds.east_mps, winds.north_mps, winds.speed_mps, winds.gust_mps):
        column[gales.any(axis=1)] = 0
    orders.open_s[:] = orders.earliest_s[:] = orders.release_s[:] = -FAR
    orders.close_s[:] = orders.latest_s[:] = FAR
    in_this_wind = " in this wind" if columns(data.winds).speed_mps.any() else ""
    return [
        ("fleet_full", "the fleet is full: it could be flown alone, but no drone has the time", exact),
        ("wind_error", f"it is in range, but not if the forecast is off by {error_mps:g} m/s", data),
        (
            "out_of_range",
            f"out of range{in_this_wind}: there and back would use up any drone's battery reserve",
            data.replace(vehicles=vehicles),
        ),
        (
            "grounded",
            "out of range in this wind: the drones are grounded whenever it could be served",
            data.replace(winds=winds),
        ),
        (
            "out_of_range",
            "out of range, even when the wind lets drones fly",
            data.replace(vehicles=vehicles, winds=winds),
        ),
        (
            "window_unreachable",
            "its window is unreachable: no drone can launch, be there in time and land before closing",
            data.replace(orders=orders, winds=winds),
        ),
    ]


def _plain_obstacle(scenario: Scenario, data: Data, order: Order, number: int) -> tuple[Cause, str] | None:
    """What can be told without flying."""
    fleet = [
        (drone_type, data.vehicles[index])
        for index, drone_type in enumerate(scenario.fleet)
        if drone_type.count and order.depot in (None, drone_type.depot)
    ]
    where = "" if order.depot is None else f" at depot {order.depot!r}"
    if not fleet:
        return "fleet_full", f"there is no drone{where}"
    if order.needs:
        missing = [word for word in order.needs if all(word not in t.equipment for t, _ in fleet)]
        fleet = [(drone_type, vehicle) for drone_type, vehicle in fleet if not drone_type.lacks(order)]
        if not fleet:
            words = " or ".join(map(repr, missing)) or "all of " + ", ".join(map(repr, order.needs))
            return "equipment", f"no drone{where} has {words}"
        where += " with the equipment that it needs"
    weight_kg = max(order.delivery_kg, order.pickup_kg)
    payload_kg = max(vehicle.payload_kg for _, vehicle in fleet)
    if weight_kg > payload_kg:
        return (
            "too_heavy",
            f"too heavy: {weight_kg} kg is over every drone's payload{where} ({payload_kg} kg)",
        )
    strong_enough = [vehicle for _, vehicle in fleet if vehicle.payload_kg >= weight_kg]
    for name, row, place in (("it", number, order), ("its origin", data.orders[number].origin, order.origin)):
        if not scenario.no_fly or row == NONE or place is None:
            continue
        if all(data.next_corner[row, vehicle.home] == BLOCKED for vehicle in strong_enough):
            zone = zone_round(scenario, place)
            return "no_fly", f"{name} is " + (
                f"inside no-fly zone {zone!r}" if zone else "walled in by no-fly zones"
            )
    if not any(vehicle.drone_count for vehicle in strong_enough):
        return "fleet_full", "every drone that could carry it is grounded, or has no sortie left"
    if scenario.linehaul_first and order.pickup_kg:
        return "fleet_full", "no sortie with a delivery can take it, and linehaul_first allows no other"
    return None


def zone_round(scenario: Scenario, place: Position) -> str | None:
    zones = FlightModel(scenario).zones
    return zones.containing(*place.xy) if zones else None
