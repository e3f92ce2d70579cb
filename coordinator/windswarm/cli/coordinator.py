"""`windswarm coordinator`"""

import signal
import threading

import click

from windswarm.cli.service import cluster_option
from windswarm_shared.logs import log_to_stderr
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import KEEP_S
from windswarm_shared.store.members import Presence


@click.command()
@cluster_option
@click.option(
    "--keep",
    "keep_s",
    type=click.IntRange(5, 365 * KEEP_S),
    metavar="S",
    default=KEEP_S,
    show_default=True,
    envvar="WINDSWARM_KEEP_S",
    show_envvar=True,
    help="Seconds until a finished job expires.",
)
def command(url: str, keep_s: int) -> None:
    """Split, watch and merge a cluster's jobs, and close its live days' slices.

    Run several, and one takes over when another dies. On SIGTERM, jobs are finished or handed over.
    """
    log_to_stderr()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # The compiler would swallow a KeyboardInterrupt.
    store = Store(url)
    with Presence(store, "coordinator") as presence:
        # Imported once the cluster knows that a coordinator is on its way: this takes a second or more.
        from windswarm.cluster.coordinator import Coordinator
        from windswarm.jobs.threads import load_kernels

        load_kernels(presence.announce_compiling)
        stopping = threading.Event()
        coordinator = Coordinator(store, presence, keep_s, stopping)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: stopping.set())
        coordinator.run()
