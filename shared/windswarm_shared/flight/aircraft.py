"""How a type of drone performs: what it draws, and how it gets down to a place and up again."""

from typing import NamedTuple

from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.scenario import Scenario


class Approach(NamedTuple):
    """How low a drone goes at a place, and the seconds between there and level flight."""

    height_m: float
    down_s: float
    up_s: float


class Aircraft:
    """A drone type in a scenario. Without climb rates, it is taken to be at cruise height all the time."""

    def __init__(self, kind: DroneType, scenario: Scenario) -> None:
        self.kind, self.cruise_m, self.hovers = kind, scenario.cruise_altitude_m, scenario.hovers(kind)
        self._chi, self._empty_kg = kind.chi, kind.empty_kg
        depot_up_s, stop_down_s, stop_up_s, depot_down_s = kind.transitions(self.cruise_m)
        self.at_depot = Approach(0.0 if kind.climb_mps else self.cruise_m, depot_down_s, depot_up_s)
        self.at_stop = Approach(kind.stop_height_m(self.cruise_m), stop_down_s, stop_up_s)

    def power_w(self, load_kg: float) -> float:
        """By momentum theory."""
        return self._chi * (self._empty_kg + load_kg) ** 1.5
