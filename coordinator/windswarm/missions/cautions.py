"""Where missions differ from their plan, or need care: what is refused, and what the user is told."""

from collections.abc import Iterable, Iterator, Sequence

import shapely

from windswarm.missions.autopilots import CORNER_CUT_M
from windswarm.missions.fences import MAX_FENCE_POINTS, Fencing, margin_to_stop_m
from windswarm.missions.items import Mission
from windswarm.missions.settings import Settings
from windswarm.missions.simplify import MIN_CLEARANCE_M
from windswarm.writers.flown import Approach, Flown
from windswarm_shared.errors import WindswarmError, note
from windswarm_shared.flight.separation import NEAR_M
from windswarm_shared.geo.outlines import bare_shape
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.parts import DroneType, Separation, Zone

Missions = dict[str, Mission]

# A mission flies as planned if its time and energy are within this share of the plan's.
AS_PLANNED = 0.03
MAX_GENTLE_DROP_M = 2
MAX_NAMED = 5
# The least margin in which a fence keeps clear both of the path and of its zone.
ROOMY_MARGIN_M = 2 * MIN_CLEARANCE_M


def require_missions_fit(missions: Missions, zones: Sequence[Zone], settings: Settings) -> None:
    """Too little is known of an unnamed autopilot to refuse anything for it."""
    autopilot = settings.autopilot
    if not autopilot.name:
        return
    if grazed := _passing(missions, zones, CORNER_CUT_M):
        names = [name for name in missions if any(name in each for each in grazed.values())]
        raise WindswarmError(
            f"no missions were written: {autopilot.title} cuts corners by {CORNER_CUT_M:g} m, so "
            f"{_named(names)} would enter no-fly zone {_zones([grazed])} and be stopped by its fence. "
            f"Give each a margin_m (--no-fly-margin) of {ROOMY_MARGIN_M} or more, and plan again"
        )
    for name, mission in missions.items():
        if len(mission.items) > autopilot.max_items:
            raise WindswarmError(
                f"no missions were written: {name} has {len(mission.items)} items, "
                f"and {autopilot.title} stores about {autopilot.max_items}"
            )
        if _in_reserve_wh(mission) > AS_PLANNED * mission.flight.energy_wh:
            raise WindswarmError(
                f"no missions were written: on {autopilot.title}, {name} would take "
                f"{_in_reserve_wh(mission):.1f} Wh of its battery's reserve. {_remedy(mission, settings)}"
            )


def note_cautions(
    flown: Flown,
    missions: Missions,
    fencings: dict[str, Fencing],
    approaches: list[Approach],
    settings: Settings,
) -> None:
    for message in (
        *_heights(missions, flown.scenario.cruise_altitude_m, settings),
        *_hand_overs(missions, settings),
        *_collections(missions),
        *_timing(missions, settings),
        *_buffer(missions, flown.scenario.separation),
        *_fences(fencings),
        *_room_to_stop(missions, fencings, settings),
        *_returns(fencings, settings),
        *_return_parameters(fencings, flown.scenario.no_fly, settings),
        *_tight_zones(missions, flown.model.scenario.no_fly),
        *_near_pairs(approaches),
    ):
        note(message)


def _heights(missions: Missions, cruise_m: float, settings: Settings) -> Iterator[str]:
    highest_m: dict[str, float] = {}
    for mission in missions.values():
        kind = mission.flight.drone.type.id
        highest_m[kind] = max([highest_m.get(kind, 0), *(each.height_m for each in mission.hand_overs)])
    for kind, height_m in highest_m.items():
        if height_m == cruise_m and not settings.release:
            yield (
                f"fleet {kind!r} stays at cruise height, {cruise_m:g} m, over its stops. Never let go of a "
                "parcel there: give it a lower hand_over_m and plan again, or hand over by landing"
            )
        elif height_m > MAX_GENTLE_DROP_M and settings.release == "gripper":
            yield f"fleet {kind!r} opens its gripper at its hand_over_m: each parcel falls {height_m:g} m"


def _hand_overs(missions: Missions, settings: Settings) -> Iterator[str]:
    if hurried := [pair for mission in missions.values() for pair in mission.hurried.items()]:
        stop, needed_s = hurried[0]
        yield (
            f"a hand-over, with any descent and climb that the plan leaves out, takes about "
            f"{needed_s:.0f} s, more than the service_s of {stop} ({len(hurried)} in all): the drone will "
            "draw more than planned, and may run late"
        )
    if not settings.autopilot.name and any(mission.longest_ground_s for mission in missions.values()):
        yield (
            "these missions land at a stop and take off again, which PX4 rejects, and ArduPilot does only "
            "with two parameters set: name the autopilot"
        )
    several = [n for n, m in missions.items() if sum(bool(each.release_item) for each in m.hand_overs) > 1]
    if several:
        yield (
            f"an autopilot drives one {settings.release}, which must let go of one parcel at a time, in the "
            f"order of the stops, on {_named(several)}"
        )


