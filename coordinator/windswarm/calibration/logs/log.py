"""What every log format is read into: the power drawn, and the track flown."""

import mmap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from windswarm.calibration.logs.resets import Resets, without_jumps
from windswarm.calibration.series import Floats, rolling_median
from windswarm_shared.errors import InputError, note

# Nothing is interpolated across a longer silence.
MAX_GAP_S = 10.0
# How PX4 and MAVLink say that a battery has no current sensor.
UNKNOWN_CURRENT = -1
_MAX_READING = 1e12
_MAX_SPIKE = 5


class Log(NamedTuple):
    """Two series on one clock, each in order of time."""

    name: str
    power: Floats  # rows of seconds and watts
    track: Floats  # rows of seconds, and metres east, north and up

    @property
    def duration_s(self) -> float:
        """The time that it records, without its gaps."""
        steps_s = np.diff(self.power[:, 0])
        return float(steps_s[steps_s <= MAX_GAP_S].sum())

    @property
    def energy_wh(self) -> float:
        """All that it records, on the ground as well."""
        return float(used_j(self.power)[-1] / 3600)


def used_j(power: Floats) -> Floats:
    """The energy used up to each sample."""
    steps_s, watts = np.diff(power[:, 0]), (power[1:, 1] + power[:-1, 1]) / 2
    return np.append(0, np.cumsum(watts * steps_s * (steps_s <= MAX_GAP_S)))


def make_log(
    name: str,
    batteries: Iterable[ArrayLike],
    track: ArrayLike,
    *,
    geographic: bool,
    resets: Resets | None = None,
) -> Log:
    """From each battery's rows of seconds, volts and amperes, and the rows of a track.

    Those are seconds, then latitude and longitude or else metres east and north, then metres up.
    """
    power = _total_power(name, [_series(rows, 3) for rows in batteries])
    points = _series(track, 4)
    if geographic:
        points = _in_metres(points)
    if len(points) < 2:
        raise InputError(f"{name}: has no positions with a height, so its flights cannot be measured")
    return Log(name, power, without_jumps(name, points, resets or Resets()))


def _series(rows: ArrayLike, width: int) -> Floats:
    """The rows that are whole, in order of time."""
    with np.errstate(invalid="ignore"):
        series = np.asarray(rows, dtype=np.float64).reshape(-1, width)
    series = series[(np.abs(series) < _MAX_READING).all(axis=1)]
    return series[np.argsort(series[:, 0], kind="stable")]


def _total_power(name: str, batteries: list[Floats]) -> Floats:
    loaded = [rows for rows in batteries if len(rows) > 1 and rows[:, 2].any()]
    if not loaded:
        raise InputError(
            f"{name}: has no battery current, so its power is unknown: "
            "use a log of a flight with a current sensor fitted and switched on"
        )
    if not all(rows[:, 1].max() > 0 for rows in loaded):
        raise InputError(f"{name}: has a battery current but no voltage, so its power is unknown")
    if len(loaded) > 1:
        note(
            f"{name}: the power of {len(loaded)} batteries was added up. "
            "If two sensors measure the same current, the fit is too high"
        )
    times_s = np.unique(np.concatenate([rows[:, 0] for rows in loaded]))
    # Some makers count a discharge as negative.
    watts = sum(np.interp(times_s, rows[:, 0], np.abs(rows[:, 1] * rows[:, 2])) for rows in loaded)
    return _without_spikes(name, np.column_stack([times_s, watts]))


def _without_spikes(name: str, power: Floats) -> Floats:
    spikes = power[:, 1] > _MAX_SPIKE * rolling_median(power[:, 1], 5)[2:-2].max(initial=1)
    if spikes.any() and not spikes.all():
        note(f"{name}: left out {spikes.sum():,} of its readings, as far above any power that it holds")
        return power[~spikes]
    return power


def _in_metres(points: Floats) -> Floats:
    lat, lon = points[:, 1], points[:, 2]
    # A receiver with no fix yet reports 0, 0.
    points = points[(np.abs(lat) <= 90) & (np.abs(lon) <= 360) & ((lat != 0) | (lon != 0))]
    if len(points) < 2:
        return points
    times_s, lat, lon, up_m = points.T
    origin = np.broadcast_to(points[len(points) // 2], points.shape)
    bearing_deg, _, range_m = Geod(ellps="WGS84").inv(origin[:, 2], origin[:, 1], lon, lat)
    bearing = np.radians(bearing_deg)
    return np.column_stack([times_s, range_m * np.sin(bearing), range_m * np.cos(bearing), up_m])


def parser_module(module: str, name: str) -> Any:
    """A module of the `logs` extra, which is needed to read the log `name`."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(f"{name}: reading it needs {package}: pip install 'windswarm[logs]'") from None


@contextmanager
def mapped(path: Path) -> Iterator[mmap.mmap]:
    """The bytes of a file that may be too large to hold."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """Run a parser that prints what it thinks of damage, and may raise any error at it."""
    try:
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name}: is damaged, and cannot be read ({str(error)[:100]})") from None
