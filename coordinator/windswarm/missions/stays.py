"""How a mission spends its time at a stop: at what height, and for how long it waits and serves."""

from typing import NamedTuple

from windswarm.missions.autopilots import WINCH_MPS
from windswarm.missions.settings import Settings
from windswarm_shared.flight.model import Visit
from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.scenario import Scenario

MIN_HAND_OVER_S = 5
# Without a hold, a waypoint counts as reached while the drone is still moving.
SETTLE_S = 1
GRIPPER_S = 2
# The time that ArduPilot's winch takes to come to rest.
WINCH_SETTLE_S = 4


class Stay(NamedTuple):
    height_m: float
    above_s: float  # Waiting at cruise height, before the descent.
    wait_s: float  # Waiting at `height_m`.
    service_s: float
    releases: bool  # It works the gripper or the winch.
    waits_free: bool  # On the ground, and the plan counts no energy for it.
    needs_s: float | None  # The service_s that it would need, if the order has less.


def stay_at(visit: Visit, over_s: float, kind: DroneType, scenario: Scenario, settings: Settings) -> Stay:
    """For a drone that is over the stop at `over_s`.

    Time that it has lost comes out of the wait. A descent that the plan leaves out comes out of the service.
    """
    autopilot, cruise_m = settings.autopilot, scenario.cruise_altitude_m
    may_stand = not scenario.hovers(kind) and visit.start_s - visit.arrival_s >= SETTLE_S
    worth_landing = visit.depart_s - visit.arrival_s > sum(autopilot.down_and_up_s(kind, cruise_m, 0))
    lands = may_stand and worth_landing and settings.release != "winch"
    height_m = 0 if lands else settings.hand_over_m(kind, cruise_m)

    down_s, up_s = autopilot.down_and_up_s(kind, cruise_m, height_m)
    left_s = visit.order.service_s
    if unplanned := height_m != kind.stop_height_m(cruise_m):
        planned = kind.replace(acceleration_mps2=None).transitions(cruise_m)
        left_s -= down_s + up_s - planned.stop_down_s - planned.stop_up_s
        down_s = planned.stop_down_s
    # Too little is known of an unnamed autopilot's timing to shorten a wait for it.
    wait_s = max(0.0, visit.start_s - (over_s + down_s if autopilot.name else visit.arrival_s))

    release_s = _release_s(visit, height_m, settings)
    service_s = max(left_s, release_s, MIN_HAND_OVER_S if unplanned or not height_m else 0)
    needs_s = visit.order.service_s + release_s - left_s if release_s > left_s else None
    above_s, waits_free = 0.0, may_stand and not height_m
    if waits_free:
        wait_s = max(0.0, wait_s + left_s - service_s)
    elif unplanned:
        above_s, wait_s = wait_s, 0.0
    if release_s and wait_s < SETTLE_S:
        wait_s, service_s = SETTLE_S, service_s + wait_s - SETTLE_S
    return Stay(height_m, above_s, wait_s, service_s, release_s > 0, waits_free, needs_s)


def may_land(kind: DroneType, scenario: Scenario, settings: Settings) -> bool:
    """Whether any stay can be on the ground: to hand over there, or to wait."""
    waits_landed = not scenario.hovers(kind) and settings.release != "winch"
    return waits_landed or not settings.hand_over_m(kind, scenario.cruise_altitude_m)


def _release_s(visit: Visit, height_m: float, settings: Settings) -> float:
    """A gripper stays shut at a stop that only collects. A winch is let down there too."""
    if settings.release == "winch":
        return SETTLE_S + 2 * (height_m / WINCH_MPS + WINCH_SETTLE_S)
    only_collects = visit.order.action or (visit.order.pickup_kg and not visit.order.has_parcel)
    return SETTLE_S + GRIPPER_S if settings.release and not only_collects else 0
