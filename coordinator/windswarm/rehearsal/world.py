"""How the day really goes, unlike its plan: the wind, the batteries, the sensors and the radio."""

import math
from bisect import bisect_right
from random import Random
from typing import Annotated, Self

from pydantic import Field

from windswarm_shared.geo.plane import Point
from windswarm_shared.model.base import Duration, Input
from windswarm_shared.model.forecast import CALM, steady_windows
from windswarm_shared.model.parts import Forecast
from windswarm_shared.model.scenario import Scenario

Share = Annotated[float, Field(strict=True, ge=0, le=1)]
# A forecast is wrong in one way for about this long.
ERROR_LASTS_S = 3600


class World(Input):
    seed: int = Field(0, strict=True)
    wind_error_mps: float = Field(2.4, strict=True, ge=0, le=30, description="The forecast's, as an RMS")
    wind_errors: Forecast = Field([], description="Winds to add to the forecast, in place of random ones")
    power: float = Field(1.05, strict=True, ge=0.1, le=10, description="What drones draw, over the model")

    report_s: float = Field(10, strict=True, ge=1, le=3600, description="Between two reports in the air")
    whole_percents: bool = Field(True, strict=True)
    gauge_error: float = Field(0.01, strict=True, ge=0, le=0.5, description="At most, of a full battery")
    position_error_m: float = Field(3, strict=True, ge=0, le=1000, description="At most")
    confirms: bool = Field(True, strict=True, description="Drones count their stops, and send `delivered`")

    late: Share = Field(0.05, description="Of all messages")
    late_s: Duration = Field(20, description="At most")
    doubled: Share = Field(0.02, description="Of all messages")
    lost: Share = Field(0.05, description="Of reports and `delivered`. Others are sent until they arrive")

    failed_stops: Share = Field(0, description="Of stops")
    flat_batteries: Share = Field(0, description="Of sorties: shortly before launch, it is part charged")
    weak_batteries: Share = Field(0, description="Of sorties: in the air, it loses up to half a charge")
    outages: Share = Field(0, description="Of sorties: in the air, the radio fails for up to 5 minutes")
    crashes: Share = Field(0, description="Of sorties")

    @classmethod
    def exact(cls, **fields: object) -> Self:
        """One in which all goes as planned, but for these fields."""
        flawless = dict.fromkeys(("wind_error_mps", "gauge_error", "position_error_m", "late", "doubled"), 0)
        return cls.model_validate(flawless | {"lost": 0, "power": 1, "whole_percents": False} | fields)

    def chance(self, *subject: object) -> Random:
        """Each subject has its own draws, so that a small change to a day leaves the rest as it was."""
        return Random(repr((self.seed, *subject)))


class Winds:
    """How the air moves east and north, from each of some times on."""

    def __init__(self, windows: list[tuple[float, Point]]) -> None:
        self._changes_s = [from_s for from_s, _ in windows[1:]]
        self._vectors = [vector for _, vector in windows]

    @classmethod
    def forecast(cls, scenario: Scenario) -> Self:
        return cls([(wind.from_s, wind.vector_mps) for wind in steady_windows(scenario) or [CALM]])

    @classmethod
    def true(cls, scenario: Scenario, world: World) -> Self:
        forecast, errors = cls.forecast(scenario), cls(_errors(scenario, world))
        windows = []
        for from_s in sorted({-math.inf, *forecast._changes_s, *errors._changes_s}):
            (east, north), (more_east, more_north) = forecast.at(from_s), errors.at(from_s)
            windows.append((from_s, (east + more_east, north + more_north)))
        return cls(windows)

    def at(self, time_s: float) -> Point:
        return self._vectors[bisect_right(self._changes_s, time_s)]

    def changes_s(self, after_s: float) -> float:
        number = bisect_right(self._changes_s, after_s)
        return self._changes_s[number] if number < len(self._changes_s) else math.inf


def _errors(scenario: Scenario, world: World) -> list[tuple[float, Point]]:
    if world.wind_errors:
        return [(wind.from_s, wind.vector_mps) for wind in world.wind_errors]
    (open_s, close_s), sigma_mps, errors = scenario.hours_s, world.wind_error_mps / math.sqrt(2), []
    for hour in range(math.ceil((close_s - open_s) / ERROR_LASTS_S) + 1):
        chance = world.chance("wind", hour)
        errors.append(
            (open_s + hour * ERROR_LASTS_S, (chance.gauss(0, sigma_mps), chance.gauss(0, sigma_mps)))
        )
    return errors
