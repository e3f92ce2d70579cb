"""Each format gives the flight that was written, or says what it lacks."""

import random
import sys
from datetime import datetime, timedelta
from functools import partial

import openpyxl
import pytest

from tests.calibration.simulator import (
    VOLTS,
    one_flight,
    write_bin,
    write_table,
    write_text_log,
    write_tlog,
    write_ulog,
)
from windswarm import InputError, InputWarning, fit_drone

pytestmark = pytest.mark.filterwarnings("error")

DRONE = one_flight()
AUTOPILOTS = {"a.ulg": write_ulog, "a.bin": write_bin, "a.tlog": write_tlog}
FORMS = AUTOPILOTS | {
    "global.ulg": partial(write_ulog, local=False),
    "OLD.BIN": partial(write_bin, old=True),
    "old.tlog": partial(write_tlog, old=True),
    "a.log": write_text_log,
    "old.log": partial(write_text_log, old=True, preamble="1\r\n\r\nArduCopter V3.2\r\nFree RAM: 990\r\n"),
    "notepad.txt": partial(write_text_log, encoding="utf-16"),
    "marked.log": partial(write_text_log, encoding="utf-8-sig"),
    "table.log": write_table,
    "no extension": write_ulog,
    "udp:a.tlog": write_tlog,
    "a.csv": write_table,
}
START = datetime(2025, 6, 2, 23, 59)


def fit(path):
    return fit_drone(path, empty_kg=4, payload_kg=0)


def assert_is_the_flight(path):
    [flight] = fit(path).flights
    assert flight.measured_wh == pytest.approx(DRONE.flown_wh, rel=0.01)
    assert (flight.height_m, flight.speed_mps, flight.distance_m) == pytest.approx((40, 10, 480), rel=0.02)


def place(s):
    return f"{s.lat:.7f},{s.lon:.7f}"


def rest(s):
    return f"{place(s)},{s.up_m:.2f},{VOLTS},{s.amperes:.2f}"


def clock(s):
    return START + timedelta(seconds=s.time_s)


@pytest.mark.parametrize("name", FORMS)
def test_each_format_gives_the_flight(tmp_path, name):
    assert_is_the_flight(FORMS[name](tmp_path / name, DRONE.samples))


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_batteries_are_added_up(tmp_path, name):
    with pytest.warns(InputWarning, match="2 batteries was added up"):
        assert_is_the_flight(AUTOPILOTS[name](tmp_path / name, DRONE.samples, batteries=2))


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_a_log_without_a_battery_is_refused_by_name(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}: has no battery current"):
        fit(AUTOPILOTS[name](tmp_path / name, DRONE.samples, batteries=0))


@pytest.mark.parametrize("name", [*AUTOPILOTS, "a.log", "a.csv"])
def test_a_sensor_that_reads_nothing_is_no_current(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}: has no battery current"):
        fit(FORMS[name](tmp_path / name, [s._replace(watts=0) for s in DRONE.samples]))


@pytest.mark.parametrize("name", [*AUTOPILOTS, "a.log", "a.csv"])
def test_a_file_cut_in_mid_flight_gives_only_the_power(tmp_path, name):
    path = FORMS[name](tmp_path / name, DRONE.samples)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 3])
    with pytest.warns(InputWarning, match="take-off"):
        assert fit(path).fields == {"empty_kg": 4, "power_coefficient": pytest.approx(60, rel=0.01)}


