"""The user's own word on which field a heading holds."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from windswarm.readers.tables.columns import TEXT, Column, split_heading, squeezed, words_of
from windswarm.readers.validation import listed, quoted
from windswarm_shared.errors import InputError

UNUSED = "unused"

Lookup = Callable[[str], Column | None]


class Renaming:
    """From a heading to a field, to any other heading that is known, or to `UNUSED`."""

    def __init__(
        self,
        columns: Mapping[str, str] | None = None,
        tables: str = "table of orders or events",
        fields: str = "id, lat, origin_lat, delivery_kg or latest_s",
    ) -> None:
        self._tables, self._examples = tables, fields  # For the errors.
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not all(
            isinstance(v, str) for v in (*columns, *columns.values())
        ):
            raise InputError(f"columns: expected a dict from headings to fields, not {quoted(columns)}")
        self._fields = {_name(heading): field.strip() for heading, field in columns.items()}
        self._unseen = {_name(heading): heading for heading in columns}

    def __contains__(self, heading: Any) -> bool:
        return _name(heading) in self._fields

    def over(self, known: Lookup) -> Lookup:
        """`known`, but for the renamed headings. They take the place of any others for their fields."""
        taken = {column.key for column in map(known, self._fields.values()) if column}

        def column(heading: str) -> Column | None:
            if self._fields and heading in self:
                return _renamed(heading, self._fields[_name(heading)], known, self._examples)
            found = known(heading)
            return found._replace(loose=True) if found and found.key in taken else found

        return column

    def saw(self, headings: Iterable[Any]) -> None:
        for heading in headings:
            self._unseen.pop(_name(heading), None)

    def require_all_seen(self) -> None:
        if self._unseen:
            headings = listed(list(self._unseen.values()))
            raise InputError(f"--column: no {self._tables} has the heading {headings}")


def _name(heading: Any) -> str:
    return squeezed(heading) or str(heading).strip()


def _renamed(heading: str, field: str, known: Lookup, examples: str) -> Column | None:
    if field in (UNUSED, ""):
        return None
    if (column := known(field)) is None:
        raise InputError(
            f"--column: {quoted(heading)} cannot be read as {quoted(field)}, which is not a field of this "
            f"table: use a name such as {examples}, or else {UNUSED}"
        )
    unit = column.unit
    # A field's own name says where the values go, so a unit in the heading still says what they are.
    if column.kind is not TEXT and (field == column.key or not unit):
        last_word = next((word for word in words_of(heading)[1:][-1:] if word in column.kind.units), "")
        unit = (split_heading(heading)[1] if column.kind.units else "") or last_word or unit
    return column._replace(heading=heading, unit=unit, loose=False, extra=False)
