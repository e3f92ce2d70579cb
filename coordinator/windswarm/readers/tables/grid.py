"""Rows of cells, before anything is known of their meaning."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from windswarm_shared import limits
from windswarm_shared.errors import InputError

SPREADSHEET_ROWS = 2**20


class Row(NamedTuple):
    number: int
    cells: list[Any]  # None where empty

    def cell(self, index: int) -> Any:
        return self.cells[index] if index < len(self.cells) else None


@dataclass(frozen=True)
class Grid:
    """One way to see a source as a table: a sheet of a workbook, or text cut at one separator."""

    source: str
    rows: Iterator[Row]  # those that hold something
    separator: str | None = None
    sheet: str | None = None
    row_count: int | None = None  # where it can be told without reading the rows


def filled_rows(rows: Iterable[tuple[int, list[Any]]], source: str) -> Iterator[Row]:
    for number, values in rows:
        if any(value is not None and str(value) for value in values[limits.MAX_TABLE_COLUMNS :]):
            raise over_limit(source, limits.MAX_TABLE_COLUMNS, "columns")
        cells = [plain(value) for value in values[: limits.MAX_TABLE_COLUMNS]]
        if any(cell is not None for cell in cells):
            yield Row(number, cells)


def over_limit(source: str, limit: int, things: str) -> InputError:
    return InputError(f"{source}: is over the limit of {limit:,} {things}")


def plain(value: Any) -> Any:
    """A cell as a built-in value, with None for each way in which files, numpy and pandas say "empty"."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\xa0", " ").strip().strip("\u200b\ufeff") or None
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if getattr(value, "shape", None) == ():
        value = _from_numpy(value)
    if isinstance(value, Decimal):
        value = float(value)
    return None if isinstance(value, float | date | time | timedelta) and value != value else value


def _from_numpy(scalar: Any) -> Any:
    if scalar.dtype.kind in "Mm":  # In nanoseconds, `item` would give an integer.
        return scalar.astype(f"{scalar.dtype.kind}8[us]").item()
    return float(str(scalar)) if scalar.dtype.kind == "f" else scalar.item()
