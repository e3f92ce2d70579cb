"""An entry of a live day as it is stored: its events, its decisions, and what they changed."""

import secrets
from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, JsonValue, TypeAdapter

from windswarm.day.state import DayState, Retired
from windswarm_shared.model.base import Record, unless_default
from windswarm_shared.model.day import Decision, Delivery, Slice, SliceChange
from windswarm_shared.model.edits import Edit, edited
from windswarm_shared.model.events import Event
from windswarm_shared.model.orders import Order
from windswarm_shared.model.telemetry import Heard

AnyRecord = TypeVar("AnyRecord", bound=Record)
# The first has no ids for its sorties, and no notices.
EntryFormat = Literal["windswarm-live-entry/1", "windswarm-live-entry/2"]
ENTRY_FORMAT: EntryFormat = "windswarm-live-entry/2"


class StoredEntry(SliceChange):
    format: EntryFormat
    id: str
    follows: str = Field(description="The id of the entry before. A failover or a restore may have lost it")
    events: list[Event]
    orders: Edit[Order] | None = None
    retired: dict[str, Retired] = {}
    unretired: list[str] = []
    deliveries: dict[str, Delivery] = unless_default({}, description="The new ones")
    heard: dict[str, Heard] = unless_default({}, description="Of the drones that it has reports of")
    scenario: dict[str, JsonValue] = Field({}, description="Its other fields that changed")
    state: dict[str, JsonValue] = Field({}, description="Likewise")

    @classmethod
    def of(
        cls, before: DayState, after: DayState, entry: Slice, events: list[Event], follows: str
    ) -> "StoredEntry":
        was, now = ({}, {}) if before.retired is after.retired else (before.retired, after.retired)
        return cls.model_construct(
            **dict(entry.as_change(before.plan)),
            format=ENTRY_FORMAT,
            id=secrets.token_hex(6),
            follows=follows,
            events=events,
            orders=Edit[Order].between(before.scenario.orders, after.scenario.orders),
            retired={name: why for name, why in now.items() if was.get(name) is not why},
            unretired=[name for name in was if name not in now],
            deliveries={name: after.deliveries[name] for name in after.deliveries.keys() - before.deliveries},
            heard={name: one for name, one in after.heard.items() if before.heard.get(name) is not one},
            scenario=_differences(before.scenario, after.scenario, {"orders"}),
            state=_differences(
                before, after, {"scenario", "plan", "retired", "notices", "deliveries", "heard"}
            ),
        )

    def applied_to(self, before: DayState) -> DayState:
        retired = before.retired
        if self.retired or self.unretired:
            retired = {
                name: why for name, why in retired.items() if name not in self.unretired
            } | self.retired
        orders = edited(before.scenario.orders, self.orders)
        return _updated(before.with_notices(self.notices), self.state).replace(
            scenario=_updated(before.scenario, self.scenario).replace(orders=orders),
            plan=self.changes.applied_to(before.plan),
            retired=retired,
            heard=before.heard | self.heard if self.heard else before.heard,
            deliveries=before.deliveries | self.deliveries if self.deliveries else before.deliveries,
        )

    def as_logged(self) -> SliceChange:
        return SliceChange.model_construct(**{name: getattr(self, name) for name in SliceChange.model_fields})


class Decided(BaseModel):
    """As little of an entry as tells its decisions, in either format."""

    model_config = ConfigDict(defer_build=True)

    at_s: float
    decisions: list[Decision] = []


def _differences(before: Record, after: Record, left_out: set[str]) -> dict[str, JsonValue]:
    changed = [name for name, value in after if name not in left_out and value != getattr(before, name)]
    return {
        name: _adapter(type(after), name).dump_python(getattr(after, name), mode="json", exclude_none=True)
        for name in changed
    }


def _updated(record: AnyRecord, values: dict[str, JsonValue]) -> AnyRecord:
    kind: type[Record] = type(record)
    if unknown := values.keys() - kind.model_fields.keys():
        raise ValueError(f"unknown field {min(unknown)!r}")
    return record.replace(**{name: _adapter(kind, name).validate_python(v) for name, v in values.items()})


@cache
def _adapter(kind: type[Record], name: str) -> TypeAdapter[Any]:
    field = kind.model_fields[name]
    annotated: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(annotated)
