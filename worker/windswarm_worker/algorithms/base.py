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
