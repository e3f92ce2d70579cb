"""How much of the plan a decision reopens. It tries the least first, and more if an order finds no place."""

from collections.abc import Iterator
from typing import NamedTuple

from windswarm.day.replan.shortlist import JOINED, SPARE, shortlist
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.windows import timing
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import (
    CancelOrder,
    DroneReport,
    NewOrder,
    OpenAirspace,
    RestoreDrone,
    ResumeLaunches,
    Stopping,
    WindUpdate,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Stop, orders_on


class Scope(NamedTuple):
    drones: set[str] | None = None  # whose sorties may change. None stands for all
    airborne: bool = True  # Also the later stops of sorties that have launched.
    unserved: bool = True  # Unserved orders are tried again, and the plan is polished round what is placed.

    def includes(self, drone: str) -> bool:
        return self.drones is None or drone in self.drones


EVERYTHING = Scope()
# The work of a drone that is stopped goes first to the likeliest drones for this many of its orders.
_SHORTLISTED = 2
# No time that a drone gains mends these.
_HOPELESS = ("too_heavy", "equipment", "no_fly")


def scopes(day: WorkingDay, displacing: bool) -> Iterator[Scope]:
    events = day.accepted
    if day.time.at_once and len(events) == 1 and isinstance(events[0], NewOrder) and not day.stranded:
        # Unserved orders must not slip in at its expense. No parcel at a depot can join a drone in the air.
        order = events[0].order
        booking = Scope(airborne=not order.loaded_kg, unserved=False)
        if not displacing and sum(kind.count for kind in day.conditions.fleet) > JOINED + SPARE:
            yield booking._replace(drones=_likeliest_drones(day, order))
        yield booking
        return
    if day.time.at_once and day.unplanned and not day.disturbed and day.charges.keys() - day.before.charges:
        # A drone that stands ready is surer than one whose battery is yet to be swapped.
        yield Scope(_idle_drones(day), unserved=False)
    news = [event for event in events if not isinstance(event, DroneReport)]
    stops_drones = all(isinstance(event, Stopping) for event in news)
    is_large = sum(kind.count for kind in day.conditions.fleet) > _SHORTLISTED * (JOINED + SPARE)
    if day.time.at_once and stops_drones and is_large and day.unplanned and (news or not day.gained_time):
        # It cannot wait for the whole fleet to be planned again, which the next boundary does.
        orders = [day.orders[name] for name in sorted(day.unplanned)[:_SHORTLISTED]]
        likely = {drone for order in orders for drone in _likeliest_drones(day, order)}
        yield Scope(likely | day.disturbed, airborne=False, unserved=False)
    if day.time.at_once and not news and not (day.unplanned or day.gained_time or day.recharged):
        yield Scope(day.disturbed, unserved=False)
    yield EVERYTHING


def is_relieved(day: WorkingDay) -> bool:
    """Whether new wind, a restored drone or an opened zone may allow a better plan."""
    eased = any(
        isinstance(event, WindUpdate | RestoreDrone | OpenAirspace | ResumeLaunches) for event in day.accepted
    )
    return eased and bool(day.pending())


def loosened_orders(day: WorkingDay) -> list[str]:
    """The orders that good news may have left with a better place than they have."""
    if is_relieved(day):
        return sorted(day.pending())
    cancelled = {event.order_id for event in day.accepted if isinstance(event, CancelOrder)}
    if not (cancelled or day.gained_time or day.recharged):
        return _worth_another_try(day)
    loosened = {entry.order for entry in day.waiting}
    for sortie in day.were.values():
        lost_a_stop = any(stop.order in cancelled for stop in sortie.stops)
        loosened.update(stop.order for stop in sortie.stops if lost_a_stop or _is_late(day, stop))
    return sorted(loosened & day.pending())


def _worth_another_try(day: WorkingDay) -> list[str]:
    """At a boundary, the unserved orders that the slice's small gains may have made room for."""
    was_quiet = not day.accepted and (day.before.at_s is None or day.before.at_s < day.time.slice_began_s)
    if day.time.at_once or was_quiet or day.time.at_s >= day.conditions.hours_s[1]:
        return []
    hopeful = (day.orders[one.order] for one in day.waiting if one.cause not in _HOPELESS)
    return sorted(order.id for order in hopeful if not order.has_closed(day.time.horizon_s))


def _is_late(day: WorkingDay, stop: Stop) -> bool:
    """For its order as that now is."""
    order = day.orders.get(stop.order)
    return order is not None and any(
        timing(visited, stop.start_s, day.conditions.costs).late_s > TOLERANCE
        for visited in order.stops
        if visited.action == stop.action
    )


def _idle_drones(day: WorkingDay) -> set[str]:
    until_s = max(charge.full_s for charge in day.charges.values())
    busy = {s.drone for s in day.sorties.values() if s.launch_s < until_s and not s.is_over(day.time.at_s)}
    return {drone.name for drone in day.conditions.drones()} - busy - day.charges.keys()


def _likeliest_drones(day: WorkingDay, order: Order) -> set[str]:
    sorties = list(day.sorties.values())
    orders = [day.orders[name] for name in orders_on(sorties)]
    planar = to_planar(day.conditions.replace(orders=[*orders, order], no_fly=[]))
    return shortlist(planar, sorties, planar.orders[-1], day.time.horizon_s, day.unavailable)
