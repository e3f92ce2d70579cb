"""The limits that news or a changed order can make a sound sortie break, each with its figures."""

from collections.abc import Iterator, Sequence

from windswarm_shared.flight.airspace import zone_entered
from windswarm_shared.flight.model import Flight, FlightModel, Visit
from windswarm_shared.flight.names import SortieNamer, live_sortie_name, sortie_name, stop_name
from windswarm_shared.flight.separation import close_passes, crowds
from windswarm_shared.flight.shipments import parcel_breaches
from windswarm_shared.flight.wind_error import ErrorTrials
from windswarm_shared.flight.windows import beyond_limits
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.notices import Breach
from windswarm_shared.model.plan import Sortie

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def breaches_of(model: FlightModel, sorties: Sequence[Sortie]) -> list[list[Breach]]:
    """What each breaks. A conflict counts for one that breaks a limit anyway, or else for the last."""
    flights = [model.fly(sortie) for sortie in sorties]
    found = list(own_breaches(model, flights, live_sortie_name))
    places = {id(flight): place for place, flight in enumerate(flights)}
    parcels = parcel_breaches(model, flights, live_sortie_name)
    for breach, involved in (*parcels, *traffic_breaches(model, flights, live_sortie_name)):
        blamed = max((places[id(flight)] for flight in involved), key=lambda n: (bool(found[n]), n))
        found[blamed].append(breach)
    return found


def own_breaches(
    model: FlightModel, flights: Sequence[Flight], name: SortieNamer = sortie_name
) -> Iterator[list[Breach]]:
    """What each breaks, whatever the others do. Together they are quicker to fly in a wrong forecast."""
    for flight, in_wrong_wind in zip(flights, _wind_errors(model, flights), strict=True):
        if flight.sortie.lost_s is not None:
            yield []  # Nothing is left of it to save.
            continue
        found = [*_capacity(flight), *_hours(model, flight), *_sequence(model, flight)]
        if model.scenario.no_fly and (zone := zone_entered(model, flight)):
            found.append(Breach(kind="no_fly", zone=zone, message=f"enters no-fly zone {zone!r}"))
        for visit in flight.visits:
            found += _stop(flight, visit)
        if in_wrong_wind and not any(breach.kind in ("battery", "grounding") for breach in found):
            found.append(in_wrong_wind)
        yield [one.replace(message=f"{name(model, flight.sortie)} {one.message}") for one in found]


def traffic_breaches(
    model: FlightModel, flights: Sequence[Flight], name: SortieNamer = sortie_name
) -> Iterator[tuple[Breach, list[Flight]]]:
    """What these flights break of the scenario's `separation`, each time with the flights involved."""
    if (rules := model.scenario.separation) is None:
        return
    when = model.scenario.when
    # So that a breach reads the same in whatever order the sorties come.
    flights = sorted(flights, key=lambda flight: (flight.sortie.launch_s, flight.sortie.drone))
    least_m = rules.distance_m
    for distance_m, time_s, *pair in close_passes(model, flights, least_m - TOLERANCE, rules.buffer_s):
        names = " and ".join(name(model, flight.sortie) for flight in pair)
        within = f" and {rules.buffer_s:g} s" if rules.buffer_s else ""
        breach = Breach(
            kind="separation",
            sorties=_ids(pair),
            figures={"distance_m": distance_m, "least_m": least_m, "time_s": time_s},
            message=f"{names} pass within {_beside(distance_m, least_m)} m{within} at {when(time_s)}, "
            f"where {least_m:g} m is the least",
        )
        yield breach, pair
    if rules.max_airborne is None:
        return
    for time_s, crowd in crowds(model, flights, rules.max_airborne):
        names = ", ".join(flight.drone.name for flight in crowd)
        breach = Breach(
            kind="max_airborne",
            sorties=_ids(crowd),
            figures={"airborne": len(crowd), "max_airborne": rules.max_airborne, "time_s": time_s},
            message=f"{len(crowd)} drones are in the air at {when(time_s)} ({names}), "
            f"where {rules.max_airborne} is the most",
        )
        yield breach, crowd


def _ids(flights: Sequence[Flight]) -> list[str]:
    return [flight.sortie.id for flight in flights if flight.sortie.id]


