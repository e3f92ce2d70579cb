"""Decide on a drone's report: it is refused, or agrees with the plan, or is written into its sortie."""

import math

from windswarm.day.distress import with_lost_time
from windswarm.day.events.drones import record_charge
from windswarm.day.launched import Launched
from windswarm.day.recovery.fleet import in_turn
from windswarm.day.reports import heed_report
from windswarm.day.telemetry import STREAM_S, Listener, seen
from windswarm.day.track import thinned
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.incidents import Incident, incursions, near_misses
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import UNHEARD, latest


def record_report(
    day: WorkingDay, listener: Listener, model: FlightModel, launched: list[Launched], report: DroneReport
) -> list[Launched]:
    heard = day.heard.get(report.drone, UNHEARD)
    day.heard[report.drone] = heard = heard.replace(decided_s=latest(heard.decided_s, report.at_s))
    own = _sorties_of(day, launched, report.drone)
    position = listener.credible_position(own, heard, report)
    if agreed := listener.agreeing(own, heard, report, position):
        day.heard[report.drone] = agreed
        day.agreed.add(report.id)
        _release(day, report.drone)
        return launched

    were, launched = {sortie.id: sortie for sortie in own}, _heeded(day, model, launched, report, position)
    own = _sorties_of(day, launched, report.drone)
    heard = heard.replace(accepted_s=report.at_s)
    day.heard[report.drone] = listener.unplaced(own, heard, report, position)
    for sortie in own:
        if sortie.track and sortie.track[-1].reported and sortie.known_s == report.at_s:
            flight, planned = (model.fly(one, slip=True) for one in (sortie, were[sortie.id]))
            leg = None if flight.legs[-1].recorded else sortie.track[-1].leg
            day.heard[report.drone] = seen(heard, report, position, flight, report.at_s, leg, planned)
    day.heard[report.drone] = day.heard[report.drone].with_charge(report, listener.battery_wh(report.drone))
    _release(day, report.drone)
    return record_charge(day, model, launched, report, heard)


def _release(day: WorkingDay, drone: str) -> None:
    """A drone that was overdue may launch again once it is heard on the ground."""
    if drone in day.overdue and not day.heard[drone].flying:
        del day.overdue[drone]
        day.gained_time = True


def _sorties_of(day: WorkingDay, launched: list[Launched], drone: str) -> list[Sortie]:
    free = sorted((sortie for sortie in day.free() if sortie.drone == drone), key=lambda one: one.launch_s)
    return [one.sortie for one in launched if one.sortie.drone == drone] + free


def _heeded(
    day: WorkingDay, model: FlightModel, launched: list[Launched], report: DroneReport, position: Point | None
) -> list[Launched]:
    launched = list(launched)
    places = [place for place, one in enumerate(launched) if one.sortie.drone == report.drone]
    own = [launched[place] for place in places]
    delivered = {order for order, delivery in day.deliveries.items() if delivery.at_s <= report.at_s}
    heeded = heed_report(model, own, report, position, day.time.horizon_s, day.heard[report.drone], delivered)
    for place, was, now in zip(places, own, in_turn(model, heeded), strict=True):
        if now is not was:
            sortie = thinned(now.sortie, before_s=day.were[now.sortie.id].known_s)
            if position is not None and sortie.track and sortie.known_s == report.at_s:
                sortie = with_lost_time(model, was.sortie, sortie)
            launched[place] = now._replace(sortie=sortie)
            day.gained_time |= now.sortie.power_factor < was.sortie.power_factor
    # Another drone may be waiting for a parcel that this one carries back.
    return in_turn(model, launched) if any(one.sortie.carries_back for one in heeded) else launched


def new_incidents(
    day: WorkingDay, listener: Listener, model: FlightModel, launched: list[Launched]
) -> list[Incident]:
    """What this decision's reports show of the way that their drones have flown since they were last seen."""
    reporting = {event.drone for event in day.accepted if isinstance(event, DroneReport)}
    moved = {
        one.sortie.id: model.fly(one.sortie, slip=True)
        for one in launched
        if one.sortie.drone in reporting
        and one.sortie.track
        and one.sortie.track != day.were[one.sortie.id].track
    }
    found = [one for id, flight in moved.items() for one in incursions(model, flight, day.were[id].known_s)]
    if not moved or (rules := day.conditions.separation) is None:
        return found

    def seen_s(sortie: Sortie, before: bool = False) -> float:
        sighting = (day.before.heard if before else day.heard).get(sortie.drone, UNHEARD).sighting
        tracked = any(fix.reported for fix in sortie.track or [])
        sighted_s = sighting.at_s if sighting and sighting.at_s > sortie.launch_s else -math.inf
        return max(sortie.known_s if tracked else -math.inf, sighted_s)

    since_s = min(max(seen_s(day.were[id], before=True) - STREAM_S, day.were[id].known_s) for id in moved)
    flights = list(moved.values())
    for id, sortie in day.were.items():
        if id not in moved and min(seen_s(sortie), sortie.landing_s or math.inf) > since_s - rules.buffer_s:
            flights.append(listener.flown(sortie).flight)
    until_s = {flight.sortie.id: seen_s(flight.sortie) for flight in flights}
    passes = near_misses(model, flights, until_s, since_s)
    return found + [one for one in passes if not moved.keys().isdisjoint(one.sorties)]
