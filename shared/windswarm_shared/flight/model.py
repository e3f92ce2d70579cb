"""Fly a sortie into segments, and add up what it costs. Nothing is judged here.

What a sortie's `track` covers is taken from it, and the rest is flown from its last fix.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from windswarm_shared.flight.air import Air
from windswarm_shared.flight.aircraft import Aircraft, Approach
from windswarm_shared.flight.course import Course, courses_of
from windswarm_shared.flight.segments import FlownLeg, Mark, Phase, Segment
from windswarm_shared.flight.walk import Walk
from windswarm_shared.flight.windows import Timing, timing
from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.plan import Fix, Sortie, Totals
from windswarm_shared.model.scenario import Drone, Scenario

if TYPE_CHECKING:
    from windswarm_shared.geo.zones import Zones


class Visit(NamedTuple):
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
        self.air = Air(steady_windows(scenario))
        self._aircraft = {kind.id: Aircraft(kind, scenario) for kind in scenario.fleet}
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
        aircraft, launch_wh = self._aircraft[drone.type.id], drone.type.battery_wh
        orders = [stop.visits(self.orders) for stop in sortie.stops]
        courses = courses_of(drone.depot, orders, sortie.path or [])
        load_kg = sortie.carried_back_kg + sum([order.delivery_kg for order in aboard_before(orders)])
        launch = Mark(sortie.launch_s, courses[0].origin, aircraft.at_depot.height_m, 0.0)
        walk = Walk(aircraft, self.air, self.scenario.rounding, launch, sortie.power_scale)
        visits, legs = [], []
        for number, course in enumerate(courses):
            homeward = number == len(orders)
            leaves = aircraft.at_stop if number else aircraft.at_depot
            reaches = aircraft.at_depot if homeward else aircraft.at_stop
            walk.begin_leg(number, load_kg)
            first = len(walk.segments)
            if number in track:
                at_stop = self._resume_leg(walk, course, track[number], leaves, reaches, launch_wh)
            else:
                way = self._way(course, walk.here.time_s, bool(track))
                _fly_leg(walk, way, leaves.up_s, reaches)
            leg = FlownLeg(walk.segments[first:], walk.segments[first].start, walk.here, load_kg)
            legs.append(leg)
            if homeward:
                break
            order, start_s = orders[number], sortie.stops[number].start_s
            if slip and start_s - leg.end.time_s < -TOLERANCE:
                start_s = leg.end.time_s
            if track and leg.recorded:
                leaving = track.get(number + 1, [])[:1]
                for fix in at_stop + leaving:
                    end = Mark(fix.at_s, fix.xy, reaches.height_m, launch_wh - fix.battery_wh)
                    walk.record_stay(end, start_s)
                if not leaving:
                    walk.stay("wait", max(start_s, walk.here.time_s))
                    walk.stay("service", max(start_s + order.service_s, walk.here.time_s))
            else:
                walk.stay("wait", start_s)
                walk.stay("service", start_s + order.service_s)
            stay = walk.segments[first + len(leg.segments) :]
            visits.append(Visit(order, leg, start_s, stay, timing(order, start_s, self.scenario.costs)))
            load_kg = max(0.0, load_kg - order.delivery_kg + order.pickup_kg)
        return Flight(sortie, drone, walk.segments, visits, legs, launch_wh)

    def cost(self, energy_wh: float, distance_m: float, visits: Sequence[Visit]) -> float:
        """The price of some flying, without any drone's fixed cost."""
        costs = self.scenario.costs
        windows = sum(costs.early_per_s * visit.early_s + costs.late_per_s * visit.late_s for visit in visits)
        return costs.per_wh * energy_wh + costs.per_m * distance_m + windows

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
            loading_rate=fmean(flight.loading_rate for flight in flights) if flights else None,
            battery_use=fmean(flight.battery_use for flight in flights) if flights else None,
        )

    def _way(self, course: Course, time_s: float, may_leave_zone: bool) -> list[Point]:
        """The points of a leg: as the path has them, or else by the shortest way at that time."""
        origin, target, corners = course.origin, course.target, course.corners
        if corners is not None or (zones := self.zones_at(time_s)) is None:
            return [origin, *(corners or []), target]
        points = [origin]
        if may_leave_zone and zones.containing(*origin) and not zones.containing(*target):
            points.append(zones.way_out(origin))
        corners = zones.shortest_path(points[-1], target)
        if corners is None and self.closings_s and (standing := self.zones_at(-math.inf)):
            corners = standing.shortest_path(points[-1], target)  # It can still keep out of these.
        return [*points, *(corners or []), target]

    def _resume_leg(
        self,
        walk: Walk,
        course: Course,
        fixes: list[Fix],
        leaves: Approach,
        reaches: Approach,
        full_wh: float,
    ) -> list[Fix]:
        """A leg that the track tells of, wholly or in part. Returns the fixes after its arrival."""
        arrival = len(fixes)
        while arrival and fixes[arrival - 1].down_s == 0 and course.ends_at(fixes[arrival - 1]):
            arrival -= 1
        on_the_way = fixes[: max(arrival, 1)] + fixes[arrival : arrival + 1]

        def mark(fix: Fix) -> Mark:
            height_m = cruise_m = walk.aircraft.cruise_m
            # Anywhere but at the ends of its leg, it was over a stop that it has since given up.
            if fix.down_s is not None:
                low_m, down_s, _ = reaches if course.ends_at(fix) else walk.aircraft.at_stop
                height_m = low_m + (cruise_m - low_m) * min(fix.down_s / (down_s or math.inf), 1)
            elif fix.up_s:
                low_m, _, up_s = leaves if same_place(fix.xy, course.origin) else walk.aircraft.at_stop
                height_m = cruise_m - (cruise_m - low_m) * min(fix.up_s / (up_s or math.inf), 1)
            return Mark(fix.at_s, fix.xy, height_m, full_wh - fix.battery_wh)

        walk.here, last = replace(mark(fixes[0]), height_m=leaves.height_m), on_the_way[-1]
        for before, after in pairwise(on_the_way):
            end = mark(after)
            walk.record_move("cruise" if end.xy != walk.here.xy else _phase_in_place(before, after), end)
        if arrival < len(fixes):
            return fixes[arrival + 1 :]
        if last.down_s is not None and course.ends_at(last):
            walk.cruise(course.target, walk.here.height_m)
            walk.change_height("descent", reaches.height_m, last.down_s)
        else:
            onward = course.onward_from([fix.xy for fix in fixes])
            _fly_leg(walk, self._way(onward, last.at_s, may_leave_zone=True), last.up_s, reaches)
        return []


def _fly_leg(walk: Walk, way: list[Point], up_s: float, reaches: Approach) -> None:
    cruise_m = walk.aircraft.cruise_m
    walk.change_height("climb", cruise_m, up_s)
    for point in way[1:]:
        walk.cruise(point, cruise_m)
    walk.change_height("descent", reaches.height_m, reaches.down_s)


def _phase_in_place(before: Fix, after: Fix) -> Phase:
    if before.down_s:
        return "descent"
    return "climb" if before.up_s > after.up_s else "wait"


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


def power_w(drone: DroneType, load_kg: float) -> float:
    return drone.chi * (drone.empty_kg + load_kg) ** 1.5
