"""The paper's particles, which `ipso`, `pso`, `ga` and `sa` all search.

A position has two rows with a column for each order: a number that, rounded, picks the drone, and a
key that sorts that drone's orders. Arrays of them are shaped (particles, 2, orders).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import NONE
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import columns
from windswarm_shared.planning.drafts import from_packed, to_packed
from windswarm_shared.planning.levels import level_weights
from windswarm_shared.planning.workspace import Workspace, rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.kernels.decoding import evaluate

Floats = NDArray[np.float64]

DRONE, KEY = 0, 1
# Fitness is cost plus this for each order that a position cannot serve, times the weight of its level.
PENALTY = 1e9
_MAX_WEIGHT = 10**280
_ORDERS_PER_BATCH = 10_000


def decode(positions: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each position, its columns in the order of flight, and the drone (from 0) of each in that order."""
    drones = np.rint(positions[:, DRONE]).astype(np.int32) - 1
    sequence = np.lexsort((positions[:, KEY], drones))
    return sequence, drones[np.arange(len(positions))[:, None], sequence]


class Encoding:
    """Prices positions with the swarm's own evaluator, and remembers the best as a valid plan."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        data = setup.problem.data
        self._workspace = Workspace(data, profiles=2**15)
        # Sorties in the air are kept as they are.
        flying = set(np.flatnonzero(columns(data.drones).airborne_vehicle != NONE).tolist())
        firsts = {sortie.drone: sortie for sortie in reversed(from_packed(setup.start))}
        airborne = [firsts[drone] for drone in sorted(flying)]
        self._airborne, self._packed = len(airborne), to_packed(data, airborne)
        self._order_of = columns(data.orders).order
        kept = self._order_of[[stop for sortie in airborne for stop in sortie.orders]]
        self._orders = np.setdiff1d(self._order_of, kept).astype(np.int32)
        self._weights = np.array([PENALTY * min(weight, _MAX_WEIGHT) for weight in level_weights(data)])

        self.size = len(self._orders)
        self._low = np.array([[0.5 + 1e-9], [1.0]])
        self._high = np.array([[max(len(data.drones), 1) + 0.5 - 1e-9], [max(self.size, 1)]])
        self._fitness = np.inf
        self._best: Packed | None = None

    @property
    def best(self) -> Packed:
        return self._best or self._setup.start

    def random(self, count: int) -> Floats:
        return self._setup.rng.uniform(self._low, self._high, (count, 2, self.size))

    def clip(self, positions: Floats) -> Floats:
        return np.clip(positions, self._low, self._high)

    def fitness(self, positions: Floats) -> Floats:
        """Infinite for the positions that there was no time left for."""
        fitness, batch = np.full(len(positions), np.inf), 1 + _ORDERS_PER_BATCH // max(self.size, 1)
        for first in range(0, len(positions) if len(self._setup.problem.data.drones) else 0, batch):
            if first and self._setup.expired():
                break
            fitness[first : first + batch] = self._evaluate(positions[first : first + batch])
        if len(positions) and fitness.min() < self._fitness:
            self._fitness = fitness.min()
            self._remember(positions[fitness.argmin()])
        return fitness

    def encode(self, packed: Packed) -> Floats:
        """A position that flies the plan's orders on the same drones, in the same sequence."""
        position, column_of = self.random(1)[0], {order: column for column, order in enumerate(self._orders)}
        drones = {
            self._order_of[stop]: sortie.drone for sortie in from_packed(packed) for stop in sortie.orders
        }
        for key, order in enumerate((order for order in drones if order in column_of), 1):
            position[:, column_of[order]] = drones[order] + 1, key
        return position

    def offer(self, packed: Packed) -> bool:
        better = self._best is None or rank(packed) < rank(self._best)
        if better:
            self._best = packed
        return better

    def _evaluate(self, positions: Floats) -> Floats:
        sequence, drones = decode(positions)
        fitness = np.empty(len(positions))
        arrays = (self.size, drones, self._orders[sequence], self._weights, fitness)
        evaluate(self._workspace.data, self._workspace.plan, self._packed, self._airborne, *arrays)
        return fitness

    def _remember(self, position: Floats) -> None:
        """Insertion serves what the position could not, so the plan is valid even if the position is not."""
        self._evaluate(position[None])
        self._workspace.load(self._workspace.save())
        self._setup.problem.insert_unserved(self._workspace)
        self.offer(self._workspace.save())


class Population:
    """Positions with their fitness: what the paper's four algorithms have in common."""

    def __init__(self, setup: Setup, size: int) -> None:
        self.settings, self.rng, self.encoding = setup.settings.paper, setup.rng, Encoding(setup)
        self.positions = self.encoding.random(size)
        self.fitness = self.encoding.fitness(self.positions)

    @property
    def best(self) -> Packed:
        return self.encoding.best

    def receive(self, migrant: Packed) -> bool:
        """A better migrant takes the worst position's place."""
        if not self.encoding.offer(migrant):
            return False
        worst = self.fitness.argmax()
        self.positions[worst] = self.encoding.encode(migrant)
        self.fitness[worst] = self.encoding.fitness(self.positions[worst][None])[0]
        return True
