"""Small files of zones in each format, laid out in metres east and north of one depot."""

import io
import json
import math
import warnings
import zipfile
from typing import NamedTuple

import shapely
from pyproj import Geod

from tests.builders import depot, drone_type, order, scenario
from windswarm.readers.no_fly import read_no_fly
from windswarm_shared.geo.outlines import bare_shape
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.model.scenario import Scenario

HOME = (52.5, 13.4)
PLANE = Projection(*HOME)
WGS84 = Geod(ellps="WGS84")


def lon_lat(x, y):
    return list(PLANE.to_lat_lon(x, y))[::-1]


def place(x, y):
    lon, lat = lon_lat(x, y)
    return {"x": None, "y": None, "lat": lat, "lon": lon}


def square(x=2000, y=0, half=300):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [lon_lat(x + half * east, y + half * north) for east, north in corners]


def on_circle(centre, radius_m, bearings_deg):
    """True points of a circle round `centre`, in metres."""
    ends = (WGS84.fwd(*lon_lat(*centre), bearing, radius_m) for bearing in bearings_deg)
    return [PLANE.to_xy(lat, lon) for lon, lat, _ in ends]


def wavy(x, y, radius_m, corners):
    turns = [math.tau * corner / corners for corner in range(corners)]
    radii_m = [radius_m * (1 + 0.1 * math.sin(7 * turn)) for turn in turns]
    return [
        lon_lat(x + r * math.cos(turn), y + r * math.sin(turn))
        for r, turn in zip(radii_m, turns, strict=True)
    ]


def day(*orders_at, elevation_m=None, **fields):
    """Monday, 1 June 2026, from 08:00 to 10:00 in Berlin, which is 06:00 to 08:00 UTC. It cruises at 80 m."""
    defaults = {
        "start": "2026-06-01T08:00+02:00",
        "depots": [depot(**place(0, 0), elevation_m=elevation_m)],
        "fleet": [drone_type()],
        "orders": [order(f"o{number}", **place(*at)) for number, at in enumerate(orders_at)],
    }
    return scenario(**defaults | fields)


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings or [square()])}


def feature(geometry=None, /, **properties):
    return {"type": "Feature", "geometry": geometry or polygon(), "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def volume(shape=None, lower=0, reference="AGL", unit="M"):
    return {
        "uomDimensions": unit,
        "lowerLimit": lower,
        "lowerVerticalReference": reference,
        "upperLimit": None,
        "horizontalProjection": shape or polygon(),
    }


def ed269(name="Prison", *volumes, **fields):
    zone = {"identifier": f"ID-{name}", "name": name, "type": "COMMON", "restriction": "PROHIBITED"}
    return zone | {"applicability": [{"permanent": "YES"}], "geometry": list(volumes or [volume()])} | fields


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


class Read(NamedTuple):
    scenario: Scenario
    notes: str

    @property
    def ids(self):
        return [zone.id for zone in self.scenario.no_fly]

    @property
    def shape(self):
        """All its zones, in metres."""
        return shapely.union_all([bare_shape(zone) for zone in to_planar(self.scenario).no_fly])

    def holds(self, *points):
        return shapely.intersects_xy(self.shape, points).tolist()


def read(path, content, over=None, **options):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    over = over or day()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        zones = read_no_fly(path, over, **options)
    with_zones = Scenario.model_validate(dict(over) | {"no_fly": [*over.no_fly, *zones]})
    return Read(with_zones, "\n".join(str(warning.message) for warning in caught))
