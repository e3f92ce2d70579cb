"""A new order alone, placed by insertion. Only the drones that make room for it are changed and checked."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from windswarm.day.moment import Moment
from windswarm.day.part import Part
from windswarm.day.revision import Revision
from windswarm.day.shortlist import JOINED, SPARE, shortlist
from windswarm.day.state import DayState
from windswarm.day.step import adopt
from windswarm.jobs.threads import polish
from windswarm_shared.check.plan import check_plan
from windswarm_shared.errors import InvalidPlanError, WindswarmError
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.job import Draft, PlanRequest
from windswarm_shared.model.plan import Plan, Sortie, Unserved, orders_on
from windswarm_shared.planning.problem import Problem

logger = logging.getLogger(__name__)

_NO_PLAN = "no valid plan was found that serves it and keeps every earlier promise"


class Offer(NamedTuple):
    """The day as it would be with the order accepted or rejected."""

    after: DayState
    entry: Slice
    own_cost: Callable[[], float] = float


def offer(state: DayState, event: NewOrder, moment: Moment, seed: int) -> Offer:
    """Raises `InvalidPlanError` if the order has a place, but only in a plan that fails the checker."""
    live = Part.live(state, [event], moment.at_s)
    # Among these, the rules find every reason against the order but the want of a place.
    known = live.state is state or event.order.id in {order.id for order in live.state.scenario.orders}
    rules = live if known else live.with_only([], [])
    refused = Revision(rules.state, [event], moment, {}).refused
    if not refused:
        for drones in _fleets(live, event, moment):
            trial = _Trial(live, event, moment, drones)
            if made := trial.offer(trial.inserted):
                return made
        reasons = {entry.order: entry for entry in trial.problem.unserved(trial.inserted)}
        unserved = reasons.get(event.order.id, Unserved(order=event.order.id, reason=_NO_PLAN))
        crowded = unserved.cause in ("fleet_full", "sky_full")
        if crowded and (made := trial.offer(trial.polished(seed))):
            return made
        refused = {event.id: unserved.reason}
    return Offer(*refuse(rules, event, moment, refused[event.id]))


def refuse(part: Part, event: NewOrder, moment: Moment, reason: str) -> tuple[DayState, Slice]:
    revision = Revision(part.state, [event], moment, {event.id: reason})
    return adopt(part, revision, revision.explained(revision.kept_plan()), "keep")


def _fleets(live: Part, event: NewOrder, moment: Moment) -> Iterator[set[str]]:
    """The likeliest drones, and then all."""
    state = live.state
    everyone = {name for kind in state.scenario.fleet for name in kind.drone_names}
    if len(everyone) > JOINED + SPARE:
        planar = to_planar(state.scenario.replace(orders=[*state.scenario.orders, event.order], no_fly=[]))
        yield shortlist(planar, state.plan.sorties, planar.orders[-1], moment.horizon_s, set(state.grounded))
    yield everyone


class _Trial:
    """The order among these drones' sorties. Unserved orders must not slip in at its expense."""

    def __init__(self, live: Part, event: NewOrder, moment: Moment, drones: set[str]) -> None:
        self._live, self._event, self._moment = live, event, moment
        self._sorties = _bearing_on(live.state, drones, moment.horizon_s)
        request = Revision(live.with_only(self._sorties, []).state, [event], moment, {}).request()
        self._names = [name for kind in request.scenario.fleet for name in kind.drone_names]
        request = request.replace(grounded=sorted({*self._names} - drones | {*request.grounded}))
        # No parcel from the depot can join a sortie in the air, which may not bear being timed again.
        try:
            self._insert(request, drones, moment.horizon_s if event.order.loaded_kg else -math.inf)
        except WindswarmError:
            self._insert(request, drones, moment.horizon_s)

    def _insert(self, request: PlanRequest, drones: set[str], from_s: float) -> None:
        """All is held but the sorties that these drones launch from `from_s` on."""
        sorties = [
            sortie if sortie.drone in drones and sortie.launch_s >= from_s else sortie.replace(held=True)
            for sortie in request.sorties
        ]
        self.problem = Problem(request.replace(sorties=sorties))
        self.inserted = self.problem.first_draft()

    def polished(self, seed: int) -> Draft:
        return polish(self.problem, self.inserted, [self._event.order.id], seed)

    def offer(self, draft: Draft) -> Offer | None:
        """None unless the draft serves the order."""
        drones_now = {self._order_at(n): self._names[s.drone] for s in draft.sorties for n in s.orders}
        if self._event.order.id not in drones_now:
            return None
        choices = [self._changed_drones(drones_now) | self._returning_drones()]
        if self._live.state.scenario.separation:  # Others may have had to give way.
            choices.append({self._names[sortie.drone] for sortie in draft.sorties} | choices[0])
        with suppress(InvalidPlanError):
            for drones in choices[:-1]:
                return self._adopted(draft, drones)
        try:
            return self._adopted(draft, choices[-1])
        except InvalidPlanError as error:
            logger.error("A fault in windswarm, with order %r: %s", self._event.order.id, error)
            raise InvalidPlanError(f"a fault in windswarm, and not in the order: {error}") from None

    def _order_at(self, stop: int) -> str:
        return self.problem.stops[stop].id

    def _returning_drones(self) -> set[str]:
        """A shipment that leaves from a depot is checked against the sortie that brought it there."""
        planned = orders_on(self._sorties)
        return {s.drone for s in self._sorties for stop in s.stops if stop.returned and stop.order in planned}

    def _changed_drones(self, now: dict[str, str]) -> set[str]:
        """Those that gain or lose an order, given each order's drone `now`."""
        was = {order: sortie.drone for sortie in self._sorties for order in sortie.served}
        moved = [order for order, drone in now.items() if was.get(order) != drone]
        return {now[order] for order in moved} | {was[order] for order in moved if order in was}

    def _adopted(self, draft: Draft, drones: set[str]) -> Offer:
        part = self._live.with_only([sortie for sortie in self._sorties if sortie.drone in drones], [])
        revision = Revision(part.state, [self._event], self._moment, {})
        plan = revision.explained(Plan(sorties=self.problem.sorties(draft, drones)))
        self._require_separation(plan.sorties, drones)
        after, entry = adopt(part, revision, plan, "insertion")

        def own_cost() -> float:
            """What the same changes would save without the order is not its own."""
            assert plan.totals
            least = part.totals().cost
            with suppress(WindswarmError):
                model = FlightModel(to_planar(part.state.scenario))
                without = self.problem.sorties(self._without_the_order(draft), drones)
                least = min(least, model.totals([model.fly(sortie) for sortie in without]).cost)
            return max(plan.totals.cost - least, 0.0)

        return Offer(after, entry, own_cost)

    def _without_the_order(self, draft: Draft) -> Draft:
        sorties = []
        for sortie in draft.sorties:
            timed = zip(sortie.orders, sortie.holds_s, strict=True)
            stops = [(stop, hold_s) for stop, hold_s in timed if self._order_at(stop) != self._event.order.id]
            if stops or not sortie.orders:
                sorties.append(sortie.replace(orders=[n for n, _ in stops], holds_s=[s for _, s in stops]))
        return draft.replace(sorties=sorties)

    def _require_separation(self, sorties: list[Sortie], drones: set[str]) -> None:
        """The checker's word on the changed sorties among all others that are out at the same time."""
        scenario, horizon_s = self.problem.request.scenario, self._moment.horizon_s
        if (rules := scenario.separation) is None:
            return
        from_s = max(min(sortie.launch_s for sortie in sorties), horizon_s) - rules.buffer_s
        until_s = max(sortie.landing_s or 0 for sortie in sorties) + rules.buffer_s
        near = [
            sortie
            for sortie in self._sorties
            if sortie.drone not in drones and sortie.launch_s <= until_s and (sortie.landing_s or 0) >= from_s
        ]
        aboard = orders_on(sorties + near)
        among = self._live.state.scenario
        among = among.replace(orders=[o for o in (*among.orders, self._event.order) if o.id in aboard])
        for violation in check_plan(among, Plan(sorties=sorties + near), horizon_s).violations:
            raise InvalidPlanError(violation.message)


def _bearing_on(state: DayState, drones: set[str], horizon_s: float) -> list[Sortie]:
    """These drones' sorties that are not over, and any others that they must wait for or keep clear of."""
    scenario = state.scenario
    over_s = horizon_s - max(depot.turnaround_s for depot in scenario.depots)
    clear_s = horizon_s - scenario.separation.buffer_s if scenario.separation else None
    # What such a drone may still do, and at what cost, depends on what it has done.
    lasting = {n for k in scenario.fleet if k.fixed_cost or k.max_sorties is not None for n in k.drone_names}

    def bears(sortie: Sortie) -> bool:
        landing_s = horizon_s if sortie.landing_s is None else sortie.landing_s
        if sortie.drone in drones and (landing_s >= over_s or sortie.drone in lasting or sortie.draw != 1):
            return True
        gave_up = sortie.carried_back or sortie.given_up
        return bool(gave_up) or (clear_s is not None and landing_s >= clear_s)

    return list(filter(bears, state.plan.sorties))
