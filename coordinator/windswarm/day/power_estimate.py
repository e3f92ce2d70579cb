"""What a drone's reports say of the energy that it will need from here on.

A reading that the gauge's error explains is no news, so noise alone changes nothing. Once a reading of a
sortie has been further off than that, all its readings count, and are read on the safe side.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate, groupby
from statistics import median
from typing import NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.telemetry import GAUGE_ERROR

MAX_POWER_FACTOR = 2.0
# One reading cannot tell a heavy draw from a short charge, nor one position a headwind from a hold-up.
MAX_ALLOWANCE = 1.25
# Of the battery above its reserve: what must be used before a rate is told. The drone can still turn then.
_BASELINE = 0.25
# Of a full battery: what an estimate from many readings may be off by, and the span that smooths the latest.
_MARGIN, _SMOOTHED = 0.0125, 0.06
# A drift is measured over this long, if the leg has lasted so long, and never over less than the second.
_DRIFT_S, _LEAST_DRIFT_S = 45, 10
# A smaller lag behind the plan may be the error of a position.
_LAG_ERROR_S = 1.0

Reading = tuple[float, float]  # its time, and what is left in Wh


class Draw(NamedTuple):
    left_wh: float
    factor: float  # over the model, on this and all later sorties
    allowance: float  # a further factor, on this sortie alone


class Gauge:
    """A flight's battery: what its track and the model expect, beside what is read."""

    def __init__(self, flight: Flight) -> None:
        sortie, kind = flight.sortie, flight.drone.type
        self._flight, self._full_wh, self._baseline_wh = flight, kind.battery_wh, _BASELINE * kind.usable_wh
        segments = [one for one in flight.segments if one.duration_s > 0] or flight.segments
        self._starts_s = [one.start.time_s for one in segments]
        self._rates = [one.power_w / sortie.power_scale / 3600 for one in segments]
        used = (rate * one.duration_s for rate, one in zip(self._rates, segments, strict=True))
        self._totals_wh = [0.0, *accumulate(used)]
        gauged = [fix for fix in sortie.track or [] if fix.gauged]
        self._is_off = bool(gauged)
        self.allowance = gauged[-1].gauge_allowance if gauged else 1.0

    def modelled_wh(self, time_s: float) -> float:
        """What the model draws from launch until then, with no factor."""
        time_s = min(time_s, self._flight.landing_s)
        number = max(bisect_right(self._starts_s, time_s) - 1, 0)
        return self._totals_wh[number] + self._rates[number] * max(time_s - self._starts_s[number], 0)

    def expected(self, time_s: float) -> Draw:
        sortie = self._flight.sortie
        known_wh = sortie.track[-1].battery_wh if sortie.track else self._flight.launch_wh
        since_wh = self.modelled_wh(time_s) - self.modelled_wh(sortie.known_s)
        return Draw(
            known_wh - sortie.power_factor * self.allowance * since_wh, sortie.power_factor, self.allowance
        )

    def news(self, earlier: Iterable[Reading], time_s: float, left_wh: float) -> Draw | None:
        """What to expect after this reading, unless that is what was expected anyway."""
        expected, error_wh = self.expected(time_s), GAUGE_ERROR * self._full_wh
        if abs(left_wh - expected.left_wh) <= error_wh and not self._is_off:
            return None
        likely, safe = self._estimates(self._used([*earlier, (time_s, left_wh)], time_s))
        if left_wh < expected.left_wh - error_wh or not self._is_off:
            return safe
        ahead_wh = self._totals_wh[-1] - self.modelled_wh(time_s)

        def landing_wh(draw: Draw) -> float:
            return draw.left_wh - draw.factor * draw.allowance * ahead_wh

        # An estimate stands while it lies between the likely figure and a little beyond the safe one.
        worse = (
            landing_wh(likely) < landing_wh(expected) - error_wh / 4 or likely.factor > expected.factor + 0.01
        )
        better = landing_wh(safe) > landing_wh(expected) + error_wh or safe.factor < expected.factor - 0.03
        return safe if worse or better or safe.factor == 1 < expected.factor else None

    def _used(self, readings: list[Reading], until_s: float) -> list[tuple[float, float]]:
        """For each of this sortie's, in turn: what the model had used by then, and what the gauge says."""
        sortie, launch_wh = self._flight.sortie, self._flight.launch_wh
        tracked = [(fix.at_s, fix.gauge_wh) for fix in sortie.track or [] if fix.gauge_wh is not None]
        return [
            (self.modelled_wh(at_s), launch_wh - left_wh)
            for at_s, left_wh in sorted(dict([*tracked, *readings]).items())
            if sortie.launch_s <= at_s <= until_s
        ]

    def _estimates(self, used: list[tuple[float, float]]) -> tuple[Draw, Draw]:
        """The likeliest, and one on the safe side. A rate is a median, but a jump is believed."""
        (modelled_wh, read_wh), factor = used[-1], self._flight.sortie.power_factor
        error_wh, margin_wh = GAUGE_ERROR * self._full_wh, _MARGIN * self._full_wh
        span_wh, pairs = modelled_wh - used[0][0], zip(used, used[(len(used) + 1) // 2 :], strict=False)
        slopes = [(late[1] - early[1]) / (late[0] - early[0]) for early, late in pairs if late[0] > early[0]]
        slope = median(slopes) if slopes else math.inf

        rate = min(max(slope, 1), MAX_POWER_FACTOR) if slopes and span_wh >= self._baseline_wh else factor
        recent = [one for one in used if modelled_wh - one[0] <= _SMOOTHED * self._full_wh]
        used_wh = median(wh + rate * (modelled_wh - then_wh) for then_wh, wh in recent)
        used_wh = used_wh if abs(used_wh - read_wh) <= error_wh else read_wh
        left_wh = self._flight.launch_wh - used_wh
        if used_wh < self._baseline_wh or modelled_wh <= 0:
            return Draw(left_wh, factor, 1.0), Draw(left_wh, factor, 1.0)

        def draw(margin_wh: float) -> Draw:
            # What was used since launch may include a short charge. What was used between readings does not.
            since_launch, lasting = (used_wh + margin_wh) / modelled_wh, factor
            if slopes and span_wh >= self._baseline_wh:
                lasting = min(since_launch, slope + 2 * margin_wh / span_wh, MAX_POWER_FACTOR)
                is_modelled = min(used_wh - modelled_wh, (slope - 1) * span_wh) <= error_wh / 2
                lasting = 1.0 if is_modelled else math.ceil(100 * lasting - 1e-6) / 100
            if used_wh <= lasting * modelled_wh - margin_wh + 1e-9 or used_wh <= modelled_wh + error_wh / 2:
                return Draw(left_wh, lasting, 1.0)
            most = slope + 2 * error_wh / span_wh if slopes else math.inf
            return Draw(left_wh, lasting, min(max(min(since_launch, most) / lasting, 1), MAX_ALLOWANCE))

        return draw(0), draw(margin_wh)


def slowing(model: FlightModel, flight: Flight) -> float:
    """How much longer the rest of the flight takes if its drift goes on. No gain is counted on."""
    drift_mps = _drift_mps(model, flight)
    added_s, left_s = 0.0, flight.landing_s - flight.sortie.known_s
    for line, pieces in groupby(flight.segments, lambda one: None if one.recorded else one.line):
        parts = list(pieces)
        length_m, planned_s = sum(one.length_m for one in parts), sum(one.duration_s for one in parts)
        if line and length_m and planned_s > 0:
            speed_mps = length_m / planned_s
            push_mps = drift_mps[0] * math.sin(line.heading_rad) + drift_mps[1] * math.cos(line.heading_rad)
            added_s += length_m / max(speed_mps + push_mps, speed_mps / MAX_ALLOWANCE) - planned_s
    return 1 + added_s / left_s if added_s > 1e-6 else 1.0


def _drift_mps(model: FlightModel, flight: Flight) -> Point:
    """The wind along its track that would explain how it has lately fared on this leg."""
    assert flight.sortie.track
    last = flight.sortie.track[-1]
    level = [one for one in flight.legs[last.leg].segments if one.recorded and one.length_m]
    moves = [one for one in level if one.end.time_s > level[-1].end.time_s - _DRIFT_S]
    planned_s = 0.0
    for move in moves:
        time_s, left_m = move.start.time_s, move.length_m
        while move.line and left_m > 0:
            time_s, length_m = model.air.piece(move.line, flight.drone.type, time_s, left_m)
            left_m -= length_m
        planned_s += time_s - move.start.time_s
    flown_s = sum(one.duration_s for one in moves)
    if abs(flown_s - planned_s) < _LAG_ERROR_S or min(planned_s, flown_s) < _LEAST_DRIFT_S:
        return 0.0, 0.0
    rate, start, end = 1 / flown_s - 1 / planned_s, moves[0].start.xy, moves[-1].end.xy
    return rate * (end[0] - start[0]), rate * (end[1] - start[1])
