"""Follow a day log from one entry to the next. Each plan is checked wherever it may have changed."""

import math
from collections.abc import Iterator
from contextlib import suppress

from windswarm_shared.check.conditions import Conditions, events_that_were
from windswarm_shared.check.difference import Difference
from windswarm_shared.check.identity import identity_violations
from windswarm_shared.check.plan import check_plan, stated_totals
from windswarm_shared.check.replan import FlownPlan, ReplanCheck
from windswarm_shared.check.verdict import Verdict, Violation
from windswarm_shared.errors import InputError
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.live_part import totals_after
from windswarm_shared.flight.names import sortie_name
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import Slice
from windswarm_shared.model.edits import sharing
from windswarm_shared.model.events import (
    ChangeOrder,
    Event,
    GroundDrone,
    NewOrder,
    Stopping,
    Upset,
    Urgent,
    WindUpdate,
    moves_release,
    order_of,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Totals, orders_on, stranded_in
from windswarm_shared.model.scenario import Scenario


class Audit:
    def __init__(
        self, conditions: Conditions, events: dict[str, Event], live: bool, sound_plan: Plan | None = None
    ) -> None:
        """It starts before the pre-plan, or else at a `sound_plan`: one that has passed an audit."""
        self._conditions, self._events, self._live = conditions, events, live
        self._orders = dict(conditions.orders)  # as `_plan` had them
        self._ever_ordered = {e.order.id for e in events.values() if isinstance(e, NewOrder)}
        self._opening_orders = self._orders.keys()
        self._setting, self._plan = conditions.setting, sound_plan or Plan(sorties=[])
        # Of `_plan`, if it is sound. Only then is it enough to check what the next entry changes.
        self._totals: Totals | None = self._plan.totals
        self._used_ids = {sortie.id for sortie in self._plan.sorties}
        self._landings_s: dict[str | None, float] = {}  # as it has flown them, by sortie
        self._carriers: set[tuple[str, str | None]] = set()  # an order, and the sortie that brings it back
        self._horizon_s = -math.inf
        self._last: ReplanCheck | None = None
        self._follows_news = False  # The entry is the replan that the news before it had no time for.

    def follow(self, entry: Slice, slice_began_s: float, horizon_s: float) -> Iterator[Violation]:
        decided = events_that_were(None, entry, self._events)
        outcomes = {decision.event: decision.outcome for decision in entry.decisions}
        accepted = [event for event in decided if outcomes[event.id] == "accepted"]
        # In turn: a closure that was rightly refused might be heeded after a later opening.
        for event in decided:
            if outcomes[event.id] == "accepted":
                yield from self._apply(event, entry.at_s, slice_began_s)
            elif outcomes[event.id] == "rejected":
                yield from self._denial(event, entry.at_s)
            elif outcomes[event.id] == "failed" and isinstance(event, Urgent):
                self._conditions.held_for.add(event.id)
        self._horizon_s = max(self._horizon_s, horizon_s)

        conditions, plan = self._conditions, sharing(self._plan, entry.plan)
        difference = Difference(self._plan, plan)
        if self._totals is None:
            was, now, orders = self._plan.sorties, plan.sorties, None
        else:
            changed = difference.removed + difference.added
            ids, served = {sortie.id for sortie in changed}, orders_on(changed)
            carried = {order for order, sortie in self._carriers if sortie in ids or order in served}
            was, now, orders = difference.reach(
                self._setting, self._orders, entry, accepted, carried, self._landings_s
            )
        before = FlownPlan(_about(self._setting, self._orders, orders), was)
        after = FlownPlan(_about(conditions.setting, conditions.orders, orders), now)
        unserved = [one for one in plan.unserved if orders is None or one.order in orders]
        part = plan.replace(sorties=now, unserved=unserved, totals=None)
        verdict = self.check(part, self._horizon_s, after.scenario)
        yield from verdict.violations
        yield from self._follow_totals(plan, before, (verdict.totals, len(now)), verdict.valid)
        yield from identity_violations(difference, self._used_ids, entry.at_s)

        stops_drones = self._live and entry.at_once and any(isinstance(e, Stopping) for e in decided)
        if (stranded := stranded_in(plan)) and not stops_drones:
            yield Violation("broken_promise", f"{min(stranded)!r} is left unplanned with no need for haste")
        self._follows_news = bool(stranded_in(self._plan))
        self._setting, self._orders, self._plan = conditions.setting, dict(conditions.orders), plan
        self._landings_s.update({id: flight.landing_s for id, flight in after.flights.items()})
        missing = [*entry.overdue, *(one.drone for one in entry.notices if one.drone and one.is_unaccounted)]
        yield from self._commitments(before, after, accepted, entry.at_s, missing)
        yield from self._promises(before, after, accepted, entry.at_s) if not missing else ()
        if conditions.held_for and not all(sortie.has_left(entry.at_s) for sortie in plan.sorties):
            yield Violation("grounded_drone", "a launch is planned while launches are held")

    def check(self, plan: Plan, horizon_s: float, scenario: Scenario | None = None) -> Verdict:
        # A plan may list cancelled and rejected orders among its unserved ones, but need not.
        def is_past(order: str) -> bool:
            once = order in self._ever_ordered or order in self._opening_orders
            return once and order not in self._conditions.orders

        unserved = [entry for entry in plan.unserved if not is_past(entry.order)]
        return check_plan(scenario or self._conditions.scenario(), plan.replace(unserved=unserved), horizon_s)

    def flown_as_planned(self, flown: Plan) -> Iterator[Violation]:
        scenario = self._conditions.scenario()
        replan = ReplanCheck(
            FlownPlan(scenario, self._plan.sorties), FlownPlan(scenario, flown.sorties), math.inf
        )
        for kind, message in replan.violations():
            yield Violation(kind, f"the day as flown is not the last slice's plan: {message}")

    def pending(self) -> range:
        """The sizes that the pending pool may have had at the last entry, if that was a boundary's.

        News can free a committed stop or commit another, and the log does not tell which it did.
        """
        assert self._last
        before, after, accepted = self._last.before, self._last.after, self._last.accepted
        orders, was = after.model.orders.keys(), self._committed(before)
        now = was if all(isinstance(event, NewOrder) for event in accepted) else self._committed(after)
        return range(len(orders - was - now), len(orders - (was & now)) + 1)

    def _follow_totals(
        self, plan: Plan, before: FlownPlan, now: tuple[Totals, int], sound: bool
    ) -> Iterator[Violation]:
        totals, flights = now[0], list(before.flights.values())
        if self._totals is not None:
            was = before.model.totals(flights), len(flights)
            totals = totals_after((self._totals, len(self._plan.sorties)), was, now)
        self._totals = totals if sound else None
        if sound and plan.totals is not None:
            yield from stated_totals(plan.totals, totals)

    def _apply(self, event: Event, at_s: float, slice_began_s: float) -> Iterator[Violation]:
        if self._conditions.is_stale(event):
            yield Violation("acceptance", f"event {event.id!r} is accepted, but newer news had come first")
        try:
            self._conditions.apply(event, at_s)
        except InputError as fault:
            yield Violation("acceptance", f"event {event.id!r} is accepted, but {fault}")
            return
        if isinstance(event, WindUpdate) and not self._conditions.blows_as(event, at_s):
            yield Violation("acceptance", f"event {event.id!r} is accepted, but the day has another wind")
        if not (isinstance(event, NewOrder) or (isinstance(event, ChangeOrder) and event.set.sets_window)):
            return
        if self._conditions.orders[order_of(event)].due_s < slice_began_s:
            closed = "its window closed before its slice began"
            yield Violation("acceptance", f"event {event.id!r} is accepted, but {closed}")

    def _denial(self, event: Event, at_s: float) -> Iterator[Violation]:
        """A forecast, a grounding or a closure is news, not a request: no plan gets round it by saying no."""
        if isinstance(event, Urgent) and not self._conditions.is_stale(event):
            known = self._conditions
            heeded = Conditions(known.setting, known.grounded)
            with suppress(InputError):
                heeded.apply(event, at_s)
            if (heeded.setting, heeded.grounded) != (known.setting, known.grounded):
                yield Violation("acceptance", f"event {event.id!r} is rejected, but must be heeded")

    def _commitments(
        self, before: FlownPlan, after: FlownPlan, accepted: list[Event], at_s: float, missing: list[str]
    ) -> Iterator[Violation]:
        # A live day that is advanced early can still stop a launch that comes before the boundary.
        groundings_s = [event.at_s for event in accepted if self._live and isinstance(event, GroundDrone)]
        grounded = frozenset([*self._conditions.grounded, *missing])
        self._last = ReplanCheck(
            before,
            after,
            self._horizon_s,
            at_s,
            accepted,
            grounded,
            min([at_s, *groundings_s]),
            bool(self._conditions.held_for),
        )
        yield from self._last.violations()
        self._carriers.update(self._last.carried_back())
        yield from self._redeliveries(after)

    def _redeliveries(self, after: FlownPlan) -> Iterator[Violation]:
        for order, sortie in sorted(self._carriers):
            carrier, flight = after.flights.get(sortie), after.served.get(order)
            if carrier is None or flight is None or flight.sortie.track:  # What has been flown is a fact.
                continue
            at_depot = flight.drone.depot.id == carrier.drone.depot.id
            if (
                not at_depot
                or carrier.sortie.lost_s is not None
                or flight.sortie.launch_s < carrier.landing_s - TOLERANCE
            ):
                out, back = (sortie_name(after.model, one.sortie) for one in (flight, carrier))
                yield Violation(
                    "parcel",
                    f"{out} delivers {order!r}, but {back} has not brought that parcel back to its depot",
                )

    def _promises(
        self, before: FlownPlan, after: FlownPlan, accepted: list[Event], at_s: float
    ) -> Iterator[Violation]:
        orders = self._conditions.orders
        promised = {event.order.id for event in accepted if isinstance(event, NewOrder)}
        changes = [event for event in accepted if isinstance(event, ChangeOrder)]
        promised |= {event.order_id for event in changes if not moves_release(event)} & before.served.keys()
        news = any(isinstance(event, Upset | GroundDrone) or moves_release(event) for event in accepted)
        if not (news or self._follows_news or self._conditions.held_for):
            promised |= before.served.keys()
        promised -= {event.order_id for event in changes if moves_release(event)}
        displacing = [e.order.priority for e in accepted if isinstance(e, NewOrder) and e.displace]
        for order in sorted((promised & orders.keys()) - after.served.keys()):
            on_the_ground = order in before.served and not before.served[order].sortie.has_left(at_s)
            if not (on_the_ground and any(priority > orders[order].priority for priority in displacing)):
                yield Violation("broken_promise", f"{order!r} was accepted, but is not served")

    def _committed(self, plan: FlownPlan) -> set[str]:
        return {
            visit.order.id
            for flight in plan.flights.values()
            for visit in flight.visits[: committed_legs(flight, self._horizon_s)]
            if not visit.order.action
        }


def _about(setting: Scenario, orders: dict[str, Order], names: set[str] | None) -> Scenario:
    chosen = orders.keys() if names is None else sorted(names & orders.keys())
    return setting.replace(orders=[orders[name] for name in chosen])
