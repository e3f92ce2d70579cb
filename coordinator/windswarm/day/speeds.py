"""Whether new wind has outdated a sortie's mission, which commands its speeds over the ground.

A sortie keeps the wind that its revision began with, so that many small changes count as one large one.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from windswarm_shared.flight.air import Air
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import since

# A speed is wrong if it is this far off. A front that comes a moment sooner makes it so for only a short way.
WRONG_MPS, WRONG_FOR_M = 1.5, 100
# No separation is held to less than this.
_LEAST_DRIFT_S = 5


class _Stretch(NamedTuple):
    length_m: float
    told_mps: float
    planned_mps: float

    @property
    def error_mps(self) -> float:
        return abs(self.told_mps - self.planned_mps)


class SpeedError(NamedTuple):
    """Of the speeds for an earlier wind, over what is left of a flight."""

    error_mps: float
    matters: bool


def speed_error(model: FlightModel, flight: Flight, told: Air, from_s: float) -> SpeedError:
    stretches = list(_stretches(model.air, flight, told, from_s))
    lags_s = [0.0, *accumulate(s.length_m / s.told_mps - s.length_m / s.planned_mps for s in stretches)]
    drift_s = max(lags_s) - min(lags_s)  # A wait may put it back in step anywhere.
    matters = sum(s.length_m for s in stretches if s.error_mps >= WRONG_MPS) >= WRONG_FOR_M
    if rules := model.scenario.separation:  # The other half of the buffer is for the other drone.
        matters |= drift_s > max(rules.buffer_s / 2, _LEAST_DRIFT_S)
    return SpeedError(max((s.error_mps for s in stretches), default=0.0), matters)


def _stretches(air: Air, flight: Flight, told: Air, from_s: float) -> Iterator[_Stretch]:
    kind = flight.drone.type
    for segment in since(flight.segments, from_s):
        if segment.phase != "cruise" or segment.recorded or segment.line is None:
            continue
        start_s, end_s = segment.start.time_s, segment.end.time_s
        changes_s = [change_s for change_s in told.changes_s if start_s < change_s < end_s]
        for begins_s, ends_s in pairwise([start_s, *changes_s, end_s]):
            middle_s = (begins_s + ends_s) / 2
            told_mps, planned_mps = (
                one.ground_speed_mps(segment.line, kind, middle_s) for one in (told, air)
            )
            yield _Stretch(planned_mps * (ends_s - begins_s), told_mps, planned_mps)
