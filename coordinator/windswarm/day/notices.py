"""Raise a notice when something needs a person, and close it when its cause is gone."""

from windswarm.day.adoption import Adopted
from windswarm.day.distress import tell_no_headway, tell_unheeded_batteries
from windswarm.day.noticeboard import Downloads, Noticeboard
from windswarm.day.revisions import tell_revisions
from windswarm.day.silence import overdue_s
from windswarm.day.telemetry import REJECTIONS_S
from windswarm.day.unaccounted import found_drones, tell_losses, tell_unplanned_flights
from windswarm.day.working import WorkingDay
from windswarm_shared.model.events import DroneReport, LostDrone
from windswarm_shared.model.notices import Notice, worsening
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import UNHEARD


def revised_notices(day: WorkingDay, adopted: Adopted, downloads: Downloads) -> list[Notice]:
    """Those that this decision raises or closes."""
    board = Noticeboard(day.before.notices, day.time.now_s)
    board.follow_missions(day.before.plan, downloads, day.conditions)
    for old, new, _ in adopted.successions:
        board.follow_breaches(old, new)
    tell_revisions(board, day, adopted, downloads)
    _tell_incidents(board, day)
    board.follow_unserved([u for u in adopted.plan.unserved if u.cause not in ("delivered", "replanning")])
    _tell_rejected_reports(board, day)
    tell_unplanned_flights(board, day)
    tell_no_headway(board, day, adopted)
    tell_unheeded_batteries(board, day)
    tell_losses(board, day)
    _tell_failures(board, day)
    _tell_silences(board, day, adopted)
    _tell_low_batteries(board, day, adopted)
    board.close_what_is_over(adopted.plan, found_drones(day))
    return board.changed()


def _tell_incidents(board: Noticeboard, day: WorkingDay) -> None:
    for incident in day.incidents:
        sortie, *others = incident.sorties
        known = [one for one in board.open(incident.kind) if [one.sortie, *one.others] == incident.sorties]
        if incident.kind != "near_miss":
            known = []
        elif any(worsening(notice.figures, incident.figures) < 1 for notice in known):
            continue
        told = {"figures": incident.figures, "message": incident.message, "replaces": known}
        board.raise_about(day.were[sortie], incident.kind, zone=incident.zone, others=others, **told)


def _tell_rejected_reports(board: Noticeboard, day: WorkingDay) -> None:
    for report in day.events:
        if not isinstance(report, DroneReport) or report.id in day.overtaken:
            continue
        known = [notice for notice in board.open("rejected_report") if notice.drone == report.drone]
        if report.id not in day.refused:
            board.close(notice for notice in known if notice.at_s + REJECTIONS_S <= day.time.at_s)
        elif not known:
            message = f"A report of {report.drone} was rejected: {day.refused[report.id]}"
            figures = {"reported_s": report.at_s}
            board.raise_("rejected_report", "warning", drone=report.drone, figures=figures, message=message)


def _tell_failures(board: Noticeboard, day: WorkingDay) -> None:
    for event in day.events:
        if event.id in day.failed:
            held = " Launches are held until this is acknowledged." if event.id in day.held_for else ""
            message = f"Event {event.id!r} ({event.type}) could not be decided, and has no effect.{held}"
            board.raise_(
                "failed_event", "alarm", event=event.id, message=f"{message} It is {day.failed[event.id]}"
            )
    resumed = set(day.before.held_for) - set(day.held_for)
    board.close(notice for notice in board.open("failed_event") if notice.event in resumed)


def _tell_low_batteries(board: Noticeboard, day: WorkingDay, adopted: Adopted) -> None:
    """Of a drone on the ground whose battery has cost it a launch."""
    standing = {notice.drone: notice for notice in board.open("low_battery")}
    for old, _, changes in adopted.successions:
        charge = day.charges.get(old.drone) if old else None
        if not (old and charge and old.launch_s < charge.full_s and old.drone not in standing):
            continue
        if (changes or old.id not in day.sorties) and charge != day.before.charges.get(old.drone):
            launch, figures = day.conditions.when(old.launch_s), {"battery_wh": charge.battery_wh}
            message = (
                f"Swap the battery of {old.drone}: its {charge.battery_wh:.0f} Wh will not do for {launch}"
            )
            board.raise_("low_battery", "alarm", drone=old.drone, figures=figures, message=message)
    board.close(notice for drone, notice in standing.items() if drone not in day.charges)


def _tell_silences(board: Noticeboard, day: WorkingDay, adopted: Adopted) -> None:
    if (silent_s := day.before.silent_s) is None:
        return

    def due_s(drone: str, sorties: list[Sortie]) -> float:
        return overdue_s(silent_s, day.heard.get(drone, UNHEARD), [s for s in sorties if s.drone == drone])

    heard = {event.drone for event in day.accepted if isinstance(event, DroneReport | LostDrone)}
    standing = [notice for notice in board.open("overdue") if notice.drone in heard]
    board.close(one for one in standing if due_s(one.drone or "", adopted.plan.sorties) > day.time.at_s)
    for drone in day.silent:
        since_s = due_s(drone, day.before.plan.sorties) - silent_s
        message = (
            f"{drone} is overdue: it is out, and has been silent since {day.conditions.when(since_s)}. "
            "It gets no launch until it is heard from on the ground"
        )
        figures = {"since_s": since_s, "silent_s": silent_s}
        board.raise_("overdue", "alarm", drone=drone, figures=figures, message=message)
