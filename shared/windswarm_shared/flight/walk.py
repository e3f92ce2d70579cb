"""A drone on its way. Each thing that it does, by its plan or by its track, adds a segment."""

import math
from itertools import pairwise

from windswarm_shared.flight.air import Air
from windswarm_shared.flight.aircraft import Aircraft
from windswarm_shared.flight.course import Course
from windswarm_shared.flight.segments import Mark, Phase, Segment
from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.model.plan import Fix


class Walk:
    def __init__(
        self, aircraft: Aircraft, air: Air, launch_s: float, depot: Point, power_scale: float
    ) -> None:
        self._aircraft, self._air, self._power_scale = aircraft, air, power_scale
        self._serves_aloft = aircraft.at_stop.height_m > 0
        self._waits_aloft = self._serves_aloft and aircraft.hovers
        self.launch_wh = aircraft.kind.battery_wh
        self.here = Mark(launch_s, depot, aircraft.at_depot.height_m, 0.0)
        self.segments: list[Segment] = []

    def begin_leg(self, number: int, load_kg: float, homeward: bool) -> None:
        aircraft, self._leg, self._load_kg = self._aircraft, number, load_kg
        self._power_w = self._power_scale * aircraft.power_w(load_kg)
        self._wait_w = self._power_w if aircraft.hovers else 0.0
        self._leaves = aircraft.at_stop if number else aircraft.at_depot
        self._reaches = aircraft.at_depot if homeward else aircraft.at_stop

    def fly(self, corners: list[Point], target: Point, up_s: float | None = None) -> None:
        """Climb, cruise, and descend."""
        cruise_m = self._aircraft.cruise_m
        self._change_height("climb", cruise_m, self._leaves.up_s if up_s is None else up_s)
        for corner in corners:
            self._cruise(corner, cruise_m)
        self._cruise(target, cruise_m)
        self._change_height("descent", self._reaches.height_m, self._reaches.down_s)

    def finish_descent(self, target: Point, down_s: float) -> None:
        self._cruise(target, self.here.height_m)  # Every leg ends with a line to its very target.
        self._change_height("descent", self._reaches.height_m, down_s)

    def wait_and_serve(self, start_s: float, end_s: float) -> None:
        """A `start_s` before its arrival breaks a limit. It is flown as written, and saves no energy."""
        arrival = here = self.here
        leg, load_kg, power_w, wait_w = self._leg, self._load_kg, self._power_w, self._wait_w
        if wait_s := start_s - here.time_s:
            used_wh = here.used_wh + wait_w * wait_s / 3600 if wait_s > 0 else here.used_wh
            here = Mark(start_s, here.xy, here.height_m, used_wh)
        self.here = Mark(end_s, here.xy, here.height_m, here.used_wh + power_w * (end_s - start_s) / 3600)
        self.segments.append(Segment("wait", leg, arrival, here, load_kg, wait_w, self._waits_aloft))
        self.segments.append(Segment("service", leg, here, self.here, load_kg, power_w, self._serves_aloft))

    def follow(self, course: Course, fixes: list[Fix]) -> None:
        """Along a leg, from one of its fixes to the next."""
        self.here = self._mark(fixes[0], self._leaves.height_m)
        for before, after in pairwise(fixes):
            start, end = self.here, self._mark(after, self._height_m(course, after))
            phase = "cruise" if start.xy != end.xy else _phase_in_place(before, after)
            segment, line = self._record(phase, end, self._power_w, True), self._air.line(start.xy, end.xy)
            segment.line, segment.length_m = line, line.length_m

    def follow_at_stop(self, fixes: list[Fix], service_from_s: float) -> None:
        for fix in fixes:
            ends = [self._mark(fix, self._reaches.height_m)]
            if self.here.time_s < service_from_s < fix.at_s:
                ends.insert(0, self.here.towards(ends[0], service_from_s))
            for end in ends:
                if self.here.time_s < service_from_s:
                    self._record("wait", end, self._wait_w, self._waits_aloft)
                else:
                    self._record("service", end, self._power_w, self._serves_aloft)

    def _change_height(self, phase: Phase, height_m: float, duration_s: float) -> None:
        if duration_s:
            here, power_w = self.here, self._power_w
            used_wh = here.used_wh + power_w * duration_s / 3600
            self.here = Mark(here.time_s + duration_s, here.xy, height_m, used_wh)
            self.segments.append(Segment(phase, self._leg, here, self.here, self._load_kg, power_w, True))

    def _cruise(self, target: Point, height_m: float) -> None:
        """In a straight line, with a segment for each wind that it meets."""
        origin, power_w = self.here, self._power_w
        line = self._air.line(origin.xy, target)
        left_m = line.length_m
        while left_m > 0 or self.here is origin:
            here, xy = self.here, target
            until_s, length_m = self._air.piece(line, self._aircraft.kind, here.time_s, left_m)
            if (left_m := left_m - length_m) > 0:
                x, y = here.xy
                xy = x + length_m * math.sin(line.heading_rad), y + length_m * math.cos(line.heading_rad)
            used_wh = here.used_wh + power_w * (until_s - here.time_s) / 3600
            self.here = Mark(until_s, xy, height_m, used_wh)
            segment = Segment("cruise", self._leg, here, self.here, self._load_kg, power_w, True)
            segment.line, segment.length_m, segment.continues = line, length_m, here is not origin
            self.segments.append(segment)

    def _record(self, phase: Phase, end: Mark, power_w: float, airborne: bool) -> Segment:
        segment = Segment(phase, self._leg, self.here, end, self._load_kg, power_w, airborne, True)
        self.segments.append(segment)
        self.here = end
        return segment

    def _mark(self, fix: Fix, height_m: float) -> Mark:
        return Mark(fix.at_s, (fix.x, fix.y), height_m, self.launch_wh - fix.battery_wh)

    def _height_m(self, course: Course, fix: Fix) -> float:
        """By what is left of its descent or climb. In mid-leg, that is at a stop that it gave up."""
        cruise_m = self._aircraft.cruise_m
        if fix.down_s is not None:
            low = self._reaches if course.ends_at(fix) else self._aircraft.at_stop
            return low.height_m + (cruise_m - low.height_m) * min(fix.down_s / (low.down_s or math.inf), 1)
        if fix.up_s:
            low = self._leaves if same_place(fix.xy, course.origin) else self._aircraft.at_stop
            return cruise_m - (cruise_m - low.height_m) * min(fix.up_s / (low.up_s or math.inf), 1)
        return cruise_m


def _phase_in_place(before: Fix, after: Fix) -> Phase:
    if before.down_s:
        return "descent"
    return "climb" if before.up_s > after.up_s else "wait"
