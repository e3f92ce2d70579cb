"""Drones for which the plan cannot account. They get no launch until a report ends their alarm."""

import math

from windswarm.day.noticeboard import Noticeboard
from windswarm.day.telemetry import Listener
from windswarm.day.working import WorkingDay
from windswarm_shared.model.events import DroneReport, LostDrone
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.telemetry import UNHEARD


def hold_unaccounted(day: WorkingDay) -> None:
    """Withdraw their launches. The notices come last in a decision, so this tries them on a copy."""
    broken = [
        s for s in day.sorties.values() if day.was_mended(s) and (s.breaches or s.drone in day.unaccounted)
    ]
    if not (broken or day.off_plan or day.unaccounted):
        return
    board, model = Noticeboard(day.before.notices, day.time.now_s), day.model(broken)
    broken = [sortie.replace(landing_s=model.fly(sortie).landing_s) for sortie in broken]
    for sortie in broken:
        board.follow_breaches(day.were[sortie.id], sortie)
    tell_unplanned_flights(board, day)
    plan = Plan.model_construct(sorties=[*day.before.plan.sorties, *broken])
    board.close_what_is_over(plan, found_drones(day))

    were, day.unaccounted = day.unaccounted, day.before.with_notices(board.changed()).unaccounted
    day.gained_time |= bool(were - day.unavailable)
    alarmed = {notice.drone for notice in board.changed() if notice.is_unaccounted}
    for sortie in list(day.sorties.values()):
        if sortie.drone in alarmed and not sortie.has_left(day.time.at_s):
            del day.sorties[sortie.id]


def found_drones(day: WorkingDay) -> set[str]:
    """Those that this decision hears from on the ground, or gives up as lost."""
    down = {report.drone for report in _placed(day) if not day.heard.get(report.drone, UNHEARD).flying}
    return down | _lost(day)


def tell_unplanned_flights(board: Noticeboard, day: WorkingDay) -> None:
    listener = Listener(day.before)
    for report in day.off_plan:
        known = [notice for notice in board.open("unplanned_flight") if notice.drone == report.drone]
        if not listener.is_news_of_a_stray(day.heard.get(report.drone, UNHEARD), report, *known):
            continue
        place = report.model_dump(include={"x", "y", "lat", "lon"}, exclude_none=True)
        figures = {"reported_s": report.at_s, **place}
        told = (
            f"({report.lat:.5f}, {report.lon:.5f})"
            if report.geographic
            else f"({report.x:.0f}, {report.y:.0f})"
        )
        if (share := listener.battery_share(report)) is not None:
            figures["battery_share"] = share
            told += f", with {share:.0%} of its battery"
        message = (
            f"{report.drone} is away from its depot on no sortie: at {day.conditions.when(report.at_s)} "
            f"it was at {told}. Call it back. It gets no launch until it is home"
        )
        board.raise_("unplanned_flight", "alarm", known, drone=report.drone, figures=figures, message=message)
    placed_s, lost = {report.drone: report.at_s for report in _placed(day)}, _lost(day)
    board.close(
        notice
        for notice in board.open("unplanned_flight")
        if notice.drone in lost or placed_s.get(notice.drone or "", -math.inf) > notice.figures["reported_s"]
    )


def tell_losses(board: Noticeboard, day: WorkingDay) -> None:
    board.close(notice for notice in board.open("lost_drone") if notice.drone not in day.grounded)
    for loss in day.accepted:
        if not isinstance(loss, LostDrone) or loss.drone not in day.grounded:
            continue
        if all(notice.drone != loss.drone for notice in board.open("lost_drone")):
            message = f"{loss.drone} was given up as lost at {day.conditions.when(loss.at_s)}"
            figures = {"lost_s": loss.at_s}
            board.raise_("lost_drone", "alarm", drone=loss.drone, figures=figures, message=message)


def _placed(day: WorkingDay) -> list[DroneReport]:
    """The accepted reports that say where their drone is."""
    reports = [event for event in day.accepted if isinstance(event, DroneReport)]
    return [report for report in reports if report.landed or report.has_position]


def _lost(day: WorkingDay) -> set[str]:
    return {event.drone for event in day.accepted if isinstance(event, LostDrone)}
