"""Mend a sortie that has launched, when the wind or one of its orders changes.

The search takes launched sorties as valid, so they are put right here first. They are few and short,
which lets the checker's own flight try each candidate.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

from windswarm_shared.check.flight import Flight, World
from windswarm_shared.check.sortie import check_sortie
from windswarm_shared.check.verdict import Violation
from windswarm_shared.model.parts import Order
from windswarm_shared.model.plan import Sortie, Stop


class Launched(NamedTuple):
    sortie: Sortie
    legs: int  # committed, the leg home included

    @property
    def committed(self) -> list[Stop]:
        return self.sortie.stops[: self.legs]

    @property
    def tail(self) -> list[Stop]:
        return self.sortie.stops[self.legs :]

    def with_tail(self, tail: list[Stop]) -> "Launched":
        return self._replace(sortie=self.sortie.replace(stops=self.committed + tail))

    def without(self, order: Order) -> "Launched":
        """Skip an uncommitted stop. Its parcel, if it has one, flies home."""
        sortie = self.with_tail([stop for stop in self.tail if stop.order != order.id]).sortie
        if order.delivery_kg:
            sortie = sortie.replace(
                carried_back_kg=sortie.carried_back_kg + order.delivery_kg,
                carried_back=[*(sortie.carried_back or []), order.id],
            )
        return self._replace(sortie=sortie)


class Trial(NamedTuple):
    launched: Launched
    flight: Flight
    violations: list[Violation]
    cost: float

    @property
    def rank(self) -> tuple[int, float]:
        # While it breaks a limit, the battery matters more than the price.
        return len(self.violations), self.flight.energy_wh if self.violations else self.cost


def rescue(world: World, launched: Launched, horizon_s: float) -> Trial:
    """Fly it in new wind: later if it must, then without waiting, then with fewer stops.

    If even the way straight home breaks a limit, the sortie gets an `alert`.
    """
    best = _timed(world, launched, horizon_s, first_movable=0)
    bare = launched
    for stop in launched.tail:
        bare = bare.without(world.orders[stop.order])
    unavoidable = _timed(world, bare, horizon_s, first_movable=0).violations
    # A window missed at a committed stop is no reason to give up the other stops. Danger is.
    tolerated = len(unavoidable) if all(kind == "hard_window" for kind, _ in unavoidable) else 0
    while len(best.violations) > tolerated and launched.tail:
        shorter = [launched.without(world.orders[stop.order]) for stop in launched.tail]
        trials = [_timed(world, candidate, horizon_s, first_movable=0) for candidate in shorter]
        launched, best = min(zip(shorter, trials, strict=True), key=lambda pair: pair[1].rank)
    alert = "; ".join(violation.message for violation in best.violations) or None
    return best._replace(launched=best.launched._replace(sortie=best.launched.sortie.replace(alert=alert)))


def refit(world: World, launched: Launched, horizon_s: float) -> Trial:
    """The best way to deliver what is still aboard after an order changed. It may break a limit.

    The remaining stops may be reordered, and pure pickups may leave, to be planned elsewhere.
    """
    while True:
        best = _timed(world, launched, horizon_s, launched.legs)
        if best.violations:
            trials = (_timed(world, other, horizon_s, launched.legs) for other in _reordered(launched))
            best = min((best, *trials), key=lambda trial: trial.rank)
        orders = [world.orders[stop.order] for stop in launched.tail]
        pickups = [order for order in orders if not order.delivery_kg]
        if not best.violations or not pickups:
            return best
        launched = launched.without(max(pickups, key=lambda order: order.pickup_kg))


def _reordered(launched: Launched) -> Iterator[Launched]:
    """Every tail that moving one stop, or reversing a run of them, gives."""
    tail = launched.tail
    for first, last in combinations(range(len(tail)), 2):
        run = tail[first : last + 1]
        for changed in (run[1:] + run[:1], run[-1:] + run[:-1], run[::-1]):
            yield launched.with_tail(tail[:first] + changed + tail[last + 1 :])


def _timed(world: World, launched: Launched, horizon_s: float, first_movable: int) -> Trial:
    """At the planned times if they still do, or else at the best of them and two quicker timings."""

    def waiting_until(opens_s: Callable[[Order], float]) -> Trial:
        stops = list(launched.sortie.stops)
        for number, stop in enumerate(stops):
            start_s = max(horizon_s, opens_s(world.orders[stop.order]))
            if number >= launched.legs or (number >= first_movable and start_s < stop.start_s):
                stops[number] = stop.replace(start_s=start_s)
        return _try(world, launched._replace(sortie=launched.sortie.replace(stops=stops)))

    def soft_opening_s(order: Order) -> float:
        return horizon_s if order.earliest_s is None else order.earliest_s

    def hard_opening_s(order: Order) -> float:
        return horizon_s if order.max_early_s is None else soft_opening_s(order) - order.max_early_s

    planned = _try(world, launched)
    if not planned.violations:
        return planned
    return min(planned, waiting_until(soft_opening_s), waiting_until(hard_opening_s), key=lambda t: t.rank)


def _try(world: World, launched: Launched) -> Trial:
    flight = world.fly(launched.sortie, slip=True)
    stops = [Stop(order=v.order.id, start_s=v.start_s, arrival_s=v.arrival_s) for v in flight.visits]
    # The recorded path still gives the corners of the legs that it has, but is no longer the whole way.
    violations = check_sortie(world, flight._replace(sortie=flight.sortie.replace(path=None)))
    cost = world.cost(flight.energy_wh, flight.distance_m, flight.visits)
    return Trial(launched._replace(sortie=launched.sortie.replace(stops=stops)), flight, violations, cost)
