"""Between WGS84 and the local plane in which everything is planned."""

from collections.abc import Sequence
from itertools import pairwise
from math import atan2, ceil, cos, degrees, dist, hypot, radians, sin, sqrt
from typing import Self, TypeVar

from windswarm_shared.errors import InputError
from windswarm_shared.geo.plane import MAX_EDGE_ERROR_M, Point
from windswarm_shared.model.events import ChangeOrder, DroneReport, Event, NewOrder, OrderChange
from windswarm_shared.model.memo import remembering
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.places import Position
from windswarm_shared.model.scenario import Scenario

AnyPlace = TypeVar("AnyPlace", bound=Position)

# Lengths across the line of sight from the centre are 0.07% too long here, and 0.1% at 490 km.
TRUSTED_RADIUS_M = 400_000


class Projection:
    """Azimuthal equidistant on the WGS84 ellipsoid: distance and bearing from the centre are exact.

    It has no seam at the antimeridian, and gives every point on Earth a finite position.
    """

    def __init__(self, lat: float, lon: float) -> None:
        from pyproj import Geod

        self.lat, self.lon = lat, lon
        self._ellipsoid = Geod(ellps="WGS84")

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The plane of a geographic scenario, centred on its first depot."""
        return cls(*scenario.depots[0].lat_lon)

    def to_xy(self, lat: float, lon: float) -> Point:
        bearing_deg, _, distance_m = self._ellipsoid.inv(self.lon, self.lat, lon, lat)
        return distance_m * sin(radians(bearing_deg)), distance_m * cos(radians(bearing_deg))

    def to_lat_lon(self, x: float, y: float) -> Point:
        if x == y == 0:
            return self.lat, self.lon
        lon, lat, _ = self._ellipsoid.fwd(self.lon, self.lat, degrees(atan2(x, y)), hypot(x, y))
        return lat, lon

    def unwrapped(self, ring: Sequence[Point]) -> list[Point]:
        """`[lon, lat]` corners whose longitudes run on past the antimeridian, so that no edge jumps."""
        return [(lon + 360 * round((self.lon - lon) / 360), lat) for lon, lat in ring]


def to_planar(scenario: Scenario) -> Scenario:
    """The same scenario in metres. A planar one is returned as it is.

    A depot or zone beyond `TRUSTED_RADIUS_M` is an error. An order may be anywhere: it is just out of range.
    """
    if not scenario.geographic:
        return scenario
    projection = Projection.of(scenario)
    depots = [_project_place(projection, depot) for depot in scenario.depots]
    for depot in depots:
        _require_near(f"depot {depot.id!r}", depot.xy, "check its lat and lon, or plan it on its own")
    return scenario.replace(
        depots=depots,
        orders=[_project_order(projection, order) for order in scenario.orders],
        no_fly=_project_zones(scenario.depots[0].lat_lon, list(scenario.no_fly)) if scenario.no_fly else [],
        events=_project_events(projection, scenario),
    )


def reported_position(scenario: Scenario, report: DroneReport) -> Point | None:
    """In the plane of `scenario`, if the report has one in that kind of coordinates."""
    if report.lat is not None and report.lon is not None and scenario.geographic:
        return Projection.of(scenario).to_xy(report.lat, report.lon)
    if report.x is not None and report.y is not None and not scenario.geographic:
        return report.x, report.y
    return None


def _require_near(what: str, point: Point, advice: str) -> None:
    distance_m = hypot(*point)
    if distance_m > TRUSTED_RADIUS_M:
        raise InputError(
            f"{what} is {distance_m / 1000:,.0f} km from the first depot, but one scenario can only "
            f"reach {TRUSTED_RADIUS_M / 1000:.0f} km from it: {advice}"
        )


def _project_place(projection: Projection, place: AnyPlace) -> AnyPlace:
    x, y = projection.to_xy(*place.lat_lon)
    return place.replace(x=x, y=y, lat=None, lon=None)


def _project_order(projection: Projection, order: Order) -> Order:
    planar = _project_place(projection, order)
    return planar.replace(origin=_project_place(projection, order.origin)) if order.origin else planar


@remembering
def _project_zones(centre: Point, zones: list[Zone]) -> list[Zone]:
    projection = Projection(*centre)
    return [project_zone(projection, zone) for zone in zones]


def project_zone(projection: Projection, zone: Zone) -> Zone:
    """A geographic zone in metres."""
    polygon, *holes = (_project_ring(projection, zone.id, ring) for ring in (zone.polygon, *zone.holes))
    return zone.replace(polygon=polygon, holes=holes)


def _project_ring(projection: Projection, zone_id: str, ring: Sequence[Point]) -> list[Point]:
    from windswarm_shared.geo.outlines import area_within

    what = f"no-fly zone {zone_id!r}"
    for lon, lat in ring:
        if abs(lat) > 90 or abs(lon) > 360:
            raise InputError(f"{what}: [{lon:g}, {lat:g}] is not [longitude, latitude] in degrees")
    for lon, lat in ring:
        _require_near(
            what, projection.to_xy(lat, lon), "check that its corners are [lon, lat], or leave it out"
        )
    unwrapped = projection.unwrapped(ring)
    area_within(unwrapped, zone_id)  # Refused here, a fault is located in the user's own coordinates.
    edges = pairwise([*unwrapped, unwrapped[0]])
    return [point for start, end in edges if start != end for point in _project_edge(projection, start, end)]


def _project_edge(projection: Projection, start: Point, end: Point) -> list[Point]:
    """Points from `start` up to but not including `end`, as few as follow the edge's curve."""

    def at(share: float) -> Point:
        lon, lat = (a + share * (b - a) for a, b in zip(start, end, strict=True))
        return projection.to_xy(lat, lon)

    (x0, y0), (x1, y1) = at(0), at(1)
    bulge_m = dist(at(0.5), ((x0 + x1) / 2, (y0 + y1) / 2))
    pieces = max(1, ceil(sqrt(bulge_m / MAX_EDGE_ERROR_M)))
    return [at(piece / pieces) for piece in range(pieces)]


def _project_events(projection: Projection, scenario: Scenario) -> list[Event]:
    """A change that gives only `lat` or `lon` takes the other from the order's latest position."""
    if not scenario.events:
        return []
    positions = {order.id: order.lat_lon for order in scenario.orders}
    events = list(scenario.events)
    for index, event in sorted(enumerate(events), key=lambda item: item[1].at_s):
        if isinstance(event, NewOrder):
            positions.setdefault(event.order.id, event.order.lat_lon)
            events[index] = event.replace(order=_project_order(projection, event.order))
        if not isinstance(event, ChangeOrder):
            continue
        changes = event.set.changes
        if (origin := event.set.origin) and origin.geographic:
            changes["origin"] = _project_place(projection, origin)
        if (event.set.lat, event.set.lon) != (None, None):
            lat, lon = positions.get(event.order_id, (projection.lat, projection.lon))
            lat = lat if event.set.lat is None else event.set.lat
            lon = lon if event.set.lon is None else event.set.lon
            if event.order_id in positions:
                positions[event.order_id] = lat, lon
            x, y = projection.to_xy(lat, lon)
            others = {name: value for name, value in changes.items() if name not in ("lat", "lon")}
            changes = others | {"x": x, "y": y}
        events[index] = event.replace(set=OrderChange(**changes))
    return events
