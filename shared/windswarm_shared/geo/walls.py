"""All zones and margins as one obstacle, and the corners at which a shortest way can bend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from windswarm_shared.geo.outlines import MIN_GAP_M, TOLERANCE_M, bare_shape, rings_of, with_margin
from windswarm_shared.model.parts import Zone


class Corners(NamedTuple):
    """The outer corners of the walls."""

    xy: NDArray[np.float64]
    back: NDArray[np.float64]  # Unit vectors along the two edges that meet there.
    ahead: NDArray[np.float64]
    toll_m: NDArray[np.float64]  # A micrometre or two for turning there, so that no two ways tie.


class Walls(NamedTuple):
    core: shapely.Geometry  # A hair inside the walls: a line along an edge misses it despite rounding.
    corners: Corners


def build_walls(zones: Sequence[Zone], places: NDArray[np.float64]) -> Walls:
    """The walls of planar zones. The straight pieces that stand for a margin's arcs avoid the `places`."""
    tree = shapely.STRtree(shapely.points(places))
    shapes = [with_margin(bare_shape(zone), zone.margin_m, tree) for zone in zones]
    walls = _without_seams(shapely.union_all(shapes))
    core = walls.buffer(-TOLERANCE_M / 2, join_style="bevel")
    shapely.prepare(core)
    return Walls(core, _outer_corners(walls))


def _without_seams(union: shapely.Geometry) -> shapely.Geometry:
    """Grow and shrink again, which fills every slit. Mitres also join two corners that touch tip to tip."""
    grown = union.buffer(MIN_GAP_M / 2, join_style="mitre")
    return union.union(grown.buffer(-1.001 * MIN_GAP_M / 2, join_style="bevel"))


def _outer_corners(walls: shapely.Geometry) -> Corners:
    found = [np.empty((3, 0, 2))]
    for ring in rings_of(walls):
        ahead = np.roll(ring, -1, axis=0) - ring
        ahead /= np.hypot(*ahead.T)[:, None]
        back = -np.roll(ahead, 1, axis=0)
        turns_left = ahead[:, 0] * back[:, 1] > ahead[:, 1] * back[:, 0]
        found.append(np.stack([ring, back, ahead])[:, turns_left])
    xy, back, ahead = np.ascontiguousarray(np.concatenate(found, axis=1))
    return Corners(xy, back, ahead, TOLERANCE_M * np.sqrt(np.linspace(1, 4, len(xy))))
