"""News of the wind, the airspace and the drones. It is never refused for what it does to the plan."""

from windswarm.day.working import WorkingDay
from windswarm_shared import limits
from windswarm_shared.errors import InputError, RefusedError
from windswarm_shared.geo.projection import Projection, project_zone
from windswarm_shared.model.base import describe_unknown
from windswarm_shared.model.events import (
    CloseAirspace,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    OpenAirspace,
    RestoreDrone,
    WindUpdate,
)
from windswarm_shared.model.forecast import with_forecast


def apply_news(day: WorkingDay) -> None:
    """Reports and failed stops are only looked over here: `record_observations` writes them down."""
    for event in day.events:
        with day.refusing(event):
            _apply(day, event)
    _withdraw_grounded_launches(day)


def _apply(day: WorkingDay, event: Event) -> None:
    match event:
        case WindUpdate():
            update_wind(day, event)
        case CloseAirspace():
            close_airspace(day, event)
        case OpenAirspace():
            open_airspace(day, event)
        case GroundDrone():
            ground_drone(day, event)
        case RestoreDrone():
            restore_drone(day, event)
        case DroneReport():
            _require_drone(day, event.drone)
            if event.has_position and event.geographic != day.conditions.geographic:
                raise RefusedError("its position is not in the scenario's kind of coordinates")
        case FailedStop():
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


def ground_drone(day: WorkingDay, event: GroundDrone) -> None:
    _require_drone(day, event.drone)
    day.grounded.add(event.drone)


def restore_drone(day: WorkingDay, event: RestoreDrone) -> None:
    _require_drone(day, event.drone)
    day.grounded.discard(event.drone)


def _require_drone(day: WorkingDay, name: str) -> None:
    if name not in (names := [drone.name for drone in day.conditions.drones()]):
        raise RefusedError(describe_unknown("drone", name, names))


def _withdraw_grounded_launches(day: WorkingDay) -> None:
    """A grounding that comes in time stops even a committed launch."""
    for event in day.accepted:
        if not isinstance(event, GroundDrone) or event.drone not in day.grounded:
            continue
        from_s = min(max(event.at_s, day.time.withdraw_s), day.time.horizon_s)
        for sortie in list(day.sorties.values()):
            if sortie.drone == event.drone and not sortie.has_left(from_s):
                del day.sorties[sortie.id]
