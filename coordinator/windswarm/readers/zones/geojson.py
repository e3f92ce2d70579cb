"""Zones in JSON: plain GeoJSON (RFC 7946), and the way to each format that is built on it or beside it."""

import re
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from windswarm.readers.validation import cause, quoted
from windswarm.readers.zones import ed269, ed318, faa, openaip, paging
from windswarm.readers.zones.geometry import areas
from windswarm.readers.zones.listing import Area, Listing, fields, text
from windswarm.readers.zones.properties import unread
from windswarm_shared.errors import InputError
from windswarm_shared.model.parts import Zone

_WGS84 = re.compile(r"(CRS:?84h?|\b(4326|4979))$", re.IGNORECASE)
_NUMBER = re.compile(r"\s*\d+(\.\d{1,2})?\s*")  # Not 1.000, which is a thousand in some countries.
_LISTS = ("features", "UASZoneList", "items")
_MARGIN: TypeAdapter[float] = TypeAdapter(Annotated[float, Zone.model_fields["margin_m"]])


def read_json(document: Any, source: str, geographic: bool, where: str = "") -> Iterator[Listing]:
    match document:
        case {"crs": {"properties": {"name": str(name)}}} if geographic and not _WGS84.search(name):
            raise InputError(f"{source}: crs: is {quoted(name)}, but zones must be in WGS84 (EPSG:4326)")
    if isinstance(document, list) and all(isinstance(member, dict) for member in document):
        for index, member in enumerate(document):
            yield from read_json(member, source, geographic, f"{where}[{index}]")
    elif isinstance(document, dict) and any(isinstance(document.get(key), list) for key in _LISTS):
        yield from _collection(document, source, geographic, where)
    else:
        yield _listing(document, where)


def _collection(collection: dict[str, Any], source: str, geographic: bool, where: str) -> Iterator[Listing]:
    records = {
        f"{where}.{key}[{index}]".lstrip("."): record
        for key in _LISTS
        if isinstance(collection.get(key), list)
        for index, record in enumerate(collection[key])
    }
    excerpts = paging.excerpts(collection, list(records.values()), source)
    for (place, record), excerpt in zip(records.items(), excerpts, strict=True):
        for listing in read_json(record, source, geographic, place):
            yield listing._replace(excerpt=excerpt) if excerpt else listing


def _listing(node: Any, where: str) -> Listing:
    match own := fields(node):
        case {"type": "Feature"}:
            return _feature(own, where, unlocated=node.get("geometry", "") is None)
        case {"type": "FeatureCollection"}:
            return Listing(where, [Area(fault="needs a list of features")], plain=True)
        case _ if ed269.is_zone(own):
            return ed269.read_zone(own, where)
        case _ if openaip.is_airspace(own):
            return openaip.read_airspace(own, own.get("geometry"), where)
    return Listing(where, list(areas(node)), plain=True)


def _feature(feature: dict[str, Any], where: str, unlocated: bool) -> Listing:
    """GeoJSON allows an `unlocated` one, with a null geometry. An authority's zone still needs a shape."""
    geometry, given = feature.get("geometry"), feature.get("properties")
    properties = {"id": feature.get("id")} | fields(given)
    if faa.is_feature(properties, given):
        listing = faa.read_feature(properties, geometry, where)
    elif ed269.is_zone(feature):  # ED-269 that calls its zones features.
        listing = ed269.read_zone(feature, where)
    elif ed318.is_feature(properties, geometry):
        listing = ed318.read_feature(properties, geometry, where)
    elif ed269.is_feature(properties):
        listing = ed269.read_feature(properties, geometry, where)
    elif openaip.is_airspace(properties):
        listing = openaip.read_airspace(properties, geometry, where)
    else:
        listing = _plain(properties, geometry, where)
        # GeoJSON allows further members beside the properties, such as `when` or `time`.
        beside = unread(feature, read=("type", "properties", "geometry", "bbox"))
        listing = listing._replace(doubts=[*listing.doubts, *beside])
        if unlocated:
            listing = listing._replace(areas=[])
    try:
        margin_m = _margin_m(properties)
    except InputError as error:
        return listing._replace(areas=[Area(fault=str(error))])
    return listing if margin_m is None else listing._replace(margin_m=margin_m)


def _plain(properties: dict[str, Any], geometry: Any, where: str) -> Listing:
    names = (properties.get(key) for key in ("name", "id", "title"))
    name = next(filter(None, (str(name).strip() for name in names if type(name) in (str, int))), None)
    doubts = unread(properties)
    return Listing(where, list(areas(geometry)), name, text(properties["id"]), doubts=doubts, plain=True)


def _margin_m(properties: dict[str, Any]) -> float | None:
    if "margin_m" not in properties:
        for key in properties:
            if key.startswith("margin"):
                raise InputError(f"{quoted(key)} is not read: give 'margin_m', in metres")
        return None
    margin = properties["margin_m"]
    # Map editors often save every property as text.
    return valid_margin_m(float(margin) if isinstance(margin, str) and _NUMBER.fullmatch(margin) else margin)


def valid_margin_m(margin: Any) -> float:
    try:
        return _MARGIN.validate_python(margin)
    except ValidationError as error:
        raise InputError(f"margin_m: {cause(error.errors()[0])}") from None
