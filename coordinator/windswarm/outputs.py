"""Writing a plan or a day log to a file, in the format that its extension names."""

import os
from importlib import import_module
from pathlib import Path

from windswarm.writers.atomic import reported, require_replaceable, write_atomically
from windswarm_shared.errors import InputError
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

# Each module has `render(result, scenario) -> str | bytes`, and is imported only when it is used.
FORMATS = {
    ".json": "windswarm.writers.json_file",
    ".html": "windswarm.report.page",
    ".csv": "windswarm.writers.csv_file",
    ".xlsx": "windswarm.writers.xlsx_file",
    ".geojson": "windswarm.writers.geojson",
    ".sol": "windswarm.writers.sol",
}


def require_writable(path: str | os.PathLike[str], scenario: Scenario) -> None:
    """Raise the error that `write` would, so that no search is spent on a result that cannot be saved."""
    extension = Path(path).suffix.lower()
    if extension not in FORMATS:
        raise InputError(f"cannot write {path}: its extension must be one of {', '.join(FORMATS)}")
    if extension == ".sol":
        import_module(FORMATS[extension]).require_expressible(scenario)
    require_replaceable(path)


def write(result: Plan | DayLog, path: str | os.PathLike[str]) -> None:
    """Write an explained result, which carries its scenario. Missing folders are made."""
    if result.scenario is None:
        raise InputError(f"cannot write {path}: the result does not carry its scenario")
    require_writable(path, result.scenario)
    writer = import_module(FORMATS[Path(path).suffix.lower()])
    with reported(path):  # A workbook is made in temporary files, and their disk may be full too.
        content = writer.render(result, result.scenario)
    write_atomically(path, content)
