"""EUROCAE ED-318: GeoJSON with a layer on each geometry, and circles as points with an extent."""

from collections.abc import Iterator
from typing import Any

from windswarm.readers.zones import curves, eurocae
from windswarm.readers.zones.geometry import areas
from windswarm.readers.zones.listing import GROUND, Area, Floor, Listing, code, drawn, fields, members
from windswarm.readers.zones.properties import floors, mentions_feet, unread


def is_feature(properties: dict[str, Any], geometry: Any) -> bool:
    typed = code(properties.get("type")) in eurocae.BANS | eurocae.NO_BANS
    return (typed and "identifier" in properties) or "uaszone" in properties or _has_extension(geometry)


def read_feature(properties: dict[str, Any], geometry: Any, where: str) -> Listing:
    """Spain puts the zone in `UASZone`, and its layer in `verticalLayer` or among the properties."""
    zone = properties | fields(properties.get("uaszone"))
    # ED-318 lays down metres for a layer with no `uom`, but its publisher may name feet in another field.
    unit = "FT" if mentions_feet([zone, geometry]) else "M"
    lowest = _layer_floors(properties.get("verticallayer"), unit) or floors(zone) or [GROUND]
    return eurocae.listing(zone, list(_areas(geometry, lowest, unit)), where)


def _layer_floors(layer: Any, default_unit: str) -> list[Floor]:
    if found := floors(fields(layer), default_unit):
        return found
    return [Floor(None)] if unread(fields(layer), floor_is_read=True) else []


def _has_extension(geometry: Any) -> bool:
    own = fields(geometry)
    extended = isinstance(own.get("layer"), dict) or isinstance(own.get("extent"), dict)
    return extended or any(map(_has_extension, members(own.get("geometries"))))


def _areas(geometry: Any, lowest: list[Floor], default_unit: str) -> Iterator[Area]:
    own = fields(geometry)
    if fields(own.get("layer")):
        lowest = _layer_floors(own["layer"], default_unit) or [GROUND]
    match own:
        case {"type": "GeometryCollection", "geometries": [_, *_] as parts}:
            for part in parts:
                yield from _areas(part, lowest, default_unit)
        case {"type": "Point", "extent": extent}:
            # The radius is in metres, whatever the unit of the layer.
            circle = drawn(curves.circle, own.get("coordinates"), fields(extent).get("radius"))
            yield circle._replace(floors=lowest)
        case _:
            yield from (area._replace(floors=lowest) for area in areas(geometry))
