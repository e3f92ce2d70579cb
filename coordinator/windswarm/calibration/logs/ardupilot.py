"""ArduPilot's onboard logs: `.bin`, or the same as text."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from windswarm.calibration.logs import ardupilot_text, monitors
from windswarm.calibration.logs.log import Log, make_log, mapped, parser_module, parsing

# Each message begins with two fixed bytes and its type. The first is a FMT, which defines another type.
_SYNC = b"\xa3\x95"
MARK = _SYNC + b"\x80"
_FMT = struct.Struct("<BB4s16s64s")

_BATTERIES = {"BAT", "BAT2", "CURR", "CUR2"}
# Best first: the estimate that the drone flew by, the backup estimate, and the receiver's own.
_POSITIONS = ("POS", "AHR2", "GPS")
_KINDS = {"PARM", *_BATTERIES, *_POSITIONS}
_FIX_3D = 3


def read(path: Path) -> Log:
    name = str(path)
    dataflash = parser_module("pymavlink.DFReader", name)
    with parsing(name), mapped(path) as data:
        contents = _contents(_messages(data, dataflash))
    return _log(name, contents)


def read_text(path: Path) -> Log:
    with parsing(str(path)):
        contents = _contents(ardupilot_text.messages(path, _KINDS))
    return _log(str(path), contents)


class _Contents(NamedTuple):
    batteries: dict[int, list[tuple[float, ...]]]  # by monitor
    tracks: dict[str, list[tuple[float, ...]]]
    parameters: dict[str, float]


def _contents(messages: Iterable[tuple[str, dict[str, Any]]]) -> _Contents:
    found = _Contents(defaultdict(list), {kind: [] for kind in _POSITIONS}, {})
    for kind, fields in messages:
        if kind == "PARM":
            found.parameters[fields["Name"]] = fields["Value"]
        elif kind in _BATTERIES:
            # Old releases have a type of message for the second monitor.
            found.batteries[1 if kind.endswith("2") else _instance(fields)].append(_battery(fields))
        elif _instance(fields) == 0 and fields.get("Status", _FIX_3D) >= _FIX_3D:
            found.tracks[kind].append((_seconds(fields), fields["Lat"], fields["Lng"], fields["Alt"]))
    return found


def _log(name: str, contents: _Contents) -> Log:
    track = next((rows for rows in contents.tracks.values() if any(lat for _, lat, _, _ in rows)), [])
    batteries = monitors.counted_once(name, contents.batteries, contents.parameters)
    return make_log(name, batteries, track, geographic=True)


def _messages(data: Any, dataflash: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """The wanted messages, a type at a time.

    pymavlink only decodes them: its own index ends, without an error, at the first damaged type.
    """
    forms = {}
    for number, length, *texts in map(_FMT.unpack, _bodies(data, MARK, _FMT.size)):
        kind, codes, columns = (text.partition(b"\0")[0].decode("latin-1") for text in texts)
        if kind in _KINDS:
            forms[kind] = dataflash.DFFormat(number, kind, length, codes, columns)
    for kind, form in forms.items():
        layout = struct.Struct(form.msg_struct)
        for body in _bodies(data, _SYNC + bytes([form.type]), form.len - len(MARK)):
            yield kind, dataflash.DFMessage(form, layout.unpack(body), True, None).to_dict()


def _bodies(data: Any, header: bytes, size: int) -> Iterator[bytes]:
    """What follows each `header`, where another message or the end of the file follows that."""
    for start in [found.end() for found in re.finditer(re.escape(header), data)]:
        end = start + size
        if end <= len(data) and _SYNC.startswith(data[end : end + len(_SYNC)]):
            yield data[start:end]


def _instance(fields: dict[str, Any]) -> int:
    """Which sensor of its kind a message is from. The field's name differs by message and by release."""
    return next((fields[key] for key in ("Inst", "Instance", "I") if key in fields), 0)


def _seconds(fields: dict[str, Any]) -> float:
    """The time since boot. In old GPS messages that is `T`, and `TimeMS` is the time of the week."""
    return fields["TimeUS"] / 1e6 if "TimeUS" in fields else fields.get("T", fields["TimeMS"]) / 1e3


def _battery(fields: dict[str, Any]) -> tuple[float, float, float]:
    size = 0.01 if isinstance(fields["Volt"], int) else 1  # Old releases log whole hundredths.
    return _seconds(fields), fields["Volt"] * size, fields["Curr"] * size
