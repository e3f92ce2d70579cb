"""What a day carries from one slice to the next."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field

from windswarm_shared.flight.explain import explain
from windswarm_shared.model.base import Id, Number, Record
from windswarm_shared.model.day import DayLog, Slice, Strategy, log_format
from windswarm_shared.model.events import Event
from windswarm_shared.model.plan import Plan, Sortie, Waypoint
from windswarm_shared.model.scenario import Scenario


class Retired(Record):
    """Why an order is in no plan of this day."""

    state: Literal["cancelled", "rejected", "deferred"]
    reason: str


class DayState(Record):
    format: Literal["windswarm-day-state/1", "windswarm-day-state/2"] = "windswarm-day-state/2"
    scenario: Scenario = Field(description="The orders and wind as now known, without events")
    plan: Plan = Field(description="The whole day, flown part included")
    boundary: int = Field(0, description="The next one to decide; 0 is the pre-plan")
    at_s: Number | None = Field(None, description="Of the latest decision between boundaries")
    horizon_s: Number | None = Field(None, description="Of the last decision")
    unsearched: bool = Field(False, description="Insertion has changed the plan since the last boundary")
    grounded: list[str] = []
    retired: dict[Id, Retired] = {}

    @classmethod
    def before_opening(cls, scenario: Scenario) -> Self:
        return cls(scenario=scenario.replace(events=[]), plan=Plan(sorties=[]))

    def after(self, at_s: float, horizon_s: float | None, at_once: bool) -> Self:
        """The state's own account of one more decision."""
        if at_once:
            return self.replace(at_s=at_s, horizon_s=horizon_s)
        return self.replace(boundary=self.boundary + 1, horizon_s=horizon_s)

    def explained_plan(self) -> Plan:
        return explain(self.scenario, self.plan)

    def log(
        self, slices: list[Slice], strategy: Strategy | None = None, events: Iterable[Event] = ()
    ) -> DayLog:
        """The day as flown keeps the search of the pre-plan, the only one that planned all of it."""
        plan = self.explained_plan().replace(search=slices[0].plan.search)
        return DayLog(
            format=log_format(self.scenario, slices, events), strategy=strategy, plan=plan, slices=slices
        )


def outline(scenario: Scenario, plan: Plan) -> Plan:
    """An explained plan without its figures for each leg, which would triple the size of every slice."""
    return plan.replace(
        sorties=[_outline(sortie, bool(scenario.no_fly) or _bends(sortie)) for sortie in plan.sorties]
    )


def _bends(sortie: Sortie) -> bool:
    """Whether its path has a corner, as when it went round a zone that has since opened."""
    path = sortie.path or []
    places = {(point.x, point.y) for point in (*path[:1], *(point for point in path if point.order))}
    ahead = Counter((point.x, point.y) for point in path) - Counter(fix.xy for fix in sortie.track or [])
    return not ahead.keys() <= places


def _outline(sortie: Sortie, with_path: bool) -> Sortie:
    path = sortie.path or []
    return sortie.replace(
        stops=[stop.timed(stop.start_s, stop.arrival_s) for stop in sortie.stops],
        path=[Waypoint(x=p.x, y=p.y, order=p.order, action=p.action) for p in path] if with_path else None,
        held=None,
        leg_home=None,
        wind_tolerance_mps=None,
    )
