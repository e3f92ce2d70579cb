"""Where a failsafe's return would fly, if it began anywhere on a path. All shapes are in one plane."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import shapely

from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.zones import Zones
from windswarm_shared.model.parts import Zone

# Returns round the fences are tried from places this far apart.
STEP_M = 50
# Clipping can leave a fence too thin to count as a zone.
SLIVER_M = 0.01


class Returns(NamedTuple):
    ways: shapely.Geometry
    stranded: list[Point]  # The places of the path from which there is none.


def straight_returns(path: shapely.Geometry) -> shapely.Geometry:
    """All the ground under the straight lines from the path to its start."""
    points = shapely.get_coordinates(path).tolist()
    triangles = [shapely.MultiPoint([points[0], a, b]).convex_hull for a, b in pairwise(points)]
    return shapely.union_all([path, *triangles])


def returns_round(fences: Sequence[list[Point]], path: shapely.Geometry) -> Returns:
    """The shortest ways round the fences to the path's start, as ArduPilot finds them."""
    solid = [ring for ring in fences if not shapely.Polygon(ring).buffer(-SLIVER_M).is_empty]
    if not solid:
        return Returns(straight_returns(path), [])
    obstacles = Zones([Zone(id=str(number), polygon=ring) for number, ring in enumerate(solid)])
    home, *places = ((x, y) for x, y in shapely.get_coordinates(path.segmentize(STEP_M)).tolist())
    ways, stranded = [], []
    for place in places:
        if place == home:
            continue
        if (corners := obstacles.shortest_path(place, home)) is None:
            stranded.append(place)
        else:
            ways.append([place, *corners, home])
    return Returns(shapely.MultiLineString(ways), stranded)
