"""The no-fly zones near a sortie, as exclusion fences that an autopilot can store."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import ceil, cos, pi, radians
from typing import NamedTuple

import numpy as np
import shapely

from windswarm.missions.autopilots import WayHome
from windswarm.missions.returns import returns_round, straight_returns
from windswarm.missions.simplify import MIN_CLEARANCE_M, grown_to_fit
from windswarm_shared.geo.outlines import rings_of
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import Projection
from windswarm_shared.geo.zones import FENCED_M
from windswarm_shared.model.scenario import Scenario

Fence = list[Point]  # Latitude and longitude, clockwise, not closed.

# PX4 has 64 entries, of which older versions keep one for the count. ArduCopter's 560 bytes hold as many.
MAX_FENCE_POINTS = 63
# If whole zones take too many points, only their parts this near to the path are fenced.
CORRIDORS_M = (500, 150)
# How far a returning drone may be off its way: a cut corner, and the error of its position.
STRAY_M = 5
DEGREE_M = 111_320
# A line this long is as straight in degrees as in the plan's plane.
STRAIGHT_M = 500
# A corner that is rounded with two chords to a quarter circle has at least this share of its radius:
# shapely lets one chord span up to one and a half eighths of a circle.
CHORD_SHARE = cos(1.5 * pi / 8)


class Fencing(NamedTuple):
    fences: list[Fence]
    corridor_m: float | None = None  # Zones are fenced only this far from the path.
    unfenced: Sequence[str] = ()  # The zones that are open even there, or that the path crosses.
    cramped: Mapping[str, float] = {}  # How far the fence stands from each zone that has too little room.
    blocking: Sequence[str] = ()  # The zones that a straight return would meet, or whose fences it would.
    unguarded: Sequence[str] = ()  # The zones that the autopilot's own way home could enter.
    stranded: Sequence[Point] = ()  # Latitude and longitude of the places with no way round the fences.


class Fencer:
    """Works in degrees scaled to about metres, in which the zones' edges are straight.

    It is given each path in the plan's plane, from the depot to the depot.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._projection = projection = Projection.of(scenario)
        self._origin = np.array([projection.lon, projection.lat])
        self._scale = np.array([DEGREE_M * cos(radians(projection.lat)), DEGREE_M])
        self._ids = [zone.id for zone in scenario.no_fly]
        self._zones = shapely.STRtree([self._shape(zone.polygon, zone.holes) for zone in scenario.no_fly])

    def fence(self, points: list[Point], stopping_m: float, way_home: WayHome) -> Fencing:
        """An autopilot acts only after a breach, so each fence stands out from its zone where it can."""
        if not self._ids:
            return Fencing([])
        path = self._path(points)
        crossed = self._crossed(path)
        near = [n for n in self._within(path.convex_hull, FENCED_M) if n not in crossed]
        with_room = {n: self._with_room(n, path, stopping_m) for n in near}
        roomy = shapely.union_all(list(with_room.values()))
        bare = shapely.union_all(self._zones.geometries[near])
        unfenced = crossed
        for corridor_m, whole in product((None, *CORRIDORS_M), (roomy, bare)):
            # Two chords to a quarter circle make few corners, and come 8% nearer than the radius.
            area = whole.intersection(path.buffer(1.1 * corridor_m, quad_segs=2)) if corridor_m else whole
            rings = _outlines(area, path)
            if sum(map(len, rings)) <= MAX_FENCE_POINTS:
                break
        else:
            rings = _nearest_that_fit(rings, path)
            left_open = area.difference(_covered(rings)).buffer(-0.01)
            unfenced = crossed + [n for n in near if self._zones.geometries[n].intersects(left_open)]
        cramped = {}
        for n, fence in with_room.items():
            room_m = self._zones.geometries[n].distance(fence.boundary) if whole is roomy else 0
            if room_m < 0.99 * stopping_m:  # shapely draws a buffer to within 1%.
                cramped[self._ids[n]] = room_m
        unguarded, stranded = self._unsafe_returns(way_home, rings, path)
        return Fencing(
            fences=[self._lat_lons(ring[::-1]) for ring in rings],
            corridor_m=corridor_m,
            unfenced=[self._ids[n] for n in unfenced],
            cramped=cramped,
            blocking=[self._ids[n] for n in self._blocking(path, stopping_m)],
            unguarded=[self._ids[n] for n in unguarded],
            stranded=self._lat_lons(stranded),
        )

    def _within(self, shape: shapely.Geometry, distance_m: float) -> list[int]:
        return sorted(self._zones.query(shape, "dwithin", distance_m))

    def _crossed(self, path: shapely.Geometry) -> list[int]:
        """A checked path is well inside a zone only if that was closed after it had passed."""
        return [n for n in self._within(path, 0) if self._zones.geometries[n].buffer(-1).intersects(path)]

    def _with_room(self, zone: int, path: shapely.Geometry, stopping_m: float) -> shapely.Geometry:
        shape = self._zones.geometries[zone]
        spare_m = shape.distance(path) - MIN_CLEARANCE_M
        if spare_m <= 0:
            return shape
        pointed = shape.buffer(min(stopping_m, spare_m), join_style="mitre", mitre_limit=2)
        if not path.dwithin(pointed, MIN_CLEARANCE_M):
            return pointed  # It has the fewest corners.
        return shape.buffer(min(stopping_m / CHORD_SHARE, spare_m), quad_segs=2)

    def _blocking(self, path: shapely.Geometry, stopping_m: float) -> list[int]:
        returns = straight_returns(path)
        near = self._within(returns, stopping_m / CHORD_SHARE + STRAY_M)
        return [n for n in near if self._with_room(n, path, stopping_m).dwithin(returns, STRAY_M)]

    def _unsafe_returns(
        self, way_home: WayHome, rings: list[list[Point]], path: shapely.Geometry
    ) -> tuple[list[int], list[Point]]:
        """The zones that a return could enter, and the places from which there is none.

        A way round grazes the fences, so it is safe only from a zone whose fence stands well out.
        """
        if way_home == "straight":
            return self._within(straight_returns(path), STRAY_M), []
        if way_home == "along the mission":
            return self._within(path, STRAY_M), []
        covered, shapes = _covered(rings), self._zones.geometries
        near = self._within(shapely.GeometryCollection([path, covered]).convex_hull, STRAY_M)
        exposed = [n for n in near if not covered.covers(shapes[n].buffer(STRAY_M))]
        if not exposed:
            return [], []  # Every fence then keeps clear of the path, which is itself a way home.
        ways, stranded = returns_round(rings, path)
        met = [n for n in exposed if shapes[n].dwithin(path, STRAY_M) or shapes[n].dwithin(ways, STRAY_M)]
        return met, stranded

    def _shape(self, polygon: Sequence[Point], holes: Sequence[Sequence[Point]]) -> shapely.Geometry:
        area, *gaps = (shapely.Polygon(self._scaled(ring)) for ring in (polygon, *holes))
        return area.difference(shapely.union_all(gaps)) if gaps else area

    def _path(self, points: list[Point]) -> shapely.Geometry:
        """Straight in the plan's plane, a long leg is slightly curved in degrees."""
        line = shapely.LineString([points[0], *points])
        dense = shapely.get_coordinates(line.segmentize(STRAIGHT_M) if line.length else line)
        scaled = self._scaled([self._projection.to_lat_lon(x, y)[::-1] for x, y in dense])
        path = shapely.LineString(scaled) if line.length else shapely.Point(scaled[0])
        shapely.prepare(path)
        return path

    def _scaled(self, lon_lats: Sequence[Point]) -> list[Point]:
        return list((np.array(self._projection.unwrapped(lon_lats)) - self._origin) * self._scale)

    def _lat_lons(self, points: list[Point]) -> list[Point]:
        corners = (np.reshape(points, (-1, 2)) / self._scale + self._origin).tolist()
        return [(round(lat, 9), round(lon - 360 * round(lon / 360), 9)) for lon, lat in corners]


def margin_to_stop_m(stopping_m: float) -> int:
    """The `margin_m` that leaves a fence room for that, at its corners too."""
    return ceil(stopping_m / CHORD_SHARE + MIN_CLEARANCE_M)


def _covered(rings: list[list[Point]]) -> shapely.Geometry:
    return shapely.union_all([shapely.Polygon(ring) for ring in rings])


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
