"""The copy of a day that one decision changes, step by step. The day's state itself is never changed."""

import copy
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from typing import Self

from windswarm.day.launched import Launched
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm_shared.errors import NoSortieError, OvertakenError, RefusedError
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.incidents import Incident
from windswarm_shared.flight.live_part import still_matter
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import (
    ChangeOrder,
    DroneReport,
    Event,
    NewOrder,
    drones_named,
    orders_named,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import FINAL_CAUSES, Cause, Sortie, Unserved, orders_on, stranded_in
from windswarm_shared.model.scenario import Scenario


class WorkingDay:
    """It holds only the sorties that can still matter, so a decision does not slow as the day goes on."""

    def __init__(self, state: DayState, events: list[Event], time: DecisionTime) -> None:
        self.before, self.events, self.time = state, events, time
        self.conditions = state.scenario.replace(orders=[])  # the wind and the zones
        self._orders_before = {order.id: order for order in state.scenario.orders}
        self.orders = dict(self._orders_before)
        self.grounded, self.retired = set(state.grounded), dict(state.retired)
        self.charges, self.deliveries = dict(state.charges), dict(state.deliveries)
        self.latest_s, self.held_for = dict(state.latest_s), list(state.held_for)
        self.heard, self.overdue = dict(state.heard), dict(state.overdue)
        self.unaccounted = state.unaccounted
        self.ended = {entry.order: entry for entry in state.plan.unserved if entry.cause in FINAL_CAUSES}
        self.stranded = stranded_in(state.plan)
        since_s = min([time.at_s, *(event.at_s for event in events)])
        named = orders_named(events) & self.orders.keys()
        live = still_matter(state.scenario, state.plan.sorties, since_s, named, drones_named(events))
        self.were = {sortie.id: sortie for sortie in live}
        self.sorties = dict(self.were)

        self.deferred: list[Event] = []
        self.refused: dict[str, str] = {}  # why, by event id
        self.failed: dict[str, str] = {}  # likewise, of those whose decision raised
        self.off_plan: list[DroneReport] = []  # refused, as their drones are on no sortie
        self.overtaken: set[str] = set()  # the ids of those refused only for coming late
        self.silent: list[str] = []  # the drones that have just become overdue
        self.agreed: set[str] = set()  # the ids of the reports that agree with the plan
        self.requested: dict[str, NewOrder | ChangeOrder] = {}  # the last event on each such order
        self.late_parcels: set[str] = set()  # the orders whose release has been put off
        self.incidents: list[Incident] = []  # that the reports have brought to light
        self.disturbed: set[str] = set()  # the drones whose later sorties must be timed afresh
        self.disrupted = False  # The news has made the plan invalid.
        self.gained_time = False  # A drone will be back well before it was expected, or draws less.
        self.recharged = False  # A drone need no longer wait for its battery.
        self._legs: dict[str | None, int] = {}  # committed, of the launched sorties that were mended

    def copy(self) -> Self:
        twin = copy.copy(self)
        for name in (
            "orders",
            "retired",
            "sorties",
            "refused",
            "requested",
            "late_parcels",
            "disturbed",
            "_legs",
        ):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def defer(self) -> None:
        self.deferred, self.events = self.events, []

    @contextmanager
    def refusing(self, event: Event) -> Iterator[None]:
        """Whatever raises `RefusedError` must have left the day as it was."""
        try:
            yield
        except RefusedError as refusal:
            self.refused[event.id] = str(refusal)
            if isinstance(refusal, NoSortieError) and isinstance(event, DroneReport):
                self.off_plan = [*self.off_plan, event]
            elif isinstance(refusal, OvertakenError):
                self.overtaken = self.overtaken | {event.id}

    @property
    def accepted(self) -> list[Event]:
        return [
            event for event in self.events if event.id not in self.refused and event.id not in self.failed
        ]

    @property
    def unavailable(self) -> set[str]:
        """The drones that may be given no launch and no further stop."""
        return self.grounded | self.overdue.keys() | self.unaccounted

    def withdraw_overdue(self) -> None:
        for sortie in list(self.sorties.values()) if self.overdue else []:
            if sortie.drone in self.overdue and not sortie.has_left(self.overdue[sortie.drone]):
                del self.sorties[sortie.id]

    def was(self, order: str) -> Order | None:
        """The order before this decision, if the day had it."""
        return self._orders_before.get(order)

    @property
    def waiting(self) -> list[Unserved]:
        """The orders that the plan so far leaves unserved, and that may yet be served."""
        tried = (entry for entry in self.before.plan.unserved if entry.order not in self.stranded)
        return [entry for entry in tried if entry.order in self.orders and entry.order not in self.ended]

    def end(self, order: str, cause: Cause, reason: str) -> None:
        """It is not tried again."""
        self.ended[order] = Unserved(order=order, cause=cause, reason=reason)

    @property
    def unplanned(self) -> set[str]:
        """The orders that need a place: new ones, and those that have just lost theirs."""
        if self.before.boundary == 0:
            return set(self.orders)
        edited = [old for id, old in self.were.items() if self.sorties.get(id) is not old]
        placed = orders_on(self.sorties[old.id] for old in edited if old.id in self.sorties)
        homeless = orders_on(edited) | self.requested.keys() | self.stranded
        return (homeless & self.orders.keys()) - placed - self.ended.keys()

    def pending(self) -> set[str]:
        """The paper's pending pool: the orders to which no drone is committed."""
        _, launched = self.launched()
        committed = {stop.order for one in launched for stop in one.committed if not stop.action}
        waiting = {entry.order for entry in self.waiting} | (self.ended.keys() & self.orders.keys())
        return (orders_on(self.sorties.values()) - committed) | self.unplanned | waiting

    def scenario(self, orders: Container[str]) -> Scenario:
        """The day as it is now known, with only these orders."""
        return self.conditions.replace(orders=[order for id, order in self.orders.items() if id in orders])

    def model(self, sorties: Iterable[Sortie], conditions: Scenario | None = None) -> FlightModel:
        """One that can fly these sorties, by default in the wind and the zones as they are now known."""
        names = {stop.order for sortie in sorties for stop in sortie.stops}
        orders = [self.orders[name] for name in names if name in self.orders]
        return FlightModel(to_planar((conditions or self.conditions).replace(orders=orders)))

    def cost(self, sorties: list[Sortie]) -> float:
        model = self.model(sorties)
        return model.totals([model.fly(sortie) for sortie in sorties]).cost

    def launched(
        self, drones: Container[str] | None = None, conditions: Scenario | None = None
    ) -> tuple[FlightModel, list[Launched]]:
        """These drones' sorties that launch before the horizon, in turn, and a model that flies them."""
        horizon_s = self.time.horizon_s
        sorties = [s for s in self.sorties.values() if s.launch_s < horizon_s]
        sorties = [s for s in sorties if drones is None or s.drone in drones]
        sorties.sort(key=lambda sortie: sortie.launch_s)
        model = self.model(sorties, conditions)
        return model, [
            Launched(sortie, self._legs[sortie.id])
            if sortie.id in self._legs
            else Launched(sortie, committed_legs(model.fly(sortie), horizon_s))
            for sortie in sorties
        ]

    def free(self) -> list[Sortie]:
        """The sorties that launch at the horizon or later."""
        return [sortie for sortie in self.sorties.values() if sortie.launch_s >= self.time.horizon_s]

    def take_off(self, sortie: Sortie, order: str) -> None:
        """Take an order off a sortie that is not committed."""
        if stops := [stop for stop in sortie.stops if stop.order != order]:
            self.sorties[sortie.id] = sortie.replace(stops=stops, path=None)
        else:
            del self.sorties[sortie.id]
        self.disturbed.add(sortie.drone)

    def mend(self, launched: Launched) -> None:
        self.sorties[launched.sortie.id] = launched.sortie
        self._legs[launched.sortie.id] = launched.legs

    def was_mended(self, sortie: Sortie) -> bool:
        return sortie.id in self._legs
