"""A drone on its way. Each thing that it does, by its plan or by its track, adds a segment."""

import math

from windswarm_shared.flight.air import Air, Line
from windswarm_shared.flight.aircraft import Aircraft
from windswarm_shared.flight.segments import Mark, Phase, Segment
from windswarm_shared.geo.plane import Point


class Walk:
    def __init__(
        self, aircraft: Aircraft, air: Air, rounding: str | None, launch: Mark, power_scale: float
    ) -> None:
        self.aircraft, self._air, self._rounding, self._power_scale = aircraft, air, rounding, power_scale
        self.here = launch
        self.segments: list[Segment] = []

    def begin_leg(self, number: int, load_kg: float) -> None:
        self._leg, self._load_kg = number, load_kg
        self._power_w = self._power_scale * self.aircraft.power_w(load_kg)

    def change_height(self, phase: Phase, height_m: float, duration_s: float) -> None:
        start = self.here
        if duration_s:
            used_wh = start.used_wh + self._power_w * duration_s / 3600
            self.here = end = Mark(start.time_s + duration_s, start.xy, height_m, used_wh)
            self.segments.append(Segment(phase, self._leg, start, end, self._load_kg, self._power_w, True))

    def cruise(self, target: Point, height_m: float) -> None:
        """In a straight line, with a segment for each wind that it meets."""
        start, power_w, continues = self.here, self._power_w, False
        line = self._line(start.xy, target)
        left_m = line.length_m
        while True:
            until_s, length_m = self._air.piece(line, self.aircraft.kind, start.time_s, left_m)
            left_m, xy = left_m - length_m, target
            if left_m > 0:
                x, y = start.xy
                xy = x + length_m * math.sin(line.heading_rad), y + length_m * math.cos(line.heading_rad)
            used_wh = start.used_wh + power_w * (until_s - start.time_s) / 3600
            self.here = end = Mark(until_s, xy, height_m, used_wh)
            self.segments.append(
                Segment(
                    "cruise",
                    self._leg,
                    start,
                    end,
                    self._load_kg,
                    power_w,
                    True,
                    False,
                    line,
                    length_m,
                    continues,
                )
            )
            if left_m <= 0:
                return
            start, continues = end, True

    def stay(self, phase: Phase, until_s: float) -> None:
        """Wait or serve at a stop."""
        start = end = self.here
        power_w, airborne = self._at_stop(phase)
        if until_s != start.time_s:
            used_wh = start.used_wh + power_w * max(until_s - start.time_s, 0.0) / 3600
            self.here = end = Mark(until_s, start.xy, start.height_m, used_wh)
        self.segments.append(Segment(phase, self._leg, start, end, self._load_kg, power_w, airborne))

    def record_move(self, phase: Phase, end: Mark) -> None:
        """On a leg, as far as the next fix."""
        start, self.here = self.here, end
        line = self._line(start.xy, end.xy)
        self.segments.append(
            Segment(
                phase, self._leg, start, end, self._load_kg, self._power_w, True, True, line, line.length_m
            )
        )

    def record_stay(self, end: Mark, service_from_s: float) -> None:
        """At a stop, as far as the next fix."""
        if self.here.time_s < service_from_s < end.time_s:
            self.record_stay(self.here.towards(end, service_from_s), service_from_s)
        phase: Phase = "wait" if self.here.time_s < service_from_s else "service"
        start, self.here = self.here, end
        self.segments.append(
            Segment(phase, self._leg, start, end, self._load_kg, *self._at_stop(phase), True)
        )

    def _at_stop(self, phase: Phase) -> tuple[float, bool]:
        """What it draws there, and whether it is off the ground."""
        if phase == "wait" and not self.aircraft.hovers:
            return 0.0, False
        return self._power_w, self.aircraft.at_stop.height_m > 0

    def _line(self, origin: Point, target: Point) -> Line:
        east_m, north_m = target[0] - origin[0], target[1] - origin[1]
        length_m = math.sqrt(east_m * east_m + north_m * north_m)
        if rounding := self._rounding:
            length_m = math.floor(length_m * 10) / 10 if rounding == "dimacs" else math.floor(length_m + 0.5)
        return Line(math.atan2(east_m, north_m), length_m)
