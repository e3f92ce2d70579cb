"""`windswarm rehearse`: fly a live day with a simulated fleet."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from windswarm.cli.display import counted, write_all
from windswarm.cli.options import (
    FILE,
    out_option,
    overlay_options,
    redis_option,
    require_outs,
    search_options,
    strategy_option,
)
from windswarm.cli.progress import prepare_kernels
from windswarm.cli.terminal import printable
from windswarm.client import Client
from windswarm.readers.scenario import read_scenario
from windswarm.readers.validation import validated
from windswarm.rehearsal.clocks import FollowedClock, LiveDay
from windswarm.rehearsal.findings import Finding, Rehearsal
from windswarm.rehearsal.run import Rehearsing
from windswarm.rehearsal.served_day import ServedDay
from windswarm.rehearsal.world import World
from windswarm.server.settings import TOKEN_VARIABLE, given_token
from windswarm_shared.errors import InputError
from windswarm_shared.model.day import Strategy
from windswarm_shared.model.job import Options
from windswarm_shared.model.plan import orders_on
from windswarm_shared.model.scenario import Scenario

SHOWN = 20


def _settings(_ctx: click.Context, _parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    settings = {}
    for text in texts:
        name, _, value = text.partition("=")
        try:
            settings[name] = json.loads(value)
        except (ValueError, RecursionError):
            raise click.BadParameter(f"{text!r}: give a name and a value, as in power=1.1") from None
    return settings


@click.command()
@click.argument("file", type=FILE, required=False)
@click.option(
    "--world",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_settings,
    help=f"How the day really goes. May be repeated. The names: {', '.join(World.model_fields)}.",
)
@click.option("--day", "day_id", metavar="DAY", help="In place of FILE: fly the drones of this open day.")
@click.option(
    "--server", metavar="URL", help=f"Reach that day over HTTP, with the token in {TOKEN_VARIABLE}."
)
@overlay_options
@out_option
@search_options
@strategy_option
@redis_option
def command(
    file: Path | None,
    world: dict[str, Any],
    day_id: str | None,
    server: str | None,
    overlays: dict[str, Any],
    outs: tuple[Path, ...],
    options: Options,
    strategy: Strategy,
    redis_url: str | None,
) -> None:
    """Fly the day in FILE with a simulated fleet, in a wind and with batteries that differ from the plan's.

    It prints what broke, and exits with 1 if that was windswarm's fault. Here --seconds is 1 by default.
    --out writes the day log. With --day, it flies a day that was opened with --speed, by that day's clock.
    """
    truth = validated(World, {"seed": options.seed} | world, "--world")
    if (file is None) == (day_id is None):
        raise click.UsageError("give either FILE or --day")
    if file is not None:
        if server:
            raise click.UsageError("--server needs --day: open the day there first, with a speed")
        scenario = read_scenario(file, **overlays)
        _require_outs(outs, scenario, [file, *overlays.values()])
        prepare_kernels()
        with Client(redis_url) as client:
            rehearsal = client.rehearse(scenario, world=truth, strategy=strategy, **dict(options))
    else:
        assert day_id is not None
        if any(overlays.values()) or options.replace(seed=0) != Options() or strategy != "auto":
            raise click.UsageError("a day that is open has its own scenario and search: --day takes neither")
        with _attached(day_id, server, redis_url) as day:
            clock = FollowedClock(day)
            _require_outs(outs, day.plan().scenario, [])
            click.echo(printable(f"Flying the drones of day {day_id!r}, until it ends."), err=True)
            rehearsal = Rehearsing(clock, truth).run()
    try:
        show_rehearsal(rehearsal)
    finally:  # Also when the reader of a pipe has gone.
        write_all(rehearsal.log, outs)
    if rehearsal.faults:
        raise click.exceptions.Exit(1)


def show_rehearsal(rehearsal: Rehearsal) -> None:
    log, least = rehearsal.log, rehearsal.least_share
    lowest = "" if least is None else f" The lowest battery at the end of one was {least:.0%}."
    sorties, messages = counted(rehearsal.sorties, "sortie"), counted(rehearsal.messages, "message")
    click.echo(f"{sorties} flew, and the day got {messages}.{lowest}")
    unserved = {entry.order for entry in log.plan.unserved} - rehearsal.delivered.keys()
    assumed = orders_on(log.plan.sorties) - rehearsal.delivered.keys()
    others = f" The plan has {len(assumed)} more as flown, but they never arrived." if assumed else ""
    click.echo(f"{counted(len(rehearsal.delivered), 'order')} delivered, {len(unserved)} unserved.{others}")
    alarms = Counter(notice.kind for notice in log.notices if notice.severity == "alarm")
    click.echo(f"Alarms: {', '.join(f'{n} {kind}' for kind, n in alarms.most_common()) or 'none'}.")
    _show_findings(log.scenario, "What befell the fleet", rehearsal.incidents, "yellow")
    _show_findings(log.scenario, "Faults in windswarm", rehearsal.faults, "red")


def _show_findings(scenario: Scenario, title: str, findings: list[Finding], colour: str) -> None:
    click.secho(f"\n{title}:{'' if findings else ' none.'}", bold=True)
    for finding in findings[:SHOWN]:
        click.secho(printable(f"{scenario.when(finding.at_s):>10}  {finding.message}"), fg=colour)
    if rest := Counter(finding.kind for finding in findings[SHOWN:]):
        click.echo(f"{'':12}and more: {', '.join(f'{n} {kind}' for kind, n in rest.most_common())}")


def _require_outs(outs: tuple[Path, ...], scenario: Scenario, read: list[Any]) -> None:
    for out in outs:
        if out.suffix.lower() == ".sol":
            raise InputError(f"cannot write {out}: a .sol file cannot hold a dynamic day")
    require_outs(outs, scenario, read)


@contextmanager
def _attached(id: str, server: str | None, redis_url: str | None) -> Iterator[LiveDay]:
    if server:
        if (token := given_token()) is None:
            raise InputError(f"put the server's token in {TOKEN_VARIABLE}")
        with closing(ServedDay(server, token, id)) as day:
            yield day
    elif redis_url:
        with Client(redis_url) as client:
            yield client.day(id)
    else:
        raise click.UsageError("--day needs --server or --redis, to find the day")
