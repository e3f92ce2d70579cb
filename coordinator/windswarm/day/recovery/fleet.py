"""Bring all the launched sorties back within their limits after news, or say which cannot be."""

from collections.abc import Container

from windswarm.day.launched import Launched, slipped
from windswarm.day.recovery.airborne import Trial, diverted, rescue, try_out
from windswarm.day.recovery.clearance import give_way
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
    if zones is None or not zone_entered(model, model.fly(launched.sortie, slip=True)):
        return launched
    launched = (
        diverted(model, launched, now_s) if launched.sortie.has_left(now_s) else launched.changed(path=None)
    )
    inside = [s.order for s in launched.tail if zones.containing(*s.visits(model.orders).xy) is not None]
    return launched.without(model, *dict.fromkeys(inside))


def recover(
    model: FlightModel, launched: list[Launched], time: DecisionTime, may_withdraw: bool
) -> tuple[list[Launched], list[Sortie]]:
    """The sorties that stay committed, and those whose launch is put off beyond the horizon.

    Those in the air come first, and those on the ground make way for them. One of these that breaks a
    limit is left out if `may_withdraw`, or if it has lost its launch time anyway.
    """
    settled: list[Trial] = []
    waiting: list[Launched] = []
    for one in launched:
        ready = _once_ready(one, [trial.flight for trial in settled])
        if not ready.sortie.has_left(time.at_s) or any(w.sortie.drone == one.sortie.drone for w in waiting):
            waiting.append(one)
        else:
            settled.append(_rescued(model, ready, time.horizon_s))
    _part_airborne(model, settled, time)
    freed = []
    for one in waiting:
        flights = [trial.flight for trial in settled]
        trial = _rescued(model, _once_ready(one, flights), time.horizon_s)
        trial, conflicts = give_way(model, trial, flights, time.horizon_s, may_delay=True, may_drop=False)
        sortie = trial.launched.sortie
        if sortie.launch_s >= time.horizon_s:
            stops = [stop for stop in sortie.stops if not stop.returned]
            freed.append(
                sortie.replace(stops=stops, carried_back=None, carried_back_kg=0, breaches=None, alert=None)
            )
        elif not conflicts:
            must_fly = not may_withdraw and sortie.launch_s <= one.sortie.launch_s
            if must_fly or not (trial.breaches or _flies_in_vain(model, trial.flight, flights)):
                settled.append(trial)
    return [_committed(trial, time.horizon_s) for trial in settled], freed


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
        flight.landing_s + flight.drone.depot.turnaround_s
        for flight in earlier
        if flight.sortie.drone == sortie.drone or orders.intersection(flight.sortie.carried_back or [])
    ]
    if sortie.track or max(ready_s, default=sortie.launch_s) <= sortie.launch_s + TOLERANCE:
        return launched
    return launched.changed(launch_s=max(ready_s))


def _rescued(model: FlightModel, launched: Launched, horizon_s: float) -> Trial:
    if launched.upset:
        return rescue(model, launched, horizon_s)
    if launched.sortie.cannot_be_saved or model.scenario.separation:
        return try_out(model, [launched])[0]
    return Trial(launched, model.fly(launched.sortie), [], 0.0)


def _part_airborne(model: FlightModel, trials: list[Trial], time: DecisionTime) -> None:
    """The later of two gives way first. None loses a stop until all have tried without."""
    flying = [n for n, trial in enumerate(trials) if trial.flight.landing_s > time.horizon_s]
    for may_drop in (False, True):
        found = traffic_breaches(model, [trial.flight for trial in trials])
        involved = {id(flight) for _, flights in found for flight in flights}
        for number in [n for n in reversed(flying) if id(trials[n].flight) in involved]:
            others = [trial.flight for n, trial in enumerate(trials) if n != number]
            trials[number], _ = give_way(
                model, trials[number], others, time.horizon_s, may_delay=False, may_drop=may_drop
            )


def _committed(trial: Trial, horizon_s: float) -> Launched:
    """A diverted drone is committed to wherever it is now bound."""
    legs = max(trial.launched.legs, committed_legs(trial.flight, horizon_s))
    return trial.launched._replace(legs=legs, bound=frozenset())
