"""What drones report, and the stops that fail, written into the sorties that have launched."""

import math
from bisect import bisect_left
from collections.abc import Container, Sequence
from itertools import takewhile

from windswarm.day.credibility import can_fly, no_sortie
from windswarm.day.launched import Launched, slipped
from windswarm.day.power_estimate import Gauge, Reading, slowing
from windswarm.day.track import PlaceOnPlan, extended, locate, planned_until
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.geo.plane import Point
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import AT_DEPOT_M, FULL_SHARE, NEAR_M, DroneReport, FailedStop
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import UNHEARD, Heard, Sighting

# A drone that has landed served the stops that it could have left, had it flown home this much faster.
_FASTEST_HOME = 2
# No drone draws more than this many times what the model says.
_HUNGRIEST = 4
# A landing that is reported later than this may have been long before, so it tells nothing of the power.
_LATE_LANDING_S = 30


def heed_report(
    model: FlightModel,
    own: list[Launched],
    report: DroneReport,
    position: Point | None,
    horizon_s: float,
    heard: Heard = UNHEARD,
    delivered: Container[str] = (),
) -> list[Launched]:
    """The drone's launched sorties, given in turn, once `report` is in the one that it is about."""
    drone, at_s = model.drones[report.drone], report.at_s
    away_m = 0.0 if position is None else math.dist(position, drone.depot.xy)
    flights = _under_way(model, own, report, heard, at_home=away_m <= AT_DEPOT_M)
    if not flights:
        if away_m > AT_DEPOT_M:
            raise no_sortie(model.scenario, report)
        return own
    if report.landed:
        number = min(flights, key=lambda number: abs(at_s - flights[number].landing_s))
        caught_up = own[number]._replace(sortie=flights[number].sortie)
        heeded = _landed(model, caught_up, flights[number], report, heard.readings, delivered)
    else:
        fits = {
            number: locate(flight, position, at_s, legs, report.height_m)
            for number, flight in flights.items()
            if (legs := _legs(flight, report, delivered))
        }
        if not fits:
            raise RefusedError(f"its sortie has fewer than {report.stops_done} stops")
        fits = {n: place for n, place in fits.items() if _is_in_reach(flights[n], place, at_s)}
        if not fits and report.stops_done is None:  # Then it has made no further stop.
            flight = flights[first := min(flights)]
            legs = _legs(flight, report, delivered)[:1]
            fits = {first: locate(flight, position, at_s, legs, report.height_m)}
        if not fits:
            raise RefusedError("it cannot have got there by way of the stops that it is said to have made")
        number = min(fits, key=lambda number: fits[number].misfit_s)
        sortie = _seen_at(model, flights[number], fits[number], report, heard.readings)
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
    model: FlightModel, own: list[Launched], report: DroneReport, heard: Heard, at_home: bool
) -> dict[int, Flight]:
    """The sorties that it may be about: the last to launch, and the one before if it may still be on that."""
    flights: dict[int, Flight] = {}
    for number in [n for n, one in enumerate(own) if one.sortie.launch_s < report.at_s][:-3:-1]:
        flight = model.fly(own[number].sortie)
        # With another launch due, a drone near its depot may as well be late for its landing.
        is_home = at_home and not (report.landed or flights) and flight.landing_s <= report.at_s
        if flight.legs[-1].recorded or is_home or flight.sortie.id == heard.landed:
            break
        flights[number] = flight = _as_last_seen(model, flight, heard.sighting, report.at_s)
        if flight.sortie.track:
            break
    return flights


def _as_last_seen(model: FlightModel, flight: Flight, seen: Sighting | None, before_s: float) -> Flight:
    """With its track as far as the last report that agreed with the plan, and so left none."""
    sortie = flight.sortie
    if not (seen and seen.sortie == sortie.id and sortie.known_s < seen.at_s < before_s):
        return flight
    if seen.plan_s <= sortie.known_s or (
        not seen.leg and math.dist(seen.xy, flight.drone.depot.xy) <= NEAR_M
    ):
        return flight  # It may not have left.
    moved = _moved_on(model, flight, planned_until(model, flight, seen.plan_s), seen.at_s)
    return model.fly(slipped(model.fly(moved, slip=True)))


def _is_in_reach(flight: Flight, place: PlaceOnPlan, at_s: float) -> bool:
    start, fixes = place.passed[0], [*place.passed, place.here]
    if flight.sortie.track and not start.reported:  # It was only assumed to be there, as when it was turned.
        next_leg = start.leg + (start.down_s == 0)
        fixes = [fix for fix in fixes if fix.leg > next_leg]
    way = [fix.xy for fix in fixes]
    return can_fly(flight.drone, sum(map(math.dist, way, way[1:])), at_s - start.at_s)


def _legs(flight: Flight, report: DroneReport, delivered: Container[str]) -> range:
    """Those that the report may put it on. Empty if it names one that the sortie does not have."""
    first = max(_known_done(flight.sortie, delivered), report.stops_done or 0)
    return range(first, len(flight.legs))[: None if report.stops_done is None else 1]


def _known_done(sortie: Sortie, delivered: Container[str]) -> int:
    confirmed = [n for n, stop in enumerate(sortie.stops, 1) if not stop.action and stop.order in delivered]
    return max([sortie.track[-1].leg if sortie.track else 0, *confirmed])


