"""The `windswarm` command. Each subcommand is the `command` of the module that has its name."""

import atexit
import errno
import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from windswarm.cli.terminal import printable
from windswarm_shared.errors import InputError, InputWarning, WindswarmError
from windswarm_shared.version import VERSION

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# The summaries stand here so that `windswarm --help` imports none of the commands.
COMMANDS = {
    "Planning": {
        "demo": "Plan and run a bundled windy day on a local cluster.",
        "init": "Write a starter scenario and spreadsheets to edit.",
        "fit": "Fit a drone's power and times to its flight logs.",
        "plan": "Plan a day of deliveries.",
        "simulate": "Replay a day's events, replanning slice by slice.",
        "rehearse": "Fly a live day with a simulated fleet, and see what breaks.",
        "day": "Run a live day on a cluster.",
        "check": "Check a plan or a day log against its scenario.",
        "report": "Write a saved result as a page, a schedule or a map.",
        "missions": "Write an autopilot mission for each sortie.",
        "schema": "Print the JSON Schemas of the file formats.",
    },
    "Cluster": {
        "up": "Start a whole cluster here, with Flower and the server.",
        "serve": "Serve jobs, live days and the board over HTTP.",
        "worker": "Run islands for a cluster.",
        "coordinator": "Split, watch and merge a cluster's jobs.",
        "flower": "Watch a cluster's tasks in a browser.",
        "jobs": "List, show and cancel a cluster's jobs.",
        "status": "Show a cluster's health.",
    },
}


class _Windswarm(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{__name__}.{cmd_name}").command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        try:
            return super().resolve_command(ctx, args)
        except click.NoSuchCommand:  # Click suggests only commands that are loaded.
            raise click.NoSuchCommand(args[0], possibilities=self.list_commands(ctx), ctx=ctx) from None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl(list(section.items()))

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):  # An id may have letters that its encoding lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except WindswarmError as error:
                click.echo(f"Error: {printable(str(error))}", err=True)
                ctx.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED)
            except MemoryError:
                click.echo("Error: out of memory", err=True)
                ctx.exit(EXIT_FAILED)
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                    raise
                _report_full_disk(error)
                ctx.exit(EXIT_FAILED)
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                ctx.exit(EXIT_INTERRUPTED)


def _report_full_disk(error: OSError) -> None:
    click.echo(
        f"Error: cannot write {printable(str(error.filename or 'the output'))}: {error.strerror}", err=True
    )
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and print that failure too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Note: {printable(str(message))}", err=True)


@click.group(
    cls=_Windswarm, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, message="windswarm %(version)s")
def main() -> None:
    """Plan drone deliveries in the wind, on one machine or a cluster."""
    # A large plan is a million objects with no cycle among them, which Python would search again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # And once more on the way out.
