"""Where an order stands: the paper's pools, and what a customer would ask."""

from collections.abc import Iterable
from typing import Literal

from pydantic import AwareDatetime, Field

from windswarm.day.quote import service_times
from windswarm.day.state import DayState
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.base import Record
from windswarm_shared.model.events import Event, NewOrder
from windswarm_shared.model.plan import Plan, Sortie

OrderState = Literal[
    "awaiting",
    "deferred",
    "planned",
    "unserved",
    "committed",
    "served",
    "unconfirmed",
    "cancelled",
    "rejected",
    "lost",
    "failed",
]
_ENDED_AS: dict[str | None, OrderState] = {"lost": "lost", "failed": "failed", "delivered": "served"}


class OrderStatus(Record):
    order: str
    pool: Literal["new", "pending", "processed"]
    state: OrderState
    reason: str | None = None
    drone: str | None = None
    arrival_s: float | None = None
    arrival_time: AwareDatetime | None = None
    start_s: float | None = None
    start_time: AwareDatetime | None = None
    collect_s: float | None = Field(None, description="When a shipment's parcel is collected")
    collect_time: AwareDatetime | None = None
    confirmed: bool = Field(
        False, description="A report or an event has shown the hand-over, not only the clock"
    )
    confirmed_s: float | None = Field(
        None, description="Of the `delivered` event, or else of the first such report"
    )
    confirmed_time: AwareDatetime | None = None
    proof: str | None = None


def order_status(state: DayState, undecided: Iterable[Event], order: str, now_s: float) -> OrderStatus | None:
    status = _by_the_plan(state, undecided, order, now_s)
    if status is None:
        return None
    delivery = state.deliveries.get(order)
    at_s = delivery.at_s if delivery else _reported_s(state, status)
    if at_s is None:
        return status.replace(state="unconfirmed") if state.silent_s and status.state == "served" else status
    return status.replace(
        pool="processed",
        state="served",
        confirmed=True,
        confirmed_s=at_s,
        confirmed_time=state.scenario.clock(at_s),
        proof=delivery.proof if delivery else None,
    )


def _reported_s(state: DayState, status: OrderStatus) -> float | None:
    if (heard := state.heard.get(status.drone or "")) is None:
        return None
    sortie = next(sortie for sortie in state.plan.sorties if status.order in sortie.served)
    return heard.handed_over_on(sortie).get(status.order)


def _by_the_plan(state: DayState, undecided: Iterable[Event], order: str, now_s: float) -> OrderStatus | None:
    for sortie in state.plan.sorties:
        if order in sortie.served:
            return _planned(state, sortie, order, now_s)
    for entry in state.plan.unserved:
        if entry.order == order and entry.cause in _ENDED_AS:
            return OrderStatus(
                order=order, pool="processed", state=_ENDED_AS[entry.cause], reason=entry.reason
            )
        if entry.order == order:
            pending: OrderState = "awaiting" if entry.cause == "replanning" else "unserved"
            return OrderStatus(order=order, pool="pending", state=pending, reason=entry.reason)
    retired = state.retired.get(order)
    asked_for = any(isinstance(event, NewOrder) and event.order.id == order for event in undecided)
    if asked_for and (retired is None or retired.state != "cancelled"):
        return OrderStatus(order=order, pool="new", state="awaiting")
    if retired is None:
        return None
    pool: Literal["new", "processed"] = "new" if retired.state == "deferred" else "processed"
    return OrderStatus(order=order, pool=pool, state=retired.state, reason=retired.reason)


def _planned(state: DayState, sortie: Sortie, order: str, now_s: float) -> OrderStatus:
    [sortie] = explain(state.scenario, Plan(sorties=[sortie])).sorties
    number = [stop.key for stop in sortie.stops].index((order, None))
    legs = [*(stop.leg for stop in sortie.stops), sortie.leg_home]
    sets_out, moves_on = legs[number], legs[number + 1]
    assert sets_out and moves_on, "an explained sortie has all its legs"
    progress: OrderState = "planned"
    if moves_on.depart_s <= now_s:
        progress = "served"
    elif sets_out.depart_s < max(now_s, now_s if state.horizon_s is None else state.horizon_s):
        progress = "committed"
    return OrderStatus(
        order=order,
        pool="pending" if progress == "planned" else "processed",
        state=progress,
        reason=sortie.alert,
        drone=sortie.drone,
        arrival_s=sets_out.arrive_s,
        arrival_time=state.scenario.clock(sets_out.arrive_s),
        **service_times(sortie, order, state.scenario),
    )
