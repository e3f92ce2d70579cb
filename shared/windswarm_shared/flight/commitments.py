"""What a replan may not change: the part of a plan that begins before the horizon."""

from typing import NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel, aboard_before
from windswarm_shared.flight.segments import Mark
from windswarm_shared.flight.wind_error import ErrorTrials
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.plan import Sortie, Stop
from windswarm_shared.model.scenario import Scenario


class OpenSortie(NamedTuple):
    """A sortie in the air whose way home is not yet committed."""

    sortie: Sortie  # cut to its committed stops (at least one); its path ends at the last of them
    origin: Point  # where the rest of it sets out: the last committed stop
    depart_s: float
    up_s: float  # what it takes to get from there to level flight
    used_wh: float  # until `depart_s`
    setbacks: list[tuple[float, float]]  # for each direction of a wind error: its `depart_s` and `used_wh`
    load_kg: float  # pickups collected so far and parcels carried back, not the parcels still to deliver
    remaining: list[Stop]  # as planned; those that are `aboard` must stay in this sortie
    aboard: frozenset[str]  # the orders whose parcels it holds by then: loaded at the depot, or collected


class Commitments(NamedTuple):
    fixed: list[Sortie]  # wholly committed, `held`, or beyond saving
    open: list[OpenSortie]
    free: list[Sortie]  # launch at or after the horizon
    landing_s: dict[str, float]  # each drone's last landing among `fixed`
    traffic: list[tuple[str, list[Mark]]]  # with `separation`: each drone's committed way, sortie by sortie
    cost: float  # of `fixed` and the committed part of `open`, with those drones' fixed costs


def committed_legs(flight: Flight, horizon_s: float) -> int:
    """How many of its legs, the leg home included, begin before the horizon, or have been begun."""
    begun = flight.sortie.track[-1].leg + 1 if flight.sortie.track else 0
    return max(begun, sum(leg.start.time_s < horizon_s for leg in flight.legs))


def split(scenario: Scenario, sorties: list[Sortie], horizon_s: float | None) -> Commitments:
    """Part the sorties of a planar scenario by how much of each is committed. Free ones may be invalid."""
    if horizon_s is None:
        return Commitments([], [], list(sorties), {}, [], 0.0)
    model = FlightModel(scenario)
    flights = [model.fly(s) for s in sorties if s.held or s.launch_s < horizon_s]
    free = [s for s in sorties if not s.held and s.launch_s >= horizon_s]
    fixed, in_the_air, cost = [], [], model.fixed_cost(flights)
    landing_s: dict[str, float] = {}
    traffic = []
    for flight in flights:
        sortie, legs = flight.sortie, committed_legs(flight, horizon_s)
        if sortie.held or sortie.cannot_be_saved or legs == len(flight.legs):
            fixed.append(sortie)
            until_s = flight.landing_s
            landing_s[sortie.drone] = max(flight.landing_s, landing_s.get(sortie.drone, flight.landing_s))
            cost += model.cost(flight.energy_wh, flight.distance_m, flight.visits)
        else:
            visits = flight.visits[:legs]
            in_the_air.append(_cut(model, flight, legs))
            until_s = in_the_air[-1].depart_s
            cost += model.cost(visits[-1].used_wh, sum(visit.leg.distance_m for visit in visits), visits)
        if scenario.separation and until_s + scenario.separation.buffer_s >= horizon_s:
            traffic.append((sortie.drone, [mark for mark in flight.marks if mark.time_s <= until_s]))
    return Commitments(fixed, in_the_air, free, landing_s, traffic, cost)


def _cut(model: FlightModel, flight: Flight, stops: int) -> OpenSortie:
    sortie, last = flight.sortie, flight.visits[stops - 1]
    path = sortie.path
    if path is not None:
        path = path[: [n for n, waypoint in enumerate(path) if waypoint.order is not None][stops - 1] + 1]
    aboard = aboard_before([visit.order for visit in flight.visits[stops:]])
    kept = [stop.visits(model.orders) for stop in sortie.stops[:stops] if stop.returned or not stop.action]
    setbacks = []
    if model.scenario.wind_error_mps:
        outcome = ErrorTrials(model, [flight], [stops]).fly(model.scenario.wind_error_mps)
        setbacks = list(zip(outcome.end_s[0].tolist(), outcome.used_wh[0].tolist(), strict=True))
    return OpenSortie(
        sortie=sortie.replace(stops=sortie.stops[:stops], path=path),
        origin=last.order.xy,
        depart_s=last.depart_s,
        up_s=flight.legs[stops].up_s,
        used_wh=last.used_wh,
        setbacks=setbacks,
        load_kg=sortie.carried_back_kg + sum(order.pickup_kg for order in kept),
        remaining=sortie.stops[stops:],
        aboard=frozenset(order.id for order in aboard),
    )
