"""When a zone is active, and how much of a day that is."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from enum import Enum
from typing import Any, Literal, NamedTuple

WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_DAY = timedelta(days=1)
# Publishers end a day at 23:59 as often as at midnight.
_SEAM = timedelta(minutes=1)
_HOUR = timedelta(hours=1)
# The sun runs up to 17 minutes off its mean time, and a zone may lie 400 km east or west of the depot.
_SUN_MARGIN = _HOUR
# Clocks are nowhere further behind the sun, or ahead of it, but for a whole day near the date line.
_CLOCKS_BEHIND_H, _CLOCKS_AHEAD_H = 2, 4
# Clocks keep the date of the other side as far as Kiribati's Line Islands, and the Aleutians.
_DATE_LINE_WEST_DEG, _DATE_LINE_EAST_DEG = -150, 172
_DATE = re.compile(r"(\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d))(Z|[-+]\d\d(?::?\d\d)?)?")

Span = tuple[datetime, datetime]


class Sun(Enum):
    """In any season and at any latitude, it comes within the 12 hours from this hour of solar time."""

    DAWN = 0
    DUSK = 12


class Hours(NamedTuple):
    """From `start` on each of some weekdays until the next `end`, which may be past midnight."""

    weekdays: Sequence[int] = range(7)
    start: time | Sun = time()
    end: time | Sun = time()


class Day(NamedTuple):
    """When drones may be in the air, in the scenario's time zone, and where."""

    opens: datetime
    closes: datetime
    longitude_deg: float

    @property
    def solar_offset(self) -> timedelta:
        return self.longitude_deg / 15 * _HOUR

    def time_zones(self) -> list[tzinfo]:
        """Those that a time with no offset may be in: UTC, and the local one.

        A scenario that is written in UTC, or in the time of another place, does not tell which that is.
        """
        solar_h = self.longitude_deg / 15
        suns_h = [solar_h]
        if not _DATE_LINE_WEST_DEG < self.longitude_deg < _DATE_LINE_EAST_DEG:
            suns_h.append(solar_h + (24 if solar_h < 0 else -24))
        possible = [
            quarter * _HOUR / 4
            for quarter in range(-12 * 4, 14 * 4 + 1)
            if any(-_CLOCKS_BEHIND_H <= quarter / 4 - sun_h <= _CLOCKS_AHEAD_H for sun_h in suns_h)
        ]
        is_local = self.opens.tzname() != "UTC" and self.opens.utcoffset() in possible
        return [UTC, self.opens.tzinfo or UTC, *([] if is_local else map(timezone, possible))]


class Period(NamedTuple):
    """From `start` to `end`, and within those only during any `schedule`. Times may lack a time zone."""

    start: datetime | None = None
    end: datetime | None = None
    schedule: Sequence[Hours] = ()
    exact: bool = True  # Or else it is longer than the true period, which could not be worked out.


UNKNOWN = Period(exact=False)


def period(start: Any, end: Any, schedule: Sequence[Hours] = (), exact: bool = True) -> Period:
    """From ISO 8601 dates, either of which may be missing. Raises ValueError for what makes no sense."""
    first, last = _moment(start), _moment(end)
    if last and _DATE.fullmatch(end.strip().upper()):  # A bare date lasts until the day is over.
        last += _DAY
    if last and last.year <= 1970:
        raise ValueError("its end stands for an empty field")
    if first and last and _in(UTC, last) < _in(UTC, first):
        raise ValueError("it ends before it starts")
    return Period(first, last, schedule, exact)


def hours(weekdays: Sequence[int], starts: Sequence[Any], ends: Sequence[Any]) -> list[Hours]:
    """From each of `starts` to each of `ends`, which are ISO 8601 times or events of the sun."""
    if not (starts and ends):
        raise ValueError("it lacks a start or an end")
    if any(str(start).strip().startswith("24") for start in starts):
        raise ValueError("a start at 24:00 may mean either end of its day")
    found = [Hours(weekdays, _time_of_day(start), _time_of_day(end)) for start in starts for end in ends]
    for _, start, end in found:
        if (
            isinstance(start, time)
            and isinstance(end, time)
            and (start.tzinfo is None) != (end.tzinfo is None)
        ):
            raise ValueError("only one of its times has a time zone")
    return found


