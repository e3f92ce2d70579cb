"""What can happen during a day, and how the day is cut into slices."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import (
    Amount,
    Duration,
    Id,
    Input,
    Latitude,
    Longitude,
    Number,
    Positive,
    Time,
    unless_default,
)
from windswarm_shared.model.orders import Action, Equipment, Order, Origin, Priority, Windows
from windswarm_shared.model.parts import Forecast, Zone

DroneName = Annotated[str, Field(max_length=2 * limits.MAX_ID_LENGTH)]
Remark = Annotated[str, Field(max_length=limits.MAX_REMARK_LENGTH)]
_NO_WINDOW: dict[str, Any] = {"earliest_s": None, "latest_s": None, "windows": []}

# A drone that reports from this near a place where it is to climb, descend or stop is taken to be there.
NEAR_M = 30
AT_DEPOT_M = 100
# A gauge that reads this much may be that of a full battery.
FULL_SHARE = 0.98
# No battery is swapped in less, whatever the depot's turnaround.
SWAP_S = 30


class Slices(Input):
    count: int = Field(strict=True, ge=1, le=limits.MAX_SLICES)
    commit_s: Duration = 0
    dynamism_threshold: float = Field(0.15, strict=True, ge=0, le=1)
    max_hold_s: Duration = unless_default(1800, description="How long a sortie may wait for further orders")
    slack_s: Duration = unless_default(120, description="What that wait leaves before any limit or cost")
    silent_s: Positive | None = Field(
        None, description="A flying drone that is not heard from for this long is overdue. Nothing is assumed"
    )
    respond: Literal["at_boundary", "at_once"] = Field(
        "at_boundary",
        description="When an event is decided: at the end of its slice, or at its own time",
        exclude_if=lambda respond: respond == "at_boundary",
    )


class OrderChange(Input):
    """The fields of an order to replace. A null removes the origin, or that end or limit of the window."""

    x: Number | None = None
    y: Number | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    delivery_kg: Amount = 0
    pickup_kg: Amount = 0
    earliest_s: Time | None = None
    latest_s: Time | None = None
    max_early_s: Duration | None = None
    max_late_s: Duration | None = None
    service_s: Duration = 0
    release_s: Time | None = None
    windows: Windows = []
    priority: Priority = 0
    needs: Equipment = []
    origin: Origin | None = Field(None, description="Replaces the whole origin")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("name at least one field to change")
        return self

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, _: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return self.changes

    @property
    def changes(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in self.model_fields_set}

    @property
    def sets_window(self) -> bool:
        return not self.model_fields_set.isdisjoint(_NO_WINDOW)

    def applied_to(self, order: Order) -> Order:
        """`windows` and a single window take each other's place. Raises `ValidationError`."""
        replaced = self.windows or (order.windows and self.sets_window)
        return Order.model_validate(dict(order) | (_NO_WINDOW if replaced else {}) | self.changes)


class BaseEvent(Input):
    id: Id
    at_s: Time


class NewOrder(BaseEvent):
    type: Literal["new_order"] = "new_order"
    order: Order
    displace: bool = unless_default(
        False, strict=True, description="It may push out promises of lower priority that have not launched"
    )


class ChangeOrder(BaseEvent):
    type: Literal["change_order"] = "change_order"
    order_id: Id
    set: OrderChange


class CancelOrder(BaseEvent):
    type: Literal["cancel_order"] = "cancel_order"
    order_id: Id


class WindUpdate(BaseEvent):
    type: Literal["wind_update"] = "wind_update"
    wind: Forecast


class GroundDrone(BaseEvent):
    type: Literal["ground_drone"] = "ground_drone"
    drone: DroneName


class RestoreDrone(BaseEvent):
    type: Literal["restore_drone"] = "restore_drone"
    drone: DroneName


class RecallDrone(BaseEvent):
    """It turns now, lands as soon as it can, and is then grounded."""

    type: Literal["recall_drone"] = "recall_drone"
    drone: DroneName | None = Field(None, description="Without it, all")


class LostDrone(BaseEvent):
    """It is not coming back."""

    type: Literal["lost_drone"] = "lost_drone"
    drone: DroneName


class ResumeLaunches(BaseEvent):
    """Launches are held after urgent news could not be decided. Acknowledging that alarm sends this."""

    type: Literal["resume_launches"] = "resume_launches"
    event_id: Id = Field(description="Of the event that failed")


