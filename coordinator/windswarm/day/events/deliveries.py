"""A hand-over that is confirmed. The plan is only changed if it did not expect it by then."""

from windswarm.day.launched import Launched
from windswarm.day.recovery.fleet import in_turn
from windswarm.day.reports import heed_report
from windswarm.day.working import WorkingDay
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.day import Delivery
from windswarm_shared.model.events import Delivered, DroneReport


def record_delivery(
    day: WorkingDay, model: FlightModel, launched: list[Launched], event: Delivered
) -> list[Launched]:
    order, when = event.order_id, day.conditions.when
    if known := day.deliveries.get(order):
        raise RefusedError(f"order {order!r} was already confirmed as delivered, at {when(known.at_s)}")
    out = [
        one for one in launched if one.sortie.launch_s <= event.at_s and one.sortie.has_left(day.time.at_s)
    ]
    if serving := [one for one in out if order in one.sortie.served]:
        made = _made_by(day, model, serving[0], event)
        launched = in_turn(model, [made if one is serving[0] else one for one in launched])
    elif skipping := [one.sortie.drone for one in out if order in one.sortie.undone]:
        # A drone may not have been told in time to skip it.
        reason = f"it was delivered at {when(event.at_s)}, though the plan had {skipping[-1]} skip it"
        day.end(order, "delivered", reason)
    else:
        raise RefusedError(f"no drone had set out for order {order!r} by {when(event.at_s)}")
    day.deliveries[order] = Delivery(at_s=event.at_s, proof=event.proof)
    return launched


def _made_by(day: WorkingDay, model: FlightModel, launched: Launched, event: Delivered) -> Launched:
    """A late confirmation says little of where the drone is. An early one says that it is at that stop."""
    sortie = launched.sortie
    number = sortie.stop_number(event.order_id)
    assert number is not None
    if (
        sortie.stops[number].start_s <= event.at_s
        or event.at_s < sortie.known_s
        or event.at_s <= sortie.launch_s
    ):
        return launched
    seen = DroneReport.model_construct(
        id=event.id, at_s=event.at_s, drone=sortie.drone, stops_done=number + 1
    )
    place = model.orders[event.order_id].xy
    [made] = heed_report(model, [launched], seen, place, day.time.horizon_s)
    return made
