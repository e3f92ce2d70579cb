"""Check that a sortie's track holds what its drone reported and what was planned, and nothing else."""

import math
from collections.abc import Iterator, Sequence

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import Segment, between, since
from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.geo.projection import reported_position
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import AT_DEPOT_M, FULL_SHARE, NEAR_M, SWAP_S, Delivered, DroneReport
from windswarm_shared.model.plan import Fix
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.telemetry import AGREED_M, AGREED_S, GAUGE_ERROR, GROUND_S


def track_faults(
    model: FlightModel, old: Flight, new: Flight, reports: Sequence[DroneReport | Delivered], until_s: float
) -> Iterator[str]:
    """`old` is flown in `model`. `reports` are its drone's, and `until_s` is as far as its track may run."""
    was, now = old.sortie.track or [], new.sortie.track or []
    kept = _kept(was, now, may_thin=bool(reports))
    if kept is None:
        yield "has lost or changed a part of its track"
    elif added := now[kept:]:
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
    """Whether one of the drone's `flights` bears the report out, or it is on the ground and says so."""
    position, at_s = reported_position(scenario, report), report.at_s
    for flight in flights:
        full_wh, track = flight.drone.type.battery_wh, flight.sortie.track or []
        left_wh = None if report.landed else report.left_wh(full_wh)
        most_wh = math.inf if left_wh is None else left_wh + GAUGE_ERROR * full_wh + TOLERANCE
        fixes = [fix for fix in track if fix.reported and fix.at_s == at_s]
        for fix in fixes:
            there = report.landed or math.dist(fix.xy, position or fix.xy) <= NEAR_M + TOLERANCE
            if there and fix.battery_wh <= most_wh:
                return True
        overtaken = flight.sortie.launch_s < at_s and any(fix.reported and fix.at_s > at_s for fix in track)
        if not fixes and (overtaken or _agrees(flight, report, position, most_wh)):
            return True
    at_home = position is None or all(math.dist(position, f.drone.depot.xy) <= AT_DEPOT_M for f in flights)
    # A later report may show that it had not landed after all.
    out = [flight for flight in flights if flight.sortie.launch_s < at_s < flight.landing_s]
    return at_home and all(flight.sortie.known_s > at_s for flight in out) and _launches_on(report, flights)


def _agrees(flight: Flight, report: DroneReport, position: Point | None, most_wh: float) -> bool:
    """Whether the flight passes there about then, and counts on no more battery than the report allows."""
    around = between(flight.segments, report.at_s - AGREED_S - TOLERANCE, report.at_s + AGREED_S + TOLERANCE)
    position = flight.drone.depot.xy if report.landed else position
    is_near = position is None or any(_off_m(one, position) <= AGREED_M + TOLERANCE for one in around)
    return bool(around) and is_near and flight.launch_wh - around[-1].end.used_wh <= most_wh


def _off_m(segment: Segment, point: Point) -> float:
    (x, y), (east, north) = (
        segment.start.xy,
        (b - a for a, b in zip(segment.start.xy, segment.end.xy, strict=True)),
    )
    along = ((point[0] - x) * east + (point[1] - y) * north) / (east**2 + north**2 or 1)
    share = min(max(along, 0), 1)
    return math.dist(point, (x + share * east, y + share * north))


def _kept(was: list[Fix], now: list[Fix], may_thin: bool) -> int | None:
    """How many of its fixes it had before. None if one has changed, or is gone and may not be."""
    count = 0
    for number, fix in enumerate(was):
        if count < len(now) and _reading(now[count]) == _reading(fix):
            count += 1
        elif not (may_thin and 0 < number < len(was) - 1):
            return None
    return count


def _launches_on(report: DroneReport, flights: Sequence[Flight]) -> bool:
    """Whether no launch that is too soon for a swap counts on more battery than the report gives."""
    if any(-1 <= report.at_s - flight.landing_s <= AGREED_S + GROUND_S for flight in flights):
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
