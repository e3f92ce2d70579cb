"""A genetic algorithm, as a baseline: tournaments, uniform crossover, mutation and elitism."""

import numpy as np

from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.encoding import Floats, Population

_TOURNAMENT = 3
_MUTATIONS = 1.0  # genes of a child, on average


class GeneticAlgorithm(Population):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, setup.settings.paper.particles)

    def iterate(self, progress: float) -> None:
        count, _, orders = self.positions.shape
        # An order's drone and key only mean something together, so they are inherited together.
        children = np.where(self.rng.random((count, 1, orders)) < 0.5, self._parents(), self._parents())
        mutated = self.rng.random(children.shape) * 2 * orders < _MUTATIONS
        children = np.where(mutated, self.encoding.random(count), children)

        fitness = np.concatenate([self.fitness, self.encoding.fitness(children)])
        survivors = fitness.argsort(kind="stable")[:count]
        self.positions = np.concatenate([self.positions, children])[survivors]
        self.fitness = fitness[survivors]

    def _parents(self) -> Floats:
        count = len(self.positions)
        entrants = self.rng.integers(count, size=(count, _TOURNAMENT))
        return self.positions[entrants[np.arange(count), self.fitness[entrants].argmin(axis=1)]]
