"""The decision that each event gets, with its reason in words."""

from collections.abc import Iterator

from windswarm.day.adoption import Adopted
from windswarm.day.state import Retired
from windswarm.day.telemetry import AS_PLANNED
from windswarm.day.working import WorkingDay
from windswarm_shared.model.day import Decision
from windswarm_shared.model.events import (
    CancelOrder,
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    LostDrone,
    NewOrder,
    OpenAirspace,
    RecallDrone,
    RestoreDrone,
    ResumeLaunches,
    WindUpdate,
    order_of,
)
from windswarm_shared.model.plan import Sortie

_TOO_LATE = "it came after the last replan of the day"


def decisions(day: WorkingDay, adopted: Adopted) -> list[Decision]:
    decided = [Decision(event=event.id, outcome="deferred", reason=_TOO_LATE) for event in day.deferred]
    for event in day.events:
        if event.id in day.failed:
            held = "; launches are held until this is acknowledged" if event.id in day.held_for else ""
            decided.append(Decision(event=event.id, outcome="failed", reason=day.failed[event.id] + held))
        elif event.id in day.refused:
            decided.append(Decision(event=event.id, outcome="rejected", reason=day.refused[event.id]))
        else:
            decided.append(Decision(event=event.id, outcome="accepted", reason=_effect(event, day, adopted)))
    return decided


def retired(day: WorkingDay, decided: list[Decision]) -> dict[str, Retired]:
    """The day's, with the new orders that these decisions turned away and without any that came back."""
    found = dict(day.retired)
    for event, decision in zip([*day.deferred, *day.events], decided, strict=True):
        if not isinstance(event, NewOrder):
            continue
        known = found.get(event.order.id)
        if event.order.id in day.orders:
            found.pop(event.order.id, None)
        elif decision.outcome != "accepted" and not (known and known.state == "cancelled"):
            found[event.order.id] = Retired(state=decision.outcome, reason=decision.reason)
    return found


def _effect(event: Event, day: WorkingDay, adopted: Adopted) -> str:
    when, at_s, plan = day.conditions.when, day.time.at_s, adopted.plan
    match event:
        case CancelOrder():
            carriers = [s.drone for s in plan.sorties if event.order_id in (s.carried_back or [])]
            return f"cancelled; {carriers[-1]} carries the parcel back" if carriers else "cancelled"
        case WindUpdate():
            return f"the new forecast holds from {when(at_s)}{_alerts(day, adopted)}"
        case CloseAirspace():
            turned = [
                new.drone
                for old, new, _ in adopted.successions
                if old and new and new.track != old.track and new.known_s == at_s
            ]
            diverted = f"; diverted: {', '.join(turned)}" if turned else ""
            return f"closed from {when(at_s)}{diverted}{_alerts(day, adopted)}"
        case OpenAirspace():
            return f"open from {when(at_s)}"
        case DroneReport():
            return AS_PLANNED if event.id in day.agreed else _reported(event, day, adopted)
        case FailedStop():
            reasons = {entry.order: f"it is not tried again: {entry.reason}" for entry in plan.unserved}
            fate = _service(day, adopted, event.order_id) or reasons.get(event.order_id, "it was cancelled")
            sortie = next(s for s in plan.sorties if event.order_id in s.undone)
            return f"{sortie.drone} leaves it undone; {fate}{_alerts(day, adopted, sortie)}"
        case GroundDrone():
            own = [s for s in plan.sorties if s.drone == event.drone and s.launch_s < day.time.horizon_s]
            if own and own[-1].launch_s >= event.at_s:
                return f"grounded, but its launch at {when(own[-1].launch_s)} was already committed"
            return "grounded: it finishes any sortie that it is on, and launches no other"
        case RecallDrone():
            out = [s for s in plan.sorties if s.state_at(at_s) == "flying" and event.drone in (None, s.drone)]
            landings = "".join(f"; {s.drone} lands at {when(s.landing_s or 0)}" for s in out)
            return f"recalled, and grounded{landings}{_alerts(day, adopted)}"
        case LostDrone():
            last = [s for s in day.before.plan.sorties if s.drone == event.drone][-1:]
            if last and last[0].lost_s is not None:
                return f"it was lost already, at {when(last[0].lost_s)}, and that stands"
            lost = [u.order for u in plan.unserved if u.cause == "lost" and u not in day.before.plan.unserved]
            return (
                f"lost, with the parcels of {', '.join(map(repr, lost))}" if lost else "lost, with no parcel"
            )
        case Delivered():
            ended = day.ended.get(event.order_id)
            return ended.reason if ended else f"confirmed as delivered at {when(event.at_s)}"
        case ResumeLaunches():
            return f"still held, for {day.held_for[0]!r}" if day.held_for else "launches are planned again"
        case RestoreDrone():
            return f"it may launch again from {when(day.time.horizon_s)}"
    order = order_of(event)
    unserved = (f"recorded, but it is unserved: {one.reason}" for one in plan.unserved if one.order == order)
    return _service(day, adopted, order) or next(unserved, "cancelled later in the same slice")


