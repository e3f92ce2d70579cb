"""`windswarm report`: a saved result as a page, a schedule or a map."""

from pathlib import Path

import click

from windswarm.cli.display import counted, write_all
from windswarm.cli.options import out_option
from windswarm.cli.saved import result_input
from windswarm.cli.terminal import printable
from windswarm.results import DayResult, Result
from windswarm.writers.flown import Flown, check_result
from windswarm_shared.check.verdict import MAX_VIOLATIONS_SHOWN
from windswarm_shared.errors import WindswarmError


@click.command()
@result_input
@out_option
def command(path: Path, result: Result | DayResult, outs: tuple[Path, ...]) -> None:
    """Write a saved plan or day log as a page, a schedule or a map.

    A result that windswarm wrote holds its scenario. For any other, name the SCENARIO first.
    Without --out, the page goes to the current folder, named after RESULT.

    A result that fails the checker is written only as a page, which says so, and the exit code is 1.
    """
    outs = outs or (Path(f"{path.name.removesuffix('.json')}.html"),)
    violations = check_result(result.scenario, result).violations
    for violation in violations[:MAX_VIOLATIONS_SHOWN]:
        click.echo(printable(f"{violation.kind}: {violation.message}"), err=True)
    # Every format can show the alert of a sortie that could not be saved. Only a page shows other faults.
    if all(violation.kind == "unsaved_sortie" for violation in violations):
        write_all(_explained(result), outs)
    else:
        _write_only_pages(result, outs)
    if violations:
        raise WindswarmError(f"{path} fails the checker with {counted(len(violations), 'violation')}")


def _explained(result: Result | DayResult) -> Result | DayResult:
    plan = Flown(result, result.scenario).plan
    return result.replace(plan=plan) if isinstance(result, DayResult) else Result.of(plan, result.scenario)


def _write_only_pages(result: Result | DayResult, outs: tuple[Path, ...]) -> None:
    pages = [out for out in outs if out.suffix.lower() == ".html"]
    write_all(result, pages)
    for out in outs:
        if out not in pages:
            click.echo(printable(f"Not written, as it would look valid: {out}"), err=True)
