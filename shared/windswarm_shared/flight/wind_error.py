"""Fly sorties again in a wrong forecast: one error, from each of eight directions.

A sortie launches as planned, or sets out from its last fix, and starts each service as planned or on
arrival. Finding its tolerance takes a hundred flights, so all are flown at once, as arrays of
[sortie, direction].
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.flight.air import SLOWEST_MPS
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import Segment
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.forecast import ERROR_DIRECTIONS

Floats = NDArray[np.float64]

_STEPS_PER_MPS = 100
_AT_A_STOP = ("wait", "service")
_ERROR_EAST, _ERROR_NORTH = np.array(ERROR_DIRECTIONS).T


class Outcome(NamedTuple):
    end_s: Floats
    used_wh: Floats  # counted only until it is over the limit
    survives: NDArray[np.bool_]


@dataclass(slots=True)
class _Stretch:
    """One straight line, with the climb before it and the descent and the stop after it, if it has them.

    The fields are floats for one flight, and columns for many.
    """

    east: Any
    north: Any
    length_m: Any
    cruise_wh_per_s: Any
    climb_s: Any
    climb_wh: Any
    descent_s: Any = 0.0
    start_s: Any = -math.inf
    wait_wh_per_s: Any = 0.0
    service_s: Any = 0.0
    stop_wh: Any = 0.0  # for the descent and the service


_fields_of = attrgetter(*_Stretch.__slots__)


class ErrorTrials:
    """The flights must be at least one. `legs` cuts each short: after that many legs, with their stops."""

    def __init__(
        self, model: FlightModel, flights: Sequence[Flight], legs: Sequence[int] | None = None
    ) -> None:
        self._changes_s = np.array([*model.air.changes_s, math.inf])
        self._east_mps, self._north_mps = np.array([wind.vector_mps for wind in model.air.windows]).T
        kinds = [flight.drone.type for flight in flights]
        self._airspeed_mps = _column([kind.airspeed_mps for kind in kinds])
        self._fastest_mps = _column([kind.max_ground_speed_mps or math.inf for kind in kinds])
        self._usable_wh = _column([flight.usable_wh + TOLERANCE for flight in flights])
        outsets, routes = [], []
        for number, flight in enumerate(flights):
            # Its last fix may be at a stop, which no wind makes any longer.
            ahead = list(dropwhile(lambda one: one.recorded or one.phase in _AT_A_STOP, flight.segments))
            outsets.append(ahead[0].start if ahead else flight.segments[-1].end)
            routes.append(_stretches(ahead if legs is None else [s for s in ahead if s.leg < legs[number]]))
        self._launch_s = _column([outset.time_s for outset in outsets])
        self._used_wh = _column([outset.used_wh for outset in outsets])
        # For each step along the routes: which of them are that long, and their stretches as columns.
        self._steps = []
        for step in range(max(map(len, routes))):
            rows = [row for row, route in enumerate(routes) if len(route) > step]
            columns = np.array([_fields_of(routes[row][step]) for row in rows]).T[..., None]
            self._steps.append((np.array(rows), _Stretch(*columns)))

    def fly(self, error_mps: float | Floats) -> Outcome:
        """`error_mps` is one for all, or one for each flight."""
        error_mps = np.broadcast_to(error_mps, len(self._launch_s))[:, None]
        errors = np.array([error_mps * _ERROR_EAST, error_mps * _ERROR_NORTH])
        now_s = np.repeat(self._launch_s, len(ERROR_DIRECTIONS), axis=1)
        used_wh = np.zeros_like(now_s) + self._used_wh
        for rows, one in self._steps:
            level_s, level_wh = now_s[rows] + one.climb_s, used_wh[rows] + one.climb_wh
            over_s = self._level_flight(rows, errors[:, rows], one, level_s, level_wh)
            arrival_s = over_s + one.descent_s
            wait_s = np.maximum(one.start_s - arrival_s, 0)
            timed_wh = one.cruise_wh_per_s * (over_s - level_s) + one.wait_wh_per_s * wait_s
            used_wh[rows] = level_wh + timed_wh + one.stop_wh
            now_s[rows] = arrival_s + wait_s + one.service_s
        in_reserve = used_wh <= self._usable_wh
        return Outcome(now_s, used_wh, self._holds_track(errors, now_s, in_reserve))

    def tolerances_mps(self, likely_mps: float) -> list[float]:
        """The largest error that each survives, rounded down to 0.01 m/s, but not past `likely_mps`."""
        passed = (
            self.fly(likely_mps).survives.all(axis=1) if likely_mps else np.ones(len(self._launch_s), bool)
        )
        # By bisection, between a number of steps that it survives and one that it does not.
        low = np.where(passed, math.floor(likely_mps * _STEPS_PER_MPS), 0)
        high = np.ceil(np.where(passed, self._airspeed_mps[:, 0], likely_mps) * _STEPS_PER_MPS)
        while (high - low > 1).any():
            middle = (low + high) // 2
            survives = self.fly(middle / _STEPS_PER_MPS).survives.all(axis=1)
            low, high = np.where(survives, middle, low), np.where(survives, high, middle)
        return np.maximum(low / _STEPS_PER_MPS, passed * likely_mps).tolist()

    def _level_flight(
        self, rows: NDArray[np.int_], errors: Floats, stretch: _Stretch, now_s: Floats, used_wh: Floats
    ) -> Floats:
        """When each is over its target, or, if it reaches its reserve on the way, soon after that."""
        east, north, left_m, empty_s = stretch.east, stretch.north, stretch.length_m, None
        airspeed_squared, fastest_mps = self._airspeed_mps[rows] ** 2, self._fastest_mps[rows]
        while True:
            window = self._changes_s.searchsorted(now_s, side="right")
            wind_east, wind_north = self._east_mps[window] + errors[0], self._north_mps[window] + errors[1]
            across = wind_east * north - wind_north * east
            speed_mps = wind_east * east + wind_north * north
            speed_mps += np.sqrt(np.maximum(airspeed_squared - across**2, 0))
            speed_mps = np.minimum(np.maximum(speed_mps, SLOWEST_MPS), fastest_mps)
            arrival_s, change_s = now_s + left_m / speed_mps, self._changes_s[window]
            # A gale stops it dead, so a rounding error's worth of way must not be left to fly in one.
            until_s, goes_on = np.minimum(arrival_s, change_s), arrival_s > change_s + TOLERANCE
            if not goes_on.any():
                return until_s
            if empty_s is None:
                with np.errstate(divide="ignore", invalid="ignore"):
                    empty_s = now_s + (self._usable_wh[rows] - used_wh) / stretch.cruise_wh_per_s
            goes_on &= change_s <= empty_s
            if not goes_on.any():
                return until_s
            left_m, now_s = np.where(goes_on, left_m - speed_mps * (until_s - now_s), 0), until_s

    def _holds_track(self, errors: Floats, end_s: Floats, holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Of those in `holds`, the ones that meet no wind as fast as they are."""
        window = np.searchsorted(self._changes_s, self._launch_s + TOLERANCE, side="right")
        last = np.searchsorted(self._changes_s, end_s - TOLERANCE, side="left")
        while (meets := holds & (window <= last) & (end_s > self._launch_s)).any():
            known = np.minimum(window, len(self._east_mps) - 1)
            speed_mps = np.hypot(self._east_mps[known] + errors[0], self._north_mps[known] + errors[1])
            holds, window = holds & ~(meets & (speed_mps >= self._airspeed_mps)), window + 1
        return holds


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64)[:, None]


def _stretches(segments: list[Segment]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    climb = 0.0, 0.0
    for one in segments:
        if one.phase == "climb":
            climb = one.duration_s, one.energy_wh
        elif one.phase == "wait":
            stretches[-1].start_s, stretches[-1].wait_wh_per_s = one.end.time_s, one.power_w / 3600
        elif one.phase == "descent":
            stretches[-1].descent_s, stretches[-1].stop_wh = one.duration_s, one.energy_wh
        elif one.phase == "service":
            stretches[-1].service_s = one.duration_s
            stretches[-1].stop_wh += one.energy_wh
        elif one.line and not one.continues:
            east, north = math.sin(one.line.heading_rad), math.cos(one.line.heading_rad)
            stretches.append(_Stretch(east, north, one.line.length_m, one.power_w / 3600, *climb))
            climb = 0.0, 0.0
    return stretches
