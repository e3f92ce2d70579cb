"""Listen to a drone: note what each report shows, and tell those that agree with the plan from the rest.

A live day listens as reports arrive, and only those that differ wait for a decision. A decision listens in
the same way, so a replay follows the same rules.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from windswarm.day import agreement
from windswarm.day.credibility import can_fly, other_coordinates, require_credible
from windswarm.day.power_estimate import Gauge
from windswarm.day.state import DayState
from windswarm_shared.errors import OvertakenError, RefusedError
from windswarm_shared.flight.incidents import POSITION_ERROR_M, zone_met
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.traffic import Flown, flown, near
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import reported_position, to_planar
from windswarm_shared.model.base import describe_unknown
from windswarm_shared.model.events import AT_DEPOT_M, FULL_SHARE, NEAR_M, SWAP_S, DroneReport
from windswarm_shared.model.notices import Notice, NoticeKind
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone
from windswarm_shared.model.telemetry import (
    AGREED_M,
    AGREED_S,
    GAUGE_ERROR,
    GROUND_S,
    HandOver,
    Heard,
    Sighting,
    latest,
)

AS_PLANNED = "it agrees with the plan"
# Reports that are no further apart than this leave nothing between them to guess.
STREAM_S = 2
# A link that loses one report in ten should raise one notice, and not one for each.
REJECTIONS_S = 600

# A drone on no sortie raises its alarm again for each such fall of its battery.
_WORSE_SHARE = 0.1
# Readings are noted at least this far apart, and at most this many of them, evenly spread.
_READING_S, _READINGS = 3, 40
# A drone is alone while no other comes near for this long. That is asked again after the second time.
_ALONE_S, _ALONE_FOR_S = 60, 10
# Higher than this, a drone over its depot is not on the ground.
_GROUND_M = 5


class Listener:
    """To the reports of a day in one state. It costs the same at any time of the day."""

    def __init__(self, state: DayState) -> None:
        self.state, self._scenario = state, state.scenario
        self._alone: dict[tuple[int, float], bool] = {}

    @cached_property
    def _model(self) -> FlightModel:
        return FlightModel(to_planar(self._scenario.replace(orders=[])))

    @property
    def _drones(self) -> dict[str, Drone]:
        return self._model.drones

    @cached_property
    def _notices(self) -> dict[tuple[str | None, str], Notice]:
        return {(one.drone, one.kind): one for one in self.state.notices.values() if one.is_open}

    @cached_property
    def _awaited(self) -> set[str | None]:
        return {one.drone for one in self.state.notices.values() if one.is_open and one.awaits_landing}

    @cached_property
    def _orders(self) -> Mapping[str, Order]:
        return {order.id: order for order in self._scenario.orders}

    @cached_property
    def _by_drone(self) -> dict[str, list[Sortie]]:
        found: dict[str, list[Sortie]] = {}
        for sortie in self.state.plan.sorties:
            found.setdefault(sortie.drone, []).append(sortie)
        return found

    @cached_property
    def _tracked(self) -> list[Sortie]:
        return [sortie for sortie in self.state.plan.sorties if sortie.track]

    def knows(self, drone: str) -> bool:
        return drone in self._drones

    def battery_wh(self, drone: str) -> float:
        return self._drones[drone].type.battery_wh

    def battery_share(self, report: DroneReport) -> float | None:
        left_wh = report.left_wh(full_wh := self.battery_wh(report.drone))
        return None if left_wh is None else left_wh / full_wh

    def notice(self, drone: str, kind: NoticeKind) -> Notice | None:
        return self._notices.get((drone, kind))

    def has_notice(self, drone: str, kind: NoticeKind) -> bool:
        return (drone, kind) in self._notices

    def sorties_of(self, drone: str) -> list[Sortie]:
        return self._by_drone.get(drone, [])

    def credible_position(self, own: Sequence[Sortie], heard: Heard, report: DroneReport) -> Point | None:
        """Raises `RefusedError` if the report cannot be true. `own` are its drone's sorties, in turn."""
        if report.drone not in self._drones:
            raise RefusedError(describe_unknown("drone", report.drone, self._drones))
        if report.has_position and report.geographic != self._scenario.geographic:
            raise RefusedError(other_coordinates(self._scenario))
        position = reported_position(self._scenario, report)
        require_credible(self._scenario, self._drones[report.drone], own, heard, report, position)
        return position

    def agreeing(
        self, own: Sequence[Sortie], heard: Heard, report: DroneReport, position: Point | None
    ) -> Heard | None:
        """What is heard once this report is, if it agrees with the plan. One that differs may be too late."""
        if agreed := self._agreeing(own, heard, report, position):
            agreed = agreed.with_charge(report, self.battery_wh(report.drone))
            return agreed.replace(accepted_s=latest(heard.accepted_s, report.at_s))
        if heard.accepted_s is not None and report.at_s < heard.accepted_s:
            raise OvertakenError(
                f"it is out of date: a report of {self._scenario.when(heard.accepted_s)} came first"
            )
        return None

    def settles_a_notice(self, report: DroneReport, heard: Heard) -> bool:
        """Whether a report needs a decision though it agrees with the plan, and leaves this `heard`."""
        rejected = self._notices.get((report.drone, "rejected_report"))
        if rejected and rejected.at_s + REJECTIONS_S <= report.at_s:
            return True
        is_awaited = report.drone in self._awaited and not heard.flying
        if (is_awaited or self.has_notice(report.drone, "unplanned_flight")) and (
            report.landed or report.has_position
        ):
            return True
        return self.has_notice(report.drone, "overdue") or (
            report.drone in self.state.overdue and not heard.flying
        )

    def is_news_of_a_stray(self, heard: Heard, report: DroneReport, alarm: Notice | None = None) -> bool:
        """Whether a report from no sortie tells more than the `alarm` that its drone may have."""
        own = self.sorties_of(report.drone)
        lost_s = own[-1].lost_s if own else None
        if report.at_s < heard.last_s or (lost_s is not None and (alarm or report.at_s <= lost_s)):
            return False  # It was overtaken, or is of a lost drone that has been heard from already.
        if alarm is None or (share := self.battery_share(report)) is None:
            return alarm is None
        reserve, was = self._drones[report.drone].type.reserve, alarm.figures.get("battery_share", math.inf)
        return share <= was - _WORSE_SHARE or share < reserve <= was

    def is_in_a_zone(self, report: DroneReport, position: Point | None) -> bool:
        return bool(position and zone_met(self._model, report.at_s, [position]))

    def _agreeing(
        self, own: Sequence[Sortie], heard: Heard, report: DroneReport, position: Point | None
    ) -> Heard | None:
        out = self._under_way(own, heard, report)
        if out and self._met_another(out, heard, report):
            return None
        if out and report.landed and report.at_s <= out.flight.sortie.launch_s + GROUND_S:
            is_ready = self._is_ready(own, heard, report, out.flight.sortie) and not out.flight.sortie.track
            return noted(heard, report, flying=True) if is_ready else None
        if out and report.landed:
            is_down = agreement.lands_as_planned(out, heard, report)
            return seen(heard, report, position, out.flight, out.flight.landing_s) if is_down else None
        if out and (
            place := agreement.in_the_air(out, heard, report, position, lambda: self._is_alone(out, report))
        ):
            return seen(heard, report, position, out.flight, *place)
        if out and not self._is_home(out, heard, report, position):
            return None
        if not (self._is_at_depot(report, position) and self._is_ready(own, heard, report)):
            return None
        if out and position is None:
            return noted(heard, report, heard.flying)
        if out and self._has_just_landed(out, heard, report):
            return seen(heard, report, position, out.flight, out.flight.landing_s)
        return noted(heard, report, flying=False)

    def unplaced(
        self, own: Sequence[Sortie], heard: Heard, report: DroneReport, position: Point | None
    ) -> Heard:
        """What is heard of a report that is not placed on a sortie, or not yet."""
        out = self._under_way(own, heard, report)
        is_home = position is not None and (out is None or self._is_home(out, heard, report, position))
        return noted(heard, report, flying=not (report.landed or is_home) and (bool(out) or heard.flying))

    def flown(self, sortie: Sortie) -> Flown:
        return flown(self._scenario, self._orders, sortie)

    def _under_way(self, own: Sequence[Sortie], heard: Heard, report: DroneReport) -> Flown | None:
        """The last sortie to launch, unless it is known to have ended."""
        sortie = next((sortie for sortie in reversed(own) if sortie.launch_s < report.at_s), None)
        if sortie is None or sortie.id == heard.landed:
            return None
        out = self.flown(sortie)
        return None if out.flight.legs[-1].recorded else out

    def _is_at_depot(self, report: DroneReport, position: Point | None) -> bool:
        return position is None or math.dist(position, self._drones[report.drone].depot.xy) <= AT_DEPOT_M

    def _is_home(self, out: Flown, heard: Heard, report: DroneReport, position: Point | None) -> bool:
        """A drone that does not say `landed` is taken to be down if it is at its depot, and due there."""
        is_low = report.height_m is None or report.height_m <= _GROUND_M
        return is_low and out.flight.landing_s <= report.at_s and self._is_at_depot(report, position)

    def _has_just_landed(self, out: Flown, heard: Heard, report: DroneReport) -> bool:
        return bool(heard.sighting and heard.sighting.sortie == out.flight.sortie.id) and (
            agreement.lands_as_planned(out, heard, report)
        )

    def _is_ready(
        self, own: Sequence[Sortie], heard: Heard, report: DroneReport, due: Sortie | None = None
    ) -> bool:
        """Whether the battery of a drone on the ground is as its next launch needs it, or can still be."""
        drone, charge = self._drones[report.drone], self.state.charges.get(report.drone)
        full_wh = drone.type.battery_wh
        if (left_wh := report.left_wh(full_wh)) is None:
            return True
        due = due or next((sortie for sortie in own if sortie.launch_s >= report.at_s), None)
        if left_wh >= FULL_SHARE * full_wh:
            return charge is None and (due is None or due.launch_wh is None)
        for last in [sortie for sortie in own if sortie.launch_s < report.at_s and sortie is not due][-1:]:
            if report.at_s < self.flown(last).flight.ready_s - SWAP_S and not heard.was_swapped(last):
                return True
        if due is None or due.launch_s >= report.at_s + max(drone.depot.turnaround_s, SWAP_S):
            return True
        return due.launch_wh is not None and abs(left_wh - due.launch_wh) <= GAUGE_ERROR * full_wh

    def _met_another(self, out: Flown, heard: Heard, report: DroneReport) -> bool:
        """Whether, since it was last seen, a drone that had left its plan may have come too near."""
        sortie, rules = out.flight.sortie, self._scenario.separation
        since_s = max(sortie.known_s, heard.sighting.at_s if heard.sighting else -math.inf)
        if rules is None or report.at_s <= since_s + STREAM_S:
            return False
        astray = [
            s for s in self._tracked if s.known_s > since_s - rules.buffer_s and s.drone != sortie.drone
        ]
        if not astray:
            return False
        moves, within_m = out.moves_between(since_s, report.at_s), rules.distance_m - POSITION_ERROR_M
        return bool(
            near(moves, [self.flown(other).as_tracked() for other in astray], within_m, rules.buffer_s)
        )

    def _is_alone(self, out: Flown, report: DroneReport) -> bool:
        sortie, rules = out.flight.sortie, self._scenario.separation
        assert rules
        from_s = report.at_s // _ALONE_FOR_S * _ALONE_FOR_S
        if (key := (id(sortie), from_s)) not in self._alone:
            buffer_s, until_s = rules.buffer_s + 2 * AGREED_S, from_s + _ALONE_FOR_S + _ALONE_S
            others = [
                self.flown(other)
                for other in self.state.plan.sorties
                if other.launch_s <= until_s + buffer_s
                and (other.landing_s or math.inf) >= from_s - buffer_s
                and other.drone != sortie.drone
            ]
            is_full = rules.max_airborne is not None and len(others) >= rules.max_airborne
            moves = out.moves_between(from_s, until_s)
            self._alone[key] = not (is_full or near(moves, others, rules.distance_m + 2 * AGREED_M, buffer_s))
        return self._alone[key]


