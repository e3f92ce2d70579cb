"""Drones that keep to a live day's latest plan, and report as real ones do.

Their gauges read whole percents and wander by one, and their positions are up to 2 m off each way.
"""

import random
from bisect import bisect_left
from typing import Any

from windswarm.day.state import DayState
from windswarm_shared.flight.model import Flight
from windswarm_shared.flight.traffic import flown
from windswarm_shared.geo.projection import Projection, to_planar

Message = dict[str, Any]


class Fleet:
    def __init__(self, state: DayState) -> None:
        self._noise = random.Random(0)
        self._plane = Projection.of(state.scenario) if state.scenario.geographic else None
        self._homes = {drone.name: drone.depot.xy for drone in to_planar(state.scenario).drones()}
        self.names = list(self._homes)
        self._followed: DayState | None = None
        self._ahead: dict[str, list[Flight]] = {}
        self.follow(state)

    def follow(self, state: DayState) -> None:
        if state is self._followed:
            return
        orders = {order.id: order for order in state.scenario.orders}
        self._followed, self._ahead = state, {name: [] for name in self.names}
        for sortie in state.plan.sorties:
            if state.at_s is None or not sortie.is_over(state.at_s - 1):
                self._ahead[sortie.drone].append(flown(state.scenario, orders, sortie).flight)

    def sorties_left(self, name: str) -> int:
        return len(self._ahead[name])

    def flight(self, name: str, at_s: float) -> Flight | None:
        """Time only runs forward."""
        ahead = self._ahead[name]
        while ahead and ahead[0].landing_s <= at_s:
            del ahead[0]
        return ahead[0] if ahead and ahead[0].sortie.launch_s < at_s else None

    def report(self, name: str, at_s: float, off_m: float = 0) -> Message:
        told: Message = {"id": f"{name}@{at_s}", "type": "drone_report", "drone": name, "at_s": at_s}
        if flight := self.flight(name, at_s):
            segment = flight.segments[bisect_left(flight.segments, at_s, key=lambda one: one.end.time_s)]
            mark = segment.start.towards(segment.end, at_s)
            percent = round(100 * (1 - mark.used_wh / flight.launch_wh)) + self._noise.choice((-1, 0, 1))
            told["battery_share"], told["height_m"], (x, y) = min(percent, 100) / 100, mark.height_m, mark.xy
        else:
            told["landed"], (x, y) = True, self._homes[name]
        x, y = x + self._noise.uniform(-2, 2), y + self._noise.uniform(-2, 2) + off_m
        if self._plane:
            told["lat"], told["lon"] = self._plane.to_lat_lon(x, y)
        else:
            told["x"], told["y"] = x, y
        return told
