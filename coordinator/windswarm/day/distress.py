"""Signs of trouble that no plan can mend, since the plan's own forecast of the flight is then in doubt."""

from windswarm.day.adoption import Adopted
from windswarm.day.noticeboard import Noticeboard
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import since
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import GAUGE_ERROR

# A drone makes no headway while its next place slips away by this share of the time that passes.
_STALLED = 0.75
_ALARM_S = 60
# A battery reading must fall this much further to be news again.
_WORSE_SHARE = 0.05


def with_lost_time(model: FlightModel, was: Sortie, now: Sortie) -> Sortie:
    """`now` has a report as its last fix. That gets the time lost since its drone last made headway."""
    *earlier, last = now.track or []
    before = was.track[-1] if was.track else None
    lost_s = 0.0
    if last.down_s is None and not last.up_s and last.leg == (before.leg if before else 0):
        were_s, is_s = (model.fly(one, slip=True).legs[last.leg].end.time_s for one in (was, now))
        if is_s - were_s >= _STALLED * (last.at_s - was.known_s):
            lost_s = (before.stalled_s if before else 0) + max(is_s - were_s, 0)
    return now if lost_s == last.stalled_s else now.replace(track=[*earlier, last.replace(stalled_s=lost_s)])


def tell_no_headway(board: Noticeboard, day: WorkingDay, adopted: Adopted) -> None:
    """It is raised again whenever the lost time has doubled."""
    for _, sortie, _ in adopted.successions:
        if not (sortie and sortie.track and (last := sortie.track[-1]).reported):
            continue
        known = board.about(sortie, "no_headway")
        if not last.stalled_s:
            board.close(known)
        elif last.stalled_s >= max([_ALARM_S, *(2 * notice.figures["stalled_s"] for notice in known)]):
            goal = repr(sortie.stops[last.leg].order) if last.leg < len(sortie.stops) else "its depot"
            message = (
                f"{sortie.drone} makes no headway towards {goal}, and has lost {last.stalled_s:.0f} s: the "
                "wind may hold it, or it has not turned. Do not trust its landing time or battery forecast"
            )
            told = {"figures": {"stalled_s": last.stalled_s}, "message": message, "replaces": known}
            board.raise_about(sortie, "no_headway", **told)


def tell_unheeded_batteries(board: Noticeboard, day: WorkingDay) -> None:
    """A report that is rejected for its place or its time may still be right about the battery."""
    for report in day.events:
        if not isinstance(report, DroneReport) or report.id not in day.refused or report.landed:
            continue
        own = [s for s in day.sorties.values() if s.drone == report.drone and s.launch_s < report.at_s]
        for sortie in (one for one in own if not one.is_over(day.time.at_s)):
            flight = day.model([sortie]).fly(sortie)
            kind, known = flight.drone.type, board.about(sortie, "unheeded_battery")
            if (left_wh := report.left_wh(kind.battery_wh)) is None:
                continue
            needed_wh = sum(segment.energy_wh for segment in since(flight.segments, report.at_s))
            share, landing_share = left_wh / kind.battery_wh, (left_wh - needed_wh) / kind.battery_wh
            is_news = all(share <= notice.figures["battery_share"] - _WORSE_SHARE for notice in known)
            if is_news and landing_share < min(kind.reserve, _planned_share(flight)) - GAUGE_ERROR:
                message = (
                    f"{sortie.drone} says that it has {share:.0%} of its battery, which is too little for "
                    f"its sortie, but that report was rejected: {day.refused[report.id]}. If so, recall it"
                )
                told = {"figures": {"battery_share": share}, "message": message, "replaces": known}
                board.raise_about(sortie, "unheeded_battery", **told)


def _planned_share(flight: Flight) -> float:
    return (flight.launch_wh - flight.energy_wh) / flight.drone.type.battery_wh
