"""What a flight is made of: segments, between whose ends a drone moves and draws evenly."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from windswarm_shared.flight.air import Line
from windswarm_shared.geo.plane import Point

Phase = Literal["climb", "cruise", "descent", "wait", "service"]


# Nothing changes these once they are made, but frozen ones would take three times as long to make.
@dataclass(slots=True)
class Mark:
    """A drone at one moment."""

    time_s: float
    xy: Point
    height_m: float  # above the ground. A drone without climb rates is always at cruise height
    used_wh: float  # since launch

    def towards(self, end: "Mark", time_s: float) -> "Mark":
        """The drone at a time between this moment and `end`."""
        share = (time_s - self.time_s) / (end.time_s - self.time_s)

        def part_way(first: float, last: float) -> float:
            return first + share * (last - first)

        xy = part_way(self.xy[0], end.xy[0]), part_way(self.xy[1], end.xy[1])
        return Mark(time_s, xy, part_way(self.height_m, end.height_m), part_way(self.used_wh, end.used_wh))


@dataclass(slots=True)
class Segment:
    """Each starts where the one before ends. A wait runs backwards if its service starts before arrival."""

    phase: Phase
    leg: int  # from 0. The time at a stop counts with the leg that ends there
    start: Mark
    end: Mark
    load_kg: float
    power_w: float  # what it is expected to draw, with its sortie's `power_scale`
    airborne: bool
    recorded: bool = False  # between fixes of the track, which then tell its times, places and energy
    line: Line | None = None  # the straight line that it flies, all of it or a part
    length_m: float = 0.0
    continues: bool = False  # it flies on along the line of the segment before, in the next wind

    @property
    def duration_s(self) -> float:
        return self.end.time_s - self.start.time_s

    @property
    def energy_wh(self) -> float:
        return self.end.used_wh - self.start.used_wh


def since(segments: Iterable[Segment], time_s: float) -> list[Segment]:
    """What is left of them at that time."""
    return [
        replace(one, start=one.start.towards(one.end, time_s)) if one.start.time_s < time_s else one
        for one in segments
        if one.end.time_s > time_s
    ]


def between(segments: Iterable[Segment], from_s: float, until_s: float) -> list[Segment]:
    """What lies of them between these times."""
    begun = [one for one in segments if one.start.time_s < until_s] if from_s < until_s else []
    return [
        replace(one, end=one.start.towards(one.end, until_s)) if one.end.time_s > until_s else one
        for one in since(begun, from_s)
    ]


@dataclass(slots=True)
class FlownLeg:
    """The segments from leaving one place until arriving at the next."""

    segments: list[Segment]
    start: Mark  # before the climb
    end: Mark  # after the descent
    load_kg: float

    @property
    def distance_m(self) -> float:
        return sum([segment.length_m for segment in self.segments])

    @property
    def energy_wh(self) -> float:
        return self.end.used_wh - self.start.used_wh

    @property
    def power_w(self) -> float:
        """The most that it is expected to draw."""
        return max(segment.power_w for segment in self.segments)

    @property
    def up_s(self) -> float:
        """What it takes to get to level flight, from its origin or its last fix."""
        for segment in self.segments:
            if not segment.recorded:
                return segment.duration_s if segment.phase == "climb" else 0.0
        return 0.0

    @property
    def recorded(self) -> bool:
        """Whether the track runs to its end."""
        return self.segments[-1].recorded

    @property
    def points(self) -> list[Point]:
        """Its origin, its fixes, the corners of any detour, and its target."""
        return [mark.xy for mark in self._corners()]

    @property
    def times_s(self) -> list[float]:
        """At each of the points. The first is before the climb, and the last after the descent."""
        return [mark.time_s for mark in self._corners()]

    @property
    def cruise(self) -> list[Segment]:
        return [segment for segment in self.segments if segment.phase == "cruise"]

    @property
    def ahead(self) -> "FlownLeg":
        """Its part from the last fix on."""
        rest = [segment for segment in self.segments if not segment.recorded]
        return FlownLeg(rest, rest[0].start if rest else self.end, self.end, self.load_kg)

    def _corners(self) -> list[Mark]:
        corners = [self.start]
        for segment in self.segments:
            if segment.continues or (segment.phase == "descent" and not segment.recorded):
                corners[-1] = segment.end
            elif segment.line:
                corners.append(segment.end)
        return corners
