"""Flies a mission's files by each autopilot's documented rules. It shares nothing with windswarm.

Every parameter that the files do not set has its default.
Its times are rough: `test_recordings.py` has those of real autopilots.
"""

import json
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf, radians, sin, sqrt, tan

import numpy as np
import shapely
from pymavlink import mavparm
from pymavlink.dialects.v20 import ardupilotmega as mav
from pyproj import Geod

WGS84 = Geod(ellps="WGS84")
WAYPOINT, LOITER, SPEED = mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LOITER_TIME, mav.MAV_CMD_DO_CHANGE_SPEED
TAKEOFF, LAND, DELAY = mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND, mav.MAV_CMD_NAV_DELAY
GRIPPER, WINCH = mav.MAV_CMD_DO_GRIPPER, mav.MAV_CMD_DO_WINCH
STEP_M = 0.05


class RejectedError(Exception):
    """The autopilot would not load the mission, or would not fly it to its end."""


@dataclass
class Replay:
    time_s: float = 0
    track: list = field(default_factory=list)  # Longitude and latitude, with turns cut as far as they may be.
    releases: list = field(default_factory=list)  # Time, place, and the parcel's height.
    top_mps: float = 0


def require(condition, message):
    if not condition:
        raise RejectedError(message)


class Vehicle:
    def __init__(self, plan_file, parameter_file=None):
        plan = json.loads(plan_file.read_text())
        self.items = [(item["command"], item["params"]) for item in plan["mission"]["items"]]
        self.fences = [[(lon, lat) for lat, lon in f["polygon"]] for f in plan["geoFence"]["polygons"]]
        self.p = self.DEFAULTS | (self.read(parameter_file) if parameter_file else {})
        lat, lon, _ = plan["mission"]["plannedHomePosition"]
        self.home = self.place = (lon, lat)
        self.height_m, self.speed_mps, self.line_m = 0, self.default_mps(), 0
        self.ahead = []  # Level waypoints that it has not had to stop at yet.
        self.flown = Replay(track=[self.home])

    def fly(self):
        self.check()
        for number, (command, params) in enumerate(self.items):
            if command == SPEED:
                self.speed_mps = params[1]
            elif command in (WAYPOINT, LOITER):
                self.go_to(params, hold_s=self.hold_s(params[0]), radius_m=params[1])
            elif command == TAKEOFF:
                self.change_height(params[6], self.takeoff_mps())
            elif command == LAND:
                self.ahead.append(((params[5], params[4]), self.speed_mps, 0))
                self.land(number)
            elif command == DELAY:
                require(params[0] > 0, "a delay of 0 waits for a time of day")
                self.flown.time_s += params[0]
            else:
                self.actuate(number, command, params)
        require(self.height_m == self.line_m == 0, "it ends in the air, or with its line out")
        track = shapely.LineString(self.flown.track)
        require(not any(shapely.Polygon(fence).intersects(track) for fence in self.fences), "fence breach")
        return self.flown

    def go_to(self, params, hold_s, radius_m):
        place, height_m = (params[5], params[4]), params[6]
        if height_m != self.height_m:
            self.brake()
            require(distance_m(place, self.place) < 0.1, "it would fly a slope, which nobody planned")
            self.change_height(height_m, self.climb_mps() if height_m > self.height_m else self.descent_mps())
        else:
            self.ahead.append((place, self.speed_mps, radius_m))
        if hold_s:
            self.brake()
            self.flown.time_s += hold_s

    def brake(self):
        """Fly the waypoints ahead in small steps, as fast as the speeds, turns and acceleration allow."""
        pieces = []
        for place, speed_mps, radius_m in self.ahead:
            bearing, _, length_m = WGS84.inv(*self.place, *place)
            if length_m > STEP_M:
                pieces.append((place, bearing, length_m, min(speed_mps, self.max_mps()), radius_m))
                self.place = place
        self.ahead = []
        if not pieces:
            return
        limits = [np.full(round(length_m / STEP_M), mps) for _, _, length_m, mps, _ in pieces]
        for limit, (piece, following) in zip(limits, pairwise(pieces), strict=False):
            turn = radians(abs((following[1] - piece[1] + 180) % 360 - 180)) + 1e-9
            limit[-1] = min(limit[-1], self.turn_mps(turn, piece[4]))
            for bearing, length_m in ((piece[1] + 180, piece[2]), following[1:3]):
                self.flown.track.append(
                    WGS84.fwd(*piece[0], bearing, min(self.cut_m(turn, piece[4]), length_m))[:2]
                )
        self.flown.track.append(self.place)
        self.flown.top_mps = max(self.flown.top_mps, *(limit.max() for limit in limits))
        self.flown.time_s += stepped_s(np.concatenate(limits), self.acceleration()) + self.jerk_s()

    def change_height(self, height_m, speed_mps):
        require(height_m <= self.ceiling_m(), "ceiling breach")
        limits = np.full(round(abs(height_m - self.height_m) / STEP_M), speed_mps)
        self.flown.time_s += stepped_s(limits, self.vertical_acceleration()) + self.SPOOL_UP_S * (
            not self.height_m
        )
        self.height_m = height_m

    def land(self, number):
        self.brake()
        limits = self.landing_mps(np.arange(self.height_m, 0, -STEP_M))
        self.flown.time_s += stepped_s(limits, self.vertical_acceleration()) + self.NOTICE_LANDING_S
        self.height_m = 0
        if number + 1 < len(self.items):
            self.stay_armed(self.items[number + 1 :])

    def actuate(self, number, command, params):
        require(not self.ahead, "a release while it is still moving")
        if command == GRIPPER and params[1] == mav.GRIPPER_ACTION_RELEASE:
            self.flown.releases.append((self.flown.time_s, self.place, self.height_m))
        elif command == WINCH:
            require(params[1] == mav.WINCH_RELATIVE_LENGTH_CONTROL, "unknown winch action")
            following, (hold_s, *_) = self.items[number + 1]
            require(following == LOITER and hold_s >= abs(params[2]) / self.p["WINCH_RATE_MAX"], "line drags")
            self.line_m += params[2]
            if self.line_m:
                self.flown.releases.append((self.flown.time_s, self.place, self.height_m - self.line_m))


