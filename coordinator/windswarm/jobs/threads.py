"""Jobs whose islands run on this process's threads. No other module of `windswarm` imports the worker."""

import logging
import threading
import time
from collections import deque
from heapq import nsmallest
from operator import attrgetter

from windswarm.jobs.job import Job, JobStatus
from windswarm.jobs.outcome import conclude, idle_note, search_log
from windswarm.results import Result
from windswarm_shared import limits
from windswarm_shared.cores import usable_cores
from windswarm_shared.logs import COMPILING
from windswarm_shared.model.job import Draft, IslandResult, JobState, Options, PlanRequest
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.planning.problem import Problem
from windswarm_worker.island import run_island
from windswarm_worker.migration import MemoryMigration, SharedBest
from windswarm_worker.polish import find_room, polish
from windswarm_worker.team.relay import MemoryRelay, SharedLog
from windswarm_worker.turn import Turn
from windswarm_worker.warmup import load_kernels

__all__ = ["ThreadJob", "find_room", "load_kernels", "load_kernels_aloud", "polish"]

logger = logging.getLogger(__name__)


def load_kernels_aloud() -> None:
    load_kernels(lambda: logger.warning(COMPILING))


class _Search:
    """One job's islands, on a thread for each core. More islands than cores search in waves."""

    def __init__(self, request: PlanRequest, options: Options, halt: threading.Event) -> None:
        self.problem = Problem(request)
        self.shared = SharedBest(self.problem.first_draft())
        self.islands = options.islands or usable_cores()
        self.results: list[IslandResult] = []
        self._options, self._halt = options, halt
        self._threads = min(self.islands, usable_cores())
        self._waiting = deque(range(self.islands))
        self._log = SharedLog()
        self._turns: list[Turn] = []
        self._lock = threading.Lock()
        self._errors: list[Exception] = []
        self._started = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def iterations(self) -> int:
        with self._lock:
            return sum(turn.iterations for turn in self._turns)

    def run(self) -> None:
        threads = [threading.Thread(target=self._work, daemon=True) for _ in range(self._threads)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        if self._errors:
            raise self._errors[0]

    def _work(self) -> None:
        try:
            while next_up := self._next_turn():
                island, start, turn = next_up
                result = run_island(
                    self.problem,
                    start,
                    island=island,
                    options=self._options.replace(islands=self.islands),
                    stop=turn,
                    migration=MemoryMigration(self.shared),
                    relay=MemoryRelay(self._log),
                )
                self.results.append(result.replace(log=turn.on_the_jobs_clock(result.log)))
        except Exception as error:
            self._errors.append(error)

    def _next_turn(self) -> tuple[int, Draft, Turn] | None:
        with self._lock:
            spent_s = self.elapsed_s
            left_s = self._options.search_s - spent_s
            if not self._waiting or left_s <= 0 or self._halt.is_set() or self._errors:
                return None
            island = self._waiting.popleft()
            until_s = spent_s + left_s / (1 + (self.islands - 1 - island) // self._threads)
            turn = Turn(self._options, lambda: self._halt.is_set() or self.elapsed_s >= until_s, spent_s)
            self._turns.append(turn)
            return island, self.shared.best, turn


class ThreadJob(Job):
    def __init__(self, id: str, request: PlanRequest, options: Options) -> None:
        super().__init__(id)
        self._request, self._options = request, options
        self._read = False  # Whether anyone has had its outcome.
        self._halt = threading.Event()
        self._ended = threading.Event()
        self._search: _Search | None = None
        self._outcome: Plan | Exception | None = None
        threading.Thread(target=self._run, name=f"job-{id}", daemon=True).start()

    def status(self) -> JobStatus:
        search, outcome = self._search, self._outcome
        if isinstance(outcome, Exception):
            return JobStatus("failed", None, None, 0, 1)
        if outcome is not None:
            assert outcome.totals is not None and outcome.search is not None
            state: JobState = "cancelled" if outcome.search.cancelled else "done"
            return JobStatus(state, outcome.totals.cost, len(outcome.unserved), 0, 1)
        if search is None:
            return JobStatus.under_way("queued", self._options)
        best = search.shared.best
        return JobStatus.under_way(
            "running",
            self._options,
            best.cost,
            best.unserved,
            search.elapsed_s,
            search.iterations / search.islands,
        )

    def best(self) -> Result | None:
        search, outcome = self._search, self._outcome
        if outcome is not None:
            return self.result()
        if search is None:
            return None
        log = search_log(self.id, self._options, search.elapsed_s)
        return Result.of(conclude(self._request, search.problem, [search.shared.best], log), self._scenario)

    def cancel(self) -> None:
        self._halt.set()

    def close(self) -> None:
        """Cancel, and wait for the threads: the interpreter must not exit under a running kernel."""
        self.cancel()
        if self._search is not None:
            self._ended.wait()

    @property
    def _scenario(self) -> Scenario:
        return self._request.scenario

    def _wait(self, timeout: float | None) -> Plan:
        if not self._ended.wait(timeout):
            raise self._timed_out(timeout)
        self._read = True
        if isinstance(self._outcome, Exception):
            raise self._outcome
        assert self._outcome is not None
        return self._outcome

    def _run(self) -> None:
        try:
            load_kernels_aloud()
            self._search = _Search(self._request, self._options, self._halt)
            self._search.run()
            self._outcome = self._conclude(self._search)
        except Exception as error:
            self._outcome = error
        finally:
            self._search = None
            self._ended.set()

    def _conclude(self, search: _Search) -> Plan:
        cancelled = self._halt.is_set()
        logs = [result.log for result in search.results]
        notes = [] if cancelled else idle_note(search.islands, logs)
        log = search_log(self.id, self._options, search.elapsed_s, logs, cancelled=cancelled, notes=notes)
        drafts = nsmallest(
            limits.MAX_MERGED_DRAFTS, (result.best for result in search.results), key=attrgetter("rank")
        )
        return conclude(self._request, search.problem, [*drafts, search.shared.best], log)
