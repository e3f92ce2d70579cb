"""The default search: the paper's improved PSO (Algorithm 2), with particles that are plans.

    In the paper                        Here
    inertia, which decays               ruin and recreate, which cools
    pull to the own and global best     inheriting sorties from them
    selection crossover                 partition crossover, into the global best
    inferior-solution mutation          a stalled particle is re-drawn

Particles take turns, so that they cool together.

Keeping sorties apart makes a step much slower. Where the sky has room it is enough that the global best does
so, and the particles ignore separation until they are nearly cold.
"""

from dataclasses import dataclass

from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import changed
from windswarm_shared.planning.workspace import Workspace, rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.annealer import Annealer, cost_per_order
from windswarm_worker.cooling import cooled, quenched

# The share of the budget after which the speed of the search is known well enough to size the swarm.
_SIZING_SHARE = 0.02
_MIN_TURN = 1_000
_TYPICAL_STOPS = 4
# A short search cannot cool from much heat: it begins at most at this times the root of its steps an order.
_HEAT_PER_ROOT_STEP = 0.07
# Particles heed separation from this share of the budget on, or once it costs this share of a plan.
HEED_FROM, _HEED_ABOVE = 0.8, 0.02


@dataclass
class Particle:
    """Times are shares of the budget. A scout ignores the bests, and cools within its short `life`."""

    position: Packed
    best: Packed
    improved_at: float
    born_at: float = 0
    life: float = 1
    overlap_price: float = 0

    @property
    def is_scout(self) -> bool:
        return self.life < 1

    def age(self, progress: float) -> float:
        return min((progress - self.born_at) / self.life, 1)


