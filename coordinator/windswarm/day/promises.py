"""Plan for the orders' events, and refuse those that cannot be honoured without breaking a promise."""

from collections import Counter
from itertools import count

from windswarm.day.events.orders import apply_order_events
from windswarm.day.replan.displacement import with_displacement
from windswarm.day.replan.strategy import Policy, Replan, replan
from windswarm.day.working import WorkingDay
from windswarm_shared.errors import InvalidPlanError
from windswarm_shared.model.events import NewOrder, OrderEvent, order_of

# Each attempt refuses at least one event. After this many, insertion decides, to bound the time.
SWARM_ATTEMPTS = 3


def plan_orders(after_news: WorkingDay, policy: Policy) -> tuple[WorkingDay, Replan]:
    """The day with the orders' events that stand, and a plan that honours them all."""
    for attempt in count(1):
        day = after_news.copy()
        apply_order_events(day)
        gave_up = attempt > SWARM_ATTEMPTS and policy.strategy != "insertion"
        in_force = policy._replace(strategy="insertion") if gave_up else policy
        plan = replan(day, in_force)
        if _may_blame_a_change(day, plan):
            plan = replan(day, in_force, yielding={name for name in day.requested if day.was(name)})
        day, plan = with_displacement(day, plan, in_force)
        unhonoured = _unhonoured(day, plan)
        if _take_back(day, unhonoured):
            break
        after_news.refused |= unhonoured
    unserved = [entry for entry in (*plan.unserved, *day.ended.values()) if entry.order in day.orders]
    fallback = f"{SWARM_ATTEMPTS} attempts each left an event unhonoured" if gave_up else plan.fallback
    return day, plan._replace(unserved=unserved, fallback=fallback)


def _may_blame_a_change(day: WorkingDay, plan: Replan) -> bool:
    """Whether a promise is lost where both the news and a changed order could be the cause."""
    if not day.disrupted or all(isinstance(event, NewOrder) for event in day.requested.values()):
        return False
    unpromised = {entry.order for entry in day.waiting} | day.requested.keys()
    return any(entry.order not in unpromised for entry in plan.unserved)


def _unhonoured(day: WorkingDay, plan: Replan) -> dict[str, str]:
    """The events that `plan` cannot be adopted with, and why, by event id."""
    reasons = {entry.order: entry.reason for entry in plan.unserved}
    waiting = {entry.order for entry in day.waiting}
    # A change is recorded even so, if its order was unserved anyway or its parcel is late.
    failed = [
        (event, reasons[name])
        for name, event in day.requested.items()
        if name in reasons and name not in waiting and not (name in day.late_parcels and day.was(name))
    ]
    # A new order that lost its place to a change gets another try once that change has been refused.
    changes = [(event, reason) for event, reason in failed if not isinstance(event, NewOrder)]
    if changes:
        return {event.id: f"{reason}; the order stays as it was" for event, reason in changes}
    return _breaking_a_promise(day, plan) or {event.id: reason for event, reason in failed}


def _breaking_a_promise(day: WorkingDay, plan: Replan) -> dict[str, str]:
    waiting = {entry.order for entry in day.waiting}
    lost = [entry.order for entry in plan.unserved if entry.order not in waiting]
    lost = [order for order in lost if day.was(order) and order not in plan.displaced]
    if not lost or day.disrupted or day.before.boundary == 0:
        return {}
    suspects = [event for event in day.accepted if isinstance(event, OrderEvent)]
    if not suspects:
        made = day.conditions.when(day.time.at_s)
        raise InvalidPlanError(f"the plan made at {made} dropped order {lost[0]!r} for no reason")
    drones = {order: sortie.drone for sortie in day.were.values() for order in sortie.served}
    on_its_drone = [event for event in suspects if drones.get(order_of(event)) == drones[lost[0]]]
    culprit = (on_its_drone or suspects)[-1]
    return {culprit.id: f"it would leave order {lost[0]!r}, already promised, unserved"}


def _take_back(day: WorkingDay, unhonoured: dict[str, str]) -> bool:
    """Refuse these events, if the plan can stand without them: it can, for new orders that it leaves out."""
    new = [event for event in day.events if event.id in unhonoured and isinstance(event, NewOrder)]
    mentions = Counter(order_of(event) for event in day.events if isinstance(event, OrderEvent))
    if len(new) < len(unhonoured) or any(mentions[event.order.id] > 1 for event in new):
        return False
    for event in new:
        del day.orders[event.order.id], day.requested[event.order.id]
    day.refused |= unhonoured
    return True
