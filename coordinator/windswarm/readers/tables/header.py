"""Finding the header: in which grid, under which titles, and with which columns."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

from windswarm.readers.tables.columns import Column, squeezed
from windswarm.readers.tables.grid import Grid, Row
from windswarm.readers.validation import listed, quoted
from windswarm_shared.errors import InputError, note

SEARCHED_ROWS = 50


class Layout(NamedTuple):
    """What one kind of table looks like."""

    subject: str
    column: Callable[[str], Column | None]  # from a heading
    lacks: Callable[[Collection[str]], str | None]  # given the keys found, the columns still needed
    max_rows: int
    advice: Callable[[list[Any]], str] = lambda headings: ""  # what to do about those


class Header(NamedTuple):
    grid: Grid  # its rows are those below the header
    above: list[Row]
    row: Row
    columns: list[Column]
    lacks: str | None


def find_header(grids: Sequence[Grid], layout: Layout, source: str) -> Header:
    """The best of any separator. In a workbook: of the sheet named for the subject, or else the first."""
    headers: list[Header] = []
    errors = []
    for grid in grids:
        try:
            headers += islice(_headers(grid, layout), 1)
        except InputError as error:  # Cut at the wrong separator, a good file can look broken.
            errors.append(error)
    usable = [header for header in headers if not header.lacks]
    if not usable:
        raise errors[0] if errors else _no_header(headers, layout, source)
    if usable[0].grid.sheet is None:
        return max(usable, key=lambda header: len(header.columns))
    chosen = next((header for header in usable if squeezed(header.grid.sheet) == layout.subject), usable[0])
    if others := [header.grid.sheet for header in headers if header is not chosen]:
        note(f"{source}: read the sheet {quoted(chosen.grid.sheet)}, and left {listed(others)} unused")
    return chosen


def _headers(grid: Grid, layout: Layout) -> Iterator[Header]:
    """The rows at the top of `grid` as headers, best first."""
    top = list(islice(grid.rows, SEARCHED_ROWS))
    columns = [columns_in(row, layout) for row in top]
    lacks = [layout.lacks({column.key for column in found}) for found in columns]
    for index in sorted(range(len(top)), key=lambda index: (bool(lacks[index]), -len(columns[index]))):
        below = replace(grid, rows=chain(top[index + 1 :], grid.rows))
        yield Header(below, top[:index], top[index], columns[index], lacks[index])


def columns_in(row: Row, layout: Layout) -> list[Column]:
    found = [
        column._replace(position=position)
        for position, cell in enumerate(row.cells)
        if isinstance(cell, str) and (column := layout.column(cell))
    ]
    named = {column.key for column in found if not column.loose}
    found = [column for column in found if not column.loose or column.key not in named]
    spare_ids = [column for column in found if column.key == "id"][1:]  # Any one of them will do.
    return [column for column in found if column not in spare_ids]


def _no_header(headers: list[Header], layout: Layout, source: str) -> InputError:
    if not headers:
        return InputError(f"{source}: is empty")
    best = max(headers, key=lambda header: (len(header.columns), len(header.row.cells)))
    headings = [cell for cell in best.row.cells if cell is not None]
    found = listed(headings) + layout.advice(headings)
    where = f"Row {best.row.number} has" if best.row.number else "The records have"
    return InputError(f"{source}: a table of {layout.subject} needs {best.lacks}. {where} {found}")