class Swarm:
    def __init__(self, setup: Setup) -> None:
        data, self._settings = setup.problem.data, setup.settings.swarm
        self._orders = max(len(data.orders), 1)
        self._mover = Annealer(data, setup.settings.moves, int(setup.rng.integers(2**63)))
        self._sky_has_room = bool(data.rules.separated and not setup.start.totals.unserved)
        self._heedless = False
        self._leader = Workspace(data)  # always holds the global best
        self._leader.load(setup.start)
        self._global_best = self._leader.save()
        self._particles = [self._draw(0)]  # the first is the one whose turn it is
        self._steps, self._first_progress, self._sized = 0, 0.0, False
        self._first_inertia = self._settings.lone_first_inertia
        self._last_inertia = self._settings.lone_last_inertia
        self._begin_turn(0)

    @property
    def best(self) -> Packed:
        return (
            self._global_best if self._heedless else min(self._global_best, self._particles[0].best, key=rank)
        )

    def iterate(self, progress: float) -> None:
        if self._steps_left <= 0:
            self._end_turn(progress)
            if self._sky_has_room:
                self._choose_heed(progress)
            self._particles.append(self._redrawn_if_stalled(self._particles.pop(0), progress))
            self._begin_turn(progress)
        self._fit_to_budget(progress)
        self._mover.anneal(self._settings.steps, self._temperature(progress))
        self._steps_left -= self._settings.steps

    def receive(self, migrant: Packed) -> bool:
        self._cross(self._particles[0].best)
        return self._cross(migrant)

    def _temperature(self, progress: float) -> float:
        temperature = cooled(self._hottest, self._coldest, self._particles[0].age(progress))
        return temperature * quenched(progress) if len(self._particles) == 1 else temperature

    def _begin_turn(self, progress: float) -> None:
        settings, particle = self._settings, self._particles[0]
        self._turn_began = progress
        self._mover.take_up(particle.position, particle.best, particle.overlap_price)
        # Long sorties are slow to inherit and seldom cross well, so they get longer turns and fewer tries.
        length = relative_length(self._global_best)
        self._steps_left = max(int(settings.turn * self._orders * length), _MIN_TURN)
        self._rank_before, scale = rank(particle.best), max(cost_per_order(self._global_best), 1e-12)
        self._hottest = scale * self._first_inertia * length**0.7  # Long sorties need more heat.
        self._coldest = scale * self._last_inertia
        if particle.is_scout:
            return
        tries = progress * self._steps_left / length  # as inertia decays, the pulls take over
        for donor, pull in ((particle.best, settings.own_pull), (self._global_best, settings.global_pull)):
            self._mover.attract(donor, int(pull * tries), self._temperature(progress))

    def _end_turn(self, progress: float) -> None:
        particle = self._particles[0]
        self._mover.save(particle.position)
        particle.overlap_price = self._mover.plan.scratch.counters.overlap_price
        if rank(particle.best) < self._rank_before:
            particle.improved_at = progress
            self._cross(particle.best)
        # A position that is worse overall may still do some part better than the global best.
        if self._settings.crossover and self._leader.recombine(particle.position):
            self._global_best = self._leader.save()

    def _cross(self, parent: Packed) -> bool:
        """Cross a valid plan with the global best. Did that improve it?"""
        before = self._global_best
        if rank(parent) < rank(before):
            self._leader.load(parent)
            if self._heedless and rank(self._leader.save()) >= rank(before):
                self._leader.load(before)
            else:
                parent = before
        if self._settings.crossover:
            self._leader.recombine(parent)
        self._global_best = self._leader.save()
        return rank(self._global_best) < rank(before)

    def _choose_heed(self, progress: float) -> None:
        """Whether the next turn, if it is as long as the last, may ignore separation."""
        shortfall, cost = rank(self._particles[0].best)
        is_cheap = rank(self._global_best) <= (shortfall, cost * (1 + _HEED_ABOVE))
        self._sky_has_room = is_cheap and 2 * progress - self._turn_began < HEED_FROM
        for particle in self._particles if self._heedless and not self._sky_has_room else ():
            particle.position, particle.best = self._leader.save(), self._leader.save()
        self._heedless, data = self._sky_has_room, self._mover.data
        self._mover.data = data.replace(rules=changed(data.rules, separated=not self._heedless))

    def _redrawn_if_stalled(self, particle: Particle, progress: float) -> Particle:
        """A scout that has cooled is reheated. The worst other particle restarts from the global best."""
        if not self._settings.redraw:
            return particle
        if particle.is_scout:
            if particle.age(progress) == 1:
                particle.born_at = progress
            return particle
        stalled = progress - particle.improved_at > self._settings.patience
        rivals = (other for other in self._particles if not other.is_scout)
        if stalled and all(rank(particle.best) >= rank(other.best) for other in rivals):
            return self._draw(progress)
        return particle

    def _draw(self, progress: float) -> Particle:
        return Particle(self._leader.save(), self._leader.save(), improved_at=progress)

    def _fit_to_budget(self, progress: float) -> None:
        """Add as many particles as can converge. If each could do so many times over, half are scouts."""
        if self._steps == 0:
            self._first_progress = progress
        elif not self._sized and progress - self._first_progress >= _SIZING_SHARE:
            budget_steps = self._steps / (progress - self._first_progress)
            # The share of the budget in which one particle about converges.
            effort = self._orders**2 * mean_stops(self._global_best) / budget_steps
            size = min(int((1 - progress) / effort), self._settings.max_size)
            if size > 1:
                self._first_inertia = self._settings.first_inertia
                self._last_inertia = self._settings.last_inertia
            affordable = _HEAT_PER_ROOT_STEP * (budget_steps / self._orders) ** 0.5
            self._first_inertia = max(min(self._first_inertia, affordable), self._last_inertia)
            self._particles += [self._draw(progress) for _ in range(size - 1)]
            life = self._settings.scout_effort * effort * size
            if self._settings.redraw and life < 0.5:
                for scout in self._particles[1::2]:
                    scout.born_at, scout.life = progress, life
            self._sized = True
        self._steps += self._settings.steps


def mean_stops(packed: Packed) -> float:
    return max(int(packed.totals.stops), 1) / max(int(packed.totals.sorties), 1)


def relative_length(packed: Packed) -> float:
    return max(mean_stops(packed) / _TYPICAL_STOPS, 1)
