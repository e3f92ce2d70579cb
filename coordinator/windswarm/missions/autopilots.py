"""What each autopilot accepts, how it flies, and the parameters that make it fly as planned.

The times are fitted to ArduCopter 4.6.2 and PX4 1.18 in simulation: see `benchmarks/autopilots.py`.
"""

from collections.abc import Sequence
from math import ceil, inf, log, sin, sqrt, tan
from typing import Literal, NamedTuple

from windswarm.missions.motion import Piece, braking_for_turns_s, overlapping_s
from windswarm_shared.model.parts import DroneType

AutopilotName = Literal["px4", "ardupilot"]
WayHome = Literal["straight", "along the mission", "round the fences"]
# In the order in which to send them. A whole number is an integer to PX4, which refuses the wrong type.
Parameters = dict[str, int | float]

# How far a rounded turn may cut its corner, and how near a drone must come to a stop.
CORNER_CUT_M = 2.0
CEILING_ABOVE_CRUISE_M = 10.0
# How far ArduPilot's way home keeps from a fence's corners. With more, it skips some and grazes the fence.
AVOIDANCE_MARGIN_M = 5.0
WINCH_MPS = 1.0


class Demands(NamedTuple):
    """What a day may ask of a drone type's autopilot.

    No plan has a say in it: a drone is set up once, and then flies sorties that were not yet planned.
    """

    cruise_m: float
    lands_at_stops: bool
    winch: bool
    has_zones: bool


class Autopilot:
    """No autopilot in particular: a usual multicopter, about whose limits and turns nothing is known."""

    name: AutopilotName | None = None
    title = "the autopilot"
    mav_autopilot = 0
    max_items = inf
    max_speed_mps = inf
    return_limit_mps = 20.0  # The most that its parameters may set for a return.
    longest_piece_m = inf
    short_piece_m = 0.0  # It slows down for a piece that is shorter.
    hold_decimals = 1
    loiter_yaw: float | None = 0  # ArduPilot refuses NaN there.
    takes_off_again = True
    drives_a_winch = True
    way_home: WayHome = "straight"  # Of a failsafe, on a day with zones.
    # What it does if its straight way home is blocked.
    blocked_return = "A failsafe return will fly through, unless you name the autopilot"
    vertical_mps2 = inf
    # Each is the least, the default and the most.
    climb_mps = (0.0, 2.5, inf)
    descent_mps = (0.0, 1.5, inf)
    acceleration_mps2 = (0.0, inf, inf)
    arming_s = 0.0  # What the first take-off takes more than one at a stop.
    settling_s = (0.0, 0.0)  # What a descent and a climb in the air take beyond their speed and acceleration.

    def flying(self, kind: DroneType) -> DroneType:
        """`kind` as it will really fly: with defaults where the fleet is silent, and within the limits."""
        climb_mps = _within(kind.climb_mps, *self.climb_mps)
        descent_mps = _within(kind.descent_mps, *self.descent_mps)
        return kind.replace(
            climb_mps=climb_mps,
            descent_mps=descent_mps,
            acceleration_mps2=_within(kind.acceleration_mps2, *self.acceleration_mps2),
            takeoff_s=self.takeoff_s(kind, climb_mps),
            touchdown_s=self.touchdown_s(kind, descent_mps),
        )

    def down_and_up_s(self, kind: DroneType, cruise_m: float, height_m: float) -> tuple[float, float]:
        """From a hover at cruise height to `height_m`, and back."""
        flying = self.flying(kind)
        climb_mps, descent_mps, _ = rates(flying)
        drop_m = cruise_m - height_m
        if not height_m:
            return drop_m / descent_mps + flying.touchdown_s, drop_m / climb_mps + flying.takeoff_s
        down_s, up_s = (drop_m / mps + mps / self.vertical_mps2 for mps in (descent_mps, climb_mps))
        return (down_s + self.settling_s[0], up_s + self.settling_s[1]) if drop_m else (0, 0)

    def takeoff_s(self, kind: DroneType, climb_mps: float) -> float:
        """What leaving the ground adds to a climb."""
        return kind.takeoff_s

    def touchdown_s(self, kind: DroneType, descent_mps: float) -> float:
        """What slowing down near the ground, and noticing the landing, add to a descent."""
        return kind.touchdown_s

    def level_s(self, pieces: Sequence[Piece], acceleration_mps2: float) -> float:
        if acceleration_mps2 == inf:
            return sum(piece.length_m / piece.speed_mps for piece in pieces)
        return braking_for_turns_s(pieces, [inf] * (len(pieces) - 1), acceleration_mps2)

    def turn_radius_m(self, turn_rad: float, room_m: float) -> float:
        """The acceptance radius for a waypoint that has `room_m` of straight flight on either side."""
        return 0

    def stopping_m(self, kind: DroneType, speed_mps: float) -> float:
        """How far it flies on past a fence that it meets head on. No autopilot acts before the breach."""
        return speed_mps + speed_mps**2 / (2 * (kind.acceleration_mps2 or 2.5))

    def parameters(self, kind: DroneType, demands: Demands) -> Parameters:
        return {}


