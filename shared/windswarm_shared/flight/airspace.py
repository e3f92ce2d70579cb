"""Whether a flight keeps out of the zones, each from the time that it closed."""

import math
from itertools import pairwise

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import since
from windswarm_shared.geo.plane import SAME_PLACE_M, Point, same_place
from windswarm_shared.limits import TOLERANCE


def zone_entered(model: FlightModel, flight: Flight) -> str | None:
    """The id of one. What a track covers is not judged: a line between two fixes may cut a corner."""
    known_s = flight.sortie.known_s
    closings_s = [time_s for time_s in model.closings_s if known_s < time_s < flight.landing_s]
    for since_s in (known_s, *closings_s):
        zones = model.zones_at(since_s)
        if zones and (points := _way_since(flight, since_s)):
            if flight.sortie.track and since_s == known_s:
                points = _once_outside(model, flight, points)
            if zone := zones.entered_by(points):
                return zone
    return None


def _way_since(flight: Flight, since_s: float) -> list[Point]:
    if not flight.sortie.track and since_s <= flight.sortie.launch_s:
        return [point for leg in flight.legs for point in leg.points]
    return [mark.xy for segment in since(flight.segments, since_s) for mark in (segment.start, segment.end)]


def _once_outside(model: FlightModel, flight: Flight, points: list[Point]) -> list[Point]:
    """A drone that finds itself in a zone may finish a hand-over, and take the shortest way out."""
    here, known_s = points[0], flight.sortie.known_s
    zones = model.zones_at(known_s)
    lingers = any(v.start_s > known_s + TOLERANCE and same_place(v.order.xy, here) for v in flight.visits)
    if zones is None or zones.containing(*here) is None or lingers:
        return points
    out = zones.way_out(here)
    leaves = next((number for number, point in enumerate(points) if same_place(point, out)), 0)
    flown_m = sum(math.dist(*move) for move in pairwise(points[: leaves + 1]))
    return points[leaves:] if flown_m <= math.dist(here, out) + 2 * SAME_PLACE_M else points
