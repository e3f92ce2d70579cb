"""Plain particle swarm optimisation: a baseline, and the core of `ipso`."""

import numpy as np

from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.encoding import Floats, Population


class Pso(Population):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, setup.settings.paper.particles)
        self.velocities = np.zeros_like(self.positions)
        self.own_best, self.own_fitness = self.positions.copy(), self.fitness.copy()

    @property
    def global_best(self) -> Floats:
        return self.own_best[self.own_fitness.argmin()]

    def iterate(self, progress: float) -> None:
        self.move(self.settings.plain_inertia)

    def move(self, inertia: float) -> None:
        """v ← ω·v + c1·α·(pbest − z) + c2·β·(gbest − z), then z ← z + v."""
        self.update_bests()  # a migrant may have arrived
        settings, shape = self.settings, self.positions.shape
        self.velocities *= inertia
        self.velocities += settings.own_pull * self.rng.random(shape) * (self.own_best - self.positions)
        self.velocities += settings.global_pull * self.rng.random(shape) * (self.global_best - self.positions)
        self.velocities.clip(-settings.max_speed, settings.max_speed, out=self.velocities)
        self.positions = self.encoding.clip(self.positions + self.velocities)
        self.fitness = self.encoding.fitness(self.positions)
        self.update_bests()

    def update_bests(self) -> None:
        better = self.fitness < self.own_fitness
        self.own_best[better], self.own_fitness[better] = self.positions[better], self.fitness[better]
