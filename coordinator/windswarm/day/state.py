"""What a day carries from one decision to the next."""

import math
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field

from windswarm_shared.flight.explain import explain
from windswarm_shared.model.base import Id, Number, Record
from windswarm_shared.model.day import DayLog, Delivery, Slice, Strategy, log_format
from windswarm_shared.model.events import Event
from windswarm_shared.model.identity import corners
from windswarm_shared.model.notices import Notice
from windswarm_shared.model.plan import Plan, Sortie, Waypoint
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.telemetry import Heard

StateFormat = Literal["windswarm-day-state/1", "windswarm-day-state/2", "windswarm-day-state/3"]
STATE_FORMAT: StateFormat = "windswarm-day-state/3"


class Retired(Record):
    """Why an order is in no plan of this day."""

    state: Literal["cancelled", "rejected", "deferred", "failed"]
    reason: str


class Charge(Record):
    """What a drone on the ground last reported, if that was less than a full battery."""

    battery_wh: float
    full_s: Number = Field(description="When the battery can have been swapped")


class DayState(Record):
    format: StateFormat = STATE_FORMAT
    scenario: Scenario = Field(description="The orders and wind as now known, without events")
    plan: Plan = Field(description="The whole day, flown part included")
    boundary: int = Field(0, description="The next one to decide; 0 is the pre-plan")
    at_s: Number | None = Field(None, description="Of the latest decision between boundaries")
    horizon_s: Number | None = Field(None, description="Of the last decision")
    unsearched: bool = Field(False, description="Insertion has changed the plan since the last boundary")
    grounded: list[str] = []
    retired: dict[Id, Retired] = {}
    charges: dict[str, Charge] = Field({}, description="By drone")
    latest_s: dict[str, Number] = Field({}, description="The date of the latest news on each subject")
    held_for: list[Id] = Field(
        [], description="Urgent events that failed. While there is one, nothing launches"
    )
    deliveries: dict[Id, Delivery] = {}
    heard: dict[str, Heard] = Field({}, description="By drone")
    overdue: dict[str, Number] = Field({}, description="Since when a drone that fell silent gets no launch")
    sorties_numbered: int = Field(0, description="How many ids have been given out")
    notices: dict[Id, Notice] = Field({}, description="Open and closed, oldest first")

    @classmethod
    def before_opening(cls, scenario: Scenario) -> Self:
        return cls(scenario=scenario.replace(events=[]), plan=Plan(sorties=[]))

    @property
    def silent_s(self) -> float | None:
        return self.scenario.slices.silent_s if self.scenario.slices else None

    @property
    def unaccounted(self) -> set[str]:
        """The drones that are out on no sortie, or cannot get home."""
        return {notice.drone for notice in self.notices.values() if notice.drone and notice.is_unaccounted}

    def handed_over(self) -> dict[str, float]:
        """The orders that reports show to be handed over, each with the time of the first that did."""
        return {
            order: at_s
            for sortie in self.plan.sorties
            if sortie.drone in self.heard
            for order, at_s in self.heard[sortie.drone].handed_over_on(sortie).items()
        }

    def after(self, entry: Slice) -> Self:
        """With what follows from the entry alone."""
        state = self.replace(plan=entry.plan, horizon_s=entry.horizon_s).with_notices(entry.notices)
        if entry.at_once:
            return state.replace(at_s=entry.at_s, unsearched=self.unsearched or entry.strategy != "keep")
        return state.replace(boundary=self.boundary + 1, unsearched=False)

    def with_notices(self, changed: list[Notice]) -> Self:
        return self.replace(notices=self.notices | {one.id: one for one in changed}) if changed else self

    def explained_plan(self, now_s: float | None = None) -> Plan:
        """With `now_s`, each sortie has its `state`."""
        plan = explain(self.scenario, self.plan)
        if now_s is None:
            return plan
        horizon_s = now_s if self.horizon_s is None else self.horizon_s
        return plan.replace(sorties=[s.replace(state=s.state_at(now_s, horizon_s)) for s in plan.sorties])

    def log(
        self,
        slices: list[Slice],
        strategy: Strategy | None = None,
        events: Sequence[Event] = (),
        now_s: float = math.inf,
    ) -> DayLog:
        """The day as flown keeps the search of the pre-plan, the only one that planned all of it."""
        return DayLog(
            format=log_format(self.scenario, slices, events),
            strategy=strategy,
            plan=self.explained_plan(now_s).replace(search=slices[0].plan.search),
            slices=slices,
            notices=list(self.notices.values()),
            deliveries=self.deliveries,
            handed_over=self.handed_over(),
        )


def outline(scenario: Scenario, plan: Plan) -> Plan:
    """An explained plan without its figures for each leg, which would triple the size of every slice."""
    # A path keeps its corners though the zone that it goes round has opened.
    return plan.replace(sorties=[_outline(s, bool(scenario.no_fly or corners(s))) for s in plan.sorties])


def _outline(sortie: Sortie, with_path: bool) -> Sortie:
    path = sortie.path or []
    return sortie.replace(
        stops=[stop.timed(stop.start_s, stop.arrival_s) for stop in sortie.stops],
        path=[Waypoint(x=p.x, y=p.y, order=p.order, action=p.action) for p in path] if with_path else None,
        held=None,
        leg_home=None,
        wind_tolerance_mps=None,
    )
