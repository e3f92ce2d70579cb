"""A decision works on the live part of a day, so its time does not grow with what has been flown.

That part is a small day of its own, to which the same rules and the same checker apply.
"""

from bisect import insort
from operator import is_
from typing import NamedTuple, Self

from windswarm.day.state import DayState
from windswarm_shared import limits
from windswarm_shared.flight.live_part import still_matter, totals_after
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.edits import sharing
from windswarm_shared.model.events import Event, drones_named, orders_named
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie, Totals, Unserved, orders_on


class _OrderIndex:
    """Where each order is in a day's list. A day mostly appends to that, so the last answer is extended."""

    def __init__(self) -> None:
        self._last: tuple[list[Order], dict[str, int]] = [], {}

    def places_in(self, orders: list[Order]) -> dict[str, int]:
        known, places = self._last
        if len(known) > len(orders) or not all(map(is_, known, orders)):
            known, places = [], {}
        places = places | {order.id: n for n, order in enumerate(orders[len(known) :], len(known))}
        self._last = list(orders), places
        return places


_ORDER_INDEX = _OrderIndex()


class Part(NamedTuple):
    whole: DayState
    state: DayState
    named: set[str]  # The orders that the events are about.

    @classmethod
    def live(cls, whole: DayState, events: list[Event], at_s: float) -> Self:
        scenario, named = whole.scenario, orders_named(events)
        if not whole.boundary or len(scenario.orders) + len(events) > limits.MAX_ORDERS:
            return cls(whole, whole, named)
        places = _ORDER_INDEX.places_in(scenario.orders)
        known = {name for name in named if name in places}
        since_s = min([at_s, *(event.at_s for event in events)])
        sorties = still_matter(scenario, whole.plan.sorties, since_s, known, drones_named(events))
        names = orders_on(sorties) | {entry.order for entry in whole.plan.unserved}
        orders = [scenario.orders[place] for place in sorted([places[n] for n in names if n in places])]
        return cls(whole, whole, named)._of(orders, sorties, whole.plan.unserved)

    def with_only(self, sorties: list[Sortie], unserved: list[Unserved]) -> Self:
        names = orders_on(sorties) | {entry.order for entry in unserved}
        orders = [order for order in self.state.scenario.orders if order.id in names] if names else []
        return self._of(orders, sorties, unserved)

    def _of(self, orders: list[Order], sorties: list[Sortie], unserved: list[Unserved]) -> Self:
        state = self.state
        return self._replace(
            state=state.replace(
                scenario=state.scenario.replace(orders=orders),
                plan=state.plan.replace(sorties=sorties, unserved=unserved, totals=None),
                retired={name: state.retired[name] for name in self.named if name in state.retired},
            )
        )

    def put_back(self, changed: DayState) -> DayState:
        """The whole day, with this part `changed`. What is as it was stays the same object."""
        whole, was = self.whole, self.state
        plan = sharing(was.plan, changed.plan)
        if was is whole:
            return changed.replace(plan=plan)
        retired = whole.retired
        if changed.retired != was.retired:
            retired = {name: retired[name] for name in retired if name not in was.retired} | changed.retired
        return changed.replace(
            scenario=changed.scenario.replace(orders=self._orders(changed.scenario.orders)),
            plan=plan.replace(
                sorties=self._sorties(plan.sorties), unserved=self._unserved(plan), totals=self._totals(plan)
            ),
            retired=retired,
        )

    def totals(self) -> Totals:
        model = FlightModel(to_planar(self.state.scenario))
        return model.totals([model.fly(sortie) for sortie in self.state.plan.sorties])

    def _orders(self, orders: list[Order]) -> list[Order]:
        now, kept = {order.id: order for order in orders}, self.whole.scenario.orders
        was = {order.id: order for order in self.state.scenario.orders}
        if changed := {name for name, order in was.items() if now.get(name) is not order}:
            kept = [now.get(old.id, old) for old in kept if old.id not in changed or old.id in now]
        return kept + [order for order in orders if order.id not in was]

    def _sorties(self, sorties: list[Sortie]) -> list[Sortie]:
        """By drone and launch, as in every plan."""
        was = set(map(id, self.state.plan.sorties))
        gone = was.difference(map(id, sorties))
        merged = self.whole.plan.sorties
        merged = [sortie for sortie in merged if id(sortie) not in gone] if gone else list(merged)
        rank = {drone.name: number for number, drone in enumerate(self.whole.scenario.drones())}
        for sortie in sorties:
            if id(sortie) not in was:
                insort(merged, sortie, key=lambda sortie: (rank[sortie.drone], sortie.launch_s))
        return merged

    def _unserved(self, plan: Plan) -> list[Unserved]:
        was = {entry.order for entry in self.state.plan.unserved}
        return [entry for entry in self.whole.plan.unserved if entry.order not in was] + plan.unserved

    def _totals(self, plan: Plan) -> Totals:
        whole = self.whole.plan
        assert whole.totals and plan.totals, "both plans have been explained"
        was = self.totals(), len(self.state.plan.sorties)
        return totals_after((whole.totals, len(whole.sorties)), was, (plan.totals, len(plan.sorties)))
