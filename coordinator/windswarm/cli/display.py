"""Showing a plan in the terminal, and saying where it was written."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table

from windswarm.cli.terminal import printable
from windswarm.results import DayResult, Result
from windswarm_shared.errors import WindswarmError
from windswarm_shared.model.plan import Plan, SearchLog, Sortie, Totals, Unserved

MAX_ROWS = 100
MAX_STOPS_NAMED = 20
# A pipe has no width, and a wrapped row is hard to grep.
_PIPED_WIDTH = 400


def console(*, stderr: bool = False) -> Console:
    """A console that takes users' text as it is: no markup, no emoji codes."""
    screen = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = _PIPED_WIDTH
    return screen


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def show_plan(result: Result) -> None:
    """The sorties, then the unserved orders with their reasons, then the totals."""
    if result.sorties:
        _show_table(_sortie_table(result), hidden=len(result.sorties) - MAX_ROWS, thing="more sortie")
    unserved = [entry for entry in result.unserved if entry.fate != "delivered"]
    if unserved:
        _show_unserved(unserved)
    served = sum(len(sortie.served) for sortie in result.sorties) + len(result.unserved) - len(unserved)
    drones = len({sortie.drone for sortie in result.sorties})
    click.echo(
        f"Served {served:,} of {counted(served + len(unserved), 'order')} "
        f"in {counted(len(result.sorties), 'sortie')} on {counted(drones, 'drone')}{describe_fates(result)}."
    )
    if result.totals:
        click.echo(describe_totals(result.totals))
    if result.search and result.totals:
        _show_search(result.search, result.totals.cost)


def describe_fates(plan: Plan) -> str:
    """Such as ", 2 lost, 1 failed", to follow other counts. Empty if no order ended so."""
    fates = Counter(entry.fate for entry in plan.unserved)
    return "".join(f", {fates[fate]:,} {fate}" for fate in ("lost", "failed") if fates[fate])


def describe_totals(totals: Totals, decimals: int = 2) -> str:
    cost, energy, distance, early, late = (
        f"{round(value, decimals):.15g}"
        for value in (totals.cost, totals.energy_wh, totals.distance_m, totals.early_s, totals.late_s)
    )
    waiting = "" if totals.wait_s is None else f", waiting {round(totals.wait_s, decimals):.15g} s"
    return f"Cost {cost}: energy {energy} Wh, distance {distance} m, early {early} s, late {late} s{waiting}."


def writable_folder() -> Path:
    """Where to put a file that the user has not named: here if possible."""
    return Path() if os.access(".", os.W_OK) else Path(tempfile.mkdtemp(prefix="windswarm-"))


def write_all(result: Result | DayResult, outs: Iterable[Path]) -> None:
    """Write every file that can be written, even if another fails."""
    written, failures = [], []
    for out in outs:
        try:
            result.write(out)
            written.append(out)
        except WindswarmError as error:
            failures.append(error)
    for out in written:
        click.echo(printable(f"Wrote {out}"))
    if failures:
        raise type(failures[0])("\n".join(map(str, failures)))


def _sortie_table(result: Result) -> Table:
    table = plain_table("Drone", "Launch", "Landing", "km", "Wh", "Load", "Battery", "Sortie", "Stops")
    for column in table.columns[1:-1]:
        column.justify = "right"
    for sortie in result.sorties[:MAX_ROWS]:
        table.add_row(
            printable(sortie.drone),
            result.scenario.when(sortie.launch_s),
            result.scenario.when(sortie.landing_s or 0) if sortie.lost_s is None else "lost",
            f"{(sortie.distance_m or 0) / 1000:.2f}",
            f"{sortie.energy_wh or 0:.0f}",
            f"{sortie.loading_rate or 0:.0%}",
            f"{sortie.battery_use or 0:.0%}",
            printable(f"{sortie.id} r{sortie.revision}" if sortie.state else sortie.id or ""),
            "; ".join(filter(None, [_stops(sortie), *_remarks(sortie)])),
        )
    return table


def _show_unserved(unserved: list[Unserved]) -> None:
    table = plain_table("Unserved", "Reason")
    for entry in unserved[:MAX_ROWS]:
        ended = "" if entry.fate == "unserved" else f"{entry.fate}: "
        table.add_row(printable(entry.order), printable(ended + entry.reason))
    _show_table(table, hidden=len(unserved) - MAX_ROWS, thing="more unserved order")
    if len(unserved) > MAX_ROWS:
        causes = Counter((entry.cause or "other").replace("_", " ") for entry in unserved)
        click.echo(f"Unserved by cause: {', '.join(f'{cause} {n:,}' for cause, n in causes.most_common())}.")


def _show_search(search: SearchLog, cost: float) -> None:
    islands = counted(len(search.islands), "island")
    click.echo(
        f"Found by {search.algorithm} in {search.elapsed_s:.1f} s on {islands}, "
        f"with {counted(search.migrations, 'migration')} (seed {search.seed})."
    )
    own_cost = min((island.cost for island in search.islands), default=cost)
    if search.algorithm != "swarm" and own_cost > 1.001 * cost:
        note = f"its own best cost {own_cost:.2f}, so this plan comes from insertion and the merge"
        click.echo(f"Note: {search.algorithm} alone fell short: {note}.", err=True)
    if search.degraded:
        click.echo(printable(f"Note: the search was degraded: {search.degraded}"), err=True)


def plain_table(*headings: str) -> Table:
    table = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        column.overflow = "fold"
    return table


def print_table(table: Table) -> None:
    screen = console()
    with screen.capture() as capture:
        screen.print(table)
    click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()))


def _show_table(table: Table, hidden: int, thing: str) -> None:
    print_table(table)
    if hidden > 0:
        click.echo(f"... and {counted(hidden, thing)}: --out plan.csv lists them all.")
    click.echo()


def _remarks(sortie: Sortie) -> Iterator[str]:
    if sortie.launch_wh is not None:
        yield f"launches with {sortie.launch_wh:.0f} Wh"
    if sortie.undone:
        yield printable(f"leaves undone {', '.join(dict.fromkeys(sortie.undone))}")


def _stops(sortie: Sortie) -> str:
    shown = sortie.stops[:MAX_STOPS_NAMED]
    names = ", ".join(printable(f"collect {stop.order}" if stop.action else stop.order) for stop in shown)
    hidden = len(sortie.stops) - MAX_STOPS_NAMED
    return f"{names} and {hidden:,} more" if hidden > 0 else names