def _collections(missions: Missions) -> Iterator[str]:
    aloft = {
        name: each.height_m
        for name, mission in missions.items()
        for each in mission.collections
        if each.height_m > MAX_GENTLE_DROP_M and not each.winch_item
    }
    if aloft:
        yield (
            f"a parcel is to be taken on {max(aloft.values()):g} m above its origin, out of anyone's reach, "
            f"on {_named([*aloft])}: give the fleet hand_over_m 0 and plan again, or use a winch"
        )
    laden = [
        name
        for name, mission in missions.items()
        if any(each.winch_item for each in mission.collections)
        and any(visit.order.action and visit.leg.load_kg > TOLERANCE for visit in mission.flight.visits)
    ]
    if laden:
        yield (
            "the winch is let down at an origin with another load aboard, which it must not let go of, "
            f"on {_named(laden)}"
        )


def _timing(missions: Missions, settings: Settings) -> Iterator[str]:
    def off_s(name: str) -> float:
        return abs(missions[name].late_s)

    worst_first = sorted(missions, key=off_s, reverse=True)
    durations_s = {name: m.flight.landing_s - m.flight.sortie.launch_s for name, m in missions.items()}
    if off := [name for name in worst_first if off_s(name) > AS_PLANNED * durations_s[name]]:
        worst = missions[off[0]]
        yield (
            f"{off[0]} will land about {off_s(off[0]):.0f} s {'late' if worst.late_s > 0 else 'early'} "
            f"({len(off)} in all are more than {AS_PLANNED:.0%} off their time). {_remedy(worst, settings)}"
        )
    if drained := {name: wh for name, mission in missions.items() if (wh := _in_reserve_wh(mission)) > 0.05}:
        most_wh = max(drained.values())
        yield f"up to {most_wh:.1f} Wh of the battery's reserve will be used on {_named([*drained])}"


def _buffer(missions: Missions, separation: Separation | None) -> Iterator[str]:
    """One drone may be at its latest while another is at its earliest."""
    lateness_s = [late_s for mission in missions.values() for late_s in mission.lateness_s]
    if separation and missions and max(lateness_s) - min(lateness_s) > max(separation.buffer_s, 1):
        worst = max(missions, key=lambda name: max(map(abs, missions[name].lateness_s)))
        yield (
            f"drones will be up to {max(lateness_s) - min(lateness_s):.0f} s out of step, {worst} most of "
            f"all, but separation holds only within its buffer_s of {separation.buffer_s:g}: "
            "raise that, and plan again"
        )


def _in_reserve_wh(mission: Mission) -> float:
    return mission.energy_wh - mission.flight.usable_wh


def _remedy(mission: Mission, settings: Settings) -> str:
    kind = mission.flight.drone.type
    if fields := list(_fields_as_flown(kind, mission, settings)):
        return f"To plan what will be flown, give fleet {kind.id!r} {', '.join(fields)}"
    return "Turns and hand-overs take longer than planned: a longer service_s makes room for them"


def _fields_as_flown(kind: DroneType, mission: Mission, settings: Settings) -> Iterator[str]:
    autopilot, flying = settings.autopilot, settings.autopilot.flying(kind)
    if autopilot.max_speed_mps in mission.speeds_mps and kind.max_ground_speed_mps != autopilot.max_speed_mps:
        yield f"max_ground_speed_mps {autopilot.max_speed_mps:g}"
    if settings.hand_over == "land" and kind.hand_over_m != 0:
        yield "hand_over_m 0"
    for field in ("climb_mps", "descent_mps", "acceleration_mps2", "takeoff_s", "touchdown_s"):
        if getattr(flying, field) not in (getattr(kind, field), float("inf")):
            yield f"{field} {getattr(flying, field):.3g}"


def _fences(fencings: dict[str, Fencing]) -> Iterator[str]:
    too_many = f"the zones need more than the {MAX_FENCE_POINTS} fence points that an autopilot stores"
    if clipped := {name: each.corridor_m for name, each in fencings.items() if each.corridor_m}:
        yield f"{too_many}, so they are fenced only within {min(clipped.values())} m of {_named([*clipped])}"
    if unfenced := {name: each.unfenced for name, each in fencings.items() if each.unfenced}:
        yield f"no fence keeps {_named([*unfenced])} out of {_zones(unfenced.values())}"