def _time_of_day(value: Any) -> time | Sun:
    if isinstance(value, Sun):
        return value
    moment = _moment(f"2000-01-03T{value}".replace(" ", ""))
    assert moment
    return moment.timetz()


def _moment(value: Any) -> datetime | None:
    if value in (None, ""):
        return None
    # ISO 8601 allows 24:00, which Python does not.
    written, midnights = re.subn(r"(?<=[T ])24(?=:00)", "00", str(value).strip().upper())
    if bare := _DATE.fullmatch(written):  # Python would take its offset for a time.
        written = f"{bare[1]}T00:00{bare[2] or ''}"
    if re.fullmatch(r"\d{4}-?W\d\d", written):  # Python would take it for its Monday.
        raise ValueError("a week is not a date")
    moment = datetime.fromisoformat(written)
    if not isinstance(value, str):
        raise ValueError("a date must be text")
    return moment.replace(year=min(max(moment.year, 4), 9996)) + midnights * _DAY  # Leaves room to add to.


def active(periods: Sequence[Period], day: Day) -> Literal["never", "partly", "always"]:
    """How much of `day` the periods may cover, in any of the time zones that they may be in."""
    spans = sorted(span for zone in day.time_zones() for each in periods for span in _spans(each, zone, day))
    if not spans:
        return "never"
    covered_until = day.opens.astimezone(UTC)
    for start, end in spans:
        if start <= covered_until + _SEAM:
            covered_until = max(covered_until, end)
    return "always" if covered_until + _SEAM >= day.closes else "partly"


def _spans(period: Period, zone: tzinfo, day: Day) -> Iterator[Span]:
    first, last = day.opens.astimezone(UTC), day.closes.astimezone(UTC)
    first = max(first, _in(zone, period.start)) if period.start else first
    last = min(last, _in(zone, period.end)) if period.end else last
    if first > last:
        return
    for daily in period.schedule or [Hours()]:
        for days in range(-4, (last - first).days + 3):
            if (on := first.date() + days * _DAY).weekday() in daily.weekdays:
                start, end = _longest(daily, on, zone, day)
                if max(first, start) < min(last, end):
                    yield max(first, start), min(last, end)


def _longest(daily: Hours, on: date, zone: tzinfo, day: Day) -> Span:
    """From the earliest that the hours may begin on a date, to the latest that they may then end."""
    start, latest_start = _bounds(daily.start, on, zone, day)
    ends = (_bounds(daily.end, on + days * _DAY, zone, day) for days in range(-2, 5))
    end = next(latest for earliest, latest in ends if earliest >= latest_start and latest > latest_start)
    if isinstance(daily.start, Sun):
        start -= _SUN_MARGIN
    if isinstance(daily.end, Sun):
        end += _SUN_MARGIN
    return start, end


def _bounds(moment: time | Sun, on: date, zone: tzinfo, day: Day) -> Span:
    """The earliest and the latest that a time of day may be, on a date of that time zone."""
    if isinstance(moment, time):
        exactly = _in(zone, datetime.combine(on, moment))
        return exactly, exactly
    midnight = datetime.combine(on, time(), UTC) - day.solar_offset
    # Near the date line, the clocks' date is not the sun's.
    midnight += round((_in(zone, datetime.combine(on, time())) - midnight) / _DAY) * _DAY
    return midnight + moment.value * _HOUR, midnight + moment.value * _HOUR + _DAY / 2


def _in(zone: tzinfo, moment: datetime) -> datetime:
    """In UTC, taking a time with no time zone to be in `zone`."""
    return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
