import datetime as dt
import json

import pytest

from tests.builders import scenario, wind
from tests.readers.starter import berlin, notes, quiet, refusal, saved
from windswarm.readers.tables import read_wind

pytestmark = quiet

HOUR = 3600
DAY = berlin(hours=5)  # 07:00 to 12:00 UTC


def forecast(unit="m/s", offset_h=0, prefix="wind_"):
    """Open-Meteo's JSON. At 80 m the speed is the hour in UTC; it is 0.5 less at 10 m and more at 120 m."""
    times = [dt.datetime(2024, 11, 14) + dt.timedelta(hours=hour + offset_h) for hour in range(24)]
    hourly, units = {"time": [f"{time:%Y-%m-%dT%H:%M}" for time in times]}, {"time": "iso8601"}
    for height_m, more in ((10, -0.5), (80, 0), (120, 0.5)):
        speed, direction = f"{prefix}speed_{height_m}m", f"{prefix}direction_{height_m}m"
        hourly |= {speed: [max(0, hour + more) for hour in range(24)], direction: [height_m] * 24}
        units |= {speed: unit, direction: "°"}
    place = {"latitude": 52.52, "longitude": 13.42, "utc_offset_seconds": offset_h * HOUR}
    return place | {"hourly_units": units, "hourly": hourly}


def as_csv(data, before=""):
    header = ["time", *(f"{name} ({unit})" for name, unit in list(data["hourly_units"].items())[1:])]
    rows = [",".join(map(str, row)) for row in (header, *zip(*data["hourly"].values(), strict=True))]
    place = f"latitude,longitude,utc_offset_seconds,timezone\n52.52,13.42,{data['utc_offset_seconds']},GMT"
    return f"{place}\n\n{before}" + "\n".join(rows).replace("None", "NaN")


@pytest.fixture(params=[as_csv, json.dumps], ids=["csv", "json"])
def read(request, tmp_path):
    return lambda data, day=DAY: read_wind(saved(tmp_path, request.param(data), "forecast"), day)


def speeds(windows):
    return {window.from_s / HOUR: window.speed_mps for window in windows}


def without(data, hours, heights=(10, 80, 120)):
    for height_m in heights:
        for hour in hours:
            data["hourly"][f"wind_speed_{height_m}m"][hour] = None
    return data


@pytest.mark.parametrize("how", [{}, {"offset_h": -5}, {"offset_h": 9}, {"prefix": "wind"}], ids=str)
def test_a_forecast_is_cut_to_the_day_whatever_its_offset_and_names(read, how):
    assert speeds(read(forecast(**how))) == {0: 7, 1: 8, 2: 9, 3: 10, 4: 11, 5: 12}


@pytest.mark.parametrize(("unit", "mps"), [("km/h", 2.5), ("m/s", 9), ("kn", 4.63), ("mp/h", 4.02336)])
def test_units(read, unit, mps):
    assert speeds(read(forecast(unit)))[2] == pytest.approx(mps)


@pytest.mark.parametrize(("cruise_m", "height_m"), [(30, 10), (60, 80), (100, 120), (500, 120)])
def test_the_height_nearest_the_cruise_altitude_is_used(read, cruise_m, height_m):
    assert {window.direction_deg for window in read(forecast(), berlin(cruise_altitude_m=cruise_m))} == {
        height_m
    }


def test_a_null_takes_the_next_nearest_height_or_else_the_hour_before(read):
    with notes() as told:
        windows = read(without(without(forecast(), [8], heights=[80]), [0, 10, 23]))
    assert speeds(windows) == {0: 7, 1: 8.5, 2: 9, 4: 11, 5: 12}
    assert "no wind from 2024-11-14 11:00 to 12:00" in told[0]
    assert "that at 120 m was used" in told[1]


@pytest.mark.parametrize("hours", [range(8), range(8, 12), range(11, 24)])
def test_a_forecast_with_too_many_nulls_does_not_cover_the_day(read, hours):
    assert "does not cover the day" in refusal(read, without(forecast(), hours))


def test_a_forecast_for_another_date_says_how_to_move_the_start(read):
    message = refusal(read, forecast(), berlin("2025-06-02T08:00+02:00"))
    assert "does not cover the day" in message
    assert "change `start` in the scenario or add --date 2024-11-14" in message


def test_a_forecast_needs_a_start(read):
    assert refusal(read, forecast(), scenario()).count("need a `start`") == 1


def test_unix_times(read):
    data = forecast(offset_h=1)
    data["hourly"]["time"] = [1731542400 + hour * HOUR for hour in range(24)]
    assert speeds(read(data))[0] == 7


def test_current_and_daily_blocks_are_passed_over(tmp_path):
    current = "time,wind_speed_80m (m/s),wind_direction_80m (°)\n2024-11-14T07:15,99,0\n\n"
    daily = "\n\ntime,wind_speed_10m_max (m/s)\n2024-11-14,99\n2024-11-15,99\n"
    path = saved(tmp_path, as_csv(forecast(), before=current) + daily)
    assert read_wind(path, DAY) == read_wind(forecast(), DAY)


def test_a_forecast_for_somewhere_else_is_told():
    with notes() as told:
        read_wind(forecast() | {"latitude": 48.1, "longitude": 11.6}, DAY)
    assert "508 km from the nearest depot" in told[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"error": True, "reason": "Latitude must be in range"}, "Latitude must be in range"),
        ([forecast(), forecast()], "several places"),
        (forecast() | {"utc_offset_seconds": None}, "utc_offset_seconds"),
        (forecast("bft"), "unknown unit"),
    ],
)
def test_unusable_exports_are_refused(tmp_path, data, cause):
    assert cause in refusal(read_wind, saved(tmp_path, json.dumps(data), "forecast.json"), DAY)


def plain(*times):
    return [{"Time": time, "Speed (m/s)": index + 1, "Direction": "SW"} for index, time in enumerate(times)]


def test_a_plain_table_in_the_scenarios_own_terms():
    windows = [wind(5, 270), wind(3, 10, from_s=600)]
    assert read_wind(windows, scenario()) == scenario(wind=windows).wind


def test_a_plain_table_may_be_unsorted_and_run_across_midnight():
    assert speeds(read_wind(plain("11:00", "8:00"), DAY)) == {0: 2, 3: 1}
    night = berlin("2024-11-14T22:00+01:00", hours=4)
    assert speeds(read_wind(plain("22:00", "0:00", "2:00"), night)) == {0: 1, 2: 2, 4: 3}


def test_an_hour_that_the_clocks_repeat_is_taken_in_its_turn():
    autumn = berlin("2025-10-26T01:00+02:00", hours=4)
    assert speeds(read_wind(plain("1:00", "2:00", "2:00", "3:00"), autumn)) == {0: 1, 1: 2, 2: 3, 3: 4}


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (plain("8:00", "9:00", "10:00"), "does not cover the day"),
        (plain("9:00"), "does not cover the day"),
        (plain("2024-11-10 8:00", "2024-11-20 8:00"), "does not cover the day"),
        (plain("8:00", "8:00"), "row 2, column 'Time': row 1 has the same time"),
        ([wind(5, 999)], "999 is not a direction"),
        ([wind(-5, 0)], "is negative"),
    ],
)
def test_a_bad_plain_table_is_refused(records, cause):
    assert cause in refusal(read_wind, records, DAY)
