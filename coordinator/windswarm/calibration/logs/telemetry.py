"""A ground station's `.tlog`: MAVLink packets, each after the time at which it arrived."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from windswarm.calibration.logs import monitors
from windswarm.calibration.logs.log import UNKNOWN_CURRENT, Log, make_log, mapped, parser_module, parsing
from windswarm_shared.errors import InputError

_STAMP_BYTES = 8
_MAVLINK_1, _MAVLINK_2 = 0xFE, 0xFD
# What may begin a SYS_STATUS (1), PARAM_VALUE (22), GLOBAL_POSITION_INT (33) or BATTERY_STATUS (147).
_HEADER = re.compile(rb"\xfe(?=.{4}[\x01\x16\x21\x93])|\xfd(?=.{6}[\x01\x16\x21\x93]\0\0)", re.DOTALL)
_UNKNOWN_MV = 0xFFFF


def is_telemetry(head: bytes) -> bool:
    """Microseconds since 1970 begin with a zero byte, and a packet follows them."""
    return len(head) > _STAMP_BYTES and head[0] == 0 and head[_STAMP_BYTES] in (_MAVLINK_1, _MAVLINK_2)


def read(path: Path) -> Log:
    name = str(path)
    dialect = parser_module("pymavlink.dialects.v20.common", name)
    messages: dict[int, list[tuple[float, Any]]] = defaultdict(list)
    with parsing(name):
        for time_s, message in _messages(path, dialect):
            messages[message.get_srcSystem()].append((time_s, message))
    vehicles = sorted(system for system, sent in messages.items() if _batteries(sent))
    if len(vehicles) > 1:
        raise InputError(
            f"{name}: holds several vehicles, with the system ids {vehicles}: give each its own log"
        )
    sent = messages[vehicles[0]] if vehicles else []
    track = [
        (time_s, message.lat / 1e7, message.lon / 1e7, message.alt / 1e3)
        for time_s, message in sent
        if message.get_type() == "GLOBAL_POSITION_INT"
    ]
    # A ground station asks for the parameters when it connects.
    parameters = {
        message.param_id: message.param_value for _, message in sent if message.get_type() == "PARAM_VALUE"
    }
    return make_log(name, monitors.counted_once(name, _batteries(sent), parameters), track, geographic=True)


def _messages(path: Path, dialect: Any) -> Iterator[tuple[float, Any]]:
    """The wanted packets that pass their checksum, so that damage costs only the packets that it hit.

    pymavlink's own opener is not used: it takes some file names for network addresses or programs.
    """
    link = dialect.MAVLink(None)
    with mapped(path) as data:
        for start in [found.start() for found in _HEADER.finditer(data, _STAMP_BYTES)]:
            version, payload_bytes, flags = data[start : start + 3]
            framing_bytes = 8 if version == _MAVLINK_1 else 12 + 13 * (flags & 1)  # 13 for a signature
            with suppress(dialect.MAVError):
                message = link.decode(bytearray(data[start : start + framing_bytes + payload_bytes]))
                yield int.from_bytes(data[start - _STAMP_BYTES : start], "big") / 1e6, message


def _batteries(sent: list[tuple[float, Any]]) -> dict[int, list[tuple[float, float, float]]]:
    """Each battery's own reports or, without those, the vehicle's summary, which repeats one of them."""
    batteries, summary = defaultdict(list), []
    for time_s, message in sent:
        if getattr(message, "current_battery", UNKNOWN_CURRENT) == UNKNOWN_CURRENT:
            continue
        amperes = message.current_battery / 100
        if message.get_type() == "BATTERY_STATUS":
            cells_mv = [mv for mv in (*message.voltages, *message.voltages_ext) if mv != _UNKNOWN_MV]
            batteries[message.id].append((time_s, sum(cells_mv) / 1e3, amperes))
        elif message.voltage_battery != _UNKNOWN_MV:
            summary.append((time_s, message.voltage_battery / 1e3, amperes))
    return batteries or ({0: summary} if summary else {})
