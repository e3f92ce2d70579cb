"""News of the wind, the airspace and the drones. It is never refused for what it does to the plan."""

from windswarm.day.credibility import other_coordinates
from windswarm.day.working import WorkingDay
from windswarm_shared import limits
from windswarm_shared.errors import InputError, RefusedError
from windswarm_shared.geo.projection import Projection, project_zone
from windswarm_shared.model.base import describe_unknown
from windswarm_shared.model.events import (
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    LostDrone,
    OpenAirspace,
    RecallDrone,
    RestoreDrone,
    ResumeLaunches,
    Urgent,
    WindUpdate,
    outdating,
    subjects_of,
)
from windswarm_shared.model.forecast import with_forecast


def apply_news(day: WorkingDay) -> None:
    """What bears on a launched sortie is only looked over here: `record_observations` writes it down."""
    drones = [drone.name for drone in day.conditions.drones()]
    for event in day.accepted:
        with day.refusing(event):
            _require_fresh(day, event)
            _apply(day, event)
            subjects = subjects_of(event, drones)
            day.latest_s |= {name: max(event.at_s, day.latest_s.get(name, event.at_s)) for name in subjects}
    day.held_for += [event.id for event in day.events if event.id in day.failed and isinstance(event, Urgent)]
    _withdraw_launches(day)


def _require_fresh(day: WorkingDay, event: Event) -> None:
    for subject in outdating(event):
        if event.at_s < (latest_s := day.latest_s.get(subject, event.at_s)):
            dated, newer = day.conditions.when(event.at_s), day.conditions.when(latest_s)
            raise RefusedError(f"it is stale: it is dated {dated}, and news of {newer} has been decided")


def _apply(day: WorkingDay, event: Event) -> None:
    match event:
        case WindUpdate():
            update_wind(day, event)
        case CloseAirspace():
            close_airspace(day, event)
        case OpenAirspace():
            open_airspace(day, event)
        case GroundDrone() | RecallDrone() | LostDrone():
            ground_drone(day, event)
        case ResumeLaunches():
            resume_launches(day, event)
        case RestoreDrone():
            restore_drone(day, event)
        case DroneReport():
            _require_drone(day, event.drone)
            if event.has_position and event.geographic != day.conditions.geographic:
                raise RefusedError(other_coordinates(day.conditions))
        case FailedStop() | Delivered():
            if (retired := day.retired.get(event.order_id)) and event.order_id not in day.orders:
                raise RefusedError(f"order {event.order_id!r} is not in the plan: it was {retired.state}")
            if event.order_id not in day.orders:
                raise RefusedError(f"unknown order {event.order_id!r}")


def update_wind(day: WorkingDay, event: WindUpdate) -> None:
    wind = with_forecast(day.conditions, event.wind, day.time.at_s)
    if len(wind) > limits.MAX_WIND_WINDOWS:
        raise RefusedError(f"the day would be over its limit of {limits.MAX_WIND_WINDOWS} wind windows")
    if day.conditions.rounding and any(window.speed_mps for window in wind):
        raise RefusedError("a scenario with rounding cannot have wind")
    day.conditions = day.conditions.replace(wind=wind)


def close_airspace(day: WorkingDay, event: CloseAirspace) -> None:
    from windswarm_shared.geo.outlines import bare_shape  # shapely is slow to import

    scenario, zone = day.conditions, event.zone
    if any(known.id == zone.id for known in scenario.no_fly):
        raise RefusedError(f"there is already a zone {zone.id!r}: open it first, or use another id")
    zones = [*scenario.no_fly, zone.replace(closed_s=day.time.at_s)]
    corners = sum(len(ring) for one in zones for ring in (one.polygon, *one.holes))
    if len(zones) > limits.MAX_ZONES or corners > limits.MAX_ZONE_CORNERS:
        most = f"{limits.MAX_ZONES} zones with {limits.MAX_ZONE_CORNERS} corners"
        raise RefusedError(f"the day would be over its limit of {most}")
    if scenario.rounding:
        raise RefusedError("a scenario with rounding cannot have zones")
    try:
        bare_shape(project_zone(Projection.of(scenario), zone) if scenario.geographic else zone)
    except InputError as error:
        raise RefusedError(str(error)) from None
    day.conditions = scenario.replace(no_fly=zones)


def open_airspace(day: WorkingDay, event: OpenAirspace) -> None:
    zones = day.conditions.no_fly
    if event.zone_id not in (names := [zone.id for zone in zones]):
        raise RefusedError(describe_unknown("zone", event.zone_id, names))
    day.conditions = day.conditions.replace(no_fly=[zone for zone in zones if zone.id != event.zone_id])


def ground_drone(day: WorkingDay, event: GroundDrone | RecallDrone | LostDrone) -> None:
    if event.drone is None:
        day.grounded.update(drone.name for drone in day.conditions.drones())
    else:
        _require_drone(day, event.drone)
        day.grounded.add(event.drone)


def resume_launches(day: WorkingDay, event: ResumeLaunches) -> None:
    if event.event_id not in day.held_for:
        raise RefusedError(f"launches are not held for an event {event.event_id!r}")
    day.held_for.remove(event.event_id)


def restore_drone(day: WorkingDay, event: RestoreDrone) -> None:
    _require_drone(day, event.drone)
    day.grounded.discard(event.drone)


def _require_drone(day: WorkingDay, name: str) -> None:
    if name not in (names := [drone.name for drone in day.conditions.drones()]):
        raise RefusedError(describe_unknown("drone", name, names))


def _withdraw_launches(day: WorkingDay) -> None:
    """A grounding that comes in time stops even a committed launch, and a recall or a hold always does."""
    time = day.time
    from_s: dict[str, float] = {}
    for event in day.accepted:
        match event:
            case GroundDrone():
                names, stops_s = [event.drone], min(max(event.at_s, time.withdraw_s), time.horizon_s)
            case RecallDrone():
                names, stops_s = [event.drone] if event.drone else list(day.grounded), time.at_s
            case LostDrone():  # Whatever the plan had it launch since then, it did not.
                names, stops_s = [event.drone], event.at_s
            case _:
                continue
        for name in day.grounded.intersection(names):
            from_s[name] = min(stops_s, from_s.get(name, stops_s))
    if day.held_for:
        from_s |= {
            drone.name: min(time.at_s, from_s.get(drone.name, time.at_s)) for drone in day.conditions.drones()
        }
    for sortie in list(day.sorties.values()) if from_s else []:
        if sortie.drone in from_s and not sortie.has_left(from_s[sortie.drone]):
            del day.sorties[sortie.id]
