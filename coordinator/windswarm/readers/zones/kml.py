"""KML: each placemark is a zone. Its heights and times are for display, so every zone always holds."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import shapely

from windswarm.readers.validation import listed, quoted
from windswarm.readers.zones import curves
from windswarm.readers.zones.listing import Area, Listing, Ring, code, drawn, ring, text
from windswarm.readers.zones.properties import UNREAD_HEIGHTS, UNREAD_TIMES, unread
from windswarm_shared import limits
from windswarm_shared.errors import InputError, note

MAX_DEPTH = 100
ROOTS = ("kml", "Document", "Folder", "Placemark")


def read_kml(xml: str, source: str, beside: frozenset[str] = frozenset()) -> list[Listing]:
    """`beside` names the files that are read with this one, and to which it may link."""
    root = _parse(xml, source)
    listings = list(_listings(root, timed=False))
    if pictures := [overlay.findtext("name") or "" for overlay in root.iter("GroundOverlay")]:
        note(f"{source}: any zones in pictures that are laid over the map went unread: {listed(pictures, 3)}")
    links = [href.text or "" for link in root.iter("NetworkLink") for href in link.iter("href")]
    if outside := [link for link in links if link.strip().rpartition("/")[2] not in beside or "://" in link]:
        message = f"{source}: links to {listed(outside, 3)}, which is not fetched"
        if not listings:
            raise InputError(f"{message}: download that file, and give it to --no-fly")
        note(f"{message}: any zones there are missing")
    return listings


def _parse(xml: str, source: str) -> Element:
    """Without namespaces, since publishers use several for KML, and prefixes that they never declare."""
    if xml.count("<") > limits.MAX_ZONE_FILE_VALUES:
        raise InputError(f"{source}: is over the limit of {limits.MAX_ZONE_FILE_VALUES:,} XML tags")
    builder, parser, path = TreeBuilder(), expat.ParserCreate(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        if len(path) > MAX_DEPTH:
            raise InputError(f"{source}: is nested deeper than the limit of {MAX_DEPTH} levels")
        builder.start(path[-1], attributes | {"line": str(parser.CurrentLineNumber)})

    def refuse_definitions(*_: object) -> None:
        raise InputError(f"{source}: defines XML entities or attributes, which KML has no use for")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(path.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_definitions
    try:
        parser.Parse(xml.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{source}: is not valid XML: {error}") from None
    return builder.close()


def _listings(element: Element, timed: bool) -> Iterator[Listing]:
    """A folder's time holds for all that is in it."""
    timed = timed or any(child.tag in ("TimeSpan", "TimeStamp") for child in element)
    if element.tag == "Placemark":
        yield _listing(element)._replace(doubts=[*_unread(element), *[UNREAD_TIMES] * timed])
    for child in element:
        if len(child) or child.tag == "Placemark":
            yield from _listings(child, timed)


def _unread(placemark: Element) -> list[str]:
    data = {"description": placemark.findtext("description")} | {
        each.get("name", ""): text(each.findtext("value", each.text))
        for each in (*placemark.iter("SimpleData"), *placemark.iter("Data"))
    }
    is_raised = any(not code(mode.text).startswith("CLAMP") for mode in placemark.iter("altitudeMode"))
    return [*unread(data), *[UNREAD_HEIGHTS] * is_raised]


def _listing(placemark: Element) -> Listing:
    found = [drawn(_area, shape) for shape in _shapes(placemark)]
    # A zone that is drawn as a solid has walls, which cover no ground, and a roof that repeats its base.
    flat = [area for area in found if area.fault or _covers_ground(area.rings[0])] or found
    distinct = {area.fault or tuple(each.tobytes() for each in area.rings): area for area in flat}
    name = text(placemark.findtext("name")) or _name_in_data(placemark)
    return Listing(f"line {placemark.get('line')}", list(distinct.values()), name, text(placemark.get("id")))


def _name_in_data(placemark: Element) -> str | None:
    for data in (*placemark.iter("SimpleData"), *placemark.iter("Data")):
        if data.get("name", "").lower() == "name":
            return text(data.findtext("value", data.text))
    return None


def _shapes(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag in ("Polygon", "LinearRing", "LineString"):
            yield child
        else:
            yield from _shapes(child)


def _area(shape: Element) -> Area:
    if shape.tag == "Polygon":
        borders = shape.findall("outerBoundaryIs//coordinates")
        if len(borders) != 1:
            raise ValueError(f"a polygon needs one outerBoundaryIs with coordinates, not {len(borders)}")
        holes = shape.findall("innerBoundaryIs//coordinates")
        rings = [ring(_positions(coordinates.text)) for coordinates in (*borders, *holes)]
    else:
        line = _positions(shape.findtext("coordinates"))
        is_outline = shape.tag == "LinearRing" or _comes_back(line)
        rings = [ring(line if is_outline else line + line[-2::-1])]  # There and back encloses nothing.
    return Area(rings, [fringe for each in rings for fringe in curves.great_circles(each)])


def _comes_back(line: list[list[float]]) -> bool:
    """An outline is often drawn as a line, and not always quite closed."""
    return math.dist(line[0], line[-1]) <= sum(math.dist(*piece) for piece in pairwise(line)) / 2


def _positions(coordinates: str | None) -> list[list[float]]:
    positions = []
    for position in ",".join(part.strip() for part in (coordinates or "").split(",")).split():
        if not re.fullmatch(r"[-+.\deE]+(,[-+.\deE]+){1,2},?", position):
            raise ValueError(f"{quoted(position)} is not longitude,latitude or longitude,latitude,altitude")
        positions.append([float(value) for value in position.split(",")[:2]])
    if not positions:
        raise ValueError("has no coordinates")
    return positions


def _covers_ground(border: Ring) -> bool:
    return bool(shapely.multipoints(border).convex_hull.area > 0)
