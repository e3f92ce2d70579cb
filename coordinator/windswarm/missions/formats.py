"""The two file formats: QGroundControl's Plan, and the plain-text QGC WPL 110."""

import json
from typing import Any

from windswarm.missions.fences import Fence
from windswarm.missions.items import Command, Frame, Item

MAV_AUTOPILOT_GENERIC = 0
MAV_TYPE_QUADROTOR = 2
ALTITUDE_MODE_RELATIVE = 1


def qgc_plan(items: list[Item], fences: list[Fence], airspeed_mps: float) -> str:
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "windswarm",
        "mission": {
            "version": 2,
            "firmwareType": MAV_AUTOPILOT_GENERIC,
            "vehicleType": MAV_TYPE_QUADROTOR,
            "globalPlanAltitudeMode": ALTITUDE_MODE_RELATIVE,
            "cruiseSpeed": airspeed_mps,
            "hoverSpeed": airspeed_mps,
            "plannedHomePosition": _home(items),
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


def waypoint_list(items: list[Item]) -> str:
    """Row 0 is the home position, which is not flown. The format has no fences, and no portable NaN."""
    rows = [_row(0, Frame.GLOBAL, Command.NAV_WAYPOINT, [0, 0, 0, 0, *_home(items)])]
    rows += [_row(number, item.frame, item.command, item.all_params) for number, item in enumerate(items, 1)]
    return "\n".join(["QGC WPL 110", *rows, ""])


def _home(items: list[Item]) -> list[float | None]:
    """Its height above the sea is not known. The autopilot sets its own home when it is armed."""
    *_, lat, lon, _ = items[0].all_params
    return [lat, lon, 0]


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


def _row(number: int, frame: Frame, command: Command, params: list[float | None]) -> str:
    is_current, auto_continue = int(number == 0), 1
    values = (f"{value or 0:.8f}" for value in params)
    return "\t".join(map(str, (number, is_current, frame.value, command.value, *values, auto_continue)))
