"""What a day knows of its flights, to show beside what it planned: drones' reports, and hand-overs."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping

from windswarm_shared.check.conditions import events_that_were
from windswarm_shared.flight.model import Flight
from windswarm_shared.model.day import DayLog, Delivery
from windswarm_shared.model.events import DroneReport, Event
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import AGREED_S


def confirmations(
    handed_over: Mapping[str, float], deliveries: Mapping[str, Delivery]
) -> dict[str, Delivery]:
    """By order. A `delivered` event says more than a report."""
    return {order: Delivery(at_s=at_s) for order, at_s in handed_over.items()} | dict(deliveries)


class Evidence:
    def __init__(self, log: DayLog, events: dict[str, Event]) -> None:
        self._slices, self._times_s = log.slices, [entry.at_s for entry in log.slices]
        self.confirmed = confirmations(log.handed_over, log.deliveries)
        accepted = (event for entry in log.slices for event in events_that_were("accepted", entry, events))
        self._reports: dict[str, list[DroneReport]] = defaultdict(list)
        for event in sorted([*accepted, *log.telemetry], key=lambda event: event.at_s):
            if isinstance(event, DroneReport):
                self._reports[event.drone].append(event)

    def __bool__(self) -> bool:
        return bool(self.confirmed or self._reports)

    def at_launch(self, sortie: Sortie) -> Sortie | None:
        """As it was planned when it left."""
        entry = self._slices[max(bisect_right(self._times_s, sortie.launch_s) - 1, 0)]
        return next((planned for planned in entry.plan.sorties if planned.id == sortie.id), None)

    def reports(self, flight: Flight) -> list[DroneReport]:
        """Those from its launch to its landing that give a position."""
        own = self._reports.get(flight.drone.name, [])
        return [
            r
            for r in own
            if r.has_position and flight.sortie.launch_s <= r.at_s <= flight.landing_s + AGREED_S
        ]