class Px4(Vehicle):
    DEFAULTS = {
        "MPC_XY_CRUISE": 5, "MPC_XY_VEL_MAX": 12, "MPC_ACC_HOR": 3, "MPC_JERK_AUTO": 4, "MPC_XY_TRAJ_P": 0.5,
        "MPC_TKO_SPEED": 1.5, "MPC_Z_V_AUTO_UP": 3, "MPC_Z_VEL_MAX_UP": 3, "MPC_Z_V_AUTO_DN": 1.5,
        "MPC_Z_VEL_MAX_DN": 1.5, "MPC_ACC_DOWN_MAX": 3, "MPC_LAND_ALT1": 10, "MPC_LAND_ALT2": 5,
        "MPC_LAND_SPEED": 0.7, "NAV_ACC_RAD": 10, "MIS_DIST_WPS": 900, "GF_ACTION": 2, "GF_MAX_VER_DIST": 0,
        "RTL_RETURN_ALT": 60, "RTL_TYPE": 0, "COM_FAIL_ACT_T": 5,
    }  # fmt: skip
    LIMITS = {
        "MPC_XY_CRUISE": "MPC_XY_VEL_MAX", "MPC_Z_V_AUTO_UP": "MPC_Z_VEL_MAX_UP",
        "MPC_Z_V_AUTO_DN": "MPC_Z_VEL_MAX_DN",
    }  # fmt: skip
    SPOOL_UP_S, NOTICE_LANDING_S = 4, 4
    RANGES = {
        "MPC_XY_VEL_MAX": (0, 20), "MPC_XY_CRUISE": (3, 20), "MPC_ACC_HOR": (2, 15),
        "MPC_TKO_SPEED": (1, 5), "MPC_Z_V_AUTO_UP": (0.5, 8), "MPC_Z_V_AUTO_DN": (0.5, 4),
    }  # fmt: skip

    def read(self, path):
        rows = [line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]
        held = dict(self.DEFAULTS)
        for _, _, name, value, kind in rows:
            whole = name in ("GF_ACTION", "RTL_TYPE")
            wanted = mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32
            low, high = self.RANGES.get(name, (0, inf))
            require(name in self.DEFAULTS and int(kind) == wanted and low <= float(value) <= high, name)
            held[name] = float(value)
            held |= {speed: min(held[speed], held[limit]) for speed, limit in self.LIMITS.items()}
        return held

    def check(self):
        commands = [command for command, _ in self.items]
        require(TAKEOFF not in commands[1:], "takeoff not first waypoint item")
        require(WINCH not in commands, "no winch")
        require(sum(map(len, self.fences)) < 64, "too many fence points")
        placed = [params for command, params in self.items if command in (TAKEOFF, WAYPOINT, LOITER, LAND)]
        require(all(params[3] is None for params in placed), "it would turn to face north")
        for a, b in pairwise(placed):
            require(
                distance_m((a[5], a[4]), (b[5], b[4])) <= self.p["MIS_DIST_WPS"], "waypoints too far apart"
            )

    def stay_armed(self, rest):
        """PX4 does not disarm on the ground while a mission has items left."""

    def hold_s(self, seconds):
        return seconds

    def default_mps(self):
        return self.p["MPC_XY_CRUISE"]

    def max_mps(self):
        return self.p["MPC_XY_VEL_MAX"]

    def acceleration(self):
        return self.p["MPC_ACC_HOR"]

    def jerk_s(self):
        """It brakes early, and closes in on a waypoint slowly."""
        return self.p["MPC_ACC_HOR"] / self.p["MPC_JERK_AUTO"] + 3

    def vertical_acceleration(self):
        return self.p["MPC_ACC_DOWN_MAX"]

    def takeoff_mps(self):
        return min(self.p["MPC_TKO_SPEED"], self.p["MPC_Z_VEL_MAX_UP"])

    def climb_mps(self):
        return min(self.p["MPC_Z_V_AUTO_UP"], self.p["MPC_Z_VEL_MAX_UP"])

    def descent_mps(self):
        return min(self.p["MPC_Z_V_AUTO_DN"], self.p["MPC_Z_VEL_MAX_DN"])

    def landing_mps(self, heights_m):
        heights = [self.p["MPC_LAND_ALT2"], self.p["MPC_LAND_ALT1"]]
        return np.interp(heights_m, heights, [self.p["MPC_LAND_SPEED"], self.descent_mps()])

    def ceiling_m(self):
        return self.p["GF_MAX_VER_DIST"] or inf

    def cut_m(self, turn, radius_m):
        return radius_m or self.p["NAV_ACC_RAD"]

    def turn_mps(self, turn, radius_m):
        arc_m = self.cut_m(turn, radius_m) * tan((np.pi - turn) / 2)
        return sqrt(self.p["MPC_ACC_HOR"] * self.p["MPC_XY_TRAJ_P"] * arc_m)


