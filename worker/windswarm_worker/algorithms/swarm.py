"""The default search: the paper's improved PSO (Algorithm 2), with particles that are plans.

| In the paper | Here |
|---|---|
| inertia, decaying | ruin and recreate, cooling |
| pull to the own and the global best | inheriting sorties from them |
| selection crossover | partition crossover, into the global best |
| inferior-solution mutation | a stalled particle starts again from the global best |

Particles take turns, so that all cool together.
"""

from dataclasses import dataclass

from windswarm_shared.kernels.state import Packed
from windswarm_shared.planning.workspace import Workspace, rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.annealer import Annealer, cost_per_order

# The share of the budget after which the speed of the search is known well enough to size the swarm.
_SIZING_SHARE = 0.02
_MIN_TURN = 1_000
_TYPICAL_STOPS = 4


@dataclass
class Particle:
    position: Packed
    best: Packed
    overlap_price: float = 0
    stalled_since: float = 0  # the progress at which its best last improved


class Swarm:
    def __init__(self, setup: Setup) -> None:
        data, self._settings = setup.problem.data, setup.settings.swarm
        self._orders = max(len(data.orders), 1)
        self._mover = Annealer(data, setup.settings.moves, int(setup.rng.integers(2**63)))
        self._leader = Workspace(data)  # always holds the global best
        self._leader.load(setup.start)
        self._global_best = self._leader.save()
        self._particles = [self._draw(0)]
        self._turns, self._steps_left, self._steps = 0, 0, 0
        self._first_progress: float | None = None
        self._sized = False
        self._begin_turn(0)

    @property
    def best(self) -> Packed:
        return min(self._global_best, self._particle.best, key=rank)

    def iterate(self, progress: float) -> None:
        if self._steps_left <= 0:
            self._end_turn(progress)
            self._fit_to_budget(progress)
            self._turns += 1
            self._begin_turn(progress)
        self._mover.anneal(self._settings.steps, self._temperature(progress))
        self._steps_left -= self._settings.steps
        self._steps += self._settings.steps

    def receive(self, migrant: Packed) -> bool:
        self._cross(self._particle.best)
        return self._cross(migrant)

    @property
    def _particle(self) -> Particle:
        return self._particles[self._turns % len(self._particles)]

    def _temperature(self, progress: float) -> float:
        first, last = self._settings.first_inertia, self._settings.last_inertia
        return first * (last / first) ** progress * self._scale

    def _begin_turn(self, progress: float) -> None:
        settings = self._settings
        if progress - self._particle.stalled_since > settings.patience and self._is_worst():
            self._particles[self._turns % len(self._particles)] = self._draw(progress)
        particle, self._scale = self._particle, cost_per_order(self._global_best)
        self._mover.take_up(particle.position, particle.best, particle.overlap_price)
        self._steps_left, self._rank_before = (
            max(int(settings.turn * self._orders), _MIN_TURN),
            rank(particle.best),
        )
        # As inertia decays the pulls take over. Long sorties are dear to inherit, so they get fewer tries.
        tries = (
            progress * self._steps_left * _TYPICAL_STOPS / max(_mean_stops(self._global_best), _TYPICAL_STOPS)
        )
        for donor, pull in ((particle.best, settings.own_pull), (self._global_best, settings.global_pull)):
            self._mover.attract(donor, int(pull * tries), self._temperature(progress))

    def _end_turn(self, progress: float) -> None:
        particle = self._particle
        self._mover.save(particle.position)
        particle.overlap_price = self._mover.plan.scratch.counters.overlap_price
        if rank(particle.best) < self._rank_before:
            particle.stalled_since = progress
            self._cross(particle.best)
        if self._settings.crossover and self._leader.recombine(particle.position):
            self._global_best = self._leader.save()

    def _cross(self, parent: Packed) -> bool:
        """Cross a valid plan with the global best. Did that improve it?"""
        before = self._global_best
        if rank(parent) < rank(before):
            self._leader.load(parent)
            parent = before
        if self._settings.crossover:
            self._leader.recombine(parent)
        self._global_best = self._leader.save()
        return rank(self._global_best) < rank(before)

    def _is_worst(self) -> bool:
        return rank(self._particle.best) >= max(rank(particle.best) for particle in self._particles)

    def _draw(self, progress: float) -> Particle:
        return Particle(self._leader.save(), self._leader.save(), stalled_since=progress)

    def _fit_to_budget(self, progress: float) -> None:
        """More particles pay once each can converge, which more orders and longer sorties delay."""
        if self._first_progress is None:
            self._first_progress, self._steps = progress, 0
        elif not self._sized and progress - self._first_progress >= _SIZING_SHARE:
            steps_left = self._steps * (1 - progress) / (progress - self._first_progress)
            size = min(
                int(steps_left / (self._orders**2 * _mean_stops(self._global_best))), self._settings.max_size
            )
            self._particles += [self._draw(progress) for _ in range(size - 1)]
            self._sized = True


def _mean_stops(packed: Packed) -> float:
    return max(int(packed.totals.stops), 1) / max(int(packed.totals.sorties), 1)
