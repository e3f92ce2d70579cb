"""What one sortie must keep to, whatever the rest of the plan does."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from windswarm_shared.check.verdict import Violation
from windswarm_shared.flight.breaches import own_breaches
from windswarm_shared.flight.model import Flight, FlightModel, Visit
from windswarm_shared.flight.names import sortie_name, stop_name
from windswarm_shared.geo.plane import same_place
from windswarm_shared.limits import TOLERANCE


def check_sorties(model: FlightModel, flights: Sequence[Flight]) -> Iterator[list[Violation]]:
    """Each one's violations: the limits that it breaks, and what no news could excuse."""
    for flight, breaches in zip(flights, own_breaches(model, flights), strict=True):
        faults = list(_structure(flight))
        for visit in flight.visits:
            faults += _stop(flight, visit)
        yield [
            *(Violation(breach.kind, breach.message) for breach in breaches),
            *(Violation(kind, f"{sortie_name(model, flight.sortie)} {fault}") for kind, fault in faults),
        ]


def _structure(flight: Flight) -> Iterator[Violation]:
    sortie, depot = flight.sortie, flight.drone.depot
    if sortie.launch_s < depot.open_s - TOLERANCE:
        yield Violation("opening", f"launches before depot {depot.id!r} opens at {depot.open_s:g} s")
    # Carrying parcels back is no excuse: the first leg is committed from the moment of launch.
    if not (sortie.stops or sortie.given_up):
        yield Violation("empty_sortie", "has no stop")
    if sortie.path is not None and not _path_visits_its_stops(flight):
        yield Violation("path", "has a path that does not run from its depot through its stops and back")
    if sortie.launch_wh is not None and sortie.launch_wh > flight.drone.type.battery_wh + TOLERANCE:
        yield Violation("battery", f"launches with {sortie.launch_wh:g} Wh, which its battery does not hold")
    if sortie.lost_s is not None and not flight.legs[-1].recorded:
        yield Violation("path", "is lost, but has no track to where it ended")
    if sortie.track and not _track_follows_its_legs(flight):
        yield Violation("path", "has a track that does not run from its launch through its stops in turn")


def _stop(flight: Flight, visit: Visit) -> Iterator[Violation]:
    order, depot = visit.order, flight.drone.depot
    if order.depot not in (None, depot.id):
        yield Violation("wrong_depot", f"serves {order.id!r} from {depot.id!r}, not from {order.depot!r}")
    if order.release_s is not None and flight.sortie.launch_s < order.release_s - TOLERANCE:
        yield Violation("release", f"launches before {order.id!r} is released at {order.release_s:g} s")
    if visit.start_s < visit.arrival_s - TOLERANCE:
        yield Violation(
            "start_before_arrival",
            f"starts {stop_name(order)} at {visit.start_s:.9g} s, but arrives at {visit.arrival_s:.9g} s",
        )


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
    end = depot if flight.sortie.lost_s is None else (None, None, flight.legs[-1].end.xy)
    wanted = [depot, *((v.order.id, v.order.action, v.order.xy) for v in flight.visits), end]
    return len(marked) == len(wanted) and all(
        waypoint.order == order
        and waypoint.action in (None, action)
        and same_place((waypoint.x, waypoint.y), point)
        for waypoint, (order, action, point) in zip(marked, wanted, strict=True)
    )
