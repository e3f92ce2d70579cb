"""A dynamic day in the terminal: a line for each slice, and what came of the day."""

from collections import Counter

import click

from windswarm.cli.display import counted, describe_fates, describe_totals
from windswarm.cli.terminal import printable
from windswarm_shared.model.day import DayLog, Decision, Slice, SliceChange
from windswarm_shared.model.notices import Notice
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

_COLOURS = {"rejected": "yellow", "deferred": "yellow", "failed": "red"}


def show_slice(scenario: Scenario, entry: Slice, err: bool = False) -> None:
    """One line, and one more for each event turned away, and for whatever else went wrong."""
    cost = entry.plan.totals.cost if entry.plan.totals else 0
    fates = Counter(one.fate for one in entry.plan.unserved if one.fate != "delivered")
    unserved = "".join(f"  {number} {fate}" for fate, number in fates.items())
    kind = "at once" if entry.at_once else f"dynamism {entry.dynamism:.2f}"
    click.echo(
        f"{scenario.when(entry.at_s):>10}  events {len(entry.decisions):>3}  {kind:<13}  "
        f"{entry.strategy:<9}  cost {cost:>10,.1f}  orders moved {len(entry.moved):>3}{unserved}",
        err=err,
    )
    for decision in entry.decisions:
        if decision.outcome != "accepted":
            click.secho(f"{'':12}{describe(decision)}", fg=_COLOURS[decision.outcome], err=err)
    if entry.displaced:
        click.secho(f"{'':12}{_displaced(entry)}", fg="yellow", err=err)
    if entry.overdue:
        click.secho(
            f"{'':12}{printable('OVERDUE: ' + ', '.join(entry.overdue))}", fg="red", bold=True, err=err
        )
    if entry.fallback:
        click.secho(f"{'':12}{printable(f'without the swarm: {entry.fallback}')}", fg="yellow", err=err)
    if entry.plan.search and entry.plan.search.degraded:
        note = f"the replan was degraded: {entry.plan.search.degraded}"
        click.secho(f"{'':12}{printable(note)}", fg="yellow", err=err)
    _show_alerts(entry.plan, entry.at_s)


def show_change(entry: SliceChange, indent: int = 0) -> None:
    """Each decision, and each alert on a sortie that changed."""
    for decision in entry.decisions:
        click.secho(" " * indent + describe(decision), fg=_COLOURS.get(decision.outcome))
    if entry.displaced:
        click.secho(" " * indent + _displaced(entry), fg="yellow")
    added = entry.changes.sorties.added if entry.changes.sorties else []
    _show_alerts(Plan(sorties=[sortie for _, sortie in added]), entry.at_s)


def show_day(log: DayLog) -> None:
    plan = log.plan
    outcomes = Counter(decision.outcome for entry in log.slices for decision in entry.decisions)
    fates = Counter(entry.fate for entry in plan.unserved)
    served = sum(len(sortie.served) for sortie in plan.sorties) + fates["delivered"]
    failed = f", {outcomes['failed']} failed" if outcomes["failed"] else ""
    confirmed = {*log.deliveries, *log.handed_over}
    shown = f" ({len(confirmed)} confirmed)" if confirmed else ""
    unconfirmed = []
    if log.scenario and log.scenario.slices and log.scenario.slices.silent_s:  # Nothing is assumed.
        unconfirmed = [order for sortie in plan.sorties for order in sortie.served if order not in confirmed]
        served -= len(unconfirmed)
        shown = f" and {len(unconfirmed)} {'unconfirmed' if log.ended else 'not yet confirmed'}"
    sorties = counted(len(plan.sorties), "sortie")
    moves = sum(len(entry.moved) for entry in log.slices)
    click.echo(
        f"\nEvents: {outcomes['accepted']} accepted, {outcomes['rejected']} rejected, "
        f"{outcomes['deferred']} deferred{failed}. Orders: {served} served{shown} in {sorties}, "
        f"{fates['unserved']} unserved{describe_fates(plan)}, {counted(moves, 'move')}."
    )
    if plan.totals is not None:
        click.echo(describe_totals(plan.totals))
    for entry in plan.unserved:
        line = printable(f"{entry.fate.capitalize()}: {entry.order}: {entry.reason}")
        click.secho(line, fg=None if entry.fate == "delivered" else "yellow")
    if unconfirmed and log.ended:
        click.secho(printable(f"Unconfirmed: {', '.join(unconfirmed)}"), fg="yellow")
    for sortie in plan.sorties:
        if sortie.lost_s is not None:
            click.secho(printable(f"Lost: {sortie.drone}, on its sortie {sortie.id}"), fg="red", bold=True)
    _show_alerts(plan, None)


def describe(decision: Decision) -> str:
    return printable(f"{decision.event}: {decision.outcome}: {decision.reason}")


def describe_notice(scenario: Scenario, notice: Notice) -> str:
    parts = [notice.id, scenario.when(notice.at_s), notice.severity, notice.message]
    if notice.closed_s is not None:
        fate = f"replaced by {notice.replaced_by}" if notice.replaced_by else "over"
        parts.append(f"({fate} at {scenario.when(notice.closed_s)})")
    if seen := notice.acknowledged:
        parts.append(f"(seen by {seen.actor} at {scenario.when(seen.at_s)})")
    return printable("  ".join(parts))


def _displaced(entry: Slice | SliceChange) -> str:
    return printable(f"displaced: {', '.join(entry.displaced)}")


def _show_alerts(plan: Plan, landing_after_s: float | None) -> None:
    for sortie in plan.sorties:
        if sortie.cannot_be_saved and (landing_after_s is None or (sortie.landing_s or 0) > landing_after_s):
            click.secho(printable(f"ALERT, cannot be saved: {sortie.alert}"), fg="red", bold=True)
