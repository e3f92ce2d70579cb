"""A slice's events, applied to the plan so far: what may be accepted, and what the planner is then asked."""

from collections import Counter
from functools import cached_property

from windswarm.day.airborne import Launched
from windswarm.day.moment import Moment
from windswarm.day.state import DayState, Retired
from windswarm.day.under_way import UnderWay
from windswarm_shared import limits
from windswarm_shared.check.facts import Facts, RefusedError
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.windows import timing
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import (
    CancelOrder,
    ChangeOrder,
    Event,
    GroundDrone,
    NewOrder,
    OpenAirspace,
    OrderEvent,
    RestoreDrone,
    Upset,
    WindUpdate,
    order_of,
)
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie, Stop, orders_on
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing


class Revision:
    """A working copy of the day with every admissible event in it. The state itself is not changed.

    `refused` gives, by event id, the reasons against events that an earlier attempt could not honour.
    """

    def __init__(self, state: DayState, events: list[Event], moment: Moment, refused: dict[str, str]) -> None:
        self.state, self.events, self.moment, self.refused = state, events, moment, dict(refused)
        self.slicing = Slicing(state.scenario)
        self.at_s = moment.at_s
        self.horizon_s = horizon_s = moment.horizon_s
        self.when = state.scenario.when
        self.facts = Facts(state.scenario, state.grounded)
        self.retired = dict(state.retired)
        self.dynamic: dict[str, NewOrder | ChangeOrder] = {}  # the last event on each added or changed order
        self.changes_yield = False  # Whether changed orders rank below the other promises.
        self._free = [sortie for sortie in state.plan.sorties if sortie.launch_s >= horizon_s]
        self._under_way = UnderWay(state.scenario, state.plan.sorties, moment)
        # News comes first, so that each order is judged in the conditions that it will meet.
        self._admit([event for event in events if not isinstance(event, OrderEvent)])
        self.disrupted = self._meet_conditions()
        self._committed = {s.order for launched in self.launched for s in launched.committed if not s.action}
        self._admit([event for event in events if isinstance(event, OrderEvent)])

    @property
    def launched(self) -> list[Launched]:
        return self._under_way.launched

    def incidents_of(self, drone: str) -> list[str]:
        return [incident.message for incident in self._under_way.incidents if drone in incident.drones]

    @property
    def gained_time(self) -> bool:
        return self._under_way.gained_time

    @property
    def accepted(self) -> list[Event]:
        return [event for event in self.events if event.id not in self.refused]

    @property
    def pending(self) -> set[str]:
        return self.facts.orders.keys() - self._committed

    @property
    def waiting(self) -> set[str]:
        """Orders that the plan so far leaves unserved. Every replan tries them again."""
        return {entry.order for entry in self.state.plan.unserved} & self.facts.orders.keys()

    @property
    def relieved(self) -> bool:
        """Whether new wind, a restored drone or an opened zone may allow a better plan."""
        eased = any(isinstance(event, WindUpdate | RestoreDrone | OpenAirspace) for event in self.accepted)
        return eased and bool(self.pending)

    @cached_property
    def loosened(self) -> list[str]:
        """The orders that good news may have left with a better place than they have."""
        if self.relieved:
            return sorted(self.pending)
        cancelled = {event.order_id for event in self.accepted if isinstance(event, CancelOrder)}
        if not (cancelled or self.gained_time):
            return []
        loosened = set(self.waiting)
        for sortie in self.state.plan.sorties:
            lost_a_stop = any(stop.order in cancelled for stop in sortie.stops)
            for stop in sortie.stops:
                if lost_a_stop or self._is_late(stop):
                    loosened.add(stop.order)
        return sorted(loosened & self.pending)

    def _is_late(self, stop: Stop) -> bool:
        """For its order as that now is."""
        order = self.facts.orders.get(stop.order)
        return order is not None and any(
            timing(visited, stop.start_s, self.state.scenario.costs).late_s > TOLERANCE
            for visited in order.stops
            if visited.action == stop.action
        )

    @property
    def quiet(self) -> bool:
        """Whether the plan can be kept as it is."""
        return not (self.disrupted or self.loosened or any(isinstance(e, OrderEvent) for e in self.accepted))

    @property
    def dynamism(self) -> float:
        """The paper's degree of dynamism: the share of the pending pool that this slice added or changed."""
        pending = self.pending
        return len(self.dynamic) / len(pending) if pending and self.state.boundary else 0.0

    def request(self) -> PlanRequest:
        sorties, known = self._sorties(), {order.id for order in self.state.scenario.orders}
        unpromised = {name for name in self.dynamic if self.changes_yield or name not in known}
        return PlanRequest.model_construct(
            scenario=self._scenario(),
            sorties=sorties,
            horizon_s=self.horizon_s,
            grounded=sorted(self.facts.grounded),
            optional=sorted((self.waiting | unpromised) - orders_on(sorties)),
        )

    def kept_plan(self) -> Plan:
        unserved = [entry for entry in self.state.plan.unserved if entry.order in self.facts.orders]
        return self.state.plan.replace(sorties=self._sorties(), unserved=unserved, totals=None, search=None)

    def explained(self, plan: Plan) -> Plan:
        """Without the wind tolerances, which are slow to find and which no entry keeps."""
        return explain(self.facts.scenario(), plan, tolerances=False)

    def can_keep(self) -> bool:
        """Whether `kept_plan` is valid, and accounts for every order."""
        return check_plan(self._scenario(), self.kept_plan(), self.horizon_s).valid

    def withdraw(self, failed: dict[str, str]) -> bool:
        """Take back events that a plan does not honour, if that plan can stand without them."""
        news = [event for event in self.events if event.id in failed and isinstance(event, NewOrder)]
        mentions = Counter(order_of(event) for event in self.events if isinstance(event, OrderEvent))
        if len(news) < len(failed) or any(mentions[event.order.id] > 1 for event in news):
            return False
        for event in news:
            del self.facts.orders[event.order.id], self.dynamic[event.order.id]
        self.refused |= failed
        return True

    def _admit(self, events: list[Event]) -> None:
        for event in events:
            if event.id in self.refused:
                continue
            try:
                if isinstance(event, OrderEvent):
                    self._admit_order(event)
                self.facts.apply(event, self.at_s)
            except RefusedError as refusal:
                self.refused[event.id] = str(refusal)

    def _admit_order(self, event: OrderEvent) -> None:
        name = order_of(event)
        if name in self.retired and self.retired[name].state == "cancelled":
            raise RefusedError(f"order {name!r} has been cancelled")
        if isinstance(event, CancelOrder):
            self._unplan(self.facts.order(name), None)
            self.dynamic.pop(name, None)
            self.retired[name] = Retired(state="cancelled", reason=f"cancelled by event {event.id!r}")
            return
        order = self.facts.order_after(event)
        self.facts.require_open_window(event, order, self.moment.slice_began_s)
        if isinstance(event, ChangeOrder):
            self._unplan(self.facts.order(name), order)
        self.dynamic[name] = event

    def _unplan(self, order: Order, changed: Order | None) -> None:
        """Take a cancelled or changed order out of its sortie, unless its parcel must stay aboard."""
        if order.id in self._committed:
            raise RefusedError(f"order {order.id!r} is committed: its drone has set out for it")
        for sortie, *_ in self.launched if changed and changed.origin != order.origin else ():
            if order.id in (sortie.carried_back or []):
                raise RefusedError(f"{sortie.drone} has taken its parcel to the depot, so it needs no origin")
        if self._under_way.amend(order, changed):
            return
        for number, sortie in enumerate(self._free):
            stops = [stop for stop in sortie.stops if stop.order != order.id]
            if len(stops) < len(sortie.stops):
                self._free[number] = sortie.replace(stops=stops, path=None)

    def _meet_conditions(self) -> bool:
        """Bring the sorties in line with the news. Was the plan made invalid?"""
        under_way, stops_before = self._under_way, self._stops()
        under_way.launched = [one for one in under_way.launched if not self._is_recalled(one.sortie)]
        news = [event for event in self.accepted if isinstance(event, Upset | OpenAirspace)]
        if news:
            self.refused |= under_way.meet(self.facts.scenario(), news)
        factors = {sortie.drone: sortie.power_factor for sortie, *_ in self.launched if news}
        self._free = [
            sortie.replace(power_factor=factors.get(sortie.drone, sortie.power_factor))
            for sortie in (*under_way.put_off, *self._free)
            if sortie.drone not in self.facts.grounded
        ]
        if under_way.put_off or self._stops() < stops_before:
            return True
        return bool(self.state.boundary and under_way.was_upset) and not self.can_keep()

    def _stops(self) -> int:
        return sum(len(sortie.stops) for sortie in (*(one.sortie for one in self.launched), *self._free))

    def _is_recalled(self, sortie: Sortie) -> bool:
        """Whether a grounding came in time to stop a launch inside the horizon."""
        return sortie.drone in self.facts.grounded and any(
            event.drone == sortie.drone and sortie.launch_s >= max(event.at_s, self.moment.recall_s)
            for event in self.accepted
            if isinstance(event, GroundDrone) and not sortie.track
        )

    def _sorties(self) -> list[Sortie]:
        launched = self._under_way.for_the_search(self.facts.orders.keys())
        return launched + [sortie for sortie in self._free if sortie.stops]

    def _scenario(self) -> Scenario:
        """An order that a sortie has given up is tried again once that has landed, and from its depot."""
        scenario, orders = self.facts.scenario(), dict(self.facts.orders)
        for sortie, *_ in self.launched:
            for name in orders.keys() & [*(sortie.carried_back or []), *(sortie.given_up or [])]:
                flight, order = self._under_way.model.fly(sortie), self.facts.orders[name]
                back_s = min(flight.landing_s + flight.drone.depot.turnaround_s, limits.MAX_TIME_S)
                if name in (sortie.carried_back or []):
                    # Only the horizon keeps a parcel of no weight off a sortie that has left without it.
                    back_s = back_s if order.delivery_kg else max(back_s, self.horizon_s)
                    order = order.replace(depot=flight.drone.depot.id, origin=None)
                if not self._has_left_again(name):
                    orders[name] = order.replace(release_s=back_s)
        return scenario.replace(orders=list(orders.values()))

    def _has_left_again(self, order: str) -> bool:
        return any(order in sortie.served for sortie, *_ in self.launched)
