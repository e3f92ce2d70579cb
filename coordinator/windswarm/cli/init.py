"""`windswarm init`: a starter set to edit."""

import os
import shlex
from datetime import datetime, time
from importlib.resources import files
from pathlib import Path
from string import Template
from zoneinfo import ZoneInfo

import click

from windswarm.cli.options import DATE, FILE
from windswarm.cli.terminal import printable
from windswarm.writers.atomic import write_atomically
from windswarm_shared.errors import InputError

STARTER = {
    "scenario.json": "the depot, the fleet and the start of a day that answers at once and prices waiting",
    "orders.csv": "the orders: edit them in any spreadsheet program",
    "wind.csv": "the wind: or use a saved Open-Meteo forecast in its place",
    "events.csv": "what happens during the day, for `simulate`",
}
_TIMEZONE = "Europe/Berlin"
_OPENING = time(8)


@click.command()
@click.argument("folder", type=FILE, default=".")
@click.option("--date", type=DATE, metavar="YYYY-MM-DD", help="The day to plan.  [default: today]")
def command(folder: Path, date: datetime | None) -> None:
    """Write a starter set into FOLDER (by default, this one): a small day in Berlin. Overwrites nothing."""
    if taken := [name for name in STARTER if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {', '.join(taken)}: nothing was written. Name a new folder")
    start = datetime.combine(date or datetime.now(), _OPENING, ZoneInfo(_TIMEZONE))
    for name, purpose in STARTER.items():
        template = Template(files("windswarm").joinpath("data", "starter", name).read_text("utf-8"))
        write_atomically(folder / name, template.substitute(start=start.isoformat(), timezone=_TIMEZONE))
        click.echo(printable(f"Wrote {folder / name}: {purpose}"))
    scenario, orders, wind, events = (printable(shlex.quote(str(folder / name))) for name in STARTER)
    inputs = f"{scenario} --orders {orders} --wind {wind}"
    click.echo(
        f"\nThe day is {start:%Y-%m-%d}: `start` in the scenario, or --date, sets another. Next:\n"
        f"  windswarm plan {inputs} --out report.html\n"
        f"  windswarm simulate {inputs} --events {events} --seconds 2 --out day.html"
    )
