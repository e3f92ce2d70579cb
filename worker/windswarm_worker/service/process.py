"""Start, reconnect and drain a Celery worker."""

import gc
import mmap
from typing import Any

from celery import bootsteps, signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from windswarm_shared.store.connection import Store
from windswarm_shared.store.members import Presence
from windswarm_shared.store.tasks import ISLAND_TASK, celery_app
from windswarm_worker.service.task import Slot
from windswarm_worker.warmup import load_kernels

RECONNECT_S = 0.5
# How long a finished island holds on to its result while Redis restarts.
PATIENCE_S = 30.0


class _EagerConsumer(Consumer):
    def ensure_connected(self, connection: Any) -> Any:
        """Celery's own pauses between attempts grow to 30 s, which is longer than most jobs."""
        return connection.ensure_connection(
            interval_start=RECONNECT_S, interval_step=0, callback=maybe_shutdown
        )


def serve(url: str, presence: Presence) -> int:
    """Run until SIGTERM or SIGINT, and return the exit code."""
    load_kernels(presence.announce_compiling)  # Before the fork, so that the slots share them.
    draining = mmap.mmap(-1, 1)  # One byte that the forked slots can see.
    store = Store(url, PATIENCE_S)
    slot = Slot(store, presence.member, draining=lambda: bool(draining[0]))
    app = celery_app(store.address)

    @app.task(name=ISLAND_TASK, bind=True, shared=False)
    def island(task: Any, job: str, island: int, release: str) -> dict[str, Any]:
        return slot.run(task.request.id, job, island, release)

    class Availability(bootsteps.StartStopStep):
        """Slots count only while tasks can reach them. Celery restarts this step with each connection."""

        requires = ("celery.worker.consumer.tasks:Tasks",)

        def start(self, _: Consumer) -> None:
            presence.become("ready")

        def stop(self, _: Consumer) -> None:
            presence.become("draining" if draining[0] else "reconnecting")

    def drain(**_: Any) -> None:
        """Celery would wait for the islands, for hours maybe. They hand in their bests instead."""
        draining[0] = 1
        presence.become("draining")

    app.steps["consumer"].add(Availability)
    signals.worker_shutting_down.connect(drain, weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps Celery from replacing our set-up.
    worker = app.Worker(
        hostname=presence.member.name,
        concurrency=presence.member.slots,
        pool="prefork",
        consumer_cls=_EagerConsumer,
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    )
    gc.freeze()  # Or each slot's collector would walk, and so copy, all of numba's objects.
    worker.start()
    return 0 if draining[0] else worker.exitcode or 0
