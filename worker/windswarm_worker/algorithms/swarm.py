"""The default search."""

from windswarm_shared.kernels.state import Packed
from windswarm_shared.planning.workspace import rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.annealer import Annealer, cost_per_order


class Swarm:
    def __init__(self, setup: Setup) -> None:
        self._settings = setup.settings.swarm
        self._annealer = Annealer(setup.problem.data, setup.settings.moves, int(setup.rng.integers(2**63)))
        self._annealer.load(setup.start)
        self._annealer.save(self.best)

    @property
    def best(self) -> Packed:
        return self._annealer.search.best

    def iterate(self, progress: float) -> None:
        settings = self._settings
        inertia = settings.first_inertia * (settings.last_inertia / settings.first_inertia) ** progress
        self._annealer.anneal(settings.steps, inertia * cost_per_order(self.best))

    def receive(self, migrant: Packed) -> bool:
        if rank(migrant) >= rank(self.best):
            return False
        self._annealer.load(migrant)
        self._annealer.save(self.best)
        return True
