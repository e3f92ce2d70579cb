"""Bring the sorties in line with the news: first those that have launched, and then see what else broke."""

import math

from windswarm.day.events.deliveries import end_delivered
from windswarm.day.events.observations import record_observations
from windswarm.day.launched import Launched
from windswarm.day.recovery.fleet import recover, round_zones, with_breaches
from windswarm.day.recovery.ladder import uncommitted
from windswarm.day.replan.soundness import unsound_drones
from windswarm.day.track import path_of
from windswarm.day.unaccounted import hold_unaccounted
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.flight.traffic import sharing_the_sky
from windswarm_shared.model.events import (
    CloseAirspace,
    DroneReport,
    Event,
    OpenAirspace,
    RecallDrone,
    Upset,
    WindUpdate,
    drones_named,
)
from windswarm_shared.model.plan import orders_on

# A drone that will land this much sooner is worth a new plan at once. Smaller gains wait for the boundary.
_GAIN_S = 30


def meet_news(day: WorkingDay) -> None:
    if _upsetting(day):
        _mend_sorties(day, _affected_drones(day))
        hold_unaccounted(day)
    day.withdraw_overdue()
    day.disrupted = bool(day.before.boundary and (day.disturbed or day.unplanned))


def _upsetting(day: WorkingDay) -> list[Event]:
    return [event for event in day.accepted if isinstance(event, Upset | OpenAirspace)]


def _affected_drones(day: WorkingDay) -> set[str] | None:
    """None stands for all. One drone's news reaches others by a parcel brought back, or later by the sky."""
    news = _upsetting(day)
    if not all(isinstance(event, DroneReport | RecallDrone) and event.drone for event in news):
        return None
    drones = drones_named(news)
    own = [sortie for sortie in day.sorties.values() if sortie.drone in drones]
    undone = {order for sortie in day.sorties.values() for order in sortie.undone}
    if undone & orders_on(own) or any(sortie.carries_back or sortie.given_up for sortie in own):
        return None
    return drones


def _mend_sorties(day: WorkingDay, drones: set[str] | None) -> None:
    model, before = day.launched(drones, day.before.scenario)
    launched = record_observations(day, model, before)
    news = _upsetting(day)
    rezoned = any(isinstance(event, CloseAirspace | OpenAirspace) for event in news)
    everywhere = rezoned or any(isinstance(event, WindUpdate) for event in news)
    launched = [_without_ended(day, model, one) for one in launched]
    for sortie in day.free() if day.ended else []:
        for order in day.ended.keys() & sortie.served:
            day.take_off(day.sorties[sortie.id], order)
    if launched == before and not everywhere:
        if day.charges != day.before.charges:
            day.disturbed |= unsound_drones(day, drones)
        return
    if rezoned:  # Each keeps to the way that it was given, unless that now enters a zone.
        launched = [one.changed(path=path_of(model.fly(one.sortie))) for one in launched]
    if everywhere:
        model, launched = day.model(one.sortie for one in before), [one.changed() for one in launched]
    if rezoned:
        launched = [round_zones(model, one, day.time.at_s) for one in launched]
    observed = launched
    launched, put_off = recover(model, observed, day.time)
    while drones is not None and (others := _in_the_way(day, drones, launched)):
        drones, (_, joined) = drones | others, day.launched(others)
        before, observed = before + joined, sorted(observed + joined, key=lambda one: one.sortie.launch_s)
        model = day.model(one.sortie for one in before)
        launched, put_off = recover(model, observed, day.time)

    end_delivered(day, launched)
    day.gained_time |= _frees_a_drone(day, model, before, launched)
    for one in before:
        del day.sorties[one.sortie.id]
    for one in with_breaches(model, launched, day.were):
        day.mend(one)
    day.sorties |= {sortie.id: sortie for sortie in put_off if sortie.drone not in day.grounded}
    factors = {one.sortie.drone: one.sortie.power_factor for one in launched}
    for sortie in day.free():
        if (factor := factors.get(sortie.drone, sortie.power_factor)) != sortie.power_factor:
            day.sorties[sortie.id] = sortie.replace(power_factor=factor)
    for order in day.ended.keys() & orders_on(day.sorties.values()):
        del day.ended[order]  # A later sortie has been seen to serve it, whatever this news implies.
    day.disturbed |= {sortie.drone for sortie in put_off} | unsound_drones(day, drones)


def _frees_a_drone(
    day: WorkingDay, model: FlightModel, before: list[Launched], after: list[Launched]
) -> bool:
    now = {one.sortie.id: one.sortie for one in after}
    for was in (one.sortie for one in before if one.sortie.drone not in day.grounded):
        if (sortie := now.get(was.id)) is None:
            return True
        if sortie is not was and model.fly(sortie).landing_s < (was.landing_s or -math.inf) - _GAIN_S:
            return True
    return False


def _without_ended(day: WorkingDay, model: FlightModel, launched: Launched) -> Launched:
    """A second attempt may have been planned for an order whose parcel turns out to be gone."""
    if not (gone := day.ended.keys() & launched.sortie.served):
        return launched
    on_ground = not launched.sortie.has_left(day.time.at_s)
    free = uncommitted(model, launched._replace(on_ground=on_ground, upset=True), day.time.at_s)
    return free.without(model, *gone.intersection(free.droppable))


def _in_the_way(day: WorkingDay, drones: set[str], launched: list[Launched]) -> set[str]:
    """The other drones whose launched sorties are in conflict with these, or were."""
    if day.conditions.separation is None:
        return set()
    own = [one.sortie for one in launched]
    others = [s for s in day.sorties.values() if s.drone not in drones and s.launch_s < day.time.horizon_s]
    found = {sortie.drone for sortie in sharing_the_sky(day.conditions, day.orders, own, others)}
    for breach in (breach for sortie in day.were.values() for breach in sortie.breaches or []):
        involved = {day.were[id].drone for id in breach.sorties if id in day.were}
        found |= involved if involved & drones else set()
    return found - drones
