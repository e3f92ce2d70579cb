"""How long a multicopter takes over a chain of straight pieces, from a standstill to a standstill."""

from collections.abc import Sequence
from itertools import pairwise
from math import cos, hypot, sin, sqrt
from typing import NamedTuple

from windswarm_shared.geo.plane import Point


class Piece(NamedTuple):
    """A straight flight at one speed. The drone turns at its end, within `radius_m`."""

    end: Point
    length_m: float
    speed_mps: float
    turn_rad: float = 0
    radius_m: float = 0


def braking_for_turns_s(
    pieces: Sequence[Piece], turns_mps: Sequence[float], acceleration_mps2: float
) -> float:
    """At a constant acceleration, passing each corner at no more than its speed in `turns_mps`."""
    corners = zip(pairwise(pieces), turns_mps, strict=True)
    ends_mps = [0.0, *(min(a.speed_mps, b.speed_mps, turn_mps) for (a, b), turn_mps in corners), 0.0]
    gains = [2 * acceleration_mps2 * piece.length_m for piece in pieces]  # In the square of the speed.
    for n, gain in enumerate(gains):
        ends_mps[n + 1] = min(ends_mps[n + 1], sqrt(ends_mps[n] ** 2 + gain))
    for n, gain in reversed(list(enumerate(gains))):
        ends_mps[n] = min(ends_mps[n], sqrt(ends_mps[n + 1] ** 2 + gain))

    total_s = 0.0
    for piece, gain, (in_mps, out_mps) in zip(pieces, gains, pairwise(ends_mps), strict=True):
        top_mps = min(piece.speed_mps, sqrt((in_mps**2 + out_mps**2 + gain) / 2))
        lost_m = ((top_mps - in_mps) ** 2 + (top_mps - out_mps) ** 2) / (2 * acceleration_mps2)
        total_s += (piece.length_m + lost_m) / top_mps
    return total_s


def overlapping_s(pieces: Sequence[Piece], acceleration_mps2: float, ramp_s: float, cut_m: float) -> float:
    """Each piece is flown from rest to rest, but starts while the one before it is still braking.

    The acceleration takes `ramp_s` to build up, and a corner is cut by `cut_m` at most.
    """
    curves = [_SCurve(piece, acceleration_mps2, ramp_s) for piece in pieces]
    corners = zip(pieces, pairwise(curves), strict=False)
    overlaps_s = (_overlap_s(before, after, piece.turn_rad, cut_m) for piece, (before, after) in corners)
    return sum(curve.duration_s for curve in curves) - sum(overlaps_s)


class _SCurve:
    """A piece flown from rest to rest with a limited jerk. Braking mirrors speeding up."""

    def __init__(self, piece: Piece, acceleration_mps2: float, ramp_s: float) -> None:
        self._jerk_mps3 = acceleration_mps2 / ramp_s
        ramp_mps = acceleration_mps2 * ramp_s
        reachable_mps = sqrt(ramp_mps**2 / 4 + acceleration_mps2 * piece.length_m) - ramp_mps / 2
        if reachable_mps < ramp_mps:  # Too short for its full acceleration.
            reachable_mps = (piece.length_m**2 * self._jerk_mps3 / 4) ** (1 / 3)
        self.top_mps = min(piece.speed_mps, reachable_mps)
        self._ramp_s = min(ramp_s, sqrt(self.top_mps / self._jerk_mps3))
        self.speeding_up_s = self.top_mps / (self._jerk_mps3 * self._ramp_s) + self._ramp_s
        self.duration_s = piece.length_m / self.top_mps + self.speeding_up_s

    def after(self, time_s: float) -> tuple[float, float]:
        """The distance and the speed, in the first half of speeding up."""
        past_ramp_s = max(0.0, time_s - self._ramp_s)
        distance_m = self._jerk_mps3 * (time_s**3 - past_ramp_s**3) / 6
        return distance_m, self._jerk_mps3 * (time_s**2 - past_ramp_s**2) / 2


def _overlap_s(before: _SCurve, after: _SCurve, turn_rad: float, cut_m: float) -> float:
    """The longest for which the middle of the turn is near enough to the corner, and slow enough."""
    along, across = cos(turn_rad), sin(turn_rad)
    allowed_s, refused_s = 0.0, min(before.speeding_up_s, after.speeding_up_s)
    while refused_s - allowed_s > 0.01:
        tried_s = (allowed_s + refused_s) / 2
        (to_go_m, in_mps), (gone_m, out_mps) = before.after(tried_s / 2), after.after(tried_s / 2)
        near = hypot(gone_m * along - to_go_m, gone_m * across) < cut_m
        slow = hypot(in_mps + out_mps * along, out_mps * across) < min(before.top_mps, after.top_mps)
        if near and slow:
            allowed_s = tried_s
        else:
            refused_s = tried_s
    return allowed_s
