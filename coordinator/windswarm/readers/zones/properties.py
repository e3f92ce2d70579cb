"""Heights and dates among a zone's properties, where each publisher's map software has its own spelling."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from windswarm.readers.zones.listing import GROUND, Floor, code, floor

UNREAD_HEIGHTS = "zones with heights that are not read apply at every height"
UNREAD_TIMES = "zones with dates or hours that are not read apply at all times"

# These match names without case and punctuation. A shapefile cuts them to ten letters.
# A "minimum altitude" is not among them: it may be the least at which to fly over the zone.
_LAYER = "(?:(?:vertical)?layer|geometry)?"
_FLOOR = rf"{_LAYER}(?:lower|floor)(?:limit|lim|altitude|alt|height|level|vertical|value|val)*"
_HEIGHT = re.compile(rf"{_FLOOR}(?P<unit>m|met(?:er|re)s|ft|feet)?(?P<reference>agl|amsl|msl)?")
_OF_THE_FLOOR = {
    "unit": re.compile(rf"{_FLOOR}(?:uom|units?)"),
    "reference": re.compile(rf"{_FLOOR}(?:ref|refer|reference|referencedatum|datum|code|verti)"),
}
_OF_ALL_HEIGHTS = {
    "unit": re.compile(rf"{_LAYER}(?:(?:altitude|alt|height|vertical)?(?:uom|units?)|uomdimensi(?:ons?)?)"),
    "reference": re.compile(rf"{_LAYER}(?:altitude|alt|height|vertical)(?:ref|reference|datum)"),
}
_WRITTEN = re.compile(
    r"(?P<height>-?\d+(?:\.\d+)?) ?(?P<unit>FT|FEET|METERS|METRES|M(?!SL))? ?(?P<reference>[A-Z]+|WGS84)?"
)
_FLIGHT_LEVEL = re.compile(r"FL ?(\d+)")
_TOP = re.compile(rf"{_LAYER}upper.*")

_HEIGHT_NAME = re.compile(
    r"\b(lower|upper|floor|(min|max)?alt(min|max|m|ft)?\b|elev|vertical|(bottom|top|base|agl|a?msl)\b)"
    r"|ceiling|altitud|height"
)
_HEIGHT_TEXT = re.compile(r'(?i)\d ?(m|ft|feet|met(er|re)s)\b|\b(FL ?\d|(AGL|A?MSL|GND|SFC)\b)|"lower')
_TIME_NAME = re.compile(
    r"\b(date|time|valid|effective|expir|activ|period|season|start|begin|(end|from|until|when)\b)"
    r"|schedul|applicab|(date|time|hours|days?)\b"
)
_TIME_TEXT = re.compile(
    r"(?i)\b(\d{4}-\d\d-\d\d(?!-\d{3})|\d\d?[./]\d\d?[./]\d{4}\b|\d\d?:\d\d\b|sunrise|sunset|SR ?[-/] ?SS\b)"
)
# These describe the record or its drawing, and not where or when the zone holds.
_OF_THE_RECORD = re.compile(
    r"(name|id|identifier|title|margin|radius|zoneauthority|datasource|style|stroke|fill|shape).*"
    r"|.*(creat|updat|edit|modif|url).*"
)


class _Name(NamedTuple):
    """What a property's name says that it holds."""

    height: re.Match[str] | None  # The floor itself, with any unit and reference in the name.
    of_the_floor: str | None  # "unit" or "reference"
    of_all_heights: str | None  # The same.
    begins_as_a_floor: bool
    is_of_a_layer: bool
    is_of_the_record: bool
    suggests_height: bool
    suggests_time: bool


@lru_cache(maxsize=1024)  # A country's zones all have the same few names.
def _name(written: str) -> _Name:
    words = " ".join(re.findall(r"[^\W_]+", written.lower()))
    name = words.replace(" ", "")
    begins_as_a_floor, of_all_heights = bool(re.match(_FLOOR, name)), _role(name, _OF_ALL_HEIGHTS)
    return _Name(
        height=_HEIGHT.fullmatch(name),
        of_the_floor=_role(name, _OF_THE_FLOOR),
        of_all_heights=of_all_heights,
        begins_as_a_floor=begins_as_a_floor,
        is_of_a_layer=bool(begins_as_a_floor or of_all_heights or _TOP.fullmatch(name)),
        is_of_the_record=bool(_OF_THE_RECORD.fullmatch(name)),
        suggests_height=bool(_HEIGHT_NAME.search(words)),
        suggests_time=bool(_TIME_NAME.search(words)),
    )


