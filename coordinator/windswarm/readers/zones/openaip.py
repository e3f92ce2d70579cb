"""openAIP's airspaces, as its GeoJSON exports and its API give them: with numbers for codes."""

from typing import Any

from windswarm.readers.zones.geometry import areas
from windswarm.readers.zones.listing import GROUND, Floor, Listing, code, fields, floor, members, text
from windswarm.readers.zones.periods import UNKNOWN, Hours, Period, Sun, hours, period

_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_DATUMS = {"0": "GND", "1": "MSL", "2": "STD"}
# These only say whom to call. They cover whole countries, from the ground up.
_SERVICE_AREAS = {"10": "FIR", "11": "UIR", "27": "ACCSEC", "33": "FIS"}
# `lowerCeiling` is from openAIP's converter for OpenAir, which writes its codes as words.
_FLOORS = ("lowerlimit", "lowerlimitmin", "lowerceiling")
_ACTIVATED_AT_WILL = ("bynotam", "ondemand", "onrequest")


def is_airspace(airspace: dict[str, Any]) -> bool:
    return any("referencedatum" in fields(airspace.get(name)) for name in _FLOORS)


def read_airspace(airspace: dict[str, Any], geometry: Any, where: str) -> Listing:
    floors = [_floor(fields(airspace[name])) for name in _FLOORS if name in airspace]
    kind = code(airspace.get("type"))
    return Listing(
        where,
        [area._replace(floors=floors or [GROUND]) for area in areas(geometry)],
        name=text(airspace.get("name")),
        identifier=text(airspace.get("_id", airspace.get("id"))),
        periods=[_period(airspace)],
        bans=kind not in (*_SERVICE_AREAS, *_SERVICE_AREAS.values()),
    )


def _floor(limit: dict[str, Any]) -> Floor:
    unit, datum = code(limit.get("unit")), code(limit.get("referencedatum"))
    return floor(limit.get("value"), _UNITS.get(unit, unit), _DATUMS.get(datum, datum))


def _period(airspace: dict[str, Any]) -> Period:
    operation = fields(airspace.get("hoursofoperation"))
    days = [fields(day) for day in members(operation.get("operatinghours"))]
    # A NOTAM, a request or a remark can add to the hours that are listed.
    open_ended = "remarks" in operation or any(
        entry.get(flag) for entry in (airspace, *days) for flag in (*_ACTIVATED_AT_WILL, "remarks")
    )
    exact = not (open_ended and days) and not any(day.get("sunrise") or day.get("sunset") for day in days)
    try:
        schedule = [] if open_ended else [each for day in days for each in _hours(day)]
        return period(airspace.get("activefrom"), airspace.get("activeuntil"), schedule, exact)
    except ValueError:
        return UNKNOWN


def _hours(day: dict[str, Any]) -> list[Hours]:
    weekdays = [range(7).index(day.get("dayofweek", -1))]  # Monday is 0.
    starts, ends = ([day[name]] if name in day else [] for name in ("starttime", "endtime"))
    if day.get("sunrise") and day.get("sunset"):
        return hours(weekdays, [*starts, Sun.DAWN], [*ends, Sun.DUSK])
    # One flag alone does not say whether the hours begin or end with the sun.
    events = [event for flag, event in (("sunrise", Sun.DAWN), ("sunset", Sun.DUSK)) if day.get(flag)]
    return hours(weekdays, [*starts, *events], [*ends, *events])