class ArduPilot(Vehicle):
    """Copter 4.6, whose speeds and lengths are in centimetres."""

    DEFAULTS = {
        "WPNAV_SPEED": 1000, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150, "WPNAV_ACCEL": 250,
        "WPNAV_ACCEL_Z": 100, "WPNAV_JERK": 1, "WPNAV_RADIUS": 200, "LAND_SPEED": 50, "LAND_ALT_LOW": 1000,
        "FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_RADIUS": 300, "FENCE_ALT_MAX": 100, "MIS_OPTIONS": 0,
        "DISARM_DELAY": 10, "WINCH_RATE_MAX": 1,
    }  # fmt: skip
    SPOOL_UP_S, NOTICE_LANDING_S = 3, 4

    def read(self, path):
        parameters = mavparm.MAVParmDict()
        require(parameters.load(str(path)), "unreadable parameters")
        return dict(parameters)

    def fenced(self, bit):
        return self.p["FENCE_ENABLE"] and int(self.p["FENCE_TYPE"]) >> bit & 1

    def check(self):
        require(not self.fences or self.fenced(2), "the fences are switched off")
        require(5 + sum(2 + 8 * len(fence) for fence in self.fences) <= 560, "too many fence points")
        for command, params in self.items:
            require(command in (WAYPOINT, TAKEOFF, LAND) or None not in params, "NaN is refused")
            if command == WAYPOINT and self.fenced(1):
                require(
                    distance_m(self.home, (params[5], params[4])) < self.p["FENCE_RADIUS"], "circle breach"
                )

    def stay_armed(self, rest):
        require(int(self.p["MIS_OPTIONS"]) & 4, "the mission ends at its first landing")
        navigating = [(command, params) for command, params in rest if command <= mav.MAV_CMD_NAV_LAST]
        first = next(number for number, (command, _) in enumerate(navigating) if command != DELAY)
        require(navigating[first][0] == TAKEOFF, "no take-off follows the landing")
        ground_s = sum(params[0] for _, params in navigating[:first])
        require(ground_s < (min(self.p["DISARM_DELAY"], 127) or inf), "it disarms on the ground")

    def hold_s(self, seconds):
        return int(seconds)

    def default_mps(self):
        return self.p["WPNAV_SPEED"] / 100

    def max_mps(self):
        return inf

    def acceleration(self):
        return self.p["WPNAV_ACCEL"] / 100

    def jerk_s(self):
        return self.acceleration() / self.p["WPNAV_JERK"]

    def vertical_acceleration(self):
        return self.p["WPNAV_ACCEL_Z"] / 100

    def climb_mps(self):
        return self.p["WPNAV_SPEED_UP"] / 100

    takeoff_mps = climb_mps

    def descent_mps(self):
        return self.p["WPNAV_SPEED_DN"] / 100

    def landing_mps(self, heights_m):
        return np.where(
            heights_m > self.p["LAND_ALT_LOW"] / 100, self.descent_mps(), self.p["LAND_SPEED"] / 100
        )

    def ceiling_m(self):
        return self.p["FENCE_ALT_MAX"] if self.fenced(0) else inf

    def cut_m(self, turn, radius_m):
        """The middle of the turn is within WPNAV_RADIUS of the corner. A waypoint's own radius is ignored."""
        return min(self.p["WPNAV_RADIUS"] / 100 / sin(turn / 2), 50)

    def turn_mps(self, turn, radius_m):
        """In the middle of the turn it flies the end of one leg's braking and the start of the next."""
        to_go_m = self.p["WPNAV_RADIUS"] / 100 / (2 * sin(turn / 2))
        return 2 * sqrt(2 * self.acceleration() * to_go_m)


VEHICLES = {"px4": Px4, "ardupilot": ArduPilot}


def distance_m(a, b):
    return WGS84.inv(*a, *b)[2]


def stepped_s(limits_mps, acceleration_mps2):
    """From rest to rest, with a speed limit on each step."""
    squares = np.concatenate([[0], limits_mps[:-1] ** 2, [0]])
    gained = 2 * acceleration_mps2 * STEP_M * np.arange(len(squares))
    speeding_up = np.minimum.accumulate(squares - gained) + gained
    braking = np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained
    speeds_mps = np.sqrt(np.minimum(speeding_up, braking).clip(0))
    return float((2 * STEP_M / (speeds_mps[:-1] + speeds_mps[1:])).sum())
