"""What the schedule, the GeoJSON and the report all show of a result, be it a plan or a day log."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from windswarm.writers.evidence import Evidence
from windswarm_shared.check.conditions import events_that_were, scenario_after
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.check.verdict import Verdict
from windswarm_shared.errors import InputError
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.separation import NEAR_M, near_passes
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import DayLog, Decision, Delivery
from windswarm_shared.model.events import CloseAirspace, OpenAirspace, orders_named
from windswarm_shared.model.identity import plan_with_ids
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.plan import Plan, Unserved
from windswarm_shared.model.scenario import Scenario


class Problem(NamedTuple):
    """An `unserved`, `lost` or `failed` order, a `rejected` or `deferred` event, or a `failed_event`."""

    status: str
    order: str | None
    reason: str
    event: str | None = None
    at_s: float | None = None


class Approach(NamedTuple):
    """The closest that two drones' sorties come, horizontally, while both are off the ground."""

    distance_m: float
    time_s: float
    sorties: list[tuple[str, int]]  # Each one's drone, and its number among that drone's.
    ids: list[str | None]

    @property
    def near(self) -> bool:
        return self.distance_m < NEAR_M - TOLERANCE

    def __str__(self) -> str:
        names = " and ".join(f"sortie {number} of {drone}" for drone, number in self.sorties)
        ids = f" ({' and '.join(map(str, self.ids))})" if all(self.ids) else ""
        return f"{self.distance_m:,.1f} m between {names}{ids}"


class Flown:
    """A result's sorties as the checker flies them, so that no figure shown is taken on trust."""

    def __init__(self, result: Plan | DayLog, scenario: Scenario) -> None:
        self.slices = result.slices if isinstance(result, DayLog) else []
        try:
            self.scenario = scenario_after(scenario, self.slices)
        except InputError as refusal:
            raise InputError(f"the day log accepts an event that this scenario cannot: {refusal}") from None
        plan = plan_with_ids(result.plan if isinstance(result, DayLog) else result)
        self.plan = explain(self.scenario, plan)
        self.orders: dict[str, Order] = {order.id: order for order in self.scenario.orders}
        self.model = FlightModel(to_planar(self.scenario))
        self.flights = [self.model.fly(sortie) for sortie in self.plan.sorties]
        self._events = {event.id: event for event in scenario.events}
        self.evidence = Evidence(result, self._events) if isinstance(result, DayLog) else None
        self.confirmations: dict[str, Delivery] = self.evidence.confirmed if self.evidence else {}
        self._published = scenario.no_fly

    def zones(self) -> list[tuple[Zone, float | None]]:
        """Every zone that stood at some time of the day, with when it was opened, if it was."""
        standing, opened = {zone.id: zone for zone in self._published}, []
        for entry in self.slices:
            for event in events_that_were("accepted", entry, self._events):
                if isinstance(event, CloseAirspace):
                    standing[event.zone.id] = event.zone.replace(closed_s=entry.at_s)
                elif isinstance(event, OpenAirspace):
                    opened.append((standing.pop(event.zone_id), entry.at_s))
        return [*opened, *((zone, None) for zone in standing.values())]

    def numbered_flights(self) -> Iterator[tuple[int, Flight]]:
        """Each flight with its number among its drone's, from 1."""
        flown: Counter[str] = Counter()
        for flight in self.flights:
            flown[flight.drone.name] += 1
            yield flown[flight.drone.name], flight

    def approaches(self) -> list[Approach]:
        """The pairs that are near, closest first. If there is none, the closest pair, if any."""
        names = {id(flight): (flight.drone.name, number) for number, flight in self.numbered_flights()}
        return [
            Approach(
                each.distance_m,
                each.time_s,
                [names[id(each.first)], names[id(each.second)]],
                [each.first.sortie.id, each.second.sortie.id],
            )
            for each in near_passes(self.model, self.flights)
        ]

    def delivered_off_plan(self) -> list[Unserved]:
        """The orders that a drone delivered though the plan had it skip them. No sortie has their stops."""
        return [entry for entry in self._on_no_sortie() if entry.fate == "delivered"]

    def problems(self) -> list[Problem]:
        unserved = [Problem(u.fate, u.order, u.reason) for u in self._on_no_sortie() if u.fate != "delivered"]
        decisions = (decision for entry in self.slices for decision in entry.decisions)
        return unserved + [self._refusal(each) for each in decisions if each.outcome != "accepted"]

    def _on_no_sortie(self) -> list[Unserved]:
        # A day's plan may list cancelled and rejected orders too, which are no longer orders.
        return [entry for entry in self.plan.unserved if entry.order in self.orders]

    def _refusal(self, decision: Decision) -> Problem:
        event = self._events.get(decision.event)
        at_s = event.at_s if event else None
        order = min(orders_named([event]), default=None) if event else None
        status = "failed_event" if decision.outcome == "failed" else decision.outcome
        return Problem(status, order, decision.reason, decision.event, at_s)


def check_result(scenario: Scenario, result: Plan | DayLog) -> Verdict:
    return check_day(scenario, result) if isinstance(result, DayLog) else check_plan(scenario, result)
