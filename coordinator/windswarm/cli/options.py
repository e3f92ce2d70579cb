"""The options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from windswarm.readers import read_scenario
from windswarm.readers.validation import validated
from windswarm_shared.model.job import DEFAULT_SEARCH_S, Algorithm, Options

Callback = Callable[..., Any]

# The readers and writers say what is wrong with a path, in the same words as from Python.
FILE = click.Path(path_type=Path, readable=False)

_INPUT = {
    "rounding": click.option(
        "--round",
        "rounding",
        type=click.Choice(["dimacs"]),
        help="Truncate each leg to one decimal, as the classic benchmarks do.",
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="Code page of files that are not Unicode, such as cp1251."
    ),
}

_SEARCH = {
    "seconds": click.option(
        "--seconds", type=float, metavar="S", help=f"Time for each search.  [default: {DEFAULT_SEARCH_S:g}]"
    ),
    "iterations": click.option(
        "--iterations", type=int, metavar="N", help="Iterations for each island, in place of --seconds."
    ),
    "islands": click.option(
        "--islands", type=int, metavar="N", help="Parallel searches.  [default: one a core or free slot]"
    ),
    "seed": click.option("--seed", type=int, metavar="N", default=0, show_default=True, help="Random seed."),
    "algorithm": click.option(
        "--algorithm",
        type=click.Choice(get_args(Algorithm)),
        default="swarm",
        show_default=True,
        help="The search to run.",
    ),
}

out_option = click.option(
    "--out",
    "outs",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Write the result, by extension: .json .html .csv .xlsx .geojson .sol. May be repeated.",
)

redis_option = click.option(
    "--redis",
    "redis_url",
    metavar="URL",
    envvar="WINDSWARM_REDIS",
    show_envvar=True,
    help="Search on the cluster at this URL, not on local threads.",
)


def scenario_input(callback: Callback) -> Callback:
    """Add the argument FILE and the options that lay files over it. `callback` gets `scenario`."""

    @wraps(callback)
    def with_scenario(*args: Any, file: Path, **values: Any) -> Any:
        scenario = read_scenario(file, **{name: values.pop(name) for name in _INPUT})
        return callback(*args, scenario=scenario, **values)

    return click.argument("file", type=FILE)(_decorated(with_scenario, _INPUT))


def search_options(callback: Callback) -> Callback:
    """Add the options of a search. `callback` gets them as `options`, an `Options`."""

    @wraps(callback)
    def with_options(*args: Any, **values: Any) -> Any:
        options = validated(Options, {name: values.pop(name) for name in _SEARCH}, "options")
        return callback(*args, options=options, **values)

    return _decorated(with_options, _SEARCH)


def _decorated(callback: Callback, options: dict[str, Callable[[Callback], Callback]]) -> Callback:
    for option in reversed(options.values()):
        callback = option(callback)
    return callback
