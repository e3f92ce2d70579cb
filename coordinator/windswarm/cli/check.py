"""`windswarm check`: fly a plan in plain Python, and name every limit that it breaks."""

from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import click

from windswarm.cli import EXIT_FAILED
from windswarm.cli.display import counted, describe_fates, describe_totals
from windswarm.cli.saved import result_arguments, scenario_of
from windswarm.cli.terminal import printable
from windswarm.results import read_result
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Rounding, Scenario

# Half of the last decimal that a .sol file states.
_SOL_COST_TOLERANCE = 0.0501


@click.command()
@result_arguments
def command(paths: tuple[Path, ...], overlays: dict[str, Any]) -> None:
    """Check RESULT, which is a plan, a day log or a .sol file, against SCENARIO.

    Without SCENARIO, a result that windswarm wrote is checked against the one that it holds.

    Exits with 0 if it is valid, 1 if it has violations, and 2 if an input cannot be read.
    """
    from windswarm.writers.flown import check_result  # The checker imports numpy.

    plan = paths[-1]
    scenario, result, stated_cost = _read(paths, overlays)
    verdict = check_result(scenario, result)
    for violation in verdict.violations:
        click.echo(printable(f"{violation.kind}: {violation.message}"))
    if _differs(stated_cost, verdict.totals.cost):
        hint = _rounding_hint(plan, scenario)
        note(f"{plan} states a cost of {stated_cost:g}, but it comes to {verdict.totals.cost:.2f}{hint}")
    if isinstance(result, DayLog) and result.live_day is not None:
        unfinished = "" if result.ended else ", which had not ended"
        note(f"{plan} is of a live day{unfinished}: only the log knows what it was sent, and when")
    if isinstance(result, DayLog):
        _note_incidents(scenario, result)
    if not verdict.valid and result.scenario not in (None, scenario):
        note(f"{plan} was made for another scenario, or with other options, such as --orders and --wind")
    if verdict.valid:
        flown = result.plan if isinstance(result, DayLog) else result
        unserved = sum(entry.fate == "unserved" for entry in flown.unserved)
        sorties = counted(len(flown.sorties), "sortie")
        click.echo(f"Valid: {sorties}, {unserved:,} unserved{describe_fates(flown)}.")
    else:
        click.echo(f"Not valid: {counted(len(verdict.violations), 'violation')}.")
    click.echo(describe_totals(verdict.totals, decimals=6))
    if not verdict.valid:
        click.get_current_context().exit(EXIT_FAILED)


def _note_incidents(scenario: Scenario, log: DayLog) -> None:
    from windswarm.writers.flown import Flown
    from windswarm_shared.flight.incidents import incidents

    if any(sortie.track for sortie in log.plan.sorties):
        with suppress(InputError):  # The log does not fit the scenario, which its violations say.
            flown = Flown(log, scenario)
            for incident in incidents(flown.model, flown.flights):
                note(f"by the drones' reports, {incident.message}")


def _rounding_hint(path: Path, scenario: Scenario) -> str:
    """The rounding, if there is one, by which a .sol file comes to the cost that it states."""
    from windswarm.readers.classic.solution import read_solution
    from windswarm.writers.flown import check_result

    for rounding in (*get_args(Rounding), None):
        rounded = scenario.replace(rounding=rounding)
        plan, stated_cost = read_solution(path, rounded)
        if not _differs(stated_cost, check_result(rounded, plan).totals.cost):
            return f". It fits with --round {rounding}" if rounding else ". It fits without --round"
    return ""


def _differs(stated_cost: float | None, cost: float) -> bool:
    return stated_cost is not None and abs(stated_cost - cost) > _SOL_COST_TOLERANCE


def _read(paths: tuple[Path, ...], overlays: dict[str, Any]) -> tuple[Scenario, Plan | DayLog, float | None]:
    """The scenario, the result, and the cost that it states if the checker cannot see that."""
    if paths[-1].suffix.lower() != ".sol":
        result = read_result(paths[-1])
        return scenario_of(paths, overlays, result.scenario), result, None
    from windswarm.readers.classic.solution import read_solution  # vrplib imports numpy

    scenario = scenario_of(paths, overlays, None)
    return scenario, *read_solution(paths[-1], scenario)
