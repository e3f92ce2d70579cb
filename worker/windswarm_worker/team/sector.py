"""A sector: some neighbouring sorties and unserved orders, with the stretches of drones' days round them.

It is a small problem of its own, in which each stretch is a drone. So whatever is done in it fits the rest.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.state import Packed
from windswarm_worker.team.entries import Entry
from windswarm_worker.team.shared_plan import SharedPlan
from windswarm_worker.team.stretches import stretch_of
from windswarm_worker.team.visits import heads_of, to_packed_sorties, to_visits


class Sector:
    def __init__(self, plan: SharedPlan, claim: Entry, data: Data) -> None:
        """`data` has orders of its own. Those outside the sector are hidden there, as hopeless ones are."""
        self.rows, self._visits = claim.rows, plan.visits[claim.rows]
        orders, vehicles = np.asarray(data.orders), np.asarray(plan.data.vehicles).copy()
        self.seeds = claim.rows[claim.rows < len(orders)]
        orders["hopeless"] = True
        orders["hopeless"][self.seeds] = False
        counts = np.bincount(claim.stretches["vehicle"], minlength=len(vehicles))
        vehicles["first_drone"] = np.cumsum(counts) - counts
        vehicles["drone_count"] = np.where(vehicles["drone_count"] > 0, counts, 0)
        drones = claim.stretches.view(np.recarray)
        self.data = data.replace(vehicles=vehicles.view(np.recarray), drones=drones)
        heads = heads_of(self._visits)
        self.start = to_packed_sorties(self.data, self._visits, heads, stretch_of(claim.stretches, heads))

    def changes(self, packed: Packed) -> NDArray[Any]:
        """The visits in which a plan for the sector differs from the one that it began with."""
        visits, flown = np.zeros_like(self._visits), to_visits(self.data, packed)
        visits["row"], visits["head"] = self.rows, NONE
        visits[np.searchsorted(self.rows, flown["row"])] = flown
        return visits[visits != self._visits]
