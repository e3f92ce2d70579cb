"""Write into the launched sorties what befell them: reports, hand-overs, failed stops, recalls and losses."""

from windswarm.day.events.deliveries import end_delivered, record_delivery
from windswarm.day.events.drones import end_lost, record_loss, record_recall
from windswarm.day.events.reports import new_incidents, record_report
from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import diverted
from windswarm.day.reports import fail_stop, failed_stop
from windswarm.day.telemetry import Listener
from windswarm.day.working import WorkingDay
from windswarm_shared.errors import RefusedError
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.events import (
    Delivered,
    DroneReport,
    FailedStop,
    LostDrone,
    Observation,
    RecallDrone,
)


def record_observations(day: WorkingDay, model: FlightModel, launched: list[Launched]) -> list[Launched]:
    """`model` has the wind and the zones in which they were seen: those before this decision's news."""
    observations = [event for event in day.accepted if isinstance(event, Observation | LostDrone)]
    before, listener = launched, Listener(day.before)
    for event in sorted(observations, key=lambda event: _effect_s(model, before, event)):
        with day.refusing(event):
            match event:
                case DroneReport():
                    launched = record_report(day, listener, model, launched, event)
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
    end_lost(day, launched)
    end_delivered(day, launched)
    day.incidents = new_incidents(day, listener, model, launched)
    return launched


def record_failure(
    day: WorkingDay, model: FlightModel, launched: list[Launched], failure: FailedStop
) -> list[Launched]:
    if known := day.deliveries.get(failure.order_id):
        raise RefusedError(f"it was confirmed as delivered, at {day.conditions.when(known.at_s)}")
    for place, one in enumerate(launched):
        stop = failed_stop(model, one.sortie, failure)
        if stop is not None and one.sortie.launch_s <= failure.at_s and one.sortie.has_left(day.time.at_s):
            _end_if_final(day, failure)
            return [*launched[:place], fail_stop(model, one, stop, day.time.at_s), *launched[place + 1 :]]
    if not failure.retry and any(failure.order_id in one.sortie.undone for one in launched):
        _end_if_final(day, failure)  # The stop was given up already.
        return launched
    errand = "to collect" if failure.action else "for"
    raise RefusedError(
        f"no drone had set out {errand} order {failure.order_id!r}: cancel or change it instead"
    )


def _end_if_final(day: WorkingDay, failure: FailedStop) -> None:
    if not failure.retry:
        why = f": {failure.reason}" if failure.reason else ""
        day.end(failure.order_id, "failed", f"its stop failed at {day.conditions.when(failure.at_s)}{why}")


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
