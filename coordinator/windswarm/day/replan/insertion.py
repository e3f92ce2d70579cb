"""Cheapest insertion within a scope. Only the drones that must change are given new sorties."""

from collections.abc import Collection, Set

from windswarm.day.replan.request import plan_request
from windswarm.day.replan.scope import Scope
from windswarm.day.replan.soundness import drones_in_conflict
from windswarm.day.working import WorkingDay
from windswarm.jobs.threads import find_room, polish
from windswarm_shared.errors import InvalidDraftError, WindswarmError
from windswarm_shared.flight.live_part import drones_serving
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.identity import corners
from windswarm_shared.model.job import Draft
from windswarm_shared.model.plan import Sortie, Unserved
from windswarm_shared.planning.problem import Problem


class Insertion:
    def __init__(self, day: WorkingDay, scope: Scope, loosened: Collection[str], yielding: Set[str]) -> None:
        """The drones that serve the `loosened` orders are timed afresh, even if their stops stay."""
        self._day, self.scope = day, scope
        self._retimed = day.disturbed | drones_serving(day.sorties.values(), set(loosened))
        self.request = plan_request(day, scope, yielding)
        try:
            self._problem = Problem(self.request)
            self._draft = self._problem.first_draft()
        except WindswarmError:
            # The search is a hair stricter than the checker, which still judges the sorties that are so kept.
            self.request = plan_request(day, scope._replace(airborne=False), yielding)
            self._problem = Problem(self.request)
            self._draft = self._problem.first_draft()

    @property
    def serves_all(self) -> bool:
        return not self._draft.unserved

    def polish(self, around: Collection[str], seed: int) -> None:
        """A short search among the sorties near these orders."""
        if around:
            self._draft = polish(self._problem, self._draft, list(around), seed)

    def search(self, seed: int) -> None:
        """A longer one among all its sorties. What it finds is only taken if it serves more."""
        self._draft = find_room(self._problem, self._draft, seed)

    def unserved(self) -> list[Unserved]:
        """Among the orders in its scope."""
        return self._problem.unserved(self._draft) if self._draft.unserved else []

    def sorties(self) -> list[Sortie]:
        """All of the working day's, with those that have not changed as the very same objects."""
        day, drones = self._day, self._changed_drones()
        if not day.conditions.separation:
            return self._with_new(self._draft, drones)
        everyone = {drone.name for drone in day.conditions.drones() if self.scope.includes(drone.name)}
        retimed = self._with_new(self._draft, everyone)
        # The search has kept the changed drones clear of the others as it would have those fly.
        stay, known = set(map(id, retimed)), set(map(id, day.were.values()))
        others = [sortie for sortie in day.sorties.values() if sortie.drone not in drones]
        own = [sortie for sortie in retimed if sortie.drone in drones]
        new, unmoved = [s for s in own if id(s) not in known], [s for s in others if id(s) not in stay]
        if unmoved and day.conditions.separation.max_airborne:  # A crowd may take in any sortie.
            new, unmoved = own, others
        if self._conflict(new, unmoved):
            return retimed
        return others + own

    def cost_of(self, order: str, sorties: list[Sortie]) -> float:
        """What its `sorties` would save without this order. 0 if they cannot be flown without it."""
        drones = self._changed_drones()
        try:
            without = self._with_new(self._problem.without(self._draft, order), drones)
        except InvalidDraftError:
            return 0.0
        costs = [self._day.cost([s for s in plan if s.drone in drones]) for plan in (sorties, without)]
        return costs[0] - costs[1]

    def _changed_drones(self) -> set[str]:
        return self._problem.changed_drones(self._draft) | self._retimed

    def _with_new(self, draft: Draft, drones: set[str]) -> list[Sortie]:
        reopened = {s.id for s in self.request.sorties if s.drone in drones and not s.held}
        kept, were = [], {}
        for sortie in self._day.sorties.values():
            if sortie.id in reopened:
                were[sortie.drone, round(sortie.launch_s)] = sortie
            else:
                kept.append(sortie)
        for new in self._problem.sorties(draft, drones):
            if not new.held:
                old = were.get((new.drone, round(new.launch_s)))
                kept.append(old if old and old.launch_wh is None and _is_same_flight(old, new) else new)
        return kept

    def _conflict(self, sorties: list[Sortie], others: list[Sortie]) -> bool:
        if not (sorties and others):
            return False
        model = self._day.model(sorties + others)
        return bool(drones_in_conflict(model, map(model.fly, sorties + others), self._day.time.horizon_s))


def _is_same_flight(old: Sortie, new: Sortie) -> bool:
    if [stop.key for stop in old.stops] != [stop.key for stop in new.stops] or corners(old) != corners(new):
        return False
    shifts_s = [new.launch_s - old.launch_s]
    shifts_s += [now.start_s - was.start_s for was, now in zip(old.stops, new.stops, strict=True)]
    return all(abs(shift_s) < TOLERANCE / 10 for shift_s in shifts_s)
