"""OpenAir: a record on each line, with arcs, circles and airways, and the records of its later versions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from aerofiles.openair.reader import LowLevelReader

from windswarm.readers.validation import quoted
from windswarm.readers.zones import curves
from windswarm.readers.zones.listing import (
    GROUND,
    Area,
    Floor,
    Listing,
    Ring,
    code,
    floor,
    number,
    ring,
    text,
)
from windswarm.readers.zones.periods import UNKNOWN, WEEKDAYS, Period, hours, period

NAUTICAL_MILE_M = 1852
# These only say whom to call. They cover whole countries, from the ground up.
SERVICE_AREAS = {"FIR", "UIR", "ACCSEC", "FIS"}
_FOR_DISPLAY = ("SP", "SB")
_TERRAIN = ("TO", "TC")
_HEIGHT = re.compile(r"(-?\d+(?:\.\d+)?) ?(FT|FEET|F|M(?!SL))? ?([A-Z]*)")
_WEEKLY = re.compile(r"([A-Z,-]+) (\S+)/(\S+)(?: (\S+)/(\S+))?")


def is_openair(content: str) -> bool:
    """Lines of prose begin with "An" and "Da" too, so a shape's record needs capitals or a figure."""
    records = (r"A[CN][ \t]", r"(?-i:D[PCABY])[ \t]|D[PCABY][ \t]+\d")
    return all(re.search(rf"(?im)(?:^|\r)[ \t]*(?:{record})", content) for record in records)


def read_openair(content: str) -> list[Listing]:
    airspaces = [_Airspace()]
    for line_number, line in enumerate(re.split(r"\r\n?|\n", content), 1):
        record, _, value = (text(line.partition("*")[0]) or "").partition(" ")
        if (record := record.upper()) and record not in _FOR_DISPLAY:
            if airspaces[-1].ends_before(record):
                airspaces.append(_Airspace(centre=airspaces[-1].centre))
            airspaces[-1].add(record, value, line_number)
    return [airspace.listing() for airspace in airspaces if airspace.is_airspace()]


