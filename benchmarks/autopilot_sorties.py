"""Seeded sorties for `benchmarks.autopilots`, each a one-drone day that needs no search."""

import random
from math import cos, radians, sin, tau
from typing import Any, NamedTuple

from windswarm import Result, Scenario
from windswarm_shared.flight.explain import explain
from windswarm_shared.geo.projection import Projection
from windswarm_shared.model.plan import Plan

HOME = (52.52, 13.42)
# The timing rules may be fitted to the seeds below this, and to no others.
FIRST_HELD_OUT = 100
DRONE = {
    "id": "quad",
    "count": 1,
    "depot": "hub",
    "empty_kg": 10,
    "max_payload_kg": 5,
    "battery_wh": 2000,
    "power_coefficient": 34,
    "max_ground_speed_mps": 20,
    "takeoff_s": 6,
    "touchdown_s": 20,
}


class Case(NamedTuple):
    result: Result
    release: str


def case(seed: int, autopilot: str) -> Case:
    """Two to four stops round the depot, in the air or on the ground, with waits, wind and zones."""
    rng = random.Random(seed)
    hand_over_m = (0, 10, 5)[seed % 3]
    drone = DRONE | {
        "airspeed_mps": rng.choice([12, 15, 18]),
        "climb_mps": rng.choice([2, 3, 4]),
        "descent_mps": rng.choice([1.5, 2, 3]),
        "acceleration_mps2": rng.choice([2, 2.5, 3]),
        "hand_over_m": hand_over_m,
    }
    places, bearing = [], rng.uniform(0, tau)
    for _ in range(rng.randint(2, 4)):
        bearing, distance_m = bearing + rng.uniform(0.5, 1.3), rng.uniform(500, 1200)
        places.append((distance_m * sin(bearing), distance_m * cos(bearing)))
    legs = list(zip([(0.0, 0.0), *places], [*places, (0.0, 0.0)], strict=True))
    zones = [_zone(f"zone-{n}", *leg, rng) for n, leg in enumerate(rng.sample(legs, rng.randint(0, 2)))]
    wind = {"from_s": 0, "speed_mps": rng.choice([0, 3, 6]), "direction_deg": rng.randrange(360)}
    scenario = _day(drone, places, zones, wind=[wind], cruise_altitude_m=rng.choice([40, 60, 80, 100]))
    waits_s = [rng.choice([0, 0, 45]) for _ in places]
    winches = hand_over_m == 5 and autopilot == "ardupilot"
    return Case(_planned(scenario, waits_s), "winch" if winches else "gripper")


def behind_a_zone(hand_over_m: float, margin_m: float = 30) -> Case:
    """Three stops, with a zone between the depot and the second."""
    drone = DRONE | {"airspeed_mps": 18, "climb_mps": 3, "descent_mps": 2, "acceleration_mps2": 2.5}
    corners = [(-250, 350), (250, 350), (250, 650), (-250, 650)]
    zone = {"id": "park", "polygon": [_lat_lon(*corner)[::-1] for corner in corners], "margin_m": margin_m}
    places = [(300.0, 800.0), (0.0, 1000.0), (-200.0, 720.0)]
    scenario = _day(drone | {"hand_over_m": hand_over_m}, places, [zone], cruise_altitude_m=60)
    return Case(_planned(scenario, [0, 0, 0]), "gripper")


def _zone(name: str, a: tuple[float, float], b: tuple[float, float], rng: random.Random) -> dict[str, Any]:
    """A regular polygon across the middle of a leg."""
    corners, radius_m, first = rng.choice([3, 4, 6, 16]), rng.uniform(60, 130), rng.uniform(0, 360)
    x, y = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
    angles = (radians(first + 360 * n / corners) for n in range(corners))
    polygon = [_lat_lon(x + radius_m * cos(angle), y + radius_m * sin(angle))[::-1] for angle in angles]
    return {"id": name, "polygon": polygon, "margin_m": 30}


def _lat_lon(east_m: float, north_m: float) -> tuple[float, float]:
    lat, lon = Projection(*HOME).to_lat_lon(east_m, north_m)
    return round(lat, 6), round(lon, 6)


def _day(drone: dict[str, Any], places: list[tuple[float, float]], zones: list[Any], **more: Any) -> Scenario:
    orders = [
        {"id": f"stop-{n}", "lat": lat, "lon": lon, "delivery_kg": 1, "service_s": 20}
        for n, (lat, lon) in enumerate((_lat_lon(*place) for place in places), 1)
    ]
    depot = {"id": "hub", "lat": HOME[0], "lon": HOME[1], "open_s": 0, "close_s": 36000}
    day = {"depots": [depot], "fleet": [drone], "orders": orders, "no_fly": zones}
    return Scenario.model_validate(day | more)


def _planned(scenario: Scenario, waits_s: list[int]) -> Result:
    starts_s = [30000.0] * len(waits_s)

    def explained() -> Plan:
        stops = [{"order": o.id, "start_s": s} for o, s in zip(scenario.orders, starts_s, strict=True)]
        sortie = {"drone": "quad-1", "launch_s": 0, "stops": stops}
        return explain(scenario, Plan.model_validate({"sorties": [sortie]}))

    for number, wait_s in enumerate(waits_s):
        starts_s[number] = (explained().sorties[0].stops[number].arrival_s or 0) + wait_s
    return Result.of(explained(), scenario)
