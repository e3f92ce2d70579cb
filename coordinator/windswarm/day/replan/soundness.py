"""Whether the sorties that have not launched can still be flown as they were planned."""

from collections.abc import Container, Iterable

from windswarm.day.replan.request import search_scenario
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.breaches import own_breaches, traffic_breaches
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.shipments import parcel_breaches
from windswarm_shared.flight.traffic import sharing_the_sky
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.plan import orders_on


def unsound_drones(day: WorkingDay, drones: Container[str] | None) -> set[str]:
    """Those of these drones, or of all, that have a sortie which must change."""
    sorties = [sortie for sortie in day.sorties.values() if drones is None or sortie.drone in drones]
    if drones is not None and day.conditions.separation:
        others = [sortie for sortie in day.sorties.values() if sortie.drone not in drones]
        changed = [sortie for sortie in sorties if sortie is not day.were.get(sortie.id)]
        sorties += sharing_the_sky(day.conditions, day.orders, changed, others)
    sorties.sort(key=lambda sortie: sortie.launch_s)
    if not sorties or sorties[-1].launch_s < day.time.horizon_s:
        return set()
    model = FlightModel(to_planar(search_scenario(day, orders_on(sorties))))
    flights = [model.fly(sortie) for sortie in sorties]
    free = [flight for flight in flights if flight.sortie.launch_s >= day.time.horizon_s]
    found = {f.drone.name for f, breaches in zip(free, own_breaches(model, free), strict=True) if breaches}
    found |= {
        f.drone.name for _, [f] in parcel_breaches(model, flights) if f.sortie.launch_s >= day.time.horizon_s
    }
    ready_s: dict[str, float] = {}
    for flight in flights:
        name, launch_s = flight.drone.name, flight.sortie.launch_s
        if launch_s >= day.time.horizon_s and not _keeps_its_times(flight, ready_s.get(name, launch_s)):
            found.add(name)
        ready_s[name] = flight.ready_s
    return found | drones_in_conflict(model, flights, day.time.horizon_s)


def drones_in_conflict(model: FlightModel, flights: Iterable[Flight], horizon_s: float) -> set[str]:
    """Conflicts among launched sorties that are known to be beyond help do not count."""
    found = set()
    for _, involved in traffic_breaches(model, list(flights)):
        launched = all(flight.sortie.launch_s < horizon_s for flight in involved)
        if not (launched and any(flight.sortie.cannot_be_saved for flight in involved)):
            found |= {flight.drone.name for flight in involved}
    return found


def _keeps_its_times(flight: Flight, ready_s: float) -> bool:
    releases_s = [visit.order.release_s for visit in flight.visits if visit.order.release_s is not None]
    if flight.sortie.launch_s < max([ready_s, *releases_s]) - TOLERANCE:
        return False
    return all(visit.start_s >= visit.arrival_s - TOLERANCE for visit in flight.visits)
