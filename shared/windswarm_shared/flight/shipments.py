"""A shipment's parcel is collected once, and then handed over by the same sortie."""

from collections.abc import Iterator, Sequence

from windswarm_shared.flight.model import Flight, FlightModel, aboard_before
from windswarm_shared.flight.names import SortieNamer, sortie_name
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.notices import Breach


def parcel_breaches(
    model: FlightModel, flights: Sequence[Flight], name: SortieNamer = sortie_name
) -> Iterator[tuple[Breach, list[Flight]]]:
    """Each fault with its flight.

    A parcel that a sortie returned waits at its depot, and leaves from there like any other.
    """
    returns = {stop.order: flight for flight in flights for stop in flight.sortie.stops if stop.returned}
    for flight in flights:
        for fault in (*_collections(flight, returns), *_hand_overs(flight, returns)):
            yield Breach(kind="precedence", message=f"{name(model, flight.sortie)} {fault}"), [flight]


def _collections(flight: Flight, returns: dict[str, Flight]) -> Iterator[str]:
    sortie, aboard = flight.sortie, set()
    for stop in sortie.stops:
        if stop.action is None:
            aboard.discard(stop.order)
        elif stop.order in aboard or returns.get(stop.order, flight) is not flight:
            yield f"collects {stop.order!r} a second time"
        else:
            aboard.add(stop.order)
    for stop in sortie.stops:
        if stop.returned and not (stop.order in aboard and stop.order in (sortie.carried_back or [])):
            yield f"has {stop.order!r} as returned, but does not collect it and carry it back"
        elif stop.action and not stop.returned and stop.order in aboard:
            yield f"collects {stop.order!r}, but does not hand it over afterwards"


def _hand_overs(flight: Flight, returns: dict[str, Flight]) -> Iterator[str]:
    for order in aboard_before([visit.order for visit in flight.visits]):
        back = returns.get(order.id)
        at_depot = (
            back is not None
            and back.drone.depot.id == flight.drone.depot.id
            and back.landing_s <= flight.sortie.launch_s + TOLERANCE
        )
        if order.origin and not at_depot:
            yield f"hands {order.id!r} over without having collected it at its origin"