class DroneReport(BaseEvent):
    """Where a drone is at `at_s` and what its battery holds, or that it is back at its depot."""

    type: Literal["drone_report"] = "drone_report"
    drone: DroneName
    x: Number | None = None
    y: Number | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    height_m: Number | None = Field(None, description="Above its depot")
    battery_wh: Amount | None = Field(None, description="What is left, the reserve included")
    battery_share: float | None = Field(None, strict=True, ge=0, le=1)
    landed: bool = unless_default(False, strict=True, description="It is on the ground at its depot")
    stops_done: int | None = Field(
        None, strict=True, ge=0, le=limits.MAX_ORDERS, description="The stops made on this sortie"
    )

    @model_validator(mode="after")
    def _tells_something(self) -> Self:
        given = [name for name in ("x", "y", "lat", "lon") if getattr(self, name) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise ValueError("give either x and y, or lat and lon")
        if self.battery_wh is not None and self.battery_share is not None:
            raise ValueError("give battery_wh or battery_share, not both")
        if not (given or self.landed) and self.battery_wh is None and self.battery_share is None:
            raise ValueError("give a position and battery_wh or battery_share, or else landed")
        return self

    @property
    def has_position(self) -> bool:
        return self.x is not None or self.geographic

    @property
    def geographic(self) -> bool:
        return self.lat is not None

    def left_wh(self, battery_wh: float) -> float | None:
        """What it says is left in a battery of this size. A gauge may read a little over."""
        if self.battery_share is not None:
            return self.battery_share * battery_wh
        return None if self.battery_wh is None else min(self.battery_wh, battery_wh)


class FailedStop(BaseEvent):
    type: Literal["failed_stop"] = "failed_stop"
    order_id: Id
    action: Action | None = unless_default(None, description="`collect`: it was a shipment's collection")
    reason: Remark | None = None
    retry: bool = unless_default(True, strict=True, description="If false, the order ends as failed")

    def is_of_collection(self, left_origin_s: float) -> bool:
        """Once the drone has left the origin, its parcel counts as aboard unless the event says otherwise."""
        return self.action is not None or self.at_s <= left_origin_s


class Delivered(BaseEvent):
    """The hand-over was made at `at_s`."""

    type: Literal["delivered"] = "delivered"
    order_id: Id
    proof: Remark | None = Field(None, description="A link or a code")


class CloseAirspace(BaseEvent):
    type: Literal["close_airspace"] = "close_airspace"
    zone: Zone

    @model_validator(mode="after")
    def _closes_when_decided(self) -> Self:
        if self.zone.closed_s is not None:
            raise ValueError("leave closed_s out: a zone closes when its event is decided")
        return self


class OpenAirspace(BaseEvent):
    type: Literal["open_airspace"] = "open_airspace"
    zone_id: Id


Event = Annotated[
    NewOrder
    | ChangeOrder
    | CancelOrder
    | WindUpdate
    | GroundDrone
    | RestoreDrone
    | RecallDrone
    | LostDrone
    | ResumeLaunches
    | DroneReport
    | FailedStop
    | Delivered
    | CloseAirspace
    | OpenAirspace,
    Field(discriminator="type"),
]
# News that can move the times of a sortie that has launched, or take stops from it.
Upset = WindUpdate | DroneReport | FailedStop | Delivered | CloseAirspace | RecallDrone | LostDrone
# What was seen at its `at_s`, however late the day hears of it.
Observation = DroneReport | FailedStop | Delivered
# If one of these cannot be decided, it is not safe to launch.
Urgent = WindUpdate | CloseAirspace | GroundDrone | RecallDrone | LostDrone
# Each ends the work of a drone, or of all.
Stopping = GroundDrone | RecallDrone | LostDrone
OrderEvent = NewOrder | ChangeOrder | CancelOrder


def origin_of(event: Event) -> Origin | None:
    """The origin that it gives an order, if any."""
    if isinstance(event, NewOrder):
        return event.order.origin
    return event.set.origin if isinstance(event, ChangeOrder) else None


def order_of(event: OrderEvent | FailedStop | Delivered) -> str:
    return event.order.id if isinstance(event, NewOrder) else event.order_id


def orders_named(events: Iterable[Event]) -> set[str]:
    names = (order_of(e) if isinstance(e, OrderEvent) else getattr(e, "order_id", None) for e in events)
    return {name for name in names if name is not None}


def drones_named(events: Iterable[Event]) -> set[str]:
    return {name for event in events if (name := getattr(event, "drone", None)) is not None}


def in_time_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.at_s)


def subjects_of(event: Event, drones: Iterable[str]) -> list[str]:
    """What it sets the state of, such that an older event on the same subject must not undo it."""
    match event:
        case WindUpdate():
            return ["wind"]
        case CloseAirspace():
            return [f"zone {event.zone.id}"]
        case OpenAirspace():
            return [f"zone {event.zone_id}"]
        case GroundDrone() | RecallDrone() | LostDrone():
            return [f"grounded {name}" for name in (drones if event.drone is None else [event.drone])]
        case RestoreDrone():
            return [f"restored {event.drone}"]
    return []


def outdating(event: Event) -> list[str]:
    """The subjects on which newer news makes it stale. Nothing undoes a loss, or a recall of all drones."""
    match event:
        case GroundDrone() | RecallDrone():
            return [f"restored {event.drone}"] if event.drone else []
        case RestoreDrone():
            return [f"grounded {event.drone}"]
        case LostDrone():
            return []
    return subjects_of(event, [])


def moves_release(event: Event) -> bool:
    """When a parcel is ready is news, and no request."""
    return isinstance(event, ChangeOrder) and "release_s" in event.set.model_fields_set
