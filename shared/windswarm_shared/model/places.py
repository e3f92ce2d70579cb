"""Positions, and the depots that stand at them."""

from typing import Self

from pydantic import Field, model_validator

from windswarm_shared.model.base import (
    Duration,
    Id,
    Input,
    Latitude,
    Longitude,
    Number,
    Time,
)


class Position(Input):
    """Either `x`, `y` in metres east and north, or WGS84 `lat`, `lon`."""

    x: Number | None = None
    y: Number | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None

    @model_validator(mode="after")
    def _has_one_position(self) -> Self:
        given = (self.x is not None, self.y is not None, self.lat is not None, self.lon is not None)
        if given not in ((True, True, False, False), (False, False, True, True)):
            raise ValueError("give either x and y, or lat and lon")
        return self

    @property
    def geographic(self) -> bool:
        return self.lat is not None

    @property
    def xy(self) -> tuple[float, float]:
        """The position in metres. A geographic scenario must be projected first."""
        if self.x is None or self.y is None:
            raise TypeError(f"{self!r} has not been projected")
        return self.x, self.y

    @property
    def lat_lon(self) -> tuple[float, float]:
        if self.lat is None or self.lon is None:
            raise TypeError(f"{self!r} is not geographic")
        return self.lat, self.lon


class _Named(Input):
    id: Id


class Place(Position, _Named):
    """Somewhere with a name. Fields are written from the last base to the first, so the name leads."""


class Depot(Place):
    open_s: Time
    close_s: Time
    turnaround_s: Duration = 0
    elevation_m: float | None = Field(None, strict=True, ge=-500, le=9_000, description="Above the sea")

    @model_validator(mode="after")
    def _opens_before_closing(self) -> Self:
        if self.close_s <= self.open_s:
            raise ValueError(f"close_s ({self.close_s:g}) must be after open_s ({self.open_s:g})")
        return self
