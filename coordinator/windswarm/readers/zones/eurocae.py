"""What EUROCAE's two formats for UAS zones, ED-269 and ED-318, have in common."""

import re
from collections.abc import Sequence
from typing import Any

from windswarm.readers.zones.listing import GROUND, Area, Listing, code, fields, members, text
from windswarm.readers.zones.periods import UNKNOWN, WEEKDAYS, Hours, Period, Sun, hours, period
from windswarm.readers.zones.properties import floors, unread

BANS = {"PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL"}
NO_BANS = {"NO_RESTRICTION", "USPACE"}
_EVENTS = {"BMCT": Sun.DAWN, "SR": Sun.DAWN, "SS": Sun.DUSK, "EECT": Sun.DUSK}
_DAILY_FIELDS = {"day", "starttime", "startevent", "endtime", "endevent"}
_APPLICABILITY = ("applicability", "limitedapplicability")
# Texts for the pilot, which often repeat the zone's limits, and Spain's wrapper round the other fields.
_PROSE = ("message", "restrictionconditions", "otherreasoninfo", "uaszone")


def restriction(zone: dict[str, Any]) -> str:
    """ED-269 has it in `restriction`, beside a `type` that means something else. ED-318 has it in `type`."""
    return code(zone.get("restriction", zone.get("type")))


def listing(zone: dict[str, Any], areas: Sequence[Area], where: str) -> Listing:
    doubts = []
    if restriction(zone) == "CONDITIONAL":
        doubts.append("CONDITIONAL zones apply, unless you meet their conditions and give --authorised")
    elif restriction(zone) not in BANS:
        doubts.append("zones with no known type of restriction apply")
    applicability = [entry for name in _APPLICABILITY for entry in members(zone.get(name))]
    # A floor that stands beside volumes with floors of their own is not read.
    own_floors = floors({name: value for name, value in zone.items() if name != "geometry"})
    floor_is_read = set(own_floors) <= {GROUND} or any(area.floors != [GROUND] for area in areas)
    doubts += unread(zone, (*_APPLICABILITY, *_PROSE), floor_is_read)
    return Listing(
        where,
        areas or [Area(fault="has no geometry")],
        name=_name(zone.get("name")),
        identifier=text(zone.get("identifier", zone.get("id"))),
        periods=[_period(fields(entry)) for entry in applicability],
        bans=restriction(zone) not in NO_BANS,
        doubts=doubts,
    )


def _name(name: Any) -> str | None:
    """ED-318 gives one for each language. The first is the country's own."""
    names = (text(fields(entry).get("text", entry)) for entry in members(name))
    return next(filter(None, names), None)


def _period(entry: dict[str, Any]) -> Period:
    if code(entry.get("permanent")) == "YES" or entry.get("permanent") is True:
        return Period()
    start, end = entry.get("startdatetime"), entry.get("enddatetime")
    schedule = [
        fields(daily) for daily in (*members(entry.get("schedule")), *members(entry.get("dailyperiod")))
    ]
    if not (start or end or schedule):
        return UNKNOWN
    exact = not any("startevent" in daily or "endevent" in daily for daily in schedule)
    try:
        weekly = [each for daily in schedule for each in _hours(daily)]
    except ValueError:
        weekly, exact = [], False
    try:
        return period(start, end, weekly, exact)
    except ValueError:
        return UNKNOWN


def _hours(daily: dict[str, Any]) -> list[Hours]:
    if not daily.keys() <= _DAILY_FIELDS:
        raise ValueError("it has a field that may lengthen it")
    days = re.findall(r"\w[^\s,;]*", " ".join(code(str(day)) for day in members(daily.get("day"))))
    weekdays = range(7) if not days or "ANY" in days else [WEEKDAYS.index(day) for day in days]
    if daily.keys() <= {"day"}:
        return [Hours(weekdays)]
    return hours(weekdays, _ends(daily, "start"), _ends(daily, "end"))


def _ends(daily: dict[str, Any], end: str) -> list[Any]:
    """The clock time and the event of the sun that are given for one end. An unknown event stays text."""
    clock, event = daily.get(f"{end}time"), code(daily.get(f"{end}event"))
    return [each for each in (clock, _EVENTS.get(event, event)) if each]
