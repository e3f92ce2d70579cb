"""What reports show of the way that was flown: zones entered, and drones too near each other.

Between two fixes a drone is taken to have flown evenly along a line. That is a guess, and it lies in the
past, so an incident is told to the operator but makes no plan invalid.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Literal, NamedTuple

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.names import live_sortie_name
from windswarm_shared.flight.segments import Segment, between
from windswarm_shared.flight.separation import close_passes, off_the_ground
from windswarm_shared.geo.plane import Point

# Plans graze their limits, so what this error in a position would explain is not told.
POSITION_ERROR_M = 5


class Incident(NamedTuple):
    kind: Literal["zone_incursion", "near_miss"]
    sorties: list[str | None]  # by id
    zone: str | None
    figures: dict[str, float]
    message: str


def incidents(model: FlightModel, flights: Sequence[Flight]) -> Iterator[Incident]:
    """Among the flights that have reported."""
    reported = [flight for flight in flights if any(fix.reported for fix in flight.sortie.track or [])]
    for flight in reported:
        yield from incursions(model, flight)
    yield from near_misses(model, reported, {flight.sortie.id: flight.sortie.known_s for flight in reported})


def near_misses(
    model: FlightModel,
    flights: Sequence[Flight],
    seen_s: Mapping[str | None, float],
    since_s: float = -math.inf,
) -> Iterator[Incident]:
    """Since that time. `seen_s` says, by sortie, until when reports bear out its flight."""
    if (rules := model.scenario.separation) is None or rules.distance_m <= POSITION_ERROR_M:
        return

    def moves(_: FlightModel, flight: Flight) -> list[Segment]:
        return between(off_the_ground(flight), since_s - rules.buffer_s, seen_s[flight.sortie.id])

    within_m = rules.distance_m - POSITION_ERROR_M
    for distance_m, time_s, *pair in close_passes(model, flights, within_m, rules.buffer_s, moves):
        names = " and ".join(live_sortie_name(model, flight.sortie) for flight in pair)
        yield Incident(
            "near_miss",
            [flight.sortie.id for flight in pair],
            None,
            {"distance_m": distance_m, "least_m": rules.distance_m, "time_s": time_s},
            f"{names} may have passed within {distance_m:.0f} m at {model.scenario.when(time_s)}, "
            f"where {rules.distance_m:g} m is the least",
        )


def incursions(model: FlightModel, flight: Flight, since_s: float = -math.inf) -> Iterator[Incident]:
    """A drone that was already inside a zone, as when it closed, is on its way out."""
    when, sortie = model.scenario.when, live_sortie_name(model, flight.sortie)
    for before, after in pairwise(flight.sortie.track or []):
        if after.at_s <= since_s or not (before.reported or after.reported):
            continue
        if zone_met(model, before.at_s, [before.xy]):
            continue
        if zone := zone_met(model, before.at_s, [after.xy]):
            told = f"was inside no-fly zone {zone!r} at {when(after.at_s)}"
        elif zone := zone_met(model, before.at_s, [before.xy, after.xy]):
            told = f"may have crossed no-fly zone {zone!r} between {when(before.at_s)} and {when(after.at_s)}"
        else:
            continue
        figures = {"from_s": before.at_s, "until_s": after.at_s}
        yield Incident("zone_incursion", [flight.sortie.id], zone, figures, f"{sortie} {told}")


def zone_met(model: FlightModel, time_s: float, points: list[Point]) -> str | None:
    """One that the line through these points enters, whichever way their positions are off."""
    zone, zones = None, model.zones_at(time_s)
    for east_m, north_m in product((0, -POSITION_ERROR_M, POSITION_ERROR_M), repeat=2):
        met = zones and zones.entered_by([(x + east_m, y + north_m) for x, y in points])
        if not met:
            return None
        zone = zone or met
    return zone