@dataclass
class _Airspace:
    line_number: int = 0
    centre: Ring | None = None
    clockwise: bool = True
    width_m: float = 0
    attributes: dict[str, list[str]] = field(default_factory=dict)
    border: list[Ring] = field(default_factory=list)
    bands: list[Ring] = field(default_factory=list)
    circles: list[Area] = field(default_factory=list)
    airway: list[tuple[Ring, float]] = field(default_factory=list)
    fault: str | None = None

    def ends_before(self, record: str) -> bool:
        """A class begins an airspace, but some files put the name first or leave the class out."""
        if record not in ("AC", "AN", *_TERRAIN):
            return False
        is_drawn = bool(self.border or self.circles or self.airway or self.fault)
        return record in self.attributes or (is_drawn and (record != "AN" or "AC" not in self.attributes))

    def is_airspace(self) -> bool:
        has_content = self.attributes or self.border or self.circles or self.airway
        return bool(has_content) and not self.attributes.keys() & set(_TERRAIN)

    def add(self, record: str, value: str, line_number: int) -> None:
        self.line_number = self.line_number or line_number
        if re.fullmatch("A[A-Z]", record) or record in _TERRAIN:
            self.attributes.setdefault(record, []).append(value)
            return
        try:
            self._draw(LowLevelReader(None).parse_line(f"{record} {value.upper()}".strip()))
        except (ValueError, TypeError, AttributeError, OverflowError) as error:
            why = f": {error}" if str(error).startswith("its ") else ""
            self.fault = (
                self.fault or f"line {line_number}, {quoted(f'{record} {value}')}, cannot be read{why}"
            )
            self.centre = None  # It may have been a new centre, and the one before must not stand in for it.

    def _draw(self, line: dict[str, Any]) -> None:
        match line:
            case {"type": "V", "name": "X", "value": position}:
                self.centre = _point(position)
            case {"type": "V", "name": "D", "value": clockwise}:
                self.clockwise = clockwise
            case {"type": "V", "name": "W", "value": width}:
                self.width_m = NAUTICAL_MILE_M * (number(width) or 0)
            case {"type": "V", "name": "Z"}:
                pass  # The zoom at which a display shows it.
            case {"type": "DP", "value": position}:
                self.border.append(_point(position))
            case {"type": "DY", "value": position}:
                if not 0 < self.width_m < curves.MAX_RADIUS_M:
                    raise ValueError("its width must come first, in V W=")
                self.airway.append((_point(position), self.width_m / 2))
            case {"type": "DC", "value": radius}:
                self.circles.append(curves.circle(self._centre(), radius, NAUTICAL_MILE_M))
            case {"type": "DA", "radius": radius, "start": start_deg, "end": end_deg}:
                self.border += list(self._arc(start_deg, end_deg, (NAUTICAL_MILE_M * radius,) * 2))
            case {"type": "DB", "start": start, "end": end}:
                ends = (curves.WGS84.inv(*self._centre(), *_point(position)) for position in (start, end))
                (start_deg, _, start_m), (end_deg, _, end_m) = ends
                between = self._arc(start_deg, end_deg, (start_m, end_m))[1:-1]
                self.border += [_point(start), *between, _point(end)]
            case _:
                raise ValueError

    def _centre(self) -> Ring:
        if self.centre is None:
            raise ValueError("its centre must come first, in V X=")
        return self.centre

    def _arc(self, start_deg: float, end_deg: float, radii_m: tuple[float, float]) -> Ring:
        turn = 1 if self.clockwise else -1
        sweep_deg = turn * ((turn * (end_deg - start_deg)) % 360 or 360)
        points, band = curves.arc(self._centre(), start_deg, sweep_deg, radii_m)
        self.bands.append(band)
        return points

    def listing(self) -> Listing:
        first = {record: values[0] for record, values in self.attributes.items()}
        floors = [_floor(height) for height in self.attributes.get("AL", [])] or [GROUND]
        # An exception only shortens the times, so it is safe to leave out.
        times = [code(each) for each in self.attributes.get("AA", []) if not code(each).startswith("EXCEPT")]
        return Listing(
            f"line {self.line_number}",
            [area._replace(floors=floors) for area in self._areas()] or [Area(fault="has no outline")],
            name=first.get("AN") or None,
            identifier=first.get("AI") or None,
            periods=[_period(each) for each in times],
            bans=code(first.get("AY") or first.get("AC")) not in SERVICE_AREAS,
        )

    def _areas(self) -> Iterator[Area]:
        if self.fault:
            corners = [*self.border, *(corner for circle in self.circles for corner in circle.rings[0])]
            yield Area([np.array(corners)] if corners else [], fault=self.fault)
            return
        yield from self.circles
        if self.border:
            border = ring(self.border)
            yield Area([border], [*self.bands, *curves.great_circles(border)])
        if self.airway:
            first, *others = _airway(self.airway)
            yield Area([first], others)


def _point(position: list[float]) -> Ring:
    lat, lon = position
    if abs(lat) > 90 or abs(lon) > 180:
        raise ValueError("its position is not on Earth")
    return np.array([lon, lat])


def _airway(points: list[tuple[Ring, float]]) -> Iterator[Ring]:
    """For each segment, the hull of circles along both its straight line on the map and its great circle."""
    for (start, start_m), (end, end_m) in list(pairwise(points)) or [(points[0], points[0])]:
        centres = next(curves.great_circles(np.array([start, end])), [start, end])
        corners = np.vstack([curves.around(centre, max(start_m, end_m)) for centre in centres])
        corners[:, 0] -= 360 * np.round((corners[:, 0] - start[0]) / 360)
        yield shapely.get_coordinates(shapely.multipoints(corners).convex_hull)[:-1]


def _floor(height: str) -> Floor:
    """A bare number is in feet above the sea, which is also the lowest that it could mean."""
    height = code(height)
    if level := re.fullmatch(r"FL ?(\d+)(?: ?STD)?", height):
        return floor(level[1], "FL", None)
    if given := _HEIGHT.fullmatch(height):
        return floor(given[1], given[2] or "FT", given[3] or "AMSL")
    return floor(height, None, None)


def _period(times: str) -> Period:
    """An interval, or weekly hours between two dates."""
    try:
        if weekly := _WEEKLY.fullmatch(times):
            days, opens, closes, start, end = weekly.groups()
            return period(_given(start), _given(end), hours(list(_weekdays(days)), [opens], [closes]))
        start, end = times.split("/")
        return period(_given(start), _given(end))
    except ValueError:
        return UNKNOWN


def _given(moment: str | None) -> str | None:
    return None if moment == "NONE" else moment


def _weekdays(days: str) -> Iterator[int]:
    for run in days.split(","):
        first, last = (WEEKDAYS.index(run.split("-")[end]) for end in (0, -1))
        yield from (day % 7 for day in range(first, first + (last - first) % 7 + 1))
