"""What a table says of places beyond the columns that are read: a second position, or an address."""

import math
import re
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from typing import Any

from windswarm.readers.positions import KM_PER_DEGREE
from windswarm.readers.tables.columns import split_heading, squeezed, words_of
from windswarm.readers.tables.numbers import typed_number
from windswarm.readers.tables.order_headings import (
    COLLECTING,
    DESTINATION_WORDS,
    ORIGIN,
    ORIGIN_WORDS,
    end_words,
    position_keys,
)
from windswarm.readers.tables.renaming import UNUSED
from windswarm.readers.tables.table import Table
from windswarm.readers.validation import quoted, refusal
from windswarm_shared.errors import note
from windswarm_shared.model.scenario import Scenario

GEOCODING = "an address needs geocoding first, since windswarm plans from coordinates and looks nothing up"
# Two coordinates that differ by less are of one address.
SAME_PLACE_M = 100

_ADDRESS = re.compile(r"(?<!mail)(?<!^ip)(addr|adress)|street|stra(ss|ß)e|anschrift|post(al)?code|^zip|^plz")
_TWO_NUMBERS = re.compile(r"(?i)(point ?)?[(\[]?(-?\d+[.,]\d{2,})[,; ]+(-?\d+[.,]\d{2,})[)\]]?")
_COORDINATE = re.compile(r"(?i)\W*([NSEW]\W*)?\d")
_LATITUDE, _LONGITUDE = re.compile("latitude|lat"), re.compile("longitude|long|lon|lng")
# A position of one of these is not a stop.
_BYSTANDERS = re.compile("depot|hub|courier|driver|rider|agent|drone|vehicle|billing")


def has_addresses(headings: Iterable[Any]) -> bool:
    return any(_ADDRESS.search(squeezed(heading)) for heading in headings if heading is not None)


def advice(headings: list[Any]) -> str:
    """For a table in which no position was found."""
    if has_addresses(headings) and not any(_LATITUDE.search(squeezed(heading)) for heading in headings):
        return f". It has addresses: {GEOCODING}"
    return ". If they are there under other headings, name them with --column HEADING=FIELD"


def may_be_away_from_depots(cell: Any, axis: str, scenario: Scenario) -> bool:
    """Whether a cell has a coordinate, in any notation, that is not a depot's."""
    if not _COORDINATE.match(str(cell)):
        return False
    return not any(_is_near(cell, getattr(depot, axis), scenario) for depot in scenario.depots)


def check_further_positions(table: Table, scenario: Scenario, settled: Container[str]) -> None:
    """Point out the places in unused columns, but for those that are `settled`.

    The table is refused if a drone would fly to the wrong place, or deliver a parcel that nobody collected.
    """
    first, second = position_keys(scenario)
    if first not in table.columns:
        return
    unused = [heading for heading in table.unused if heading not in settled]
    findings = [
        (
            f"the columns {quoted(pair[0])} and {quoted(pair[1])} give a further position",
            f"Say what each holds with --column HEADING=FIELD: {ORIGIN}{first} and {ORIGIN}{second} where "
            f"the parcel is collected, {first} and {second} where it goes, or {UNUSED}",
            _must_be_a_stop(pair, table, scenario),
        )
        for geographic in (True, False)
        for pair in _pairs(unused, geographic)
        if _may_be_a_stop(pair[0], geographic == scenario.geographic, table)
        and not _repeats_the_position(pair, table, scenario)
    ]
    findings += [
        (
            f"column {quoted(heading)} says where a parcel is collected, but {why}",
            f"Add the columns {ORIGIN}{first} and {ORIGIN}{second}, or if all leave a depot, "
            f"--column HEADING={UNUSED}",
            _is_not_the_depots([heading], table, scenario),
        )
        for heading in unused
        if ORIGIN + first not in table.columns and (why := _unread_origin(heading, table))
    ]
    if problems := [f"{finding}. {remedy}" for finding, remedy, is_a_stop in findings if is_a_stop]:
        raise refusal(table.source, problems)
    for finding, remedy, _ in findings:
        note(f"{table.source}: {finding}. That went unused, so no drone flies there. {remedy}")


