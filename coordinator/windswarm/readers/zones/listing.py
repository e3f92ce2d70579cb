"""A zone as its file lists it: the one shape that every format is read into."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm.readers.validation import quoted
from windswarm.readers.zones.periods import Period

Ring = NDArray[np.float64]  # A row of [lon, lat] for each corner, or of [x, y] over a planar scenario.
Datum = Literal["ground", "sea", "ellipsoid", "pressure"]

FOOT_M = 0.3048
_UNITS_M = {
    **dict.fromkeys(("M", "METRE", "METRES", "METER", "METERS"), 1.0),
    **dict.fromkeys(("F", "FT", "FEET"), FOOT_M),
    "FL": 100 * FOOT_M,
}
_DATUMS: dict[str, Datum] = {
    **dict.fromkeys(("AGL", "GND", "SFC", "ASFC", "GROUND"), "ground"),
    **dict.fromkeys(("AMSL", "MSL", "ALT"), "sea"),
    "WGS84": "ellipsoid",
    "STD": "pressure",
}


class Floor(NamedTuple):
    height_m: float | None  # None if it could not be read.
    above: Datum = "ground"


GROUND = Floor(0)


class Area(NamedTuple):
    """One polygon of a zone. With a `fault`, its rings only hint at where it lies."""

    rings: Sequence[Ring] = ()  # The border, then any holes.
    fringes: Sequence[Ring] = ()  # Polygons to add to it, such as the bands that hold its curved edges.
    floors: Sequence[Floor] = (GROUND,)  # The lowest counts.
    fault: str | None = None


class PagedList(NamedTuple):
    """What each page of a list says of it. Pages that differ in any of this are of different lists."""

    total: int  # Its length,
    field: str  # and the field that states it.
    name: str | None
    address: str | None


class Excerpt(NamedTuple):
    """A record on one page of a longer list."""

    whole: PagedList
    record: int  # A hash, so that a page that is given twice counts once.


class Listing(NamedTuple):
    where: str  # Its place in the file, for messages.
    areas: Sequence[Area]
    name: str | None = None
    identifier: str | None = None
    periods: Sequence[Period] = ()  # With none, it always holds.
    bans: bool = True
    open_to_m: float | None = None  # An FAA cell may be flown in up to this height.
    margin_m: float | None = None
    doubts: Sequence[str] = ()  # What had to be assumed. Each is a sentence about "zones", for a note.
    plain: bool = False  # In no authority's format: its author may be the user, who can mend it.
    source: str = ""
    excerpt: Excerpt | None = None

    @property
    def label(self) -> str:
        name = self.name or self.identifier
        return " ".join(filter(None, (self.where, name and f"({quoted(name)})"))) or "geometry"


def text(value: Any) -> str | None:
    """A name or a code, with each run of white space as one space."""
    return " ".join(str(value).split()) or None if type(value) in (str, int) else None


def code(value: Any) -> str:
    return (text(value) or "").upper()


def number(value: Any) -> float | None:
    """A finite number, which may be written as text."""
    if type(value) in (int, float, str):
        with suppress(ValueError, OverflowError):
            return found if math.isfinite(found := float(value)) else None
    return None


def members(value: Any) -> list[Any]:
    """A list, where publishers also write null for an empty one, and a lone member without brackets."""
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def fields(value: Any) -> dict[str, Any]:
    """An object's filled fields, by their names in lower case."""
    if not isinstance(value, dict):
        return {}
    return {name.strip().lower(): field for name, field in value.items() if field is not None and field != ""}


def unit_m(unit: Any) -> float | None:
    return _UNITS_M.get(code(unit))


def floor(height: Any, unit: Any, reference: Any) -> Floor:
    """A lower limit. One that is not given is the ground."""
    value, scale_m = number(height), unit_m(unit)
    if height is None or value == 0 or _DATUMS.get(code(height)) == "ground":
        return GROUND
    above = "pressure" if code(unit) == "FL" else _DATUMS.get(code(reference))
    if value is None or scale_m is None or above is None:
        return Floor(None)
    return Floor(value * scale_m, above)


def ring(positions: Any) -> Ring:
    """Corners without their altitudes and without the closing repeat. Raises ValueError for a bad one."""
    if (corners := _corners(positions)) is None:
        bad = next((position for position in members(positions) if _corners([position]) is None), positions)
        raise ValueError(f"a corner should be a valid tuple of two numbers, not {quoted(bad)}")
    closed = len(corners) > 3 and corners[0].tolist() == corners[-1].tolist()
    return (corners[:-1] if closed else corners).astype(float)


def _corners(positions: Any) -> Ring | None:
    with suppress(TypeError, KeyError, ValueError):
        corners = np.array([position[:2] for position in positions])
        if corners.dtype.kind in "if" and corners.shape[1:] == (2,) and np.isfinite(corners).all():
            return corners
    return None


def polygon(rings: Any) -> Area:
    if not rings or not isinstance(rings, list):
        raise ValueError("has no coordinates")
    return Area([ring(positions) for positions in rings])


def drawn(draw: Callable[..., Area], *arguments: Any) -> Area:
    """The area, or its fault. A fault is an error only if the zone turns out to apply."""
    try:
        return draw(*arguments)
    except ValueError as error:
        return Area(fault=str(error))
