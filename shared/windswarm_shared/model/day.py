"""The day log: what was decided at each slice boundary and between them, and the day as flown."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    RootModel,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_serializer,
    field_validator,
)

from windswarm_shared import limits
from windswarm_shared.model.base import Id, Items, Number, Record, unless_default
from windswarm_shared.model.edits import PlanChange
from windswarm_shared.model.events import (
    ChangeOrder,
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    LostDrone,
    NewOrder,
    OpenAirspace,
    RecallDrone,
    ResumeLaunches,
    Slices,
    moves_release,
    origin_of,
)
from windswarm_shared.model.notices import Notice
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

Strategy = Literal["auto", "insertion", "swarm"]
Method = Literal["preplan", "keep", "insertion", "swarm"]
LogFormat = Literal["windswarm-day/1", "windswarm-day/2", "windswarm-day/3"]

MAX_ENTRIES = limits.MAX_SLICES + 1 + limits.MAX_EVENTS + limits.MAX_REPORTS
# Each entry's plan lists its sorties, though it shares them. A small file could so fill the memory.
MAX_LISTED = limits.MAX_ORDERS**2


class Decision(Record):
    event: Id
    outcome: Literal["accepted", "rejected", "deferred", "failed"]
    reason: Annotated[str, BeforeValidator(lambda reason: "" if reason is None else reason)] = ""


class Delivery(Record):
    """A hand-over that a `delivered` event has confirmed."""

    at_s: Number
    proof: str | None = None


class _Entry(Record):
    at_s: Number
    at_once: bool | None = Field(None, description="Decided between boundaries")
    horizon_s: Number | None = Field(
        None, description="What began before this was committed: `commit_s` on, or when a live replan ended"
    )
    dynamism: float
    strategy: Method
    fallback: str | None = Field(None, description="Why insertion stood in for the swarm")
    decisions: Items[Decision] = []
    moved: Items[Id] = Field(
        [], description="Orders, planned before, whose drone or sortie this slice changed"
    )
    displaced: Items[Id] = unless_default(
        [], description="Promised orders that one with `displace` pushed out"
    )
    overdue: Items[str] = unless_default([], description="The drones whose silence called for this entry")
    notices: Items[Notice] = unless_default([], description="Those that it raised or closed")

    @property
    def committed_s(self) -> float:
        """Its horizon. A log need not state one."""
        return self.at_s if self.horizon_s is None else self.horizon_s

    def _fields_but(self, left_out: str) -> dict[str, Any]:
        return {name: value for name, value in self if name != left_out}


class Slice(_Entry):
    """An entry of the log: the end of a slice, or a decision that was made at once."""

    plan: Plan

    def as_change(self, before: Plan) -> "SliceChange":
        changes = PlanChange.between(before, self.plan)
        return SliceChange.model_construct(**self._fields_but("plan"), changes=changes)


class SliceChange(_Entry):
    """An entry as `windswarm-day/2` and later write it."""

    changes: PlanChange = Field(description="To the plan of the entry before")

    def as_slice(self, before: Plan) -> Slice:
        return self.with_plan(self.changes.applied_to(before))

    def with_plan(self, plan: Plan) -> Slice:
        return Slice.model_construct(**self._fields_but("changes"), plan=plan)


class _Changes(RootModel[list[SliceChange]], defer_build=True):
    root: Items[SliceChange] = Field(max_length=MAX_ENTRIES)


class DayLog(Record):
    format: LogFormat = "windswarm-day/1"
    live_day: Id | None = Field(None, description="Its id, if the day was run live and not replayed")
    ended: bool = Field(True, description="False in the log of a live day that is still under way")
    strategy: Strategy | None = Field(None, description="The one that the day was run with")
    plan: Plan
    slices: Items[Slice] = Field(max_length=MAX_ENTRIES)
    notices: Items[Notice] = Field([], description="All that the day raised, open or closed, oldest first")
    deliveries: dict[Id, Delivery] = unless_default({}, description="By order")
    handed_over: dict[Id, Number] = unless_default({}, description="By order: when a report first showed it")
    telemetry: Items[DroneReport] = unless_default(
        [], description="Of a live day: the reports that needed no decision, thinned"
    )
    scenario: Scenario | None = Field(None, description="The day's input, with every event that it received")

    @field_validator("slices", mode="before", json_schema_input_type=list[SliceChange] | list[Slice])
    @classmethod
    def _from_changes(cls, entries: Any, info: ValidationInfo) -> Any:
        # pydantic would read all up to the limit before it counted them.
        if isinstance(entries, list) and len(entries) > MAX_ENTRIES:
            raise ValueError(f"has more entries than the limit of {MAX_ENTRIES:,}")
        if info.data.get("format") in (None, "windswarm-day/1") or not isinstance(entries, list):
            return entries
        if all(isinstance(entry, Slice) for entry in entries):
            return entries
        return list(_with_plans(_Changes.model_validate(entries).root))

    @field_serializer("slices", mode="wrap")
    def _as_changes(self, entries: list[Slice], write: SerializerFunctionWrapHandler) -> Any:
        if self.format == "windswarm-day/1":
            return write(entries)
        return list(map(Slice.as_change, entries, [Plan(sorties=[]), *(entry.plan for entry in entries)]))


def log_format(scenario: Scenario, entries: Sequence[Slice], events: Sequence[Event] = ()) -> LogFormat:
    """The earliest format that can hold the day."""
    slices = scenario.slices or Slices(count=1)
    failed = any(decision.outcome == "failed" for entry in entries for decision in entry.decisions)
    if failed or slices.silent_s or scenario.costs.wait_per_s or any(map(_needs_third_format, events)):
        return "windswarm-day/3"
    newer = any(order.origin for order in scenario.orders) or any(
        isinstance(e, DroneReport | FailedStop | CloseAirspace | OpenAirspace) or origin_of(e) for e in events
    )
    at_once = slices.respond == "at_once" or any(entry.at_once for entry in entries)
    return "windswarm-day/2" if at_once or newer else "windswarm-day/1"


def _needs_third_format(event: Event) -> bool:
    match event:
        case NewOrder():
            return event.displace
        case ChangeOrder():
            return moves_release(event)
        case DroneReport():
            return event.height_m is not None
        case FailedStop():
            return event.reason is not None or not event.retry
    return isinstance(event, RecallDrone | LostDrone | Delivered | ResumeLaunches)


def _with_plans(changes: list[SliceChange]) -> Iterator[Slice]:
    plan, listed = Plan(sorties=[]), 0
    for number, change in enumerate(changes):
        try:
            entry = change.as_slice(plan)
        except ValueError as error:
            raise ValueError(f"entry {number} does not fit the plan before it: {error}") from None
        listed += len(entry.plan.sorties) * bool(change.changes.sorties)
        listed += len(entry.plan.unserved) * bool(change.changes.unserved)
        if listed > MAX_LISTED:
            raise ValueError(f"its plans together are over the limit of {MAX_LISTED:,} sorties")
        plan = entry.plan
        yield entry
