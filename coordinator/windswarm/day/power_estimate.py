"""What a drone's reports say of the energy that it will need from here on."""

import math
from itertools import groupby

from windswarm_shared.flight.model import Flight
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.plan import Sortie

# Of a full battery: how far a reading may be off.
GAUGE_ERROR = 0.005
MAX_POWER_FACTOR = 2.0
# One reading cannot tell a heavy draw from a short charge, nor one position a headwind from a hold-up.
MAX_ALLOWANCE = 1.25


def with_power_estimate(flight: Flight, drift_mps: Point) -> Sortie:
    """The sortie, whose last fix is a report, with the power to expect. `drift_mps` is unforecast wind."""
    sortie, kind = flight.sortie, flight.drone.type
    assert sortie.track
    readings, error_wh = [fix for fix in sortie.track if fix.gauged], GAUGE_ERROR * kind.battery_wh
    factor = expected = sortie.power_factor
    if readings:
        first, last = readings[0], readings[-1]
        most = MAX_ALLOWANCE * factor
        if modelled_wh := _modelled_wh(flight, first.at_s, last.at_s):
            used_wh = first.battery_wh - last.battery_wh
            if abs(used_wh - factor * modelled_wh) > 2 * error_wh:
                factor = min(max(math.ceil(100 * used_wh / modelled_wh - 1e-6) / 100, 1), MAX_POWER_FACTOR)
            most = min((used_wh + 2 * error_wh) / modelled_wh, MAX_ALLOWANCE * factor)
        used_wh = flight.launch_wh - last.battery_wh
        modelled_wh = _modelled_wh(flight, sortie.launch_s, last.at_s)
        heavier = modelled_wh and used_wh > factor * modelled_wh + error_wh
        expected = max(min(used_wh / modelled_wh, most), factor) if heavier else factor
    allowance = expected / factor * _slowing(flight, drift_mps)
    last_fix = sortie.track[-1].replace(allowance=allowance)
    return sortie.replace(power_factor=factor, track=[*sortie.track[:-1], last_fix])


def _modelled_wh(flight: Flight, from_s: float, until_s: float) -> float:
    """What the model draws between these times, on the sortie as it was flown."""
    expected_j = sum(
        segment.power_w * max(min(segment.end.time_s, until_s) - max(segment.start.time_s, from_s), 0)
        for segment in flight.segments
    )
    return expected_j / flight.sortie.power_scale / 3600


def _slowing(flight: Flight, drift_mps: Point) -> float:
    """How much longer the rest of the flight takes if the drift goes on. No gain is counted on."""
    added_s, left_s = 0.0, flight.landing_s - flight.sortie.known_s
    for line, pieces in groupby(flight.segments, lambda one: None if one.recorded else one.line):
        parts = list(pieces)
        length_m, planned_s = sum(one.length_m for one in parts), sum(one.duration_s for one in parts)
        if line and length_m and planned_s > 0:
            speed_mps = length_m / planned_s
            push_mps = drift_mps[0] * math.sin(line.heading_rad) + drift_mps[1] * math.cos(line.heading_rad)
            added_s += length_m / max(speed_mps + push_mps, speed_mps / MAX_ALLOWANCE) - planned_s
    return 1 + added_s / left_s if added_s > 1e-6 else 1.0
