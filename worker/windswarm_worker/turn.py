"""An island's turn on a slot, be that a thread or a worker process."""

import time
from collections.abc import Callable

from windswarm_shared.model.job import Options
from windswarm_shared.model.plan import IslandLog
from windswarm_worker.stop import MaxIterations, MaxSeconds, Stop

# However short its turn, an island may finish one iteration, if that takes no longer than this.
FIRST_ITERATION_S = 0.4


class Turn:
    """The job's stop rule, cut short when the island must give up its slot.

    A turn that begins `spent_s` or `spent_iterations` into the budget goes on as cool as the search was then.
    """

    def __init__(
        self, options: Options, over: Callable[[], bool], spent_s: float = 0, spent_iterations: int = 0
    ) -> None:
        self._rule: Stop = (
            MaxIterations(options.iterations)
            if options.iterations is not None
            else MaxSeconds(options.search_s, started=time.monotonic() - spent_s)
        )
        self._over = over
        self._began = time.monotonic()
        self._spent_s = spent_s
        self._spent_iterations = spent_iterations
        self.iterations = 0
        self.interrupted = False

    def progress(self, iterations: int) -> float:
        self.iterations = iterations
        progress = self._rule.progress(self._spent_iterations + iterations)
        has_searched = iterations > 0 or time.monotonic() > self._began + FIRST_ITERATION_S
        if progress < 1 and has_searched and self._over():
            self.interrupted = True
            return 1.0
        return progress

    def on_the_jobs_clock(self, log: IslandLog) -> IslandLog:
        """`log` with its times counted from the start of the job's search, not of this turn."""
        moved = [point.replace(elapsed_s=point.elapsed_s + self._spent_s) for point in log.convergence]
        return log.replace(convergence=moved)
