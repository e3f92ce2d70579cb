"""A zone as a shapely shape: bare, and with its margin."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, ceil, cos, hypot, pi, sin, tau

import numpy as np
import shapely
from numpy.typing import NDArray

from windswarm_shared.errors import InputError
from windswarm_shared.geo.plane import MAX_EDGE_ERROR_M, Point
from windswarm_shared.model.parts import Zone

# How far rounding may put a point inside a zone or its margin before it counts as inside.
TOLERANCE_M = 1e-6
# Zones nearer than this touch. It covers the gap that projecting can open along a shared border.
MIN_GAP_M = 2 * MAX_EDGE_ERROR_M
# A margin's arc is flown as straight pieces outside it. At this turn they are at most 1.3% longer.
MAX_TURN = pi / 8
MAX_OVERSHOOT = 1 / cos(MAX_TURN / 2)
# Further out, shapely cannot resolve `TOLERANCE_M`, and a zone would shrink to nothing.
_WORLD = shapely.box(-1e8, -1e8, 1e8, 1e8)


def area_within(ring: Sequence[Point], zone_id: str) -> shapely.Polygon:
    """The area that a ring encloses. A ring that encloses none, or crosses itself, is an error."""
    area = shapely.Polygon(ring)
    if area.convex_hull.area <= 1e-10 * area.length**2:
        raise InputError(f"no-fly zone {zone_id!r} has no area: its corners lie on one line")
    if not area.is_valid:
        where = shapely.is_valid_reason(area).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise InputError(
            f"no-fly zone {zone_id!r} crosses or touches itself at [{where}]: "
            "list its corners in the order in which its border passes them"
        )
    return area


def bare_shape(zone: Zone) -> shapely.Geometry:
    """A planar zone without its margin."""
    outer = area_within(zone.polygon, zone.id)
    shape = outer
    for number, ring in enumerate(zone.holes, 1):
        hole = area_within(ring, zone.id)
        if not outer.buffer(MIN_GAP_M).covers(hole):
            raise InputError(f"no-fly zone {zone.id!r}: hole {number} is not inside its polygon")
        shape = shape.difference(hole)
    if not _WORLD.covers(shape) and _WORLD.intersects(shape):
        shape = shape.intersection(_WORLD)
    if shape.buffer(-2 * TOLERANCE_M).is_empty:
        raise InputError(f"no-fly zone {zone.id!r} has no area")
    return shape


def rings_of(shape: shapely.Geometry) -> Iterator[NDArray[np.float64]]:
    """The corners of each ring, not closed, in the order that has the shape on the left."""
    oriented = shapely.orient_polygons(shapely.remove_repeated_points(shape))
    for ring in shapely.get_rings(shapely.get_parts(oriented)):
        yield shapely.get_coordinates(ring)[:-1]


def with_margin(shape: shapely.Geometry, margin_m: float, places: shapely.STRtree) -> shapely.Geometry:
    """A polygon that holds the shape's whole margin, and none of the `places` outside that margin.

    `shapely.buffer` will not do: it draws arcs as chords, which cut into the margin.
    """
    if margin_m < TOLERANCE_M / 4:
        return shape
    close_by = places.query(shape, "dwithin", margin_m * MAX_OVERSHOOT)
    spared = shapely.get_coordinates(places.geometries[close_by]).tolist()
    strips = [strip for ring in rings_of(shape) for strip in _strips(ring.tolist(), margin_m, spared)]
    return shapely.union_all([shape, *shapely.convex_hull(strips)])


def _strips(ring: list[Point], margin_m: float, spared: list[Point]) -> Iterator[shapely.LineString]:
    """For each edge, points whose convex hull is the margin along it and round its far corner."""
    edges = list(pairwise([*ring, ring[0]]))
    outwards = [atan2(x0 - x1, y1 - y0) for (x0, y0), (x1, y1) in edges]
    fans = [
        _fan(corner, outwards[index - 1], outwards[index], margin_m, spared)
        for index, corner in enumerate(ring)
    ]
    for (start, end), outward, (behind, ahead) in zip(
        edges, outwards, pairwise([*fans, fans[0]]), strict=True
    ):
        first = behind[-1] if behind else _step(start, outward, margin_m)
        yield shapely.LineString([start, first, *(ahead or [_step(end, outward, margin_m)]), end])


def _fan(corner: Point, before: float, after: float, margin_m: float, spared: list[Point]) -> list[Point]:
    """Where tangents to the margin's arc round a corner meet. A hollow corner has no arc.

    One tangent faces each place nearby, so that the place stays outside.
    """
    turn = (after - before) % tau
    if not 0 < turn <= pi:
        return []
    count = max(1, ceil(turn / MAX_TURN - 1e-9))
    tangents = {turn * index / count for index in range(count + 1)}
    for x, y in spared:
        dx, dy = x - corner[0], y - corner[1]
        facing = (atan2(dy, dx) - before) % tau
        if facing < turn and margin_m - TOLERANCE_M <= hypot(dx, dy) <= margin_m / cos(turn / count / 2):
            tangents.add(facing)
    return [
        _step(corner, before + (low + high) / 2, margin_m / cos((high - low) / 2))
        for low, high in pairwise(sorted(tangents))
    ]


def _step(point: Point, angle: float, distance_m: float) -> Point:
    return point[0] + distance_m * cos(angle), point[1] + distance_m * sin(angle)
