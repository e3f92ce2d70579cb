"""The level part of a leg as waypoints and speeds, and how long an autopilot takes to fly them."""

from collections.abc import Iterator
from itertools import pairwise
from math import atan2, ceil, dist, inf, remainder, sqrt, tau
from typing import NamedTuple

from windswarm.missions.autopilots import Autopilot
from windswarm_shared.flight.model import Flight, FlightModel, FlownLeg
from windswarm_shared.flight.separation import leg_marks
from windswarm_shared.geo.plane import Point

# Autopilots cannot tell nearer waypoints apart.
MIN_PIECE_M = 0.1


class Piece(NamedTuple):
    """A straight flight at one speed. The drone turns at its end, within `radius_m`."""

    end: Point
    length_m: float
    heading_rad: float
    speed_mps: float
    turn_rad: float = 0
    radius_m: float = 0


def level_pieces(world: FlightModel, flight: Flight, leg: FlownLeg, autopilot: Autopilot) -> list[Piece]:
    pieces = list(_straight_pieces(world, flight, leg, autopilot))
    for number, (piece, following) in enumerate(pairwise(pieces)):
        turn_rad = abs(remainder(following.heading_rad - piece.heading_rad, tau))
        radius_m = autopilot.turn_radius_m(turn_rad, min(piece.length_m, following.length_m))
        pieces[number] = piece._replace(turn_rad=turn_rad, radius_m=radius_m)
    return pieces


def _straight_pieces(
    world: FlightModel, flight: Flight, leg: FlownLeg, autopilot: Autopilot
) -> Iterator[Piece]:
    """A multicopter holds speed over the ground, so a piece also ends where the wind changes."""
    _, *level, _ = leg_marks(world, flight, leg)
    for (from_s, x0, y0), (until_s, x1, y1) in pairwise(level):
        if (length_m := dist((x0, y0), (x1, y1))) < MIN_PIECE_M:
            continue
        speed_mps = max(min(round(length_m / (until_s - from_s), 2), autopilot.max_speed_mps), 0.01)
        parts = max(1, ceil(length_m / autopilot.longest_piece_m))
        for part in range(1, parts + 1):
            end = x0 + (x1 - x0) * part / parts, y0 + (y1 - y0) * part / parts
            yield Piece(end, length_m / parts, atan2(x1 - x0, y1 - y0), speed_mps)


def level_s(pieces: list[Piece], autopilot: Autopilot, acceleration_mps2: float) -> float:
    """From a standstill to a standstill, slowing down for each corner."""
    if acceleration_mps2 == inf or not pieces:
        return sum(piece.length_m / piece.speed_mps for piece in pieces)
    turns_mps = (
        min(a.speed_mps, b.speed_mps, autopilot.turn_mps(a.turn_rad, a.radius_m, acceleration_mps2))
        for a, b in pairwise(pieces)
    )
    ends_mps = [0.0, *turns_mps, 0.0]
    gains = [2 * acceleration_mps2 * piece.length_m for piece in pieces]  # In the square of the speed.
    for n, gain in enumerate(gains):
        ends_mps[n + 1] = min(ends_mps[n + 1], sqrt(ends_mps[n] ** 2 + gain))
    for n, gain in reversed(list(enumerate(gains))):
        ends_mps[n] = min(ends_mps[n], sqrt(ends_mps[n + 1] ** 2 + gain))

    total_s = acceleration_mps2 / autopilot.jerk_mps3  # Acceleration itself takes time to build up.
    for piece, gain, (in_mps, out_mps) in zip(pieces, gains, pairwise(ends_mps), strict=True):
        top_mps = min(piece.speed_mps, sqrt((in_mps**2 + out_mps**2 + gain) / 2))
        lost_m = ((top_mps - in_mps) ** 2 + (top_mps - out_mps) ** 2) / (2 * acceleration_mps2)
        total_s += (piece.length_m + lost_m) / top_mps
    return total_s
