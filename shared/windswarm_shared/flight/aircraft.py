"""How a type of drone performs: what it draws, and how it gets down to a place and up again."""

import math
from typing import NamedTuple

from windswarm_shared.model.parts import DroneType


def power_law_w(chi: float, mass_kg: float) -> float:
    """By momentum theory. The kernels have their own, and nothing else does."""
    return chi * mass_kg**1.5


def endurance_s(kind: DroneType) -> float:
    """The longest that it could stay up: with no load, and spending its reserve too."""
    least_w = power_law_w(kind.chi, kind.empty_kg)
    return 3600 * kind.battery_wh / least_w if least_w else math.inf


class Approach(NamedTuple):
    """How low a drone goes at a place, and the seconds between there and level flight."""

    height_m: float
    down_s: float
    up_s: float


class Aircraft:
    """A drone type at a cruise height. Without climb rates, it is taken to be that high all the time."""

    def __init__(self, kind: DroneType, cruise_m: float, *, hovers: bool) -> None:
        self.kind, self.cruise_m, self.hovers = kind, cruise_m, hovers
        self._chi, self._empty_kg = kind.chi, kind.empty_kg
        depot_up_s, stop_down_s, stop_up_s, depot_down_s = kind.transitions(cruise_m)
        self.at_depot = Approach(0.0 if kind.climb_mps else cruise_m, depot_down_s, depot_up_s)
        self.at_stop = Approach(kind.stop_height_m(cruise_m), stop_down_s, stop_up_s)

    def power_w(self, load_kg: float) -> float:
        return power_law_w(self._chi, self._empty_kg + load_kg)