def noted(heard: Heard, report: DroneReport, flying: bool) -> Heard:
    """One that is overtaken by a later report changes nothing."""
    if report.at_s < heard.last_s:
        return heard
    return heard.replace(last=report, flying=flying, readings=heard.readings if flying else [])


def seen(
    heard: Heard,
    report: DroneReport,
    position: Point | None,
    flight: Flight,
    plan_s: float,
    leg: int | None = None,
    planned: Flight | None = None,
) -> Heard:
    """A report puts the drone where `flight` is at `plan_s`: on `leg`, or else back on the ground.

    `planned` is the flight before that report, if it has changed it.
    """
    sortie, drone, before = flight.sortie, flight.drone, heard.sighting
    assert sortie.id
    if before and report.at_s < before.at_s:
        return heard
    landed, done = leg is None, len(flight.visits) if leg is None else leg
    handed_over = {
        order: HandOver(sortie=sortie.id, at_s=report.at_s)
        for order in _shown(
            heard, report, drone.depot.xy if landed else position, flight, done, planned or flight
        )
        if order not in heard.handed_over or heard.handed_over[order].sortie != sortie.id
    }
    changes: dict[str, object] = {"handed_over": heard.handed_over | handed_over} if handed_over else {}
    if landed or position is not None:
        xy = position or drone.depot.xy
        changes["sighting"] = Sighting(at_s=report.at_s, xy=xy, sortie=sortie.id, leg=done, plan_s=plan_s)
    if landed:
        changes["landed"] = sortie.id
    elif (left_wh := report.left_wh(drone.type.battery_wh)) is not None:
        changes["readings"] = _with_reading(heard.readings, sortie.launch_s, report.at_s, left_wh)
    return noted(heard.replace(**changes), report, flying=not landed)


