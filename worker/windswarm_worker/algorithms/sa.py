"""Simulated annealing on the paper's encoding, as a baseline: move one order, or swap two."""

from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.encoding import Population
from windswarm_worker.annealer import cost_per_order

# In mean costs of an order.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.02


class SimulatedAnnealing(Population):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, 1)
        self._expired = setup.expired

    def iterate(self, progress: float) -> None:
        if not self.encoding.size:
            return
        cooling = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        temperature = cost_per_order(self.best) * _FIRST_TEMPERATURE * cooling
        steps, anywhere = self.settings.particles, self.encoding.random(1)[0]
        pairs = self.rng.integers(self.encoding.size, size=(steps, 2)).tolist()
        for step, (first, second) in enumerate(pairs):
            neighbour = self.positions.copy()
            if step % 2:
                neighbour[0, :, first], neighbour[0, :, second] = self.positions[0, :, [second, first]]
            else:
                neighbour[0, :, first] = anywhere[:, second]
            fitness = self.encoding.fitness(neighbour)
            if fitness[0] <= self.fitness[0] + temperature * self.rng.exponential():
                self.positions, self.fitness = neighbour, fitness
            if step % 16 == 15 and self._expired():
                return
