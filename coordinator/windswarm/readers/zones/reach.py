"""Where a fleet could fly, whatever the wind does and whatever is ordered later in the day."""

import math

import numpy as np
import shapely

from windswarm.readers.zones import curves
from windswarm.readers.zones.listing import Ring
from windswarm_shared.flight.aircraft import endurance_s
from windswarm_shared.geo.projection import TRUSTED_RADIUS_M
from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.places import Depot
from windswarm_shared.model.scenario import Scenario

SIDES = 32
# Covers the error of the plane in which sorties are measured.
SPARE = 1.002
# The corners of a polygon round this circle are still where a scenario may have zones.
TRUSTED_M = 0.97 * TRUSTED_RADIUS_M


def reach_m(drone: DroneType, depot: Depot) -> float:
    """How far out it could fly and still get home.

    It carries nothing, spends its reserve as well, and has the strongest wind that it may fly in behind it
    both ways. No forecast enters into it, since a live day may get a new one.
    """
    wind_mps = min(drone.airspeed_mps, math.inf if drone.max_wind_mps is None else drone.max_wind_mps)
    return SPARE * (drone.airspeed_mps + wind_mps) * min(endurance_s(drone), depot.close_s - depot.open_s) / 2


class Reach:
    """Regions round the depots of a geographic scenario, in longitude and latitude."""

    def __init__(self, scenario: Scenario) -> None:
        self.origin = np.array(scenario.depots[0].lat_lon[::-1])
        self._discs = []
        for depot in scenario.depots:
            reaches_m = [reach_m(drone, depot) for drone in scenario.fleet if drone.depot == depot.id]
            centre = self.unwrapped(np.array([depot.lat_lon[::-1]]))[0]
            self._discs.append((centre, min(max(reaches_m, default=1), 2 * TRUSTED_RADIUS_M)))
        self.farthest_m = max(radius_m for _, radius_m in self._discs)

    def region(self, beyond_m: float = 0, at_most_m: float = math.inf) -> shapely.Geometry:
        """All that lies within `beyond_m` of where a drone could get, if it goes out `at_most_m`."""
        discs = [_disc(centre, min(radius_m, at_most_m) + beyond_m) for centre, radius_m in self._discs]
        region = shapely.union_all(discs)
        shapely.prepare(region)
        return region

    def trusted(self, short_m: float = 0) -> shapely.Geometry:
        """The region in which a scenario may have zones, less `short_m`."""
        return _disc(self.origin, TRUSTED_M - short_m)

    def is_on_this_side(self, west: float, east: float) -> bool:
        return bool(self.origin[0] - 90 <= west and east <= self.origin[0] + 90)

    def unwrapped(self, ring: Ring) -> Ring:
        """With longitudes that run on past the antimeridian, on the depots' side of it."""
        lons = ring[:, 0]
        if self.is_on_this_side(lons.min(), lons.max()):
            return ring
        # A border round the whole map, as of "everywhere but here", does not cross the antimeridian.
        if np.ptp(ring[:, 1]) < 90 and not (np.abs(np.diff(lons, append=lons[0])) == 360).any():
            lons = np.unwrap(lons, period=360)
        turns = round((self.origin[0] - (lons.min() + lons.max()) / 2) / 360)
        return np.column_stack([lons + 360 * turns, ring[:, 1]])


def _disc(centre: Ring, radius_m: float) -> shapely.Geometry:
    corners = curves.around(centre, radius_m, SIDES)
    pole = math.copysign(90, centre[1])
    if curves.WGS84.inv(centre[0], centre[1], centre[0], pole)[2] > 1.1 * radius_m:
        return shapely.Polygon(corners)
    farthest = corners[np.abs(corners[:, 1] - pole).argmax(), 1]
    return shapely.box(centre[0] - 180, min(farthest, pole), centre[0] + 180, max(farthest, pole))
