"""Stop rules. The share of the budget that is spent also sets how far the search has cooled."""

import time
from dataclasses import dataclass, field
from typing import Protocol


class Stop(Protocol):
    def progress(self, iterations: int) -> float:
        """The share of the budget spent after `iterations`. At 1 or more, the island ends."""


@dataclass(frozen=True)
class MaxIterations:
    limit: int

    def progress(self, iterations: int) -> float:
        return iterations / self.limit


@dataclass(frozen=True)
class MaxSeconds:
    """Ends `limit_s` after `started`. An island that joins a job late passes a `started` in the past."""

    limit_s: float
    started: float = field(default_factory=time.monotonic)

    def progress(self, iterations: int) -> float:
        return (time.monotonic() - self.started) / self.limit_s
