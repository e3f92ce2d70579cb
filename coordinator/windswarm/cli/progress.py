"""Waiting for the compiler and for a search, with something to look at and a Ctrl-C that loses nothing."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click
from rich.progress import BarColumn, Progress, TextColumn

from windswarm.cli.display import console
from windswarm.jobs.job import Job, JobStatus
from windswarm.results import Result
from windswarm_shared.errors import JobTimeoutError, WindswarmError
from windswarm_shared.logs import COMPILING

REFRESH_S = 0.1
# A log file gets a line at each of this many steps, in place of the bar.
LOGGED_STEPS = 5
CANCEL_PATIENCE_S = 5


def prepare_kernels() -> None:
    """Load the kernels, and say so if they have to be compiled first."""
    from windswarm.jobs.threads import load_kernels

    # The compiler would swallow a KeyboardInterrupt, and as yet there is nothing to save.
    with _on_interrupt(signal.SIG_DFL):
        load_kernels(lambda: click.echo(COMPILING, err=True))


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Within this, a first Ctrl-C only sets the event. A second one ends the process."""
    interrupted = threading.Event()

    def defer(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with _on_interrupt(defer):
        yield interrupted


def follow(job: Job, interrupted: threading.Event | None = None) -> Result:
    """Show the job's progress until it ends or is `interrupted`, and return its best plan."""
    screen = console(stderr=True)
    columns = (TextColumn("Searching"), BarColumn(), TextColumn("{task.description}", markup=False))
    logged = -1
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_interactive) as progress:
        bar = progress.add_task("", total=1)
        while not (interrupted and interrupted.is_set()):
            status = job.status()
            progress.update(bar, completed=status.progress, description=_describe(status))
            step = int(status.progress * LOGGED_STEPS)
            if progress.disable and status.best_cost is not None and logged < step < LOGGED_STEPS:
                logged = step
                click.echo(f"Searching: {_describe(status)}", err=True)
            with suppress(JobTimeoutError):
                return job.result(timeout=REFRESH_S)
    click.echo("Interrupted: keeping the best plan so far. Ctrl-C again gives it up.", err=True)
    return _best_so_far(job)


def _best_so_far(job: Job) -> Result:
    job.cancel()
    with suppress(JobTimeoutError):
        return job.result(timeout=CANCEL_PATIENCE_S)
    if best := job.best():
        return best
    raise WindswarmError("interrupted before there was a first plan")


def _describe(status: JobStatus) -> str:
    if status.best_cost is None:
        return "making a first plan" if status.state == "running" else "waiting to start"
    parts = [f"best cost {status.best_cost:.2f}"]
    if status.unserved:
        parts.append(f"{status.unserved:,} unserved")
    parts.append(
        f"{status.progress:.0%} done" if status.seconds_left is None else f"{status.seconds_left:.0f} s left"
    )
    return ", ".join(parts)


@contextmanager
def _on_interrupt(handler: Any) -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
