"""The shortest way between every two places, over the lines that graze the zones' corners."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from windswarm_shared.errors import InputError
from windswarm_shared.geo.outlines import MAX_OVERSHOOT, TOLERANCE_M, bare_shape, rings_of
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.walls import build_walls
from windswarm_shared.kernels.data import BLOCKED
from windswarm_shared.kernels.visibility import View, find_tangents, find_visible, look_from
from windswarm_shared.kernels.ways import Heap, Links, choose_first_corners, route_corners
from windswarm_shared.model.memo import remembering
from windswarm_shared.model.parts import Zone

MAX_CORNERS = np.iinfo(np.int16).max
# For the ways to recent places.
REMEMBERED_BYTES = 2**24


class Detours(NamedTuple):
    """`next_corner[target, point]` is the corner to fly to next, STRAIGHT to the target, or BLOCKED.

    Targets are places. Points are the places, then the corners. Only the corners that a way from a place
    leads to are sure to have the shortest way on. A place inside a zone is BLOCKED even from itself.
    """

    corners: NDArray[np.float64]
    next_corner: NDArray[np.int16]


class _Place(NamedTuple):
    """What does not depend on the other places."""

    outside: bool
    corners: NDArray[np.int16]  # that a line from it grazes
    lengths_m: NDArray[np.float64]


class _Ways(NamedTuple):
    """From each corner to one place."""

    to_go_m: NDArray[np.float64]
    next_corner: NDArray[np.int16]


def route_places(zones: Sequence[Zone], places: NDArray[np.float64]) -> Detours:
    """There must be a zone. The same input gives the same table in every process.

    A process keeps what depends only on the zones, and the ways to recent places, for the next replan.
    """
    return _graph(list(zones), _margins(list(zones)).grazed_by(places)).route(places)


class _Margins:
    def __init__(self, zones: list[Zone]) -> None:
        self._shapes = np.array([bare_shape(zone) for zone in zones], dtype=object)
        self._widths_m = np.array([zone.margin_m for zone in zones])
        reach = shapely.buffer(
            shapely.envelope(self._shapes), self._widths_m * MAX_OVERSHOOT, join_style="mitre"
        )
        self._reach = shapely.STRtree(reach)
        self._lock = threading.Lock()

    def grazed_by(self, places: NDArray[np.float64]) -> list[Point]:
        """The places so little outside a margin that its wall must be drawn to leave them out."""
        points = shapely.points(places)
        with self._lock:
            place, zone = self._reach.query(points)
            away_m, width_m = shapely.distance(points[place], self._shapes[zone]), self._widths_m[zone]
        grazing = (width_m > 0) & (width_m - TOLERANCE_M <= away_m) & (away_m <= width_m * MAX_OVERSHOOT)
        return sorted({(x, y) for x, y in places[place[grazing]].tolist()})


class _Graph:
    """The walls, and the lines between their corners."""

    def __init__(self, zones: list[Zone], spared: list[Point]) -> None:
        self._core, self._corners = core, corners = build_walls(zones, np.array(spared).reshape(-1, 2))
        if len(corners.xy) > MAX_CORNERS:
            raise InputError(
                f"no_fly: with their margins the zones have {len(corners.xy)} corners to fly round, "
                f"over the limit of {MAX_CORNERS}: simplify their outlines"
            )
        edges = [np.hstack([ring, np.roll(ring, -1, axis=0)]) for ring in rings_of(core)]
        self._view = View.of(np.vstack(edges))
        self._between = _links([self._seen_from(x, y, own) for own, (x, y) in enumerate(corners.xy.tolist())])
        most = REMEMBERED_BYTES // (10 * len(corners.xy) + 500)
        self._place, self._ways = lru_cache(most)(self._find_place), lru_cache(most)(self._find_ways)
        self._lock = threading.Lock()  # The view is scratch space.

    def route(self, places: NDArray[np.float64]) -> Detours:
        count, points = len(places), places.tolist()
        table = np.full((count, count + len(self._corners.xy)), BLOCKED, np.int16)
        is_visible = np.empty(count, bool)
        with self._lock:
            known = [self._place(x, y) for x, y in points]
            links, outside = _links(known), np.array([place.outside for place in known])
            for target in np.flatnonzero(outside).tolist():
                x, y = points[target]
                to_go_m, table[target, count:] = self._ways(x, y)
                look_from(self._view, x, y)
                find_visible(self._view, places, x, y, is_visible)
                is_visible[target] = True
                choose_first_corners(links, to_go_m, is_visible & outside, table[target, :count])
        return Detours(self._corners.xy, table)

    def _find_place(self, x: float, y: float) -> _Place:
        if shapely.intersects_xy(self._core, x, y):
            return _Place(False, np.empty(0, np.int16), np.empty(0))
        return self._seen_from(x, y, own_corner=-1)

    def _seen_from(self, x: float, y: float, own_corner: int) -> _Place:
        found = np.empty(len(self._corners.xy), bool)
        look_from(self._view, x, y)
        find_tangents(self._view, self._corners, x, y, own_corner, found)
        ends = found.nonzero()[0].astype(np.int16)
        return _Place(True, ends, np.hypot(*(self._corners.xy[ends] - (x, y)).T))

    def _find_ways(self, x: float, y: float) -> _Ways:
        (_, ends, lengths_m), between, count = self._place(x, y), self._between, len(self._corners.xy)
        links = Links(
            np.concatenate([[0], len(ends) + between.starts]),
            np.concatenate([ends, between.corners]),
            np.concatenate([lengths_m, between.lengths_m]),
        )
        heap = Heap(np.empty(len(links.corners)), np.empty(len(links.corners), np.int64))
        ways = _Ways(np.empty(count), np.empty(count, np.int16))
        route_corners(links, self._corners.toll_m, 0, heap, *ways)
        return ways


_margins, _graph = remembering(_Margins), remembering(_Graph)


def _links(places: list[_Place]) -> Links:
    ends = [np.empty(0, np.int16), *(place.corners for place in places)]
    lengths_m = [np.empty(0), *(place.lengths_m for place in places)]
    return Links(np.cumsum([len(linked) for linked in ends]), np.concatenate(ends), np.concatenate(lengths_m))
