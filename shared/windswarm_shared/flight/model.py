"""Fly a sortie, leg by leg, and add up what it costs. Nothing is judged here.

What a sortie's `track` covers is taken from it, and the rest is flown from its last fix.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from windswarm_shared.flight.air import Air, Track
from windswarm_shared.flight.course import Course, courses_of
from windswarm_shared.flight.windows import Timing, timing
from windswarm_shared.geo.plane import Point
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.plan import Fix, Sortie, Totals
from windswarm_shared.model.scenario import Drone, Scenario

if TYPE_CHECKING:
    from windswarm_shared.geo.zones import Zones


class FlownLeg(NamedTuple):
    points: list[Point]  # its origin, the corners of any detour, its target
    times_s: list[float]  # at each of the points. The first is before the climb, the last after the descent
    tracks: list[Track]  # between the points
    up_s: float  # spent over its origin, or over the last fix
    down_s: float  # and over its target
    distance_m: float
    load_kg: float
    energy_wh: float
    recorded: int = 0  # how many of its tracks, from the first, lie between fixes

    @property
    def level_times_s(self) -> list[float]:
        """At each of the points, at cruise height."""
        times_s = list(self.times_s)
        times_s[self.recorded] += self.up_s
        times_s[-1] -= self.down_s
        return times_s

    @property
    def ahead(self) -> "FlownLeg":
        """Its way from the last fix on. The distance and the energy stay those of the whole leg."""
        if not (n := self.recorded):
            return self
        return self._replace(
            points=self.points[n:], times_s=self.times_s[n:], tracks=self.tracks[n:], recorded=0
        )


class Visit(NamedTuple):
    order: Order  # at a shipment's origin, its `Collection`
    leg: FlownLeg
    start_s: float
    depart_s: float
    used_wh: float  # from launch until it leaves
    timing: Timing

    @property
    def arrival_s(self) -> float:
        return self.leg.times_s[-1]

    @property
    def early_s(self) -> float:
        return self.timing.early_s

    @property
    def late_s(self) -> float:
        return self.timing.late_s


class Flight(NamedTuple):
    sortie: Sortie
    drone: Drone
    visits: list[Visit]
    legs: list[FlownLeg]  # one to each visit, then the leg home
    energy_wh: float

    @property
    def landing_s(self) -> float:
        return self.legs[-1].times_s[-1]

    @property
    def ready_s(self) -> float:
        """When its drone can launch again."""
        return self.landing_s + self.drone.depot.turnaround_s

    @property
    def outset(self) -> tuple[int, float, float]:
        """Where flying by the forecast begins: on which leg, when, and with how much energy used."""
        if not self.sortie.track:
            return 0, self.sortie.launch_s, 0.0
        last = self.sortie.track[-1]
        for visit in self.visits[last.leg : last.leg + 1]:
            if not visit.leg.ahead.tracks:
                return last.leg + 1, visit.depart_s, visit.used_wh
        return last.leg, last.at_s, self.drone.type.battery_wh - last.battery_wh

    @property
    def distance_m(self) -> float:
        return sum(leg.distance_m for leg in self.legs)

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
        self._transitions = {kind.id: kind.transitions(scenario.cruise_altitude_m) for kind in scenario.fleet}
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
        drone, draw, fixes = self.drones[sortie.drone], sortie.draw, _fixes_by_leg(sortie)
        kind, orders = drone.type, [stop.visits(self.orders) for stop in sortie.stops]
        courses = courses_of(drone.depot, orders, sortie.path or [])
        load_kg = sortie.carried_back_kg + sum(order.delivery_kg for order in aboard_before(orders))
        up_s, stop_down_s, stop_up_s, depot_down_s = self._transitions[kind.id]
        time_s, used_wh, visits = sortie.launch_s, 0.0, []

        def fly_leg(number: int, down_s: float) -> FlownLeg:
            if number in fixes:
                return self._resume_leg(kind, courses[number], fixes[number], load_kg, down_s, draw)
            way = self._way(courses[number], time_s, may_leave_zone=bool(fixes))
            return self._fly_leg(kind, way, time_s, load_kg, up_s, down_s, draw)

        for number, (stop, order) in enumerate(zip(sortie.stops, orders, strict=True)):
            leg = fly_leg(number, stop_down_s)
            wait_s = stop.start_s - leg.times_s[-1]
            start_s = leg.times_s[-1] if slip and wait_s < -TOLERANCE else stop.start_s
            time_s, service_s, used_wh = start_s + order.service_s, order.service_s, used_wh + leg.energy_wh
            if leg.recorded == len(leg.tracks):  # The track tells of the stop too, or of its beginning.
                left = fixes.get(number + 1)
                seen = left[0] if left else fixes[number][-1]
                time_s = seen.at_s if left else max(time_s, seen.at_s)
                wait_s, service_s = start_s - seen.at_s, min(service_s, time_s - seen.at_s)
                used_wh = kind.battery_wh - seen.battery_wh
            hover_s = max(0.0, wait_s) if self.scenario.hovers(kind) else 0.0
            used_wh += draw * _energy_wh(kind, load_kg, hover_s + service_s)
            visits.append(
                Visit(order, leg, start_s, time_s, used_wh, timing(order, start_s, self.scenario.costs))
            )
            load_kg, up_s = max(0.0, load_kg - order.delivery_kg + order.pickup_kg), stop_up_s
        home = fly_leg(len(orders), depot_down_s)
        legs = [*(visit.leg for visit in visits), home]
        return Flight(sortie, drone, visits, legs, used_wh + home.energy_wh)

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
        self, drone: DroneType, course: Course, fixes: list[Fix], load_kg: float, down_s: float, draw: float
    ) -> FlownLeg:
        """A leg that the track tells of, wholly or in part."""
        there = 0
        while there < len(fixes) and fixes[-1 - there].down_s == 0 and course.ends_at(fixes[-1 - there]):
            there += 1
        if there:  # The first of these is its arrival, and the others were taken at the stop.
            fixes = [*fixes[: max(len(fixes) - there, 1)], fixes[-there]]
        last = fixes[-1]
        if there:
            rest = FlownLeg([last.xy], [last.at_s], [], 0, 0, 0, load_kg, 0)
        elif last.down_s is not None and course.ends_at(last):
            rest = self._fly_leg(drone, [last.xy, course.target], last.at_s, load_kg, 0, last.down_s, draw)
        else:
            way = self._way(course.onward_from([fix.xy for fix in fixes]), last.at_s, may_leave_zone=True)
            rest = self._fly_leg(drone, way, last.at_s, load_kg, last.up_s, down_s, draw)
        tracks = [self._track(one.xy, other.xy) for one, other in pairwise(fixes)]
        return rest._replace(
            points=[*(fix.xy for fix in fixes[:-1]), *rest.points],
            times_s=[*(fix.at_s for fix in fixes[:-1]), *rest.times_s],
            tracks=tracks + rest.tracks,
            distance_m=sum(track.length_m for track in tracks) + rest.distance_m,
            energy_wh=fixes[0].battery_wh - last.battery_wh + rest.energy_wh,
            recorded=len(tracks),
        )

    def _fly_leg(
        self,
        drone: DroneType,
        points: list[Point],
        depart_s: float,
        load_kg: float,
        up_s: float,
        down_s: float,
        draw: float,
    ) -> FlownLeg:
        tracks = [self._track(origin, target) for origin, target in pairwise(points)]
        times_s, distance_m = [depart_s + up_s], 0.0
        for track in tracks:
            times_s.append(self.air.arrival_s(track, drone, times_s[-1]))
            distance_m += track.length_m
        times_s[0], times_s[-1] = depart_s, times_s[-1] + down_s
        energy_wh = draw * _energy_wh(drone, load_kg, times_s[-1] - depart_s)
        return FlownLeg(points, times_s, tracks, up_s, down_s, distance_m, load_kg, energy_wh)

    def _track(self, origin: Point, target: Point) -> Track:
        east_m, north_m = target[0] - origin[0], target[1] - origin[1]
        length_m = math.sqrt(east_m * east_m + north_m * north_m)
        if rounding := self.scenario.rounding:
            length_m = math.floor(length_m * 10) / 10 if rounding == "dimacs" else math.floor(length_m + 0.5)
        return Track(math.atan2(east_m, north_m), length_m)


def aboard_before(orders: Sequence[Order]) -> list[Order]:
    """Of the orders at these stops, those whose parcels are aboard at first, and not collected later."""
    collected, aboard = set(), []
    for order in orders:
        if order.action:
            collected.add(order.id)
        elif order.has_parcel and order.id not in collected:
            aboard.append(order)
    return aboard


def power_w(drone: DroneType, load_kg: float) -> float:
    return drone.chi * (drone.empty_kg + load_kg) ** 1.5


def _energy_wh(drone: DroneType, load_kg: float, duration_s: float) -> float:
    return power_w(drone, load_kg) * duration_s / 3600


def _fixes_by_leg(sortie: Sortie) -> dict[int, list[Fix]]:
    fixes: dict[int, list[Fix]] = {}
    for fix in sortie.track or ():
        fixes.setdefault(fix.leg, []).append(fix)
    return fixes
