"""A scenario's forecast, and its errors, as the tables that kernels read."""

import numpy as np

from windswarm_shared.flight.commitments import OpenSortie
from windswarm_shared.kernels.data import DIRECTIONS, FAR, Setback, VehicleProfile, Wind
from windswarm_shared.kernels.tables import Table, array, columns, table
from windswarm_shared.model.forecast import ERROR_DIRECTIONS, steady_windows
from windswarm_shared.model.scenario import Scenario


def wind_table(scenario: Scenario) -> Table[Wind]:
    """The forecast, without windows that change nothing. One more row, calm, serves estimates in a gale."""
    (open_s, close_s), forecast = scenario.hours_s, steady_windows(scenario)
    if scenario.wind_error_mps:  # A wrong forecast may keep a drone out after closing.
        close_s = FAR
    ends_s = [window.from_s if window.from_s <= close_s else FAR for window in forecast[1:]]
    windows: list[tuple[float, ...]] = []
    for window, until_s in zip(forecast, [*ends_s, FAR], strict=False):
        if until_s <= open_s:
            continue
        blowing = (*window.vector_mps, window.speed_mps, window.peak_mps)
        if windows and windows[-1][1:] == blowing:
            windows.pop()
        windows.append((until_s, *blowing))
        if until_s == FAR:
            break
    calm = (FAR, 0.0, 0.0, 0.0, 0.0)
    result = table(Wind, max(len(windows), 1) + 1)
    array(result)[:] = [(*row, number) for number, row in enumerate([*(windows or [calm]), calm])]
    return result


def wrong_wind_table(winds: Table[Wind], error_mps: float) -> Table[Wind]:
    result = table(Wind, DIRECTIONS * len(winds) if error_mps else 0)
    if error_mps:
        wrong, right = columns(result), columns(winds)
        east_mps, north_mps = error_mps * np.array(ERROR_DIRECTIONS).T
        wrong.until_s[:] = np.tile(right.until_s, DIRECTIONS)
        wrong.east_mps[:] = np.add.outer(east_mps, right.east_mps).ravel()
        wrong.north_mps[:] = np.add.outer(north_mps, right.north_mps).ravel()
        wrong.speed_mps[:] = np.hypot(wrong.east_mps, wrong.north_mps)
        wrong.number[:] = len(winds) + np.arange(len(result))
    return result


def setback_table(scenario: Scenario, airborne: list[OpenSortie]) -> Table[Setback]:
    result = table(Setback, DIRECTIONS * (len(scenario.fleet) + len(airborne)))
    for vehicle, flying in enumerate(airborne, len(scenario.fleet)):
        for row, (depart_s, used_wh) in enumerate(flying.setbacks, vehicle * DIRECTIONS):
            array(result)[row] = depart_s - flying.depart_s, 3600 * (used_wh - flying.used_wh)
    return result


def slowed_table(vehicles: Table[VehicleProfile], winds: Table[Wind], by_mps: float) -> Table[VehicleProfile]:
    slowed = array(vehicles).copy()
    airspeed_mps = columns(slowed).airspeed_mps
    airspeed_mps -= by_mps
    airspeed_mps[airspeed_mps <= columns(winds).speed_mps.max()] = 0
    return slowed