def floors(properties: Mapping[str, Any], default_unit: str | None = None) -> list[Floor]:
    """Each floor that the properties may mean, or none if they state none. The lowest of them counts."""
    heights, own, shared, unknown = [], defaultdict(list), defaultdict(list), False
    for written, value in _flattened(properties):
        name = _name(written)
        if name.height:
            heights.append((name.height, value))
        elif name.of_the_floor:
            own[name.of_the_floor].append(value)
        elif name.of_all_heights:
            shared[name.of_all_heights].append(value)
        elif name.begins_as_a_floor:
            unknown = True
    units = own["unit"] or shared["unit"] or ([default_unit] if default_unit else [])
    references = own["reference"] or shared["reference"]
    found = [each for named, value in heights for each in _readings(named, value, units, references)]
    found += _of_each_layer(properties, default_unit) if found else []
    if GROUND in found:
        return [GROUND]
    return [*found, Floor(None)] if unknown else found


def _of_each_layer(properties: Mapping[str, Any], default_unit: str | None) -> Iterator[Floor]:
    """In a list of layers, none borrows from another: one that states no floor begins at the ground."""
    for name, value in properties.items():
        if isinstance(value, list) and len(value) > 1:
            layers = [floors({name: layer}, default_unit) for layer in value]
            if any(layers):
                yield from (each for layer in layers for each in layer or [GROUND])


def mentions_feet(properties: Any) -> bool:
    return any(code(value) in ("FT", "FEET") for _, value in _flattened(properties))


def unread(
    properties: Mapping[str, Any], read: Collection[str] = (), floor_is_read: bool = False
) -> list[str]:
    """The doubts for heights and times that stand in other properties than those that were `read`."""
    has_heights = has_times = False
    for written, value in _flattened({name: value for name, value in properties.items() if name not in read}):
        name = _name(written)
        if name.is_of_the_record or (floor_is_read and name.is_of_a_layer):
            continue
        content = value[:10_000] if isinstance(value, str) else ""
        has_heights |= name.suggests_height or bool(_HEIGHT_TEXT.search(content))
        has_times |= name.suggests_time or bool(_TIME_TEXT.search(content))
    return [UNREAD_HEIGHTS] * has_heights + [UNREAD_TIMES] * has_times


def _role(name: str, patterns: Mapping[str, re.Pattern[str]]) -> str | None:
    return next((role for role, pattern in patterns.items() if pattern.fullmatch(name)), None)


def _readings(named: re.Match[str], value: Any, units: list[Any], references: list[Any]) -> list[Floor]:
    """A unit and a reference may be in the name, in the value or beside it, and may disagree."""
    if level := _FLIGHT_LEVEL.fullmatch(code(value)):
        return [floor(level[1], "FL", None)]
    units = [named["unit"]] if named["unit"] else units
    references = [named["reference"]] if named["reference"] else references
    if written := _WRITTEN.fullmatch(code(value)):
        value = written["height"]
        units = [*units, written["unit"]] if written["unit"] else units
        references = [*references, written["reference"]] if written["reference"] else references
    return [floor(value, unit, reference) for unit in _distinct(units) for reference in _distinct(references)]


def _distinct(codes: list[Any]) -> list[str]:
    """So many that disagree say nothing, and their combinations would be too many to try."""
    found = list(dict.fromkeys(map(code, codes)))
    return found if 0 < len(found) <= 3 else [""]


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each filled value, under the names that lead to it. Shapes are left out."""
    if isinstance(value, dict):
        for key, member in value.items():
            if key.lower() not in ("horizontalprojection", "coordinates"):
                yield from _flattened(member, f"{name} {key}"[:200])
    elif isinstance(value, list):
        for member in value:
            yield from _flattened(member, name)
    elif value is not None and value != "":
        yield name, value
