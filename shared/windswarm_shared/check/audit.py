"""Follow a day log from one entry to the next. Each plan is checked wherever it may have changed."""

import math
from collections.abc import Iterator
from contextlib import suppress

from windswarm_shared.check.facts import Facts, RefusedError, events_that_were
from windswarm_shared.check.plan import check_plan, stated_totals
from windswarm_shared.check.replan import Replan, Snapshot
from windswarm_shared.check.verdict import Verdict, Violation
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.live_part import drones_serving, still_matter, totals_after
from windswarm_shared.flight.names import sortie_name
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import Slice
from windswarm_shared.model.edits import Edit, sharing
from windswarm_shared.model.events import (
    ChangeOrder,
    CloseAirspace,
    Event,
    GroundDrone,
    NewOrder,
    OrderEvent,
    Upset,
    WindUpdate,
    drones_named,
    orders_named,
)
from windswarm_shared.model.plan import Plan, Sortie, Totals, orders_on
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing


class Audit:
    def __init__(self, scenario: Scenario, events: dict[str, Event], live: bool) -> None:
        self.pending = range(1)  # The sizes that the pending pool may have had at the last boundary.
        self._slicing, self._events, self._live = Slicing(scenario), events, live
        self._facts = Facts(scenario)
        self._ever_ordered = {*self._facts.orders}
        self._ever_ordered |= {event.order.id for event in events.values() if isinstance(event, NewOrder)}
        self._scenario, self._plan = scenario, Plan(sorties=[])
        # Of `_plan`, if it is sound. Only then is it enough to check what the next entry changes.
        self._totals: Totals | None = None
        self._carriers: set[tuple[str, tuple[str, str]]] = set()
        self._horizon_s = -math.inf

    def follow(self, boundary: int, entry: Slice) -> Iterator[Violation]:
        slicing, decided = self._slicing, events_that_were(None, entry, self._events)
        at_s = entry.at_s if entry.at_once else slicing.boundaries_s[boundary]
        began_s = slicing.slice_began_s(slicing.deciding(at_s) if entry.at_once else boundary)
        # In turn: a closure that was rightly refused might be heeded after a later opening.
        outcomes = {decision.event: decision.outcome for decision in entry.decisions}
        accepted = [event for event in decided if outcomes[event.id] == "accepted"]
        for event in decided:
            if outcomes[event.id] == "accepted":
                yield from self._apply(event, at_s, began_s)
            elif outcomes[event.id] == "rejected":
                yield from self._denial(event, at_s)
        stated_s = at_s if entry.horizon_s is None else entry.horizon_s
        least_s = slicing.horizon_s(boundary, at_s if entry.at_once else None)
        self._horizon_s = max(self._horizon_s, least_s, stated_s)

        scenario, plan = self._facts.scenario(), sharing(self._plan, entry.plan)
        was, now, orders = self._touched(plan, accepted, at_s, bool(entry.at_once))
        before = Snapshot(_about(self._scenario, orders), self._plan.replace(sorties=was))
        after = Snapshot(part := _about(scenario, orders), plan.replace(sorties=now))
        verdict = self.check(plan.replace(sorties=now, totals=None), self._horizon_s, part)
        yield from verdict.violations
        yield from self._follow_totals(plan, before, (verdict.totals, len(now)), verdict.valid)
        self._scenario, self._plan = scenario, plan
        yield from self._commitments(before, after, accepted, at_s)
        yield from self._promises(before, after, accepted)
        self.pending = self._pending(before, after, accepted)

    def check(self, plan: Plan, horizon_s: float, scenario: Scenario | None = None) -> Verdict:
        # A plan may list cancelled and rejected orders among its unserved ones, but need not.
        orders, ever = self._facts.orders, self._ever_ordered
        unserved = [entry for entry in plan.unserved if entry.order in orders or entry.order not in ever]
        return check_plan(scenario or self._facts.scenario(), plan.replace(unserved=unserved), horizon_s)

    def flown_as_planned(self, flown: Plan) -> Iterator[Violation]:
        replan = Replan(Snapshot(self._scenario, self._plan), Snapshot(self._scenario, flown), math.inf)
        for kind, message in replan.violations():
            yield Violation(kind, f"the day as flown is not the last slice's plan: {message}")

    def _touched(
        self, plan: Plan, accepted: list[Event], at_s: float, at_once: bool
    ) -> tuple[list[Sortie], list[Sortie], set[str] | None]:
        """The sorties to check, before and after, and their orders. None stands for all orders."""
        if self._totals is None:
            return self._plan.sorties, plan.sorties, None
        edit = Edit[Sortie].between(self._plan.sorties, plan.sorties) or Edit[Sortie]()
        removed, added = [self._plan.sorties[place] for place in edit.removed], [s for _, s in edit.added]
        changed = removed + added
        unserved = [{entry.order for entry in one.unserved} for one in (self._plan, plan)]
        named = orders_named(accepted) | {order for order, _ in self._carriers}
        # The plan before was sound, so only these of the orders in play can be in a sortie that stayed.
        sought = (named | orders_on(added) | unserved[1]) - orders_on(removed) - unserved[0]
        sought &= {order.id for order in self._scenario.orders}
        since_s = min([at_s, *(event.at_s for event in accepted), *(s.launch_s for s in changed)])
        sorties = plan.sorties
        only_orders = all(isinstance(event, OrderEvent) for event in accepted)
        if at_once and only_orders and not self._scenario.separation:
            drones = {sortie.drone for sortie in changed} | drones_serving(sorties, sought)
            sorties = [sortie for sortie in sorties if sortie.drone in drones or sortie.carries_back]
        now = still_matter(self._scenario, sorties, since_s, sought, drones_named(accepted))
        new = set(map(id, added))
        was = [sortie for sortie in now if id(sortie) not in new] + removed
        return was, now, named.union(orders_on(was + now), *unserved)

    def _follow_totals(
        self, plan: Plan, before: Snapshot, now: tuple[Totals, int], sound: bool
    ) -> Iterator[Violation]:
        totals, flights = now[0], list(before.flights.values())
        if self._totals is not None:
            was = before.model.totals(flights), len(flights)
            totals = totals_after((self._totals, len(self._plan.sorties)), was, now)
        self._totals = totals if sound else None
        if sound and plan.totals is not None:
            yield from stated_totals(plan.totals, totals)

    def _apply(self, event: Event, at_s: float, began_s: float) -> Iterator[Violation]:
        try:
            if isinstance(event, NewOrder | ChangeOrder):
                self._facts.require_open_window(event, self._facts.order_after(event), began_s)
            self._facts.apply(event, at_s)
        except RefusedError as refusal:
            yield Violation("acceptance", f"event {event.id!r} is accepted, but {refusal}")

    def _denial(self, event: Event, at_s: float) -> Iterator[Violation]:
        """A forecast, a grounding or a closure is news, not a request: no plan gets round it by saying no."""
        if isinstance(event, WindUpdate | GroundDrone | CloseAirspace):
            heeded = Facts(self._facts.scenario(), self._facts.grounded)
            with suppress(RefusedError):
                heeded.apply(event, at_s)
            if heeded.conditions != self._facts.conditions:
                yield Violation("acceptance", f"event {event.id!r} is rejected, but must be heeded")

    def _commitments(
        self, before: Snapshot, after: Snapshot, accepted: list[Event], at_s: float
    ) -> Iterator[Violation]:
        # A live day that is advanced early can still stop a launch that comes before the boundary.
        groundings_s = [event.at_s for event in accepted if self._live and isinstance(event, GroundDrone)]
        grounded = frozenset(self._facts.grounded)
        replan = Replan(before, after, self._horizon_s, at_s, accepted, grounded, min([at_s, *groundings_s]))
        yield from replan.violations()
        self._carriers.update(replan.carried_back())
        yield from self._redeliveries(after)

    def _redeliveries(self, after: Snapshot) -> Iterator[Violation]:
        for order, key in sorted(self._carriers):
            carrier, flight = after.flights.get(key), after.served.get(order)
            if carrier is None or flight is None:
                continue
            at_depot = flight.drone.depot.id == carrier.drone.depot.id
            if not at_depot or flight.sortie.launch_s < carrier.landing_s - TOLERANCE:
                out, back = (sortie_name(after.model, one.sortie) for one in (flight, carrier))
                yield Violation(
                    "parcel",
                    f"{out} delivers {order!r}, but {back} has not brought that parcel back to its depot",
                )

    def _promises(self, before: Snapshot, after: Snapshot, accepted: list[Event]) -> Iterator[Violation]:
        promised = {event.order.id for event in accepted if isinstance(event, NewOrder)}
        promised |= {event.order_id for event in accepted if isinstance(event, ChangeOrder)}
        if not any(isinstance(event, Upset | GroundDrone) for event in accepted):
            promised |= before.served.keys()
        for order in sorted(promised - after.served.keys()):
            if order in self._facts.orders:
                yield Violation("broken_promise", f"{order!r} was accepted, but is not served")

    def _pending(self, before: Snapshot, after: Snapshot, accepted: list[Event]) -> range:
        """News can free a committed stop or commit another, and the log does not tell which it did."""
        orders = after.model.orders.keys()
        was = self._committed(before)
        now = was if all(isinstance(event, OrderEvent) for event in accepted) else self._committed(after)
        return range(len(orders - was - now), len(orders - (was & now)) + 1)

    def _committed(self, snapshot: Snapshot) -> set[str]:
        return {
            visit.order.id
            for flight in snapshot.flights.values()
            for visit in flight.visits[: committed_legs(flight, self._horizon_s)]
            if not visit.order.action
        }


def _about(scenario: Scenario, orders: set[str] | None) -> Scenario:
    return (
        scenario
        if orders is None
        else scenario.replace(orders=[o for o in scenario.orders if o.id in orders])
    )
