"""The few drones most likely to have the cheapest place for an order, so that a booking need not try all."""

from collections import defaultdict
from heapq import nsmallest
from itertools import pairwise
from math import dist, inf

from windswarm_shared.geo.plane import Point
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone, Scenario

# Drones with a sortie that the order could join, and drones with time for a sortie of its own.
JOINED = 6
SPARE = 4
SPARE_OF_A_TYPE = 2


def shortlist(
    planar: Scenario, sorties: list[Sortie], order: Order, horizon_s: float, grounded: set[str]
) -> set[str]:
    """By straight lines in calm air. `planar` holds the orders of `sorties`."""
    weight_kg = max(order.delivery_kg, order.pickup_kg)
    drones = {
        drone.name: drone
        for drone in planar.drones()
        if drone.type.max_payload_kg >= weight_kg
        and order.depot in (None, drone.depot.id)
        and not drone.type.lacks(order)
        and drone.name not in grounded
    }
    sorties = [sortie for sortie in sorties if sortie.drone in drones]
    orders = {known.id: known for known in planar.orders}
    places, windows_s = [stop.xy for stop in order.stops], _windows_s(order, horizon_s)
    latest_s = max(latest_s for _, latest_s in windows_s)
    trouble_s: dict[str, float] = {}
    for sortie in sorties:
        # A parcel at the depot cannot join a sortie that has left.
        if (sortie.launch_s if order.loaded_kg else sortie.landing_s or inf) < horizon_s:
            continue
        if sortie.launch_s - latest_s >= trouble_s.get(sortie.drone, inf):
            continue  # Its lateness alone is more trouble than an earlier sortie of its drone.
        drone, stops = drones[sortie.drone], [stop.visits(orders) for stop in sortie.stops]
        if order.loaded_kg + sum([stop.loaded_kg for stop in stops]) <= drone.type.max_payload_kg:
            apart_s = min([_apart_s(sortie, stops, order, *window) for window in windows_s])
            joining_s = _detour_s(drone, stops, places) + apart_s
            trouble_s[drone.name] = min(joining_s, trouble_s.get(drone.name, inf))
    joined = nsmallest(JOINED, trouble_s, key=trouble_s.__getitem__)
    return {*joined, *_spare(drones, sorties, order, horizon_s)}


def _detour_s(drone: Drone, stops: list[Order], places: list[Point]) -> float:
    """With the order's places visited one right after the other."""
    home, first, last = drone.depot.xy, places[0], places[-1]
    legs = pairwise([home, *[stop.xy for stop in stops], home])
    return min([dist(a, first) + dist(last, b) - dist(a, b) for a, b in legs]) / drone.type.airspeed_mps


def _apart_s(sortie: Sortie, stops: list[Order], order: Order, earliest_s: float, latest_s: float) -> float:
    """How far in time the sortie is from a window of the order, beyond what its own stops can wait."""
    too_soon_s = max(earliest_s - (sortie.landing_s or inf), _release_s(order) - sortie.launch_s)
    if too_soon_s <= 0:
        return max(sortie.launch_s - latest_s, 0)
    waits_s = [stop.due_s - timed.start_s for stop, timed in zip(stops, sortie.stops, strict=True)]
    return max(too_soon_s - max(min(waits_s, default=0), 0), 0)


def _spare(drones: dict[str, Drone], sorties: list[Sortie], order: Order, horizon_s: float) -> list[str]:
    """Those least busy when the order would best be flown alone. Of equals, one already in use."""
    kinds = {drone.type.id: drone for drone in drones.values()}
    trips = {kind: _trip_s(drone, order, horizon_s) for kind, drone in kinds.items()}
    busy_s: dict[str, float] = {}
    for sortie in sorties:
        _, kind, depot = drones[sortie.drone]
        from_s, until_s = trips[kind.id]
        overlap_s = min(until_s, (sortie.landing_s or 0) + depot.turnaround_s) - max(from_s, sortie.launch_s)
        busy_s[sortie.drone] = busy_s.get(sortie.drone, 0) + max(overlap_s, 0)
    by_kind = defaultdict(list)
    for name in sorted(drones, key=lambda name: (busy_s.get(name, 0), name not in busy_s)):
        by_kind[drones[name].type.id].append(name)
    best = [(place, name) for names in by_kind.values() for place, name in enumerate(names[:SPARE_OF_A_TYPE])]
    best.sort(key=lambda one: (one[0], trips[drones[one[1]].type.id][1] + busy_s.get(one[1], 0)))
    return [name for _, name in best[:SPARE]]


def _trip_s(drone: Drone, order: Order, horizon_s: float) -> tuple[float, float]:
    home, stops = drone.depot.xy, order.stops
    legs = pairwise([home, *(stop.xy for stop in stops), home])
    *out_s, back_s = (dist(*leg) / drone.type.airspeed_mps for leg in legs)
    launch_s = max(horizon_s, _release_s(order), min(_windows_s(order, horizon_s))[0] - sum(out_s))
    service_s = sum(stop.service_s for stop in stops)
    return launch_s, launch_s + sum(out_s) + back_s + service_s + drone.depot.turnaround_s


def _windows_s(order: Order, horizon_s: float) -> list[tuple[float, float]]:
    """Those that are still to close, if any. None opens before a shipment's origin does."""
    ready_s = min(order.origin.windows_s)[0] if order.origin else -inf
    windows_s = [(max(earliest_s, ready_s), latest_s) for earliest_s, latest_s in order.windows_s]
    return [window for window in windows_s if window[1] >= horizon_s] or windows_s


def _release_s(order: Order) -> float:
    return -inf if order.release_s is None else order.release_s
