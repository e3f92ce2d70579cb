"""Check that a sortie's track holds what its drone reported and what was planned, and nothing else."""

import math
from collections.abc import Iterator, Sequence

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import since
from windswarm_shared.geo.plane import same_place
from windswarm_shared.geo.projection import reported_position
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import AT_DEPOT_M, FULL_SHARE, NEAR_M, SWAP_S, Delivered, DroneReport
from windswarm_shared.model.plan import Fix
from windswarm_shared.model.scenario import Scenario


def track_faults(
    model: FlightModel, old: Flight, new: Flight, reports: Sequence[DroneReport | Delivered], until_s: float
) -> Iterator[str]:
    """`old` is flown in `model`. `reports` are its drone's, and `until_s` is as far as its track may run."""
    was, now = old.sortie.track or [], new.sortie.track or []
    if [_reading(fix) for fix in was] != [_reading(fix) for fix in now[: len(was)]]:
        yield "has lost or changed a part of its track"
    elif added := now[len(was) :]:
        times_s = {report.at_s for report in reports}
        if added[-1].at_s > until_s + TOLERANCE:
            yield f"has a track that runs to {added[-1].at_s:.9g} s, beyond what is known"
        elif any(fix.reported and fix.at_s not in times_s for fix in added):
            yield "has a fix that its drone did not report"
        elif not reports and not _was_planned(old, added[-1]):
            yield "has a track that ends where it was not planned to be"
    if new.sortie.power_scale < old.sortie.power_scale - TOLERANCE and not reports:
        yield "is expected to draw less, though its drone has not reported"


def is_heeded(scenario: Scenario, report: DroneReport, flights: Sequence[Flight]) -> bool:
    """Whether one of the drone's `flights` has the report as a fix, or it is on the ground and says so."""
    position, at_s = reported_position(scenario, report), report.at_s
    for flight in flights:
        left_wh = None if report.landed else report.left_wh(flight.drone.type.battery_wh)
        for fix in flight.sortie.track or []:
            there = report.landed or math.dist(fix.xy, position or fix.xy) <= NEAR_M + TOLERANCE
            holds = left_wh is None or abs(fix.battery_wh - left_wh) <= TOLERANCE
            if fix.reported and fix.at_s == at_s and there and holds:
                return True
    at_home = position is None or all(math.dist(position, f.drone.depot.xy) <= AT_DEPOT_M for f in flights)
    # A later report may show that it had not landed after all.
    out = [flight for flight in flights if flight.sortie.launch_s < at_s < flight.landing_s]
    return at_home and all(flight.sortie.known_s > at_s for flight in out) and _launches_on(report, flights)


def _launches_on(report: DroneReport, flights: Sequence[Flight]) -> bool:
    """Whether no launch that is too soon for a swap counts on more battery than the report gives."""
    if any(abs(flight.landing_s - report.at_s) <= 1 for flight in flights):
        return True
    for flight in flights:
        full_wh = flight.drone.type.battery_wh
        left_wh, soon = (
            report.left_wh(full_wh),
            0 <= flight.sortie.launch_s - report.at_s < SWAP_S - TOLERANCE,
        )
        if (
            soon
            and left_wh is not None
            and flight.launch_wh > left_wh + (1 - FULL_SHARE) * full_wh + TOLERANCE
        ):
            return bool(flight.sortie.track)
    return True


def _reading(fix: Fix) -> tuple[float, ...]:
    return fix.at_s, fix.x, fix.y, fix.battery_wh


def _was_planned(flight: Flight, fix: Fix) -> bool:
    ahead = since(flight.segments, fix.at_s)
    return same_place(fix.xy, (ahead[0].start if ahead else flight.segments[-1].end).xy)
