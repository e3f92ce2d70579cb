"""The flight schedule as a workbook: a sheet of flights, and a sheet of what is not served."""

import errno
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from windswarm.writers.flown import Flown
from windswarm.writers.schedule import Cell, Row, Schedule
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

WIDTHS = {
    "drone": 16,
    "order": 16,
    "time": 20,
    "earliest": 20,
    "latest": 20,
    "note": 70,
    "confirmed_time": 20,
    "proof": 40,
    "wind_tolerance_mps": 22,
}
DEFAULT_WIDTH = 13
# By the unit that ends a column's name. Cells keep every digit: this is only how they are shown.
NUMBER_FORMATS = {"s": "0.0", "wh": "0.0", "kg": "0.00", "lat": "0.000000", "lon": "0.000000"}
# What XML cannot hold, and an underscore that Excel would take for the start of such an escape.
NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def render(result: Plan | DayLog, scenario: Scenario) -> bytes:
    schedule = Schedule(Flown(result, scenario))
    content = io.BytesIO()
    with _new_workbook() as workbook:
        _add_sheet(workbook, "Schedule", schedule.columns, list(schedule.flights()))
        if problems := list(schedule.problems()):
            used = [name for name in schedule.columns if any(row[name] is not None for row in problems)]
            _add_sheet(workbook, "Not served", used, problems)
        workbook.save(content)
    return content.getvalue()


@contextmanager
def _new_workbook() -> Iterator[Workbook]:
    """Its sheets go through temporary files. If their disk is full, that is raised as an `OSError`."""
    workbook = Workbook(write_only=True)
    try:
        yield workbook
    except Exception as error:
        for sheet in workbook.worksheets:  # One that is left open prints the failure again when it is freed.
            with suppress(Exception):
                sheet.close()
        # openpyxl writes with lxml if that is installed, whose error has only the name: IO_ENOSPC.
        if number := getattr(errno, str(error).removeprefix("IO_"), None):
            raise OSError(number, os.strerror(number)) from None
        raise


def _add_sheet(workbook: Workbook, title: str, columns: list[str], rows: list[Row]) -> None:
    sheet = workbook.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    headers = [WriteOnlyCell(sheet, name) for name in columns]
    for number, header in enumerate(headers, 1):
        header.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(number)].width = WIDTHS.get(header.value, DEFAULT_WIDTH)
    sheet.append(headers)
    for row in rows:
        sheet.append([_cell(sheet, name, row[name]) for name in columns])


def _cell(sheet: Any, column: str, value: Cell) -> Any:
    if value is None:
        return None
    if isinstance(value, datetime):
        return WriteOnlyCell(sheet, value.replace(tzinfo=None))  # Excel's times have no zone.
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        # openpyxl would store "=…" as a formula. The quote prefix keeps it text when it is edited, too.
        cell.data_type, cell.quotePrefix = "s", True
        return cell
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = NUMBER_FORMATS.get(column.rpartition("_")[2], "General")
    return cell
