"""What an island gives an algorithm, and what it asks of one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from numpy.random import Generator

from windswarm_shared.kernels.state import Packed
from windswarm_shared.planning.problem import Problem
from windswarm_worker.settings import Settings


@dataclass(frozen=True)
class Setup:
    problem: Problem
    start: Packed
    settings: Settings
    rng: Generator
    expired: Callable[[], bool]  # for cutting a long iteration short


class Algorithm(Protocol):
    @property
    def best(self) -> Packed:
        """The best valid plan that it has found."""

    def iterate(self, progress: float) -> None:
        """One iteration, with this share of the budget spent."""

    def receive(self, migrant: Packed) -> bool:
        """Take what is useful from another island's best. Did that improve `best`?"""


class Opening(Algorithm, Protocol):
    """A search that goes before the swarm, which starts from its best with what is left of the budget."""

    is_shared: bool  # If so it hears the others by itself, and the swarm goes on as cool as it ends.

    @property
    def adopted(self) -> int:
        """How often it has heard something useful so."""

    def is_over(self, progress: float) -> bool: ...

    def leave(self) -> None:
        """Bring `best` up to date, and give back what it holds."""
