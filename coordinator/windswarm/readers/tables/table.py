"""A grid with a header, read row by row. Every problem is kept, and all are raised together."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from pydantic import ValidationError

from windswarm.readers.tables.cells import Cells
from windswarm.readers.tables.clock import NEEDS_START, Clock
from windswarm.readers.tables.columns import TEXT, Column, split_heading, squeezed
from windswarm.readers.tables.grid import Row, over_limit
from windswarm.readers.tables.header import Header, Layout
from windswarm.readers.tables.moments import Moment
from windswarm.readers.validation import Model, cause, listed, quoted, refusal
from windswarm_shared.errors import InputError, note

_TOTAL = re.compile(r"(grand)?totals?|sum|summe|gesamt")
_DASHES = ("-", "–", "—")


@dataclass
class Entry:
    """A row's cells that hold something and could be read, by field."""

    row: int
    values: dict[str, Any] = field(default_factory=dict)
    bad: set[str] = field(default_factory=set)


class Table:
    def __init__(self, header: Header, layout: Layout, clock: Clock, empty: tuple[str, ...] = ()) -> None:
        """`empty` lists any words, in lower case, that stand for an empty cell."""
        self.source, self.clock = header.grid.source, clock
        self.columns = {column.key: column for column in header.columns}
        self._header, self._empty = header, (*_DASHES, *empty)
        self._problems: list[tuple[int, str]] = []
        self._rows = body(header, layout)
        self._take_units_row()
        self._drop_totals_row()
        self._check_columns()
        self.raise_problems()

    def entries(self) -> Iterator[Entry]:
        columns = list(self.columns.values())
        cells = Cells(columns, self._rows, self.clock, self._header.grid.separator)
        widths = {len(row.cells) for row in self._rows}
        for row in self._rows:
            entry = Entry(row.number)
            if self._overflows(row, widths):
                self.refuse(entry, "", self._overflow_cause())
                continue
            for column in columns:
                cell = row.cell(column.position)
                if cell is None or (
                    column.kind is not TEXT and isinstance(cell, str) and cell.lower() in self._empty
                ):
                    continue
                try:
                    entry.values[column.key] = cells.read(column, cell)
                except ValueError as error:
                    self.refuse(entry, column.key, str(error))
            yield entry
        for assumption in cells.assumptions.values():
            note(f"{self.source}: {assumption}")

    def seconds(self, entry: Entry, key: str, **how: Any) -> float | None:
        """The time under `key` as seconds after `start`, on the row's own date if it has one."""
        return self.seconds_of(entry.values.get(key), entry, key, **how)

    def seconds_of(self, value: Moment | float | None, entry: Entry, key: str, **how: Any) -> float | None:
        if isinstance(value, Moment) and not self.clock.dated:
            raise InputError(f"{self.source}: row {entry.row}: {NEEDS_START}")
        if isinstance(value, Moment) and value.day is None and how.get("after") is None:
            value = value._replace(day=entry.values.get("date"))
        try:
            return None if value is None else self.clock.seconds(value, **how)
        except (ValueError, OverflowError) as error:
            self.refuse(entry, key, str(error))
            return None

    def require(self, entry: Entry, *keys: str) -> None:
        for key in keys:
            if key not in entry.values:
                self.refuse(entry, key, "is empty" if key in self.columns else f"needs a column {key!r}")

    def build(self, model: type[Model], entry: Entry, fields: Mapping[str, Any]) -> Model | None:
        """`fields` as a `model`, unless the row has a problem."""
        try:
            built = model.model_validate(fields)
        except ValidationError as error:
            for finding in error.errors(include_url=False):
                steps = [step for step in finding["loc"] if isinstance(step, str)]
                key = "_".join(steps[-2:] if steps[-2:-1] == ["origin"] else steps[-1:])
                if key in entry.values or not entry.bad:  # Else it only follows from a cell already refused.
                    self.refuse(entry, key, cause(finding))
            return None
        return None if entry.bad else built

    def refuse(self, entry: Entry, key: str, why: str) -> None:
        """Record a problem, unless this cell already has one."""
        if key not in entry.bad:
            entry.bad.add(key)
            column = f", column {quoted(self.columns[key].heading)}" if key in self.columns else ""
            self._problems.append((entry.row, f"row {entry.row}{column}: {why}"))

    def raise_problems(self) -> None:
        if self._problems:
            raise refusal(self.source, [text for _, text in sorted(self._problems, key=lambda pair: pair[0])])

    def cells(self, position: int) -> list[Any]:
        return [row.cell(position) for row in self._rows]

    @cached_property
    def unused(self) -> dict[str, int]:
        """The positions of the columns that hold something and are not read, by heading."""
        used = {column.position for column in self.columns.values()}
        filled = {index for row in self._rows for index, cell in enumerate(row.cells) if cell is not None}
        return {
            str(self._header.row.cell(index) or f"column {index + 1}"): index
            for index in sorted(filled - used)
        }

    def note_unused_columns(self) -> None:
        if self.unused:
            note(f"{self.source}: unused columns: {listed(list(self.unused), 30)}")

    def _take_units_row(self) -> None:
        if not self._rows:
            return
        said = {key: self._rows[0].cell(column.position) for key, column in self.columns.items()}
        said = {
            key: cell for key, cell in said.items() if cell not in (None, self.columns[key].heading, *_DASHES)
        }
        units = {key: split_heading(f"({str(cell).strip('()[]')})")[1] for key, cell in said.items()}
        if units and all(not unit or unit in self.columns[key].kind.units for key, unit in units.items()):
            del self._rows[0]
            for key, unit in units.items():
                self.columns[key] = _with_unit(self.columns[key], unit)

    def _drop_totals_row(self) -> None:
        if len(self._rows) > 1:
            first = next(cell for cell in self._rows[-1].cells if cell is not None)
            if _TOTAL.fullmatch(squeezed(first)):
                note(f"{self.source}: row {self._rows.pop().number} ({quoted(first)}) was left out as a sum")

    def _check_columns(self) -> None:
        for column in self._header.columns:
            if (kept := self.columns[column.key]).position != column.position:
                both = f"{quoted(column.heading)} and {quoted(kept.heading)}"
                self._problems.append((0, f"the columns {both} both give {column.key}: rename or remove one"))
            elif not kept.has_known_unit:
                known = kept.kind.unit_names
                self._problems.append((0, f"column {quoted(kept.heading)}: unknown unit: use one of {known}"))

    def _overflows(self, row: Row, widths: set[int]) -> bool:
        """A separator within a value moves every later cell into the wrong column."""
        extra = row.cells[len(self._header.row.cells) :]
        if not extra or self._header.grid.separator is None:
            return False
        trailing_separator = len(extra) == 1 and len(widths) == 1
        return any(cell is not None for cell in extra) or (
            self._header.grid.separator == "," and not trailing_separator
        )

    def _overflow_cause(self) -> str:
        separator = self._header.grid.separator
        hint = "a decimal comma or a comma in a text" if separator == "," else f"a text with {separator!r}"
        return f"has more cells than the header: {hint} must be in quotes"


def body(header: Header, layout: Layout) -> list[Row]:
    grid = header.grid
    too_many = over_limit(grid.source, layout.max_rows, f"rows of {layout.subject}")
    if grid.row_count and grid.row_count - len(header.above) - 1 > layout.max_rows:
        raise too_many
    rows = list(islice(grid.rows, layout.max_rows + 1))
    if len(rows) > layout.max_rows:
        raise too_many
    return [row for row in rows if row.cells != header.row.cells]


def _with_unit(column: Column, unit: str) -> Column:
    """A unit that contradicts the heading's makes one that is not known."""
    sizes = column.kind.units
    return (
        column
        if not unit or sizes[unit] == sizes.get(column.unit)
        else column._replace(unit=column.unit + unit)
    )
