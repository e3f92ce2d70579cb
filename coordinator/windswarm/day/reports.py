"""What drones report, and the stops that fail, written into the sorties that have launched."""

import math
from bisect import bisect_left
from itertools import pairwise, takewhile

from windswarm.day.launched import Launched, slipped
from windswarm.day.power_estimate import GAUGE_ERROR, with_power_estimate
from windswarm.day.track import PlaceOnPlan, extended, locate, planned_until
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import TRUSTED_RADIUS_M
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import AT_DEPOT_M, DroneReport, FailedStop
from windswarm_shared.model.plan import Sortie

# A drone that has landed served the stops that it could have left, had it flown home this much faster.
_FASTEST_HOME = 2
# A smaller lag behind the plan may be the error of a position.
_LAG_ERROR_S = 0.5


def heed_report(
    model: FlightModel, own: list[Launched], report: DroneReport, position: Point | None, horizon_s: float
) -> list[Launched]:
    """The drone's launched sorties, given in turn, once `report` is in the one that it is about."""
    drone, at_s = model.drones[report.drone], report.at_s
    away_m = 0.0 if position is None else math.dist(position, drone.depot.xy)
    if away_m > TRUSTED_RADIUS_M:
        raise RefusedError(f"its position is {away_m / 1000:,.0f} km from its depot: check the coordinates")
    if report.landed and away_m > AT_DEPOT_M:
        raise RefusedError(
            f"`landed` means at its depot, but it is {away_m:,.0f} m from there. At a stop, leave `landed` "
            "out. If it is down, send ground_drone"
        )
    known_s = max((one.sortie.known_s for one in own if one.sortie.track), default=-math.inf)
    if at_s < known_s:
        raise RefusedError(f"it is out of date: the drone's track runs to {model.scenario.when(known_s)}")
    flights = _under_way(model, own, report, at_home=away_m <= AT_DEPOT_M)
    if not flights:
        if away_m > AT_DEPOT_M:
            raise RefusedError(f"{drone.name} is on no sortie at {model.scenario.when(at_s)}")
        return own
    if report.landed:
        number = min(flights, key=lambda number: abs(at_s - flights[number].landing_s))
        heeded = _landed(model, own[number], flights[number], report)
    else:
        fits = {n: locate(f, position, at_s, leg) for n, f in flights.items() for leg in _leg(f, report)}
        if not fits:
            raise RefusedError(f"its sortie has fewer than {report.stops_done} stops")
        number = min(fits, key=lambda number: fits[number].misfit_s)
        sortie = _seen_at(model, flights[number], fits[number], report)
        heeded = own[number]._replace(sortie=_catching_up(sortie, flights[number], horizon_s))
    flight = model.fly(heeded.sortie, slip=True)
    heeded = heeded._replace(sortie=slipped(flight), legs=committed_legs(flight, horizon_s), upset=True)
    later = [one.drawing(heeded.sortie.power_factor) for one in own[number + 1 :]]
    return [*own[:number], heeded, *later]


def failed_stop(model: FlightModel, sortie: Sortie, failure: FailedStop) -> int | None:
    """The number of the stop that has failed, if it is one of this sortie's."""
    if failure.order_id not in sortie.served:
        return None
    collection = sortie.stop_number(failure.order_id, "collect")
    if collection is not None and failure.is_of_collection(model.fly(sortie).visits[collection].depart_s):
        return collection
    return sortie.stop_number(failure.order_id, failure.action)


def fail_stop(model: FlightModel, launched: Launched, number: int, now_s: float) -> Launched:
    """The drone leaves that stop when it was to, or now if that is sooner, with the load that it had.

    A shipment that it could not collect loses its other stop too, though until now it flew as planned.
    """
    sortie, order = launched.sortie, launched.sortie.stops[number].order
    skipped = [n for n, stop in enumerate(sortie.stops) if stop.order == order and n >= number]
    flight = model.fly(sortie)
    until_s = min(flight.visits[skipped[-1]].depart_s, now_s)
    if until_s > sortie.known_s or not sortie.track:
        sortie = extended(sortie, planned_until(model, flight, until_s))
    track = [fix.replace(leg=fix.leg - bisect_left(skipped, fix.leg)) for fix in sortie.track or []]
    failed = Launched(sortie.replace(track=track), number, launched.bound | {order}, upset=True)
    return failed.without(model, order)._replace(legs=launched.legs - bisect_left(skipped, launched.legs))


