"""The limits that one sortie must keep, whatever the rest of the plan does."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from windswarm_shared.check.airspace import zone_entered
from windswarm_shared.check.flight import Flight, Visit, World
from windswarm_shared.check.verdict import TOLERANCE, Violation
from windswarm_shared.check.wind_error import ErrorTrials
from windswarm_shared.check.windows import beyond_limits
from windswarm_shared.geo.plane import same_place
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def describe(world: World, sortie: Sortie) -> str:
    """By its `launch_s`, to find it in the file, and by the clock, for whoever must act on an alert."""
    clock = f" ({world.scenario.when(sortie.launch_s)})" if world.scenario.start else ""
    return f"{sortie.drone}'s sortie at {sortie.launch_s:.1f} s{clock}"


def stop_name(order: Order) -> str:
    return f"the collection of {order.id!r}" if order.action else repr(order.id)


def check_sorties(world: World, flights: Sequence[Flight]) -> Iterator[list[Violation]]:
    """Each one's violations. Together they are quicker to fly in a wrong forecast."""
    for flight, failure in zip(flights, _wind_error_failures(world, flights), strict=True):
        found = [*_capacity(flight), *_hours(world, flight), *_sequence(world, flight), *_path(world, flight)]
        for visit in flight.visits:
            found += _stop(flight, visit)
        if failure and not any(kind in ("battery", "grounding") for kind, _ in found):
            found.append(Violation("wind_error", failure))
        yield [Violation(kind, f"{describe(world, flight.sortie)} {message}") for kind, message in found]


def _wind_error_failures(world: World, flights: Sequence[Flight]) -> Iterator[str | None]:
    error_mps = world.scenario.wind_error_mps
    if not error_mps or not flights:
        yield from [None] * len(flights)
        return
    for survives in ErrorTrials(world, flights).fly(error_mps).survives:
        sides = ", ".join(side for side, passed in zip(_COMPASS, survives, strict=True) if not passed)
        wrong = f"if the forecast is off by {error_mps:g} m/s from {sides}"
        yield f"would use its reserve or lose its track {wrong}" if sides else None


def _capacity(flight: Flight) -> Iterator[Violation]:
    drone = flight.drone.type
    load_kg = max(leg.load_kg for leg in flight.legs)
    if load_kg > drone.max_payload_kg + TOLERANCE:
        yield Violation(
            "payload", f"carries {load_kg:.9g} kg, over its payload of {drone.max_payload_kg:g} kg"
        )
    if flight.energy_wh > drone.usable_wh + TOLERANCE:
        yield Violation(
            "battery",
            f"uses {flight.energy_wh:.9g} Wh, but its battery holds {drone.usable_wh:g} Wh above the reserve",
        )


def _hours(world: World, flight: Flight) -> Iterator[Violation]:
    depot, launch_s = flight.drone.depot, flight.sortie.launch_s
    if launch_s < depot.open_s - TOLERANCE:
        yield Violation("opening", f"launches before depot {depot.id!r} opens at {depot.open_s:g} s")
    if flight.landing_s > depot.close_s + TOLERANCE:
        yield Violation(
            "closing",
            f"lands at {flight.landing_s:.9g} s, after depot {depot.id!r} closes at {depot.close_s:g} s",
        )
    if gale := world.air.gale(flight.drone.type, launch_s, flight.landing_s):
        gusts = f", gusting to {gale.gust_mps:g}" if gale.gust_mps else ""
        yield Violation(
            "grounding", f"is out in a wind of {gale.speed_mps:g} m/s{gusts}, which grounds this drone"
        )


def _stop(flight: Flight, visit: Visit) -> Iterator[Violation]:
    order, depot = visit.order, flight.drone.depot
    if order.depot not in (None, depot.id):
        yield Violation("wrong_depot", f"serves {order.id!r} from {depot.id!r}, not from {order.depot!r}")
    if order.release_s is not None and flight.sortie.launch_s < order.release_s - TOLERANCE:
        yield Violation("release", f"launches before {order.id!r} is released at {order.release_s:g} s")
    if lacking := flight.drone.type.lacks(order):
        words = " or ".join(map(repr, lacking))
        yield Violation("equipment", f"serves {order.id!r}, but its drone has no {words}")
    if visit.start_s < visit.arrival_s - TOLERANCE:
        yield Violation(
            "start_before_arrival",
            f"starts {stop_name(order)} at {visit.start_s:.9g} s, but arrives at {visit.arrival_s:.9g} s",
        )
    for side, off_s, limit_s in beyond_limits(order, visit.timing):
        yield Violation(
            "hard_window", f"starts {stop_name(order)} {off_s:.9g} s {side}, where {limit_s:g} s is the most"
        )


def _sequence(world: World, flight: Flight) -> Iterator[Violation]:
    orders = [visit.order for visit in flight.visits]
    if flight.sortie.given_up:
        return  # What is left of its sequence was not chosen.
    if not orders:
        # Carrying parcels back is no excuse: the first leg is committed from the moment of launch.
        yield Violation("empty_sortie", "has no stop")
    elif world.scenario.linehaul_first:
        pickups = [i for i, order in enumerate(orders) if order.pickup_kg]
        if pickups and pickups[0] == 0:
            yield Violation("linehaul_first", f"starts with the pickup at {orders[0].id!r}")
        elif pickups and any(order.delivery_kg for order in orders[pickups[0] + 1 :]):
            yield Violation("linehaul_first", f"delivers after the pickup at {orders[pickups[0]].id!r}")


def _path(world: World, flight: Flight) -> Iterator[Violation]:
    if flight.sortie.path is not None and not _path_visits_its_stops(flight):
        yield Violation("path", "has a path that does not run from its depot through its stops and back")
    if flight.sortie.track and not _track_follows_its_legs(flight):
        yield Violation("path", "has a track that does not run from its launch through its stops in turn")
    if world.scenario.no_fly and (zone := zone_entered(world, flight)):
        yield Violation("no_fly", f"enters no-fly zone {zone!r}")


def _track_follows_its_legs(flight: Flight) -> bool:
    sortie, track = flight.sortie, flight.sortie.track or []
    launches = track[0].leg == 0 and abs(track[0].at_s - sortie.launch_s) <= TOLERANCE
    if not (launches and same_place(track[0].xy, flight.drone.depot.xy)) or track[-1].leg > len(sortie.stops):
        return False
    for before, after in pairwise(track):
        if after.at_s < before.at_s - TOLERANCE or not before.leg <= after.leg <= min(
            before.leg + 1, track[-1].leg
        ):
            return False
        if after.leg > before.leg:
            visit = flight.visits[before.leg]
            there = before.down_s == 0 and all(same_place(fix.xy, visit.order.xy) for fix in (before, after))
            if not there or visit.start_s > after.at_s + TOLERANCE:
                return False
    return True


def _path_visits_its_stops(flight: Flight) -> bool:
    path = flight.sortie.path or []
    if len(path) < 2:
        return False
    marked = [path[0], *(waypoint for waypoint in path[1:-1] if waypoint.order is not None), path[-1]]
    depot = (None, None, flight.drone.depot.xy)
    wanted = [depot, *((order.id, order.action, order.xy) for order, *_ in flight.visits), depot]
    return len(marked) == len(wanted) and all(
        waypoint.order == order
        and waypoint.action in (None, action)
        and same_place((waypoint.x, waypoint.y), point)
        for waypoint, (order, action, point) in zip(marked, wanted, strict=True)
    )
