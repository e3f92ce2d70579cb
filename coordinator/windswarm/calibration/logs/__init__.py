"""Flight logs, one format a module. Each is read into a `Log`."""

from collections.abc import Callable
from pathlib import Path

from windswarm.calibration.logs import ardupilot, ardupilot_text, px4, table, telemetry
from windswarm.calibration.logs.log import Log
from windswarm.readers.files import require_size
from windswarm.readers.tables import Renaming
from windswarm_shared.errors import InputError

SUFFIXES = (".ulg", ".bin", ".log", ".tlog", ".csv", ".tsv", ".xlsx")
MAX_LOG_BYTES = 2**31
_HEAD_BYTES = 4096

_FORMATS = {".ulg": "a PX4 log", ".bin": "an ArduPilot log", ".tlog": "a MAVLink telemetry log"}


def read_log(path: Path, encoding: str | None = None, renaming: Renaming | None = None) -> Log:
    read = autopilot_reader(path)
    return read(path) if read else table.read(path, encoding, renaming or Renaming())


def autopilot_reader(path: Path) -> Callable[[Path], Log] | None:
    """The reader that the file's first bytes call for, or None for what may be a table."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        require_size(path.stat().st_size, MAX_LOG_BYTES, str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if head.startswith(px4.MARK):
        return px4.read
    if head.startswith(ardupilot.MARK):
        return ardupilot.read
    if telemetry.is_telemetry(head):
        return telemetry.read
    if ardupilot_text.is_text_log(head):
        return ardupilot.read_text
    if expected := _FORMATS.get(path.suffix.lower()):
        raise InputError(f"{path}: does not begin as {expected} does" if head else f"{path}: is empty")
    return None
