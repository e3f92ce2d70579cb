"""A log at even steps of time, and the parts of it that are flights."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm.calibration.logs.log import MAX_GAP_S, Log, used_j
from windswarm.calibration.series import Floats, padded, rolling_median, runs, weighted_quantile

STEP_S = 0.25
MIN_FLIGHT_S = 10.0
MIN_HEIGHT_M = 3.0
SAME_PAD_M = 30.0

# Rates are taken over this long, to even out a receiver's noise and a logger's uneven clock.
_SMOOTHING_S = 2.0
# Rotors that idle draw less than this share of what they draw in flight.
_IDLE_SHARE = 0.4
_MIN_LANDED_S = 2.0
_MOVING_MPS = 1.5
_STRAY_MPS = 50.0
# Spinning up and down belongs to a flight. A longer wait on the ground does not.
_SPINNING_S = 10.0
# A drone meets the ground more slowly than this.
_FINAL_APPROACH_MPS = 1.25
# Heights this close are the same.
_LEVEL_M = 1.5
# How much higher the ground may seem at one end: on the same pad, and elsewhere as a share of the climb.
_DRIFT_M = 5.0
_TERRAIN_SHARE = 0.25


class End(Enum):
    """How a flight's samples begin or end."""

    PAD = auto()  # with the rotors stopped or idle
    GROUND = auto()  # at lift-off or touchdown: the time on the pad is not logged
    AIR = auto()  # cut off by the log's start, its end or a gap


class Trace(NamedTuple):
    """The samples of one flight, `STEP_S` apart, for as long as the rotors carry the drone."""

    start_s: float  # since the log began
    power_w: Floats
    place_m: Floats  # rows of east and north
    up_m: Floats
    energy_wh: float
    takeoff: End
    landing: End

    @property
    def whole(self) -> bool:
        return End.AIR not in (self.takeoff, self.landing)

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.up_m) * STEP_S


def traces(log: Log) -> Iterator[Trace]:
    """Each flight in `log`."""
    energy_j, track = used_j(log.power), _without_strays(log.track)
    for from_s, to_s in _recorded_spans(log):
        times_s = np.arange(from_s, to_s - STEP_S, STEP_S)
        power_w = (
            np.diff(np.interp(np.append(times_s, times_s[-1] + STEP_S), log.power[:, 0], energy_j)) / STEP_S
        )
        points = np.column_stack([np.interp(times_s, log.track[:, 0], axis) for axis in track.T])
        powered = _powered(power_w, points)
        gap_before = from_s > max(log.power[0, 0], log.track[0, 0]) + MAX_GAP_S
        gap_after = to_s < min(log.power[-1, 0], log.track[-1, 0]) - MAX_GAP_S
        for run in runs(powered):
            if (run.stop - run.start) * STEP_S >= MIN_FLIGHT_S and np.ptp(points[run, 2]) >= MIN_HEIGHT_M:
                yield Trace(
                    start_s=float(times_s[run.start] - log.power[0, 0]),
                    power_w=power_w[run],
                    place_m=points[run, :2],
                    up_m=points[run, 2],
                    energy_wh=float(power_w[_with_spinning(run, powered)].sum() * STEP_S / 3600),
                    takeoff=End.PAD if run.start > 0 else _open_end(points[run], gap_before),
                    landing=End.PAD if run.stop < len(times_s) else _open_end(points[run][::-1], gap_after),
                )


def rate(values: Floats) -> Floats:
    """The change in a second, at each sample."""
    reach = round(_SMOOTHING_S / STEP_S / 2)
    wider = padded(values, reach)
    return (wider[2 * reach :] - wider[: -2 * reach]) / _SMOOTHING_S


def _without_strays(track: Floats) -> Floats:
    """Its points, with those that no drone could have reached put among their neighbours.

    The others stay as they are, since a median cuts the corners of a sparse track.
    """
    points, usual = track[:, 1:], rolling_median(track[:, 1:], 5)
    reach_m = _STRAY_MPS * max(STEP_S, float(np.median(np.diff(track[:, 0]))))
    return np.where(np.linalg.norm(points - usual, axis=1, keepdims=True) > reach_m, usual, points)


def _recorded_spans(log: Log) -> Iterator[tuple[float, float]]:
    """The times in which both the power and the track are known, and that are long enough for a flight."""
    power_spans, track_spans = (
        [
            (times_s[run.start], times_s[run.stop])
            for run in runs(np.diff(times_s) <= MAX_GAP_S)
            if times_s[run.stop] - times_s[run.start] >= MIN_FLIGHT_S
        ]
        for times_s in (log.power[:, 0], log.track[:, 0])
    )
    for power_from_s, power_to_s in power_spans:
        for track_from_s, track_to_s in track_spans:
            from_s, to_s = max(power_from_s, track_from_s), min(power_to_s, track_to_s)
            if to_s - from_s >= MIN_FLIGHT_S:
                yield from_s, to_s


def _powered(power_w: Floats, points: Floats) -> NDArray[np.bool_]:
    """Whether the rotors carry the drone. Power shows that better than height, which drifts by metres."""
    steady_w = rolling_median(power_w, 5)
    # Weighted, so that hours on the ground count for less than minutes in the air.
    flying_w = weighted_quantile(steady_w, rolling_median(power_w, 21) ** 2, 0.5)
    powered = steady_w > _IDLE_SHARE * flying_w
    speed_mps = np.linalg.norm(rate(points), axis=1)
    for lull in runs(~powered):
        # Hard braking or a fast descent also takes little power.
        brief = (lull.stop - lull.start) * STEP_S < _MIN_LANDED_S
        between = lull.start > 0 and lull.stop < len(powered)
        powered[lull] = (brief and between) or speed_mps[lull].min() > _MOVING_MPS
    return powered


def _open_end(points: Floats, at_gap: bool) -> End:
    """Whether `points`, which begin under power, begin on the ground. Backwards, a landing is a take-off.

    A logger may well stop at touchdown. A gap is likelier to be a radio that is lost on the way down.
    """
    height_m = points[:, 2] - points[0, 2]
    moved_m = points[round(_SMOOTHING_S / STEP_S)] - points[0]
    climbs = height_m.max() >= MIN_HEIGHT_M and height_m[: height_m.argmax()].min() > -_LEVEL_M
    if not climbs or np.linalg.norm(moved_m[:2]) > _MOVING_MPS * _SMOOTHING_S:
        return End.AIR
    above_other_end_m = -height_m[-1]
    if abs(above_other_end_m) < MIN_HEIGHT_M:
        return End.GROUND
    same_pad = np.linalg.norm(points[0, :2] - points[-1, :2]) < SAME_PAD_M
    highest_m = _DRIFT_M if same_pad else _TERRAIN_SHARE * (height_m.max() + above_other_end_m)
    slow = moved_m[2] < _FINAL_APPROACH_MPS * _SMOOTHING_S
    hovers = (height_m >= _LEVEL_M).argmax() * STEP_S > _SPINNING_S
    return End.GROUND if above_other_end_m < highest_m and slow and not (hovers or at_gap) else End.AIR


def _with_spinning(run: slice, powered: NDArray[np.bool_]) -> slice:
    """`run` with the seconds on the pad around it, as far as halfway to any other run."""

    def reach(beyond: NDArray[np.bool_]) -> int:
        room = int(beyond.argmax()) // 2 if beyond.any() else len(beyond)
        return min(room, round(_SPINNING_S / STEP_S))

    return slice(run.start - reach(powered[: run.start][::-1]), run.stop + reach(powered[run.stop :]))