def _shown(
    heard: Heard, report: DroneReport, here: Point | None, flight: Flight, done: int, planned: Flight
) -> list[str]:
    """The orders that this report shows to be handed over. Where the plan alone puts a drone shows none."""
    if report.stops_done is not None:
        return [visit.order.id for visit in flight.visits[: report.stops_done] if not visit.order.action]
    before, drone = heard.sighting, flight.drone
    if before and before.sortie == flight.sortie.id:
        then_s, there, passed = before.at_s, before.xy, flight.visits[before.leg : done]
    else:
        then_s, there, passed = flight.sortie.launch_s, drone.depot.xy, flight.visits[:done]
    if here is None or not passed:
        return []
    if math.dist(here, drone.depot.xy) <= AT_DEPOT_M < math.dist(passed[-1].order.xy, drone.depot.xy):
        # It may have turned back, or never left. Only its battery can tell.
        left_wh, modelled_wh = report.left_wh(drone.type.battery_wh), Gauge(planned).modelled_wh(math.inf)
        if left_wh is None or flight.launch_wh - left_wh < modelled_wh - GAUGE_ERROR * drone.type.battery_wh:
            return []
    way = [there, *(visit.order.xy for visit in passed), here]
    service_s = sum(visit.order.service_s for visit in passed if math.dist(there, visit.order.xy) > NEAR_M)
    if not can_fly(drone, sum(map(math.dist, way, way[1:])), report.at_s - then_s - service_s / 2):
        return []
    return [visit.order.id for visit in passed if not visit.order.action]


def _with_reading(
    readings: list[tuple[float, float]], launch_s: float, at_s: float, left_wh: float
) -> list[tuple[float, float]]:
    if readings and readings[0][0] < launch_s:
        readings = []
    if readings and at_s < readings[-1][0] + max(_READING_S, (at_s - readings[0][0]) / _READINGS):
        return readings
    readings = [*readings, (at_s, round(left_wh, 3))]
    if len(readings) > _READINGS:
        del readings[min(range(1, _READINGS), key=lambda n: readings[n + 1][0] - readings[n - 1][0])]
    return readings
