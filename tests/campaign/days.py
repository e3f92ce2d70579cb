"""A random day for each seed, with every feature mixed, and the world in which it is flown."""

import math
from random import Random

from tests.builders import depot, drone_type, order, wind

HEIGHTS = {"climb_mps": 5, "descent_mps": 3, "takeoff_s": 4, "touchdown_s": 6, "acceleration_mps2": 3}
# Metres to degrees, at 52° north.
LAT, LON, DEGREE_M = 52.0, 13.0, 111_200


class Day:
    def __init__(self, seed):
        self.seed, self.chance = seed, Random(seed)
        self.pick = self.chance.choice
        self.close_s, self.reach_m = self.pick([1800, 2400, 3600]), self.pick([1200, 2500, 2500])
        self.geographic = self.sometimes(0.2)
        self.hubs = [(0, 0), (1500, 300)][: self.pick([1, 1, 2])]
        self.names, self.zones, self.drones = [], [], []

    def sometimes(self, share):
        return self.chance.random() < share

    def some(self, share, **fields):
        return fields if self.sometimes(share) else {}

    def case(self):
        orders = self.pick([0, 0, 1, 2, 2, 3, 3, 4, 4, 6, 8]) if self.sometimes(0.97) else 24
        scenario = self.setting(large=orders > 10)
        scenario["orders"] = [self.order(0) for _ in range(orders)]
        times_s = sorted(self.chance.uniform(1, self.close_s * 0.7) for _ in range(self.pick([0, 2, 4, 8])))
        # News soon after the opening finds drones in the air.
        times_s = sorted({round(at_s * self.pick([0.2, 1]), 2) for at_s in times_s})
        scenario["events"] = [
            {"id": f"e{n}", "at_s": at_s} | self.event(at_s) for n, at_s in enumerate(times_s)
        ]
        strategy = self.pick(["auto", "auto", "insertion", "swarm"])
        return {"scenario": scenario, "world": self.world(scenario), "strategy": strategy}

    def place(self, x, y):
        if not self.geographic:
            return {"x": x, "y": y}
        lat, lon = LAT + y / DEGREE_M, LON + x / DEGREE_M / math.cos(math.radians(LAT))
        return {"x": None, "y": None, "lat": round(lat, 6), "lon": round(lon, 6)}

    def spot(self):
        return tuple(self.chance.randint(-self.reach_m // 10, self.reach_m // 10) * 10 for _ in "xy")

    def setting(self, large):
        depots = [
            depot(name, close_s=self.close_s, turnaround_s=self.pick([0, 20, 120])) | self.place(*hub)
            for name, hub in zip(("hub", "far"), self.hubs, strict=False)
        ]
        count = 5 if large else self.pick([1, 1, 2, 2, 3, 6])
        # A fleet of over twenty is decided in other ways.
        fleet = [self.kind("quad", "hub", 22 if self.seed % 50 == 49 else count)]
        if len(depots) > 1 or self.sometimes(0.3):
            fleet.append(
                self.kind("lifter", depots[-1]["id"], 1) | {"equipment": ["cold"], "max_payload_kg": 8}
            )
        slices = {
            "count": self.pick([2, 4, 8]),
            "commit_s": self.pick([0, 30, 30, 120]),
            "respond": self.pick(["at_once", "at_once", "at_boundary"]),
            "max_hold_s": self.pick([0, 0, 300, 1800]),
        }
        apart = [
            {"distance_m": 60, "buffer_s": 20},
            {"distance_m": 150},
            {"distance_m": 30, "max_airborne": 2},
        ]
        return (
            {
                "depots": depots,
                "fleet": fleet,
                "slices": slices | self.some(0.4, silent_s=self.pick([90, 200])),
            }
            | self.some(0.7, wind=self.forecast([0, 3, 6, 9]))
            | self.some(0.3, wind_between="blend")
            | self.some(0.3, wind_error_mps=2)
            | self.some(0.3, waiting="landed")
            | self.some(0.3, separation=self.pick(apart))
            | self.some(0.3, costs={"wait_per_s": self.pick([0, 0.02]), "per_move": self.pick([0, 5])})
            | ({"no_fly": [self.zone(spares_hubs=True)]} if self.sometimes(0.3) else {})
        )

    def kind(self, name, hub, count):
        self.drones += [f"{name}-{number + 1}" for number in range(count)]
        return (
            drone_type(name, depot=hub, count=count, battery_wh=self.pick([130, 200, 400]), max_wind_mps=13)
            | self.some(0.5, **HEIGHTS, hand_over_m=self.pick([0, 10]))
            | self.some(0.2, max_ground_speed_mps=21)
            | self.some(0.1, fixed_cost=20)
            | self.some(0.1, max_sorties=2)
        )

    def forecast(self, speeds):
        times_s = sorted(self.chance.sample(range(0, self.close_s, 100), self.pick([1, 1, 2, 3])))
        return [wind(self.pick(speeds), self.chance.randrange(360), from_s) for from_s in times_s]

    def zone(self, spares_hubs):
        while True:
            (x, y), size_m = self.spot(), self.pick([100, 250, 600])
            x, y = x // 2, y // 2
            if not spares_hubs or all(max(abs(x - a), abs(y - b)) > size_m + 100 for a, b in self.hubs):
                break
        places = [self.place(x + a * size_m, y + b * size_m) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        corners = [[at["lon"], at["lat"]] if self.geographic else [at["x"], at["y"]] for at in places]
        self.zones.append(f"z{len(self.zones)}")
        return {"id": self.zones[-1], "polygon": corners, "margin_m": self.pick([0, 30])}

    def window(self, now_s):
        earliest_s = round(now_s) + self.pick([0, 0, 200, 600])
        window = {"earliest_s": earliest_s, "latest_s": earliest_s + self.pick([200, 500, 1200])}
        return window | {"max_early_s": self.pick([None, 0]), "max_late_s": self.pick([None, 0, 200])}

    def order(self, now_s):
        self.names.append(f"o{len(self.names)}")
        made = order(
            self.names[-1], 0, delivery_kg=self.pick([0, 0.5, 1, 2, 3, 4]), service_s=self.pick([0, 30])
        )
        made |= self.place(*self.spot()) | self.some(0.6, **self.window(now_s))
        if "latest_s" in made and self.sometimes(0.1):
            first = {end: made.pop(end) for end in ("earliest_s", "latest_s")}
            made["windows"] = [first, {end: time_s + 1400 for end, time_s in first.items()}]
        return (
            made
            | self.some(0.15, pickup_kg=self.pick([1, 3]))
            | self.some(0.15, origin=self.place(*self.spot()) | {"service_s": 20})
            | self.some(0.3, priority=self.pick([-1, 1, 2]))
            | self.some(0.1, needs=["cold"])
            | self.some(0.1, release_s=round(now_s) + self.pick([100, 400]))
        )

    def event(self, now_s):
        kinds = ["new_order"] * 5 + ["wind_update", "close_airspace", "ground_drone", "recall_drone"] * 2
        kinds += ["restore_drone"] * 2 + ["change_order", "cancel_order"] * 2 * bool(self.names)
        kind = self.pick(kinds + ["open_airspace"] * bool(self.zones))
        return {"type": kind} | self.fields(kind, now_s)

    def fields(self, kind, now_s):
        match kind:
            case "new_order":
                return {"order": self.order(now_s)} | self.some(0.3, displace=True)
            case "change_order":
                place = {name: value for name, value in self.place(*self.spot()).items() if value is not None}
                changes = [place, self.window(now_s), {"delivery_kg": 2.5}, {"release_s": now_s + 200}]
                return {"order_id": self.pick(self.names), "set": self.pick([*changes, {"priority": 2}])}
            case "cancel_order":
                return {"order_id": self.pick(self.names)}
            case "wind_update":
                return {"wind": self.forecast([0, 5, 10, 12, 15])}
            case "close_airspace":
                return {"zone": self.zone(spares_hubs=self.sometimes(0.8))}
            case "open_airspace":
                return {"zone_id": self.pick(self.zones)}
            case "recall_drone" if self.sometimes(0.3):
                return {}
        return {"drone": self.pick(self.drones)}

    def world(self, scenario):
        silent_s = scenario["slices"].get("silent_s", math.inf)
        world = {"seed": self.seed, "confirms": self.sometimes(0.6)}
        world["report_s"] = self.pick([every_s for every_s in (15, 40, 40, 80, 150) if every_s < silent_s])
        flawless = {"gauge_error": 0, "position_error_m": 0, "whole_percents": False, "late": 0, "doubled": 0}
        if self.sometimes(0.2):
            return world | flawless | {"wind_error_mps": 0, "power": 1, "lost": 0}
        mishaps = ("failed_stops", "flat_batteries", "weak_batteries", "outages", "crashes")
        return (
            world
            | {"wind_error_mps": self.pick([0, 1, 2.4, 4]), "power": self.pick([0.9, 1, 1.1, 1.3])}
            | {name: self.pick([0, 0.05, 0.3]) for name in ("late", "doubled", "lost")}
            | {"late_s": self.pick([5, 30, 120])}
            | {name: self.pick([0.15, 0.4]) for name in mishaps if self.sometimes(0.25)}
        )


def case(seed):
    return Day(seed).case()
