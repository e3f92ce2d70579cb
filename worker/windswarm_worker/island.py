"""One island: an algorithm, run until a stop rule ends it, trading its best with the others."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.state import Packed
from windswarm_shared.model.job import Draft, IslandResult, Options
from windswarm_shared.model.plan import Improvement, IslandLog
from windswarm_shared.planning.problem import Problem
from windswarm_shared.planning.workspace import Workspace, rank
from windswarm_worker.algorithms.base import Algorithm, Opening, Setup
from windswarm_worker.algorithms.fleet import FleetFirst, fleet_comes_first
from windswarm_worker.algorithms.ga import GeneticAlgorithm
from windswarm_worker.algorithms.ipso import ImprovedPso
from windswarm_worker.algorithms.pso import Pso
from windswarm_worker.algorithms.sa import SimulatedAnnealing
from windswarm_worker.algorithms.swarm import Swarm
from windswarm_worker.algorithms.team import Team, place_in_team
from windswarm_worker.migration import Migration
from windswarm_worker.settings import Settings
from windswarm_worker.stop import Stop
from windswarm_worker.team.relay import Relay

ALGORITHMS: dict[str, Callable[[Setup], Algorithm]] = {
    "swarm": Swarm,
    "ipso": ImprovedPso,
    "pso": Pso,
    "ga": GeneticAlgorithm,
    "sa": SimulatedAnnealing,
}

_MAX_CONVERGENCE = 200
# An exchange handles whole plans, so on a large problem the interval grows to keep its cost to this share.
_EXCHANGE_SHARE = 0.03

logger = logging.getLogger(__name__)


def run_island(
    problem: Problem,
    start: Draft,
    *,
    island: int,
    options: Options,
    stop: Stop,
    migration: Migration,
    relay: Relay | None = None,
    settings: Settings | None = None,
) -> IslandResult:
    """Never returns worse than `start`, though the log shows the algorithm's own best.

    With a `relay`, the job's islands may divide the plan between them.
    """
    settings, seed = settings or Settings(), (options.seed + island * 1_000_003) % 2**63
    run = _Run(_Exchange(problem, migration, start), _History(problem), stop, settings.migration_interval_s)
    setup = Setup(problem, run.exchange.start, settings, np.random.default_rng(seed), run.is_over)
    opening = _opening(setup, options, island, relay)
    best = run.open_with(opening) if opening else setup.start
    if opening and run.is_over():
        migration.exchange(run.exchange.draft(best))
    else:
        algorithm = ALGORITHMS[options.algorithm](replace(setup, start=best))
        run.search(algorithm)
        run.exchange.trade(algorithm)
        best = algorithm.best
    run.history.observe(best)

    log = IslandLog(
        island=island,
        seed=seed,
        iterations=run.iterations,
        cost=run.history.improvements[-1].cost,
        migrations=run.exchange.adopted,
        convergence=run.history.improvements,
    )
    return IslandResult(best=run.exchange.draft(best), log=log)


def _opening(setup: Setup, options: Options, island: int, relay: Relay | None) -> Opening | None:
    if options.algorithm != "swarm":
        return None
    if fleet_comes_first(setup):
        return FleetFirst(setup)
    place = place_in_team(setup, options, island, relay)
    return Team(setup, place) if place else None


@dataclass
class _Run:
    exchange: "_Exchange"
    history: "_History"
    stop: Stop
    interval_s: float
    iterations: int = 0
    cools_from: float = 0  # the share of the budget that the algorithm takes for its beginning

    def is_over(self) -> bool:
        return self.stop.progress(self.iterations) >= 1

    def open_with(self, opening: Opening) -> Packed:
        ended_at = self.search(opening, opening.is_over, listens=not opening.is_shared)
        opening.leave()
        self.exchange.adopted += opening.adopted
        self.cools_from = 0 if opening.is_shared else ended_at
        return opening.best

    def search(
        self, algorithm: Algorithm, is_done: Callable[[float], bool] = lambda _: False, listens: bool = True
    ) -> float:
        """Returns the share of the budget that is then spent."""
        self.history.observe(algorithm.best)
        exchange_at = time.monotonic() + self.interval_s
        while (progress := self.stop.progress(self.iterations)) < 1 and not is_done(progress):
            algorithm.iterate((progress - self.cools_from) / (1 - self.cools_from))
            self.iterations += 1
            if (now := time.monotonic()) >= exchange_at:
                self.exchange.trade(algorithm, listens)
                exchange_at = now + max(self.interval_s, (time.monotonic() - now) / _EXCHANGE_SHARE)
            self.history.observe(algorithm.best)
        return progress


class _Exchange:
    """Publishes the island's best as a draft, and validates the drafts that arrive."""

    def __init__(self, problem: Problem, migration: Migration, start: Draft) -> None:
        self._problem, self._migration, self._workspace = problem, migration, Workspace(problem.data)
        self.start, self.adopted = self._inspect(start), 0
        self._draft, self._rank = problem.to_draft(self.start), rank(self.start)

    def draft(self, best: Packed) -> Draft:
        if rank(best) < self._rank:
            self._draft, self._rank = self._problem.to_draft(best), rank(best)
        return self._draft

    def trade(self, algorithm: Algorithm, listens: bool = True) -> None:
        migrant = self._migration.exchange(self.draft(algorithm.best))
        if migrant is not None and listens:
            try:
                self.adopted += algorithm.receive(self._inspect(migrant))
            except InvalidDraftError as error:
                logger.warning("Ignored a migrant: %s", error)

    def _inspect(self, draft: Draft) -> Packed:
        self._problem.load(self._workspace, draft)
        return self._workspace.save()


class _History:
    """The best cost over time, thinned so that a long search keeps a short log."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._started = problem, time.monotonic()
        self._rank: tuple[list[int], float] | None = None
        self._spacing_s = 0.0
        self.improvements: list[Improvement] = []

    def observe(self, best: Packed) -> None:
        if rank(best) == self._rank:
            return
        self._rank, kept = rank(best), self.improvements
        elapsed_s = time.monotonic() - self._started
        if len(kept) > 2 and kept[-1].elapsed_s - kept[-2].elapsed_s < self._spacing_s:
            kept.pop()
        elif len(kept) == _MAX_CONVERGENCE:
            del kept[1::2]
            self._spacing_s = 2 * elapsed_s / _MAX_CONVERGENCE
        unserved = len(self._problem.orders) - int(best.totals.served)
        kept.append(Improvement(elapsed_s=elapsed_s, cost=self._problem.cost_of(best), unserved=unserved))
