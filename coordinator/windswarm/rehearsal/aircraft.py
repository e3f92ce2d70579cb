"""A simulated drone in the air. It has its own physics, so that it can find the flight model wrong."""

import copy
import math
from typing import Literal, NamedTuple, Self

from windswarm.rehearsal.world import Winds
from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.model.orders import Action
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone, Scenario

StopKey = tuple[str, Action | None]
Phase = Literal["climb", "cruise", "descent", "wait", "service", "landed", "down"]
# Against a wind that is faster than itself, it still creeps on until its battery is empty.
_SLOWEST_MPS = 0.1
_EPSILON = 1e-9


class Errand(NamedTuple):
    key: StopKey
    not_before_s: float
    service_s: float
    gain_kg: float


class Target(NamedTuple):
    """A corner of its way, a stop, or else the last one: home."""

    xy: Point
    errand: Errand | None = None


class Move(NamedTuple):
    """Off the ground, in a straight line at one speed."""

    from_s: float
    until_s: float
    start: Point
    end: Point


class Aircraft:
    phase: Phase
    _left_s: float  # of its phase, unless it cruises

    def __init__(
        self, scenario: Scenario, drone: Drone, sortie: Sortie, now_s: float, battery_wh: float, power: float
    ) -> None:
        """It launches on `sortie`, which has all its figures. `scenario` and `drone` are planar."""
        self.drone, self.now_s, self.battery_wh, self.power = drone, now_s, battery_wh, power
        first_leg = sortie.stops[0].leg if sortie.stops else sortie.leg_home
        assert first_leg
        self.xy, self.load_kg = drone.depot.xy, first_leg.load_kg
        self.visited: list[StopKey] = []
        self.moves: list[Move] = []
        self._cruise_m, self._hovers = scenario.cruise_altitude_m, scenario.hovers(drone.type)
        self._times = drone.type.transitions(self._cruise_m)
        self._stop_m = drone.type.stop_height_m(self._cruise_m)
        self._corners: dict[Point, float] = {}  # when it passed each, since its last stop
        self._route: list[Target] = []
        self._begin("climb", self._times.depot_up_s, low_m=0)
        self.obey(sortie)

    @property
    def is_flying(self) -> bool:
        return self.phase not in ("landed", "down")

    @property
    def stops_done(self) -> int:
        return sum(stop.key in self.visited for stop in self.sortie.stops)

    @property
    def height_m(self) -> float | None:
        if self.drone.type.climb_mps is None:
            return None
        to_go = self._left_s / self._takes_s if self._takes_s else 0.0
        low = {"climb": to_go, "cruise": 0.0, "descent": 1 - to_go}.get(self.phase, 1.0)
        return self._cruise_m - low * (self._cruise_m - self._low_m)

    def obey(self, sortie: Sortie) -> None:
        """Take this revision from where it is. A hand-over that it has begun is finished first."""
        self.sortie = sortie
        passed = [corner for corner, at_s in self._corners.items() if at_s > sortie.known_s]
        self._steer(_route_of(sortie, self.visited, passed))

    def turn_home(self, corners: list[Point]) -> None:
        self._steer([*map(Target, corners), Target(self.drone.depot.xy)])

    def twin(self, battery_wh: float, power: float) -> Self:
        twin = copy.copy(self)
        twin.battery_wh, twin.power = battery_wh, power
        twin.visited, twin.moves, twin._corners = list(self.visited), [], dict(self._corners)
        return twin

    def due_s(self, winds: Winds) -> float:
        """When it next does something else, meets another wind, or runs out."""
        power_w = self._power_w()
        empty_s = self.now_s + 3600 * self.battery_wh / power_w if power_w else math.inf
        if self.phase != "cruise":
            return min(self.now_s + self._left_s, empty_s)
        way_s = math.dist(self.xy, self._route[0].xy) / self._ground_speed_mps(winds)
        return min(self.now_s + way_s, winds.changes_s(self.now_s), empty_s)

    def fly(self, until_s: float, winds: Winds) -> Errand | None:
        """Until `until_s`, or until it is due if that is sooner. Gives the errand whose service so ends."""
        start, from_s = self.xy, self.now_s
        until_s = min(until_s, self.due_s(winds))
        took_s = until_s - from_s
        self.battery_wh -= self._power_w() * took_s / 3600
        if self.phase == "cruise":
            self._cruise(took_s * self._ground_speed_mps(winds))
            is_done = self.xy == self._route[0].xy
        else:
            self._left_s -= took_s
            is_done = self._left_s <= _EPSILON
        self.now_s = until_s
        if took_s and not self._is_on_the_ground():
            self.moves.append(Move(from_s, until_s, start, self.xy))
        if is_done:
            return self._go_on()
        if self.battery_wh <= _EPSILON and self._power_w():
            self.battery_wh, self.phase = 0.0, "down"
        return None

    def _steer(self, route: list[Target]) -> None:
        if self.phase == "service":
            here = self._route[0]
            assert here.errand
            self._route = [here, *(t for t in route if not (t.errand and t.errand.key == here.errand.key))]
            return
        if self.phase in ("descent", "wait"):
            here, errand = self._route[0], route[0].errand
            stays = same_place(here.xy, route[0].xy) and (here.errand is None) == (errand is None)
            if not stays:
                down = 1 - self._left_s / self._takes_s if self.phase == "descent" and self._takes_s else 1
                self._begin("climb", self._times.stop_up_s if here.errand else self._times.depot_up_s)
                self._left_s *= down
            elif self.phase == "wait" and errand:
                self._begin("wait", max(errand.not_before_s - self.now_s, 0))
        self._route = route

    def _go_on(self) -> Errand | None:
        target, times = self._route[0], self._times
        if self.phase == "climb":
            self._begin("cruise", 0)
        elif self.phase == "cruise" and target.errand:
            self._begin("descent", times.stop_down_s, self._stop_m)
        elif self.phase == "cruise" and len(self._route) > 1:
            self._corners[target.xy] = self.now_s
            self._route = self._route[1:]
        elif self.phase == "cruise":
            self._begin("descent", times.depot_down_s, 0)
        elif target.errand is None:
            self._begin("landed", 0)
        elif self.phase == "descent":
            self._begin("wait", max(target.errand.not_before_s - self.now_s, 0))
        elif self.phase == "wait":
            self._begin("service", target.errand.service_s)
        else:
            self.visited.append(target.errand.key)
            self._route, self._corners = self._route[1:], {}
            self._begin("climb", times.stop_up_s)
            return target.errand
        return None

    def _begin(self, phase: Phase, takes_s: float, low_m: float | None = None) -> None:
        self.phase, self._takes_s, self._left_s = phase, takes_s, takes_s
        if low_m is not None:
            self._low_m = low_m

    def _cruise(self, way_m: float) -> None:
        (x, y), target = self.xy, self._route[0].xy
        if (left_m := math.dist(self.xy, target)) <= way_m + 1e-6:
            self.xy = target
        else:
            self.xy = x + (target[0] - x) * way_m / left_m, y + (target[1] - y) * way_m / left_m

    def _is_on_the_ground(self) -> bool:
        if self.phase == "wait":
            return not (self._stop_m and self._hovers)
        return self.phase == "service" and not self._stop_m

    def _power_w(self) -> float:
        if self.phase == "wait" and not self._hovers:
            return 0.0
        mass_kg = self.drone.type.empty_kg + max(self.load_kg, 0)
        return self.power * self.drone.type.chi * mass_kg * math.sqrt(mass_kg)

    def _ground_speed_mps(self, winds: Winds) -> float:
        kind, (wind_east, wind_north) = self.drone.type, winds.at(self.now_s)
        east, north = self._route[0].xy[0] - self.xy[0], self._route[0].xy[1] - self.xy[1]
        way_m = math.hypot(east, north) or 1
        along, across = (wind_east * east + wind_north * north), (wind_east * north - wind_north * east)
        speed_mps = along / way_m + math.sqrt(max(kind.airspeed_mps**2 - (across / way_m) ** 2, 0))
        return max(min(speed_mps, kind.max_ground_speed_mps or math.inf), _SLOWEST_MPS)


