"""The sheets of an xlsx workbook, as their author sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string

from windswarm.readers.files import require_size
from windswarm.readers.tables.grid import SPREADSHEET_ROWS, Grid, Row, filled_rows, over_limit
from windswarm_shared import limits
from windswarm_shared.errors import InputError

MAX_PARTS = 1_000
MAX_XML_DEPTH = 200
MAX_ROW_ELEMENTS = 50_000
# openpyxl streams the sheets, but loads strings, styles and the rest whole, and slowly.
MAX_LOADED_ELEMENTS = 500_000

_ROW_END = re.compile(rb"</(?:\w{1,9}:)?row>")
_VALUE = re.compile(rb"[<:](?:v|t|t xml:space=\"preserve\")>[^<]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_UNCALCULATED = "=formula with no saved result"


def sheet_grids(content: bytes, source: str) -> list[Grid]:
    """A grid for each visible sheet."""
    with _reported(source), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        _require_modest(content, source)
        sheets = load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        ).worksheets
        return [_grid(sheet, content, source) for sheet in sheets if sheet.sheet_state == "visible"]


@contextmanager
def _reported(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes zipfile and openpyxl raise almost anything.
        raise InputError(f"{source}: is not an xlsx workbook, or is damaged ({str(error)[:100]})") from None


def _require_modest(content: bytes, source: str) -> None:
    """Refuse a workbook that is small only while it is zipped."""
    if content.count(b"PK\x01\x02") > MAX_PARTS:
        raise over_limit(source, MAX_PARTS, "parts")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        require_size(sum(part.file_size for part in parts), limits.MAX_FILE_BYTES, f"{source}, unzipped")
        loaded = 0
        for part in parts:
            with archive.open(part) as file:
                xml = file.read(part.file_size + 1)  # By size, or zipfile inflates it all before it checks.
            if xml.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
                elements = _count_elements(xml, source)
                loaded += 0 if "worksheets/" in part.filename else elements
        if loaded > MAX_LOADED_ELEMENTS:
            raise over_limit(source, MAX_LOADED_ELEMENTS, "texts and styles")


def _count_elements(xml: bytes, source: str) -> int:
    if b"<!ENTITY" in xml:
        raise InputError(f"{source}: defines XML entities, which no spreadsheet program writes")
    opened = depth = 0
    for start in range(0, len(xml), 4096):
        piece = xml[start : start + 4097]  # One byte more, for a mark that is cut in two.
        closed = piece.count(b"</")
        opening = piece.count(b"<", 0, 4096) - closed
        opened, depth = opened + opening, depth + opening - closed - piece.count(b"/>")
        if depth > MAX_XML_DEPTH:
            raise InputError(f"{source}: is nested deeper than the limit of {MAX_XML_DEPTH} levels")
    if opened > limits.MAX_TABLE_CELLS:
        raise over_limit(source, limits.MAX_TABLE_CELLS, "cells")
    return opened


def _grid(sheet: Any, content: bytes, source: str) -> Grid:
    with sheet._get_source() as file:  # Read-only sheets offer no other way to their merged cells.
        xml = file.read()
    rows = _ROW_END.split(xml, maxsplit=SPREADSHEET_ROWS)
    if any(row.count(b"</") > MAX_ROW_ELEMENTS for row in rows[:-1]):
        raise over_limit(source, limits.MAX_TABLE_COLUMNS, "columns")
    row_count = sum(1 for row in rows[:-1] if _VALUE.search(row))
    return Grid(source, _rows(sheet, xml, content, source), sheet=sheet.title, row_count=row_count)


def _rows(sheet: Any, xml: bytes, content: bytes, source: str) -> Iterator[Row]:
    with _reported(source):
        rows = _cells(sheet, source)
        if re.search(rb"[<:]f[ >]", xml):
            as_typed = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)[sheet.title]
            values = _with_formulas(rows, _cells(as_typed, source))
        else:
            values = ((number, [_value(cell) for cell in cells]) for number, cells in rows)
        yield from _fill_merged(filled_rows(values, source), rows_spanned=_merged_ranges(xml))


def _cells(sheet: Any, source: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # The size that a sheet declares may be wrong either way.
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)
        if number > SPREADSHEET_ROWS:
            raise over_limit(source, SPREADSHEET_ROWS, "rows")
        if seen > limits.MAX_TABLE_CELLS:
            raise over_limit(source, limits.MAX_TABLE_CELLS, "cells")
        if cells:
            yield number, cells


def _with_formulas(
    rows: Iterator[tuple[int, Any]], typed_rows: Iterator[tuple[int, Any]]
) -> Iterator[tuple[int, list[Any]]]:
    """Mark each formula that no program has calculated, which would otherwise pass for an empty cell."""
    for (number, cells), (_, typed_cells) in zip(rows, typed_rows, strict=True):
        values = [_value(cell) for cell in cells]
        for index, (cell, typed) in enumerate(zip(cells, typed_cells, strict=True)):
            if typed.data_type == "f" and cell.value is None and cell.data_type == "n":
                values[index] = _UNCALCULATED
        yield number, values


def _value(cell: Any) -> Any:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # An id shown as 007.
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) + timedelta(seconds=0.5)
        return value.replace(microsecond=0).time()
    if isinstance(value, datetime):  # Stored as a fraction of a day, so a hair off its second.
        return (value + timedelta(seconds=0.5)).replace(microsecond=0)
    return value


def _merged_ranges(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """For each row where merged cells begin: their column's index, and their last row."""
    ranges: dict[int, list[tuple[int, int]]] = {}
    for column, first, last in _MERGED.findall(xml):
        ranges.setdefault(int(first), []).append((column_index_from_string(column.decode()) - 1, int(last)))
    return ranges


def _fill_merged(rows: Iterator[Row], rows_spanned: dict[int, list[tuple[int, int]]]) -> Iterator[Row]:
    """A cell that is merged over several rows holds for each of them."""
    held: dict[int, tuple[Any, int]] = {}
    for row in rows:
        held = {index: (value, last) for index, (value, last) in held.items() if last >= row.number}
        for index, (value, _) in held.items():
            row.cells.extend([None] * (index + 1 - len(row.cells)))
            row.cells[index] = value
        for index, last in rows_spanned.get(row.number, ()):
            if row.cell(index) is not None:
                held[index] = row.cell(index), last
        yield row
