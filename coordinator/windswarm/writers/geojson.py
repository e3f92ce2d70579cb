"""A result as GeoJSON (RFC 7946): zones, sortie paths, stops, unserved orders and depots."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from math import ceil, dist
from typing import Any

import shapely

from windswarm.writers.antimeridian import cut_line, cut_polygon
from windswarm.writers.flown import Flown
from windswarm.writers.json_file import one_record_a_line
from windswarm.writers.schedule import DECIMALS, Row, Schedule
from windswarm_shared.flight.model import Flight
from windswarm_shared.geo.outlines import bare_shape
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import Projection
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

Json = dict[str, Any]

# A planar scenario is nowhere on Earth. Its file says so in the way of the 2008 specification.
LOCAL_METRES = {
    "type": "name",
    "properties": {"name": 'LOCAL_CS["windswarm plane",UNIT["metre",1],AXIS["x",EAST],AXIS["y",NORTH]]'},
}
# A viewer draws a line straight in degrees. Pieces this short stray under 0.1 m from the flown one at 70° N.
MAX_PIECE_M = 1_000


def render(result: Plan | DayLog, scenario: Scenario) -> str:
    flown = Flown(result, scenario)
    schedule = Schedule(flown)
    projection = Projection.of(scenario) if scenario.geographic else None
    features = [
        *(_zone(zone, opened_s, scenario.geographic) for zone, opened_s in flown.zones()),
        *(_sortie(number, flight, scenario, projection) for number, flight in flown.numbered_flights()),
        *(
            _reported(flight, reports)
            for flight in flown.flights
            if flown.evidence and (reports := flown.evidence.reports(flight))
        ),
        *(_row(row) for row in schedule.flights() if row["action"] not in ("launch", "landing")),
        *(_row(row) for row in schedule.problems()),
        *_depots(scenario),
    ]
    system = {} if projection else {"crs": LOCAL_METRES}
    return one_record_a_line({"type": "FeatureCollection", **system, "features": features}) + "\n"


def _feature(kind: str, geometry: Json | None, **properties: Any) -> Json:
    given = {name: value for name, value in properties.items() if value is not None}
    shown = {name: v.isoformat() if isinstance(v, datetime) else v for name, v in given.items()}
    return {"type": "Feature", "properties": {"kind": kind} | shown, "geometry": geometry}


def _zone(zone: Zone, opened_s: float | None, geographic: bool) -> Json:
    shape = cut_polygon([zone.polygon, *zone.holes]) if geographic else bare_shape(zone)
    geometry = shapely.orient_polygons(shape).__geo_interface__
    return _feature(
        "no_fly", geometry, id=zone.id, margin_m=zone.margin_m, closed_s=zone.closed_s, opened_s=opened_s
    )


def _sortie(number: int, flight: Flight, scenario: Scenario, projection: Projection | None) -> Json:
    points = [flight.legs[0].points[0], *(point for leg in flight.legs for point in leg.points[1:])]
    parts = cut_line(_in_degrees(points, projection)) if projection else [points]
    whole = {"type": "LineString", "coordinates": parts[0]}
    # A third coordinate would be a height above the ellipsoid, so heights above the ground are properties.
    kind, cruise_m = flight.drone.type, scenario.cruise_altitude_m
    lost_s = flight.sortie.lost_s
    end, end_s = ("landing", flight.landing_s) if lost_s is None else ("lost", lost_s)
    return _feature(
        "sortie",
        whole if len(parts) == 1 else {"type": "MultiLineString", "coordinates": parts},
        drone=flight.drone.name,
        sortie=number,
        orders=flight.sortie.served,
        launch_s=flight.sortie.launch_s,
        launch_time=scenario.clock(flight.sortie.launch_s),
        **{f"{end}_s": end_s, f"{end}_time": scenario.clock(end_s)},
        distance_m=flight.distance_m,
        energy_wh=flight.energy_wh,
        cruise_altitude_m=cruise_m if kind.climb_mps else None,
        hand_over_m=kind.stop_height_m(cruise_m) if kind.climb_mps else None,
        wind_tolerance_mps=flight.sortie.wind_tolerance_mps if kind.chi else None,
        launch_wh=flight.sortie.launch_wh,
        carried_back=flight.sortie.carried_back if lost_s is None else None,
        given_up=flight.sortie.given_up,
        alert=flight.sortie.alert,
        id=flight.sortie.id,
        revision=flight.sortie.revision,
    )


def _reported(flight: Flight, reports: list[DroneReport]) -> Json:
    """Points, since the way between them is not known."""
    points = [(one.lon, one.lat) if one.geographic else (one.x, one.y) for one in reports]
    geometry, times_s = {"type": "MultiPoint", "coordinates": points}, [one.at_s for one in reports]
    return _feature("reported", geometry, drone=flight.drone.name, id=flight.sortie.id, times_s=times_s)


def _in_degrees(points: list[Point], projection: Projection) -> list[Point]:
    dense = points[:1]
    for (x0, y0), (x1, y1) in pairwise(points):
        pieces = ceil(dist((x0, y0), (x1, y1)) / MAX_PIECE_M) or 1
        dense += [(x0 + (x1 - x0) * n / pieces, y0 + (y1 - y0) * n / pieces) for n in range(1, pieces + 1)]
    degrees = (projection.to_lat_lon(x, y) for x, y in dense)
    return [(round(lon, DECIMALS), round(lat, DECIMALS)) for lat, lon in degrees]


def _row(row: Row) -> Json:
    """A row of the schedule as a point. A refused event has no place, so its geometry is null."""
    position = [row.pop(name) for name in ("x", "y", "lon", "lat") if name in row]
    geometry = None if None in position else {"type": "Point", "coordinates": position}
    return _feature(row.pop("action"), geometry, **row)


def _depots(scenario: Scenario) -> Iterator[Json]:
    for depot in scenario.depots:
        position = depot.lat_lon[::-1] if depot.geographic else depot.xy
        yield _feature("depot", {"type": "Point", "coordinates": position}, id=depot.id)
