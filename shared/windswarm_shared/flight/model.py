"""Fly a sortie into segments, and add up what it costs. Nothing is judged here.

What a sortie's `track` covers is taken from it, and the rest is flown from its last fix.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from windswarm_shared.flight.air import Air
from windswarm_shared.flight.aircraft import Aircraft
from windswarm_shared.flight.course import Course, courses_of
from windswarm_shared.flight.segments import FlownLeg, Mark, Segment
from windswarm_shared.flight.walk import Walk
from windswarm_shared.flight.windows import Timing, timing, wait_s
from windswarm_shared.geo.plane import Point
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Fix, Sortie, Totals
from windswarm_shared.model.scenario import Drone, Scenario

if TYPE_CHECKING:
    from windswarm_shared.geo.zones import Zones


@dataclass(slots=True)
class Visit:
    order: Order  # at a shipment's origin, its `Collection`
    leg: FlownLeg
    start_s: float
    segments: list[Segment]  # its wait and its service
    timing: Timing

    @property
    def arrival_s(self) -> float:
        return self.leg.end.time_s

    @property
    def depart_s(self) -> float:
        return self.segments[-1].end.time_s

    @property
    def used_wh(self) -> float:
        """From launch until it leaves."""
        return self.segments[-1].end.used_wh

    @property
    def early_s(self) -> float:
        return self.timing.early_s

    @property
    def late_s(self) -> float:
        return self.timing.late_s


class Flight(NamedTuple):
    sortie: Sortie
    drone: Drone
    segments: list[Segment]  # from launch to landing
    visits: list[Visit]
    legs: list[FlownLeg]  # one to each visit, then the leg home
    launch_wh: float  # in its battery

    @property
    def energy_wh(self) -> float:
        return self.legs[-1].end.used_wh

    @property
    def usable_wh(self) -> float:
        """What it may use and still keep its reserve."""
        return self.drone.type.usable_wh - (self.drone.type.battery_wh - self.launch_wh)

    @property
    def landing_s(self) -> float:
        return self.legs[-1].end.time_s

    @property
    def ready_s(self) -> float:
        """When its drone can launch again."""
        return self.landing_s + self.drone.depot.turnaround_s

    @property
    def marks(self) -> list[Mark]:
        """Every moment from launch to landing at which its velocity changes."""
        return [mark for leg in self.legs for mark in (leg.start, *[one.end for one in leg.segments])]

    @property
    def distance_m(self) -> float:
        return sum([segment.length_m for segment in self.segments])

    @property
    def loading_rate(self) -> float:
        """As in the paper's Table 7: the plain mean over the legs, the leg home included."""
        payload_kg = self.drone.type.max_payload_kg
        return sum(leg.load_kg for leg in self.legs) / len(self.legs) / payload_kg if payload_kg else 0.0

    @property
    def battery_use(self) -> float:
        return self.energy_wh / self.drone.type.battery_wh


