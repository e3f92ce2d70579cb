"""A sortie as MAVLink mission items. Commands and parameters are those of MAVLink's common.xml."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise
from math import dist
from typing import Literal, NamedTuple

from windswarm_shared.model.plan import Sortie, Waypoint
from windswarm_shared.model.scenario import Scenario

HandOver = Literal["hover", "land"]
Position = tuple[float, float, float]  # Latitude, longitude, and metres above the launch point.

SPEED_TYPE_GROUNDSPEED = 1
NO_CHANGE = -1
# Usual for a multicopter. They tell how much of a stop's time is left to spend on the ground.
CLIMB_MPS = 2.5
DESCENT_MPS = 1.5
MIN_GROUND_S = 5
# Autopilots count a hold in whole seconds, and cannot tell nearer waypoints apart.
MIN_HOLD_S = 1
MIN_SEGMENT_M = 0.1


class Command(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LOITER_TIME = 19
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_DELAY = 93
    DO_CHANGE_SPEED = 178


class Frame(IntEnum):
    GLOBAL = 0
    MISSION = 2
    GLOBAL_RELATIVE_ALT = 3


class Item(NamedTuple):
    command: Command
    params: tuple[float, float, float, float | None]  # A yaw of None leaves the heading to the autopilot.
    position: Position | None = None
    order: str | None = None  # The order whose hand-over this item is.

    @property
    def frame(self) -> Frame:
        return Frame.MISSION if self.position is None else Frame.GLOBAL_RELATIVE_ALT

    @property
    def all_params(self) -> list[float | None]:
        return [*self.params, *(self.position or (0, 0, 0))]


def down_and_up_s(scenario: Scenario) -> float:
    """How long it takes to land from cruise altitude and climb back."""
    return scenario.cruise_altitude_m * (1 / DESCENT_MPS + 1 / CLIMB_MPS)


def mission_items(sortie: Sortie, scenario: Scenario, hand_over: HandOver) -> list[Item]:
    """The items that fly an explained sortie.

    The way home is waypoints and a landing: a return-to-launch would fly straight through any zone.
    """
    path, altitude_m = sortie.path or [], scenario.cruise_altitude_m
    starts_s = {stop.order: stop.start_s for stop in sortie.stops}
    items, speed_mps = [_take_off(path[0], altitude_m)], None
    for origin, target in pairwise(path):
        if (wanted_mps := _ground_speed_mps(origin, target)) and wanted_mps != speed_mps:
            speed_mps = wanted_mps
            items.append(Item(Command.DO_CHANGE_SPEED, (SPEED_TYPE_GROUNDSPEED, speed_mps, NO_CHANGE, 0)))
        if target.order is None:
            items.append(_fly_to(target, altitude_m))
        else:
            items += _visit(target, starts_s[target.order], scenario, hand_over)
    return [*items, _land(path[-1])]


def _ground_speed_mps(origin: Waypoint, target: Waypoint) -> float | None:
    """A multicopter's autopilot holds speed over the ground. At this one it flies the planned airspeed."""
    length_m = dist((origin.x, origin.y), (target.x, target.y))
    if length_m < MIN_SEGMENT_M:
        return None
    return round(length_m / ((target.arrive_s or 0) - (origin.depart_s or 0)), 2)


def _visit(stop: Waypoint, start_s: float, scenario: Scenario, hand_over: HandOver) -> Iterator[Item]:
    altitude_m = scenario.cruise_altitude_m
    wait_s, service_s = max(0.0, start_s - (stop.arrive_s or 0)), (stop.depart_s or 0) - start_s
    spare_s = wait_s + service_s - down_and_up_s(scenario)
    # A wait that the plan counts as free is spent on the ground, unless getting there draws more.
    waits_landed = scenario.waiting == "landed" and wait_s >= MIN_HOLD_S
    if waits_landed and (hand_over == "land" or spare_s > 0):
        yield _fly_to(stop, altitude_m)
        yield from _touch_down(stop, altitude_m, spare_s)
    elif hand_over == "land":
        yield _fly_to(stop, altitude_m, wait_s)
        yield from _touch_down(stop, altitude_m, spare_s - wait_s)
    else:
        yield _fly_to(stop, altitude_m, wait_s)
        # ArduPilot refuses a yaw of NaN in this command.
        yield Item(Command.NAV_LOITER_TIME, (round(service_s, 1), 0, 0, 0), _at(stop, altitude_m), stop.order)


def _touch_down(stop: Waypoint, altitude_m: float, ground_s: float) -> Iterator[Item]:
    """ArduPilot flies on after a landing only if nothing but delays stands before the next take-off."""
    yield _land(stop)
    delay_s = round(max(ground_s, MIN_GROUND_S), 1)
    yield Item(Command.NAV_DELAY, (delay_s, NO_CHANGE, NO_CHANGE, NO_CHANGE), order=stop.order)
    yield _take_off(stop, altitude_m)


def _fly_to(point: Waypoint, altitude_m: float, hold_s: float = 0) -> Item:
    return Item(Command.NAV_WAYPOINT, (round(hold_s, 1), 0, 0, None), _at(point, altitude_m))


def _take_off(point: Waypoint, altitude_m: float) -> Item:
    return Item(Command.NAV_TAKEOFF, (0, 0, 0, None), _at(point, altitude_m))


def _land(point: Waypoint) -> Item:
    return Item(Command.NAV_LAND, (0, 0, 0, None), _at(point, 0))


def _at(point: Waypoint, altitude_m: float) -> Position:
    if point.lat is None or point.lon is None:
        raise TypeError("a mission needs a geographic path")
    return point.lat, point.lon, altitude_m
