"""A zone's hours are those of its own place, however the scenario's `start` is written."""

import math
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings, strategies as st

from tests.builders import depot
from tests.zones.files import day, ed269, polygon, volume
from windswarm.readers.zones.periods import Day, Hours, Period, Sun, active

CALIFORNIA, SYDNEY, SAMOA = (37.4, -122.0), (-33.9, 151.2), (-13.8, -171.8)
DAYLIGHT, NIGHT = {"startEvent": "SR", "endEvent": "SS"}, {"startEvent": "SS", "endEvent": "SR"}
OFFICE = {"startTime": "09:00", "endTime": "18:00"}


@pytest.mark.parametrize(
    ("place", "start", "weekday", "hours", "applies"),
    [
        # Monday, 17:30 in California.
        (CALIFORNIA, "2026-06-02T00:30Z", "MON", DAYLIGHT, True),
        (CALIFORNIA, "2026-06-02T02:30+02:00", "MON", DAYLIGHT, True),
        (CALIFORNIA, "2026-06-02T00:30Z", "SUN", DAYLIGHT, False),
        (CALIFORNIA, "2026-06-02T00:30Z", "TUE", DAYLIGHT, False),
        (CALIFORNIA, "2026-06-02T00:30Z", "MON", OFFICE, True),
        (CALIFORNIA, "2026-06-02T02:30+02:00", "MON", OFFICE, True),
        (CALIFORNIA, "2026-06-02T00:30Z", "MON", {}, True),
        (CALIFORNIA, "2026-06-02T00:30Z", "MON", {"startTime": "16:00Z", "endEvent": "SS"}, True),
        (CALIFORNIA, "2026-06-02T00:30Z", "MON", {"startEvent": "SR", "endTime": "02:00Z"}, True),
        (CALIFORNIA, "2026-06-01T18:30-07:00", "MON", OFFICE, False),
        # Tuesday, 05:00 there, before sunrise.
        (CALIFORNIA, "2026-06-02T12:00Z", "MON", NIGHT, True),
        (CALIFORNIA, "2026-06-02T12:00Z", "MON", {"startTime": "22:00", "endEvent": "SR"}, True),
        (CALIFORNIA, "2026-06-02T12:00Z", "MON", {"startEvent": "SS", "endTime": "06:00"}, True),
        (CALIFORNIA, "2026-06-02T12:00Z", "SUN", NIGHT, False),
        # Monday morning, while it is Sunday in UTC. In Samoa it is Sunday by the sun too.
        (SYDNEY, "2026-05-31T21:15Z", "MON", DAYLIGHT, True),
        (SAMOA, "2026-05-31T19:00Z", "MON", DAYLIGHT, True),
        (SAMOA, "2026-06-01T08:00+13:00", "MON", DAYLIGHT, True),
        (SAMOA, "2026-05-31T20:00Z", "MON", OFFICE, True),
        (SAMOA, "2026-05-31T19:00Z", "TUE", DAYLIGHT, False),
        # What cannot be read may be on any day.
        (SYDNEY, "2026-06-01T08:00+10:00", "THU", {"startEvent": "MOONRISE", "endEvent": "SS"}, True),
        (SYDNEY, "2026-06-01T08:00+10:00", "THU", {"startEvent": "SR"}, True),
        (SYDNEY, "2026-06-01T08:00+10:00", "THU", {"from": "22:00", "hours": 96}, True),
    ],
)
def test_weekly_hours(read, place, start, weekday, hours, applies):
    lat, lon = place
    corners = [[lon + 0.01, lat], [lon + 0.02, lat], [lon + 0.02, lat + 0.01], [lon + 0.01, lat]]
    zone = ed269("Z", volume(polygon(corners)), applicability=[{"schedule": [{"day": [weekday]} | hours]}])
    over = day(start=start, depots=[depot(x=None, y=None, lat=lat, lon=lon, close_s=1800)])
    assert read(zone, over).ids == (["Z"] if applies else [])


@pytest.mark.parametrize("end", ["2026-06-01+02:00", "2026-06-01Z", "0001-01-01T00:00Z", "1970-01-01"])
def test_an_end_that_only_seems_past(read, end):
    assert read(ed269(applicability=[{"endDateTime": end}])).ids == ["Prison"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.floats(-180, 180), st.floats(-65, 65), st.integers(0, 364), st.floats(0, 1), st.booleans())
def test_true_daylight_and_night_are_always_covered(lon, lat, day_of_year, share, by_day):
    noon = datetime(2026, 1, 1, 12, tzinfo=UTC) + timedelta(days=day_of_year)
    declination = math.radians(-23.44 * math.cos(math.tau * (day_of_year + 10) / 365))
    half_h = math.degrees(math.acos(-math.tan(math.radians(lat)) * math.tan(declination))) / 15
    first_h, last_h = (-half_h, half_h) if by_day else (half_h, 24 - half_h)
    now = noon + timedelta(hours=first_h + share * (last_h - first_h) - lon / 15)
    hours = Hours([noon.weekday()], *((Sun.DAWN, Sun.DUSK) if by_day else (Sun.DUSK, Sun.DAWN)))
    assert active([Period(schedule=[hours])], Day(now, now + timedelta(minutes=1), lon)) == "always"


@pytest.mark.parametrize(
    ("period", "ids"),
    [
        ({"endDateTime": "2026-06-01+0200"}, ["Z"]),
        ({"endDateTime": "2026-06-01+02"}, ["Z"]),
        ({"endDateTime": "2026-05-31+02"}, []),
        ({"endDateTime": "2026-W23-1"}, ["Z"]),
        ({"endDateTime": "2026-W22-7"}, []),
        ({"endDateTime": "2026-W23"}, ["Z"]),
        ({"schedule": [{"day": "SUN", "startTime": "24:00", "endTime": "12:00"}]}, ["Z"]),
    ],
)
def test_no_way_of_writing_a_day_cuts_it_short(read, period, ids):
    assert read(ed269("Z", applicability=[period])).ids == ids
