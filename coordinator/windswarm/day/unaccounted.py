"""Drones for which the plan cannot account. Only a report, or their loss, ends such an alarm."""

import math

from windswarm.day.noticeboard import Noticeboard
from windswarm.day.telemetry import Listener
from windswarm.day.working import WorkingDay
from windswarm_shared.model.events import DroneReport, LostDrone
from windswarm_shared.model.telemetry import UNHEARD


def found_drones(day: WorkingDay) -> set[str]:
    """Those that this decision hears from on the ground, or gives up as lost."""
    down = {report.drone for report in _placed(day) if not day.heard[report.drone].flying}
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
            f"it was at {told}. Call it back, and ground it until it is home"
        )
        board.raise_("unplanned_flight", "alarm", known, drone=report.drone, figures=figures, message=message)
    placed_s, lost = {report.drone: report.at_s for report in _placed(day)}, _lost(day)
    board.close(
        notice
        for notice in board.open("unplanned_flight")
        if notice.drone in lost or placed_s.get(notice.drone or "", -math.inf) > notice.figures["reported_s"]
    )


def _placed(day: WorkingDay) -> list[DroneReport]:
    """The accepted reports that say where their drone is."""
    reports = [event for event in day.accepted if isinstance(event, DroneReport)]
    return [report for report in reports if report.landed or report.has_position]


def _lost(day: WorkingDay) -> set[str]:
    return {event.drone for event in day.accepted if isinstance(event, LostDrone)}
