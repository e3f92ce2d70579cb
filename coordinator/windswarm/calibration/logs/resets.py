"""Jumps of a track that the drone did not fly: its estimator was reset, or changed to another sensor."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windswarm.calibration.series import Floats
from windswarm_shared.errors import note

_MIN_JUMP_M = 3.0
_MAX_ACCELERATION_MPS2 = 10.0
# A sensor that reports seldom makes a staircase. A jump has no step of half its size for this long around it.
_ALONE_S = 10.0
_WORTH_A_NOTE_M = 1.0


class Resets(NamedTuple):
    """The time of the first sample after each reset that a log records."""

    position_s: ArrayLike = ()
    height_s: ArrayLike = ()


def without_jumps(name: str, track: Floats, resets: Resets) -> Floats:
    """Rows of seconds, east, north and up, in which each jump is replaced by the motion around it."""
    times_s = track[:, 0]
    across = _steps_into(times_s, resets.position_s)
    upward = _steps_into(times_s, resets.height_s) | _height_jumps(track)
    errors_m = np.column_stack(
        [_excess_m(times_s, track[:, axis], jumps) for axis, jumps in enumerate((across, across, upward), 1)]
    )
    if (largest_m := np.linalg.norm(errors_m, axis=1).max()) >= _WORTH_A_NOTE_M:
        note(
            f"{name}: its position jumps by up to {largest_m:,.0f} m, as when an estimator is reset. "
            "That was not counted as flight"
        )
    mended = track.copy()
    mended[1:, 1:] -= np.cumsum(errors_m, axis=0)
    return mended


def _steps_into(times_s: Floats, after_s: ArrayLike) -> NDArray[np.bool_]:
    return np.isin(np.arange(1, len(times_s)), np.searchsorted(times_s, after_s))


def _height_jumps(track: Floats) -> NDArray[np.bool_]:
    """Most logs do not record their resets. These are the lone steps that no drone could have made."""
    times_s, steps_m = track[1:, 0], np.abs(np.diff(track[:, 3]))
    # A receiver that has frozen catches up in one step, so the time counts from the last change.
    changed_s = np.maximum.accumulate(np.where(np.diff(track[:, 1:], axis=0).any(axis=1), times_s, -np.inf))
    spans_s = times_s - np.maximum(np.append(-np.inf, changed_s[:-1]), track[0, 0])
    jumps = steps_m > _MIN_JUMP_M + _MAX_ACCELERATION_MPS2 * spans_s**2
    for step in np.flatnonzero(jumps):
        first, last = np.searchsorted(times_s, times_s[step] + np.array([-_ALONE_S, _ALONE_S]))
        jumps[step] = (steps_m[first:last] > steps_m[step] / 2).sum() == 1
    return jumps


def _excess_m(times_s: Floats, values_m: Floats, jumps: NDArray[np.bool_]) -> Floats:
    """By how much each of the `jumps` is longer than the speed before and after it explains."""
    steps_s, steps_m = np.diff(times_s), np.diff(values_m)
    flown = ~jumps & (steps_s > 0)
    if not (jumps.any() and flown.any()):
        return np.zeros(len(steps_m))
    speeds_mps = np.interp(times_s[1:], times_s[1:][flown], steps_m[flown] / steps_s[flown])
    return np.where(jumps, steps_m - speeds_mps * steps_s, 0)
