"""From a checked result to a folder of missions."""

from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from windswarm.missions.autopilots import Demands
from windswarm.missions.cautions import note_cautions, require_missions_fit
from windswarm.missions.failsafe import longest_return
from windswarm.missions.fences import Fencer, Fencing
from windswarm.missions.folder import digest, file_stems, replace_missions
from windswarm.missions.formats import fence_list, parameter_file, qgc_plan, waypoint_list
from windswarm.missions.items import Mission
from windswarm.missions.settings import Settings
from windswarm.missions.stays import may_land
from windswarm.writers.flown import Approach, Flown
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.check.verdict import MAX_VIOLATIONS_SHOWN
from windswarm_shared.errors import InputError, WindswarmError, note
from windswarm_shared.geo.projection import Projection
from windswarm_shared.geo.zones import FENCED_M
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan, Sortie
from windswarm_shared.model.scenario import Scenario


class Export(NamedTuple):
    paths: list[Path]
    missions: int
    closest: Approach | None


class MissionFiles(NamedTuple):
    """The text of each file by its name, and what their index says."""

    files: dict[str, str]
    listing: dict[str, Any]
    closest: Approach | None


def write_missions(result: Plan | DayLog, scenario: Scenario, folder: Path, settings: Settings) -> Export:
    """Write each sortie's files, and each drone type's parameters. Nothing is written if any is refused."""
    files, listing, closest = mission_files(result, scenario, settings)
    replace_missions(folder, files, listing)
    return Export([folder / name for name in files], len(listing["sorties"]), closest)


def mission_files(
    result: Plan | DayLog,
    scenario: Scenario,
    settings: Settings,
    wanted: Callable[[Sortie], bool] = lambda _: True,
    by_id: bool = False,
) -> MissionFiles:
    """With `by_id`, a name stands for one revision or one set of parameters, as a single file needs."""
    _require_flyable(result, scenario)
    flown = Flown(result, scenario)
    stems = file_stems(flown.model.drones)
    missions, numbers = {}, {}
    chosen = [(number, flight) for number, flight in flown.numbered_flights() if wanted(flight.sortie)]
    for number, flight in chosen:
        if why := _why_none(flight.sortie):
            note(
                f"sortie {number} of {flight.drone.name} ({_identity(flight.sortie)}) gets no mission: {why}"
            )
            continue
        settings.require_safe_release(flight.drone.type, scenario.cruise_altitude_m)
        which = f"{flight.sortie.id}-r{flight.sortie.revision}" if by_id else f"sortie-{number:02}"
        name = f"{stems[flight.sortie.drone]}-{which}"
        missions[name], numbers[name] = (
            Mission(flown.model, Projection.of(scenario), flight, settings),
            number,
        )
    # As the notes call them. A name alone changes when an earlier sortie of its drone comes or goes.
    labels = {
        name: name if by_id else f"{name} ({_identity(one.flight.sortie)})" for name, one in missions.items()
    }
    labelled = {labels[name]: mission for name, mission in missions.items()}
    require_missions_fit(labelled, flown.model.scenario.no_fly, settings)

    fencer = Fencer(flown.scenario)
    fencings = {
        name: fencer.fence(mission.path, mission.stopping_m, settings.autopilot.way_home)
        for name, mission in missions.items()
    }
    parameter_names, parameter_files = _parameter_files(missions, flown.scenario, settings, by_id)
    files: dict[str, str] = {}
    entries = []
    for name, mission in missions.items():
        files |= _sortie_files(name, mission, fencings[name], settings)
        entry = {"name": name, "sortie": numbers[name], **_index_entry(mission, fencings[name])}
        entry |= longest_return(mission, fencings[name], flown.model, settings.autopilot)._asdict()
        entries.append(entry | {"parameters": parameter_names.get(mission.flight.drone.type.id)})
    files |= parameter_files
    names = {(flight.drone.name, number) for number, flight in chosen}
    approaches = [approach for approach in flown.approaches() if names.intersection(approach.sorties)]
    note_cautions(flown, labelled, {labels[name]: fencings[name] for name in labels}, approaches, settings)
    return MissionFiles(files, _listing(entries, approaches, settings), next(iter(approaches), None))


def _why_none(sortie: Sortie) -> str | None:
    if sortie.lost_s is not None:
        return "its drone was lost"
    if sortie.cannot_be_saved:
        return sortie.alert or "it cannot be saved"
    return "it has launched, and its way has changed since" if sortie.track else None