def _under_way(
    model: FlightModel, own: list[Launched], report: DroneReport, at_home: bool
) -> dict[int, Flight]:
    """The sorties that it may be about: the last to launch, and the one before if it may still be on that."""
    flights = {}
    for number in [n for n, one in enumerate(own) if one.sortie.launch_s < report.at_s][:-3:-1]:
        flight = model.fly(own[number].sortie)
        is_home = at_home and not report.landed and flight.landing_s <= report.at_s
        if flight.legs[-1].recorded or is_home:
            break
        flights[number] = flight
        if flight.sortie.track:
            break
    return flights


def _leg(flight: Flight, report: DroneReport) -> list[int | None]:
    """The leg that the report puts it on, or None if it does not say. Empty if it has no such leg."""
    if report.stops_done is None:
        return [None]
    begun = flight.sortie.track[-1].leg if flight.sortie.track else 0
    return [max(report.stops_done, begun)] if report.stops_done < len(flight.legs) else []


def _landed(model: FlightModel, launched: Launched, flight: Flight, report: DroneReport) -> Launched:
    sortie, kind, (depot_x, depot_y) = launched.sortie, flight.drone.type, flight.drone.depot.xy
    served = takewhile(
        lambda visit: (
            visit.depart_s + math.dist(visit.order.xy, (depot_x, depot_y)) / kind.cruise_mps / _FASTEST_HOME
            <= report.at_s
        ),
        flight.visits,
    )
    done = len(list(served)) if report.stops_done is None else report.stops_done
    done = max(done, sortie.track[-1].leg if sortie.track else 0)
    left_wh = report.left_wh(kind.battery_wh)
    unused = left_wh is None or left_wh >= kind.battery_wh * (1 - 2 * GAUGE_ERROR)
    if unused and not (done or sortie.track) and report.stops_done is None:
        return launched._replace(sortie=sortie.replace(launch_s=report.at_s))  # It has yet to leave.
    launched = launched._replace(legs=done, bound=frozenset(stop.order for stop in sortie.stops))
    launched = launched.without(model, *launched.droppable)
    flight = model.fly(launched.sortie)
    home = planned_until(model, flight, math.inf)
    charged = left_wh is not None and left_wh >= home.passed[0].battery_wh
    report = report.replace(battery_wh=None, battery_share=None) if charged else report
    return launched._replace(sortie=_seen_at(model, flight, home, report))


def _seen_at(model: FlightModel, flight: Flight, place: PlaceOnPlan, report: DroneReport) -> Sortie:
    """The sortie with the report as its last fix. The battery fell in step with the plan until then."""
    kind, here, from_wh = flight.drone.type, place.here, place.passed[0].battery_wh
    gauged_wh = left_wh = report.left_wh(kind.battery_wh)
    if left_wh is None:
        lag_s = 0.0 if report.landed else max(report.at_s - here.at_s, 0)
        left_wh = here.battery_wh - flight.legs[here.leg].power_w * lag_s / 3600
    scale = (from_wh - left_wh) / (from_wh - here.battery_wh) if from_wh > here.battery_wh else 0.0
    passed = [fix.replace(battery_wh=from_wh - scale * (from_wh - fix.battery_wh)) for fix in place.passed]
    seen = here.replace(battery_wh=left_wh, reported=True, gauged=gauged_wh is not None or None)
    sortie = extended(flight.sortie, PlaceOnPlan(passed, seen), report.at_s)
    return with_power_estimate(model.fly(sortie, slip=True), _drift_mps(place, report.at_s))


def _drift_mps(place: PlaceOnPlan, at_s: float) -> Point:
    """The wind along its track that would explain how far from its plan it is, since it was last on it."""
    fixes = [fix for fix in (*place.passed, place.here) if fix.leg == place.here.leg]
    moves = [(one, other) for one, other in pairwise(fixes) if one.xy != other.xy]
    planned_s, lag_s = sum(other.at_s - one.at_s for one, other in moves), at_s - place.here.at_s
    if abs(lag_s) < _LAG_ERROR_S or min(planned_s, planned_s + lag_s) <= 0:
        return 0.0, 0.0
    rate = 1 / (planned_s + lag_s) - 1 / planned_s
    return rate * (fixes[-1].x - fixes[0].x), rate * (fixes[-1].y - fixes[0].y)


def _catching_up(sortie: Sortie, before: Flight, horizon_s: float) -> Sortie:
    """A service that was late only for want of the drone is not put off, now that it may be there sooner."""
    stops = list(sortie.stops)
    for number, visit in enumerate(before.visits):
        waited = visit.start_s > visit.arrival_s + TOLERANCE
        if visit.late_s and not waited and stops[number].start_s > horizon_s:
            stops[number] = stops[number].replace(start_s=max(visit.start_s - visit.late_s, horizon_s))
    return sortie.replace(stops=stops)
