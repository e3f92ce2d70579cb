"""What a drone's reports say of the energy that it will need from here on."""

import math

from windswarm_shared.flight.model import Flight, FlightModel, power_w
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.plan import Sortie

# Of a full battery: how far a reading may be off.
GAUGE_ERROR = 0.005
MAX_POWER_FACTOR = 2.0
# One reading cannot tell a heavy draw from a short charge, nor one position a headwind from a hold-up.
MAX_ALLOWANCE = 1.25


def with_draw(model: FlightModel, flight: Flight, drift_mps: Point) -> Sortie:
    """The sortie, whose last fix is a report, with the draw to expect. `drift_mps` is unforecast wind."""
    sortie, kind = flight.sortie, flight.drone.type
    assert sortie.track
    readings, error_wh = [fix for fix in sortie.track if fix.gauged], GAUGE_ERROR * kind.battery_wh
    factor = expected = sortie.power_factor
    if readings:
        first, last = readings[0], readings[-1]
        most = MAX_ALLOWANCE * factor
        if modelled_wh := _modelled_wh(model, flight, first.at_s, last.at_s):
            used_wh = first.battery_wh - last.battery_wh
            if abs(used_wh - factor * modelled_wh) > 2 * error_wh:
                factor = min(max(math.ceil(100 * used_wh / modelled_wh - 1e-6) / 100, 1), MAX_POWER_FACTOR)
            most = min((used_wh + 2 * error_wh) / modelled_wh, MAX_ALLOWANCE * factor)
        used_wh = kind.battery_wh - last.battery_wh
        modelled_wh = _modelled_wh(model, flight, sortie.launch_s, last.at_s)
        heavier = modelled_wh and used_wh > factor * modelled_wh + error_wh
        expected = max(min(used_wh / modelled_wh, most), factor) if heavier else factor
    allowance = expected / factor * _slowing(flight, drift_mps)
    last_fix = sortie.track[-1].replace(allowance=allowance)
    return sortie.replace(power_factor=factor, track=[*sortie.track[:-1], last_fix])


def _modelled_wh(model: FlightModel, flight: Flight, from_s: float, until_s: float) -> float:
    """What the model draws between these times, on the sortie as it was flown."""
    kind, hovers = flight.drone.type, model.scenario.hovers(flight.drone.type)
    spans = [(leg.times_s[0], leg.times_s[-1], leg.load_kg) for leg in flight.legs]
    spans += [(v.arrival_s if hovers else v.start_s, v.depart_s, v.leg.load_kg) for v in flight.visits]
    return sum(
        power_w(kind, load_kg) * max(min(end_s, until_s) - max(start_s, from_s), 0) / 3600
        for start_s, end_s, load_kg in spans
    )


def _slowing(flight: Flight, drift_mps: Point) -> float:
    """How much longer the rest of the flight takes if the drift goes on. No gain is counted on."""
    added_s, left_s = 0.0, flight.landing_s - flight.sortie.known_s
    for leg in (leg.ahead for leg in flight.legs[flight.outset[0] :]):
        times_s = leg.level_times_s
        for (heading_rad, length_m), from_s, until_s in zip(leg.tracks, times_s, times_s[1:], strict=False):
            if length_m and until_s > from_s:
                speed_mps = length_m / (until_s - from_s)
                push_mps = drift_mps[0] * math.sin(heading_rad) + drift_mps[1] * math.cos(heading_rad)
                added_s += length_m / max(speed_mps + push_mps, speed_mps / MAX_ALLOWANCE) - (
                    until_s - from_s
                )
    return 1 + added_s / left_s if added_s > 1e-6 else 1.0
