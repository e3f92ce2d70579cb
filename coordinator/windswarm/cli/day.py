"""`windswarm day`: run a live day on a cluster."""

import sys
from collections.abc import Callable, Iterable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from windswarm.cli.day_display import describe, describe_notice, show_change, show_day, show_slice
from windswarm.cli.display import counted, show_plan, write_all
from windswarm.cli.options import (
    column_option,
    out_option,
    require_outs,
    scenario_input,
    search_options,
    strategy_option,
)
from windswarm.cli.service import cluster_option
from windswarm.cli.terminal import printable
from windswarm.client import Client
from windswarm.cluster.status import day_trouble
from windswarm.live.handle import DEFAULT_ACTOR, MAX_KEEP_S, Day, sent_to
from windswarm.readers.files import decode, read_bytes
from windswarm.readers.json_file import is_json, parse_json
from windswarm.readers.tables import Renaming, read_events, read_orders
from windswarm.readers.validation import listed, quoted
from windswarm_shared import limits
from windswarm_shared.errors import ClusterError, InputError, WindswarmError
from windswarm_shared.model.base import Record
from windswarm_shared.model.job import Options
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.store.connection import Store

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")
displace_option = click.option(
    "--displace", is_flag=True, help="Let it push out promises of lower priority that have not launched."
)
keep_option = click.option(
    "--keep",
    "keep_s",
    type=click.IntRange(1, MAX_KEEP_S),
    metavar="S",
    help="Forget the day this many seconds after it has ended.",
)


def with_day(callback: Callable[..., None]) -> Callable[..., None]:
    """Add the argument DAY and --redis. `callback` gets `day`."""

    @wraps(callback)
    def attached(day: str, url: str, **values: Any) -> None:
        with Client(url) as client:
            callback(client.day(day), **values)

    return click.argument("day")(cluster_option(attached))


@click.group()
def command() -> None:
    """Run a live day on a cluster: open it, send events as they happen, and read what is decided."""


@command.command("open")
@scenario_input
@click.option("--id", metavar="NAME", help="Name the day. Opening it twice under one name gives one day.")
@click.option("--manual", is_flag=True, help="Close slices only with `day advance`, not by the clock.")
@click.option("--speed", type=float, metavar="X", help="Rehearse: open now, and run X times real time.")
@keep_option
@search_options
@strategy_option
@cluster_option
def open_day(scenario: Scenario, options: Options, url: str, keep_s: int | None, **settings: Any) -> None:
    """Pre-plan the day in FILE, and print its id."""
    with Client(url) as client:
        day = client.open_day(scenario, **settings, **dict(options))
        if keep_s is not None:
            day.expire(keep_s)
        show_slice(day.scenario, day.wait(0), err=True)
        click.echo(day.id)


@command.command()
@with_day
@click.argument("events", nargs=-1, required=True)
@click.option("--now", is_flag=True, help="Decide them now, and not when their slice ends.")
@column_option
def send(day: Day, events: tuple[str, ...], now: bool, columns: dict[str, str]) -> None:
    """Send EVENTS: each is JSON text, a JSON, CSV or xlsx file, or - for JSON on standard input.

    Exits with 1 if one of them could not be decided. A rejection is a decision.
    """
    given = _records(events, day.scenario, read_events, columns)
    new, settled, entries = sent_to(day, given, now)
    repeats = f" {len(given) - new:,} had an id that it had already received." if new < len(given) else ""
    click.echo(f"Day {day.id} took {counted(new, 'event')}.{repeats}")
    ids = {str(event["id"]) if isinstance(event, dict) else event.id for event in given}
    for decision in settled:
        click.echo(describe(decision))
    failed = []
    for entry in entries:
        if own := [decision for decision in entry.decisions if decision.event in ids]:
            show_change(entry)
            failed += [decision.event for decision in own if decision.outcome == "failed"]
    if failed:
        raise WindswarmError(f"{listed(failed)} could not be decided, and had no effect")


@command.command()
@with_day
@click.argument("orders")
@json_option
@displace_option
@column_option
def book(day: Day, orders: str, as_json: bool, displace: bool, columns: dict[str, str]) -> None:
    """Decide on each of ORDERS now. Acceptance is a promise, and an id always gets the same answer.

    ORDERS is JSON text, a JSON, CSV or xlsx file, or - for JSON on standard input.
    """
    for order in _records([orders], day.scenario, read_orders, columns):
        _show(day.book(order, displace=displace), as_json)


@command.command()
@with_day
@click.option("--slice", type=int, metavar="N", help="Close the slices up to this one: safe to repeat.")
def advance(day: Day, slice: int | None) -> None:
    """Close the current slice now, and wait for its decisions."""
    show_slice(day.scenario, day.advance(slice=slice))


@command.command()
@with_day
@out_option
def plan(day: Day, outs: tuple[Path, ...]) -> None:
    """Show the whole day as now planned."""
    require_outs(outs, day.scenario, read=[])
    result = day.plan()
    show_plan(result)
    write_all(result, outs)


@command.command()
@with_day
@out_option
def log(day: Day, outs: tuple[Path, ...]) -> None:
    """Show the slices so far. --out writes the day log."""
    require_outs(outs, day.scenario, read=[])
    result = day.log()
    for entry in result.slices:
        show_slice(day.scenario, entry)
    show_day(result)
    write_all(result, outs)


