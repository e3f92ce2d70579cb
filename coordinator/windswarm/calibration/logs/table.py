"""A log as a table, with a row for each sample: CSV, TSV or xlsx, as flight apps export it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path

import numpy as np

from windswarm.calibration.logs.log import MAX_GAP_S, Log, make_log
from windswarm.calibration.series import Floats
from windswarm.readers.tables import Renaming, columns as kinds
from windswarm.readers.tables.clock import DAY_S, Clock
from windswarm.readers.tables.columns import Field, Kind, Vocabulary
from windswarm.readers.tables.grid import SPREADSHEET_ROWS
from windswarm.readers.tables.header import SEARCHED_ROWS, Header, Layout, find_header
from windswarm.readers.tables.moments import Moment
from windswarm.readers.tables.numbers import typed_number
from windswarm.readers.tables.sources import open_source, record_grid
from windswarm.readers.tables.table import Table
from windswarm.readers.validation import quoted
from windswarm_shared.errors import InputError, note

_MILLISECONDS = dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3)
_MICROSECONDS = dict.fromkeys(("us", "μs", "usec", "microsecond", "microseconds"), 1e-6)
_ELAPSED = Kind({**kinds.TIME.units, **_MILLISECONDS, **_MICROSECONDS})
_HEIGHT = Kind(kinds.LENGTH.units, assumed="m")
_VOLTAGE = Kind({"v": 1, "volt": 1, "volts": 1, "mv": 1e-3})
_CURRENT = Kind({"a": 1, "amp": 1, "amps": 1, "ampere": 1, "amperes": 1, "ca": 1e-2, "ma": 1e-3})

_VOCABULARY = Vocabulary(
    Field("elapsed", _ELAPSED, "elapsed, elapsed time, time boot, offset time", "flight time, osd fly time"),
    Field("time", _ELAPSED, "time, timestamp, zeit", "t, seconds"),
    Field("clock", kinds.TIME, "datetime, custom datetime"),
    Field("lat", kinds.LATITUDE, "lat, latitude, osd latitude", "gps lat, gps latitude"),
    Field(
        "lon", kinds.LONGITUDE, "lon, lng, long, longitude, osd longitude", "gps lon, gps lng, gps longitude"
    ),
    Field("x", kinds.LENGTH, "x, east"),
    Field("y", kinds.LENGTH, "y, north"),
    Field(
        "height", _HEIGHT, "height, height above takeoff, osd height", "rel alt, relative alt, alt relative"
    ),
    Field(
        "altitude", _HEIGHT, "altitude, alt, altitude above sea level, osd altitude", "gps alt, alt msl, up"
    ),
    Field(
        "volts", _VOLTAGE, "voltage, battery voltage, battery total voltage", "volt, volts, vbat, bat volt"
    ),
    Field("amperes", _CURRENT, "current, battery current", "curr, amps, amperage, bat curr"),
    *(Field(f"volts{n}", _VOLTAGE, f"battery{n} voltage, battery{n} total voltage") for n in "12"),
    *(Field(f"amperes{n}", _CURRENT, f"battery{n} current") for n in "12"),
)
# What a log needs, and the sets of columns that can give it, best first.
_NEEDS = {
    "time": (["elapsed"], ["time"], ["clock"]),
    "latitude and longitude": (["lat", "lon"], ["x", "y"]),
    "altitude": (["height"], ["altitude"]),
    "battery voltage": (["volts1", "volts2"], ["volts"], ["volts1"]),
    "battery current": (["amperes1", "amperes2"], ["amperes"], ["amperes1"]),
}
_FIELDS = "time, lat, lon, x, y, altitude, voltage or current"
_BLANKS = ("nan", "n/a", "na", "null", "none")


def _chosen(keys: Collection[str], renamed: Collection[str] = ()) -> dict[str, list[str]]:
    """For each need, its best set of columns. One that the user has named comes first."""
    chosen = {}
    for need, choices in _NEEDS.items():
        present = [choice for choice in choices if all(key in keys for key in choice)]
        named = [choice for choice in present if any(key in renamed for key in choice)]
        chosen[need] = next(iter(named or present), [])
    return chosen


def _lacks(keys: Collection[str]) -> str | None:
    missing = [need for need, choice in _chosen(keys).items() if not choice]
    if len(missing) == len(_NEEDS):
        return f"columns for {', '.join(missing)} (a table of flights needs log and payload)"
    return f"a column for {', and for '.join(missing)}" if missing else None


def _advice(_: object) -> str:
    return f". If one of them holds it, say so with --column HEADING=FIELD, where FIELD is {_FIELDS}"


_LAYOUT = Layout("log samples", _VOCABULARY.column, _lacks, SPREADSHEET_ROWS, _advice)


def log_renaming(columns: Mapping[str, str] | None) -> Renaming:
    return Renaming(columns, tables="log", fields=_FIELDS)


def has_log_columns(header: Header, renaming: Renaming) -> bool:
    lookup = renaming.over(_VOCABULARY.column)
    columns = (lookup(cell) for cell in header.row.cells if isinstance(cell, str))
    return not _lacks({column.key for column in columns if column})


def read(path: Path, encoding: str | None, renaming: Renaming) -> Log:
    layout = _LAYOUT._replace(column=renaming.over(_LAYOUT.column))
    name, grids, data = open_source(path, layout.subject, encoding)
    header = find_header(grids or [record_grid(data, name, layout.max_rows)], layout, name)
    renaming.saw(header.row.cells)
    renamed = {column.key for column in header.columns if column.heading in renaming}
    chosen = _chosen({column.key for column in header.columns}, renamed)
    [time_key], position, height, volts, amperes = chosen.values()
    if len(volts) != len(amperes):
        raise InputError(f"{name}: needs a voltage and a current for each battery")
    table = Table(_narrowed(header, set(chain(*chosen.values())), time_key), layout, Clock(), _BLANKS)
    values = _values(table)
    times_s = _seconds(table, time_key, values[time_key])
    batteries = [_battery(times_s, values[v], values[a]) for v, a in zip(volts, amperes, strict=True)]
    track = np.column_stack([times_s, *(values[key] for key in position + height)])
    return make_log(name, batteries, track, geographic="lat" in position)


def _narrowed(header: Header, keys: set[str], time_key: str) -> Header:
    """`header` with only the columns `keys`. Its cells show if the time is a number or a clock's."""
    # DJI's exports give the time twice: in words, and as a number with its unit.
    with_unit = {column.key for column in header.columns if column.unit}
    columns = [c for c in header.columns if c.key in keys and (c.unit or c.key not in with_unit)]
    top = list(islice(header.grid.rows, SEARCHED_ROWS))
    timer = next(column for column in columns if column.key == time_key)
    cells = [cell for row in top if (cell := row.cell(timer.position)) is not None]
    numbers = sum(isinstance(cell, int | float) or bool(typed_number(cell)) for cell in cells)
    kind = _ELAPSED if 2 * numbers >= len(cells) else kinds.TIME
    return header._replace(
        grid=replace(header.grid, rows=chain(top, header.grid.rows)),
        columns=[column._replace(kind=kind) if column is timer else column for column in columns],
    )


