"""A table of orders, one a row."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from windswarm.readers.positions import swap_warning
from windswarm.readers.tables import columns as kinds
from windswarm.readers.tables.cells import Span
from windswarm.readers.tables.clock import DAY_S
from windswarm.readers.tables.columns import Field
from windswarm.readers.tables.demands import needs
from windswarm.readers.tables.header import Layout
from windswarm.readers.tables.moments import Moment
from windswarm.readers.tables.order_headings import (
    ORDER_ID_NAMES,
    ORIGIN,
    WINDOW_KEYS,
    OrderHeadings,
    numbered,
    position_keys,
)
from windswarm.readers.tables.order_table import OrderTable
from windswarm.readers.tables.places import GEOCODING, advice, has_addresses
from windswarm.readers.tables.renaming import Renaming
from windswarm.readers.tables.sources import TableSource, open_source
from windswarm.readers.tables.table import Entry, Table
from windswarm.readers.validation import listed, quoted
from windswarm_shared import limits
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.base import describe_unknown
from windswarm_shared.model.orders import Order, Origin
from windswarm_shared.model.scenario import Scenario

_LOOSE_IDS = "name, ref, reference, number, no, nr, customer, customer id, customer name, parcel id, tracking"
_PLAIN_KEYS = [key for key in Origin.model_fields if key not in WINDOW_KEYS]


def read_orders(
    source: TableSource, scenario: Scenario, encoding: str | None = None, renaming: Renaming | None = None
) -> list[Order]:
    """The orders in `source`, with times counted from the `start` of `scenario`."""
    headings = OrderHeadings(scenario, Field("id", kinds.TEXT, f"id, {ORDER_ID_NAMES}", _LOOSE_IDS))
    position = position_keys(scenario)

    def lacks(keys: Collection[str]) -> str | None:
        if all(key in keys for key in position):
            return None
        return f"the columns {' and '.join(position)}, as the scenario's depots have"

    layout = Layout("orders", headings.column, lacks, limits.MAX_ORDERS, advice)
    opened = open_source(source, layout.subject, encoding)
    if opened.data == []:
        return []
    return OrderTable(opened, layout, scenario, renaming or Renaming()).read(_read_orders)


def _read_orders(table: Table, scenario: Scenario) -> list[Order]:
    orders = _orders(table, scenario)
    table.raise_problems()
    _note_doubts(orders, table)
    note_demands(orders, table, scenario)
    return orders


def _orders(table: Table, scenario: Scenario) -> list[Order]:
    rows: dict[str, int] = {}
    entries = []
    for entry in table.entries():
        if "id" not in table.columns:
            entry.values["id"] = f"row-{entry.row}"
        table.require(entry, "id")
        require_position(table, entry, scenario)
        if (name := entry.values.get("id")) and rows.setdefault(name, entry.row) != entry.row:
            table.refuse(entry, "id", f"{quoted(name)} is also the id of row {rows[name]}")
        entries.append((entry, {"id": name} | order_fields(table, entry, scenario)))
    windows = [window for _, fields in entries for window in fields.get("windows", [fields])]
    require_same_day(table, [span for window in windows if (span := _span(window))])
    return [order for entry, fields in entries if (order := table.build(Order, entry, fields))]


def require_position(table: Table, entry: Entry, scenario: Scenario) -> None:
    keys = position_keys(scenario)
    if entry.values.keys().isdisjoint(keys) and entry.bad.isdisjoint(keys) and has_addresses(table.unused):
        table.refuse(entry, keys[0], f"has no position: {GEOCODING}")
    else:
        table.require(entry, *keys)


def order_fields(table: Table, entry: Entry, scenario: Scenario) -> dict[str, Any]:
    """The fields of an order that the row gives, but for its id."""
    values = entry.values
    fields = {key: values.get(key) for key in ("delivery_kg", "pickup_kg", "priority")}
    fields |= _stop_fields(table, entry, scenario, "")
    for key in ("release_s", "booked_s"):
        fields[key] = day_seconds(table, entry, values.get(key), key, opens=True)
    if "depot" in values:
        fields["depot"] = _depot(table, entry, scenario)
    if "needs" in values:
        fields["needs"] = needs(values["needs"], _equipment(scenario))
    if origin := _stop_fields(table, entry, scenario, ORIGIN):
        table.require(entry, *(ORIGIN + key for key in position_keys(scenario)))
        fields["origin"] = origin
    return {key: value for key, value in fields.items() if value is not None}


def is_order_key(key: str) -> bool:
    return key in Order.model_fields or key.startswith((ORIGIN, *WINDOW_KEYS))


def _equipment(scenario: Scenario) -> set[str]:
    return {word for drone_type in scenario.fleet for word in drone_type.equipment}


def _depot(table: Table, entry: Entry, scenario: Scenario) -> str:
    name: str = entry.values["depot"]
    depots = [depot.id for depot in scenario.depots]
    alike = [known for known in depots if known.casefold() == name.casefold()]
    if len(alike) != 1 and name not in depots:
        table.refuse(entry, "depot", describe_unknown("depot", name[: limits.MAX_ID_LENGTH], depots))
    return alike[0] if len(alike) == 1 else name


def _stop_fields(table: Table, entry: Entry, scenario: Scenario, end: str) -> dict[str, Any]:
    """The position and the times under the keys that begin with `end`."""
    fields = {key: entry.values[end + key] for key in _PLAIN_KEYS if end + key in entry.values}
    if warning := swap_warning(fields.get("lat"), fields.get("lon"), scenario.depots):
        table.refuse(entry, f"{end}lat", warning)
    numbers = sorted({1, *(int(key[-1]) for key in entry.values if key[-1].isdigit())})
    spans = [span for number in numbers for span in _spans(table, entry, end, number)]
    windows = [_window(table, entry, *span) for span in spans]
    return fields | (windows[0] if len(windows) == 1 else {"windows": windows} if windows else {})


def _spans(table: Table, entry: Entry, end: str, number: int) -> list[tuple[Span, str, str]]:
    """The windows in the columns of this number, each with the keys of its two ends."""
    first, last, both = (end + numbered(key, number) for key in WINDOW_KEYS)
    span = entry.values.get(first), entry.values.get(last)
    if not entry.values.get(both):
        return [] if span == (None, None) else [(span, first, last)]
    if span != (None, None):
        table.refuse(entry, both, "the row also has an earliest or latest time: give one or the other")
    return [(one, both, both) for one in entry.values[both]]


def _window(table: Table, entry: Entry, span: Span, first: str, last: str) -> dict[str, float]:
    earliest, latest = span
    after_s = earliest_s = day_seconds(table, entry, earliest, first, opens=True)
    if earliest_s is None and isinstance(latest, Moment) and not latest.since_midnight and not latest.day:
        after_s = table.clock.open_s + 1  # Midnight ends the day.
    latest_s = day_seconds(table, entry, latest, last, after=after_s)
    if earliest_s is not None and latest_s is not None and latest_s < earliest_s:
        table.refuse(
            entry, last, f"the window ends before it begins ({table.clock.span(earliest_s, latest_s)})"
        )
    ends = {"earliest_s": earliest_s, "latest_s": latest_s}
    return {key: time_s for key, time_s in ends.items() if time_s is not None}


def day_seconds(
    table: Table, entry: Entry, value: Moment | float | None, key: str, **how: Any
) -> float | None:
    """A time as seconds after `start`. One that is too far from it for a scenario to hold is refused."""
    time_s, clock = table.seconds_of(value, entry, key, **how), table.clock
    if time_s is not None and abs(time_s) > limits.MAX_TIME_S:
        side = "before" if time_s < 0 else "after"
        if isinstance(value, Moment):
            dated = value.day or entry.values.get("date")
            why = f"is dated months {side} the day: {dated}, but the scenario's day is {clock.hours}"
        else:
            why = f"{time_s:.0f} s is months {side} the day, as such a number counts from `start`"
        table.refuse(entry, key, why)
    return time_s


def _span(fields: dict[str, Any]) -> tuple[float, float] | None:
    if "latest_s" in fields:  # With no earliest time, a deadline on the next day can be met today.
        return fields.get("earliest_s", fields["latest_s"] - DAY_S), fields["latest_s"]
    return (fields["earliest_s"],) * 2 if "earliest_s" in fields else None


def require_same_day(table: Table, spans_s: Sequence[tuple[float, float]]) -> None:
    """Refuse a table whose every row is for another date than the scenario's day."""
    clock = table.clock
    spans_s = [span for span in spans_s if all(map(clock.can_date, span))]
    if spans_s and not any(clock.shares_a_date(*span) for span in spans_s):
        ends_s = [to_s for _, to_s in spans_s]
        raise InputError(
            f"{table.source}: its rows are for {clock.span(min(ends_s), max(ends_s))}, "
            f"but the scenario's day is {clock.hours}. {clock.other_day(min(ends_s))}"
        )


