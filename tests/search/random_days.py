"""Random scenarios that mix every feature of the model. `rng` is a `random.Random`, or hypothesis's."""

from tests.builders import depot, drone_type, order, scenario, wind
from tests.geo.shapes import box
from windswarm_shared.model.parts import Separation
from windswarm_shared.model.scenario import Scenario

DAY_S = 2400


def drone_day(rng, orders, *, steady=False, zones=False, opens_s=None):
    opens_s = rng.choice([0, 0, -5000, 86_400]) if opens_s is None else opens_s
    depots = [_depot(rng, number, opens_s) for number in range(rng.choice([1, 1, 2]))]
    linehaul_first = _chance(rng, 0.15)
    places = [(hub["x"], hub["y"]) for hub in depots]
    winds = _winds(rng, opens_s, steady)
    no_fly = [_zone(rng, number) for number in range(rng.randint(1, 3))] if zones else []
    return scenario(
        *(_order(rng, number, opens_s, depots, places, linehaul_first) for number in range(orders)),
        depots=depots,
        fleet=[_drone_type(rng, number, depots) for number in range(rng.choice([1, 1, 2]))],
        wind=winds,
        waiting=rng.choice(["hover", "landed"]),
        costs={
            "per_wh": rng.choice([1, 1, 0.3, 0]),
            "early_per_s": rng.choice([0.05, 0.5, 0]),
            "late_per_s": rng.choice([0.1, 1, 0]),
            "per_m": rng.choice([0, 0, 0.01]),
        },
        no_fly=no_fly,
        rounding="dimacs" if not winds and not zones and _chance(rng, 0.3) else None,
        linehaul_first=linehaul_first,
    )


def in_real_air(rng, day, *, wind_error=True):
    """`day` with heights, speed limits, gusts, a blended wind and a forecast error, each by chance."""
    fields = day.model_dump() | {"rounding": None, "cruise_altitude_m": rng.choice([30, 60])}
    for kind in fields["fleet"]:
        kind["battery_wh"] *= 1.5
        if _chance(rng, 0.7):
            kind |= {
                "climb_mps": rng.choice([3, 5]),
                "descent_mps": 2,
                "hand_over_m": rng.choice([None, 0, 10]),
            }
        if _chance(rng, 0.4):
            kind |= {"acceleration_mps2": 2, "takeoff_s": rng.choice([0, 8]), "touchdown_s": 5}
        kind |= {"max_ground_speed_mps": rng.choice([None, 12, 22]), "max_gust_mps": rng.choice([None, 14])}
    for window in fields["wind"]:
        window["gust_mps"] = rng.choice([None, 1.4 * window["speed_mps"]])
    fields["wind_between"] = rng.choice(["hold", "blend"])
    fields["wind_error_mps"] = rng.choice([0, 1.5, 4, 4]) if wind_error else 0
    return Scenario.model_validate(fields)


def sharing_the_sky(rng, day):
    """`day` with more drones, which must keep apart."""
    rules = {"distance_m": rng.choice([0, 30, 150, 600]), "buffer_s": rng.choice([0, 10, 90])}
    rules["max_airborne"] = rng.choice([None, None, 1, 2])
    fleet = [kind.replace(count=kind.count + rng.choice([1, 3])) for kind in day.fleet]
    return day.replace(separation=Separation(**rules), fleet=fleet)