class Px4(Autopilot):
    name = "px4"
    title = "PX4"
    mav_autopilot = 12
    max_items = 500
    max_speed_mps = 20.0
    longest_piece_m = 850.0  # Older versions reject waypoints more than MIS_DIST_WPS, 900 m, apart.
    short_piece_m = 100.0
    loiter_yaw = None
    takes_off_again = False  # "Mission rejected: takeoff not first waypoint item"
    drives_a_winch = False
    way_home = "along the mission"
    blocked_return = "With its parameters loaded, PX4 returns along the mission instead"
    vertical_mps2 = 3.0
    climb_mps = (1.0, 3.0, 5.0)
    descent_mps = (0.7, 1.5, 4.0)
    acceleration_mps2 = (2.0, 3.0, 15.0)
    arming_s = 2.3
    settling_s = (1.0, 2.3)

    def takeoff_s(self, kind: DroneType, climb_mps: float) -> float:
        return 3.1 + climb_mps / self.vertical_mps2

    def touchdown_s(self, kind: DroneType, descent_mps: float) -> float:
        """From 10 m to 5 m it slows evenly with height to 0.7 m/s, and lands at that."""
        slowing_s = 5 * log(descent_mps / 0.7) / (descent_mps - 0.7) if descent_mps > 0.7 else 5 / 0.7
        return slowing_s + 5 / 0.7 - 10 / descent_mps + 6.0

    def level_s(self, pieces: Sequence[Piece], acceleration_mps2: float) -> float:
        """It turns on an arc within the radius, at half its acceleration (MPC_XY_TRAJ_P)."""
        turns_mps = [
            sqrt(acceleration_mps2 / 2 * piece.radius_m / tan(piece.turn_rad / 2)) if piece.turn_rad else inf
            for piece in pieces[:-1]
        ]
        return braking_for_turns_s(pieces, turns_mps, acceleration_mps2) + 2.5

    def turn_radius_m(self, turn_rad: float, room_m: float) -> float:
        """It turns on entering the radius, so a slight corner can have a wide one and be taken fast."""
        widest_m = min(CORNER_CUT_M / max(sin(turn_rad / 2), 0.04), room_m / 2)
        return round(max(widest_m, CORNER_CUT_M), 1)

    def stopping_m(self, kind: DroneType, speed_mps: float) -> float:
        return super().stopping_m(self.flying(kind), speed_mps)

    def parameters(self, kind: DroneType, demands: Demands) -> Parameters:
        climb_mps, descent_mps, acceleration_mps2 = rates(self.flying(kind))
        return_mps = _within(kind.cruise_mps, 3.0, 5.0, self.max_speed_mps)
        top_mps = min(kind.max_ground_speed_mps or inf, self.max_speed_mps)  # With any wind behind it.
        # Each limit comes before the speed that it limits, which PX4 would cut down to the old limit.
        parameters: Parameters = {
            "MPC_XY_VEL_MAX": float(ceil(max(top_mps, 12))),
            "MPC_XY_CRUISE": return_mps,
            "MPC_Z_VEL_MAX_UP": max(climb_mps, 3.0),
            "MPC_Z_V_AUTO_UP": climb_mps,
            "MPC_TKO_SPEED": climb_mps,
            "MPC_Z_VEL_MAX_DN": max(descent_mps, 1.5),
            "MPC_Z_V_AUTO_DN": descent_mps,
            "MPC_ACC_HOR": acceleration_mps2,
            "NAV_ACC_RAD": CORNER_CUT_M,
            "GF_ACTION": 2,  # Hold.
            "GF_MAX_VER_DIST": demands.cruise_m + CEILING_ABOVE_CRUISE_M,
            "RTL_RETURN_ALT": float(demands.cruise_m),
        }
        if demands.has_zones:
            parameters["RTL_TYPE"] = 4  # Along the mission, forwards or backwards.
            # After a hold it would forget its place, and fly straight to the nearest waypoint.
            parameters["COM_FAIL_ACT_T"] = 0.0
        return parameters