def _room_to_stop(missions: Missions, fencings: dict[str, Fencing], settings: Settings) -> Iterator[str]:
    cramped = {name: each.cramped for name, each in fencings.items() if each.cramped}
    if cramped and settings.autopilot.name:
        room_m = min(min(rooms_m.values()) for rooms_m in cramped.values())
        stopping_m = max(missions[name].stopping_m for name in cramped)
        yield (
            f"{settings.autopilot.title} takes up to {stopping_m:.0f} m to stop after it breaches a fence, "
            f"but the fence stands as little as {room_m:.0f} m from {_zones(cramped.values())}, so a drone "
            f"that strays can enter: that needs a margin_m of {margin_to_stop_m(stopping_m)}"
        )


def _returns(fencings: dict[str, Fencing], settings: Settings) -> Iterator[str]:
    if blocked := {name: each.blocking for name, each in fencings.items() if each.blocking}:
        yield (
            f"the straight way home meets no-fly zone {_zones(blocked.values())}, or its fence, on "
            f"{_named([*blocked])}. {settings.autopilot.blocked_return}. The index has each sortie's zones"
        )
    for name, each in fencings.items():
        if each.stranded:
            places = [f"{lat:.5f}, {lon:.5f}" for lat, lon in each.stranded]
            yield (
                f"{name} has no way home round its fences from {_named(places, '; ')}: give the zones "
                "there a larger margin_m, and plan again. The index has every such place"
            )
    unguarded = {name: each.unguarded for name, each in fencings.items() if each.unguarded}
    if unguarded and settings.autopilot.name:
        yield (
            f"a failsafe return of {_named([*unguarded], most=len(unguarded))} can still enter "
            f"{_zones(unguarded.values())}, or be stopped at its edge, where there is no fence or too close "
            f"a one: set the failsafes to land, or if the zone's margin_m is under {ROOMY_MARGIN_M}, "
            "raise it and plan again"
        )


def _return_parameters(
    fencings: dict[str, Fencing], zones: Sequence[Zone], settings: Settings
) -> Iterator[str]:
    if not (fencings and zones and settings.autopilot.name):
        return
    if settings.autopilot.way_home == "along the mission":
        yield (
            f"the day has no-fly zones, so the parameters make {settings.autopilot.title} return along its "
            "mission on every sortie. That can take far longer: let the battery failsafe allow for it"
        )
    if all(zone.closed_s is not None for zone in zones):
        reboot = ", and reboot" if settings.autopilot.way_home == "round the fences" else ""
        yield (
            "every no-fly zone was closed during the day, and parameters from before that let a failsafe "
            f"fly straight home: load them again{reboot}"
        )


def _tight_zones(missions: Missions, zones: Sequence[Zone]) -> Iterator[str]:
    """Autopilots round their turns, towards the zone, and satellite positions wander by metres."""
    for zone, names in _passing(missions, zones, MIN_CLEARANCE_M).items():
        yield (
            f"the path of {_named(names)} passes within {MIN_CLEARANCE_M} m of no-fly zone {zone!r}, so a "
            "drone may drift into its fence: give the zone a larger margin_m, and plan again"
        )


def _passing(missions: Missions, zones: Sequence[Zone], distance_m: float) -> dict[str, list[str]]:
    """By each planar zone's id, the missions that pass nearer than this, and launch with the zone closed."""
    paths = {name: shapely.LineString([each.path[0], *each.path]) for name, each in missions.items()}
    found: dict[str, list[str]] = {}
    for zone in (zone for zone in zones if zone.margin_m < distance_m):
        shape = bare_shape(zone)
        for name, mission in missions.items():
            stands = zone.closed_s is None or zone.closed_s <= mission.flight.sortie.launch_s
            if stands and paths[name].dwithin(shape, distance_m):
                found.setdefault(zone.id, []).append(name)
    return found


def _near_pairs(approaches: list[Approach]) -> Iterator[str]:
    if near := [str(approach) for approach in approaches if approach.near]:
        yield (
            f"drones pass within {NEAR_M} m of each other, which the scenario's separation can prevent: "
            f"{_named(near, '; ')}. The index lists every pair"
        )


def _zones(groups: Iterable[Iterable[str]]) -> str:
    return _named(sorted({repr(zone) for zones in groups for zone in zones}))


def _named(names: Sequence[str], separator: str = ", ", most: int = MAX_NAMED) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + more
