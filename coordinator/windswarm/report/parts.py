"""The parts of a day as the map and the timeline read them, in the report and on the board alike.

Positions are metres, and times seconds.
"""

from collections.abc import Iterable, Mapping
from datetime import timedelta, timezone
from itertools import groupby
from math import ceil
from typing import Any

from windswarm_shared import limits
from windswarm_shared.flight.model import Flight, Visit
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import Delivery
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.scenario import Drone, Scenario

Json = dict[str, Any]

ORDER_FIELDS = ("id", "x", "y", "delivery_kg", "pickup_kg", "earliest_s", "latest_s")
ZONE_FIELDS = ("id", "margin_m", "closed_s")
# Clocks change on a quarter of an hour.
QUARTER_S = 900


def calendar_data(scenario: Scenario, span_s: tuple[float, float]) -> Json:
    """The first date, and from when on which offset turns a time into seconds since that date's midnight."""
    first = scenario.clock(span_s[0])
    if first is None:
        return {"date": None, "clock": None}
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=None)

    def offset_s(time_s: float) -> float:
        local = scenario.clock(time_s) or first
        return round((local.replace(tzinfo=None) - midnight).total_seconds() - time_s, 3)

    zone = scenario.timezone or timezone(first.utcoffset() or timedelta())
    on_the_quarter_s = span_s[0] - first.timestamp() % QUARTER_S
    length_s = min(span_s[1], limits.MAX_TIME_S) - on_the_quarter_s
    quarters_s = (on_the_quarter_s + QUARTER_S * n for n in range(max(ceil(length_s / QUARTER_S), 0) + 1))
    return {
        "date": f"{first:%A} {first.day} {first:%B %Y}, {zone}",
        "clock": [{"from_s": next(run), "offset_s": offset} for offset, run in groupby(quarters_s, offset_s)],
    }


def setting_data(planar: Scenario) -> Json:
    return {
        "depots": [{"id": depot.id, "x": depot.x, "y": depot.y} for depot in planar.depots],
        "wind": [window.model_dump(exclude={"holds"}) for window in steady_windows(planar)],
        "wind_blends": planar.wind_between == "blend",
        "wind_error_mps": planar.wind_error_mps,
    }


def zone_data(scenario: Scenario, zones: list[tuple[Zone, float | None]]) -> list[Json]:
    """Each zone is given as in `scenario`, with when it was opened, if it was."""
    planar = to_planar(scenario.replace(orders=[], no_fly=[zone for zone, _ in zones])).no_fly
    return [
        {"rings": [zone.polygon, *zone.holes], "opened_s": opened_s}
        | {name: getattr(zone, name) for name in ZONE_FIELDS}
        for zone, (_, opened_s) in zip(planar, zones, strict=True)
    ]


def order_data(planar: Order) -> Json:
    """What few orders have is left out of the others."""
    rare = {
        "priority": planar.priority,
        "needs": planar.needs,
        "windows": [dict(window) for window in planar.windows],
        "origin": planar.origin and order_data(planar.collection),
    }
    return {name: getattr(planar, name) for name in ORDER_FIELDS} | {k: v for k, v in rare.items() if v}


def confirmation_data(confirmations: Mapping[str, Delivery]) -> list[Json]:
    return [{"order": order, "at_s": one.at_s, "proof": one.proof} for order, one in confirmations.items()]


def drone_data(drone: Drone, cruise_m: float) -> Json:
    return {
        "name": drone.name,
        "battery_wh": drone.type.battery_wh,
        "reserve": drone.type.reserve,
        "payload_kg": drone.type.max_payload_kg,
        "hand_over_m": drone.type.stop_height_m(cruise_m),
    }


def sortie_data(flight: Flight) -> Json:
    sortie, marks, has_heights = flight.sortie, flight.marks, flight.drone.type.climb_mps is not None
    return {
        "id": sortie.id,
        "revision": sortie.revision,
        "drone": flight.drone.name,
        "launch_s": sortie.launch_s,
        "landing_s": flight.landing_s,
        "lost_s": sortie.lost_s,
        "launch_wh": sortie.launch_wh,
        "energy_wh": flight.energy_wh,
        "distance_m": flight.distance_m,
        "wind_tolerance_mps": sortie.wind_tolerance_mps,
        "cannot_be_saved": sortie.cannot_be_saved,
        "alert": sortie.alert,
        "carried_back_kg": sortie.carried_back_kg,
        "carried_back": sortie.carried_back or [],
        "given_up": sortie.given_up or [],
        "reports": sum(bool(fix.reported) for fix in sortie.track or []),
        "power_factor": sortie.power_factor,
        "stops": list(map(_stop, flight.visits)),
        "track": _without_repeats((mark.time_s, *mark.xy) for mark in marks),
        "heights": _without_repeats((mark.time_s, mark.height_m) for mark in marks if has_heights),
        "profile": [
            (mark.time_s, flight.launch_wh - mark.used_wh, leg.load_kg)
            for leg in flight.legs
            for mark in (leg.start, leg.end)
        ],
    }


def _stop(visit: Visit) -> Json:
    """A collection holds its own place, since its order may have been cancelled since."""
    order = visit.order
    stop = {"order": order.id, "start_s": visit.start_s, "early_s": visit.early_s, "late_s": visit.late_s}
    if order.windows:
        stop["window"] = visit.timing.window
    return stop | ({"collects": order_data(order)} if order.action else {})


def _without_repeats(points: Iterable[tuple[float, ...]]) -> list[tuple[float, ...]]:
    return [point for point, _ in groupby(points)]


def rounded(value: Any) -> Any:
    """More digits than these would double the page's size, and show nowhere."""
    if isinstance(value, float):
        return round(value, 4)
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items()}
    return [rounded(item) for item in value] if isinstance(value, list | tuple) else value
