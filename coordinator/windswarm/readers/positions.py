"""Telling a position whose latitude and longitude have been swapped."""

import math
from collections.abc import Sequence

from windswarm_shared.model.places import Depot

KM_PER_DEGREE = 111.2
# Nearer than this, a position is believed as it stands.
SUSPECT_KM = 50


def swap_warning(lat: float | None, lon: float | None, depots: Sequence[Depot]) -> str | None:
    """A message, if the position is far from every depot and would be much nearer the other way round."""
    if lat is None or lon is None or abs(lon) > 90:
        return None
    if any(_apart_km(lat, lon, depot) < SUSPECT_KM for depot in depots):
        return None
    away_km, swapped_km = nearest_km(lat, lon, depots), nearest_km(lon, lat, depots)
    if swapped_km > min(away_km / 5, 10 * SUSPECT_KM):
        return None
    return (
        f"latitude and longitude are probably swapped, here or at the depot: {lat:g}, {lon:g} is "
        f"{away_km:,.0f} km from it, and {lon:g}, {lat:g} would be {swapped_km:,.1f} km"
    )


def nearest_km(lat: float, lon: float, depots: Sequence[Depot]) -> float:
    return min(_apart_km(lat, lon, depot) for depot in depots)


def _apart_km(lat: float, lon: float, depot: Depot) -> float:
    """On a sphere, which is near enough for a warning."""
    a, b, across = math.radians(lat), math.radians(depot.lat or 0), math.radians(lon - (depot.lon or 0))
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(across)
    return math.degrees(math.acos(max(-1, min(1, cosine)))) * KM_PER_DEGREE
