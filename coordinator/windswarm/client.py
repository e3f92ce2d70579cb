"""The Python entry point: submit scenarios to a cluster, or to this process's own threads."""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self, get_args

from windswarm.jobs.assumptions import assumptions
from windswarm.jobs.job import Job, key_in_use, new_job_id, unknown_job
from windswarm.jobs.job_cache import JobCache
from windswarm.readers.validation import validated
from windswarm.results import DayResult
from windswarm_shared.errors import InputError
from windswarm_shared.model.day import Slice, Strategy
from windswarm_shared.model.job import Algorithm, Options, PlanRequest
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

if TYPE_CHECKING:
    from windswarm.jobs.threads import ThreadJob
    from windswarm.live.handle import Day
    from windswarm.live.manager import DayManager
    from windswarm.rehearsal.findings import Rehearsal
    from windswarm.rehearsal.world import World
    from windswarm_shared.store.connection import Store

__all__ = ["Client", "Job"]

logger = logging.getLogger(__name__)

# A Redis that has answered once is given this long to come back from a restart.
PATIENCE_S = 20.0


class Client:
    """With a `redis://` or `rediss://` URL, jobs run on that cluster. Without, on a thread for each core."""

    def __init__(self, url: str | None = None) -> None:
        self._local = JobCache()
        self._replans: set[ThreadJob] = set()
        self._day_manager: DayManager | None = None
        self._lock = threading.Lock()
        self._told: set[str] = set()
        self._store: Store | None = None
        if url is not None:
            from windswarm_shared.store import connection

            self._store = connection.Store(url, PATIENCE_S, interactive=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Jobs and live days on a cluster go on. Those on this process's threads end."""
        if self._day_manager:
            self._day_manager.close(self._cancel_replans)
        self._local.close()
        if self._store:
            self._store.close()

    def submit(
        self,
        scenario: Scenario,
        *,
        seconds: float | None = None,
        iterations: int | None = None,
        islands: int | None = None,
        seed: int = 0,
        algorithm: Algorithm = "swarm",
        key: str | None = None,
    ) -> Job:
        """Start planning `scenario`, for `seconds` (10 by default) or for `iterations` on each island.

        There is one island for each free slot, unless `islands` says otherwise. Submitting again under
        the same `key` gives the job that the key already names, so a submission is safe to retry.
        """
        given = {"seconds": seconds, "iterations": iterations, "islands": islands}
        options = self._options("submit", scenario, given | {"seed": seed, "algorithm": algorithm})
        id, request = new_job_id(key), PlanRequest(scenario=scenario)
        options = _needed(options, scenario)
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            return ClusterJob.offer(self._store, id, request, options)
        from windswarm.jobs.threads import ThreadJob

        with self._lock:
            job = self._local.get(id) or self._local.add(ThreadJob(id, request, options))
        if job._scenario != scenario:
            raise key_in_use(id)
        return job

    def job(self, id: str) -> Job:
        """The job with this id. On a cluster, it may have been submitted by any process."""
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            return ClusterJob.attach(self._store, id)
        if (job := self._local.get(id)) is None:
            raise unknown_job(id)
        return job

    def simulate(
        self,
        scenario: Scenario,
        *,
        strategy: Strategy = "auto",
        on_slice: Callable[[Slice], object] | None = None,
        **search: Any,
    ) -> DayResult:
        """Pre-plan `scenario`, replay its events and return the day log. `on_slice` sees each entry.

        `search` takes `submit`'s `seconds`, `iterations`, `islands`, `seed` and `algorithm`, for each replan.
        """
        options = self._options("simulate", scenario, search)
        if strategy not in get_args(Strategy):
            raise InputError(f"simulate: strategy is {' or '.join(get_args(Strategy))}, not {strategy!r}")
        from windswarm.day.replan.strategy import Policy
        from windswarm.day.simulation import simulate

        policy = Policy(strategy, lambda request: self._replan(request, options), options.seed)
        return DayResult.of(simulate(scenario, policy, on_slice), scenario)

    def rehearse(
        self,
        scenario: Scenario,
        *,
        world: "World | Mapping[str, Any] | None" = None,
        strategy: Strategy = "auto",
        **search: Any,
    ) -> "Rehearsal":
        """Fly `scenario` as a live day with a simulated fleet, as fast as it can be decided.

        `world` says how the day really goes. `search` is as for `simulate`, but takes 1 s unless told.
        """
        from windswarm.live.stored import Setup
        from windswarm.rehearsal.clocks import SteppedClock
        from windswarm.rehearsal.run import SEARCH_S, Rehearsing
        from windswarm.rehearsal.world import World

        options = self._options("rehearse", scenario, search)
        if options.seconds is None and options.iterations is None:
            options = options.replace(seconds=SEARCH_S)
        given = {"options": options, "strategy": strategy, "scenario": scenario.replace(events=[])}
        truth = validated(World, {"seed": options.seed} | dict(world or {}), "rehearse: world")
        clock = SteppedClock(validated(Setup, given, "rehearse"), self._replan)
        return Rehearsing(clock, truth, scenario.events).run()

    def open_day(
        self,
        scenario: Scenario,
        *,
        id: str | None = None,
        strategy: Strategy = "auto",
        manual: bool = False,
        speed: float | None = None,
        **search: Any,
    ) -> "Day":
        """Start a live day, and wait for its pre-plan. `search` is as for `simulate`.

        Slices close by the clock, counted from the scenario's `start`, or from now if it has none. With a
        `speed`, the day opens now and runs that many times faster. If `manual`, only `advance` closes them.
        """
        from windswarm.live.stored import Setup

        options = self._options("open_day", scenario, search)
        given = {"options": options, "strategy": strategy, "manual": manual, "speed": speed}
        setup = validated(Setup, given | {"scenario": scenario.replace(events=[])}, "open_day")
        return self._days().open(id, setup, scenario.events)

    def day(self, id: str) -> "Day":
        """The live day with this id. On a cluster, it may have been opened by any process."""
        return self._days().day(id)

    def days(self) -> list[str]:
        """The ids of all live days, ended ones included."""
        return self._days().ids()

    def _days(self) -> "DayManager":
        from windswarm.live.manager import DayManager

        with self._lock:
            self._day_manager = self._day_manager or DayManager(self._store, self._replan)
        return self._day_manager

    def _cancel_replans(self) -> None:
        for job in list(self._replans):
            job.cancel()

    def _replan(self, request: PlanRequest, options: Options) -> Plan:
        """Run one job ahead of all batch jobs, and wait for its checked plan."""
        options = _needed(options, request.scenario)
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            remote = ClusterJob.offer(self._store, new_job_id(), request, options, urgent=True)
            try:
                return remote._wait(None)
            except KeyboardInterrupt:
                remote.cancel()
                raise
        from windswarm.jobs.threads import ThreadJob

        job = ThreadJob(new_job_id(), request, options)
        self._replans.add(job)
        try:
            return job._wait(None)
        finally:
            job.close()
            self._replans.discard(job)

    def _options(self, method: str, scenario: Scenario, given: dict[str, Any]) -> Options:
        if not isinstance(scenario, Scenario):
            raise InputError(
                f"{method} needs a Scenario, as from read_scenario, not {type(scenario).__name__}"
            )
        options = validated(Options, given, method)
        # Logged, since a program may have made every `InputWarning` an error.
        for assumption in assumptions(scenario):
            if assumption not in self._told:
                logger.warning("Note: %s", assumption)
                self._told.add(assumption)
        return options


def _needed(options: Options, scenario: Scenario) -> Options:
    """A day with no orders has nothing to search for."""
    return options if scenario.orders else options.replace(seconds=None, iterations=1)
