"""Tell of a sortie's new revision: to whoever has its old mission, or to its drone in the air."""

from itertools import groupby

from windswarm.day.adoption import Adopted
from windswarm.day.noticeboard import Download, Downloads, Noticeboard
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.notices import Change, Notice, NoticeKind, RoutePoint
from windswarm_shared.model.plan import Plan, Sortie

_CHANGED: dict[Change, str] = {
    "drone": "drone",
    "launch": "launch time",
    "stops": "stops or waits",
    "path": "path",
    "fence": "fence",
    "speeds": "speeds for the wind",
}


def tell_revisions(board: Noticeboard, day: WorkingDay, adopted: Adopted, downloads: Downloads) -> None:
    for old, new, changes in adopted.successions:
        if old is None or (new and not changes):
            continue
        told = [change for change in _CHANGED if change in changes]
        if new is None or not new.has_left(day.time.now_s):
            _outdate_mission(board, day, old, new, told, downloads.get(old.id or ""))
            continue
        if changes - {"fence", "speeds"}:
            _redirect(board, day, old, new, told)
        else:
            _outdate_fence(board, day, new, adopted.refenced.get(new.id, []))
        if "speeds" in changes:
            _outdate_speeds(board, new)


def _outdate_mission(
    board: Noticeboard,
    day: WorkingDay,
    old: Sortie,
    new: Sortie | None,
    changes: list[Change],
    download: Download | None,
) -> None:
    """Each change is told, for as long as its drone has an old mission."""
    drones = {old.drone, new.drone} if new else {old.drone}
    standing = {one.drone: one for one in board.about(old, "outdated_mission") if one.drone in drones}
    held = {drone: notice.figures for drone, notice in standing.items()}
    if download and download.revision == old.revision:
        held[old.drone] = {
            "revision": download.revision,
            "launch_s": old.launch_s,
            "landing_s": old.landing_s or old.launch_s,
        }
    for drone, figures in held.items():
        if new is None:
            cause, fate = "withdrawn", "been withdrawn"
        elif new.drone != drone:
            cause, fate = "moved", f"moved to {new.drone}"
        else:
            what = ", ".join(_CHANGED[change] for change in changes)
            cause, fate = "changed", f"been changed ({what}). Download revision {new.revision}"
        launch = day.conditions.when(figures["launch_s"])
        board.raise_(
            "outdated_mission",
            "alarm",
            replaces=[standing[drone]] if drone in standing else [],
            sortie=old.id,
            drone=drone,
            cause=cause,
            changes=changes,
            figures=figures,
            message=f"Do not fly {drone}'s downloaded mission (revision {figures['revision']:g}, to launch "
            f"at {launch}): sortie {old.id} has since {fate}",
        )


def _redirect(board: Noticeboard, day: WorkingDay, old: Sortie, new: Sortie, changes: list[Change]) -> None:
    """It says all that the ones before it did, in case nobody has read those."""
    standing = board.about(new, "redirect")
    were_due = [*(order for notice in standing for order in notice.skipped), *old.served]
    skipped = [order for order in dict.fromkeys(were_due) if order not in new.served]
    route = _route(day, new)
    told = [f"it skips {', '.join(map(repr, skipped))}"] if skipped else []
    told.append(f"its way is now {', then '.join([*(_place(day, point) for point in route[:-1]), 'home'])}")
    stops_left = sum(point.order is not None for point in route)
    fields = {
        "skipped": skipped,
        "route": route,
        "figures": {"revision": new.revision, "stops_left": stops_left, "skipped": len(skipped)},
        "message": f"Redirect {new.drone}, whose sortie {new.id} was replanned in the air: {'; '.join(told)}",
    }
    # A drone that has strayed gets a new way back with each report. One alarm stands for them all.
    strays = changes == ["path"] and all(isinstance(event, DroneReport) for event in day.accepted)
    if strays and standing:
        board.amend(standing[-1], **fields)
    else:
        board.raise_about(new, "redirect", replaces=standing, changes=changes, **fields)


def _route(day: WorkingDay, sortie: Sortie) -> list[RoutePoint]:
    """The corners and stops that it has yet to leave, and its depot."""
    scenario = day.scenario({stop.order for stop in sortie.stops})
    [explained] = explain(scenario, Plan.model_construct(sorties=[sortie]), tolerances=False).sorties
    *path, home = explained.path or []
    starts_s = {stop.key: stop.start_s for stop in explained.stops}
    ahead = [point for point in path if (point.depart_s or 0) > max(day.time.now_s, sortie.known_s)]
    route = []
    for _, group in groupby([*ahead, home], key=lambda point: (point.x, point.y)):
        there = list(group)  # Above a place, and at it.
        for point in [point for point in there if point.order or point is home] or there[:1]:
            at_s = starts_s[point.order, point.action] if point.order else point.arrive_s
            place = point.model_dump(include={"x", "y", "lat", "lon", "order", "action"})
            route.append(RoutePoint(at_s=sortie.launch_s if at_s is None else at_s, **place))
    return route


def _place(day: WorkingDay, point: RoutePoint) -> str:
    if point.order:
        errand = f"the origin of {point.order!r}" if point.action else repr(point.order)
        return f"{errand} at {day.conditions.when(point.at_s)}"
    return f"({point.x:.0f}, {point.y:.0f})" if point.lat is None else f"({point.lat:.5f}, {point.lon:.5f})"


def _outdate_fence(board: Noticeboard, day: WorkingDay, sortie: Sortie, zones: list[str]) -> None:
    closed = {zone.id for zone in day.conditions.no_fly}
    for zone in zones:
        earlier = [notice for notice in board.about(sortie, "outdated_fence") if notice.zone == zone]
        news = f"Zone {zone!r} has {'closed' if zone in closed else 'opened'} near {sortie.drone}"
        message = f"{news}, which is in the air: its way stays, but its fence is old"
        _warn(board, sortie, "outdated_fence", earlier, message, zone)


def _outdate_speeds(board: Noticeboard, sortie: Sortie) -> None:
    message = (
        f"The wind has changed for {sortie.drone}, which is in the air: the ground speeds of its mission "
        "are old, so watch its airspeed and its battery"
    )
    _warn(board, sortie, "outdated_speeds", board.about(sortie, "outdated_speeds"), message)


def _warn(
    board: Noticeboard,
    sortie: Sortie,
    kind: NoticeKind,
    replaces: list[Notice],
    message: str,
    zone: str | None = None,
) -> None:
    about = {"sortie": sortie.id, "drone": sortie.drone, "zone": zone}
    board.raise_(kind, "warning", replaces, figures={"revision": sortie.revision}, message=message, **about)
