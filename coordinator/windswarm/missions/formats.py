"""The file formats: QGroundControl's Plan, the plain-text QGC WPL 110, and the two for parameters."""

import json
from collections.abc import Sequence
from math import nan
from typing import Any

from windswarm.missions.autopilots import Autopilot, Parameters
from windswarm.missions.commands import Command, Frame, Item
from windswarm.missions.fences import Fence
from windswarm_shared.model.scenario import Drone

MAV_PARAM_TYPE_INT32, MAV_PARAM_TYPE_REAL32 = 6, 9
MAV_TYPE_QUADROTOR = 2
ALTITUDE_MODE_RELATIVE = 1


def qgc_plan(items: list[Item], fences: list[Fence], drone: Drone, autopilot: Autopilot) -> str:
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "windswarm",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.mav_autopilot,
            "vehicleType": MAV_TYPE_QUADROTOR,
            "globalPlanAltitudeMode": ALTITUDE_MODE_RELATIVE,
            "cruiseSpeed": drone.type.airspeed_mps,
            "hoverSpeed": drone.type.airspeed_mps,
            "plannedHomePosition": _home(items, drone),
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [{"version": 1, "inclusion": False, "polygon": fence} for fence in fences],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def waypoint_list(items: list[Item], drone: Drone, autopilot: Autopilot) -> str:
    """Row 0 is the home position, which is not flown. Only PX4 needs a NaN, which not every reader takes."""
    no_yaw = nan if autopilot.name == "px4" else 0
    rows = [(Frame.GLOBAL, Command.NAV_WAYPOINT, [0, 0, 0, 0, *_home(items, drone)])]
    for item in items:
        rows.append((item.frame, item.command, [no_yaw if p is None else p for p in item.all_params]))
    return _plain_text(rows, first=0)


def fence_list(fences: list[Fence]) -> str:
    """Each corner says how many its polygon has. Mission Planner would drop a row 0, as the home position."""
    command = Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION
    rows = [(Frame.GLOBAL, command, [len(f), 0, 0, 0, *corner, 0]) for f in fences for corner in f]
    return _plain_text(rows, first=1)


def parameter_file(parameters: Parameters, autopilot: Autopilot) -> tuple[str, str]:
    """The suffix and the text: QGroundControl's format for PX4, and Mission Planner's for ArduPilot."""
    if autopilot.name != "px4":
        return ".param", "".join(f"{name},{value:g}\n" for name, value in parameters.items())
    rows = ["# Onboard parameters for Vehicle 1", "#", "# Vehicle-Id Component-Id Name Value Type"]
    for name, value in parameters.items():
        mav_type = MAV_PARAM_TYPE_INT32 if isinstance(value, int) else MAV_PARAM_TYPE_REAL32
        rows.append(f"1\t1\t{name}\t{value:g}\t{mav_type}")
    return ".params", "\n".join([*rows, ""])


def _home(items: list[Item], drone: Drone) -> list[float]:
    """Only for display: the autopilot sets its own home when it is armed."""
    lat, lon, _ = items[0].position or (0, 0, 0)
    return [lat, lon, drone.depot.elevation_m or 0]


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    fields = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": item.all_params,
        "autoContinue": True,
    }
    if item.position is None:
        return fields
    return fields | {
        "Altitude": item.position[2],
        "AltitudeMode": ALTITUDE_MODE_RELATIVE,
        "AMSLAltAboveTerrain": None,
    }


def _plain_text(rows: Sequence[tuple[Frame, Command, Sequence[float]]], first: int) -> str:
    lines = ["QGC WPL 110"]
    for number, (frame, command, params) in enumerate(rows, first):
        is_current, auto_continue = int(number == 0), 1
        values = (f"{value:.8f}" for value in params)
        lines.append(
            "\t".join(map(str, (number, is_current, frame.value, command.value, *values, auto_continue)))
        )
    return "\n".join([*lines, ""])
