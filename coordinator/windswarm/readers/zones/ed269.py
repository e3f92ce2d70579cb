"""EUROCAE ED-269: JSON in which each zone lists its volumes. Some countries wrap it in GeoJSON."""

from collections.abc import Iterator
from typing import Any

from windswarm.readers.zones import curves, eurocae
from windswarm.readers.zones.geometry import areas
from windswarm.readers.zones.listing import FOOT_M, GROUND, Area, Floor, Listing, code, drawn, fields, members
from windswarm.readers.zones.properties import floors


def is_zone(zone: dict[str, Any]) -> bool:
    return "restriction" in zone or any("horizontalprojection" in volume for volume in _volumes(zone))


def is_feature(properties: dict[str, Any]) -> bool:
    return code(properties.get("restriction")) in eurocae.BANS | eurocae.NO_BANS


def read_zone(zone: dict[str, Any], where: str) -> Listing:
    volumes = _volumes(zone)
    found = [
        area for each in volumes for area in _areas(each.get("horizontalprojection"), each, floors(each))
    ]
    listing = eurocae.listing(zone, found, where)
    if any(map(_is_circle_in_feet, volumes)):
        doubt = "circles whose uomDimensions is FT have their radius read in feet, as ED-269 lays down"
        return listing._replace(doubts=[*listing.doubts, doubt])
    return listing


def read_feature(properties: dict[str, Any], geometry: Any, where: str) -> Listing:
    """The limits stand among the properties, or in the zone's own volumes, which those may still hold."""
    volumes = _volumes(properties)
    if volumes and all("horizontalprojection" in volume for volume in volumes):
        return read_zone(properties, where)
    limits = volumes[0] if len(volumes) == 1 and floors(volumes[0]) else properties
    return eurocae.listing(properties, list(_areas(geometry, limits, floors(properties))), where)


def _volumes(zone: dict[str, Any]) -> list[dict[str, Any]]:
    return [fields(volume) for volume in members(zone.get("geometry"))]


def _areas(projection: Any, volume: dict[str, Any], lowest: list[Floor]) -> Iterator[Area]:
    unit, shape = volume.get("uomdimensions"), fields(projection)
    if code(shape.get("type")) == "CIRCLE":
        scale_m = FOOT_M if code(unit) == "FT" else 1
        found = [drawn(curves.circle, shape.get("center"), shape.get("radius"), scale_m)]
    else:
        found = list(areas(projection))
    return (area._replace(floors=lowest or [GROUND]) for area in found)


def _is_circle_in_feet(volume: dict[str, Any]) -> bool:
    shape = fields(volume.get("horizontalprojection"))
    return (code(shape.get("type")), code(volume.get("uomdimensions"))) == ("CIRCLE", "FT")
