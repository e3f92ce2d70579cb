"""A table of events, one a row. Rows of a wind update that share an id make one forecast."""

from collections.abc import Collection, Mapping
from typing import Any

from pydantic import Field as ModelField

from windswarm.readers.tables import columns as kinds
from windswarm.readers.tables.columns import Field, squeezed
from windswarm.readers.tables.header import Layout
from windswarm.readers.tables.news import (
    HEIGHT_FIELD,
    NEWS_FIELDS,
    failure_fields,
    report_fields,
    switch,
    zone_fields,
)
from windswarm.readers.tables.order_headings import ORDER_ID_NAMES, OrderHeadings
from windswarm.readers.tables.order_table import OrderTable
from windswarm.readers.tables.orders import (
    day_seconds,
    is_order_key,
    note_demands,
    order_fields,
    require_position,
    require_same_day,
)
from windswarm.readers.tables.renaming import Renaming
from windswarm.readers.tables.sources import TableSource, open_source
from windswarm.readers.tables.table import Entry, Table
from windswarm.readers.tables.wind import WIND_FIELDS
from windswarm.readers.validation import listed, quoted, validated
from windswarm_shared import limits
from windswarm_shared.errors import note
from windswarm_shared.model import events
from windswarm_shared.model.base import Input
from windswarm_shared.model.events import Event, WindUpdate
from windswarm_shared.model.scenario import Scenario

_EVENT_FIELDS = (
    Field("id", kinds.TEXT, "id, event id"),
    Field("at_s", kinds.TIME, "at, event time, time, timestamp, date time", "when, received, received at"),
    Field("type", kinds.TEXT, "type, event type", "event, action, kind"),
    Field("order_id", kinds.TEXT, ORDER_ID_NAMES),
    Field("drone", kinds.TEXT, "drone, drone id"),
    Field("from_s", kinds.TIME, "from, wind from, valid from"),
    Field("proof", kinds.TEXT, "proof", "proof of delivery, pod", extra=True),
    Field("reason", kinds.TEXT, "reason", "failure reason", extra=True),
    Field("retry", kinds.TEXT, "retry", "try again", extra=True),
    Field("displace", kinds.TEXT, "displace", extra=True),
    Field("event_id", kinds.TEXT, "failed event, failed event id", extra=True),
    *WIND_FIELDS,
    *NEWS_FIELDS,
    HEIGHT_FIELD,
)
_TYPES: dict[type[Event], str] = {
    events.NewOrder: "new_order new add add_order",
    events.ChangeOrder: "change_order change changed update update_order modify",
    events.CancelOrder: "cancel_order cancel cancelled canceled cancellation",
    events.WindUpdate: "wind_update wind",
    events.GroundDrone: "ground_drone ground grounded",
    events.RestoreDrone: "restore_drone restore restored",
    events.RecallDrone: "recall_drone recall recalled",
    events.LostDrone: "lost_drone lost",
    events.ResumeLaunches: "resume_launches resume",
    events.Delivered: "delivered",
    events.DroneReport: "drone_report report position telemetry landed",
    events.FailedStop: "failed_stop failed failed_delivery failed_collection",
    events.CloseAirspace: "close_airspace close_zone closure",
    events.OpenAirspace: "open_airspace open_zone reopen",
}
_TYPE_NAMED = {squeezed(name): model for model, names in _TYPES.items() for name in names.split()}
_ONLY_KEY: dict[type[Event], str] = {
    events.CancelOrder: "order_id",
    events.GroundDrone: "drone",
    events.RestoreDrone: "drone",
    events.LostDrone: "drone",
    events.ResumeLaunches: "event_id",
    events.OpenAirspace: "zone_id",
}
_NEWS_KEYS = [known.key for known in NEWS_FIELDS]
# The extra columns that an event of this type would be wrong without.
_NEEDED: dict[type[Event] | None, list[str]] = {
    events.NewOrder: ["displace"],
    events.ResumeLaunches: ["event_id"],
    events.Delivered: ["proof"],
    events.FailedStop: ["retry"],
    events.DroneReport: _NEWS_KEYS,
    events.CloseAirspace: _NEWS_KEYS,
    events.OpenAirspace: _NEWS_KEYS,
}


class _EventList(Input):
    events: list[Event] = ModelField(max_length=limits.MAX_EVENTS)


def read_events(
    source: TableSource, scenario: Scenario, encoding: str | None = None, renaming: Renaming | None = None
) -> list[Event]:
    """The events in `source`: flat rows, or records nested as in a scenario."""
    layout = Layout("events", OrderHeadings(scenario, *_EVENT_FIELDS).column, _lacks, limits.MAX_EVENTS)
    opened = open_source(source, layout.subject, encoding)
    if opened.data == [] or _is_nested(opened.data):
        return validated(_EventList, {"events": opened.data}, opened.name).events
    table = OrderTable(opened, layout, scenario, renaming or Renaming())
    types = {_TYPE_NAMED.get(squeezed(cell)) for cell in table.extras.cells("type")}
    return table.read(_read_events, needed={key for model in types for key in _NEEDED.get(model, [])})


def _read_events(table: Table, scenario: Scenario) -> list[Event]:
    found = _events(table, scenario)
    note_demands([event.order for event in found if isinstance(event, events.NewOrder)], table, scenario)
    return found


def _lacks(keys: Collection[str]) -> str | None:
    return None if "at_s" in keys and "type" in keys else "the columns time and type"


