import datetime as dt

import pytest

from tests.builders import scenario
from tests.readers.starter import berlin, notes, quiet, refusal
from windswarm import InputWarning
from windswarm.readers.tables import read_orders

pytestmark = quiet

HOUR = 3600


def window(day, earliest, latest=None, **cells):
    [order] = read_orders([{"lat": 52.5, "lon": 13.4, "earliest": earliest, "latest": latest} | cells], day)
    return order.earliest_s, order.latest_s


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "13:30",
            "13:30:00",
            "1:30 PM",
            "1:30pm",
            "1.30 p.m.",
            "1:30\u202fPM",
            "13h30",
            "13:30 Uhr",
            "12:30 UTC",
        ),
        *("2024-11-14T13:30", "2024-11-14 12:30:00Z", "2024-11-14T18:00+0530", "2024/11/14 13:30"),
        *("14.11.2024 13:30", "14/11/2024 13:30", "11/14/24 1:30 PM", "14-Nov-24 13:30"),
        *("Thu, 14 Nov 2024 13:30", "November 14, 2024 at 1:30 PM"),
        *("0.5625", 0.5625, 45610.5625, "45610,5625", 1731587400, "330 min"),
        *(dt.time(13, 30), dt.timedelta(hours=13.5), dt.datetime(2024, 11, 14, 13, 30)),
    ],
)
def test_spellings_of_half_past_one(cell):
    assert window(berlin(), cell)[0] == 5.5 * HOUR


def test_twelve_am_is_midnight_and_twelve_pm_is_noon():
    assert window(berlin(), "12:00 AM", "12:00 PM") == (-8 * HOUR, 4 * HOUR)


@pytest.mark.parametrize(
    ("earliest", "latest", "hours"),
    [
        ("23:30", "0:30", (1.5, 2.5)),
        ("1:00", "2:00", (3, 4)),
        ("21:00", "23:00", (-1, 1)),
        ("12:00", "3:00", (-10, 5)),
        ("23:00", dt.datetime(1900, 1, 1, 1), (1, 3)),
    ],
)
def test_a_night_shift_runs_across_midnight(earliest, latest, hours):
    night = berlin("2024-11-14T22:00+01:00", hours=6)
    assert window(night, earliest, latest) == (hours[0] * HOUR, hours[1] * HOUR)


def test_midnight_as_the_latest_time_ends_the_day():
    assert window(berlin(), "9:00", "0:00")[1] == window(berlin(), None, "0:00")[1] == 16 * HOUR


def test_the_clocks_go_forward():
    spring = berlin("2025-03-30T00:00+01:00")
    assert window(spring, "1:30", "3:30") == (1.5 * HOUR, 2.5 * HOUR)
    assert "02:30 on 2025-03-30 does not exist" in refusal(window, spring, "2:30")


def test_the_clocks_go_back():
    autumn = berlin("2025-10-26T00:00+02:00")
    assert window(autumn, "1:30", "3:30") == (1.5 * HOUR, 4.5 * HOUR)
    assert "comes twice" in refusal(window, autumn, "2:30")
    assert window(autumn, "2025-10-26 02:30+02:00", "2025-10-26 02:30+01:00") == (2.5 * HOUR, 3.5 * HOUR)


@pytest.mark.parametrize(("cell", "order"), [("01/02/2024 9:00", "day"), ("02/01/2024 9:00", "month")])
def test_day_or_month_first_is_settled_by_the_scenarios_day_and_told(cell, order):
    with notes() as told:
        assert window(berlin("2024-02-01T08:00+01:00"), cell)[0] == HOUR
    assert any(f"was read {order} first" in text for text in told)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("01/02/2024 9:00", "could have the day or the month first"),
        ("9", "could be a clock time, a date or seconds"),
        ("9.30", "could be a clock time"),
        ("9:00-10:00", "could be two times"),
        ("13:00 PM", "is not a time of day"),
        ("2024-02-30 9:00", "is not a date"),
        ("2024-11-14", "has no time of day"),
        ("2024-11-15 9:00", "change `start` in the scenario or add --date 2024-11-15"),
    ],
)
def test_doubtful_times_are_refused(cell, cause):
    assert cause in refusal(window, berlin(), cell)


def test_hours_as_a_number_are_said_not_to_be_a_clock_time():
    with notes() as told:
        [order] = read_orders([{"lat": 52.5, "lon": 13.4, "earliest (h)": 9.5}], berlin())
    assert order.earliest_s == 9.5 * HOUR
    assert "hours after `start`" in told[0]


def test_a_date_column_dates_its_rows_times():
    rows = [
        {"lat": 52.5, "lon": 13.4, "date": day, "from": "8:00", "to": "22:00"}
        for day in ("2024-11-14", "2024-11-13")
    ]
    with notes() as told:
        today, yesterday = read_orders(rows, berlin())
    assert (today.earliest_s, today.latest_s) == (0, 14 * HOUR)
    assert (yesterday.earliest_s, yesterday.latest_s) == (-24 * HOUR, -10 * HOUR)
    assert any("outside the depots' hours" in text and "'row-2'" in text for text in told)


def test_a_clock_time_needs_a_start_and_one_day():
    assert "need a `start`" in refusal(read_orders, [{"x": 0, "y": 0, "earliest": "9:00"}], scenario())
    assert "needs its date" in refusal(window, berlin(hours=48), "9:00")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"earliest": "2024-01-07 18:27:42"}, "'earliest': is dated months before the day: 2024-01-07"),
        ({"latest": "2025-11-14 10:00"}, "'latest': is dated months after the day: 2025-11-14"),
        ({"release": "2024-01-07 18:00"}, "'release': is dated months before the day"),
        ({"date": "2024-01-07", "window": "9:00-10:00"}, "'window': is dated months before the day"),
        ({"latest_s": 1731571200}, "'latest_s': 1731571200 s is months after the day"),
    ],
)
def test_a_row_from_months_away_is_named_as_such(cells, cause):
    here = {"lat": 52.5, "lon": 13.4}
    message = refusal(read_orders, [here | {"earliest": "9:00"}, here | cells], berlin())
    assert message.startswith(f"orders: row 2, column {cause}")


def test_an_old_row_with_no_deadline_gets_a_note():
    rows = [{"id": day, "lat": 52.5, "lon": 13.4, "earliest": f"2024-11-{day} 9:00"} for day in ("01", "14")]
    with pytest.warns(UserWarning) as told:
        read_orders(rows, berlin())
    assert any(str(each.message).endswith("with no latest time, are planned: '01'") for each in told)


def test_a_time_of_booking_is_read_and_is_needed_only_where_waiting_has_a_price():
    day, here = berlin(), {"lat": 52.5, "lon": 13.4}
    [order] = read_orders([here | {"ordered at": "9:30", "release": "9:40"}], day)
    assert order.booked_s == order.release_s - 600
    rows = [here | {"booked at": "9:30"}, here | {"booked at": "by phone"}]
    with pytest.warns(InputWarning, match="'booked at' could not be read"):
        assert [order.booked_s for order in read_orders(rows, day)] == [None, None]
    assert "'booked at'" in refusal(read_orders, rows, berlin(costs={"wait_per_s": 0.02}))
