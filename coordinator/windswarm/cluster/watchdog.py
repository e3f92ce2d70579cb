"""Keeping a local cluster's processes running."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from windswarm.cluster import disk
from windswarm.cluster.local import LocalCluster

RESTART_S = 1.0


def keep_running(cluster: LocalCluster, say: Callable[[str], None]) -> None:
    """Start each part again that dies, until interrupted."""
    while True:
        time.sleep(RESTART_S)
        for process in cluster.processes:
            process.trim_log()
            if not process.died:
                continue
            if process is cluster.redis and (trouble := disk.disk_trouble(cluster.folder)):
                _wait_for_disk(cluster, trouble, say)
            else:
                say(f"{process.name} died, and is being started again. See {process.log}")
            process.start()


def _wait_for_disk(cluster: LocalCluster, trouble: str, say: Callable[[str], None]) -> None:
    with ExitStack() as stack:
        with suppress(OSError):  # Another program has taken the port. Valkey will say so when it starts.
            stack.enter_context(disk.StandIn(cluster.port, trouble))
        say(
            f"Valkey has stopped, since {disk.describe(cluster.folder, trouble)}. "
            "Every request is refused, and what was accepted is kept. "
            f"The cluster goes on by itself once {disk.NEEDED_BYTES // 2**20} MiB can be written there."
        )
        while disk.disk_trouble(cluster.folder):
            time.sleep(RESTART_S)
    say("The disk can be written again, so Valkey is being started.")
