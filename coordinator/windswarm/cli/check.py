"""`windswarm check`: fly a plan in plain Python, and name every limit that it breaks."""

from pathlib import Path

import click

from windswarm.cli import EXIT_FAILED
from windswarm.cli.display import counted, describe_totals
from windswarm.cli.options import FILE, scenario_input
from windswarm.cli.terminal import printable
from windswarm.readers import read_result
from windswarm.readers.files import note
from windswarm.writers.flown import check_result
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

# Half of the last decimal that a .sol file states.
_SOL_COST_TOLERANCE = 0.0501


@click.command()
@scenario_input
@click.argument("plan", type=FILE)
def command(scenario: Scenario, plan: Path) -> None:
    """Check PLAN, which is a plan, a day log or a .sol file, against the scenario in FILE.

    Exits with 0 if it is valid, 1 if it has violations, and 2 if an input cannot be read.
    """
    result, stated_cost = _read(plan, scenario)
    verdict = check_result(scenario, result)
    for violation in verdict.violations:
        click.echo(printable(f"{violation.kind}: {violation.message}"))
    if stated_cost is not None and abs(stated_cost - verdict.totals.cost) > _SOL_COST_TOLERANCE:
        hint = "" if scenario.rounding else ". Published costs mostly need --round dimacs"
        note(f"{plan} states a cost of {stated_cost:g}, but it comes to {verdict.totals.cost:.2f}{hint}")
    if isinstance(result, DayLog) and result.live_day is not None:
        unfinished = "" if result.ended else ", which had not ended"
        note(f"{plan} is of a live day{unfinished}: only the log knows what it was sent, and when")
    if verdict.valid:
        flown = result.plan if isinstance(result, DayLog) else result
        click.echo(f"Valid: {counted(len(flown.sorties), 'sortie')}, {len(flown.unserved):,} unserved.")
    else:
        click.echo(f"Not valid: {counted(len(verdict.violations), 'violation')}.")
    click.echo(describe_totals(verdict.totals, decimals=6))
    if not verdict.valid:
        click.get_current_context().exit(EXIT_FAILED)


def _read(path: Path, scenario: Scenario) -> tuple[Plan | DayLog, float | None]:
    """The result, and the cost that it states if the checker cannot see that."""
    if path.suffix.lower() != ".sol":
        return read_result(path), None
    from windswarm.readers.classic.solution import read_solution  # vrplib imports numpy

    return read_solution(path, scenario)
