"""Shortest ways to one place over the tangent graph, by Dijkstra's algorithm."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import BLOCKED, STRAIGHT
from windswarm_shared.kernels.jit import entry, kernel


class Links(NamedTuple):
    """The links of each point (places, then corners) to corners: from `starts[point]` to the next start."""

    starts: NDArray[np.int64]
    corners: NDArray[np.int16]
    lengths_m: NDArray[np.float64]


class Heap(NamedTuple):
    """A binary heap of corners. A corner may be in it more than once, so it has room for every link."""

    keys_m: NDArray[np.float64]
    corners: NDArray[np.int64]


@kernel
def _push(heap: Heap, size: int, key_m: float, corner: int) -> None:
    """Place an entry at position `size` or above it."""
    at = size
    while at > 0 and heap.keys_m[(at - 1) // 2] > key_m:
        parent = (at - 1) // 2
        heap.keys_m[at], heap.corners[at] = heap.keys_m[parent], heap.corners[parent]
        at = parent
    heap.keys_m[at], heap.corners[at] = key_m, corner


@kernel
def _drop_first(heap: Heap, last: int) -> None:
    """Sink the hole at the top to the bottom, and fill it with the last entry."""
    at, child = 0, 1
    while child < last:
        child += child + 1 < last and heap.keys_m[child + 1] < heap.keys_m[child]
        heap.keys_m[at], heap.corners[at] = heap.keys_m[child], heap.corners[child]
        at, child = child, 2 * child + 1
    _push(heap, at, heap.keys_m[last], heap.corners[last])


@entry
def route_corners(
    links: Links,
    tolls_m: NDArray[np.float64],
    target: int,
    heap: Heap,
    to_go_m: NDArray[np.float64],
    next_corner: NDArray[np.int16],
) -> None:
    """For each corner, the distance to the `target` place and the next corner on the way."""
    places = len(links.starts) - 1 - len(tolls_m)
    for corner in range(len(tolls_m)):
        to_go_m[corner], next_corner[corner] = inf, BLOCKED
    point, via, left_m, size = target, STRAIGHT, 0.0, 0
    while True:
        for link in range(links.starts[point], links.starts[point + 1]):
            corner = links.corners[link]
            total_m = left_m + links.lengths_m[link] + tolls_m[corner]
            if total_m < to_go_m[corner]:
                to_go_m[corner], next_corner[corner] = total_m, via
                _push(heap, size, total_m, corner)
                size += 1
        outdated = True
        while outdated:
            if size == 0:
                return
            left_m, via = heap.keys_m[0], heap.corners[0]
            size -= 1
            _drop_first(heap, size)
            outdated = left_m > to_go_m[via]
        point = places + via


@entry
def choose_first_corners(
    links: Links, to_go_m: NDArray[np.float64], visible: NDArray[np.bool_], next_corner: NDArray[np.int16]
) -> None:
    """For each place, the corner through which its way to the target is shortest."""
    for place in range(len(visible)):
        best, best_m = STRAIGHT if visible[place] else BLOCKED, inf
        if not visible[place]:
            for link in range(links.starts[place], links.starts[place + 1]):
                total_m = links.lengths_m[link] + to_go_m[links.corners[link]]
                if total_m < best_m:
                    best, best_m = links.corners[link], total_m
        next_corner[place] = best
