"""Which island works where. The day is cut into bands of time, and each band into wedges round the depots.

The cuts drift from round to round, so that no two sorties stay apart for long.
"""

from itertools import pairwise
from math import ceil, pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import NONE, Data
from windswarm_worker.team.shared_plan import SharedPlan

# Of a cell's width, in a round. What changes hands is idle until its next island comes for it.
_DRIFT = 0.15
_SAMPLE = 7  # every so many of an order's neighbours


class Tiling:
    def __init__(self, data: Data, sortie_s: float, neighbours: NDArray[np.int32]) -> None:
        orders, vehicles, points = np.asarray(data.orders), np.asarray(data.vehicles), np.asarray(data.points)
        open_s, close_s = vehicles["open_s"].min(), vehicles["close_s"].max()
        from_s, until_s = (orders[end].clip(open_s, close_s) for end in ("earliest_s", "latest_s"))
        self._wanted_s = np.concatenate([(from_s + until_s) / 2, vehicles["open_s"]])
        # In a narrower band, most of the sorties that an order could join would be in another.
        self._most_bands = max(int(np.ptp(self._wanted_s) / max(sortie_s + np.mean(until_s - from_s), 1)), 1)
        places = points[np.concatenate([np.arange(len(orders)), vehicles["origin"]])]
        self._x, self._y, self._points = places["x"].copy(), places["y"].copy(), points
        self._order, self._hopeless = orders["order"].copy(), orders["hopeless"].copy()
        self._home = vehicles["home"][np.asarray(data.drones)["vehicle"]]
        # The fewest neighbours are parted by cells that have the shape of a neighbourhood.
        depot = points[vehicles["home"][0]]
        bearings = np.arctan2(self._y - depot["y"], self._x - depot["x"])
        self._shape = _spread(bearings, neighbours) / _spread(self._wanted_s, neighbours)

    def cell(self, plan: SharedPlan, cell: int, cells: int) -> tuple[NDArray[np.bool_], int]:
        """The rows of a cell's sorties and unserved orders, and how many cells share its band."""
        unit_of, is_used = self._units(plan.visits["head"])
        sizes = np.bincount(unit_of[is_used], minlength=len(unit_of))
        units, visits = np.flatnonzero(sizes), plan.visits
        flown_s = (visits["launch_s"][units] + visits["landing_s"][units]) / 2
        time_s = np.where(visits["head"][units] == NONE, self._wanted_s[units], flown_s)

        bands = min(ceil(sqrt(cells * self._shape)), self._most_bands, cells)
        firsts = [band * cells // bands for band in range(bands + 1)]
        first, last = next(pair for pair in pairwise(firsts) if cell < pair[1])
        place = _places(time_s, sizes[units], plan.rounds / bands) * cells
        units = units[(first <= place) & (place < last)]
        if (wedges := last - first) > 1:
            home = self._home[visits["drone"][units]]
            east_m = np.bincount(unit_of, self._x)[units] / sizes[units] - self._points["x"][home]
            north_m = np.bincount(unit_of, self._y)[units] / sizes[units] - self._points["y"][home]
            place = _places(home + np.arctan2(north_m, east_m) / (2 * pi), sizes[units], plan.rounds / wedges)
            units = units[(place * wedges).astype(int) == cell - first]
        chosen = np.zeros(len(unit_of), bool)
        chosen[units] = True
        return chosen[unit_of] & is_used, wedges

    def rows(self, plan: SharedPlan) -> NDArray[np.int32]:
        """Of all cells together."""
        return np.flatnonzero(self._units(plan.visits["head"])[1]).astype(np.int32)

    def _units(self, heads: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Rows that go together share a number: those of a sortie's orders, or of one unserved order."""
        count = len(self._order)
        flown, head_of_order = np.flatnonzero(heads[:count] != NONE), np.arange(count)
        head_of_order[self._order[flown]] = heads[flown]
        unit_of = np.concatenate([head_of_order[self._order], np.arange(count, len(heads))])
        return unit_of, np.concatenate([~self._hopeless, heads[count:] != NONE])


def _spread(keys: NDArray[Any], neighbours: NDArray[np.int32]) -> float:
    """How many orders lie between an order and its neighbours, on a ring in the order of the keys."""
    count = len(neighbours)
    ranks = np.argsort(np.argsort(keys[:count], kind="stable"))
    apart = np.abs(ranks[neighbours[:, ::_SAMPLE]] - ranks[:, None])
    return 1 + float(np.minimum(apart, count - apart).mean())


def _places(keys: NDArray[Any], sizes: NDArray[Any], rounds: float) -> NDArray[np.float64]:
    """From 0 to 1 in the order of the keys, in proportion to the sizes, and round again as the cuts drift."""
    in_turn, places = np.argsort(keys, kind="stable"), np.zeros(len(keys))
    places[in_turn] = (np.cumsum(sizes[in_turn]) - sizes[in_turn] / 2) / max(sizes.sum(), 1)
    return (places + _DRIFT * rounds) % 1
