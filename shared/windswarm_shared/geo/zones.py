"""The no-fly zones as the flight model sees them: plain shapely, with the margins measured exactly."""

import threading
from collections.abc import Sequence
from functools import cached_property
from heapq import heappop, heappush
from math import dist, inf

import numpy as np
import shapely

from windswarm_shared.geo.outlines import MAX_OVERSHOOT, MIN_GAP_M, TOLERANCE_M, bare_shape
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.walls import Walls, build_walls
from windswarm_shared.model.memo import remembering
from windswarm_shared.model.parts import Zone

# A drone that leaves a zone turns this far outside it.
_CLEAR_M = 1.0
# A mission's fence has the zones this near to its path, or to a straight way home from any point of it.
FENCED_M = 500


class Zones:
    """Planar zones. A border may be touched, but not the seam between two zones that touch."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones = zones
        self._lock = threading.Lock()  # Prepared shapes build their index as they are used.
        self._shapes = np.array([bare_shape(zone) for zone in zones], dtype=object)
        self._margins_m = np.array([zone.margin_m for zone in zones])
        self._cores = shapely.buffer(self._shapes, -TOLERANCE_M, join_style="mitre")
        self._reach = shapely.STRtree(
            shapely.buffer(shapely.envelope(self._shapes), self._margins_m, join_style="mitre")
        )

    def containing(self, x: float, y: float) -> str | None:
        """The id of a zone that holds this point, in itself or in its margin."""
        return self._met_by(shapely.Point(x, y))

    def entered_by(self, points: Sequence[Point]) -> str | None:
        """The id of a zone that the line through these points enters, its margin included."""
        return self._met_by(shapely.LineString(points) if len(set(points)) > 1 else shapely.Point(points[0]))

    def shortest_path(self, a: Point, b: Point) -> list[Point] | None:
        """The corners between `a` and `b` on the shortest way, or None if there is no way."""
        if self.containing(*a) is not None or self.containing(*b) is not None:
            return None
        ends = np.array([a, b], dtype=float)
        if any(self._shapes_the_walls(shapely.Point(end)) for end in ends):
            return _TangentGraph(build_walls(self._zones, ends)).shortest_path(a, b)
        with self._lock:
            return self._graph.shortest_path(a, b)

    def fenced(self, path: Sequence[Point]) -> list[str]:
        """The ids of the zones that a mission along this path is fenced off from, or may be bent by."""
        # A mission's corners lie a few metres outside the path, where no margin is in the way. And a fence is
        # drawn in degrees, whose metres are a little off far from the first depot.
        reach_m = 1.05 * np.maximum(FENCED_M, self._margins_m)
        near = shapely.dwithin(self._shapes, shapely.MultiPoint(path).convex_hull, reach_m)
        return [zone.id for zone, is_near in zip(self._zones, near, strict=True) if is_near]

    def way_out(self, point: Point) -> Point:
        """The nearest place that is clear of every zone, from a point inside one."""
        x, y = shapely.shortest_line(shapely.Point(point), self._rim).coords[-1]
        return x, y

    def _shapes_the_walls(self, place: shapely.Point) -> bool:
        """Whether a place is so near a margin that the walls must be drawn to leave it out."""
        return bool(shapely.dwithin(self._shapes, place, self._margins_m * MAX_OVERSHOOT).any())

    def _met_by(self, geometry: shapely.Geometry) -> str | None:
        for index in sorted(self._reach.query(geometry)):
            in_margin = self._shapes[index].distance(geometry) < self._margins_m[index] - TOLERANCE_M
            if in_margin or self._cores[index].intersects(geometry):
                return self._zones[index].id
        with self._lock:
            if not self._seamless.intersects(geometry):
                return None
            in_seam = self._seamless.intersection(geometry)
        return self._zones[shapely.distance(self._shapes, in_seam).argmin()].id

    @cached_property
    def _seamless(self) -> shapely.Geometry:
        # Grown and shrunk, by half as much as the walls that the planner flies round, to stay inside them.
        seamless = shapely.union_all(self._shapes).buffer(MIN_GAP_M / 4).buffer(-1.02 * MIN_GAP_M / 4)
        shapely.prepare(seamless)
        return seamless

    @cached_property
    def _rim(self) -> shapely.Geometry:
        return build_walls(self._zones, np.empty((0, 2))).core.buffer(_CLEAR_M).boundary

    @cached_property
    def _graph(self) -> "_TangentGraph":
        return _TangentGraph(build_walls(self._zones, np.empty((0, 2))))


# A live day checks many small changes among the same zones.
shared_zones = remembering(Zones)


class _TangentGraph:
    """A* over the walls' corners. A corner's links are found when it is first reached."""

    def __init__(self, walls: Walls) -> None:
        self._walls = walls
        self._points: list[Point] = [(x, y) for x, y in walls.corners.xy.tolist()]
        self._links: dict[int, list[int]] = {}

    def shortest_path(self, a: Point, b: Point) -> list[Point] | None:
        if not self._walls.core.intersects(shapely.LineString([a, b]) if a != b else shapely.Point(a)):
            return []
        last_corners = set(self._tangents(b))
        best_m: dict[int, float] = {}
        queue: list[tuple[float, float, tuple[int, ...]]] = []

        def extend(way: tuple[int, ...], flown_m: float, at: Point, corners: list[int]) -> None:
            for corner in corners:
                point = self._points[corner]
                total_m = flown_m + dist(at, point) + self._walls.corners.toll_m[corner]
                if total_m < best_m.get(corner, inf):
                    best_m[corner] = total_m
                    heappush(queue, (total_m + dist(point, b), total_m, (*way, corner)))

        extend((), 0, a, self._tangents(a))
        while queue and last_corners:
            _, flown_m, way = heappop(queue)
            corner = way[-1]
            if corner in last_corners:
                return [self._points[corner] for corner in way]
            if flown_m == best_m[corner]:
                if corner not in self._links:
                    self._links[corner] = self._tangents(self._points[corner], corner)
                extend(way, flown_m, self._points[corner], self._links[corner])
        return None

    def _tangents(self, point: Point, corner: int | None = None) -> list[int]:
        """The corners in sight of `point` that a line from it grazes, as it must graze `corner` too."""
        xy, back, ahead, _ = self._walls.corners
        offsets = xy - point
        grazing = _grazes(offsets, back, ahead)
        if corner is not None:
            grazing &= _grazes(offsets, back[corner], ahead[corner])
        candidates = np.flatnonzero(grazing)
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(point, xy[candidates]), axis=1))
        return candidates[~shapely.intersects(self._walls.core, lines)].tolist()


def _grazes(offsets: np.ndarray, back: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Whether a corner's two edges lie on one side of each line."""
    sides = [offsets[:, 0] * edge[..., 1] - offsets[:, 1] * edge[..., 0] for edge in (back, ahead)]
    return (np.minimum(*sides) >= -TOLERANCE_M) | (np.maximum(*sides) <= TOLERANCE_M)