def _service(day: WorkingDay, adopted: Adopted, order: str) -> str | None:
    for sortie in _changed_first(adopted):
        if order in sortie.served:
            own = [stop for stop in sortie.stops if stop.order == order]
            told = (
                f"{'collects' if s.action else 'serves'} it at {day.conditions.when(s.start_s)}" for s in own
            )
            return f"{sortie.drone} {' and '.join(told)}"
    return None


def _changed_first(adopted: Adopted) -> Iterator[Sortie]:
    """What an event is about is nearly always among the few that changed."""
    yield from (new for _, new, _ in adopted.successions if new)
    yield from adopted.plan.sorties


def _reported(report: DroneReport, day: WorkingDay, adopted: Adopted) -> str:
    own = (sortie for sortie in _changed_first(adopted) if sortie.drone == report.drone)
    sortie = next((s for s in own for fix in s.track or [] if fix.reported and fix.at_s == report.at_s), None)
    if sortie is None:
        return _on_the_ground(report, day)
    assert sortie.landing_s is not None and sortie.battery_use is not None, "the plan has been explained"
    lands = "landed" if sortie.landing_s <= day.time.at_s else "will land"
    landing = day.conditions.when(sortie.landing_s)
    full_wh = next(drone.type.battery_wh for drone in day.conditions.drones() if drone.name == sortie.drone)
    left = (1 if sortie.launch_wh is None else sortie.launch_wh / full_wh) - sortie.battery_use
    said = [f"it {lands} at {landing} with {left:.0%} of its battery"]
    if left < 0:
        said = [f"its battery does not last until its landing at {landing}"]
    if sortie.power_factor > 1:
        said.append(f"it draws {sortie.power_factor - 1:.0%} more than the model")
    if skipped := [order for order in day.were[sortie.id].served if order not in sortie.served]:
        said.append(f"it skips {', '.join(map(repr, skipped))}")
    said += [f"INCIDENT: {incident.message}" for incident in day.incidents if sortie.id in incident.sorties]
    return "; ".join(said) + _alerts(day, adopted, sortie)


def _on_the_ground(report: DroneReport, day: WorkingDay) -> str:
    if (charge := day.charges.get(report.drone)) is None:
        return "it is on the ground, and is expected to launch with a full battery"
    swapped = day.conditions.when(charge.full_s)
    return (
        f"it is on the ground with {charge.battery_wh:.0f} Wh, which any launch before {swapped} must do with"
    )


def _alerts(day: WorkingDay, adopted: Adopted, about: Sortie | None = None) -> str:
    """Those of all sorties still out, or else of the one that the event is about, and any that are new."""
    new = {new.id for old, new, _ in adopted.successions if new and (not old or old.breaches != new.breaches)}

    def is_told(sortie: Sortie) -> bool:
        return sortie.id in new or (sortie is about if about else not sortie.is_over(day.time.at_s))

    unsaved = [sortie for sortie in adopted.plan.sorties if sortie.cannot_be_saved and is_told(sortie)]
    return "".join(f"; CANNOT BE SAVED: {sortie.alert}" for sortie in unsaved)
