"""Mend a sortie that has launched, after news or when one of its orders changes.

The search takes launched sorties as valid, so they are put right here first. They are few and short,
which lets the Python flight model try each candidate.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from typing import NamedTuple

from windswarm.day.launched import Launched, slipped
from windswarm.day.track import extended, path_of, planned_until
from windswarm_shared.flight.breaches import own_breaches
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.model.notices import Breach
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Stop

# With up to this many stops left, every sequence is tried.
_FEW_STOPS = 4
# A rescue cannot wait, so no stop moves further than this, and longer tails get a rougher choice of drop.
_MANY_STOPS = 6


class Trial(NamedTuple):
    launched: Launched
    flight: Flight
    breaches: list[Breach]
    cost: float

    @property
    def in_danger(self) -> bool:
        return any(breach.kind != "hard_window" for breach in self.breaches)

    @property
    def rank(self) -> tuple[int, float]:
        # While it breaks a limit, the battery matters more than the price.
        return len(self.breaches), self.flight.energy_wh if self.breaches else self.cost


def diverted(model: FlightModel, launched: Launched, now_s: float) -> Launched:
    """Free to go anywhere from where it is now, once it has finished any hand-over that it has begun."""
    flight = model.fly(launched.sortie, slip=True)
    sortie = slipped(flight)
    if flight.landing_s <= now_s:
        return launched._replace(sortie=sortie)
    if sortie.known_s < now_s or not sortie.track:
        sortie = extended(sortie, planned_until(model, flight, now_s))
    assert sortie.track
    last = sortie.track[-1]
    begun = last.leg + any(last.down_s == 0 and s.start_s <= last.at_s for s in sortie.stops[last.leg :][:1])
    bound = launched.bound | {stop.order for stop in sortie.stops[: max(launched.legs, last.leg + 1)]}
    return Launched(sortie.replace(path=None), begun, bound, upset=True)


def rescue(model: FlightModel, launched: Launched, horizon_s: float) -> Trial:
    """Fly it after news: later if it must, without waiting, in another sequence, and then with fewer stops.

    If even the way straight home breaks a limit, so does the result.
    """
    best = _timed(model, [launched], horizon_s, first_movable=0)
    if not best.breaches or not launched.tail:
        return best
    unavoidable = _timed(model, [launched.without(model, *launched.droppable)], horizon_s, first_movable=0)
    # A window missed at a committed stop is no reason to give up the other stops. Danger is.
    tolerated = 0 if unavoidable.in_danger else len(unavoidable.breaches)

    def will_do(trial: Trial) -> bool:
        return len(trial.breaches) <= tolerated and not trial.in_danger

    def without(*orders: str) -> Trial:
        shorter = launched.without(model, *orders)
        if orders and len(shorter.tail) > _MANY_STOPS:
            return _timed(model, [shorter], horizon_s, first_movable=0)
        return _resequenced(model, shorter, horizon_s, first_movable=0)

    def rank(order: str) -> tuple[int, float, float]:
        faults, price = trials[order].rank
        return faults, priority_of(model, order) if will_do(trials[order]) else 0, price

    while not will_do(best) and launched.tail:
        if not will_do(best := without()):
            *lower, everything = up_to_each_priority(model, launched.droppable)
            expendable = next((orders for orders in lower if will_do(without(*orders))), everything)
            trials = {order: without(order) for order in expendable}
            dropped = min(trials, key=rank)
            launched, best = launched.without(model, dropped), trials[dropped]
    return best


def priority_of(model: FlightModel, order: str) -> float:
    """A parcel that is only being returned may have no order any more."""
    return model.orders[order].priority if order in model.orders else -math.inf


def up_to_each_priority(model: FlightModel, orders: list[str]) -> list[list[str]]:
    """The least important of them, then those and the next, and so on to all."""
    levels = sorted({priority_of(model, order) for order in orders})
    return [[order for order in orders if priority_of(model, order) <= level] for level in levels]


def refit(model: FlightModel, launched: Launched, horizon_s: float) -> Trial:
    """The best way to deliver what is still aboard after an order changed. It may break a limit.

    The remaining stops may be reordered, and orders with no parcel aboard may leave, to be planned elsewhere.
    """
    while True:
        best = _resequenced(model, launched, horizon_s, launched.legs)
        free = [stop.visits(model.orders) for stop in launched.tail if not launched.holds(model, stop.order)]
        if not best.breaches or not free:
            return best
        launched = launched.without(model, max(free, key=lambda stop: stop.pickup_kg).id)


def reordered(launched: Launched) -> list[Launched]:
    """The other sequences of its tail that collect each parcel before they hand it over."""

    def in_turn(stops: list[Stop]) -> bool:
        handed_over = {stop.order: number for number, stop in enumerate(stops) if not stop.action}
        return all(number <= handed_over.get(stop.order, number) for number, stop in enumerate(stops))

    return [launched.with_tail(stops) for stops in _sequences(launched.tail) if in_turn(stops)]


def _sequences(tail: list[Stop]) -> Iterator[list[Stop]]:
    """Every other one of a short tail. Of a long one, what moving a stop or reversing a run gives."""
    if len(tail) <= _FEW_STOPS:
        yield from map(list, list(permutations(tail))[1:])
        return
    for first, last in combinations(range(len(tail)), 2):
        if last - first >= _MANY_STOPS:
            continue
        run = tail[first : last + 1]
        for changed in (run[1:] + run[:1], run[-1:] + run[:-1], run[::-1])[: 1 if len(run) == 2 else 3]:
            yield tail[:first] + changed + tail[last + 1 :]


def timings(model: FlightModel, launched: Launched, horizon_s: float, first_movable: int) -> list[Launched]:
    """With its services as early as their soft windows allow, and as early as their hard ones do."""

    def soonest(hard: bool) -> Launched:
        stops = list(launched.sortie.stops)
        for number, stop in enumerate(stops[first_movable:], first_movable):
            order, arrival_s = stop.visits(model.orders), -math.inf
            if order.windows:
                arrival_s = (
                    model.fly(launched.sortie.replace(stops=stops), slip=True).visits[number].arrival_s
                )
            start_s = max(horizon_s, _opening_s(order, max(arrival_s, horizon_s), hard))
            # A committed stop is only put off for the sake of a later window.
            if number >= launched.legs or start_s < stop.start_s or arrival_s > horizon_s:
                stops[number] = stop.replace(start_s=start_s)
        return launched._replace(sortie=launched.sortie.replace(stops=stops))

    return [soonest(hard=False), soonest(hard=True)]


def _opening_s(order: Order, from_s: float, hard: bool) -> float:
    """Of the first window that has not closed by `from_s`, or else of the last."""
    early_s, late_s = (math.inf if s is None else s for s in (order.max_early_s, order.max_late_s))
    spans = [(first - early_s, last + late_s) if hard else (first, last) for first, last in order.windows_s]
    return min((first_s for first_s, last_s in spans if last_s >= from_s), default=max(spans)[0])


def try_out(model: FlightModel, candidates: Iterable[Launched]) -> list[Trial]:
    flown = [(launched, model.fly(launched.sortie, slip=True)) for launched in candidates]
    faults = own_breaches(model, [flight for _, flight in flown])
    trials = []
    for (launched, flight), breaches in zip(flown, faults, strict=True):
        has_path = model.scenario.no_fly or launched.sortie.path
        sortie = slipped(flight).replace(path=path_of(flight) if has_path else None)
        cost = model.cost(flight.energy_wh, flight.distance_m, flight.visits)
        trials.append(Trial(launched._replace(sortie=sortie), flight._replace(sortie=sortie), breaches, cost))
    return trials


def _resequenced(model: FlightModel, launched: Launched, horizon_s: float, first_movable: int) -> Trial:
    """In the planned sequence if that keeps its limits, or else in the best that is found."""
    best = _timed(model, [launched], horizon_s, first_movable)
    while best.breaches and (others := reordered(launched)):
        other = _timed(model, others, horizon_s, first_movable)
        goes_on = len(launched.tail) > _FEW_STOPS and len(other.breaches) < len(best.breaches)
        best = min(best, other, key=lambda trial: trial.rank)
        if not goes_on:
            break
        launched = launched.with_tail(best.launched.tail)
    return best


def _timed(model: FlightModel, candidates: list[Launched], horizon_s: float, first_movable: int) -> Trial:
    """The best of them: at the planned times if those still do, or else at those or quicker ones."""
    planned = min(try_out(model, candidates), key=lambda trial: trial.rank)
    if not planned.breaches:
        return planned
    quicker = (one for launched in candidates for one in timings(model, launched, horizon_s, first_movable))
    return min(planned, *try_out(model, quicker), key=lambda trial: trial.rank)
