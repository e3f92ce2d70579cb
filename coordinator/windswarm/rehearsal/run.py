"""A rehearsal from opening to closing: the drones fly and report, and the day decides and tells them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from windswarm.rehearsal import judge
from windswarm.rehearsal.clocks import Clock
from windswarm.rehearsal.findings import Finding, Rehearsal
from windswarm.rehearsal.fleet import Fleet, Trip
from windswarm.rehearsal.incidents import incidents
from windswarm.rehearsal.knowledge import Knowledge
from windswarm.rehearsal.world import Winds, World
from windswarm_shared.check.day import check_day
from windswarm_shared.errors import InputError, NotFoundError
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import SliceChange
from windswarm_shared.model.events import (
    DroneReport,
    Event,
    FailedStop,
    OrderEvent,
    WindUpdate,
    in_time_order,
)
from windswarm_shared.model.forecast import with_forecast
from windswarm_shared.model.plan import Plan, Sortie
from windswarm_shared.model.scenario import Scenario

SEARCH_S = 1.0
_LONGEST_STEP_S = 600


class Rehearsing:
    def __init__(
        self,
        clock: Clock,
        world: World,
        script: Sequence[Event] = (),
        on_entry: Callable[[SliceChange], object] | None = None,
    ) -> None:
        """`script` is what dispatchers and shops send, each event at its time."""
        self._clock, self._day, self._on_entry = clock, clock.day, on_entry
        scenario = self._day.plan().scenario
        self.now_s, self._close_s = self._day.status().now_s, scenario.hours_s[1]
        self._known, self._plan, self._entries = Knowledge(scenario), Plan(sorties=[]), 0
        self._faults: list[Finding] = []
        self._sent: set[str] = set()
        self._refused: set[str] = set()
        self._began_s = self.now_s
        self.fleet = Fleet(_as_it_blows(scenario, script), world, self.now_s, self._download, self._on_launch)
        for event in script:
            self.fleet.radio.send(event)

    def run(self) -> Rehearsal:
        fleet, units = self.fleet, self.fleet.units.values()
        self._follow()
        while self.now_s < self._close_s or any(unit.trip for unit in units) or not self._day.status().ended:
            due_s = min([self.now_s + _LONGEST_STEP_S, *(unit.due_s() for unit in units)])
            if self.now_s < min(fleet.radio.due_s, self._close_s):
                due_s = min(due_s, fleet.radio.due_s)
            self.now_s = self._clock.advance(max(due_s, self.now_s))
            for unit in units:
                unit.act(self.now_s)
            if self.now_s >= self._clock.now_s:
                self._follow()
                for _, events in groupby(self._arrived(), key=_goes_now):
                    self._deliver(list(events))
        return self._outcome()

    def _arrived(self) -> list[Event]:
        return self.fleet.radio.arrived(self.now_s) if self.now_s < self._close_s else []

    def _deliver(self, events: list[Event]) -> None:
        fresh = [event for event in events if event.id not in self._sent]
        self._sent.update(event.id for event in events)
        try:
            self._day.send(*events, now=_goes_now(events[0]))
        except InputError:
            if self._day.status().now_s < self._close_s:
                raise
            return
        self._follow()
        for event in fresh:
            if event.id not in self._refused:
                self._known.hear(event, self.now_s)
            # The fleet's reports are true, so to reject one is no excuse for not turning its drone.
            if isinstance(event, DroneReport) and event.at_s == self.now_s and not event.landed:
                unit = self.fleet.units.get(event.drone)
                self._note(judge.turning_faults(self._known, unit.trip, event) if unit and unit.trip else [])

    def _follow(self) -> None:
        """Read the day's new entries, and tell the drones."""
        if not (entries := self._day.changes(self._entries)):
            return
        self._entries += len(entries)
        for entry in entries:
            self._plan = entry.changes.applied_to(self._plan)
            self._read(entry)
        self.fleet.tell([s for s in self._plan.sorties if s.launch_s >= self._began_s], self.now_s)
        for unit in self.fleet.units.values():
            if (trip := unit.trip) and trip.aircraft.sortie.id not in unit.told:
                self._note(
                    [judge.fault("withdrawn_in_flight", trip, self.now_s, "is flying, but in no plan")]
                )

    def _read(self, entry: SliceChange) -> None:
        for decision in entry.decisions:
            if decision.outcome != "accepted":
                self._refused.add(decision.event)
            if decision.outcome == "failed":
                message = f"event {decision.event!r} could not be decided: {decision.reason}"
                self._note([Finding(kind="failed_event", at_s=entry.at_s, message=message)])
        if any(one.outcome == "accepted" and one.event not in self._sent for one in entry.decisions):
            scenario = self._day.plan().scenario
            self._known.adopt(scenario, self.now_s)
            self.fleet.winds = Winds.true(scenario, self.fleet.world)
        if self._on_entry:
            self._on_entry(entry)

    def _download(self, sortie: Sortie) -> Sortie | None:
        """None if the day has moved on since it told of this revision."""
        assert sortie.id
        try:
            whole = self._day.sortie(sortie.id)
        except NotFoundError:
            return None
        return whole if whole.revision == sortie.revision else None

    def _on_launch(self, trip: Trip) -> None:
        self._note(judge.launch_faults(self._known, trip))

    def _note(self, faults: Iterable[Finding]) -> None:
        for fault in faults:
            said = fault.sortie and any(
                (f.kind, f.sortie) == (fault.kind, fault.sortie) for f in self._faults
            )
            self._faults += [] if said else [fault]

    def _outcome(self) -> Rehearsal:
        log, trips, scenario = self._day.log(), self.fleet.trips, self._day.plan().scenario
        delivered = {order: at_s for trip in trips for order, at_s in trip.handed_over.items()}
        before = {order for s in log.plan.sorties if s.launch_s < self._began_s for order in s.served}
        unheard = {event.order_id for event in self.fleet.radio.waiting if isinstance(event, FailedStop)}
        for order in sorted({order.id for order in scenario.orders} - before - unheard):
            try:
                status = self._day.order(order)
            except NotFoundError as error:
                self._note([Finding(kind="wrong_status", at_s=self.now_s, order=order, message=str(error))])
            else:
                self._note(judge.status_faults(status, order in delivered, self._known, self.now_s))
        for kind, message in check_day(log.scenario, log).violations:
            if kind != "unsaved_sortie":
                self._note([Finding(kind="invalid_log", at_s=self.now_s, message=f"{kind}: {message}")])
        shares = [trip.aircraft.battery_wh / trip.aircraft.drone.type.battery_wh for trip in trips]
        return Rehearsal(
            sorties=len(trips),
            delivered=delivered,
            least_share=min(shares, default=None),
            messages=len(self._sent),
            incidents=incidents(to_planar(scenario), trips, self._known.closed),
            faults=self._faults,
            log=log,
        )


def _goes_now(event: Event) -> bool:
    """Orders are decided as the day decides them. All else is sent as urgent news should be."""
    return not isinstance(event, OrderEvent)


def _as_it_blows(scenario: Scenario, script: Sequence[Event]) -> Scenario:
    """Each new forecast is right from its date on, however late the day hears of it."""
    for event in in_time_order(script):
        if isinstance(event, WindUpdate):
            scenario = scenario.replace(wind=with_forecast(scenario, event.wind, event.at_s))
    return scenario