class FlightModel:
    """A planar scenario, indexed for flying sorties in it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.drones = {drone.name: drone for drone in scenario.drones()}
        self.orders = {order.id: order for order in scenario.orders}
        self.air = Air(steady_windows(scenario), scenario.rounding)
        self._aircraft = {
            kind.id: Aircraft(kind, scenario.cruise_altitude_m, hovers=scenario.hovers(kind))
            for kind in scenario.fleet
        }
        self.closings_s = sorted({zone.closed_s for zone in scenario.no_fly if zone.closed_s is not None})
        self._zones: dict[int, Zones | None] = {}  # by how many closings have happened

    @property
    def zones(self) -> "Zones | None":
        return self.zones_at(math.inf)

    def zones_at(self, time_s: float) -> "Zones | None":
        if not self.scenario.no_fly:
            return None
        from windswarm_shared.geo.zones import shared_zones  # shapely is slow to import

        if (closings := bisect_right(self.closings_s, time_s)) not in self._zones:
            zones = [z for z in self.scenario.no_fly if z.closed_s is None or z.closed_s <= time_s]
            self._zones[closings] = shared_zones(zones) if zones else None
        return self._zones[closings]

    def fly(self, sortie: Sortie, *, slip: bool = False) -> Flight:
        """Fly `sortie` as written. With `slip`, a service that the drone is late for starts on arrival."""
        drone, track = self.drones[sortie.drone], _fixes_by_leg(sortie)
        orders = [stop.visits(self.orders) for stop in sortie.stops]
        courses = courses_of(drone.depot, orders, sortie.path or [])
        load_kg = sortie.carried_back_kg + sum([order.delivery_kg for order in aboard_before(orders)])
        aircraft = self._aircraft[drone.type.id]
        walk = Walk(aircraft, self.air, sortie.launch_s, courses[0].origin, sortie.power_scale)
        if sortie.launch_wh is not None:
            walk.launch_wh = sortie.launch_wh
        segments, visits, legs, costs = walk.segments, [], [], self.scenario.costs
        for number, course in enumerate(courses):
            homeward, first = number == len(orders), len(segments)
            walk.begin_leg(number, load_kg, homeward)
            if number in track:
                self._resume_leg(walk, course, track[number], ends=homeward and sortie.lost_s is not None)
            else:
                walk.fly(self._corners(course, walk.here.time_s, bool(track)), course.target)
            leg = FlownLeg(segments[first:], segments[first].start, walk.here, load_kg)
            legs.append(leg)
            if homeward:
                break
            order, start_s, first = orders[number], sortie.stops[number].start_s, len(segments)
            if slip and start_s - leg.end.time_s < -TOLERANCE:
                start_s = leg.end.time_s
            if track and leg.recorded:
                at_stop = track[number][course.arrival_among(track[number]) + 1 :]
                _resume_stop(walk, at_stop, track.get(number + 1, [])[:1], start_s, order.service_s)
            else:
                walk.wait_and_serve(start_s, start_s + order.service_s)
            visits.append(Visit(order, leg, start_s, segments[first:], timing(order, start_s, costs)))
            load_kg = max(0.0, load_kg - order.delivery_kg + order.pickup_kg)
        return Flight(sortie, drone, segments, visits, legs, walk.launch_wh)

    def cost(self, energy_wh: float, distance_m: float, visits: Sequence[Visit]) -> float:
        """The price of some flying, without any drone's fixed cost."""
        costs = self.scenario.costs
        windows = sum(costs.early_per_s * visit.early_s + costs.late_per_s * visit.late_s for visit in visits)
        waiting = costs.wait_per_s * (self.wait_s(visits) or 0)
        return costs.per_wh * energy_wh + costs.per_m * distance_m + windows + waiting

    def wait_s(self, visits: Sequence[Visit]) -> float | None:
        """None if waiting has no price: a day then keeps no times of booking."""
        if not self.scenario.costs.wait_per_s:
            return None
        opening_s = self.scenario.hours_s[0]
        return math.fsum(wait_s(visit.order, visit.start_s, opening_s) for visit in visits)

    def fixed_cost(self, flights: Sequence[Flight]) -> float:
        return sum({flight.drone.name: flight.drone.type.fixed_cost for flight in flights}.values())

    def totals(self, flights: Sequence[Flight]) -> Totals:
        visits = [visit for flight in flights for visit in flight.visits]
        energy_wh = sum(flight.energy_wh for flight in flights)
        distance_m = sum(flight.distance_m for flight in flights)
        return Totals(
            cost=self.cost(energy_wh, distance_m, visits) + self.fixed_cost(flights),
            energy_wh=energy_wh,
            distance_m=distance_m,
            early_s=sum(visit.early_s for visit in visits),
            late_s=sum(visit.late_s for visit in visits),
            wait_s=self.wait_s(visits),
            loading_rate=fmean(flight.loading_rate for flight in flights) if flights else None,
            battery_use=fmean(flight.battery_use for flight in flights) if flights else None,
        )

    def _corners(self, course: Course, time_s: float, may_leave_zone: bool) -> list[Point]:
        """The corners of a leg: as the path has them, or else by the shortest way at that time."""
        if course.written is not None or (zones := self.zones_at(time_s)) is None:
            return course.corners
        origin, target = course.origin, course.target
        points = [origin]
        if may_leave_zone and zones.containing(*origin) and not zones.containing(*target):
            points.append(zones.way_out(origin))
        corners = zones.shortest_path(points[-1], target)
        if corners is None and self.closings_s and (standing := self.zones_at(-math.inf)):
            corners = standing.shortest_path(points[-1], target)  # It can still keep out of these.
        return [*points[1:], *(corners or [])]

    def _resume_leg(self, walk: Walk, course: Course, fixes: list[Fix], ends: bool) -> None:
        """A leg that the track tells of, wholly or in part. That of a lost drone `ends` at its last fix."""
        arrival, last = course.arrival_among(fixes), fixes[-1]
        if arrival < len(fixes):
            walk.follow(course, [*fixes[: max(arrival, 1)], fixes[arrival]])
            return
        if ends:
            walk.follow(course, [*fixes, last])  # So that it has a segment, though it has only one fix.
            return
        walk.follow(course, fixes)
        if last.down_s is not None and course.ends_at(last):
            walk.finish_descent(course.target, last.down_s)
        else:
            onward = course.onward_from([fix.xy for fix in fixes])
            walk.fly(self._corners(onward, last.at_s, may_leave_zone=True), course.target, last.up_s)


def _resume_stop(walk: Walk, fixes: list[Fix], leaving: list[Fix], start_s: float, service_s: float) -> None:
    """A stop that the track tells of: wholly if it has a fix on `leaving`, or else of its beginning."""
    walk.follow_at_stop(fixes + leaving, start_s)
    if not leaving:
        walk.wait_and_serve(max(start_s, walk.here.time_s), max(start_s + service_s, walk.here.time_s))


def aboard_before(orders: Sequence[Order]) -> list[Order]:
    """Of the orders at these stops, those whose parcels are aboard at first, and not collected later."""
    collected, aboard = set(), []
    for order in orders:
        if order.action:
            collected.add(order.id)
        elif order.has_parcel and order.id not in collected:
            aboard.append(order)
    return aboard


def _fixes_by_leg(sortie: Sortie) -> dict[int, list[Fix]]:
    fixes: dict[int, list[Fix]] = {}
    for fix in sortie.track or ():
        fixes.setdefault(fix.leg, []).append(fix)
    return fixes
