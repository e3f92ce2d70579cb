"""A sortie as mission items, with the time and the energy that they will really take."""

from typing import NamedTuple

from windswarm.missions import commands
from windswarm.missions.autopilots import WINCH_MPS, rates
from windswarm.missions.commands import Item
from windswarm.missions.legs import level_pieces
from windswarm.missions.settings import Settings
from windswarm.missions.stays import Stay, stay_at
from windswarm_shared.flight.model import Flight, FlightModel, Visit
from windswarm_shared.flight.names import stop_name
from windswarm_shared.flight.segments import FlownLeg
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import Projection
from windswarm_shared.model.plan import Stop, Waypoint


class HandOverItems(NamedTuple):
    """Items are numbered from 1."""

    order: str
    item: int
    height_m: float
    release_item: int | None
    expected_late_s: float  # At the start of the service.


class CollectionItems(NamedTuple):
    """The stop at an origin, where a parcel is taken on and none is released."""

    order: str
    item: int
    height_m: float
    winch_item: int | None
    expected_late_s: float


class Mission:
    """The way home is waypoints and a landing: a return-to-launch would fly straight through any zone."""

    def __init__(
        self, model: FlightModel, projection: Projection, flight: Flight, settings: Settings
    ) -> None:
        self.flight = flight
        self.items: list[Item] = []
        self.hand_overs: list[HandOverItems] = []
        self.collections: list[CollectionItems] = []
        self.hurried: dict[str, float] = {}  # The seconds that a stop needs, if its service_s has fewer.
        self.energy_wh = 0.0
        self.longest_ground_s = 0.0
        self.speeds_mps: list[float] = []
        self.path = flight.legs[0].points[:1]  # Its waypoints in the plan's plane.
        self.lateness_s = [0.0]  # At its launch, at both ends of each leg, and at its landing.
        self.clock_s = flight.sortie.launch_s
        self._model, self._projection = model, projection
        self._settings, self._autopilot = settings, settings.autopilot
        self._kind, self._cruise_m = flight.drone.type, model.scenario.cruise_altitude_m
        *_, self._acceleration_mps2 = rates(self._autopilot.flying(self._kind))
        self._power_w = flight.legs[0].power_w
        self._write()

    @property
    def late_s(self) -> float:
        return self.clock_s - self.flight.landing_s

    @property
    def top_mps(self) -> float:
        return max(self.speeds_mps, default=0)

    @property
    def stopping_m(self) -> float:
        """From its highest speed, on the mission or on a return."""
        return_mps = min(self._kind.cruise_mps, self._autopilot.max_speed_mps)
        return self._autopilot.stopping_m(self._kind, max(self.top_mps, return_mps))

    def _write(self) -> None:
        flight = self.flight
        down_s, up_s = self._down_and_up_s(0)
        depot = _place((flight.sortie.path or [])[0])
        self._add(commands.take_off(depot, self._cruise_m), self._autopilot.arming_s + up_s)
        for visit, stop, next_leg in zip(flight.visits, flight.sortie.stops, flight.legs[1:], strict=True):
            self._fly(visit.leg)
            self._visit(visit, _place(stop), next_leg.power_w)
        self._fly(flight.legs[-1])
        self._add(commands.fly_to(depot, self._cruise_m))
        self._add(commands.land(depot), down_s)
        self.lateness_s.append(self.late_s)

    def _fly(self, leg: FlownLeg) -> None:
        """Every item of the level flight but its last waypoint, which may hold a wait."""
        pieces = level_pieces(self._model, leg, self._autopilot)
        for number, piece in enumerate(pieces, 1):
            if self.speeds_mps[-1:] != [piece.speed_mps]:
                self.speeds_mps.append(piece.speed_mps)
                self._add(commands.change_speed(piece.speed_mps))
            if number < len(pieces):
                corner = self._projection.to_lat_lon(*piece.end)
                self._add(commands.fly_to(corner, self._cruise_m, radius_m=piece.radius_m))
        # The plan counts the time for speeding up and braking as spent over the stops.
        ramp_s = self._kind.cruise_mps / (2 * rates(self._kind)[-1])
        self.lateness_s.append(self.clock_s + ramp_s - leg.cruise[0].start.time_s)
        if pieces:
            self.path += [piece.end for piece in pieces]
            self._spend(self._autopilot.level_s(pieces, self._acceleration_mps2))
        self.lateness_s.append(self.clock_s - ramp_s - leg.cruise[-1].end.time_s)

    def _visit(self, visit: Visit, place: Point, onward_w: float) -> None:
        stay = stay_at(visit, self.clock_s, self._kind, self._model.scenario, self._settings)
        if stay.needs_s:
            self.hurried[stop_name(visit.order)] = stay.needs_s
        down_s, up_s = self._down_and_up_s(stay.height_m)
        descends = stay.height_m < self._cruise_m
        if descends:
            self._wait_at(place, self._cruise_m, stay.above_s)
        self._spend(down_s)
        late_s = round(self.clock_s + stay.wait_s - visit.start_s, 1)
        item, release_item = self._serve(place, stay.height_m, self._arrive(place, stay), stay.releases)
        if visit.order.action:
            self.collections.append(
                CollectionItems(visit.order.id, item, stay.height_m, release_item, late_s)
            )
        else:
            self.hand_overs.append(HandOverItems(visit.order.id, item, stay.height_m, release_item, late_s))
        self._power_w = onward_w
        if descends:
            takes_off = not stay.height_m and self._autopilot.takes_off_again
            self._add((commands.take_off if takes_off else commands.fly_to)(place, self._cruise_m), up_s)

    def _arrive(self, place: Point, stay: Stay) -> float:
        """Reach the height of the hand-over and wait there. Return the seconds that are left to hold."""
        if stay.height_m:
            self._wait_at(place, stay.height_m, stay.wait_s)
            return stay.service_s
        self._add(commands.land(place))
        self.longest_ground_s = max(self.longest_ground_s, stay.wait_s + stay.service_s)
        if stay.waits_free:
            self.energy_wh -= self._energy_wh(stay.wait_s)
        if not stay.releases:
            return stay.wait_s + stay.service_s
        self._hold(place, 0, stay.wait_s)
        return stay.service_s

    def _serve(self, place: Point, height_m: float, hold_s: float, releases: bool) -> tuple[int, int | None]:
        """Return the numbers of the item that holds, and of the one that releases."""
        if not releases:
            return self._hold(place, height_m, hold_s), None
        if self._settings.release == "winch":
            release_item = self._add(commands.winch(height_m, WINCH_MPS))
            item = self._hold(place, height_m, hold_s / 2)
            self._add(commands.winch(-height_m, WINCH_MPS))
            self._hold(place, height_m, hold_s - self._rounded(hold_s / 2))
        else:
            release_item = self._add(commands.gripper(commands.GRIPPER_RELEASE))
            item = self._hold(place, height_m, hold_s)
            self._add(commands.gripper(commands.GRIPPER_GRAB))
        return item, release_item

    def _wait_at(self, place: Point, height_m: float, wait_s: float) -> None:
        self._add(commands.fly_to(place, height_m, self._rounded(wait_s)), self._rounded(wait_s))

    def _hold(self, place: Point, height_m: float, hold_s: float) -> int:
        """ArduPilot flies on after a landing only if no item but a delay navigates before the take-off."""
        hold_s, yaw = self._rounded(hold_s), self._autopilot.loiter_yaw
        item = commands.loiter(place, height_m, hold_s, yaw) if height_m else commands.delay(hold_s)
        return self._add(item, hold_s)

    def _rounded(self, hold_s: float) -> float:
        return round(hold_s, self._autopilot.hold_decimals)

    def _down_and_up_s(self, height_m: float) -> tuple[float, float]:
        return self._autopilot.down_and_up_s(self._kind, self._cruise_m, height_m)

    def _add(self, item: Item, takes_s: float = 0) -> int:
        self.items.append(item)
        self._spend(takes_s)
        return len(self.items)

    def _spend(self, duration_s: float) -> None:
        self.clock_s += duration_s
        self.energy_wh += self._energy_wh(duration_s)

    def _energy_wh(self, duration_s: float) -> float:
        return self._power_w * duration_s / 3600


def _place(point: Stop | Waypoint) -> Point:
    if point.lat is None or point.lon is None:
        raise TypeError("a mission needs a geographic path")
    return point.lat, point.lon