def _landed(
    model: FlightModel,
    launched: Launched,
    flight: Flight,
    report: DroneReport,
    readings: Sequence[Reading],
    delivered: Container[str],
) -> Launched:
    sortie, kind, (depot_x, depot_y) = launched.sortie, flight.drone.type, flight.drone.depot.xy
    served = takewhile(
        lambda visit: (
            visit.depart_s + math.dist(visit.order.xy, (depot_x, depot_y)) / kind.cruise_mps / _FASTEST_HOME
            <= report.at_s
        ),
        flight.visits,
    )
    way = [flight.drone.depot.xy, *(visit.order.xy for visit in flight.visits[: report.stops_done or 0])]
    if not can_fly(flight.drone, sum(map(math.dist, way, [*way[1:], way[0]])), report.at_s - sortie.launch_s):
        report = report.replace(stops_done=None, battery_wh=None, battery_share=None)  # Of its sortie before.
    done = len(list(served)) if report.stops_done is None else report.stops_done
    done = max(done, _known_done(sortie, delivered))
    left_wh = report.left_wh(kind.battery_wh)
    # A battery that is full, or flatter than so short a flight could make it, has not flown.
    could_use_wh = _HUNGRIEST * flight.legs[0].power_w * (report.at_s - sortie.launch_s) / 3600
    has_flown = left_wh is not None and 0 < FULL_SHARE * flight.launch_wh - left_wh <= could_use_wh
    if not (has_flown or done or sortie.track) and report.stops_done is None:
        return launched._replace(sortie=sortie.replace(launch_s=report.at_s))  # It has yet to leave.
    launched = launched._replace(legs=done, bound=frozenset(stop.order for stop in sortie.stops))
    launched = launched.without(model, *launched.droppable)
    flight = model.fly(launched.sortie)
    home = planned_until(model, flight, math.inf)
    charged = left_wh is not None and left_wh >= home.passed[0].battery_wh
    report = report.replace(battery_wh=None, battery_share=None) if charged else report
    return launched._replace(sortie=_seen_at(model, flight, home, report, readings))


def _seen_at(
    model: FlightModel, flight: Flight, place: PlaceOnPlan, report: DroneReport, readings: Sequence[Reading]
) -> Sortie:
    """The sortie with the report as its last fix, and with the power to expect from then on."""
    at_s, gauge_wh = report.at_s, report.left_wh(flight.drone.type.battery_wh)
    sortie = _moved_on(model, flight, place, at_s, report.landed)
    moved = model.fly(sortie, slip=True)
    gauge = Gauge(moved)
    news = None if gauge_wh is None else gauge.news(readings, at_s, gauge_wh)
    draw = news or gauge.expected(at_s)
    if report.landed and at_s > place.here.at_s + _LATE_LANDING_S:
        draw = draw._replace(factor=sortie.power_factor)
    *track, last = _ending_with(sortie, flight, draw.left_wh).track or []
    last = last.replace(reported=True, gauge_wh=gauge_wh, allowance=draw.allowance * slowing(model, moved))
    last = last.replace(gauged=True, gauge_allowance=draw.allowance) if news else last
    return sortie.replace(power_factor=draw.factor, track=[*track, last])


def _moved_on(
    model: FlightModel, flight: Flight, place: PlaceOnPlan, at_s: float, landed: bool = False
) -> Sortie:
    """With its track up to `place` at `at_s`, and the battery that so long a flight is expected to leave."""
    sortie, gauge = extended(flight.sortie, place, at_s), Gauge(flight)
    if landed:  # Its report may have come late.
        return _ending_with(sortie, flight, gauge.expected(place.here.at_s).left_wh)
    known_s, flown = flight.sortie.known_s, Gauge(model.fly(sortie, slip=True))
    used_wh = (flown.modelled_wh(at_s) - flown.modelled_wh(known_s)) * sortie.power_factor * gauge.allowance
    return _ending_with(sortie, flight, gauge.expected(known_s).left_wh - used_wh)


def _ending_with(sortie: Sortie, before: Flight, left_wh: float) -> Sortie:
    """The battery falls to `left_wh` over the fixes that it has gained, in step with the plan."""
    track, known = sortie.track or [], len(before.sortie.track or [None])
    from_wh, until_wh = track[known - 1].battery_wh, track[-1].battery_wh
    scale = (from_wh - left_wh) / (from_wh - until_wh) if from_wh > until_wh else 0.0
    gained = [fix.replace(battery_wh=from_wh - scale * (from_wh - fix.battery_wh)) for fix in track[known:-1]]
    return sortie.replace(track=[*track[:known], *gained, track[-1].replace(battery_wh=left_wh)])


def _catching_up(sortie: Sortie, before: Flight, horizon_s: float) -> Sortie:
    """A service that was late only for want of the drone is not put off, now that it may be there sooner."""
    stops = list(sortie.stops)
    for number, visit in enumerate(before.visits):
        waited = visit.start_s > visit.arrival_s + TOLERANCE
        if visit.late_s and not waited and stops[number].start_s > horizon_s:
            stops[number] = stops[number].replace(start_s=max(visit.start_s - visit.late_s, horizon_s))
    return sortie.replace(stops=stops)
