"""Hold the day to what it had been told. Whatever is found here is a fault in windswarm."""

import math
from collections.abc import Iterator

from windswarm.day.pools import OrderStatus
from windswarm.rehearsal.aircraft import Aircraft
from windswarm.rehearsal.findings import Fault, Finding
from windswarm.rehearsal.fleet import Trip
from windswarm.rehearsal.knowledge import Knowledge
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.forecast import steady_windows

# Of a battery. The day need not act on less, since a gauge wanders.
DOUBT = 0.03
# A drone that is ready later than its plan says launches in another wind than was planned for.
_ON_TIME_S = 1


def launch_faults(known: Knowledge, trip: Trip) -> Iterator[Finding]:
    aircraft, sortie, kind = trip.aircraft, trip.aircraft.sortie, trip.aircraft.drone.type
    reasons = [f"its plan {breach.message}" for breach in sortie.breaches or [] if not sortie.track]
    if known.is_grounded(aircraft.drone.name):
        reasons.append("it was grounded")
    reasons += [
        f"{order!r} was known to be delivered" for order in known.delivered.intersection(sortie.served)
    ]
    if trip.launch_s <= sortie.launch_s + _ON_TIME_S:
        twin = _flown_on(aircraft.twin(_known_wh(known, trip), 1), known)
        if twin.battery_wh < (kind.reserve - DOUBT) * kind.battery_wh:
            reasons.append(f"it could expect to land with {twin.battery_wh / kind.battery_wh:.0%}")
        if (speed_mps := _gale_mps(known, trip.launch_s, twin)) is not None:
            reasons.append(f"a wind of {speed_mps:g} m/s was forecast")
        if (zone := _zone_entered(known, [move.end for move in twin.moves])) is not None:
            reasons.append(f"its way led through zone {zone!r}")
    for reason in reasons:
        yield fault("unsafe_launch", trip, trip.launch_s, f"launched, though {reason}")


def turning_faults(known: Knowledge, trip: Trip, report: DroneReport) -> Iterator[Finding]:
    """The drone has just been told what the day made of `report`, which it sent a moment ago."""
    aircraft, kind = trip.aircraft, trip.aircraft.drone.type
    left_wh = report.left_wh(kind.battery_wh)
    if left_wh is None:
        return
    onward_wh = _flown_on(aircraft.twin(left_wh, 1), known).battery_wh
    if onward_wh >= (kind.reserve - DOUBT) * kind.battery_wh:
        return
    turned = aircraft.twin(left_wh, 1)
    turned.turn_home(way_home(known, aircraft))
    home_wh = _flown_on(turned, known).battery_wh
    if home_wh > onward_wh + DOUBT * kind.battery_wh:
        onward, home = (f"{wh / kind.battery_wh:.0%}" for wh in (onward_wh, home_wh))
        what = f"flies on, to land with {onward} by its own report. Turning would leave it {home}"
        yield fault("not_turned", trip, report.at_s, what)


def status_faults(
    status: OrderStatus, was_delivered: bool, known: Knowledge, at_s: float
) -> Iterator[Finding]:
    slices = known.scenario.slices
    claims = status.state == "served" and (status.confirmed or (slices and slices.silent_s))
    if claims and not was_delivered:
        message = f"order {status.order!r} is called served, but no drone delivered it"
    elif status.order in known.delivered and status.state != "served":
        message = f"order {status.order!r} is called {status.state}, though its delivery was confirmed"
    else:
        return
    yield Finding(kind="wrong_status", at_s=at_s, order=status.order, message=message)


def fault(kind: Fault, trip: Trip, at_s: float, what: str) -> Finding:
    name, sortie = trip.aircraft.drone.name, trip.aircraft.sortie.id
    return Finding(
        kind=kind, at_s=at_s, drone=name, sortie=sortie, message=f"{name} on sortie {sortie} {what}"
    )


def way_home(known: Knowledge, aircraft: Aircraft) -> list[Point]:
    """Its corners."""
    if not known.zones:
        return []
    from windswarm_shared.geo.zones import shared_zones  # shapely is slow to import

    zones = shared_zones(known.zones)
    out = [zones.way_out(aircraft.xy)] if zones.containing(*aircraft.xy) else []
    return out + (zones.shortest_path([aircraft.xy, *out][-1], aircraft.drone.depot.xy) or [])


def _flown_on(twin: Aircraft, known: Knowledge) -> Aircraft:
    """To its end, in the forecast wind, and even beyond an empty battery."""
    spare_wh = 10 * twin.drone.type.battery_wh
    twin.battery_wh += spare_wh
    while twin.is_flying:
        if errand := twin.fly(math.inf, known.winds):
            twin.load_kg += errand.gain_kg
    twin.battery_wh -= spare_wh
    return twin


def _known_wh(known: Knowledge, trip: Trip) -> float:
    """A part-charged battery is known of if it was reported so, with no time since to swap it."""
    drone = trip.aircraft.drone
    report, full_wh = known.reports.get(drone.name), drone.type.battery_wh
    if (
        report is None
        or not report.landed
        or report.at_s + drone.depot.turnaround_s <= trip.launch_s + _ON_TIME_S
    ):
        return full_wh
    # A reading of the battery that it landed with says nothing of the one that it has now.
    is_of_this_one = abs((report.left_wh(full_wh) or full_wh) - trip.launch_wh) <= DOUBT * full_wh
    return trip.launch_wh if is_of_this_one and report.at_s >= trip.ready_s else full_wh


def _gale_mps(known: Knowledge, launch_s: float, flown: Aircraft) -> float | None:
    kind, windows = flown.drone.type, steady_windows(known.scenario)
    for number, wind in enumerate(windows):
        from_s = wind.from_s if number else -math.inf
        until_s = windows[number + 1].from_s if number + 1 < len(windows) else math.inf
        if from_s < flown.now_s - _ON_TIME_S and until_s > launch_s + _ON_TIME_S:
            for speed_mps, most_mps in (
                (wind.speed_mps, kind.max_wind_mps),
                (wind.peak_mps, kind.max_gust_mps),
            ):
                if speed_mps > (kind.airspeed_mps if most_mps is None else most_mps) + 1e-3 and (
                    most_mps is not None or speed_mps == wind.speed_mps
                ):
                    return speed_mps
    return None


def _zone_entered(known: Knowledge, way: list[Point]) -> str | None:
    if not (known.zones and way):
        return None
    from windswarm_shared.geo.zones import shared_zones

    return shared_zones([zone.replace(margin_m=0) for zone in known.zones]).entered_by([way[0], *way])
