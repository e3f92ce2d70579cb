"""The paper's improved PSO (Algorithm 2), as it is given there."""

import numpy as np

from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.pso import Pso


class ImprovedPso(Pso):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.inertia, self.stalled = self.settings.inertia, 0

    def iterate(self, progress: float) -> None:
        before = self.own_fitness.min()
        self.move(self.inertia)
        self.cross()
        self.inertia *= self.settings.inertia_decay
        self.stalled = 0 if self.own_fitness.min() < before else self.stalled + 1
        if self.stalled >= self.settings.patience:
            self.redraw_worst()
            self.stalled = 0

    def cross(self) -> None:
        """Selection crossover: inherit the values on which the three bests agree, if that is better."""
        leader, global_best = self.positions[self.fitness.argmin()], self.global_best
        # Keys are real numbers, so like drones they agree when they round to the same whole one.
        agreed = (np.rint(self.own_best) == np.rint(global_best)) & (np.rint(leader) == np.rint(global_best))
        children = np.where(agreed, global_best, self.positions)
        changed = np.flatnonzero((children != self.positions).any(axis=(1, 2)))
        fitness = self.encoding.fitness(children[changed])
        better = fitness < self.fitness[changed]
        self.positions[changed[better]] = children[changed[better]]
        self.fitness[changed[better]] = fitness[better]
        self.update_bests()

    def redraw_worst(self) -> None:
        """Inferior-solution mutation."""
        worst = self.fitness.argsort()[::-1][: round(self.settings.redrawn_share * len(self.fitness))]
        self.positions[worst], self.velocities[worst] = self.encoding.random(len(worst)), 0
        self.fitness[worst] = self.encoding.fitness(self.positions[worst])
        self.update_bests()