@pytest.mark.parametrize("name", ["a.bin", "a.tlog"])
def test_what_follows_damage_is_still_read(tmp_path, name, capfd):
    path = AUTOPILOTS[name](tmp_path / name, DRONE.samples)
    data = path.read_bytes()
    junk = b"\xa3\x95\x77" + random.Random(0).randbytes(200)
    path.write_bytes(data[: len(data) // 2] + junk + data[len(data) // 2 :])
    assert_is_the_flight(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_a_file_of_another_kind_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x7fELF" + bytes(100))
    with pytest.raises(InputError, match=f"{name}: does not begin as"):
        fit(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "module"),
    [("a.ulg", "pyulog"), ("a.bin", "pymavlink.DFReader"), ("a.tlog", "pymavlink.dialects.v20.common")],
)
def test_a_missing_parser_names_the_extra(tmp_path, monkeypatch, name, module):
    path = AUTOPILOTS[name](tmp_path / name, DRONE.samples)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'windswarm\[logs\]'"):
        fit(path)


@pytest.mark.parametrize("name", ["a.bin", "a.log", "a.tlog"])
@pytest.mark.parametrize(
    ("shares", "parameters"),
    [
        ({0: 1, 1: 0.5, 2: 0.5}, {"BATT_MONITOR": 10, "BATT2_MONITOR": 4, "BATT3_MONITOR": 4}),
        ({0: 0.3, 1: 0.7, 2: 1}, {"BATT3_MONITOR": 10, "BATT3_SUM_MASK": 3}),
        ({0: 0.2, 1: 0.8, 2: 0.4, 3: 0.4}, {"BATT2_MONITOR": 10, "BATT2_SUM_MASK": 0}),
        ({0: 1, 1: 0.5}, {"BATT_MONITOR": 10, "BATT2_MONITOR": 4, "BATT3_MONITOR": 4}),
    ],
    ids=["first", "by a mask", "beside another battery", "with a part that is not logged"],
)
def test_a_monitor_that_sums_others_is_counted_once(tmp_path, name, shares, parameters):
    path = FORMS[name](tmp_path / name, DRONE.samples, batteries=shares, parameters=parameters)
    with pytest.warns(InputWarning) as notes:
        assert_is_the_flight(path)
    assert "is the sum of others" in str(notes[0].message)


def test_a_sum_that_is_logged_alone_is_the_battery(tmp_path):
    parameters = {"BATT_MONITOR": 10, "BATT2_MONITOR": 4}
    assert_is_the_flight(write_bin(tmp_path / "a.bin", DRONE.samples, parameters=parameters))


def test_a_damaged_line_of_a_text_log_is_left_out_with_a_note(tmp_path):
    path = write_text_log(tmp_path / "a.log", DRONE.samples)
    path.write_text(path.read_text().replace("BAT, 150000000, 0,", "BAT, 1500"))
    with pytest.warns(
        InputWarning, match="left out 1 of its lines, the first at line 207, as they are damaged"
    ):
        assert_is_the_flight(path)


def test_a_text_log_with_decimal_commas_is_refused(tmp_path):
    path = write_text_log(tmp_path / "a.log", DRONE.samples)
    path.write_text(path.read_text().replace(".", ","))
    with pytest.raises(InputError, match=r"a\.log: the FMT lines do not describe .* the first at line 7"):
        fit(path)


def test_telemetry_of_two_vehicles_is_not_mixed(tmp_path):
    with pytest.raises(InputError, match=r"several vehicles, with the system ids \[1, 2\]"):
        fit(write_tlog(tmp_path / "a.tlog", DRONE.samples, systems=(1, 2)))


TABLES = {
    "Airdata": (
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
        "altitude_above_seaLevel(feet),voltage(v),voltageCell1,current(A),message",
        lambda s: (
            f"{s.time_s * 1e3:.0f},{clock(s):%F %T},{place(s)},{s.up_m / 0.3048},,{VOLTS},4,{s.amperes},x"
        ),
    ),
    "DJI, with a discharge below zero": (
        "sep=,\nOSD.flyTime,OSD.flyTime [s],OSD.latitude,OSD.longitude,OSD.height [ft],HOME.latitude,"
        "BATTERY.voltage [V],BATTERY.current [A],BATTERY.currentCapacity [mAh]",
        lambda s: f"0m 1.5s,{s.time_s},{place(s)},{s.up_m / 0.3048},47,{VOLTS},{-s.amperes},900",
    ),
    "small units, on a plane": (
        "time_us,x,y,height_m,voltage_mV,current_mA",
        lambda s: f"{s.time_s * 1e6:.0f},{s.east_m},{s.north_m},{s.up_m},24000,{s.amperes * 1e3:.0f}",
    ),
    "semicolons and decimal commas": (
        "Time [s];Lat;Lon;Alt [m];Voltage;Current",
        lambda s: f"{s.time_s},{rest(s)}".replace(",", ";").replace(".", ","),
    ),
    "with the name of its own file": (
        "file,time_s,lat,lon,alt_m,volts,amps",
        lambda s: f"a.dat,{s.time_s},{rest(s)}",
    ),
    "dates and times": ("timestamp,lat,lon,alt_m,volts,amps", lambda s: f"{clock(s).isoformat()}Z,{rest(s)}"),
    "times of day past midnight": ("time,lat,lon,alt_m,volts,amps", lambda s: f"{clock(s):%T.%f},{rest(s)}"),
    "each sensor on its own row": (
        "time_s,lat,lon,alt_m,volts,amps",
        lambda s: f"{s.time_s},{place(s)},{s.up_m},{VOLTS},NaN\n{s.time_s + 0.1:.1f},,,,,{s.amperes}",
    ),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_as_they_are_exported(tmp_path, form):
    assert_is_the_flight(write_table(tmp_path / "a.csv", DRONE.samples, *TABLES[form]))


def test_a_table_with_its_newest_row_first(tmp_path):
    assert_is_the_flight(write_table(tmp_path / "a.csv", DRONE.samples[::-1]))


def test_a_workbook_with_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Latitude", "Longitude", "Altitude (m)", "Voltage", "Current"])
    for s in DRONE.samples:
        book.active.append([clock(s), s.lat, s.lon, s.altitude_m, VOLTS, s.amperes])
    book.save(tmp_path / "a.xlsx")
    assert_is_the_flight(tmp_path / "a.xlsx")


@pytest.mark.parametrize(("unit", "ticks"), [("s", 1), ("ms", 1_000), ("us", 1_000_000)])
def test_the_step_of_a_time_without_a_unit_shows_it(tmp_path, unit, ticks):
    heading, row = "timestamp,lat,lon,alt_m,volts,amps", lambda s: f"{(1.7e9 + s.time_s) * ticks},{rest(s)}"
    with pytest.warns(InputWarning, match=f"'timestamp': names no unit, so it was read as {unit}$"):
        assert_is_the_flight(write_table(tmp_path / "a.csv", DRONE.samples, heading, row))


def test_a_table_with_two_batteries(tmp_path):
    heading = "time_s,lat,lon,alt_m,BATTERY1.voltage,BATTERY1.current,BATTERY2.voltage,BATTERY2.current"
    halves = [s._replace(watts=s.watts / 2) for s in DRONE.samples]
    path = write_table(tmp_path / "a.csv", halves, heading, lambda s: f"{s.time_s},{rest(s)},24,{s.amperes}")
    with pytest.warns(InputWarning, match="2 batteries"):
        assert_is_the_flight(path)


def test_a_clock_that_starts_again_begins_another_flight(tmp_path):
    flights = fit(write_table(tmp_path / "a.csv", DRONE.samples * 2)).flights
    assert [flight.measured_wh for flight in flights] == pytest.approx([DRONE.flown_wh] * 2, rel=0.01)


def test_a_row_without_a_time_is_left_out_with_a_note(tmp_path):
    path = write_table(tmp_path / "a.csv", DRONE.samples)
    path.write_text(path.read_text().replace("\n50.0,", "\n,"))
    with pytest.warns(InputWarning, match="left out 1 of its rows, as they have no time"):
        assert_is_the_flight(path)


def test_stray_readings_are_left_out(tmp_path):
    samples = list(DRONE.samples)
    samples[100] = samples[100]._replace(east_m=5_000, up_m=900)
    samples[120] = samples[120]._replace(watts=1e6)
    with pytest.warns(InputWarning, match="left out 1 of its readings"):
        assert_is_the_flight(write_table(tmp_path / "a.csv", samples))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,lat,lon,alt,voltage\n0,47,8,0,24", "a.csv: .* needs a column for battery current"),
        ("time,lat,lon,alt,voltage,current\n", "a.csv: has no battery current"),
        (
            "time,lat,lon,alt,voltage,current\n0,47,8,0,24,high",
            "row 2, column 'current': 'high' is not a number",
        ),
        ("time,lat,lon,alt,voltage,current (mAh)\n0,47,8,0,24,1", "unknown unit"),
        ("time_s,lat,lon,alt,voltage,current\n0,47,8,0,,9\n1,47,8,0,,9", "no voltage"),
        ("time_s,lat,lon,alt,voltage,current\n0,0,0,0,24,9\n1,0,0,0,24,9", "no positions"),
        ("time_s,lat,lon,alt,voltage,current\n0,47,8,0,24,9\n0,47,8,0,24,9", "no flight"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        fit(tmp_path / "a.csv")
