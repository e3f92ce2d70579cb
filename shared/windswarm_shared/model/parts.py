"""What a scenario has besides its depots and orders: drone types, wind, no-fly zones and prices."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import (
    Amount,
    Duration,
    Id,
    Input,
    Items,
    Number,
    Positive,
    Time,
    unless_default,
)
from windswarm_shared.model.orders import Equipment, Order

GRAVITY_MPS2 = 9.81
SEA_LEVEL_AIR_KG_M3 = 1.225


Speed = Annotated[float, Field(strict=True, ge=1e-3, le=1e4)]


class Transitions(NamedTuple):
    """The seconds of a leg that are not level flight, by where it begins and ends."""

    depot_up_s: float
    stop_down_s: float
    stop_up_s: float
    depot_down_s: float


@lru_cache
def _numbered(name: str, count: int) -> list[str]:
    return [f"{name}-{number}" for number in range(1, count + 1)]


class DroneType(Input):
    """`count` equal drones at one depot. Give `power_coefficient`, or `rotors` and their size."""

    id: Id
    count: int = Field(strict=True, ge=0, le=limits.MAX_DRONES)
    depot: Id
    empty_kg: Amount
    max_payload_kg: Amount
    battery_wh: Positive
    reserve: float = Field(0.2, strict=True, ge=0, lt=1)
    airspeed_mps: Speed
    max_ground_speed_mps: Speed | None = None
    climb_mps: Speed | None = None
    descent_mps: Speed | None = None
    hand_over_m: Amount | None = Field(None, description="Height of a hand-over; 0 lands")
    acceleration_mps2: Speed | None = None
    takeoff_s: Duration = unless_default(0, description="What leaving the ground takes, besides the climb")
    touchdown_s: Duration = unless_default(0, description="What a landing takes, besides the descent")
    power_coefficient: Amount | None = None
    rotors: int | None = Field(None, strict=True, ge=1, le=64)
    rotor_diameter_m: float | None = Field(None, strict=True, ge=1e-3, le=100)
    rotor_disc_area_m2: float | None = Field(None, strict=True, ge=1e-6, le=1e4)
    air_density_kg_m3: float | None = Field(None, strict=True, ge=1e-3, le=100)
    efficiency: float | None = Field(None, strict=True, ge=0.01, le=1, description="Of the rotors")
    max_wind_mps: Amount | None = None
    max_gust_mps: Amount | None = None
    fixed_cost: Amount = 0
    max_sorties: int | None = Field(None, strict=True, ge=0, le=1_000_000)
    equipment: Equipment = unless_default([], description="What orders may need, such as `cold` or `winch`")

    @model_validator(mode="after")
    def _has_one_power_model(self) -> Self:
        sizes = (self.rotor_diameter_m is not None) + (self.rotor_disc_area_m2 is not None)
        if self.power_coefficient is None:
            if self.rotors is None or sizes != 1:
                raise ValueError(
                    "give power_coefficient, or rotors with one of rotor_diameter_m and rotor_disc_area_m2"
                )
        elif sizes or self.rotors is not None or self.air_density_kg_m3 is not None:
            raise ValueError("give power_coefficient or rotor data, not both")
        elif self.efficiency is not None:
            raise ValueError("efficiency is for rotor data: a power_coefficient already includes it")
        return self

    @model_validator(mode="after")
    def _climbs_and_descends(self) -> Self:
        if (self.climb_mps is None) != (self.descent_mps is None):
            raise ValueError("give both climb_mps and descent_mps, or neither")
        return self

    @property
    def chi(self) -> float:
        """The power coefficient χ: as given, or from the rotors by momentum theory."""
        if self.power_coefficient is not None:
            return self.power_coefficient
        disc_m2 = self.rotor_disc_area_m2 or math.pi * (self.rotor_diameter_m or 0) ** 2 / 4
        density = self.air_density_kg_m3 or SEA_LEVEL_AIR_KG_M3
        return math.sqrt(GRAVITY_MPS2**3 / (2 * density * disc_m2 * (self.rotors or 0))) / (
            self.efficiency or 1
        )

    @property
    def cruise_mps(self) -> float:
        """Over the ground, in calm air."""
        return min(self.airspeed_mps, self.max_ground_speed_mps or math.inf)

    @property
    def stays_airborne(self) -> bool:
        """Whether its heights are modelled, and keep it off the ground at a stop."""
        return self.climb_mps is not None and self.hand_over_m != 0

    def stop_height_m(self, cruise_altitude_m: float) -> float:
        """The flat model leaves the descent to a hand-over to `service_s`."""
        return cruise_altitude_m if self.climb_mps is None or self.hand_over_m is None else self.hand_over_m

    def transitions(self, cruise_altitude_m: float) -> Transitions:
        # Speeding up, or braking, takes v / a, and covers only half the way that cruising would.
        ramp_s = self.cruise_mps / (2 * (self.acceleration_mps2 or math.inf))

        def change_s(height_m: float, speed_mps: float | None, on_the_ground_s: float) -> float:
            vertical_s = (cruise_altitude_m - height_m) / (speed_mps or math.inf)
            return ramp_s + vertical_s + (0.0 if height_m else on_the_ground_s)

        stop_m = self.stop_height_m(cruise_altitude_m)
        return Transitions(
            depot_up_s=change_s(0, self.climb_mps, self.takeoff_s),
            stop_down_s=change_s(stop_m, self.descent_mps, self.touchdown_s),
            stop_up_s=change_s(stop_m, self.climb_mps, self.takeoff_s),
            depot_down_s=change_s(0, self.descent_mps, self.touchdown_s),
        )

    @property
    def usable_wh(self) -> float:
        return self.battery_wh * (1 - self.reserve)

    @property
    def drone_names(self) -> list[str]:
        return list(_numbered(self.id, self.count))

    def lacks(self, order: Order) -> list[str]:
        return [word for word in order.needs if word not in self.equipment]


class Wind(Input):
    """The wind from `from_s` until the next window. It blows from `direction_deg`, clockwise from north."""

    from_s: Time
    speed_mps: float = Field(strict=True, ge=0, le=1e4)
    direction_deg: float = Field(strict=True, ge=-360, le=720)
    gust_mps: float | None = Field(None, strict=True, ge=0, le=1e4)
    holds: bool = unless_default(False, strict=True, description="It does not blend into the next window")

    @property
    def vector_mps(self) -> tuple[float, float]:
        """How fast the air moves east and north."""
        source = math.radians(self.direction_deg)
        return -self.speed_mps * math.sin(source), -self.speed_mps * math.cos(source)

    @property
    def peak_mps(self) -> float:
        return max(self.speed_mps, self.gust_mps or 0)


def _in_time_order(windows: list[Wind]) -> list[Wind]:
    for before, after in pairwise(windows):
        if after.from_s <= before.from_s:
            raise ValueError(f"from_s must increase, but {after.from_s:g} follows {before.from_s:g}")
    return windows


Forecast = Annotated[Items[Wind], Field(max_length=limits.MAX_WIND_WINDOWS), AfterValidator(_in_time_order)]
Ring = Annotated[Items[tuple[Number, Number]], Field(min_length=3, max_length=limits.MAX_ZONE_CORNERS)]


class Zone(Input):
    """A no-fly polygon. Corners are `[x, y]`, or `[lon, lat]` in a geographic scenario."""

    id: Id
    polygon: Ring
    holes: Items[Ring] = Field([], max_length=limits.MAX_ZONES)
    margin_m: float = Field(0, strict=True, ge=0, le=1e5)
    closed_s: Time | None = Field(None, description="When a day closed it. Earlier flights may cross it")


class Separation(Input):
    """Two drones off the ground, at moments up to `buffer_s` apart, are at least `distance_m` apart."""

    distance_m: float = Field(strict=True, ge=0, le=1e6)
    buffer_s: Duration = 0
    max_airborne: int | None = Field(None, strict=True, ge=1, le=limits.MAX_DRONES)


class Costs(Input):
    """Prices in one unit. By default a minute late costs as much as 6 Wh, and a minute early half that."""

    per_wh: Amount = 1
    early_per_s: Amount = 0.05
    late_per_s: Amount = 0.1
    per_m: Amount = 0
    wait_per_s: Amount = unless_default(0, description="From an order's release or booking to its hand-over")
    per_move: Amount = unless_default(0, description="For each order that a replan moves to another sortie")