def _is_nested(data: Any) -> bool:
    records = [record for record in data if isinstance(record, Mapping)] if isinstance(data, list) else []
    if any(record.get("type") == "resume_launches" and "event_id" in record for record in records):
        return True  # As a heading, `event_id` would be the event's own id.
    return any(
        isinstance(record.get(key), Mapping | list)
        for record in records
        for key in ("order", "set", "wind", "zone")
        if key != "zone" or record.get("type") == "close_airspace"  # An order may name its delivery zone.
    )


def _events(table: Table, scenario: Scenario) -> list[Event]:
    entries = [
        (entry, day_seconds(table, entry, entry.values.get("at_s"), "at_s")) for entry in table.entries()
    ]
    require_same_day(table, [(at_s, at_s) for _, at_s in entries if at_s is not None])
    found: dict[str, Event] = {}
    unused = []
    for entry, at_s in entries:
        table.require(entry, "at_s", "type")
        if not (model := _model(table, entry)):
            continue
        fields, used = _details(model, table, entry, scenario, at_s)
        if entry.values.keys() - used - {"id", "at_s", "type", "date"}:
            unused.append(entry.row)
        name = entry.values.get("id") or _made_up_id(model, entry, at_s)
        if event := table.build(model, entry, {"id": name, "at_s": at_s} | fields):
            found[name] = _joined(found[name], event, table, entry) if name in found else event
    table.raise_problems()
    if unused:
        note(
            f"{table.source}: cells that do not apply to the event's type are unused in rows {listed(unused)}"
        )
    if ahead := [e.id for e in found.values() if isinstance(e, WindUpdate) and e.wind[0].from_s > e.at_s]:
        note(
            f"{table.source}: an update's first wind also holds before its `from`: {listed(ahead)}. "
            "To announce a later wind, give the present one first, under the same id"
        )
    return list(found.values())


def _model(table: Table, entry: Entry) -> type[Event] | None:
    model = _TYPE_NAMED.get(squeezed(entry.values.get("type")))
    if not model and "type" in entry.values:
        known = ", ".join(names.split()[0] for names in _TYPES.values())
        table.refuse(entry, "type", f"unknown type {quoted(entry.values['type'])}: use one of {known}")
    return model


def _made_up_id(model: type[Event], entry: Entry, at_s: float | None) -> str:
    """From what the event says and not from its row, since a live day counts each id once."""
    subject = next(filter(None, map(entry.values.get, ("order_id", "drone", "zone_id", "event_id"))), "")
    return f"{model.model_fields['type'].default}:{subject[:150]}@{at_s or 0:.10g}"


def _details(
    model: type[Event], table: Table, entry: Entry, scenario: Scenario, at_s: float | None
) -> tuple[dict[str, Any], set[str]]:
    """The fields of an event of this type, and the keys of the cells that they come from."""
    values = entry.values
    if model is WindUpdate:
        table.require(entry, "speed_mps", "direction_deg")
        from_s = (
            day_seconds(table, entry, values["from_s"], "from_s", after=at_s) if "from_s" in values else at_s
        )
        window = {"from_s": from_s or 0} | {known.key: values.get(known.key) for known in WIND_FIELDS}
        return {"wind": [window]}, set(window)
    if model is events.ResumeLaunches and "event_id" not in table.columns:
        table.refuse(entry, "event_id", "needs a column 'failed event'")
    if key := _ONLY_KEY.get(model):
        table.require(entry, key)
        return {key: values.get(key)}, {key}
    if model is events.RecallDrone:
        return {"drone": _recalled(table, entry)}, {"drone"}
    if model is events.DroneReport:
        return report_fields(table, entry, scenario)
    if model is events.CloseAirspace:
        return zone_fields(table, entry, scenario)
    table.require(entry, "order_id")
    if model is events.FailedStop:
        return failure_fields(table, entry)
    if model is events.Delivered:
        return {"order_id": values.get("order_id"), "proof": values.get("proof")}, {"order_id", "proof"}
    if "from_s" in values and "earliest_s" not in table.columns:
        values["earliest_s"] = values.pop("from_s")
    fields = order_fields(table, entry, scenario)
    used = {"order_id", *filter(is_order_key, values)}
    if model is events.ChangeOrder:
        for key in fields.keys() - events.OrderChange.model_fields.keys():
            table.refuse(entry, key, "cannot be changed: cancel the order and add a new one")
            del fields[key]
        return {"order_id": values.get("order_id"), "set": fields}, used
    require_position(table, entry, scenario)
    order = {"id": values.get("order_id", "?")} | fields
    return {"order": order, **switch(table, entry, "displace")}, used | {"displace"}


def _recalled(table: Table, entry: Entry) -> str | None:
    """None stands for all. No drone is called "all", since each has a number."""
    name: str | None = entry.values.get("drone")
    if name is None:
        note(f"{table.source}: row {entry.row} names no drone, so it recalls them all")
    return None if squeezed(name) == "all" else name


def _joined(first: Event, second: Event, table: Table, entry: Entry) -> Event:
    """The event that two rows with one id make."""
    if not (isinstance(first, WindUpdate) and isinstance(second, WindUpdate) and first.at_s == second.at_s):
        table.refuse(entry, "id", f"{quoted(second.id)} is also the id of an earlier row")
    elif second.wind[0].from_s <= first.wind[-1].from_s:
        table.refuse(entry, "from_s", "each row of a wind update needs a later `from` than the one before")
    elif len(first.wind) >= limits.MAX_WIND_WINDOWS:
        table.refuse(entry, "from_s", f"the update is over the limit of {limits.MAX_WIND_WINDOWS:,} windows")
    else:
        return first.replace(wind=[*first.wind, *second.wind])
    return first
