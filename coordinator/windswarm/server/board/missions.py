"""The mission of one sortie of a live day. The day records each download, and warns if it goes stale."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import Field

from windswarm.day.noticeboard import MissionPart
from windswarm.live.handle import Day
from windswarm.missions.autopilots import AutopilotName
from windswarm.missions.settings import HandOver, Release, Settings, settings
from windswarm.readers.validation import quoted
from windswarm.results import Result
from windswarm.server.answers import Noted, answer
from windswarm.server.dependencies import Notes, PlannedDay, in_lane, known_parameters
from windswarm.server.openapi import described
from windswarm_shared.errors import InputError, NotFoundError, WindswarmError
from windswarm_shared.model.plan import Sortie

# A caller may have rounded the time.
SAME_LAUNCH_S = 1e-3

Revision = Annotated[int | None, Query(description="409 if the sortie's revision is another")]

router = APIRouter(
    prefix="/v1/days/{day}", tags=["days"], dependencies=[Depends(known_parameters), in_lane("plans")]
)


class MissionAnswer(Noted):
    files: dict[str, str] = Field(description="Each file's text, by its name")
    sortie: dict[str, Any] = Field(
        description="As the index of `windswarm missions` has it, with its `id` and `revision`"
    )


class MissionPreview(Noted):
    names: list[str]
    sortie: dict[str, Any]


@router.get("/sorties/{id}/mission", **described(MissionAnswer))
def mission_by_id(
    day: PlannedDay,
    notes: Notes,
    id: str,
    revision: Revision = None,
    autopilot: AutopilotName | None = None,
    hand_over: HandOver = "hover",
    release: Release | None = None,
) -> Response:
    """One sortie's files, named by its id and revision. 409 if it must not, or cannot, be flown."""
    plan = day.plan()
    sortie = _sortie(day, plan, id, revision)
    return _download(day, sortie, _mission(plan, sortie, settings(autopilot, hand_over, release), notes))


@router.get("/mission", **described(MissionAnswer))
def sortie_mission(
    day: PlannedDay,
    notes: Notes,
    drone: str,
    launch_s: Annotated[float, Query(description="As the plan has it now")],
    autopilot: AutopilotName | None = None,
    hand_over: HandOver = "hover",
    release: Release | None = None,
) -> Response:
    """The files of this drone's launch at this time, named as `windswarm missions` names them."""
    plan = day.plan()
    for sortie in plan.sorties:
        if sortie.drone == drone and abs(sortie.launch_s - launch_s) <= SAME_LAUNCH_S:
            mission = _mission(plan, sortie, settings(autopilot, hand_over, release), notes, by_id=False)
            return _download(day, sortie, mission)
    raise NotFoundError(f"day {day.id!r} has no launch of {quoted(drone)} at {launch_s:g} s")


@router.get("/board/missions/{id}", include_in_schema=False)
def mission_preview(
    day: PlannedDay,
    notes: Notes,
    id: str,
    revision: Revision = None,
    autopilot: AutopilotName | None = None,
    hand_over: HandOver = "hover",
    release: Release | None = None,
) -> Response:
    """For the board's dialog. It hands out no file, so a look does not count as a download."""
    plan = day.plan()
    mission = _mission(plan, _sortie(day, plan, id, revision), settings(autopilot, hand_over, release), notes)
    return answer(MissionPreview(names=list(mission.files), sortie=mission.sortie, notes=notes))


@router.get("/board/missions/{id}/file", include_in_schema=False)
def mission_file(
    day: PlannedDay,
    notes: Notes,
    id: str,
    name: str,
    revision: Revision = None,
    autopilot: AutopilotName | None = None,
    hand_over: HandOver = "hover",
    release: Release | None = None,
) -> Response:
    """The board saves one file at a time, and each counts only for what it holds."""
    plan = day.plan()
    sortie = _sortie(day, plan, id, revision)
    mission = _mission(plan, sortie, settings(autopilot, hand_over, release), notes)
    if name not in mission.files:
        raise HTTPException(409, f"sortie {id} has no file {quoted(name)} now: ask for its mission again")
    one = MissionAnswer(files={name: mission.files[name]}, sortie=mission.sortie, notes=notes)
    if name == mission.sortie["parameters"]:
        return answer(one)
    return _download(day, sortie, one, _lacking(name, has_fence=mission.sortie["fences"] > 0))


def _lacking(name: str, has_fence: bool) -> MissionPart | None:
    if name.endswith(".plan"):
        return None
    if name.endswith(".waypoints"):
        return "fence" if has_fence else None
    return "mission"


def _sortie(day: Day, plan: Result, id: str, revision: int | None) -> Sortie:
    sortie = next((sortie for sortie in plan.sorties if sortie.id == id), None)
    if sortie is None:
        raise NotFoundError(f"day {day.id!r} has no sortie {quoted(id)}, or has withdrawn it")
    if revision not in (None, sortie.revision):
        why = f"sortie {id} has changed, and is now at revision {sortie.revision}"
        raise HTTPException(409, f"{why}: ask for its mission again")
    return sortie


def _mission(
    plan: Result, sortie: Sortie, chosen: Settings, notes: list[str], by_id: bool = True
) -> MissionAnswer:
    from windswarm.missions.export import mission_files  # shapely is slow to import

    try:
        files, listing, _ = mission_files(plan, plan.scenario, chosen, lambda one: one.id == sortie.id, by_id)
    except InputError:
        raise
    except WindswarmError as refusal:
        raise HTTPException(409, str(refusal)) from None
    if not files:
        raise HTTPException(
            409, f"{notes[0]}. Its way is the `route` of its redirect notice, or else its `path`"
        )
    return MissionAnswer(files=files, sortie=listing["sorties"][0], notes=notes)


def _download(day: Day, sortie: Sortie, mission: MissionAnswer, lacks: MissionPart | None = None) -> Response:
    if not day._day.receipts.record_download(sortie, lacks):
        raise HTTPException(409, f"sortie {sortie.id} has just changed: ask for its mission again")
    return answer(mission)
