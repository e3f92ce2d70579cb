"""A hand-over that is confirmed. Whatever news follows, that order is not flown again."""

import math

from windswarm.day.credibility import can_fly
from windswarm.day.launched import Launched
from windswarm.day.recovery.fleet import in_turn
from windswarm.day.reports import heed_report
from windswarm.day.working import WorkingDay
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.day import Delivery
from windswarm_shared.model.events import Delivered, DroneReport
from windswarm_shared.model.plan import Sortie, orders_on
from windswarm_shared.model.telemetry import AGREED_S, UNHEARD


def record_delivery(
    day: WorkingDay, model: FlightModel, launched: list[Launched], event: Delivered
) -> list[Launched]:
    order, when = event.order_id, day.conditions.when
    if known := day.deliveries.get(order):
        raise RefusedError(f"order {order!r} was already confirmed as delivered, at {when(known.at_s)}")
    out = [
        one for one in launched if one.sortie.launch_s <= event.at_s and one.sortie.has_left(day.time.at_s)
    ]
    serving = next((one for one in out if order in one.sortie.served), None)
    if serving and _can_be_there(model, serving.sortie, event):
        made = _made_by(day, model, serving, event)
        launched = in_turn(model, [made if one is serving else one for one in launched])
    elif not any(order in one.sortie.undone for one in out):  # It may not have been told in time to skip it.
        if serving:
            raise RefusedError(f"{serving.sortie.drone} cannot have got to {order!r} by {when(event.at_s)}")
        raise RefusedError(f"no drone had set out for order {order!r} by {when(event.at_s)}")
    day.deliveries[order] = Delivery(at_s=event.at_s, proof=event.proof)
    return launched


def end_delivered(day: WorkingDay, launched: list[Launched]) -> None:
    """A confirmed order whose stop the plan does not have behind it needs no stop any more."""
    were = [day.were[one.sortie.id] for one in launched]
    at_stake = orders_on([*were, *day.free()]) | (day.deliveries.keys() - day.before.deliveries.keys())
    sorties = day.sorties | {one.sortie.id: one.sortie for one in launched}
    made = {
        stop.order
        for sortie in sorties.values()
        for stop in sortie.stops
        if not stop.action and stop.start_s <= day.time.at_s + AGREED_S and sortie.has_left(day.time.at_s)
    }
    for order in (at_stake & day.deliveries.keys()) - made:
        if order not in day.ended or day.ended[order].cause != "delivered":
            at = day.conditions.when(day.deliveries[order].at_s)
            day.end(order, "delivered", f"it was delivered at {at}, though the plan did not have it so")


def _can_be_there(model: FlightModel, sortie: Sortie, event: Delivered) -> bool:
    drone, place = model.drones[sortie.drone], model.orders[event.order_id].xy
    return can_fly(drone, math.dist(drone.depot.xy, place), event.at_s - sortie.launch_s)


def _made_by(day: WorkingDay, model: FlightModel, launched: Launched, event: Delivered) -> Launched:
    """A late confirmation says little of where the drone is. An early one says that it is at that stop."""
    sortie = launched.sortie
    number = sortie.stop_number(event.order_id)
    assert number is not None
    if event.at_s < sortie.known_s or event.at_s <= sortie.launch_s or sortie.lost_s is not None:
        return launched
    if sortie.stops[number].start_s <= event.at_s + AGREED_S:
        return launched
    seen = DroneReport.model_construct(
        id=event.id, at_s=event.at_s, drone=sortie.drone, stops_done=number + 1
    )
    place, heard = model.orders[event.order_id].xy, day.heard.get(sortie.drone, UNHEARD)
    [made] = heed_report(model, [launched], seen, place, day.time.horizon_s, heard.replace(landed=None))
    return made