def _note_doubts(orders: list[Order], table: Table) -> None:
    clock = table.clock
    if not orders:
        note(f"{table.source}: has a header, but no orders")
    elif "id" not in table.columns:
        note(f"{table.source}: has no id column, so each order is named after its row")
    if weightless := [
        order.id for order in orders if not order.model_fields_set & {"delivery_kg", "pickup_kg"}
    ]:
        note(f"{table.source}: orders with no weight count as 0 kg: {listed(weightless)}")
    if outside := [
        order.id
        for order in orders
        for stop in order.stops
        if all(last_s < clock.open_s or first_s > clock.close_s for first_s, last_s in stop.windows_s)
    ]:
        note(f"{table.source}: windows that lie outside the depots' hours ({clock.hours}): {listed(outside)}")
    if stale := [
        order.id
        for order in orders
        for stop in order.stops
        if clock.dated and stop.due_s == math.inf and stop.earliest_s is not None
        if stop.earliest_s < clock.open_s - DAY_S
    ]:
        note(
            f"{table.source}: orders dated before the day, with no latest time, are planned: {listed(stale)}"
        )
    if min((order.priority for order in orders), default=0) == 1 < max(order.priority for order in orders):
        note(f"{table.source}: a higher priority matters more, so 1 is the least urgent here")


def note_demands(orders: list[Order], table: Table, scenario: Scenario) -> None:
    if unknown := sorted({word for order in orders for word in order.needs} - _equipment(scenario)):
        note(f"{table.source}: no drone has {listed(unknown)} in its equipment, but some orders need that")
    if soft := [
        order.id
        for order in orders
        if (origin := order.origin)
        and origin.max_early_s is None
        and any(earliest_s > table.clock.open_s for earliest_s, _ in origin.windows_s)
    ]:
        note(
            f"{table.source}: with no origin_max_early_s, a parcel may be collected before its origin's "
            f"window, at a price: {listed(soft)}"
        )
