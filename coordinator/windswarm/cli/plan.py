"""`windswarm plan`: search for a day's plan."""

import os
from datetime import datetime
from pathlib import Path

import click

from windswarm.cli import EXIT_INTERRUPTED
from windswarm.cli.display import counted, show_plan, writable_folder, write_all
from windswarm.cli.options import out_option, redis_option, scenario_input, search_options
from windswarm.cli.progress import deferred_interrupt, follow, prepare_kernels
from windswarm.client import Client
from windswarm.readers.validation import listed
from windswarm_shared.errors import note
from windswarm_shared.model.job import Options
from windswarm_shared.model.scenario import Scenario


@click.command()
@scenario_input
@out_option
@search_options
@redis_option
def command(scenario: Scenario, outs: tuple[Path, ...], options: Options, redis_url: str | None) -> None:
    """Plan the day in FILE: a JSON scenario, or a Solomon or VRPLIB instance.

    An order that cannot be served is listed with its reason. Ctrl-C writes the best plan so far.
    """
    if not scenario.orders:
        note("the scenario has no orders: a table of them goes after --orders")
    if scenario.events:
        note(
            f"only the orders known at opening are planned. "
            f"`windswarm simulate` also replays the {counted(len(scenario.events), 'event')}"
        )
    if bare := [zone.id for zone in scenario.no_fly if scenario.geographic and not zone.margin_m]:
        note(
            f"no-fly zone {listed(bare)} has no margin, so a path may run along its very edge, and then gets "
            "no mission for a named autopilot: give it a margin_m (--no-fly-margin) of 20 or more"
        )
    if not redis_url:
        prepare_kernels()
    with Client(redis_url) as client:
        job = client.submit(scenario, **dict(options))
        with deferred_interrupt() as interrupted:
            if redis_url:
                click.echo(f"Submitted job {job.id}", err=True)
            result = follow(job, interrupted)
            try:
                show_plan(result)
            finally:  # Also when the reader of a pipe has gone.
                write_all(result, outs or ([_rescue_path()] if interrupted.is_set() else []))
    if interrupted.is_set():
        click.get_current_context().exit(EXIT_INTERRUPTED)


def _rescue_path() -> Path:
    return writable_folder() / f"plan-{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}.json"
