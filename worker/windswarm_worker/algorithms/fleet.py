"""Where a drone costs more than all the flying, the swarm is preceded by a search for the fewest drones.

The swarm never leaves an order unserved, so it saves a drone only if all its orders fit elsewhere at once.
"""

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import Data
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import array, columns, table
from windswarm_shared.planning.workspace import rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.annealer import Annealer, cost_per_order


def fleet_comes_first(setup: Setup) -> bool:
    data, start = setup.problem.data, setup.start
    fixed_costs = columns(data.drones).fixed_cost[_stops_by_drone(data, start) > 0]
    flying_cost = columns(start.sorties).cost[: start.totals.sorties].sum()
    return len(fixed_costs) > 1 and fixed_costs.max() > flying_cost and not start.totals.unserved


class FleetFirst:
    """Takes one drone away after another, until the rest cannot serve every order."""

    is_shared, adopted = False, 0

    def __init__(self, setup: Setup) -> None:
        self._setup, self._settings, self.best = setup, setup.settings.fleet, setup.start
        data = setup.problem.data
        removals = {"min_removals": self._settings.removals, "max_removals": self._settings.removals}
        self._mover = Annealer(
            data.replace(drones=array(data.drones).copy()),
            setup.settings.moves.replace(**removals),
            int(setup.rng.integers(2**63)),
        )
        self._progress = 0.0
        self._take_a_drone_away()

    def is_over(self, progress: float) -> bool:
        """The further an attempt is from serving every order, the sooner it is given up."""
        too_long = (progress - self._closer_at) * self._fewest > self._settings.patience
        return not self._can_save or too_long or progress >= self._settings.most_share

    def iterate(self, progress: float) -> None:
        self._progress = progress
        self._serve_absent()

    def leave(self) -> None:
        pass

    def receive(self, migrant: Packed) -> bool:
        before, self.best = self.best, min(self.best, migrant, key=rank)
        used, were_used = (
            np.count_nonzero(_stops_by_drone(self._mover.data, p)) for p in (self.best, before)
        )
        if used < were_used:
            self._take_a_drone_away()
        return self.best is not before

    def _take_a_drone_away(self) -> None:
        """The one that costs most for each of its stops. No idle drone that costs as much may stand in."""
        drones, stops = (
            columns(self._setup.problem.data.drones),
            _stops_by_drone(self._mover.data, self.best),
        )
        leaving = np.argmax(drones.fixed_cost * (stops > 0) / np.maximum(stops, 1))
        stops[leaving] = 0
        banned = (stops == 0) & (drones.fixed_cost >= drones.fixed_cost[leaving])
        self._can_save = drones.fixed_cost[leaving] > 0 and bool(drones.max_sorties[~banned].any())
        if self._can_save:
            columns(self._mover.data.drones).max_sorties[:] = np.where(banned, 0, drones.max_sorties)
            self._mover.take_up(self.best, self.best, overlap_price=0)
        self._absences = table(int, len(self._mover.data.orders))
        self._fewest, self._closer_at = int(self._mover.plan.totals.unserved), self._progress

    def _serve_absent(self) -> None:
        mover, steps = self._mover, self._setup.settings.swarm.steps
        temperature = self._settings.temperature * cost_per_order(self.best)
        fewest = mover.serve_absent(self._absences, steps, temperature)
        if fewest < self._fewest:
            self._fewest, self._closer_at = fewest, self._progress
        if fewest == 0 and rank(smaller := mover.save()) < rank(self.best):
            self.best = smaller
            self._take_a_drone_away()
        elif fewest == 0:
            self._can_save = False


def _stops_by_drone(data: Data, packed: Packed) -> NDArray[np.number]:
    sorties, count = columns(packed.sorties), packed.totals.sorties
    return np.bincount(sorties.drone[:count], sorties.stops[:count], len(data.drones))