def _identity(sortie: Sortie) -> str:
    return f"{sortie.id}, revision {sortie.revision or 1}"


def _require_flyable(result: Plan | DayLog, scenario: Scenario) -> None:
    """A sortie that is in the air and beyond saving is no reason to keep the others on the ground."""
    if not scenario.geographic:
        raise InputError("missions need a scenario with lat and lon, but this one has x and y")
    verdict = check_day(scenario, result) if isinstance(result, DayLog) else check_plan(scenario, result, inf)
    faults = [violation.message for violation in verdict.violations if violation.kind != "unsaved_sortie"]
    if faults:
        heading = f"no missions were written, because the plan fails the check ({len(faults)} found):"
        raise WindswarmError("\n  ".join([heading, *faults[:MAX_VIOLATIONS_SHOWN]]))


def _sortie_files(name: str, mission: Mission, fencing: Fencing, settings: Settings) -> dict[str, str]:
    drone, autopilot = mission.flight.drone, settings.autopilot
    files = {
        f"{name}.plan": qgc_plan(mission.items, fencing.fences, drone, autopilot),
        f"{name}.waypoints": waypoint_list(mission.items, drone, autopilot),
    }
    if autopilot.name == "ardupilot":
        # Mission Planner's dialog lists only the second.
        files[f"{name}.fence"] = files[f"{name}.fence.txt"] = fence_list(fencing.fences)
    return files


def _parameter_files(
    missions: dict[str, Mission], scenario: Scenario, settings: Settings, by_content: bool
) -> tuple[dict[str, str], dict[str, str]]:
    """The file's name for each drone type, and each file's text."""
    stems, names, files = file_stems(kind.id for kind in scenario.fleet), {}, {}
    for kind in scenario.fleet:
        own = {name: mission for name, mission in missions.items() if mission.flight.drone.type.id == kind.id}
        if own and settings.autopilot.name:
            demands = Demands(
                cruise_m=scenario.cruise_altitude_m,
                lands_at_stops=may_land(kind, scenario, settings),
                winch=settings.release == "winch",
                has_zones=bool(scenario.no_fly),
            )
            parameters = settings.autopilot.parameters(kind, demands)
            suffix, text = parameter_file(parameters, settings.autopilot)
            names[kind.id] = stems[kind.id] + (f"-{digest(text.encode())[:6]}" if by_content else "") + suffix
            files[names[kind.id]] = text
    return names, files


def _index_entry(mission: Mission, fencing: Fencing) -> dict[str, Any]:
    """What a mission file cannot say: when to start it, which parcel each stop is for, and what it risks."""
    times = {"launch_s", "launch_time", "landing_s", "landing_time"}
    planned = {"id", "revision", "drone", *times, "launch_wh", "wind_tolerance_mps"}
    collections = [collection._asdict() for collection in mission.collections]
    return {
        **mission.flight.sortie.model_dump(mode="json", include=planned, exclude_none=True),
        "hand_overs": [hand_over._asdict() for hand_over in mission.hand_overs],
        **({"collections": collections} if collections else {}),
        "expected_late_s": round(mission.late_s, 1),
        "expected_energy_wh": round(mission.energy_wh, 1),
        "fences": len(fencing.fences),
        "fenced_within_m": fencing.corridor_m,
        "unfenced_zones": fencing.unfenced,
        "zones_on_way_home": fencing.blocking,
        "zones_open_to_return": fencing.unguarded,
        "no_way_home_from": [{"lat": lat, "lon": lon} for lat, lon in fencing.stranded],
    }


def _listing(entries: list[dict[str, Any]], approaches: list[Approach], settings: Settings) -> dict[str, Any]:
    pairs = [
        {
            "distance_m": round(approach.distance_m, 1),
            "time_s": round(approach.time_s, 1),
            "sorties": [{"drone": drone, "sortie": number} for drone, number in approach.sorties],
        }
        for approach in approaches
    ]
    return {
        "autopilot": settings.autopilot.name,
        "release": settings.release,
        "fence_reach_m": FENCED_M,
        "sorties": sorted(entries, key=lambda entry: entry["launch_s"]),
        "closest_approach": next(iter(pairs), None),
        "near_pairs": [pair for pair, approach in zip(pairs, approaches, strict=True) if approach.near],
    }
