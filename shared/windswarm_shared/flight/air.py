"""How the wind carries a drone along a straight line."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from windswarm_shared import limits
from windswarm_shared.geo.plane import Point
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.forecast import CALM
from windswarm_shared.model.parts import DroneType, Wind

# Against a wind a hair below its airspeed, rounding could bring a drone to a standstill.
SLOWEST_MPS = 1e-9
# Such a drone arrives long after any depot closes, but at a time that a plan can still hold.
NEVER_S = 10 * limits.MAX_TIME_S


@dataclass(slots=True)
class Line:
    heading_rad: float
    length_m: float


class Air:
    """Steady windows. Each holds until the next, and the first also before it."""

    def __init__(self, wind: list[Wind], rounding: str | None = None) -> None:
        self._rounding = rounding
        self.windows = wind or [CALM]
        self.changes_s = [window.from_s for window in wind[1:]]

    def line(self, origin: Point, target: Point) -> Line:
        east_m, north_m = target[0] - origin[0], target[1] - origin[1]
        length_m = math.sqrt(east_m * east_m + north_m * north_m)
        if rounding := self._rounding:
            length_m = math.floor(length_m * 10) / 10 if rounding == "dimacs" else math.floor(length_m + 0.5)
        return Line(math.atan2(east_m, north_m), length_m)

    def ground_speed_mps(self, line: Line, drone: DroneType, time_s: float) -> float:
        return _ground_speed_mps(line, drone, self.windows[bisect_right(self.changes_s, time_s)])

    def piece(self, line: Line, drone: DroneType, time_s: float, left_m: float) -> tuple[float, float]:
        """Until when it flies along `line` in one wind, and how far: `left_m`, unless the wind changes."""
        window = bisect_right(self.changes_s, time_s)
        speed_mps = _ground_speed_mps(line, drone, self.windows[window])
        arrival_s = time_s + left_m / speed_mps
        if window < len(self.changes_s) and (change_s := self.changes_s[window]) < arrival_s:
            return change_s, speed_mps * (change_s - time_s)
        return (arrival_s if arrival_s < NEVER_S else max(time_s, NEVER_S)), left_m

    def during(self, from_s: float, until_s: float) -> list[Wind]:
        return self.windows[bisect_right(self.changes_s, from_s) : bisect_right(self.changes_s, until_s) + 1]

    def gale(self, drone: DroneType, launch_s: float, landing_s: float) -> Wind | None:
        """The first wind that grounds `drone` between these times. One that only touches them is harmless."""
        first = bisect_right(self.changes_s, launch_s + TOLERANCE)
        last = bisect_left(self.changes_s, landing_s - TOLERANCE)
        return next((wind for wind in self.windows[first : last + 1] if grounds(wind, drone)), None)


def grounds(wind: Wind, drone: DroneType) -> bool:
    limits = ((wind.speed_mps, drone.max_wind_mps), (wind.peak_mps, drone.max_gust_mps))
    over = any(limit_mps is not None and speed_mps > limit_mps + TOLERANCE for speed_mps, limit_mps in limits)
    return over or wind.speed_mps >= drone.airspeed_mps


def _ground_speed_mps(line: Line, drone: DroneType, wind: Wind) -> float:
    wind_mps, airspeed_mps = wind.speed_mps, drone.airspeed_mps
    if wind_mps >= airspeed_mps:
        # No line can be held, which `gale` reports. Still air keeps the sortie's other figures finite.
        return drone.cruise_mps
    off_nose_rad = math.radians(wind.direction_deg) - line.heading_rad
    along_mps, across_mps = -wind_mps * math.cos(off_nose_rad), wind_mps * math.sin(off_nose_rad)
    speed_mps = along_mps + math.sqrt(airspeed_mps**2 - across_mps**2)
    if speed_mps < SLOWEST_MPS:
        return SLOWEST_MPS
    fastest_mps = drone.max_ground_speed_mps
    return fastest_mps if fastest_mps and fastest_mps < speed_mps else speed_mps
