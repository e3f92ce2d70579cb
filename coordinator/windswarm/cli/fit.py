"""`windswarm fit`: a drone's parameters from its flight logs."""

import math
from pathlib import Path

import click

from windswarm.calibration.fit import Masses, fit_logs
from windswarm.calibration.logs.table import log_renaming
from windswarm.calibration.plot import text_plot
from windswarm.calibration.result import DroneFit, require_writable
from windswarm.calibration.sources import find_sources
from windswarm.cli.display import counted, plain_table, print_table
from windswarm.cli.options import FILE, column_option_for
from windswarm.cli.terminal import printable
from windswarm.readers.validation import validated
from windswarm_shared.errors import InputError


@click.command()
@click.argument("flights", type=FILE, nargs=-1, required=True)
@click.option("--empty-kg", type=float, required=True, metavar="KG", help="The drone with its battery.")
@click.option(
    "--payload-kg", type=float, metavar="KG", help="The payload of each log that no table gives one."
)
@click.option(
    "--out",
    "outs",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Write the fleet fields as .json, or the plot as .svg. May be repeated.",
)
@column_option_for("a log")
@click.option("--encoding", metavar="NAME", help="Code page of tables that are not Unicode, such as cp1251.")
def command(
    flights: tuple[Path, ...],
    empty_kg: float,
    payload_kg: float | None,
    outs: tuple[Path, ...],
    columns: dict[str, str],
    encoding: str | None,
) -> None:
    """Fit a drone's power and times to its flight logs.

    FLIGHTS is a table with the columns log and payload, or the logs themselves, or a folder. A log is a PX4
    .ulg, an ArduPilot .bin or .log, a .tlog, or a table of time, position, altitude, voltage and current.
    """
    validated(Masses, {"empty_kg": empty_kg, "payload_kg": payload_kg}, "options")
    renaming = log_renaming(columns)
    sources = find_sources(flights, payload_kg, encoding, renaming)
    for out in outs:
        require_writable(out)
        if out.resolve() in map(Path.resolve, sources.files):
            raise InputError(f"cannot write {out}: it is one of the files being read")
    fit = fit_logs(sources.logs, empty_kg, encoding, renaming)
    _show_flights(fit)
    _show_fit(fit)
    for out in sorted(outs, key=lambda out: out.suffix.lower()):  # The fields first: a plot may be refused.
        fit.write(out)
        click.echo(printable(f"Wrote {out}"))


def _show_flights(fit: DroneFit) -> None:
    table = plain_table(
        "Log", "From s", "For s", "Payload kg", "Height m", "m/s", "km", "Wh", "Held out", "Error"
    )
    for column in table.columns[1:]:
        column.justify = "right"
    for flight in fit.flights:
        figures = [
            (flight.start_s, ".0f"),
            (flight.duration_s, ".0f"),
            (flight.payload_kg, ".2f"),
            (flight.height_m, ".0f"),
            (flight.speed_mps, ".1f"),
            (flight.distance_m / 1000, ".2f"),
            (flight.measured_wh, ".1f"),
            (flight.predicted_wh, ".1f"),
            (flight.error, "+.1%"),
        ]
        cells = ("-" if value is None else format(value, form) for value, form in figures)
        table.add_row(printable(Path(flight.log).name), *cells)
    print_table(table)
    duration_s, energy_wh = sum(log.duration_s for log in fit.logs), sum(log.energy_wh for log in fit.logs)
    click.echo(
        f"\nFound {counted(len(fit.flights), 'flight')} in {counted(len(fit.logs), 'log')}: "
        f"{duration_s:,.0f} s and {energy_wh:,.1f} Wh in all, with the time on the ground.\n"
    )


def _show_fit(fit: DroneFit) -> None:
    click.echo("Fleet fields, in place of any rotor data:")
    for name, value in fit.fields.items():
        click.echo(f"  {name:<18} {value:g}")
    if fit.reserve is not None:
        click.echo(f"\n{text_plot(fit.points)}\n")
        click.echo(
            f"With each of {len(fit.errors)} flights held out in turn, its energy was predicted to "
            f"{fit.mean_error:.1%} on average (from {min(fit.errors):+.1%} to {max(fit.errors):+.1%}).\n"
            f"A reserve of {math.ceil(100 * fit.reserve) / 100:.2f} would have covered them all. "
            "Add the charge that you want to land with."
        )
    click.echo("\nWhat these logs cannot determine:")
    for unknown in fit.unknowns:
        click.echo(click.wrap_text(unknown, 100, initial_indent="- ", subsequent_indent="  "))
