"""The options that several commands share."""

from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from windswarm import outputs
from windswarm.readers.scenario import read_scenario
from windswarm.readers.validation import validated
from windswarm_shared.errors import InputError
from windswarm_shared.model.day import Strategy
from windswarm_shared.model.job import DEFAULT_SEARCH_S, Algorithm, Options
from windswarm_shared.model.scenario import Rounding, Scenario
from windswarm_shared.store.address import URL_VARIABLE

Callback = Callable[..., Any]

# The readers and writers say what is wrong with a path, in the same words as from Python.
FILE = click.Path(path_type=Path, readable=False)
DATE = click.DateTime(["%Y-%m-%d"])


def _wind_error(_ctx: click.Context, _parameter: click.Parameter, text: str | None) -> float | str | None:
    if text is None or text == "spread":
        return text
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number of m/s nor 'spread'") from None


def _columns(_ctx: click.Context, _parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in texts:
        heading, _, field = text.rpartition("=")
        if not heading.strip() or columns.setdefault(heading, field) != field:
            raise click.BadParameter(f"{text!r}: give each heading once, as in 'Drop N=lat'")
    return columns


def column_option_for(tables: str) -> Callable[..., Any]:
    return click.option(
        "--column",
        "columns",
        metavar="HEADING=FIELD",
        multiple=True,
        callback=_columns,
        help=f"The field that a heading of {tables} holds, or unused. May be repeated.",
    )


column_option = column_option_for("the orders or events")

_OVERLAYS = {
    "orders": click.option("--orders", type=FILE, metavar="FILE", help="Orders from CSV, TSV or xlsx."),
    "events": click.option("--events", type=FILE, metavar="FILE", help="Events from CSV, TSV or xlsx."),
    "columns": column_option,
    "wind": click.option("--wind", type=FILE, metavar="FILE", help="Wind from a table or a saved forecast."),
    "wind_model": click.option(
        "--wind-model", metavar="NAME", help="The weather model to use, if that forecast has several."
    ),
    "wind_unit": click.option(
        "--wind-unit", metavar="UNIT", help="The unit of its speeds that name none: m/s, km/h, kn or mph."
    ),
    "wind_error_mps": click.option(
        "--wind-error",
        "wind_error_mps",
        metavar="MPS|spread",
        callback=_wind_error,
        help="The forecast error that every sortie must survive. spread is how far the models differ.",
    ),
    "no_fly": click.option(
        "--no-fly",
        type=FILE,
        metavar="FILE",
        multiple=True,
        help="Further no-fly zones: GeoJSON, ED-269, ED-318, KML, KMZ or OpenAir. May be repeated.",
    ),
    "no_fly_margin_m": click.option(
        "--no-fly-margin",
        "no_fly_margin_m",
        type=float,
        default=0,
        metavar="M",
        help="Metres to keep from each of those zones that states no margin.",
    ),
    "authorised": click.option(
        "--authorised",
        "--authorized",
        "authorised",
        metavar="ID",
        multiple=True,
        help="One of those zones that you may fly in, by identifier or name. May be repeated.",
    ),
    "date": click.option(
        "--date", type=DATE, metavar="YYYY-MM-DD", help="Move the scenario's start to this date."
    ),
    "rounding": click.option(
        "--round",
        "rounding",
        type=click.Choice(get_args(Rounding)),
        help="Truncate each leg to one decimal, or round it to a whole number, as classic benchmarks do.",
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

strategy_option = click.option(
    "--strategy",
    type=click.Choice(get_args(Strategy)),
    default="auto",
    show_default=True,
    help="How to replan a slice. auto goes by its degree of dynamism.",
)

redis_option = click.option(
    "--redis",
    "redis_url",
    metavar="URL",
    envvar=URL_VARIABLE,
    show_envvar=True,
    help="Search on the cluster at this URL, not on local threads.",
)


def overlay_options(callback: Callback) -> Callback:
    """Add the options that change a scenario. `callback` gets `overlays`, keywords for `read_scenario`."""

    @wraps(callback)
    def with_overlays(*args: Any, **values: Any) -> Any:
        overlays = {name: values.pop(name) for name in _OVERLAYS}
        return callback(*args, overlays=overlays, **values)

    return _decorated(with_overlays, _OVERLAYS)


def scenario_input(callback: Callback) -> Callback:
    """Add the argument FILE and `overlay_options`. `callback` gets `scenario`, and any `outs` are checked."""

    @wraps(callback)
    def with_scenario(*args: Any, file: Path, overlays: dict[str, Any], **values: Any) -> Any:
        scenario = read_scenario(file, **overlays)
        require_outs(values.get("outs", ()), scenario, read=[file, *overlays.values()])
        return callback(*args, scenario=scenario, **values)

    return click.argument("file", type=FILE)(overlay_options(with_scenario))


def require_outs(outs: Iterable[Path], scenario: Scenario, read: Iterable[Any]) -> None:
    """Refuse, before any work is spent, a file that cannot be written or that is among the paths `read`."""
    given = (each if isinstance(each, tuple) else (each,) for each in read)  # An option may be repeated.
    inputs = [path for paths in given for path in paths if isinstance(path, Path)]
    for out in outs:
        outputs.require_writable(out, scenario)
        if out.exists() and any(out.samefile(path) for path in inputs):
            raise InputError(f"cannot write {out}: it is one of the files being read")


def search_options(callback: Callback) -> Callback:
    """Add the options of a search. `callback` gets them as `options`, an `Options`."""

    @wraps(callback)
    def with_options(*args: Any, **values: Any) -> Any:
        options = validated(Options, {name: values.pop(name) for name in _SEARCH}, "options")
        return callback(*args, options=options, **values)

    return _decorated(with_options, _SEARCH)


def _decorated(callback: Callback, options: dict[str, Any]) -> Callback:
    for option in reversed(options.values()):
        callback = option(callback)
    return callback