def _must_be_a_stop(pair: tuple[str, str], table: Table, scenario: Scenario) -> bool:
    if table.columns[position_keys(scenario)[0]].extra:  # The table names one end, so this is the other.
        return True
    words = end_words(pair[0])
    if not words.isdisjoint(DESTINATION_WORDS):
        return True
    return not words.isdisjoint(ORIGIN_WORDS) and _is_not_the_depots(pair, table, scenario)


def _is_not_the_depots(headings: Iterable[str], table: Table, scenario: Scenario) -> bool:
    """Whether these columns surely name some place that is no depot."""
    rows = zip(*(table.cells(table.unused[heading]) for heading in headings), strict=True)
    places = {" ".join(map(str, row)).casefold() for row in rows if None not in row}
    for place in places:
        found = _TWO_NUMBERS.fullmatch(place[:100])
        if found and scenario.geographic and abs(_coordinate(found[2])) <= 180:
            either_way = (found.group(2, 3), found.group(3, 2))
            if not any(_is_at_a_depot(lat, lon, scenario) for lat, lon in either_way):
                return True
    return len(places) > len(scenario.depots)


def _is_at_a_depot(lat: str, lon: str, scenario: Scenario) -> bool:
    return any(
        _is_near(lat, each.lat, scenario) and _is_near(lon, each.lon, scenario) for each in scenario.depots
    )


def _repeats_the_position(pair: tuple[str, str], table: Table, scenario: Scenario) -> bool:
    return all(
        not _COORDINATE.match(str(cell)) or _is_near(cell, own, scenario)
        for heading, key in zip(pair, position_keys(scenario), strict=True)
        if key in table.columns
        for cell, own in zip(
            table.cells(table.unused[heading]), table.cells(table.columns[key].position), strict=True
        )
    )


def _is_near(one: Any, other: Any, scenario: Scenario) -> bool:
    # An x or a y may be in any unit, so those must be equal.
    tolerance = SAME_PLACE_M / (1000 * KM_PER_DEGREE) if scenario.geographic else 0
    return one == other or abs(_coordinate(one) - _coordinate(other)) <= tolerance


def _coordinate(cell: Any) -> float:
    """NaN, which is near nothing, for what is not a bare number."""
    if (typed := typed_number(cell)) and not typed.unit:
        with suppress(ValueError):
            return typed.value(typed.decimal_mark or ".")
    return cell if isinstance(cell, int | float) and abs(cell) < 1e18 else math.nan


def _pairs(headings: Iterable[str], geographic: bool) -> Iterator[tuple[str, str]]:
    """The headings that differ only in naming a latitude and a longitude, or an x and a y."""

    def rests(heading: str, degrees: re.Pattern[str], axis: str) -> set[str]:
        if geographic:
            name = split_heading(heading)[0]
            return {name[: found.start()] + name[found.end() :] for found in degrees.finditer(name)}
        words = words_of(heading)
        return {"".join(word for word in words if word != axis)} if axis in words else set()

    seconds = {rest: heading for heading in headings for rest in rests(heading, _LONGITUDE, "y")}
    for heading in headings:
        yield from ((heading, seconds[rest]) for rest in rests(heading, _LATITUDE, "x") & seconds.keys())


def _may_be_a_stop(heading: str, same_kind: bool, table: Table) -> bool:
    """Coordinates of the other kind mostly repeat a position that has been read."""
    if same_kind:
        return not _BYSTANDERS.search(squeezed(heading))
    return squeezed(heading).startswith(ORIGIN_WORDS) and not any(k.startswith(ORIGIN) for k in table.columns)


def _unread_origin(heading: str, table: Table) -> str | None:
    name = squeezed(heading)
    cells = table.cells(table.unused[heading]) if name.startswith(ORIGIN_WORDS) else []
    if any(_TWO_NUMBERS.fullmatch(str(cell)[:100]) for cell in cells):
        return "with both coordinates in one cell"
    return GEOCODING if name.startswith(COLLECTING) and _ADDRESS.search(name) else None