@command.command()
@with_day
@click.argument("order")
@json_option
def order(day: Day, order: str, as_json: bool) -> None:
    """Show where ORDER stands, and when its drone arrives."""
    _show(day.order(order), as_json)


@command.command()
@with_day
@json_option
def decisions(day: Day, as_json: bool) -> None:
    """List every decision so far, with its reason."""
    for decision in day.decisions():
        click.echo(_json(decision) if as_json else describe(decision))


@command.command()
@with_day
@click.argument("orders")
@json_option
@click.option(
    "--at-boundary", is_flag=True, help="For orders that are sent, to wait for the end of the slice."
)
@displace_option
@column_option
def quote(
    day: Day, orders: str, as_json: bool, at_boundary: bool, displace: bool, columns: dict[str, str]
) -> None:
    """What would `book` answer for each of ORDERS, and at what extra cost? This changes nothing.

    ORDERS is JSON text, a JSON, CSV or xlsx file, or - for JSON on standard input.
    """
    for order in _records([orders], day.scenario, read_orders, columns):
        _show(day.quote(order, now=not at_boundary, displace=displace), as_json)


@command.command()
@with_day
@json_option
def status(day: Day, as_json: bool) -> None:
    """Show the day's clock, and how many slices have closed.

    Exits with 1, naming the cause, if the day is behind or could not take an event.
    """
    _show(day.status(), as_json)
    if trouble := day_trouble(Store(click.get_current_context().params["url"]), day.id):
        raise ClusterError(trouble)


@command.command()
@with_day
@json_option
@click.option("--all", "closed_too", is_flag=True, help="Also those whose cause is gone.")
def notices(day: Day, as_json: bool, closed_too: bool) -> None:
    """Show what needs a person: the open notices, and the alarms that nobody has acknowledged."""
    for notice in day.notices():
        if closed_too or notice.is_open or notice.needs_attention:
            click.echo(_json(notice) if as_json else describe_notice(day.scenario, notice))


@command.command()
@with_day
@click.argument("ids", metavar="NOTICE...", nargs=-1, required=True)
@click.option("--actor", default=DEFAULT_ACTOR, show_default=True, help="Who has seen it.")
def ack(day: Day, ids: tuple[str, ...], actor: str) -> None:
    """Acknowledge notices, for every board: all of them, or none."""
    for notice in day.acknowledge_all(ids, actor):
        click.echo(describe_notice(day.scenario, notice))


@command.command("list")
@cluster_option
def list_days(url: str) -> None:
    """Print the id of every day."""
    with Client(url) as client:
        for id in client.days():
            click.echo(printable(id))


@command.command()
@with_day
@keep_option
@click.option("--never", is_flag=True, help="Keep it until it is deleted.")
def expire(day: Day, keep_s: int | None, never: bool) -> None:
    """Say how long to keep a day once it has ended. For one that already has, count from now."""
    if never == (keep_s is not None):
        raise click.UsageError("give either --keep or --never")
    day.expire(keep_s)
    how_long = "until it is deleted" if never else f"for {keep_s:,} s once it has ended"
    click.echo(f"Day {day.id} is kept {how_long}.")


@command.command()
@with_day
@click.confirmation_option(prompt="Delete this day, with its events and its log?")
def delete(day: Day) -> None:
    """Forget a day now."""
    day.delete()
    click.echo(f"Deleted day {day.id}.")


def _records(
    sources: Iterable[str], scenario: Scenario, read: Callable[..., list[Any]], columns: dict[str, str]
) -> list[Any]:
    renaming = Renaming(columns)
    read_table = partial(read, scenario=scenario, renaming=renaming)
    records = [record for source in sources for record in _records_in(source, read_table)]
    renaming.require_all_seen()
    return records


def _records_in(source: str, read_table: Callable[[Path], list[Any]]) -> list[Any]:
    """JSON is passed on as it is, so that an event may leave out `at_s`."""
    if source == "-":
        content = sys.stdin.buffer.read(limits.MAX_FILE_BYTES + 1)
        if len(content) > limits.MAX_FILE_BYTES:
            raise InputError(f"standard input is over the limit of {limits.MAX_FILE_BYTES:,} bytes")
        name, text = "standard input", decode(content, "standard input", None)
    elif is_json("", source):
        name, text = "the argument", source
    elif Path(source).suffix.lower() == ".json":
        name, text = source, decode(read_bytes(source), source, None)
    else:
        return read_table(Path(source))
    data = parse_json(text, name)
    records = data if isinstance(data, list) else [data]
    for record in records:
        if not isinstance(record, dict):
            raise InputError(f"{name}: expected a JSON object or a list of them, not {quoted(record)}")
    return records


def _json(record: Record) -> str:
    return record.model_dump_json(exclude_none=True, ensure_ascii=True)


def _show(record: Record, as_json: bool) -> None:
    fields = record.model_dump(mode="json", exclude_none=True)
    parts = (f"{name}: {_plain(value)}" for name, value in fields.items())
    click.echo(_json(record) if as_json else printable("  ".join(parts)))


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return str(round(value, 2) if isinstance(value, float) else value)