def _wind_errors(model: FlightModel, flights: Sequence[Flight]) -> Iterator[Breach | None]:
    error_mps = model.scenario.wind_error_mps
    if not error_mps or not flights:
        yield from [None] * len(flights)
        return
    for survives in ErrorTrials(model, flights).fly(error_mps).survives:
        sides = [side for side, passed in zip(_COMPASS, survives, strict=True) if not passed]
        if not sides:
            yield None
            continue
        yield Breach(
            kind="wind_error",
            figures={"error_mps": error_mps, "directions": len(sides)},
            message="would use its reserve or lose its track "
            f"if the forecast is off by {error_mps:g} m/s from {', '.join(sides)}",
        )


def _capacity(flight: Flight) -> Iterator[Breach]:
    drone = flight.drone.type
    load_kg, payload_kg = max(leg.load_kg for leg in flight.legs), drone.max_payload_kg
    if load_kg > payload_kg + TOLERANCE:
        yield Breach(
            kind="payload",
            figures={"load_kg": load_kg, "max_payload_kg": payload_kg},
            message=f"carries {_beside(load_kg, payload_kg)} kg, over its payload of {payload_kg:g} kg",
        )
    if flight.energy_wh > flight.usable_wh + TOLERANCE:
        left = (flight.launch_wh - flight.energy_wh) / drone.battery_wh
        fate = "cannot get home" if left < 0 else f"dips into its reserve, and lands with {left:.0%}"
        yield Breach(
            kind="battery",
            figures={"energy_wh": flight.energy_wh, "usable_wh": flight.usable_wh, "landing_share": left},
            message=f"{fate}: it uses {_beside(flight.energy_wh, flight.usable_wh)} Wh, "
            f"but its battery holds {flight.usable_wh:g} Wh above the reserve",
        )


def _hours(model: FlightModel, flight: Flight) -> Iterator[Breach]:
    depot, late_s = flight.drone.depot, flight.landing_s - flight.drone.depot.close_s
    if late_s > TOLERANCE:
        yield Breach(
            kind="closing",
            figures={"late_s": late_s, "close_s": depot.close_s},
            message=f"lands {_beside(late_s, 0)} s after depot {depot.id!r} closes "
            f"at {model.scenario.when(depot.close_s)}",
        )
    if gale := model.air.gale(flight.drone.type, flight.sortie.launch_s, flight.landing_s):
        gusts = f", gusting to {gale.gust_mps:g}" if gale.gust_mps else ""
        yield Breach(
            kind="grounding",
            figures={"speed_mps": gale.speed_mps, "peak_mps": gale.peak_mps},
            message=f"is out in a wind of {gale.speed_mps:g} m/s{gusts}, which grounds this drone",
        )


def _stop(flight: Flight, visit: Visit) -> Iterator[Breach]:
    order = visit.order
    if lacking := flight.drone.type.lacks(order):
        words = " or ".join(map(repr, lacking))
        yield Breach(
            kind="equipment", order=order.id, message=f"serves {order.id!r}, but its drone has no {words}"
        )
    for side, off_s, limit_s in beyond_limits(order, visit.timing):
        yield Breach(
            kind="hard_window",
            order=order.id,
            figures={f"{side}_s": off_s, f"max_{side}_s": limit_s},
            message=f"starts {stop_name(order)} {_beside(off_s, limit_s)} s {side}, "
            f"where {limit_s:g} s is the most",
        )


def _sequence(model: FlightModel, flight: Flight) -> Iterator[Breach]:
    # What is left after a stop was given up is no sequence that was chosen.
    if not model.scenario.linehaul_first or flight.sortie.given_up:
        return
    orders = [visit.order for visit in flight.visits]
    pickup = next((number for number, order in enumerate(orders) if order.pickup_kg), None)
    if pickup == 0:
        yield Breach(kind="linehaul_first", message=f"starts with the pickup at {orders[0].id!r}")
    elif pickup is not None and any(order.delivery_kg for order in orders[pickup + 1 :]):
        yield Breach(kind="linehaul_first", message=f"delivers after the pickup at {orders[pickup].id!r}")


def _beside(value: float, limit: float) -> str:
    """With one decimal, or as many as it takes to tell it from the limit."""
    return f"{round(value, 1):.9g}" if abs(value - limit) >= 0.1 else f"{value:.9g}"