def with_real_orders(rng, day):
    """`day` with shipments, priorities, several windows and equipment, each by chance."""
    fields, opens_s = day.model_dump() | {"linehaul_first": False}, int(day.hours_s[0])
    reach_m = int(max(abs(coordinate) for one in day.orders for coordinate in one.xy))
    day_s = int(day.hours_s[1]) - opens_s
    for kind in fields["fleet"]:
        kind["equipment"] = rng.choice([[], ["cold"], ["winch"], ["cold", "winch"], ["cold", "winch"]])
    for one in fields["orders"]:
        one["priority"] = rng.choice([0, 0, 1, 7, -2])
        one["needs"] = rng.choice([[], [], [], [], [], ["cold"], ["winch", "cold"]])
        if _chance(rng, 0.3):
            one |= _windows(rng, opens_s, day_s)
        if _chance(rng, 0.5):
            anywhere = rng.randint(-reach_m, reach_m), rng.randint(-reach_m, reach_m)
            x, y = rng.choice([*day.depots, *day.orders]).xy if _chance(rng, 0.2) else anywhere
            early = {"latest_s": opens_s + rng.randint(0, day_s // 2), "max_late_s": one["max_late_s"]}
            ready = {"earliest_s": opens_s + rng.randint(0, day_s // 3), "max_early_s": one["max_early_s"]}
            several = _windows(rng, opens_s, day_s) | {
                name: one[name] for name in ("max_early_s", "max_late_s")
            }
            one["origin"] = {"x": x, "y": y, "service_s": rng.choice([0, 20])}
            one["origin"] |= rng.choice([{}, {}, early, ready, several])
    return Scenario.model_validate(fields)


def in_haste(rng, day):
    """`day` with a price on waiting, from far below that of flying to far above, and times of booking."""
    opens_s, closes_s = map(int, day.hours_s)
    orders = [
        one.replace(booked_s=float(rng.randint(opens_s - 600, closes_s))) if _chance(rng, 0.3) else one
        for one in day.orders
    ]
    return day.replace(orders=orders, costs=day.costs.replace(wait_per_s=rng.choice([0.02, 0.002, 0.2, 2.0])))


def classic_day(rng, orders):
    """Multi-trip routing by distance, with hard windows, release times and hardly enough vehicles."""

    def customer(number):
        earliest_s = rng.randint(0, 300)
        return order(
            f"o{number}",
            rng.randint(-30, 30),
            rng.randint(-30, 30),
            delivery_kg=rng.randint(1, 6),
            earliest_s=earliest_s,
            latest_s=earliest_s + rng.choice([10, 60, 300]),
            max_early_s=0,
            max_late_s=0,
            service_s=10,
            release_s=rng.choice([0, earliest_s // 2]),
        )

    vehicle = {"max_payload_kg": 10, "airspeed_mps": 1, "power_coefficient": 0}
    return scenario(
        *map(customer, range(orders)),
        depots=[depot(close_s=450, turnaround_s=rng.choice([0, 15]))],
        fleet=[drone_type(count=1 + orders // 8, max_sorties=rng.choice([None, None, 2]), **vehicle)],
        waiting="landed",
        costs={"per_wh": 0, "early_per_s": 0, "late_per_s": 0, "per_m": 1},
        rounding=rng.choice(["dimacs", None, "nearest"]),
    )


def _chance(rng, share):
    return rng.randrange(100) >= 100 * (1 - share)


def _depot(rng, number, opens_s):
    return depot(
        f"hub{number}",
        x=1000 * number,
        open_s=opens_s + rng.choice([0, 0, 300]),
        close_s=opens_s + rng.choice([DAY_S, DAY_S, DAY_S // 2]),
        turnaround_s=rng.choice([0, 60, 200]),
    )


def _drone_type(rng, number, depots):
    return drone_type(
        f"type{number}",
        count=rng.choice([1, 1, 2]),
        depot=rng.choice(depots)["id"],
        empty_kg=rng.choice([10, 6]),
        max_payload_kg=rng.choice([5, 3, 8]),
        battery_wh=rng.choice([500, 120, 70]),
        reserve=rng.choice([0.2, 0, 0.4]),
        airspeed_mps=rng.choice([20, 14]),
        power_coefficient=0 if _chance(rng, 0.08) else 20,
        max_wind_mps=rng.choice([None, 12]),
        fixed_cost=rng.choice([0, 0, 40]),
        max_sorties=rng.choice([None, None, None, 1, 2]),
    )


def _order(rng, number, opens_s, depots, places, linehaul_first):
    anywhere = rng.randint(-1800, 1800), rng.randint(-1800, 1800)
    places.append(rng.choice(places) if _chance(rng, 0.15) else anywhere)
    weight_kg = rng.randint(0, 35) / 10
    loads = [(weight_kg, 0), (weight_kg, 0), (0, weight_kg)] + ([] if linehaul_first else [(weight_kg, 1.5)])
    delivery_kg, pickup_kg = rng.choice(loads)
    return order(
        f"o{number}",
        *places[-1],
        delivery_kg=delivery_kg,
        pickup_kg=pickup_kg,
        service_s=rng.choice([0, 30]),
        release_s=opens_s + rng.randint(0, DAY_S // 2) if _chance(rng, 0.2) else None,
        depot=rng.choice(depots)["id"] if _chance(rng, 0.15) else None,
        **_window(rng, opens_s),
    )


def _window(rng, opens_s):
    earliest_s = opens_s + rng.randint(0, DAY_S * 3 // 4)
    both = {"earliest_s": earliest_s, "latest_s": earliest_s + rng.choice([300, 60, 900, 0])}
    return rng.choice(
        [
            {},
            both,
            both | {"max_early_s": 0, "max_late_s": 0},
            both | {"max_early_s": 120, "max_late_s": 200},
            {"earliest_s": earliest_s, "max_early_s": rng.choice([None, 0])},
            {"latest_s": both["latest_s"], "max_late_s": rng.choice([None, 0])},
        ]
    )


def _windows(rng, opens_s, day_s):
    """They may overlap, and are in no order."""
    starts_s = [opens_s + rng.randint(0, day_s) for _ in range(rng.choice([2, 2, 3]))]
    windows = [{"earliest_s": s, "latest_s": s + day_s // rng.choice([4, 10, 40])} for s in starts_s]
    return {"earliest_s": None, "latest_s": None, "windows": windows}


def _winds(rng, opens_s, steady):
    if _chance(rng, 0.25):
        return []
    windows, from_s = [], opens_s
    for _ in range(1 if steady else rng.randint(2, 12)):
        speed_mps = rng.choice([13, 25]) if not steady and _chance(rng, 0.15) else rng.randint(0, 11)
        windows.append(wind(speed_mps, rng.randrange(360), from_s))
        from_s += rng.choice([400, 150, 15])  # the last is shorter than most legs
    return windows


def _zone(rng, number):
    """North or south of the depots, which must stay outside."""
    west, south = rng.randint(-1500, 1000), rng.choice([100, 600, -500, -1200])
    polygon = box(west, south, west + rng.randint(100, 1200), south + rng.randint(50, 400))
    return {"id": f"zone{number}", "polygon": polygon, "margin_m": rng.choice([0, 30])}
