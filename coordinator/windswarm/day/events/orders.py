"""New, changed and cancelled orders. Whether a plan can then honour them is for the replan to find."""

import math

from pydantic import ValidationError

from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import Trial, diverted, refit
from windswarm.day.recovery.clearance import conflicts, give_way
from windswarm.day.recovery.fleet import committed, with_breaches
from windswarm.day.replan.soundness import unsound_drones
from windswarm.day.state import Retired
from windswarm.day.working import WorkingDay
from windswarm_shared import limits
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.live_part import drones_serving
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import (
    CancelOrder,
    ChangeOrder,
    NewOrder,
    OrderEvent,
    order_of,
    orders_named,
)
from windswarm_shared.model.notices import worsening
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie


def apply_order_events(day: WorkingDay) -> None:
    for event in day.accepted:
        if not isinstance(event, OrderEvent):
            continue
        with day.refusing(event):
            retired = day.retired.get(order_of(event))
            if retired and retired.state == "cancelled":
                raise RefusedError(f"order {order_of(event)!r} has been cancelled")
            match event:
                case NewOrder():
                    new_order(day, event)
                case ChangeOrder():
                    change_order(day, event)
                case CancelOrder():
                    cancel_order(day, event)
    named = orders_named(day.accepted) if day.conditions.separation else set()
    # At its new times, a sortie that has launched may be in the way of a later launch.
    launched = [sortie for sortie in day.were.values() if sortie.launch_s < day.time.horizon_s]
    if amended := drones_serving(launched, named) & day.disturbed:
        day.disturbed |= unsound_drones(day, amended)


def new_order(day: WorkingDay, event: NewOrder) -> None:
    order = event.order
    if order.id in day.orders:
        raise RefusedError(f"there is already an order {order.id!r}")
    if len(day.orders) >= limits.MAX_ORDERS:
        raise RefusedError(f"the day is at its limit of {limits.MAX_ORDERS} orders")
    _require_allowed(day, order)
    _require_open_window(day, order)
    if day.conditions.costs.wait_per_s and order.booked_s is None:
        order = order.replace(booked_s=event.at_s)
    day.orders[order.id], day.requested[order.id] = order, event


def change_order(day: WorkingDay, event: ChangeOrder) -> None:
    order = _known(day, event.order_id)
    try:
        changed = event.set.applied_to(order)
    except ValidationError as error:
        finding = error.errors()[0]
        cause = finding.get("ctx", {}).get("error", finding["msg"])
        raise RefusedError(f"the changed order would be invalid: {cause}") from None
    if changed.geographic != day.conditions.geographic:
        raise RefusedError("the new position is not in the scenario's kind of coordinates")
    _require_allowed(day, changed)
    if event.set.sets_window:
        _require_open_window(day, changed)
    _unplan(day, order, changed)
    if _is_only_late(order, changed):
        day.late_parcels.add(order.id)
        day.disrupted = True
    day.orders[order.id], day.requested[order.id] = changed, event


def cancel_order(day: WorkingDay, event: CancelOrder) -> None:
    order = _known(day, event.order_id)
    _unplan(day, order, None)
    del day.orders[order.id]
    day.requested.pop(order.id, None)
    day.retired[order.id] = Retired(state="cancelled", reason=f"cancelled by event {event.id!r}")


def _known(day: WorkingDay, order_id: str) -> Order:
    if order_id not in day.orders:
        raise RefusedError(f"unknown order {order_id!r}")
    if order_id in day.deliveries:
        raise RefusedError(f"order {order_id!r} has been delivered")
    if ended := day.ended.get(order_id):
        raise RefusedError(f"order {order_id!r} has ended: {ended.reason}")
    return day.orders[order_id]


def _is_only_late(order: Order, changed: Order) -> bool:
    """That a parcel is late is news, and cannot be refused. Another place or load is a request."""
    times = {"earliest_s", "latest_s", "max_early_s", "max_late_s", "windows", "release_s", "priority"}
    is_later = changed.release_s is not None and changed.release_s > (order.release_s or -math.inf)
    return is_later and changed.model_dump(exclude=times) == order.model_dump(exclude=times)


def _require_allowed(day: WorkingDay, order: Order) -> None:
    if day.conditions.linehaul_first and order.delivery_kg and order.pickup_kg:
        raise RefusedError("with linehaul_first, an order cannot both deliver and pick up")
    if day.conditions.linehaul_first and order.origin:
        raise RefusedError("with linehaul_first, an order cannot have an origin")


def _require_open_window(day: WorkingDay, order: Order) -> None:
    """The paper's acceptance rule."""
    if order.due_s < day.time.slice_began_s:
        closed, began = day.conditions.when(order.due_s), day.conditions.when(day.time.slice_began_s)
        raise RefusedError(f"its window closed at {closed}, before its slice began at {began}")


