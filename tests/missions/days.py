"""A small geographic day with a zone in the way, and plans for it that need no search."""

import json

from tests.builders import depot, drone_type, order, scenario, wind
from tests.geo.shapes import box
from windswarm import Result
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.plan import Plan

HOME = (52.5, 13.4)
EAST = (52.5, 13.43)
NORTH = (52.51, 13.43)
PARK = {"id": "park", "polygon": box(13.41, 52.498, 13.42, 52.504), "margin_m": 30}


def at(lat, lon):
    return {"x": None, "y": None, "lat": lat, "lon": lon}


def day(**fields):
    defaults = {
        "start": "2026-06-01T08:00+02:00",
        "depots": [depot(**at(*HOME))],
        "fleet": [drone_type(count=2)],
        "wind": [wind(5, 270)],
        "no_fly": [PARK],
    }
    orders = [order("east", **at(*EAST), service_s=120), order("north", **at(*NORTH), service_s=100)]
    return scenario(**{"orders": orders} | defaults | fields)


def sortie(drone, launch_s, **starts_s):
    stops = [{"order": name, "start_s": start_s} for name, start_s in starts_s.items()]
    return {"drone": drone, "launch_s": launch_s, "stops": stops}


def planned(scenario, *sorties):
    plan = Plan(sorties=sorties or [sortie("quad-1", 0, east=300, north=500)])
    return Result.of(explain(scenario, plan), scenario)


def real_day(fleet=None, **fields):
    """With a drone whose heights, acceleration and times on the pad are modelled."""
    heights = {"climb_mps": 4, "descent_mps": 2, "hand_over_m": 2, "takeoff_s": 6, "touchdown_s": 15}
    limits = {"acceleration_mps2": 2, "max_ground_speed_mps": 20}
    return day(**{"fleet": [drone_type(count=2, **heights | limits | (fleet or {}))]} | fields)


def without_waits(scenario, launch_s=0):
    """One sortie that serves each order as it arrives."""
    starts_s = dict.fromkeys((order.id for order in scenario.orders), 7000)
    for number, name in enumerate(starts_s):
        starts_s[name] = (
            planned(scenario, sortie("quad-1", launch_s, **starts_s)).sorties[0].stops[number].arrival_s
        )
    return planned(scenario, sortie("quad-1", launch_s, **starts_s))


def index(folder):
    return json.loads((folder / "missions.json").read_text())
