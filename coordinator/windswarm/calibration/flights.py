"""A logged flight in the planner's terms: a climb, level legs with stops between them, and a descent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from windswarm.calibration.logs.log import MAX_GAP_S, Log
from windswarm.calibration.series import Floats, runs, weighted_quantile
from windswarm.calibration.trace import (
    MIN_FLIGHT_S,
    MIN_HEIGHT_M,
    SAME_PAD_M,
    STEP_S,
    End,
    Trace,
    rate,
    traces,
)
from windswarm_shared.errors import InputError
from windswarm_shared.flight.aircraft import power_law_w

# A shorter pause is the drone settling and turning, which every plan pays for. A longer one was asked for.
MAX_SETTLING_S = 8.0

_STILL_MPS = 0.5
_LEVEL_MPS = 0.3
_MIN_LEG_MPS = 1.5
_MIN_LEG_M = 20.0


class Leg(NamedTuple):
    """Level flight from one standstill to the next. Times count from the start of the log."""

    start_s: float
    end_s: float
    length_m: float
    speed_mps: float  # over the ground, once it is up to speed
    power_w: float


class Vertical(NamedTuple):
    """The way between the ground and cruise height, up or down."""

    height_m: float
    duration_s: float  # with the time on the pad, and the settling at the top
    speed_mps: float  # while it moves
    from_pad: bool  # False if the log has none of its time on the pad


class Profile(NamedTuple):
    climb: Vertical
    descent: Vertical

    @property
    def height_m(self) -> float:
        return (self.climb.height_m + self.descent.height_m) / 2


class Hold(NamedTuple):
    """A pause in the air that a plan would call a service or a wait."""

    start_s: float
    end_s: float


@dataclass(frozen=True)
class MeasuredFlight:
    log: str
    start_s: float
    end_s: float
    energy_wh: float
    profile: Profile | None  # None if the log lacks its take-off or its landing
    legs: list[Leg]
    holds: list[Hold]
    payload_kg: float = 0.0  # at take-off
    release_s: float = math.inf  # when the payload left it

    @property
    def distance_m(self) -> float:
        return sum(leg.length_m for leg in self.legs)

    @property
    def speed_mps(self) -> float | None:
        """The one speed at which its legs would take as long as at their own."""
        return self.distance_m / sum(leg.length_m / leg.speed_mps for leg in self.legs) if self.legs else None

    @property
    def lost_s(self) -> float:
        """What speeding up, braking and turning add to its legs."""
        pauses_s = (after.start_s - before.end_s for before, after in pairwise(self.legs))
        ramps_s = (leg.end_s - leg.start_s - leg.length_m / leg.speed_mps for leg in self.legs)
        return sum(ramps_s) + sum(pause_s for pause_s in pauses_s if pause_s <= MAX_SETTLING_S)

    def load_kg(self, time_s: float) -> float:
        return self.payload_kg if time_s < self.release_s else 0.0

    def effort(self, empty_kg: float, from_s: float, to_s: float) -> float:
        """The joules that these seconds would take if χ were 1."""
        change_s = min(max(self.release_s, from_s), to_s)
        loaded_w, empty_w = power_law_w(1, empty_kg + self.payload_kg), power_law_w(1, empty_kg)
        return loaded_w * (change_s - from_s) + empty_w * (to_s - change_s)


def find_flights(log: Log, empty_kg: float, payload_kg: float) -> list[MeasuredFlight]:
    """The flights in `log`, which began with `payload_kg` on board."""
    flights = [_measure(log.name, trace) for trace in traces(log)]
    if not flights:
        raise InputError(
            f"{log.name}: has no flight: nowhere does it draw power for {MIN_FLIGHT_S:g} s and change height "
            f"by {MIN_HEIGHT_M:g} m, with samples at most {MAX_GAP_S:g} s apart"
        )
    stages = [stage for flight in flights for stage in _stages(flight)]
    if not payload_kg or not stages:
        return [replace(flight, payload_kg=payload_kg) for flight in flights]
    # To count a delivered parcel as still on board would make χ too low. Its going shows in the power.
    empty_share = power_law_w(1, empty_kg) / power_law_w(1, empty_kg + payload_kg)
    halfway_w = _mean_power_w(stages[0]) * math.sqrt(empty_share)
    return [_loaded(flight, payload_kg, halfway_w) for flight in flights]


def _mean_power_w(legs: Sequence[Leg]) -> float:
    return fmean([leg.power_w for leg in legs], [leg.end_s - leg.start_s for leg in legs])


def _stages(flight: MeasuredFlight) -> list[list[Leg]]:
    """Its legs, in groups that no hold divides."""
    groups = groupby(flight.legs, lambda leg: sum(hold.end_s <= leg.start_s for hold in flight.holds))
    return [list(legs) for _, legs in groups]


def _loaded(flight: MeasuredFlight, payload_kg: float, halfway_w: float) -> MeasuredFlight:
    """`flight` with the payload on board until its power is nearer to that of an empty drone."""
    empty_s = [stage[0].start_s for stage in _stages(flight) if _mean_power_w(stage) < halfway_w]
    if empty_s and empty_s[0] == flight.legs[0].start_s:
        return replace(flight, release_s=flight.start_s)
    return replace(flight, payload_kg=payload_kg, release_s=min(empty_s, default=math.inf))


def _measure(name: str, trace: Trace) -> MeasuredFlight:
    legs = _legs(trace)
    profile = _profile(trace, legs) if trace.whole else None
    edges_s = [
        trace.start_s + (profile.climb.duration_s if profile else 0),
        *(time_s for leg in legs for time_s in (leg.start_s, leg.end_s)),
        trace.end_s - (profile.descent.duration_s if profile else 0),
    ]
    pauses = map(Hold, edges_s[::2], edges_s[1::2])
    holds = [pause for pause in pauses if pause.end_s - pause.start_s > MAX_SETTLING_S]
    return MeasuredFlight(name, trace.start_s, trace.end_s, trace.energy_wh, profile, legs, holds)


def _profile(trace: Trace, legs: Sequence[Leg]) -> Profile | None:
    up_m = trace.up_m
    if math.dist(*trace.place_m[[0, -1]]) < SAME_PAD_M:  # Then any change in height is the barometer's drift.
        up_m = up_m - np.linspace(up_m[0], up_m[-1], len(up_m))
    climb = _vertical(up_m, legs[0].start_s - trace.start_s if legs else math.inf, trace.takeoff)
    # Played backwards, a descent is a climb.
    descent = _vertical(up_m[::-1], trace.end_s - legs[-1].end_s if legs else math.inf, trace.landing)
    return Profile(climb, descent) if climb and descent else None


def _legs(trace: Trace) -> list[Leg]:
    speed_mps = np.linalg.norm(rate(trace.place_m), axis=1)
    fast_mps = max(_MIN_LEG_MPS, _cruise_mps(speed_mps) / 4)
    legs = []
    for run in runs(speed_mps > fast_mps):
        first, last = _standstill(speed_mps, run.start, -1), _standstill(speed_mps, run.stop - 1, 1)
        # Chords of a second, since shorter ones add up the receiver's noise.
        corners = trace.place_m[[*range(first, last, round(1 / STEP_S)), last]]
        length_m = float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())
        if length_m >= _MIN_LEG_M:
            start_s, end_s = (trace.start_s + sample * STEP_S for sample in (first, last))
            power_w = float(trace.power_w[run].mean())
            legs.append(Leg(start_s, end_s, length_m, _cruise_mps(speed_mps[run]), power_w))
    return legs


def _cruise_mps(speed_mps: Floats) -> float:
    """A little above the median by distance, so that speeding up and braking do not lower it."""
    return weighted_quantile(speed_mps, speed_mps, 0.65)


def _standstill(speed_mps: Floats, sample: int, step: int) -> int:
    """Follow the speed down from `sample` until the drone is still, or speeds up again."""
    while 0 <= sample + step < len(speed_mps) and _STILL_MPS <= speed_mps[sample + step] < speed_mps[sample]:
        sample += step
    return sample


def _vertical(up_m: Floats, first_leg_s: float, end: End) -> Vertical | None:
    """The climb with which `up_m` begins, unless it never levels off above the ground."""
    height_m = up_m - up_m[0]
    aloft_m = height_m[height_m >= MIN_HEIGHT_M]
    if not len(aloft_m):
        return None
    level = (height_m >= 0.75 * np.median(aloft_m)) & (rate(height_m) < _LEVEL_MPS)
    if not level.any():
        return None
    top = int(level.argmax())
    top_m, top_s = float(height_m[top]), top * STEP_S
    low, high = (int((height_m >= share * top_m).argmax()) for share in (0.1, 0.9))
    speed_mps = float(height_m[high] - height_m[low - 1]) / ((high - low + 1) * STEP_S)
    duration_s = first_leg_s if abs(first_leg_s - top_s) <= MAX_SETTLING_S else top_s
    return Vertical(top_m, duration_s, speed_mps, from_pad=end is End.PAD)