def _unplan(day: WorkingDay, order: Order, changed: Order | None) -> None:
    """Take a cancelled or changed order out of its sortie, unless its parcel must stay aboard."""
    sortie = next((one for one in day.sorties.values() if order.id in one.served), None)
    if changed and changed.origin != order.origin:
        for carrier in day.sorties.values():
            if order.id in (carrier.carried_back or []):
                raise RefusedError(
                    f"{carrier.drone} has taken its parcel to the depot, so it needs no origin"
                )
    if sortie is None:
        return
    if sortie.launch_s < day.time.horizon_s:
        _amend(day, sortie, order, changed)
        day.disturbed.add(sortie.drone)
    else:
        day.take_off(sortie, order.id)


def _amend(day: WorkingDay, sortie: Sortie, order: Order, changed: Order | None) -> None:
    """Cancel or change a stop of a committed sortie. Refused unless that can be safe."""
    model, launched = day.launched()
    [place] = [number for number, one in enumerate(launched) if one.sortie is sortie]
    own, horizon_s = launched[place], day.time.horizon_s
    others = [model.fly(one.sortie) for one in launched if one is not own and model.scenario.separation]
    known_conflicts = conflicts(model, model.fly(sortie), others) if sortie.cannot_be_saved else 0
    amended = _with_order(day, model, own, order, changed)
    if amended.on_ground and not amended.sortie.stops:
        del day.sorties[sortie.id]
        return
    trial = refit(model, amended, horizon_s)
    known = {breach.subject: breach.figures for breach in sortie.breaches or []}
    for breach in trial.breaches:
        if breach.subject not in known or worsening(known[breach.subject], breach.figures) > limits.TOLERANCE:
            raise RefusedError(f"it is on a sortie that has launched: {breach.message}")
    trial, left = give_way(model, trial, others, horizon_s, may_delay=False, may_drop=False)
    if amended.on_ground and (left or not trial.launched.sortie.stops or _is_late(trial, launched)):
        del day.sorties[sortie.id]  # Its other orders are planned afresh.
        return
    if left > known_conflicts:
        raise RefusedError(f"{sortie.drone} has launched, and could not then keep clear of other drones")
    if _is_late(trial, launched):
        raise RefusedError(f"{sortie.drone} has launched, and would then be late for its next launch")
    launched[place] = committed(trial, horizon_s)
    if any(one.sortie.cannot_be_saved for one in launched):
        launched = with_breaches(model, launched, day.were)
    for one in launched:
        if one.sortie is not day.sorties[one.sortie.id]:
            day.mend(one)


def _is_late(trial: Trial, launched: list[Launched]) -> bool:
    """For another committed launch of its drone."""
    own = trial.launched.sortie
    later_s = [s.launch_s for s, *_ in launched if s.drone == own.drone and s.launch_s > own.launch_s]
    return bool(later_s) and trial.flight.ready_s > min(later_s) + limits.TOLERANCE


def _with_order(
    day: WorkingDay, model: FlightModel, launched: Launched, order: Order, changed: Order | None
) -> Launched:
    """A changed order whose parcel is aboard stays on the sortie, and `model` gets its new form."""
    sortie, at_s = launched.sortie, day.time.at_s
    not_ready = changed is not None and changed.release_s is not None and changed.release_s > sortie.launch_s
    if not sortie.has_left(at_s) and (changed is None or not_ready):
        return launched._replace(legs=0, on_ground=True).without(model, order.id)
    if not_ready:
        raise RefusedError(f"{sortie.drone} has already launched for it")
    if changed is None and any(stop.order == order.id for stop in launched.committed):
        launched = _turned_from(day, model, launched, order)
    if any(stop.key == (order.id, None) for stop in launched.committed):
        raise RefusedError(f"order {order.id!r} is committed: its drone has set out for it")
    if not launched.holds(model, order.id):
        return launched.without(model, order.id)
    same_parcel = changed and (changed.delivery_kg, changed.origin) == (order.delivery_kg, order.origin)
    collection = sortie.stop_number(order.id, "collect")
    if changed is None:
        return launched.without(model, order.id)
    if not same_parcel and collection is not None and sortie.stops[collection].start_s > at_s:
        raise RefusedError(f"order {order.id!r} is committed: its drone has set out for its origin")
    if not same_parcel:
        raise RefusedError(f"its parcel of {order.delivery_kg:g} kg is already aboard {sortie.drone}")
    [model.orders[order.id]] = to_planar(day.conditions.replace(orders=[changed], no_fly=[])).orders
    return launched


def _turned_from(day: WorkingDay, model: FlightModel, launched: Launched, order: Order) -> Launched:
    """Free to leave a cancelled order's stops, if it is committed to one that it has not begun."""
    ahead = [stop for stop in launched.committed if stop.order == order.id and stop.start_s > day.time.at_s]
    if not ahead and any(stop.key == (order.id, None) for stop in launched.committed):
        raise RefusedError(f"order {order.id!r} has been handed over, or its hand-over has begun")
    return diverted(model, launched, day.time.at_s) if ahead else launched
