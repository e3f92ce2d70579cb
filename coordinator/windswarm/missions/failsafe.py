"""What a failsafe's return may take, from the worst place of a mission: for setting its battery level."""

from itertools import pairwise
from math import ceil, dist
from typing import NamedTuple

from windswarm.missions.autopilots import Autopilot
from windswarm.missions.fences import Fencing
from windswarm.missions.items import Mission
from windswarm_shared.flight.air import SLOWEST_MPS
from windswarm_shared.flight.model import FlightModel


class Return(NamedTuple):
    return_s: int
    return_share: float  # of a full battery


def longest_return(mission: Mission, fencing: Fencing, model: FlightModel, autopilot: Autopilot) -> Return:
    """With the sortie's heaviest load, and after a climb from the ground."""
    flight, kind, path = mission.flight, mission.flight.drone.type, mission.path
    if model.scenario.no_fly and autopilot.way_home == "along the mission":
        # It turns back or goes on by the count of items, so it may fly nearly all of it, but holds nowhere.
        return_s = sum(leg.end.time_s - leg.start.time_s for leg in flight.legs) + max(mission.late_s, 0)
    else:
        way_m = max(dist(path[0], point) for point in path)
        if fencing.blocking:  # No way round is longer than the nearer end of its own path.
            way_m = sum(dist(*line) for line in pairwise(path)) / 2
        winds = model.air.during(flight.sortie.launch_s, flight.landing_s)
        upwind_mps = kind.airspeed_mps - max(wind.speed_mps for wind in winds)
        speed_mps = max(min(upwind_mps, kind.cruise_mps, autopilot.return_limit_mps), SLOWEST_MPS)
        return_s = way_m / speed_mps + sum(autopilot.down_and_up_s(kind, model.scenario.cruise_altitude_m, 0))
    return_wh = max(leg.power_w for leg in flight.legs) * return_s / 3600
    return Return(ceil(return_s), ceil(100 * return_wh / kind.battery_wh) / 100)
