"""Write into the launched sorties what befell them: reports, hand-overs, failed stops, recalls and losses."""

from windswarm.day.events.deliveries import record_delivery
from windswarm.day.events.drones import record_charge, record_loss, record_recall
from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import diverted
from windswarm.day.recovery.fleet import in_turn
from windswarm.day.reports import fail_stop, failed_stop, heed_report
from windswarm.day.working import WorkingDay
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.incidents import Incident, incidents
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import reported_position
from windswarm_shared.model.events import (
    Delivered,
    DroneReport,
    FailedStop,
    LostDrone,
    Observation,
    RecallDrone,
)

# A drone that will land this much sooner than planned is worth a new plan.
_GAIN_S = 30


def record_observations(day: WorkingDay, model: FlightModel, launched: list[Launched]) -> list[Launched]:
    """`model` has the wind and the zones in which they were seen: those before this decision's news."""
    observations = [event for event in day.accepted if isinstance(event, Observation | LostDrone)]
    before = launched
    for event in sorted(observations, key=lambda event: _effect_s(model, before, event)):
        with day.refusing(event):
            match event:
                case DroneReport():
                    launched = record_charge(day, model, record_report(day, model, launched, event), event)
                case FailedStop():
                    launched = record_failure(day, model, launched, event)
                case Delivered():
                    launched = record_delivery(day, model, launched, event)
                case LostDrone():
                    launched = record_loss(day, model, launched, event)
    failed = {event.order_id for event in day.accepted if isinstance(event, FailedStop)}
    launched = [diverted(model, one, day.time.at_s) if failed & one.bound else one for one in launched]
    for recall in day.accepted:
        if isinstance(recall, RecallDrone):
            launched = record_recall(day, model, launched, recall)
    if launched != before and (model.scenario.no_fly or model.scenario.separation):
        known = _incidents(model, before)
        day.incidents = [incident for incident in _incidents(model, launched) if incident not in known]
    return launched


def record_report(
    day: WorkingDay, model: FlightModel, launched: list[Launched], report: DroneReport
) -> list[Launched]:
    launched = list(launched)
    places = [place for place, one in enumerate(launched) if one.sortie.drone == report.drone]
    own, position = [launched[place] for place in places], reported_position(day.conditions, report)
    heeded = heed_report(model, own, report, position, day.time.horizon_s)
    for place, was, now in zip(places, own, in_turn(model, heeded), strict=True):
        launched[place] = now
        if now is not was and model.fly(now.sortie).landing_s < model.fly(was.sortie).landing_s - _GAIN_S:
            day.gained_time = True
    # Another drone may be waiting for a parcel that this one carries back.
    return in_turn(model, launched) if any(one.sortie.carries_back for one in heeded) else launched


def record_failure(
    day: WorkingDay, model: FlightModel, launched: list[Launched], failure: FailedStop
) -> list[Launched]:
    if known := day.deliveries.get(failure.order_id):
        raise RefusedError(f"it was confirmed as delivered, at {day.conditions.when(known.at_s)}")
    for place, one in enumerate(launched):
        stop = failed_stop(model, one.sortie, failure)
        if stop is not None and one.sortie.launch_s <= failure.at_s and one.sortie.has_left(day.time.at_s):
            if not failure.retry:
                why = f": {failure.reason}" if failure.reason else ""
                day.end(
                    failure.order_id, "failed", f"its stop failed at {day.conditions.when(failure.at_s)}{why}"
                )
            return [*launched[:place], fail_stop(model, one, stop, day.time.at_s), *launched[place + 1 :]]
    errand = "to collect" if failure.action else "for"
    raise RefusedError(
        f"no drone had set out {errand} order {failure.order_id!r}: cancel or change it instead"
    )


def _effect_s(
    model: FlightModel, launched: list[Launched], event: Observation | LostDrone
) -> tuple[float, bool]:
    """A failure takes effect when the drone leaves the stop, so it waits for reports from before then."""
    if not isinstance(event, FailedStop):
        return event.at_s, isinstance(event, LostDrone)
    for one in launched:
        if (number := failed_stop(model, one.sortie, event)) is not None:
            stop = one.sortie.stops[number]
            return max(event.at_s, stop.start_s + stop.visits(model.orders).service_s), True
    return event.at_s, True


def _incidents(model: FlightModel, launched: list[Launched]) -> list[Incident]:
    return list(incidents(model, [model.fly(one.sortie, slip=True) for one in launched if one.sortie.track]))
