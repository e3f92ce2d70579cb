"""A drone's parameters from its flights, and the energy that a plan would give a flight with them.

Power and time are fitted apart. One regression of energy on everything trades χ against the fixed times,
which suits routes as short as the logged ones and falls far short on longer ones.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from windswarm.calibration.flights import MeasuredFlight, Vertical
from windswarm.readers.validation import validated
from windswarm_shared.flight.air import Air
from windswarm_shared.flight.aircraft import Aircraft
from windswarm_shared.flight.walk import Walk
from windswarm_shared.model.parts import DroneType

# A slope is believed only over this ratio of largest to smallest, and with this relative standard error.
_MIN_SPREAD = 1.4
_MAX_SLOPE_ERROR = 0.25
_MAX_ACCELERATION_MPS2 = 20.0


class Line(NamedTuple):
    """Seconds as `slope * x + fixed_s`."""

    slope: float
    fixed_s: float
    regressed: bool  # False if the flights were too alike to tell the two terms apart


class Times(NamedTuple):
    climb: Line  # against height
    descent: Line
    lost: Line | None  # against the sum of the legs' speeds; None if there is no leg


class Estimate(NamedTuple):
    empty_kg: float
    overall_chi: float
    cruise_chi: float
    times: Times | None  # None without a whole flight

    @property
    def chi(self) -> float:
        """The higher of the two, since a long route is nearly all cruise and a short one is not."""
        return max(self.overall_chi, self.cruise_chi)

    def fields(self) -> dict[str, float]:
        """As the fields of a fleet entry."""
        fitted = {"power_coefficient": self.chi}
        if self.times:
            climb, descent, lost = self.times
            # A plan has no fixed time for a leg, so that part goes to the two ends of the flight.
            settling_s = lost.fixed_s / 2 if lost else 0
            fitted |= {
                "climb_mps": 1 / climb.slope,
                "descent_mps": 1 / descent.slope,
                "takeoff_s": climb.fixed_s + settling_s,
                "touchdown_s": descent.fixed_s + settling_s,
            }
            if lost:
                fitted["acceleration_mps2"] = 1 / max(lost.slope, 1 / _MAX_ACCELERATION_MPS2)
        return {"empty_kg": self.empty_kg} | {name: float(f"{value:.3g}") for name, value in fitted.items()}


def estimate(flights: Sequence[MeasuredFlight], empty_kg: float) -> Estimate:
    return Estimate(empty_kg, overall_chi(flights, empty_kg), _cruise_chi(flights, empty_kg), _times(flights))


def overall_chi(flights: Sequence[MeasuredFlight], empty_kg: float) -> float:
    effort = sum(flight.effort(empty_kg, flight.start_s, flight.end_s) for flight in flights)
    return 3600 * sum(flight.energy_wh for flight in flights) / effort


def predicted_wh(fields: dict[str, float], flight: MeasuredFlight) -> float | None:
    """The energy of `flight` in a calm plan with its height, speed, legs, loads and services.

    None for a flight that is cut off, or if `fields` lacks the times.
    """
    if not flight.profile or "climb_mps" not in fields:
        return None
    aircraft = Aircraft(as_drone(fields, flight.speed_mps), flight.profile.height_m, hovers=True)
    walk = Walk(aircraft, Air([]), launch_s=0, depot=(0, 0), power_scale=1)
    legs = [(leg.start_s, leg.length_m) for leg in flight.legs] or [(flight.start_s, 0)]
    holds_s = [0.0] * len(legs)
    for hold in flight.holds:  # Each counts with the leg before it, whose load it has.
        holds_s[sum(start_s <= hold.start_s for start_s, _ in legs[1:])] += hold.end_s - hold.start_s
    for number, (start_s, length_m) in enumerate(legs):
        walk.begin_leg(number, flight.load_kg(start_s), homeward=number == len(legs) - 1)
        walk.fly([], (walk.here.xy[0] + length_m, 0))  # In calm air, its heading does not matter.
        walk.wait_and_serve(walk.here.time_s, walk.here.time_s + holds_s[number])
    return walk.here.used_wh


def as_drone(fields: dict[str, float], speed_mps: float | None = None) -> DroneType:
    """A fleet entry with `fields`. Without a speed it only hovers, and loses no time to acceleration."""
    entry = {"id": "drone", "count": 1, "depot": "pad", "max_payload_kg": 0, "battery_wh": 1}
    return validated(DroneType, entry | fields | {"airspeed_mps": speed_mps or 1e-3}, "the fit to these logs")


def _cruise_chi(flights: Sequence[MeasuredFlight], empty_kg: float) -> float:
    legs = [(flight, leg) for flight in flights for leg in flight.legs]
    effort = sum(flight.effort(empty_kg, leg.start_s, leg.end_s) for flight, leg in legs)
    return sum(leg.power_w * (leg.end_s - leg.start_s) for _, leg in legs) / effort if legs else 0.0


def _times(flights: Sequence[MeasuredFlight]) -> Times | None:
    profiles = [flight.profile for flight in flights if flight.profile]
    if not profiles:
        return None
    routes = [flight for flight in flights if flight.profile and flight.legs]
    return Times(
        _vertical_line([profile.climb for profile in profiles]),
        _vertical_line([profile.descent for profile in profiles]),
        _lost_line(routes) if routes else None,
    )


def _vertical_line(ways: Sequence[Vertical]) -> Line:
    # One without its time on the pad would make the others too short.
    ways = [way for way in ways if way.from_pad] or ways
    heights_m, durations_s = [way.height_m for way in ways], [way.duration_s for way in ways]
    slope = fmean([1 / way.speed_mps for way in ways], heights_m)
    measured = Line(slope, max(0.0, fmean(durations_s) - slope * fmean(heights_m)), regressed=False)
    return _regression(heights_m, durations_s) or measured


def _lost_line(flights: Sequence[MeasuredFlight]) -> Line:
    speeds_mps = [len(flight.legs) * (flight.speed_mps or 0) for flight in flights]
    lost_s = [flight.lost_s for flight in flights]
    return _regression(speeds_mps, lost_s) or Line(sum(lost_s) / sum(speeds_mps), 0.0, regressed=False)


def _regression(xs: Sequence[float], seconds: Sequence[float]) -> Line | None:
    """The least-squares line, if the points determine it. Its fixed time is never negative."""
    if len(xs) < 3 or max(xs) < _MIN_SPREAD * min(xs):
        return None
    (slope, fixed_s), covariance = np.polyfit(xs, seconds, 1, cov=True)
    if not np.sqrt(covariance[0, 0]) < _MAX_SLOPE_ERROR * slope:
        return None
    if fixed_s < 0:
        slope, fixed_s = sum(seconds) / sum(xs), 0
    return Line(float(slope), float(fixed_s), regressed=True)
