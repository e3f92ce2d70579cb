"""The jobs that an in-process client can still find by id or key. It may run for months."""

from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

if TYPE_CHECKING:
    from windswarm.jobs.threads import ThreadJob

# Of the finished jobs, the newest are kept: a few whose result has been read, and many whose has not.
KEEP_READ = 10
KEEP_UNREAD = 1_000


class JobCache:
    """A job that its caller still holds is always found."""

    def __init__(self) -> None:
        self._by_id: WeakValueDictionary[str, ThreadJob] = WeakValueDictionary()
        self._kept: list[ThreadJob] = []

    def get(self, id: str) -> "ThreadJob | None":
        return self._by_id.get(id)

    def add(self, job: "ThreadJob") -> "ThreadJob":
        finished = [kept for kept in self._kept if kept.status().finished]
        read = [kept for kept in finished if kept._read]
        unread = [kept for kept in finished if not kept._read]
        dropped = {*read[:-KEEP_READ], *unread[:-KEEP_UNREAD]}
        self._kept = [*(kept for kept in self._kept if kept not in dropped), job]
        self._by_id[job.id] = job
        return job

    def close(self) -> None:
        for job in self._kept:
            job.close()
