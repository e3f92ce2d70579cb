"""Orders: what is brought or fetched, where, and within which windows."""

import math
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import (
    Amount,
    Duration,
    Id,
    Input,
    Items,
    Time,
    unless_default,
)
from windswarm_shared.model.places import Place, Position

Equipment = Annotated[Items[Id], Field(max_length=limits.MAX_EQUIPMENT)]
Priority = Annotated[int, Field(strict=True, ge=-limits.MAX_PRIORITY, le=limits.MAX_PRIORITY)]
Action = Literal["collect"]


class Window(Input):
    """When a service should start."""

    earliest_s: Time | None = None
    latest_s: Time | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.earliest_s is not None and self.latest_s is not None and self.latest_s < self.earliest_s:
            raise ValueError(f"latest_s ({self.latest_s:g}) is before earliest_s ({self.earliest_s:g})")
        return self

    @property
    def span_s(self) -> tuple[float, float]:
        """An open end is infinite."""
        return (
            -math.inf if self.earliest_s is None else self.earliest_s,
            math.inf if self.latest_s is None else self.latest_s,
        )


Windows = Annotated[Items[Window], Field(max_length=limits.MAX_ORDER_WINDOWS)]


class _Service(Window):
    """The times of a stop."""

    max_early_s: Duration | None = None
    max_late_s: Duration | None = None
    service_s: Duration = 0
    windows: Windows = unless_default([], description="In place of earliest_s and latest_s. One is chosen")

    @model_validator(mode="after")
    def _has_one_kind_of_window(self) -> Self:
        if self.windows and (self.earliest_s is not None or self.latest_s is not None):
            raise ValueError("give windows, or earliest_s and latest_s, not both")
        return self

    @property
    def windows_s(self) -> list[tuple[float, float]]:
        """At least one, as given: they may overlap, and need not be in order."""
        return [window.span_s for window in self.windows or [self]]

    @property
    def due_s(self) -> float:
        """When its last window ends."""
        return max(latest_s for _, latest_s in self.windows_s)


class Origin(_Service, Position):
    """Where and when a shipment's parcel is collected."""


class _Parcels(Place):
    delivery_kg: Amount = 0
    pickup_kg: Amount = 0


class Order(_Service, _Parcels):
    """With an `origin` it is a shipment, which takes two stops of one sortie."""

    action: ClassVar[Action | None] = None

    release_s: Time | None = None
    booked_s: Time | None = unless_default(None, description="When it was ordered, for `costs.wait_per_s`")
    depot: Id | None = None
    priority: Priority = unless_default(0, description="No number of lower orders outweighs a higher one")
    needs: Equipment = unless_default([], description="The equipment that its drone must have")
    origin: Origin | None = unless_default(
        None, description="Where delivery_kg is collected, if not at a depot"
    )

    @model_validator(mode="after")
    def _has_one_kind_of_position(self) -> Self:
        if self.origin and self.origin.geographic != self.geographic:
            expected = "lat and lon" if self.geographic else "x and y"
            raise ValueError(f"its origin needs {expected}, as the order has")
        return self

    @property
    def has_parcel(self) -> bool:
        """Whether something is brought to it. A shipment has a parcel, however little that weighs."""
        return bool(self.delivery_kg or self.origin)

    def has_closed(self, time_s: float) -> bool:
        """Whether it is too late for one of its stops by then."""
        return any(s.max_late_s is not None and s.due_s + s.max_late_s < time_s for s in self.stops)

    @property
    def loaded_kg(self) -> float:
        """What is put aboard for it at the depot."""
        return 0 if self.origin else self.delivery_kg

    @property
    def collection(self) -> "Collection":
        if self.origin is None:
            raise TypeError(f"{self.id!r} has no origin")
        return _blank_collection().replace(id=self.id, pickup_kg=self.delivery_kg, **vars(self.origin))

    @property
    def stops(self) -> list["Order"]:
        """What a sortie visits for it, in turn."""
        return [self.collection, self] if self.origin else [self]


class Collection(Order):
    """The stop at a shipment's origin. It is flown as a pickup, with the origin's position and times."""

    action: ClassVar[Action | None] = "collect"


@cache
def _blank_collection() -> Collection:
    """Every flight needs its collections, and to copy one is much quicker than to construct it."""
    return Collection.model_construct(id="")
