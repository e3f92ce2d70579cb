"""What can be seen from a point.

The edges are sorted into sectors round the eye once, so that a line of sight is tested against a few only.
"""

from math import inf
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.geo.outlines import TOLERANCE_M
from windswarm_shared.geo.walls import Corners
from windswarm_shared.kernels.jit import entry, kernel

SECTORS = 512


class View(NamedTuple):
    """Scratch space for one eye. Distances are squared."""

    edges: NDArray[np.float64]  # Rows of x0, y0, x1, y1, with the wall on the left.
    spans: NDArray[np.int32]  # For each edge, its first and last sector. The last may run past SECTORS.
    horizon: NDArray[np.float64]  # For each sector, a distance beyond which all is hidden.
    counts: NDArray[np.int32]  # For each sector, how many edges may hide something nearer,
    members: NDArray[np.int32]  # and which.

    @classmethod
    def of(cls, edges: NDArray[np.float64]) -> Self:
        return cls(
            edges,
            np.empty((len(edges), 2), np.int32),
            np.empty(SECTORS),
            np.empty(SECTORS, np.int32),
            np.empty((SECTORS, len(edges)), np.int32),
        )


@kernel
def _sector(dx: float, dy: float) -> int:
    """Rises anticlockwise, as the angle does, without the cost of an arctangent."""
    size = abs(dx) + abs(dy)
    if size == 0:
        return 0
    quarters = 1 - dx / size if dy >= 0 else 3 + dx / size
    return int(quarters * (SECTORS / 4)) % SECTORS


@kernel
def _from_eye(edges: NDArray[np.float64], edge: int, x: float, y: float) -> tuple[float, float, float, float]:
    return edges[edge, 0] - x, edges[edge, 1] - y, edges[edge, 2] - x, edges[edge, 3] - y


@kernel
def _nearest_squared(ax: float, ay: float, bx: float, by: float) -> float:
    dx, dy = bx - ax, by - ay
    share = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy)))
    x, y = ax + share * dx, ay + share * dy
    return x * x + y * y


@entry
def look_from(view: View, x: float, y: float) -> None:
    """Set the eye, which must be outside the walls. Only the edges that face it can hide anything."""
    edges, spans, horizon, counts, members = view
    for sector in range(SECTORS):
        horizon[sector], counts[sector] = inf, 0

    for edge in range(len(edges)):
        ax, ay, bx, by = _from_eye(edges, edge, x, y)
        first, last = 0, -1
        if bx * ay > by * ax:
            first, last = _sector(bx, by), _sector(ax, ay)
            last += SECTORS * (last < first)
        spans[edge, 0], spans[edge, 1] = first, last
        # Seen edge-on, rounding can turn its span inside out. No real span is over half the circle.
        if last - first <= SECTORS // 2:
            farthest = max(ax * ax + ay * ay, bx * bx + by * by)
            for sector in range(first + 1, last):
                horizon[sector % SECTORS] = min(horizon[sector % SECTORS], farthest)

    for edge in range(len(edges)):
        if spans[edge, 1] >= 0:
            ax, ay, bx, by = _from_eye(edges, edge, x, y)
            nearest = _nearest_squared(ax, ay, bx, by)
            for unwrapped in range(spans[edge, 0], spans[edge, 1] + 1):
                sector = unwrapped % SECTORS
                if nearest <= horizon[sector]:
                    members[sector, counts[sector]] = edge
                    counts[sector] += 1


@kernel
def is_visible(view: View, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether the eye, set at `x`, `y`, sees the point `dx`, `dy` away from it."""
    sector = _sector(dx, dy)
    if dx * dx + dy * dy > view.horizon[sector]:
        return False
    for member in range(view.counts[sector]):
        ax, ay, bx, by = _from_eye(view.edges, view.members[sector, member], x, y)
        between_its_ends = bx * dy >= by * dx and dx * ay >= dy * ax
        if between_its_ends and (bx - ax) * (dy - ay) >= (by - ay) * (dx - ax):
            return False
    return True


@kernel
def _grazes(corners: Corners, corner: int, dx: float, dy: float) -> bool:
    back = dx * corners.back[corner, 1] - dy * corners.back[corner, 0]
    ahead = dx * corners.ahead[corner, 1] - dy * corners.ahead[corner, 0]
    return min(back, ahead) >= -TOLERANCE_M or max(back, ahead) <= TOLERANCE_M


@entry
def find_tangents(
    view: View, corners: Corners, x: float, y: float, own_corner: int, found: NDArray[np.bool_]
) -> None:
    """Mark the corners in sight that a line from the eye grazes: a shortest way bends at no other.

    If the eye is at a corner itself (`own_corner` is not negative), the line must graze that one too.
    """
    for corner in range(len(found)):
        dx, dy = corners.xy[corner, 0] - x, corners.xy[corner, 1] - y
        found[corner] = (
            _grazes(corners, corner, dx, dy)
            and (own_corner < 0 or _grazes(corners, own_corner, dx, dy))
            and is_visible(view, x, y, dx, dy)
        )


@entry
def find_visible(
    view: View, points: NDArray[np.float64], x: float, y: float, found: NDArray[np.bool_]
) -> None:
    for point in range(len(points)):
        found[point] = is_visible(view, x, y, points[point, 0] - x, points[point, 1] - y)
