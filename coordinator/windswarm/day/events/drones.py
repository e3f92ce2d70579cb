"""Drones that are recalled or lost, and the battery of one that is on the ground."""

import math

from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import diverted
from windswarm.day.recovery.ladder import turned_home
from windswarm.day.reports import fail_stop
from windswarm.day.state import Charge
from windswarm.day.track import past_its_stop
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.events import FULL_SHARE, SWAP_S, DroneReport, LostDrone, RecallDrone
from windswarm_shared.model.telemetry import UNHEARD, Heard


def record_recall(
    day: WorkingDay, model: FlightModel, launched: list[Launched], recall: RecallDrone
) -> list[Launched]:
    def is_recalled(one: Launched) -> bool:
        flying = one.sortie.lost_s is None and model.fly(one.sortie, slip=True).landing_s > day.time.at_s
        return flying and recall.drone in (None, one.sortie.drone)

    return [turned_home(model, one, day.time.at_s) if is_recalled(one) else one for one in launched]


def record_loss(
    day: WorkingDay, model: FlightModel, launched: list[Launched], loss: LostDrone
) -> list[Launched]:
    """Its last sortie ends where it was last known to be, if it was out then."""
    places = [place for place, one in enumerate(launched) if one.sortie.drone == loss.drone]
    if not places or (one := launched[places[-1]]).sortie.lost_s is not None:
        return launched
    flight = model.fly(one.sortie, slip=True)
    assumes = not (day.conditions.slices and day.conditions.slices.silent_s)
    confirmed_s = [
        visit.depart_s for visit in flight.visits if _is_confirmed(day, visit.order.id, visit.order.action)
    ]
    heard = day.heard.get(loss.drone, UNHEARD)
    if heard.landed == one.sortie.id:
        return launched
    shown = heard.handed_over_on(one.sortie)
    confirmed_s += [visit.depart_s for visit in flight.visits if visit.order.id in shown]
    if heard.sighting and heard.sighting.sortie == one.sortie.id:
        confirmed_s.append(min(heard.sighting.plan_s, day.time.at_s))
    until_s = max([one.sortie.known_s, *confirmed_s, loss.at_s if assumes else -math.inf])
    if flight.landing_s <= until_s:
        return launched
    ended = _ended_at(day, model, one, until_s).changed(lost_s=max(loss.at_s, one.sortie.launch_s))
    return [ended if other is one else other for other in launched]


def end_lost(day: WorkingDay, launched: list[Launched]) -> None:
    """The parcels aboard a lost drone. Late news may add to them."""
    for sortie in (one.sortie for one in launched if one.sortie.lost_s is not None):
        for order in (day.orders.keys() & (sortie.carried_back or [])) - day.ended.keys():
            at = day.conditions.when(sortie.lost_s or 0)
            day.end(order, "lost", f"its parcel was aboard {sortie.drone}, lost at {at}")


def _is_confirmed(day: WorkingDay, order: str, action: str | None) -> bool:
    return action is None and order in day.deliveries


def _ended_at(day: WorkingDay, model: FlightModel, launched: Launched, until_s: float) -> Launched:
    """Every parcel that is then aboard, be it brought or picked up, counts as carried back."""
    one = diverted(model, launched, until_s)
    flight = model.fly(one.sortie, slip=True)
    one, visits = one.changed(track=past_its_stop(flight).track), flight.visits
    assert one.sortie.track
    last = one.sortie.track[-1]
    one = one._replace(legs=last.leg, bound=frozenset(stop.order for stop in one.sortie.stops))
    one = one.without(model, *one.droppable)
    for visit in visits[: last.leg]:
        order, number = visit.order, one.sortie.stop_number(visit.order.id)
        if order.pickup_kg and not order.action and order.id not in day.deliveries and number is not None:
            one = fail_stop(model, one, number, last.at_s)
            one = one.changed(carried_back=list(dict.fromkeys([*(one.sortie.carried_back or []), order.id])))
    return one


def record_charge(
    day: WorkingDay, model: FlightModel, launched: list[Launched], report: DroneReport, heard: Heard
) -> list[Launched]:
    """On the ground, a reading is what the next sortie has, unless there is time to swap the battery.

    `heard` is from before this report.
    """
    drone = model.drones[report.drone]
    left_wh, full_wh = report.left_wh(drone.type.battery_wh), drone.type.battery_wh
    if left_wh is None:
        return launched
    own = [one.sortie for one in launched if one.sortie.drone == drone.name]
    for flown in [model.fly(sortie, slip=True) for sortie in own if sortie.has_left(report.at_s)][-1:]:
        swapped_s = -math.inf if heard.was_swapped(flown.sortie) else flown.ready_s - SWAP_S
        if report.at_s < max(swapped_s, flown.landing_s + 1):
            return launched  # It is in the air, or its turnaround has yet to end.
    charge = Charge(battery_wh=left_wh, full_s=report.at_s + max(drone.depot.turnaround_s, SWAP_S))
    is_full = left_wh >= FULL_SHARE * full_wh
    if not is_full:
        day.charges[drone.name] = charge
    elif drone.name in day.charges:
        del day.charges[drone.name]
        day.recharged = True

    own += [sortie for sortie in day.free() if sortie.drone == drone.name]
    ahead = [sortie for sortie in own if not sortie.has_left(report.at_s)]
    if not ahead:
        return launched
    sortie = min(ahead, key=lambda sortie: sortie.launch_s)
    launch_wh = None if is_full or sortie.launch_s >= charge.full_s else left_wh
    # A gauge that wanders is no news.
    if (
        abs((launch_wh or full_wh) - (sortie.launch_wh or full_wh)) <= (1 - FULL_SHARE) * full_wh
        and launch_wh != 0
    ):
        return launched
    if sortie.launch_s >= day.time.horizon_s:
        day.sorties[sortie.id] = sortie.replace(launch_wh=launch_wh)
    return [one.changed(launch_wh=launch_wh) if one.sortie is sortie else one for one in launched]
