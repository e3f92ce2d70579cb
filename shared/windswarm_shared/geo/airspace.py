"""The shortest way between every two places, as a table that the search's kernels follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.model.parts import Zone

STRAIGHT = -1
BLOCKED = -2


class Detours(NamedTuple):
    """`next_corner[target, point]` is the corner to fly to next, STRAIGHT to the target, or BLOCKED.

    Targets are places. Points are the places, then the corners. Only the corners that a way from a place
    leads to are sure to have the shortest way on. A place inside a zone is BLOCKED even from itself.
    """

    corners: NDArray[np.float64]
    next_corner: NDArray[np.int16]


def route_places(zones: Sequence[Zone], places: NDArray[np.float64]) -> Detours:
    """The ways between planar places. The same input gives the same table in every process."""
    if not zones:
        return Detours(np.empty((0, 2)), np.full((len(places), len(places)), STRAIGHT, np.int16))

    from windswarm_shared.geo.routing import route

    return route(zones, np.array(places, dtype=np.float64, order="C").reshape(-1, 2))
