"""Whether a plan honours a slice's events, and the decision and reason that each of them gets."""

from windswarm.day.revision import Revision
from windswarm.day.state import Retired
from windswarm_shared.errors import WindswarmError
from windswarm_shared.model.day import Decision
from windswarm_shared.model.events import (
    CancelOrder,
    CloseAirspace,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    NewOrder,
    OpenAirspace,
    OrderEvent,
    RestoreDrone,
    WindUpdate,
    order_of,
    orders_named,
)
from windswarm_shared.model.plan import Plan, Sortie, Unserved
from windswarm_shared.model.scenario import Scenario


def unhonoured(revision: Revision, plan: Plan) -> dict[str, str]:
    """The events that `plan` cannot be adopted with, and why, by event id."""
    reasons = {entry.order: entry.reason for entry in plan.unserved}
    failed = [(event, reasons[name]) for name, event in revision.dynamic.items() if name in reasons]
    # A new order that lost its place to a change gets another try once that change has been refused.
    changes = [(event, reason) for event, reason in failed if not isinstance(event, NewOrder)]
    if changes:
        return {event.id: f"{reason}; the order stays as it was" for event, reason in changes}
    return _breaking_a_promise(revision, plan) or {event.id: reason for event, reason in failed}


def may_blame_a_change(revision: Revision, plan: Plan) -> bool:
    """Whether a promise is lost where both the news and a changed order could be the cause."""
    changed = {name for name, event in revision.dynamic.items() if not isinstance(event, NewOrder)}
    lost = {entry.order for entry in plan.unserved} - revision.waiting - revision.dynamic.keys()
    return revision.disrupted and bool(changed and lost)


def _breaking_a_promise(revision: Revision, plan: Plan) -> dict[str, str]:
    drones = {order: sortie.drone for sortie in revision.state.plan.sorties for order in sortie.served}
    lost = next((entry.order for entry in plan.unserved if entry.order in drones), None)
    if lost is None or revision.disrupted:
        return {}
    suspects = [event for event in revision.accepted if isinstance(event, OrderEvent)]
    if not suspects:
        raise WindswarmError(
            f"the plan made at {revision.when(revision.at_s)} dropped order {lost!r} for no reason"
        )
    on_its_drone = [event for event in suspects if drones.get(order_of(event)) == drones[lost]]
    return {(on_its_drone or suspects)[-1].id: f"it would leave order {lost!r}, already promised, unserved"}


def decide(revision: Revision, plan: Plan) -> list[Decision]:
    named = orders_named(revision.events)
    effects = {
        order: _service(revision, sortie, order)
        for sortie in plan.sorties
        for order in named.intersection(sortie.served)
    }
    return [
        Decision(event=event.id, outcome="rejected", reason=revision.refused[event.id])
        if event.id in revision.refused
        else Decision(event=event.id, outcome="accepted", reason=_effect(event, revision, plan, effects))
        for event in revision.events
    ]


def _service(revision: Revision, sortie: Sortie, order: str) -> str:
    own = [stop for stop in sortie.stops if stop.order == order]
    told = (f"{'collects' if s.action else 'serves'} it at {revision.when(s.start_s)}" for s in own)
    return f"{sortie.drone} {' and '.join(told)}"


def _effect(event: Event, revision: Revision, plan: Plan, effects: dict[str, str]) -> str:
    match event:
        case CancelOrder():
            carriers = [s.drone for s in plan.sorties if event.order_id in (s.carried_back or [])]
            return f"cancelled; {carriers[-1]} carries the parcel back" if carriers else "cancelled"
        case WindUpdate():
            return f"the new forecast holds from {revision.when(revision.at_s)}{_alerts(revision, plan)}"
        case CloseAirspace():
            turned = [
                s.drone
                for s in plan.sorties
                if s.track and s.known_s == revision.at_s and _is_new(revision, s)
            ]
            diverted = f"; diverted: {', '.join(turned)}" if turned else ""
            return f"closed from {revision.when(revision.at_s)}{diverted}{_alerts(revision, plan)}"
        case OpenAirspace():
            return f"open from {revision.when(revision.at_s)}"
        case DroneReport():
            return _reported(event, revision, plan)
        case FailedStop():
            reasons = {entry.order: f"it is not tried again: {entry.reason}" for entry in plan.unserved}
            fate = (reasons | effects).get(event.order_id, "it was cancelled")
            sortie = next(s for s in plan.sorties if event.order_id in (s.given_up or []))
            return f"{sortie.drone} leaves it undone; {fate}{_alerts(revision, plan, sortie)}"
        case GroundDrone():
            own = [sortie for sortie, *_ in revision.launched if sortie.drone == event.drone]
            if own and own[-1].launch_s >= event.at_s:
                return f"grounded, but its launch at {revision.when(own[-1].launch_s)} was already committed"
            return "grounded: it finishes any sortie that it is on, and launches no other"
        case RestoreDrone():
            return f"it may launch again from {revision.when(revision.horizon_s)}"
    return effects.get(order_of(event), "cancelled later in the same slice")


