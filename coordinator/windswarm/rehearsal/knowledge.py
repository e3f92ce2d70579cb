"""What the day has been told, read here by each event's date: the order of arrival must not matter."""

import math

from windswarm.rehearsal.world import Winds
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import (
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    GroundDrone,
    LostDrone,
    OpenAirspace,
    RecallDrone,
    RestoreDrone,
    WindUpdate,
)
from windswarm_shared.model.forecast import with_forecast
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.scenario import Scenario


class Knowledge:
    def __init__(self, scenario: Scenario) -> None:
        self.reports: dict[str, DroneReport] = {}  # each drone's latest
        self.delivered: set[str] = set()
        self._grounded_s: dict[str, float] = {}
        self._restored_s: dict[str, float] = {}
        self._opened_s: dict[str, float] = {}
        self._forecast_s = -math.inf
        self._closed: list[tuple[Zone, float, float]] = []  # planar, with from and until when
        self._learn(scenario.replace(orders=[], events=[]), -math.inf)

    @property
    def zones(self) -> list[Zone]:
        return [zone for zone, _, until_s in self._closed if until_s == math.inf]

    @property
    def closed(self) -> list[tuple[Zone, float, float]]:
        return list(self._closed)

    def is_grounded(self, drone: str) -> bool:
        return self._grounded_s.get(drone, -math.inf) > self._restored_s.get(drone, -math.inf)

    def adopt(self, scenario: Scenario, now_s: float) -> None:
        """The wind and the zones as the day has them, after others have sent it news."""
        self._learn(scenario.replace(orders=[], events=[]), now_s)

    def hear(self, event: Event, now_s: float) -> None:
        """Of an event that the day has not refused."""
        scenario = self.scenario
        match event:
            case WindUpdate() if event.at_s >= self._forecast_s:
                self._forecast_s = event.at_s
                self._learn(scenario.replace(wind=with_forecast(scenario, event.wind, now_s)), now_s)
            case CloseAirspace() if event.at_s >= self._opened_s.get(event.zone.id, -math.inf):
                self._learn(scenario.replace(no_fly=[*scenario.no_fly, event.zone]), now_s)
            case OpenAirspace():
                self._opened_s[event.zone_id] = event.at_s
                self._learn(
                    scenario.replace(no_fly=[z for z in scenario.no_fly if z.id != event.zone_id]), now_s
                )
            case GroundDrone() | RecallDrone() | LostDrone():
                for name in [event.drone] if event.drone else [drone.name for drone in scenario.drones()]:
                    self._grounded_s[name] = max(event.at_s, self._grounded_s.get(name, -math.inf))
            case RestoreDrone():
                self._restored_s[event.drone] = max(event.at_s, self._restored_s.get(event.drone, -math.inf))
            case DroneReport() if event.at_s >= self.reports.get(event.drone, event).at_s:
                self.reports[event.drone] = event
            case Delivered():
                self.delivered.add(event.order_id)

    def _learn(self, scenario: Scenario, now_s: float) -> None:
        self.scenario, self.winds = scenario, Winds.forecast(scenario)
        zones, known = (
            {zone.id: zone for zone in to_planar(scenario).no_fly},
            {zone.id for zone in self.zones},
        )
        self._closed = [
            (zone, from_s, until_s if zone.id in zones else min(until_s, now_s))
            for zone, from_s, until_s in self._closed
        ]
        self._closed += [(zone, now_s, math.inf) for id, zone in zones.items() if id not in known]
