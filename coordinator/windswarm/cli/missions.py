"""`windswarm missions`: a saved result as files for the autopilots."""

from pathlib import Path
from typing import get_args

import click

from windswarm.cli.display import counted
from windswarm.cli.options import FILE
from windswarm.cli.saved import result_input
from windswarm.cli.terminal import printable
from windswarm.missions.folder import INDEX
from windswarm.missions.items import HandOver
from windswarm.results import DayResult, Result


@click.command()
@click.option(
    "--out", "folder", type=FILE, metavar="DIR", default="missions", show_default=True, help="Where to write."
)
@click.option(
    "--hand-over",
    type=click.Choice(get_args(HandOver)),
    default="hover",
    show_default=True,
    help="Hold at cruise altitude over each stop, or land there.",
)
@result_input
def command(path: Path, result: Result | DayResult, folder: Path, hand_over: HandOver) -> None:
    """Write a mission for each sortie of a geographic plan or day log.

    Each is written as a QGroundControl .plan, with the no-fly zones as fences, and as a QGC WPL 110
    .waypoints file. They replace an earlier export in the same folder.

    A result that windswarm wrote holds its scenario. For any other, name the SCENARIO first.
    """
    written = result.write_missions(folder, hand_over=hand_over)
    sorties = len({file.stem for file in written})
    click.echo(printable(f"Wrote {counted(sorties, 'mission')} from {path} to {folder}."))
    click.echo(printable(f"{folder / INDEX} has the launch times and the hand-overs."))
    click.echo("No item releases a parcel. Check terrain, fences and failsafes before any flight.")
