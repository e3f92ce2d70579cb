"""The no-fly zones near a sortie, as exclusion fences that an autopilot can store."""

from collections.abc import Iterator, Sequence
from math import cos, radians
from typing import NamedTuple

import numpy as np
import shapely

from windswarm.missions.simplify import grown_to_fit
from windswarm_shared.flight.model import Flight
from windswarm_shared.geo.outlines import rings_of
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import Projection
from windswarm_shared.model.scenario import Scenario

Fence = list[Point]  # Latitude and longitude, clockwise, not closed.

# PX4 has 64 entries, of which older versions keep one for the count. ArduCopter's 560 bytes hold as many.
MAX_FENCE_POINTS = 63
# A zone this near to the path, or to a straight way home from any point of it, is fenced.
NEAR_M = 500
# If whole zones take too many points, only their parts this near to the path are fenced.
CORRIDORS_M = (500, 150)
DEGREE_M = 111_320


class Fencing(NamedTuple):
    fences: list[Fence]
    corridor_m: float | None = None  # Zones are fenced only this far from the path.
    unfenced: Sequence[str] = ()  # The zones that are open even there.


class Fencer:
    """Works in degrees scaled to about metres, in which the zones' edges are straight."""

    def __init__(self, scenario: Scenario) -> None:
        self._projection = projection = Projection.of(scenario)
        self._origin = np.array([projection.lon, projection.lat])
        self._scale = np.array([DEGREE_M * cos(radians(projection.lat)), DEGREE_M])
        self._ids = [zone.id for zone in scenario.no_fly]
        self._zones = shapely.STRtree([self._shape(zone.polygon, zone.holes) for zone in scenario.no_fly])

    def fence(self, flight: Flight) -> Fencing:
        """The zones without their margins: a path may touch a margin, and must not trip the fence there."""
        if not self._ids:
            return Fencing([])
        path = self._path(flight)
        near = sorted(self._zones.query(path.convex_hull, "dwithin", NEAR_M))
        # A checked path is well inside a zone only if that was closed after it had passed.
        crossed = self._zones.query(path, "intersects")
        near = [n for n in near if n not in crossed or self._zones.geometries[n].buffer(-1).disjoint(path)]
        shapes = self._zones.geometries[near]
        whole = shapely.union_all(shapes)
        for corridor_m in (None, *CORRIDORS_M):
            # Two chords to a quarter circle make few corners, and come 8% nearer than the radius.
            area = whole.intersection(path.buffer(1.1 * corridor_m, quad_segs=2)) if corridor_m else whole
            rings = _outlines(area, path)
            if sum(map(len, rings)) <= MAX_FENCE_POINTS:
                return Fencing(list(map(self._fence, rings)), corridor_m)
        kept = _nearest_that_fit(rings, path)
        left_open = area.difference(shapely.union_all([shapely.Polygon(ring) for ring in kept])).buffer(-0.01)
        unfenced = [
            self._ids[n] for n, shape in zip(near, shapes, strict=True) if shape.intersects(left_open)
        ]
        return Fencing(list(map(self._fence, kept)), corridor_m, unfenced)

    def _shape(self, polygon: Sequence[Point], holes: Sequence[Sequence[Point]]) -> shapely.Geometry:
        area, *gaps = (shapely.Polygon(self._scaled(ring)) for ring in (polygon, *holes))
        return area.difference(shapely.union_all(gaps)) if gaps else area

    def _path(self, flight: Flight) -> shapely.Geometry:
        """Straight in the plan's plane, a long leg is slightly curved in degrees."""
        line = shapely.LineString([point for leg in flight.legs for point in leg.points])
        points = shapely.get_coordinates(line.segmentize(NEAR_M) if line.length else line)
        scaled = self._scaled([self._projection.to_lat_lon(x, y)[::-1] for x, y in points])
        path = shapely.LineString(scaled) if line.length else shapely.Point(scaled[0])
        shapely.prepare(path)
        return path

    def _scaled(self, lon_lats: Sequence[Point]) -> list[Point]:
        return list((np.array(self._projection.unwrapped(lon_lats)) - self._origin) * self._scale)

    def _fence(self, ring: list[Point]) -> Fence:
        corners = (np.array(ring[::-1]) / self._scale + self._origin).tolist()
        return [(round(lat, 9), round(lon - 360 * round(lon / 360), 9)) for lon, lat in corners]


def _outlines(area: shapely.Geometry, path: shapely.Geometry) -> list[list[Point]]:
    """A fence cannot have a hole. A hole is fenced off with its zone, unless the path is in it."""
    filled = []
    for part in shapely.get_parts(area):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            flown_in = [hole for hole in part.interiors if shapely.Polygon(hole).intersects(path)]
            filled.append(shapely.Polygon(part.exterior, flown_in))
    areas = list(_without_holes(shapely.union_all(filled)))
    rings = [[(x, y) for x, y in next(rings_of(area)).tolist()] for area in areas]
    return rings if sum(map(len, rings)) <= MAX_FENCE_POINTS else grown_to_fit(areas, path, MAX_FENCE_POINTS)


def _without_holes(area: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """Cut along a meridian through each hole."""
    for part in shapely.get_parts(area):
        if not isinstance(part, shapely.Polygon):
            continue
        if not part.interiors:
            yield part
            continue
        west, south, east, north = part.bounds
        cut = shapely.Polygon(part.interiors[0]).representative_point().x
        for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
            yield from _without_holes(part.intersection(half))


def _nearest_that_fit(rings: list[list[Point]], path: shapely.Geometry) -> list[list[Point]]:
    kept: list[list[Point]] = []
    for ring in sorted(rings, key=lambda ring: path.distance(shapely.Polygon(ring))):
        if sum(map(len, kept)) + len(ring) <= MAX_FENCE_POINTS:
            kept.append(ring)
    return kept
