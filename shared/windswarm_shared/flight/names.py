"""The names in a sortie, and what messages call it and its stops."""

from collections.abc import Callable
from typing import Literal

from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie

Unknown = Literal["unknown_order", "unknown_drone", "precedence"]
SortieNamer = Callable[[FlightModel, Sortie], str]


def sortie_name(model: FlightModel, sortie: Sortie) -> str:
    """By its `launch_s`, to find it in a file, which need not have ids."""
    clock = f" ({model.scenario.when(sortie.launch_s)})" if model.scenario.start else ""
    return f"{sortie.drone}'s sortie at {sortie.launch_s:.1f} s{clock}"


def live_sortie_name(model: FlightModel, sortie: Sortie) -> str:
    """By its id, as a dispatcher knows it."""
    return f"{sortie.drone}'s sortie {sortie.id}" if sortie.id else sortie_name(model, sortie)


def stop_name(order: Order) -> str:
    return f"the collection of {order.id!r}" if order.action else repr(order.id)


def unknown_names(model: FlightModel, sortie: Sortie) -> list[tuple[Unknown, str]]:
    """A sortie that has any of these cannot be flown at all."""
    found: list[tuple[Unknown, str]] = []
    for stop in sortie.stops:
        order = model.orders.get(stop.order)
        if stop.returned:
            continue
        if order is None:
            fault = f"stops at {stop.order!r}, which is not an order"
            found.append(("unknown_order", f"{sortie_name(model, sortie)} {fault}"))
        elif stop.action and order.origin is None:
            fault = f"collects {stop.order!r}, which has no origin"
            found.append(("precedence", f"{sortie_name(model, sortie)} {fault}"))
    if sortie.drone not in model.drones:
        found.append(("unknown_drone", f"the fleet has no drone {sortie.drone!r}"))
    return found
