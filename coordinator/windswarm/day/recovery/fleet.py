"""Bring all the launched sorties back within their limits after news, or say which cannot be."""

from collections.abc import Container

from windswarm.day.launched import Launched, slipped
from windswarm.day.recovery.airborne import Trial, diverted, try_out
from windswarm.day.recovery.clearance import conflicts, give_way
from windswarm.day.recovery.ladder import safest, uncommitted
from windswarm.day.timing import DecisionTime
from windswarm_shared.flight.airspace import zone_entered
from windswarm_shared.flight.breaches import breaches_of, traffic_breaches
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.shipments import parcel_breaches
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.plan import Sortie


def in_turn(model: FlightModel, launched: list[Launched]) -> list[Launched]:
    """Each launch put off until its drone, and any parcel that is carried back for it, is there."""
    flights: list[Flight] = []
    delayed = []
    for one in launched:
        one = _once_ready(one, flights)
        flights.append(model.fly(one.sortie, slip=True))
        delayed.append(one._replace(sortie=slipped(flights[-1])) if one.upset else one)
    return delayed


def round_zones(model: FlightModel, launched: Launched, now_s: float) -> Launched:
    """If its way enters a zone, it takes the shortest one round, and skips the stops inside."""
    zones = model.zones
    if (
        zones is None
        or launched.sortie.lost_s is not None
        or not zone_entered(model, model.fly(launched.sortie, slip=True))
    ):
        return launched
    if launched.sortie.has_left(now_s):
        launched = diverted(model, launched, now_s)
    else:
        launched = launched.changed(path=None)._replace(legs=0, on_ground=True)
    inside = [s.order for s in launched.tail if zones.containing(*s.visits(model.orders).xy) is not None]
    return launched.without(model, *dict.fromkeys(inside))


def recover(
    model: FlightModel, launched: list[Launched], time: DecisionTime
) -> tuple[list[Launched], list[Sortie]]:
    """The sorties that stay committed, and those whose launch is put off beyond the horizon.

    Those in the air come first, and those on the ground make way for them. One of these that would
    still break a limit is withdrawn.
    """
    settled: list[Trial] = []
    waiting: list[Launched] = []
    for one in launched:
        ready = _once_ready(one, [trial.flight for trial in settled])
        if not ready.sortie.has_left(time.at_s) or any(w.sortie.drone == one.sortie.drone for w in waiting):
            waiting.append(one._replace(on_ground=not one.sortie.track))
        else:
            settled.append(_rescued(model, ready, time))
    _part_airborne(model, settled, time)
    freed = []
    for one in waiting:
        flights = [trial.flight for trial in settled]
        trial = _rescued(model, _once_ready(one, flights), time)
        trial, left = give_way(model, trial, flights, time.horizon_s, may_delay=True, may_drop=False)
        sortie = trial.launched.sortie
        if not sortie.stops:
            continue
        if sortie.launch_s >= time.horizon_s:
            stops = [stop for stop in sortie.stops if not stop.returned]
            freed.append(
                sortie.replace(stops=stops, carried_back=None, carried_back_kg=0, breaches=None, alert=None)
            )
        elif not (left or trial.breaches or _flies_in_vain(model, trial.flight, flights)):
            settled.append(trial)
    return [committed(trial, time.horizon_s) for trial in settled], freed


def _flies_in_vain(model: FlightModel, flight: Flight, earlier: list[Flight]) -> bool:
    """Whether it would fetch a parcel only to bring it home, or leave without one that it counted on."""
    lacks = any(involved[0] is flight for _, involved in parcel_breaches(model, [*earlier, flight]))
    return lacks or any(stop.returned for stop in flight.sortie.stops)


def with_breaches(
    model: FlightModel, launched: list[Launched], live: Container[str | None]
) -> list[Launched]:
    """Each with the limits that it breaks. A conflict with a sortie that is no longer `live` stands."""
    marked = []
    for one, found in zip(launched, breaches_of(model, [one.sortie for one in launched]), strict=True):
        standing = [old for old in one.sortie.breaches or [] if not all(id in live for id in old.sorties)]
        if (breaches := standing + found) or one.sortie.cannot_be_saved:
            alert = "; ".join(breach.message for breach in breaches)
            one = one._replace(sortie=one.sortie.replace(breaches=breaches or None, alert=alert or None))
        marked.append(one)
    return marked


def _once_ready(launched: Launched, earlier: list[Flight]) -> Launched:
    sortie, orders = launched.sortie, {stop.order for stop in launched.sortie.stops}
    ready_s = [
        flight.ready_s
        for flight in earlier
        if flight.sortie.drone == sortie.drone or orders.intersection(flight.sortie.carried_back or [])
    ]
    if sortie.track or max(ready_s, default=sortie.launch_s) <= sortie.launch_s + TOLERANCE:
        return launched
    return launched.changed(launch_s=max(ready_s))


def _rescued(model: FlightModel, launched: Launched, time: DecisionTime) -> Trial:
    if launched.upset and launched.sortie.lost_s is None:
        return safest(model, launched, time)
    if launched.sortie.cannot_be_saved or model.scenario.separation:
        return try_out(model, [launched])[0]
    return Trial(launched, model.fly(launched.sortie), [], 0.0)


def _part_airborne(model: FlightModel, trials: list[Trial], time: DecisionTime) -> None:
    """The later of two gives way first. None loses a stop until all have tried without, and none turns."""
    flying = [n for n, trial in enumerate(trials) if trial.flight.landing_s > time.horizon_s]
    for may_drop, may_turn in ((False, False), (True, False), (True, True)):
        found = traffic_breaches(model, [trial.flight for trial in trials])
        involved = {id(flight) for _, flights in found for flight in flights}
        if not involved:
            return
        for number in [n for n in reversed(flying) if id(trials[n].flight) in involved]:
            trial, others = trials[number], [trial.flight for n, trial in enumerate(trials) if n != number]
            if may_turn and not conflicts(model, trial.flight, others):
                continue
            if may_turn:
                [trial] = try_out(model, [uncommitted(model, trial.launched, time.at_s)])
            trial, left = give_way(model, trial, others, time.horizon_s, may_delay=False, may_drop=may_drop)
            if not (may_turn and left):  # It gives up a committed stop only if that parts them.
                trials[number] = trial


def committed(trial: Trial, horizon_s: float) -> Launched:
    """A diverted drone is committed to wherever it is now bound."""
    legs = max(trial.launched.legs, committed_legs(trial.flight, horizon_s))
    return trial.launched._replace(legs=legs, bound=frozenset(), on_ground=False)