def _route_of(sortie: Sortie, visited: list[StopKey], passed: list[Point]) -> list[Target]:
    """What is left of its path for a drone that has made these stops, and passed these corners since."""
    assert sortie.path, "a sortie is sent with all its figures"
    route: list[Target] = []
    corners: list[Point] = []
    stops = iter(sortie.stops)
    for before, point in zip(sortie.path, sortie.path[1:-1], strict=False):
        xy = point.x, point.y
        if point.order is None:
            is_ahead = (point.arrive_s or 0) > sortie.known_s and not same_place(xy, (before.x, before.y))
            corners += [xy] if is_ahead and (route or xy not in passed) else []
            continue
        stop = next(stops)
        assert stop.leg and stop.load_kg is not None and point.depart_s is not None
        waits = stop.start_s > stop.leg.arrive_s + 1e-6
        service_s, gain_kg = max(point.depart_s - stop.start_s, 0), stop.load_kg - stop.leg.load_kg
        if stop.key not in visited:
            errand = Errand(stop.key, stop.start_s if waits else -math.inf, service_s, gain_kg)
            route += [*(Target(one) for one in corners if not same_place(one, xy)), Target(xy, errand)]
        corners = []
    home = sortie.path[0].x, sortie.path[0].y
    return [*route, *(Target(one) for one in corners if not same_place(one, home)), Target(home)]
