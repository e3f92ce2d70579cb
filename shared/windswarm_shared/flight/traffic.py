"""The sorties of a day under way, each flown only once, and which of them come near another."""

import threading
from collections.abc import Iterable, Mapping
from operator import is_
from typing import Any, NamedTuple

import numpy as np

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import Segment, between
from windswarm_shared.flight.separation import Floats, closest, off_the_ground, planned_moves
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Scenario

_REMEMBERED = 2048


class Flown(NamedTuple):
    model: FlightModel  # with only its own orders
    flight: Flight
    moves: Floats  # a column for each: when and where it starts, and when and where it ends
    given: tuple[object, ...]  # all that it was worked out from, and that a day can change
    memo: dict[Any, Any]  # for whatever else follows from the flight alone

    def moves_between(self, from_s: float, until_s: float) -> Floats:
        return _as_columns(between(off_the_ground(self.flight), from_s, until_s))

    def as_tracked(self) -> "Flown":
        """With the moves that its track tells of, in place of those ahead."""
        return self._replace(
            moves=self.moves_between(self.flight.sortie.launch_s, self.flight.sortie.known_s)
        )


_flown: dict[int, Flown] = {}  # by the identity of the sortie, which each keeps alive
_lock = threading.Lock()


def flown(setting: Scenario, orders: Mapping[str, Order], sortie: Sortie) -> Flown:
    """In the wind and the zones of `setting`, whose own orders do not count."""
    own = [orders[stop.order] for stop in sortie.stops if stop.order in orders]
    given = setting.wind, setting.no_fly, setting.fleet, setting.separation, *own
    known = _flown.get(id(sortie))
    if known and len(known.given) == len(given) and all(map(is_, known.given, given)):
        return known
    model = FlightModel(to_planar(setting.replace(orders=own, events=[])))
    flight = model.fly(sortie, slip=True)
    found = Flown(model, flight, _as_columns(planned_moves(model, flight)), given, {})
    with _lock:
        _flown[id(sortie)] = found
        if len(_flown) > _REMEMBERED:
            del _flown[next(iter(_flown))]
    return found


def near(moves: Floats, others: Iterable[Flown], within_m: float, buffer_s: float) -> list[Sortie]:
    """Those of the `others` that come nearer than `within_m` to these moves, up to `buffer_s` apart."""
    if not (others := list(others)):
        return []
    theirs = np.concatenate([other.moves for other in others], axis=1)
    owners = np.repeat(np.arange(len(others)), [other.moves.shape[1] for other in others])
    own = moves[..., None]
    meet = (theirs[0] <= own[3] + buffer_s) & (theirs[3] >= own[0] - buffer_s)
    for start, end in ((1, 4), (2, 5)):
        meet &= np.minimum(theirs[start], theirs[end]) <= np.maximum(own[start], own[end]) + within_m
        meet &= np.maximum(theirs[start], theirs[end]) >= np.minimum(own[start], own[end]) - within_m
    first, second = np.nonzero(meet)
    if not len(first):
        return []
    distances_m, _ = closest(moves[:, first], theirs[:, second], buffer_s)
    return [others[number].flight.sortie for number in np.unique(owners[second[distances_m < within_m]])]


def sharing_the_sky(
    setting: Scenario, orders: Mapping[str, Order], changed: list[Sortie], others: list[Sortie]
) -> list[Sortie]:
    """Those of the `others` with which a `changed` sortie might break the day's `separation`."""
    rules, found = setting.separation, set[int]()
    assert rules
    flights = [flown(setting, orders, sortie) for sortie in changed]
    last_s = max((own.flight.landing_s + rules.buffer_s for own in flights), default=-np.inf)
    traffic = [flown(setting, orders, other) for other in others if other.launch_s <= last_s]
    for own in flights:
        from_s, until_s = own.flight.sortie.launch_s - rules.buffer_s, own.flight.landing_s + rules.buffer_s
        out = [
            other
            for other in traffic
            if other.flight.sortie.launch_s <= until_s and other.flight.landing_s >= from_s
        ]
        if rules.max_airborne is None or len(out) + len(changed) <= rules.max_airborne:
            found.update(map(id, near(own.moves, out, rules.distance_m - TOLERANCE / 2, rules.buffer_s)))
        else:
            found.update(id(other.flight.sortie) for other in out)
    return [other for other in others if id(other) in found]


def _as_columns(moves: Iterable[Segment]) -> Floats:
    rows = [(one.start.time_s, *one.start.xy, one.end.time_s, *one.end.xy) for one in moves]
    return np.array(rows).reshape(-1, 6).T
