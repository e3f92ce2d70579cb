"""The Python entry point: submit scenarios to a cluster, or to this process's own threads."""

import threading
from typing import TYPE_CHECKING, Self

from windswarm.jobs.job import Job, key_in_use, new_job_id, unknown_job
from windswarm.readers.validation import validated
from windswarm_shared.errors import InputError
from windswarm_shared.model.job import Algorithm, Brief, Options
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

if TYPE_CHECKING:
    from windswarm.jobs.threads import ThreadJob
    from windswarm_shared.store.connection import Store

__all__ = ["Client", "Job"]

# A Redis that has answered once is given this long to come back from a restart.
PATIENCE_S = 20.0


class Client:
    """With a `redis://` or `rediss://` URL, jobs run on that cluster. Without, on a thread for each core."""

    def __init__(self, url: str | None = None) -> None:
        self._local: dict[str, ThreadJob] = {}
        self._lock = threading.Lock()
        self._store: Store | None = None
        if url is not None:
            from windswarm_shared.store import connection

            self._store = connection.Store(url, PATIENCE_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Jobs on a cluster go on. Jobs on this process's threads are cancelled."""
        for job in list(self._local.values()):
            job.close()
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
        if not isinstance(scenario, Scenario):
            raise InputError(f"submit needs a Scenario, as from read_scenario, not {type(scenario).__name__}")
        given = {"seconds": seconds, "iterations": iterations, "islands": islands}
        options = validated(Options, given | {"seed": seed, "algorithm": algorithm}, "submit")
        id, brief = new_job_id(key), Brief(scenario=scenario)
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            return ClusterJob.offer(self._store, id, brief, options)
        from windswarm.jobs.threads import ThreadJob

        with self._lock:
            if id not in self._local:
                self._local[id] = ThreadJob(id, brief, options)
        if self._local[id]._scenario != scenario:
            raise key_in_use(id)
        return self._local[id]

    def job(self, id: str) -> Job:
        """The job with this id. On a cluster, it may have been submitted by any process."""
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            return ClusterJob.attach(self._store, id)
        if id not in self._local:
            raise unknown_job(id)
        return self._local[id]

    def _replan(self, brief: Brief, options: Options) -> Plan:
        """Run one job ahead of all batch jobs, and wait for its checked plan."""
        if self._store:
            from windswarm.jobs.remote import ClusterJob

            remote = ClusterJob.offer(self._store, new_job_id(), brief, options, urgent=True)
            try:
                return remote._wait(None)
            except KeyboardInterrupt:
                remote.cancel()
                raise
        from windswarm.jobs.threads import ThreadJob

        job = ThreadJob(new_job_id(), brief, options)
        try:
            return job._wait(None)
        finally:
            job.close()
