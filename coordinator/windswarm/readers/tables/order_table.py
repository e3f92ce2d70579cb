"""A table that has an order's columns: which of them are read, and of which stop they are."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from windswarm.readers.tables.clock import Clock
from windswarm.readers.tables.columns import Column, squeezed
from windswarm.readers.tables.extras import Extras, Result
from windswarm.readers.tables.header import Header, Layout, find_header
from windswarm.readers.tables.order_headings import COLLECTING, ORIGIN, position_keys
from windswarm.readers.tables.places import check_further_positions
from windswarm.readers.tables.renaming import Renaming
from windswarm.readers.tables.sources import Opened, record_grid
from windswarm.readers.tables.table import Table
from windswarm.readers.validation import quoted
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.scenario import Scenario


class OrderTable:
    def __init__(self, opened: Opened, layout: Layout, scenario: Scenario, renaming: Renaming) -> None:
        self._scenario, self._renaming = scenario, renaming
        self._layout = layout._replace(column=renaming.over(layout.column))
        grids = opened.grids or [record_grid(_flattened(opened.data), opened.name, layout.max_rows)]
        header = find_header(grids, self._layout, opened.name)
        renaming.saw(header.row.cells)
        self.extras = Extras(header, self._layout, scenario)

    def read(self, read: Callable[[Table, Scenario], Result], needed: Collection[str] = ()) -> Result:
        """`needed` has the keys of any extra columns that must not be left unused."""
        return self.extras.read(lambda *found: read(self._table(*found), self._scenario), needed)

    def _table(self, header: Header, left_out: list[str]) -> Table:
        scenario, renaming = self._scenario, self._renaming
        origins = [c for c in header.columns if c.key in [ORIGIN + key for key in position_keys(scenario)]]
        if all(map(self._repeats_the_destination, origins)):
            origins = []
        if not origins:  # "Pickup start" is then some other system's record.
            header = header._replace(columns=[c for c in header.columns if not c.key.startswith(ORIGIN)])
        table = Table(header, self._layout, Clock(scenario))
        settled = [
            heading
            for heading in table.unused
            if heading in renaming or (heading in left_out and self._is_of_the_origin(heading))
        ]
        check_further_positions(table, scenario, settled)
        if origins and (weight := table.columns.get("pickup_kg")) and weight.heading not in renaming:
            _require_plain_pickup(table.source, weight.heading)
        if guessed := [column.heading for column in origins if self._is_guessed(column)]:
            note(f"{table.source}: each parcel is collected at its {' and '.join(map(quoted, guessed))}")
        table.note_unused_columns()
        return table

    def _is_guessed(self, origin: Column) -> bool:
        return origin.heading not in self._renaming and "origin" not in squeezed(origin.heading)

    def _repeats_the_destination(self, origin: Column) -> bool:
        """A store or a venue may also be where the parcel goes."""
        destinations = self.extras.cells(origin.key.removeprefix(ORIGIN))
        return self._is_guessed(origin) and self.extras.cells(origin.key) == destinations

    def _is_of_the_origin(self, heading: str) -> bool:
        column = self._layout.column(heading)
        return column is not None and column.key.startswith(ORIGIN)


def _flattened(records: Any) -> Any:
    """A record may hold its origin as a scenario does."""

    def flat(record: Any) -> Any:
        if not isinstance(record, Mapping) or not isinstance(origin := record.get("origin"), Mapping):
            return record
        return {**record, "origin": None, **{f"origin.{name}": value for name, value in origin.items()}}

    return list(map(flat, records)) if isinstance(records, list) else records


def _require_plain_pickup(source: str, heading: str) -> None:
    if heading != "pickup_kg" and squeezed(heading).startswith(COLLECTING):
        raise InputError(
            f"{source}: beside an origin, column {quoted(heading)} could be the parcel that is collected "
            "there, or one that is taken back from the customer: say which with --column HEADING=delivery_kg "
            "or HEADING=pickup_kg"
        )
