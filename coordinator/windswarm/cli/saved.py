"""The arguments of the commands that start from a saved result."""

from functools import wraps
from pathlib import Path
from typing import Any

import click

from windswarm.cli.options import FILE, Callback, overlay_options, require_outs
from windswarm.readers import read_result, read_scenario
from windswarm.results import DayResult, Result
from windswarm_shared.check.day import events_of
from windswarm_shared.errors import InputError
from windswarm_shared.model.day import DayLog


def result_input(callback: Callback) -> Callback:
    """Add `[SCENARIO] RESULT` and `overlay_options`, and check any `outs`.

    `callback` gets RESULT's `path`, and the `result` with its scenario: as saved, not yet checked.
    """

    @wraps(callback)
    def with_result(*args: Any, paths: tuple[Path, ...], overlays: dict[str, Any], **values: Any) -> Any:
        result = _read(paths, overlays)
        require_outs(values.get("outs", ()), result.scenario, read=[*paths, *overlays.values()])
        return callback(*args, path=paths[-1], result=result, **values)

    argument = click.argument("paths", metavar="[SCENARIO] RESULT", type=FILE, nargs=-1, required=True)
    return argument(overlay_options(with_result))


def _read(paths: tuple[Path, ...], overlays: dict[str, Any]) -> Result | DayResult:
    if len(paths) > 2:
        raise click.UsageError("give RESULT, or SCENARIO and RESULT; paths to write go after --out")
    saved = read_result(paths[-1])
    if len(paths) == 2:
        scenario = read_scenario(paths[0], **overlays)
    elif saved.scenario is None:
        raise InputError(f"{paths[0]} does not hold its scenario: name the scenario's file before it")
    elif any(overlays.values()):
        raise click.UsageError("options that change the scenario need a SCENARIO before RESULT")
    else:
        scenario = saved.scenario
    if isinstance(saved, DayLog):
        return DayResult.of(saved, scenario.replace(events=events_of(scenario, saved)))
    return Result.of(saved, scenario)
