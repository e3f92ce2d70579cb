"""Jobs as Flower sees them.

A job is held by a lease and may pass between coordinators, so Celery does not deliver it. Its coordinator
reports it in Celery's event protocol instead, as the task whose children the islands are.
"""

import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from celery import Celery

from windswarm_shared.model.plan import Plan
from windswarm_shared.store.jobs import JobRecord
from windswarm_shared.store.members import Member
from windswarm_shared.store.tasks import JOB_TASK

logger = logging.getLogger(__name__)

BEAT_S = 2.0
MAX_BACKLOG = 1_000


class Monitor:
    """Sends from a thread of its own: no job waits for an event, or fails for a lost one."""

    def __init__(self, app: Celery, member: Member, active: Callable[[], int]) -> None:
        self._app, self._member, self._active = app, member, active
        self._events: queue.Queue[tuple[str, dict[str, Any]]] = queue.Queue(MAX_BACKLOG)
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    def started(self, record: JobRecord) -> None:
        given = {"job": record.id, "name": record.name, "orders": record.orders, "urgent": record.urgent}
        kwargs = repr(given | record.options.model_dump(exclude_none=True))
        self._add("task-received", uuid=record.id, root_id=record.id, name=JOB_TASK, args="()", kwargs=kwargs)
        self._add("task-started", uuid=record.id)

    def succeeded(self, job: str, plan: Plan, runtime_s: float) -> None:
        assert plan.totals is not None and plan.search is not None
        result = {"job": job, "cost": round(plan.totals.cost, 2), "unserved": len(plan.unserved)}
        result |= plan.search.model_dump(include={"migrations", "cancelled", "degraded"})
        self._add("task-succeeded", uuid=job, result=repr(result), runtime=runtime_s)

    def failed(self, job: str, error: Exception) -> None:
        self._add("task-failed", uuid=job, exception=repr(error), traceback="")

    def close(self) -> None:
        self._add("worker-offline")
        self._thread.join(1)

    def _add(self, type: str, **fields: Any) -> None:
        with suppress(queue.Full):
            self._events.put_nowait((type, fields))

    def _run(self) -> None:
        unsent = None
        while True:
            try:
                with self._app.connection_for_write() as connection:
                    dispatcher = self._app.events.Dispatcher(
                        connection, self._member.name, buffer_while_offline=False
                    )
                    while True:
                        type, fields = unsent = unsent or self._next()
                        dispatcher.send(type, **fields)
                        unsent = None
                        if type == "worker-offline":
                            return
            except Exception as error:  # kombu passes on whatever its transport raises.
                logger.debug("Could not send an event: %s", error)
                time.sleep(BEAT_S)

    def _next(self) -> tuple[str, dict[str, Any]]:
        try:
            return self._events.get(timeout=BEAT_S)
        except queue.Empty:
            about = {"sw_ident": "windswarm coordinator", "sw_ver": self._member.release}
            return "worker-heartbeat", about | {"freq": BEAT_S, "active": self._active()}
