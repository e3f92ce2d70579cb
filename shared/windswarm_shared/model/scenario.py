"""The scenario: one day's depots, fleet, orders and wind."""

from datetime import UTC, datetime, timedelta
from typing import Any, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AwareDatetime, Field, field_validator, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import Input, describe_unknown, require_unique, unless_default
from windswarm_shared.model.events import Event, NewOrder, Slices
from windswarm_shared.model.memo import remembering
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Costs, DroneType, Forecast, Separation, Zone
from windswarm_shared.model.places import Depot

Rounding = Literal["dimacs", "nearest"]


class Drone(NamedTuple):
    name: str
    type: DroneType
    depot: Depot


@remembering
def _drones(fleet: list[DroneType], depots: list[Depot]) -> list[Drone]:
    by_id = {depot.id: depot for depot in depots}
    return [Drone(name, kind, by_id[kind.depot]) for kind in fleet for name in kind.drone_names]


class Scenario(Input):
    format: Literal["windswarm-scenario/1"] = "windswarm-scenario/1"
    name: str = Field("", max_length=1_000)
    start: AwareDatetime | None = None
    timezone: str | None = Field(None, max_length=100, description="IANA name, for days with a clock change")
    cruise_altitude_m: float = Field(80, strict=True, gt=0, le=10_000)
    depots: list[Depot] = Field(min_length=1, max_length=limits.MAX_DEPOTS)
    fleet: list[DroneType] = Field(min_length=1, max_length=limits.MAX_DRONES)
    orders: list[Order] = Field([], max_length=limits.MAX_ORDERS)
    wind: Forecast = []
    wind_between: Literal["hold", "blend"] = unless_default("hold")
    wind_error_mps: float = unless_default(
        0, strict=True, ge=0, le=1e4, description="The forecast error that every sortie survives"
    )
    waiting: Literal["hover", "landed"] = "hover"
    costs: Costs = Field(default_factory=Costs)
    slices: Slices | None = None
    events: list[Event] = Field([], max_length=limits.MAX_EVENTS + limits.MAX_REPORTS)
    no_fly: list[Zone] = Field([], max_length=limits.MAX_ZONES)
    separation: Separation | None = None
    rounding: Rounding | None = Field(
        None, description="Of each leg's length: down to one decimal, or to the nearest whole number"
    )
    linehaul_first: bool = Field(
        False, strict=True, description="A sortie starts with a delivery, and delivers nothing after a pickup"
    )

    @field_validator("events", mode="before")
    @classmethod
    def _are_few_enough(cls, events: Any) -> Any:
        """Before they are read, which takes far longer."""
        if isinstance(events, list) and len(events) > limits.MAX_EVENTS:
            types = (e.get("type") if isinstance(e, dict) else getattr(e, "type", None) for e in events)
            if sum(kind != "drone_report" for kind in types) > limits.MAX_EVENTS:
                raise ValueError(f"over the limit of {limits.MAX_EVENTS:,}, not counting drone reports")
        return events

    @field_validator("timezone")
    @classmethod
    def _is_a_known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (ZoneInfoNotFoundError, ValueError, OSError):
                raise ValueError(f"unknown time zone {name!r}: use a name such as 'Europe/Berlin'") from None
        return name

    @model_validator(mode="after")
    def _names_are_unique(self) -> Self:
        require_unique("depot", (depot.id for depot in self.depots))
        require_unique("fleet", (drone_type.id for drone_type in self.fleet))
        require_unique("order", (order.id for order in self.orders))
        require_unique("event", (event.id for event in self.events))
        require_unique("no_fly", (zone.id for zone in self.no_fly))
        return self

    @model_validator(mode="after")
    def _places_fit_together(self) -> Self:
        orders = [*self.orders, *(event.order for event in self.events if isinstance(event, NewOrder))]
        depot_ids = {depot.id for depot in self.depots}
        for kind, items in (("fleet", self.fleet), ("order", orders)):
            for item in items:
                if item.depot is not None and item.depot not in depot_ids:
                    raise ValueError(
                        f"{kind} {item.id!r}: {describe_unknown('depot', item.depot, depot_ids)}"
                    )
        for place in (*self.depots, *orders):
            if place.geographic != self.geographic:
                expected = "lat and lon" if self.geographic else "x and y"
                raise ValueError(f"{place.id!r} needs {expected}, as depot {self.depots[0].id!r} has")
        return self

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        drones = sum(drone_type.count for drone_type in self.fleet)
        if drones > limits.MAX_DRONES:
            raise ValueError(f"fleet: {drones} drones are over the limit of {limits.MAX_DRONES}")
        corners = sum(len(ring) for zone in self.no_fly for ring in (zone.polygon, *zone.holes))
        if corners > limits.MAX_ZONE_CORNERS:
            raise ValueError(f"no_fly: {corners} corners are over the limit of {limits.MAX_ZONE_CORNERS}")
        if self.rounding and (
            self.no_fly or self.wind_error_mps or any(window.speed_mps for window in self.wind)
        ):
            raise ValueError("rounding is for classic instances: it cannot be combined with wind or no_fly")
        open_s, close_s = self.hours_s
        if self.wind_between == "blend" and close_s - open_s > limits.MAX_BLENDED_DAYS * 86_400:
            raise ValueError(
                f"wind_between: blend is for up to {limits.MAX_BLENDED_DAYS} days of depot hours"
            )
        return self

    @model_validator(mode="after")
    def _hands_over_below_cruise(self) -> Self:
        for drone_type in self.fleet:
            if (drone_type.hand_over_m or 0) > self.cruise_altitude_m:
                raise ValueError(
                    f"fleet {drone_type.id!r}: hand_over_m ({drone_type.hand_over_m:g}) is above "
                    f"cruise_altitude_m ({self.cruise_altitude_m:g})"
                )
        return self

    @model_validator(mode="after")
    def _keeps_linehauls_apart(self) -> Self:
        for order in self.orders if self.linehaul_first else ():
            if order.delivery_kg and order.pickup_kg:
                raise ValueError(
                    f"order {order.id!r}: with linehaul_first, it cannot both deliver and pick up"
                )
            if order.origin:
                raise ValueError(f"order {order.id!r}: with linehaul_first, it cannot have an origin")
        return self

    @property
    def geographic(self) -> bool:
        return self.depots[0].geographic

    @property
    def hours_s(self) -> tuple[float, float]:
        """The first opening and the last closing."""
        return min(depot.open_s for depot in self.depots), max(depot.close_s for depot in self.depots)

    def hovers(self, drone_type: DroneType) -> bool:
        """Whether waiting at a stop draws power. Only a drone that can land there waits on the ground."""
        return self.waiting == "hover" or drone_type.stays_airborne

    def drones(self) -> list[Drone]:
        """Every drone, in fleet order. A draft's drone numbers index this list."""
        return list(_drones(list(self.fleet), list(self.depots)))

    def clock(self, time_s: float) -> datetime | None:
        """The local time `time_s` elapsed seconds after `start`, or None without a `start`."""
        if self.start is None:
            return None
        zone = ZoneInfo(self.timezone) if self.timezone else self.start.tzinfo
        return (self.start.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(zone)

    def when(self, time_s: float) -> str:
        """A time as people read it: by the clock if the day has a `start`, or else in seconds."""
        local = self.clock(time_s)
        return f"{local:%H:%M:%S}" if local else f"{time_s:.0f} s"
