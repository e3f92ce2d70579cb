"""Extra columns: those that a table can be planned without, and whose headings exports also use otherwise.

A `priority` may hold `P1`, and `slots` a count. Such a column is left unused with a note, and does not
refuse its table, unless a plan without it would be wrong. Tables written for release 0.1 rely on this.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

from windswarm.readers.tables.cells import Cells
from windswarm.readers.tables.clock import Clock
from windswarm.readers.tables.columns import DURATION, TIME, WINDOW, Column
from windswarm.readers.tables.header import Header, Layout, columns_in
from windswarm.readers.tables.moments import Moment
from windswarm.readers.tables.order_headings import ORIGIN, WINDOW_KEYS, position_keys
from windswarm.readers.tables.places import may_be_away_from_depots
from windswarm.readers.tables.table import body
from windswarm.readers.validation import listed
from windswarm_shared import limits
from windswarm_shared.errors import InputError, collected_notes, note
from windswarm_shared.model.scenario import Scenario

Result = TypeVar("Result")

_POSITION, _FIRST_WINDOW = "position", "window 1"
_CLOCK_TIME = re.compile(r"\d[:h]\d\d|\d ?[ap]m\b", re.IGNORECASE)


class Extras:
    """A table's extra columns, in groups that are read whole or not at all, such as a window's two ends."""

    def __init__(self, header: Header, layout: Layout, scenario: Scenario) -> None:
        self._header, self._layout, self._scenario = header, layout, scenario
        self._rows, self._clock = body(header, layout), Clock(scenario)
        self._groups: defaultdict[str, list[Column]] = defaultdict(list)
        self._other_keys: set[str] = set()
        for position, cell in enumerate(header.row.cells):
            if isinstance(cell, str) and (column := layout.column(cell)):
                if column.extra:
                    self._groups[self._group(column)].append(column._replace(position=position))
                else:
                    self._other_keys.add(column.key)

    def cells(self, key: str) -> list[Any]:
        positions = [column.position for column in self._header.columns if column.key == key]
        return [row.cell(position) for position in positions for row in self._rows]

    def read(self, read: Callable[[Header, list[str]], Result], needed: Collection[str] = ()) -> Result:
        """`read` the table, with as many groups as it can be read with. Those in `needed` always stay.

        `read` gets the header, and the headings that were left unused here.
        """
        notes: list[str] = []

        def attempt(left_out: Collection[str]) -> Result:
            nonlocal notes
            unused = [column.heading for group in left_out for column in self._groups[group]]
            with collected_notes() as notes:
                return read(self._without(unused), unused)

        try:
            return attempt(())
        except InputError:
            dispensable = [
                group for group in self._groups if group not in needed and not self._matters(group)
            ]
            if not dispensable:
                raise
            return attempt(self._unreadable(dispensable, attempt))
        finally:
            for message in notes:  # Only those of the last attempt.
                note(message)

    def _unreadable(self, groups: list[str], attempt: Callable[[Collection[str]], object]) -> list[str]:
        """Takes the groups back in, one at a time. It raises what is wrong even without them all."""
        attempt(groups)
        left_out = groups
        for group in groups:
            others = [other for other in left_out if other != group]
            try:
                attempt(others)
                left_out = others
            except InputError as error:
                self._note_left_out(group, error)
        return left_out

    def _without(self, headings: list[str]) -> Header:
        def column(heading: str) -> Column | None:
            return None if heading in headings else self._layout.column(heading)

        columns = columns_in(self._header.row, self._layout._replace(column=column))
        return self._header._replace(grid=replace(self._header.grid, rows=iter(self._rows)), columns=columns)

    def _note_left_out(self, group: str, error: InputError) -> None:
        source = self._header.grid.source
        headings = listed([column.heading for column in self._groups[group]])
        example = ", such as ".join(map(str.strip, str(error).removeprefix(f"{source}:").splitlines()[:2]))
        note(f"{source}: {headings} could not be read, and went unused in every row: {example}")

    def _group(self, column: Column) -> str:
        if column.key.startswith(ORIGIN):
            return ORIGIN
        if column.key.startswith(WINDOW_KEYS):
            return f"window {column.key[-1]}" if column.key[-1].isdigit() else _FIRST_WINDOW
        return _POSITION if column.key in position_keys(self._scenario) else column.key

    def _matters(self, group: str) -> bool:
        """Whether a plan that ignored these columns would be wrong."""
        columns, others = self._groups[group], self._other_keys
        if group == _POSITION:
            return not others.issuperset(position_keys(self._scenario))
        if group == ORIGIN:
            return any(self._is_a_place_to_collect(column) for column in columns)
        if group == "needs":
            return any(drone_type.equipment for drone_type in self._scenario.fleet)
        if group == "booked_s" and not self._scenario.costs.wait_per_s:
            return False
        if group == _FIRST_WINDOW and ("windows" in others or {"earliest_s", "latest_s"} <= others):
            return False
        if group.startswith("window") and group != _FIRST_WINDOW:  # A further window only adds a choice.
            if _FIRST_WINDOW in self._groups or not others.isdisjoint(WINDOW_KEYS):
                return False
        elif group in others:  # Another column gives this field.
            return False
        return any(self._has_times(column) for column in columns if column.kind in (TIME, WINDOW, DURATION))

    def _is_a_place_to_collect(self, column: Column) -> bool:
        axis = column.key.removeprefix(ORIGIN)
        return axis in position_keys(self._scenario) and any(
            may_be_away_from_depots(row.cell(column.position), axis, self._scenario) for row in self._rows
        )

    def _has_times(self, column: Column) -> bool:
        """Whether any cell gives a time of this day, or was plainly meant to."""
        cells = Cells([column], self._rows, self._clock, self._header.grid.separator)
        for cell in (row.cell(column.position) for row in self._rows):
            try:
                if cell is not None and self._is_of_the_day(cells.read(column, cell)):
                    return True
            except ValueError:
                if self._clock.dated and not column.loose and _CLOCK_TIME.search(str(cell)):
                    return True
        return False

    def _is_of_the_day(self, value: Any) -> bool:
        if isinstance(value, Moment):
            is_today = self._clock.dated and (value.day is None or self._clock.includes(value.day))
            return is_today and value.since_midnight is not None
        if isinstance(value, list | tuple):
            return any(map(self._is_of_the_day, value))
        return value is not None and abs(value) <= limits.MAX_TIME_S