def _values(table: Table) -> dict[str, Floats]:
    """Each column's numbers, with NaN for an empty cell: sensors report at different rates."""
    rows = [[_number(entry.values.get(key, np.nan)) for key in table.columns] for entry in table.entries()]
    table.raise_problems()
    return dict(zip(table.columns, np.array(rows).reshape(-1, len(table.columns)).T, strict=True))


def _number(value: Moment | float) -> float:
    if not isinstance(value, Moment):
        return value
    midnight = datetime.combine(value.day or date(1970, 1, 1), time(), value.zone or UTC)
    return (midnight + (value.since_midnight or timedelta())).timestamp()


def _seconds(table: Table, key: str, times: Floats) -> Floats:
    """The times in seconds, on one clock that never starts again."""
    known = np.isfinite(times)
    if known.sum() < 2:
        return times
    if not known.all():
        note(f"{table.source}: left out {(~known).sum():,} of its rows, as they have no time")
    steps, column = np.diff(times[known]), table.columns[key]
    if column.kind is kinds.TIME:
        steps[np.abs(steps + DAY_S) <= MAX_GAP_S] += DAY_S  # A time of day passes midnight.
    elif not column.unit and steps.any():
        step = np.median(np.abs(steps[steps != 0]))
        unit = next((unit for unit in ("s", "ms") if step * _ELAPSED.units[unit] <= MAX_GAP_S / 2), "us")
        note(f"{table.source}: column {quoted(column.heading)}: names no unit, so it was read as {unit}")
        steps *= _ELAPSED.units[unit]
    steps[steps < -MAX_GAP_S] = 2 * MAX_GAP_S  # Several flights in one table may each count from zero.
    times_s = np.full(len(times), np.nan)
    times_s[known] = np.append(0, np.cumsum(steps))
    return times_s


def _battery(times_s: Floats, volts: Floats, amperes: Floats) -> Floats:
    """A row with a current but no voltage takes the voltage of the rows around it."""
    known = np.flatnonzero(np.isfinite(volts))
    filled = np.interp(np.arange(len(volts)), known, volts[known]) if len(known) else np.zeros(len(volts))
    return np.column_stack([times_s, filled, amperes])
