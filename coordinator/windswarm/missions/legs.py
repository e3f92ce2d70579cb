"""The level part of a leg as waypoints and speeds."""

from collections.abc import Iterator
from itertools import pairwise
from math import atan2, ceil, dist, pi, remainder, sin, tau
from typing import NamedTuple

import shapely

from windswarm.missions.autopilots import Autopilot
from windswarm.missions.motion import Piece
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.flight.segments import FlownLeg
from windswarm_shared.geo.plane import Point

# Autopilots cannot tell nearer waypoints apart.
MIN_PIECE_M = 0.1
# How far outside the plan's path a waypoint may lie, where it stands for several corners.
MAX_SWING_M = 5.0
STRAIGHT_RAD = 1e-6


class _Line(NamedTuple):
    start: Point
    end: Point
    speed_mps: float

    @property
    def length_m(self) -> float:
        return dist(self.start, self.end)

    def turn_rad(self, following: "_Line") -> float:
        """Positive to the right."""
        first, second = (atan2(x1 - x0, y1 - y0) for (x0, y0), (x1, y1), _ in (self, following))
        return remainder(second - first, tau)


def level_pieces(model: FlightModel, leg: FlownLeg, autopilot: Autopilot) -> list[Piece]:
    lines = _joined(_planned_lines(leg), autopilot.short_piece_m)
    lines = _with_fewer_corners(lines, autopilot.short_piece_m, model, leg)
    lines = [part for line in lines for part in _parts(line, autopilot.longest_piece_m)]
    pieces = [
        Piece(line.end, line.length_m, max(min(round(line.speed_mps, 2), autopilot.max_speed_mps), 0.01))
        for line in lines
    ]
    for number, (line, following) in enumerate(pairwise(lines)):
        turn_rad = abs(line.turn_rad(following))
        radius_m = autopilot.turn_radius_m(turn_rad, min(line.length_m, following.length_m))
        pieces[number] = pieces[number]._replace(turn_rad=turn_rad, radius_m=radius_m)
    return pieces


def _planned_lines(leg: FlownLeg) -> list[_Line]:
    """A multicopter holds speed over the ground, so a line also ends where the wind changes."""
    moves = [segment for segment in leg.cruise if segment.length_m >= MIN_PIECE_M]
    return [_Line(one.start.xy, one.end.xy, one.length_m / one.duration_s) for one in moves]


def _joined(lines: list[_Line], short_m: float) -> list[_Line]:
    """An autopilot brakes for a short line, so one that only changes the speed joins its neighbour."""
    kept = lines[:1]
    for line in lines[1:]:
        last = kept[-1]
        if abs(last.turn_rad(line)) < STRAIGHT_RAD and min(last.length_m, line.length_m) < short_m:
            duration_s = last.length_m / last.speed_mps + line.length_m / line.speed_mps
            kept[-1] = _Line(last.start, line.end, dist(last.start, line.end) / duration_s)
        else:
            kept.append(line)
    return kept


def _with_fewer_corners(lines: list[_Line], short_m: float, model: FlightModel, leg: FlownLeg) -> list[_Line]:
    """The plan rounds a zone's corner in short lines. Each goes, if its neighbours meet just outside it."""
    lines, path = list(lines), shapely.LineString(leg.points)
    zones = model.zones_at(leg.start.time_s)
    while True:
        short = [n for n in range(1, len(lines) - 1) if lines[n].length_m < short_m]
        for n in sorted(short, key=lambda n: lines[n].length_m):
            before, line, after = lines[n - 1 : n + 2]
            tip = _meeting(before, line, after)
            if tip is None or not path.dwithin(shapely.Point(tip), MAX_SWING_M):
                continue
            if zones is None or zones.entered_by([line.start, tip, line.end]) is None:
                lines[n - 1 : n + 2] = [before._replace(end=tip), after._replace(start=tip)]
                break
        else:
            return lines


def _meeting(before: _Line, line: _Line, after: _Line) -> Point | None:
    """Where `before` and `after` meet if they are drawn longer, provided that both corners turn one way."""
    first_rad, second_rad = before.turn_rad(line), line.turn_rad(after)
    if first_rad * second_rad <= 0 or abs(first_rad + second_rad) >= pi:
        return None
    beyond_m = line.length_m * sin(second_rad) / sin(first_rad + second_rad)
    return _along(before, 1 + beyond_m / before.length_m)


def _parts(line: _Line, longest_m: float) -> Iterator[_Line]:
    count = max(1, ceil(line.length_m / longest_m))
    for part in range(count):
        yield _Line(_along(line, part / count), _along(line, (part + 1) / count), line.speed_mps)


def _along(line: _Line, share: float) -> Point:
    (x0, y0), (x1, y1), _ = line
    return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share
