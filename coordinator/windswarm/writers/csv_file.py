"""The flight schedule as CSV, with what is not served in the last rows."""

import csv
import io
from datetime import datetime

from windswarm.writers.flown import Flown
from windswarm.writers.schedule import Cell, Schedule
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

FORMULA_STARTS = ("=", "+", "-", "@")


def render(result: Plan | DayLog, scenario: Scenario) -> bytes:
    schedule = Schedule(Flown(result, scenario))
    text = io.StringIO()
    # Quotes are all that CSV has to tell the id "007" from the number 7.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(schedule.columns)
    writer.writerows(map(_field, row.values()) for row in (*schedule.flights(), *schedule.problems()))
    # Without the byte order mark, Excel reads the file in the local code page.
    return text.getvalue().encode("utf-8-sig")


def _field(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, str) and (cell.lstrip().startswith(FORMULA_STARTS) or not cell[:1].isprintable()):
        return f"'{cell}"  # A spreadsheet runs a formula even if it is quoted.
    return cell
