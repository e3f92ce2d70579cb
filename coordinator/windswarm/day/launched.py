"""A sortie that launches before the horizon, with how much of it is committed."""

from typing import NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.model.plan import Sortie, Stop


class Launched(NamedTuple):
    sortie: Sortie
    legs: int  # committed, the leg home included
    bound: frozenset[str] = frozenset()  # orders that were committed, and yet may be given up
    upset: bool = False  # by news, so that it may no longer keep its limits
    on_ground: bool = False  # so that a parcel which it does not deliver can stay behind

    @property
    def committed(self) -> list[Stop]:
        return self.sortie.stops[: self.legs]

    @property
    def tail(self) -> list[Stop]:
        return self.sortie.stops[self.legs :]

    def with_tail(self, tail: list[Stop]) -> "Launched":
        return self._replace(sortie=self.sortie.replace(stops=self.committed + tail))

    @property
    def droppable(self) -> list[str]:
        """The orders that have a stop in its tail."""
        return list(dict.fromkeys(stop.order for stop in self.tail))

    def holds(self, model: FlightModel, order: str) -> bool:
        """Whether that order's parcel is aboard, or is bound to be: loaded, or its collection committed."""
        if self.on_ground:
            return False
        collection = self.sortie.stop_number(order, "collect")
        return model.orders[order].has_parcel if collection is None else collection < self.legs

    def without(self, model: FlightModel, *orders: str) -> "Launched":
        """Skip these orders' stops. A parcel that it holds flies home, so its collection stays."""
        sortie = self.sortie
        held = [order for order in orders if self.holds(model, order)]
        loaded = [model.orders[order] for order in held if sortie.stop_number(order, "collect") is None]
        stops = [
            stop.replace(returned=stop.visits(model.orders)) if stop.order in held else stop
            for stop in sortie.stops
            if stop.order not in orders or (stop.action and stop.order in held)
        ]
        sortie = sortie.replace(
            stops=stops,
            carried_back_kg=sortie.carried_back_kg + sum(order.delivery_kg for order in loaded),
            carried_back=[*(name for name in sortie.carried_back or [] if name not in orders), *held] or None,
            given_up=[*(sortie.given_up or []), *(name for name in orders if name in self.bound)] or None,
        )
        return self._replace(sortie=sortie)

    def changed(self, **fields: object) -> "Launched":
        return self._replace(sortie=self.sortie.replace(**fields), upset=True)

    def drawing(self, power_factor: float) -> "Launched":
        return self if power_factor == self.sortie.power_factor else self.changed(power_factor=power_factor)


def slipped(flight: Flight) -> Sortie:
    """Its sortie, with the times at which it is flown."""
    visits = zip(flight.sortie.stops, flight.visits, strict=True)
    return flight.sortie.replace(stops=[stop.timed(visit.start_s, visit.arrival_s) for stop, visit in visits])
