"""PX4's ULog files."""

from pathlib import Path
from typing import Any

import numpy as np

from windswarm.calibration.logs.log import UNKNOWN_CURRENT, Log, make_log, parser_module, parsing
from windswarm.calibration.logs.resets import Resets
from windswarm.calibration.series import Floats
from windswarm_shared.errors import note

MARK = b"ULog\x01\x12\x35"

_BATTERY, _LOCAL, _GLOBAL = "battery_status", "vehicle_local_position", "vehicle_global_position"


def read(path: Path) -> Log:
    name = str(path)
    pyulog = parser_module("pyulog", name)
    with parsing(name), path.open("rb") as file:
        ulog = pyulog.ULog(file, [_BATTERY, _LOCAL, _GLOBAL])
        batteries = [_battery(topic.data) for topic in ulog.data_list if topic.name == _BATTERY]
        topics = {topic.name: topic.data for topic in ulog.data_list if topic.multi_id == 0}
        geographic = _LOCAL not in topics and _GLOBAL in topics
        if geographic:
            track = _rows(topics[_GLOBAL], "lat", "lon", "alt")
            resets = _resets(topics[_GLOBAL], "lat_lon_reset_counter", "alt_reset_counter")
        elif _LOCAL in topics:
            track = _local_track(topics[_LOCAL])
            resets = _resets(topics[_LOCAL], "xy_reset_counter", "z_reset_counter")
        else:
            track, resets = np.empty(0), Resets()
    if ulog.file_corruption:
        note(f"{name}: is damaged in places, which were skipped")
    return make_log(name, batteries, track, geographic=geographic, resets=resets)


def _rows(topic: dict[str, Any], *fields: str) -> Floats:
    return np.column_stack([topic["timestamp"] / 1e6, *(topic[field] for field in fields)])


def _battery(topic: dict[str, Any]) -> Floats:
    return _rows(topic, "voltage_v", "current_a")[topic["current_a"] != UNKNOWN_CURRENT]


def _resets(topic: dict[str, Any], *counters: str) -> Resets:
    """Not from the logged deltas: each is only the last one's, and several may fall between two samples."""
    times_s = topic["timestamp"][1:] / 1e6
    return Resets(*(times_s[np.diff(topic[name]) != 0] if name in topic else () for name in counters))


def _local_track(topic: dict[str, Any]) -> Floats:
    """PX4's axes point north, east and down."""
    valid = (topic["xy_valid"] != 0) & (topic["z_valid"] != 0)
    return _rows(topic, "y", "x", "z")[valid] * (1, 1, 1, -1)