def _reported(report: DroneReport, revision: Revision, plan: Plan) -> str:
    own = [sortie for sortie in plan.sorties if sortie.drone == report.drone]
    sortie = next((s for s in own for fix in s.track or [] if fix.reported and fix.at_s == report.at_s), None)
    if sortie is None:
        return "it is on the ground, and is expected to launch with a full battery"
    assert sortie.landing_s is not None and sortie.battery_use is not None, "the plan has been explained"
    lands = "landed" if sortie.landing_s <= revision.at_s else "will land"
    said = [
        f"it {lands} at {revision.when(sortie.landing_s)} with {1 - sortie.battery_use:.0%} of its battery"
    ]
    if sortie.power_factor > 1:
        said.append(f"it draws {sortie.power_factor - 1:.0%} more than the model")
    before = [
        s for s in revision.state.plan.sorties if s.drone == report.drone and s.launch_s <= sortie.launch_s
    ]
    if skipped := [order for s in before[-1:] for order in s.served if order not in sortie.served]:
        said.append(f"it skips {', '.join(map(repr, skipped))}")
    said += [f"INCIDENT: {message}" for message in revision.incidents_of(report.drone)]
    return "; ".join(said) + _alerts(revision, plan, sortie)


def _is_new(revision: Revision, sortie: Sortie) -> bool:
    return all(sortie.track != before.track for before in revision.state.plan.sorties)


def _alerts(revision: Revision, plan: Plan, about: Sortie | None = None) -> str:
    """Those of all sorties still out, or else of the one that the event is about and any that are new."""
    known = {sortie.alert for sortie in revision.state.plan.sorties}
    return "".join(
        f"; CANNOT BE SAVED: {sortie.alert}"
        for sortie in plan.sorties
        if sortie.alert
        and (
            sortie is about
            or sortie.alert not in known
            or (not about and (sortie.landing_s or 0) > revision.at_s)
        )
    )


def with_lasting_reasons(revision: Revision, plan: Plan) -> list[Unserved]:
    """A reason changes with the news, but not merely because the order's time has gone by."""
    earlier = {entry.order: entry for entry in revision.state.plan.unserved}
    news = any(not isinstance(event, OrderEvent) for event in revision.accepted)

    def lasting(entry: Unserved) -> Unserved:
        closed = any(
            stop.max_late_s is not None and stop.due_s + stop.max_late_s < revision.horizon_s
            for stop in revision.facts.orders[entry.order].stops
        )
        gone_by = closed or entry.cause == "window_unreachable"
        return entry if news and not gone_by else earlier.get(entry.order, entry)

    return [lasting(entry) for entry in plan.unserved if entry.order in revision.facts.orders]


def defer(event: Event) -> Decision:
    return Decision(event=event.id, outcome="deferred", reason="it came after the last replan of the day")


def retire(
    retired: dict[str, Retired], events: list[Event], decided: list[Decision], scenario: Scenario
) -> dict[str, Retired]:
    """`retired`, with the new orders that these decisions turned away and without any that came back."""
    turned_away = {
        event.order.id: Retired(state=decision.outcome, reason=decision.reason)
        for event, decision in zip(events, decided, strict=True)
        if isinstance(event, NewOrder) and decision.outcome != "accepted"
    }
    cancelled = {name: entry for name, entry in retired.items() if entry.state == "cancelled"}
    planned = {order.id for order in scenario.orders}
    return {name: entry for name, entry in (retired | turned_away | cancelled).items() if name not in planned}