class ArduPilot(Autopilot):
    name = "ardupilot"
    title = "ArduPilot"
    mav_autopilot = 3
    max_items = 650
    short_piece_m = 100.0
    hold_decimals = 0
    way_home = "round the fences"
    blocked_return = "With its parameters and fence loaded, and after a reboot, ArduPilot returns round it"
    # Twice the defaults, with which every stop would cost about 8 s that no plan allows for.
    vertical_mps2 = 2.0
    jerk_mps3 = 2.0
    climb_mps = (0.1, 2.5, 10.0)
    descent_mps = (0.5, 1.5, 5.0)
    acceleration_mps2 = (0.5, 2.5, 5.0)
    arming_s = 2.6
    settling_s = (-0.8, -1.2)  # Each overlaps the level flight next to it.

    def takeoff_s(self, kind: DroneType, climb_mps: float) -> float:
        return 1.5 + climb_mps / self.vertical_mps2

    def touchdown_s(self, kind: DroneType, descent_mps: float) -> float:
        """It lands the last 10 m at 0.5 m/s."""
        return 10 / 0.5 - 10 / descent_mps + 4.5

    def level_s(self, pieces: Sequence[Piece], acceleration_mps2: float) -> float:
        ramp_s = acceleration_mps2 / self.jerk_mps3 + 0.3
        return overlapping_s(pieces, acceleration_mps2, ramp_s, CORNER_CUT_M)

    def stopping_m(self, kind: DroneType, speed_mps: float) -> float:
        """Its Brake mode leans as far as it may, whatever the mission's acceleration."""
        return 0.7 * speed_mps + speed_mps**2 / (2 * 5.0)

    def parameters(self, kind: DroneType, demands: Demands) -> Parameters:
        climb_mps, descent_mps, acceleration_mps2 = rates(self.flying(kind))
        # Copter 4.7 renamed these, and counts in metres where older versions count in centimetres.
        renamed = [
            ("WPNAV_SPEED", "WP_SPD", min(kind.cruise_mps, self.return_limit_mps)),
            ("WPNAV_SPEED_UP", "WP_SPD_UP", climb_mps),
            ("WPNAV_SPEED_DN", "WP_SPD_DN", descent_mps),
            ("WPNAV_ACCEL", "WP_ACC", acceleration_mps2),
            ("WPNAV_ACCEL_Z", "WP_ACC_Z", self.vertical_mps2),
            ("WPNAV_RADIUS", "WP_RADIUS_M", CORNER_CUT_M),
            ("RTL_ALT", "RTL_ALT_M", demands.cruise_m),
        ]
        parameters: Parameters = {old: 100 * value for old, _, value in renamed}
        parameters |= {new: value for _, new, value in renamed}
        parameters |= {
            "WPNAV_JERK": self.jerk_mps3,
            "WP_JERK": self.jerk_mps3,
            "FENCE_ENABLE": 1,
            "FENCE_TYPE": 5,  # The ceiling and the polygons, without the default circle of 300 m.
            "FENCE_ACTION": 4,  # Brake, which stops it sooner than a return would.
            "FENCE_ALT_MAX": demands.cruise_m + CEILING_ABOVE_CRUISE_M,
        }
        if demands.has_zones:
            parameters["OA_TYPE"] = 2  # The shortest way round the fences.
            parameters["OA_MARGIN_MAX"] = AVOIDANCE_MARGIN_M
            parameters["OA_OPTIONS"] = 4  # Without stopping at each waypoint.
        if demands.lands_at_stops:
            parameters["MIS_OPTIONS"] = 4  # Continue after a landing.
            parameters["DISARM_DELAY"] = 0  # Never: a stay may outlast its longest delay, 127 s.
        if demands.winch:
            parameters["WINCH_RATE_MAX"] = WINCH_MPS  # It ignores the rate in a mission's item.
        return parameters


AUTOPILOTS = {autopilot.name: autopilot for autopilot in (Autopilot(), Px4(), ArduPilot())}


def rates(flying: DroneType) -> tuple[float, float, float]:
    """Its climb, descent and acceleration."""
    return flying.climb_mps or inf, flying.descent_mps or inf, flying.acceleration_mps2 or inf


def _within(value: float | None, least: float, default: float, most: float) -> float:
    return float(min(max(value or default, least), most))
