"""`windswarm fit`: what it takes, prints and writes."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from tests.calibration.simulator import TRUE, one_flight, write_bin, write_table, write_text_log, write_ulog
from windswarm import fit_drone
from windswarm.calibration.plot import Point, text_plot
from windswarm.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run `fit` beside the folder `logs`, which holds two logs and their table."""
    monkeypatch.chdir(tmp_path)
    Path("logs").mkdir()
    write_table(Path("logs/a.csv"), one_flight(20, 8, payload_kg=0.5).samples)
    write_ulog(Path("logs/<b>&.ulg"), one_flight(60, 12).samples)
    Path("logs/flights.csv").write_text("Log,Payload (g)\na.csv,500\n<b>&.ulg,0\n")
    return lambda line: CliRunner().invoke(main, f"fit --empty-kg 4 {line}", catch_exceptions=False)


def test_it_prints_the_fit_and_writes_the_fields_and_the_plot(run):
    done = run("logs/flights.csv --out drone.json --out plot.svg")
    assert (done.exit_code, done.stderr) == (0, "")
    for words in (
        "power_coefficient",
        "2 flights held out",
        "A reserve of 0.0",
        "Measured Wh",
        "cannot determine",
    ):
        assert words in done.stdout
    fields = json.loads(Path("drone.json").read_text())
    assert fields == pytest.approx(TRUE, rel=0.15)
    assert fields == fit_drone("logs/flights.csv", empty_kg=4).fields
    names = [title.text.split(":")[0] for title in ElementTree.parse("plot.svg").iterfind(".//{*}title")]
    assert names == ["a.csv", "<b>&.ulg"]


@pytest.mark.parametrize("flights", ["logs", "logs/a.csv logs/flights.csv"])
def test_a_log_that_a_table_lists_is_taken_once_with_its_payload(run, flights):
    assert run(flights).output == run("logs/flights.csv").output


def test_logs_by_themselves_take_the_payload_option(run):
    assert run("logs/a.csv --payload-kg 0.5 --out drone.json").stderr == ""
    assert json.loads(Path("drone.json").read_text())["power_coefficient"] == pytest.approx(60, rel=0.01)


def test_without_a_payload_the_fit_errs_high_and_says_so(run):
    assert "no payload is given for 'a.csv'" in run("logs/a.csv --out drone.json").stderr
    assert json.loads(Path("drone.json").read_text())["power_coefficient"] > 70


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a.csv,", "row 2, column 'payload': is empty"),
        ("a.csv,-1", "row 2, column 'payload': is negative"),
        ("c.csv,0", "row 2, column 'log': there is no file 'logs/c.csv'"),
        ("a.csv,0\n./a.csv,0", "row 3, column 'log': is also the log of row 2"),
        ("", "lists no logs"),
    ],
)
def test_a_bad_table_of_flights_is_refused_by_row(run, rows, message):
    Path("logs/flights.csv").write_text(f"log,payload\n{rows}\n")
    done = run("logs/flights.csv")
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.ulg", "missing.ulg: cannot be read"),
        (".", "has no file that ends in .ulg"),
        ("logs --out drone.csv", "use .json"),
        ("logs --column gps_z=altitude", "no log has the heading 'gps_z'"),
        ("logs --column latitude=delivery_kg", "use a name such as time, lat"),
        ("logs --payload-kg -1", "payload_kg"),
        ("logs/a.csv --out plot.svg", "at least two whole flights"),
    ],
)
def test_bad_arguments_are_refused(run, line, message):
    done = run(line)
    assert done.exit_code == 2
    assert message in done.stderr


def write_export(path, heading="time_s,real_lat,real_long,gps_z,battery_voltage,battery_current,height"):
    """Its `height` is a range finder's that sees nothing."""
    samples = one_flight().samples
    write_table(
        Path(path),
        samples,
        heading,
        lambda s: f"{s.time_s},{s.lat},{s.lon},{s.up_m / 0.3048},24,{s.amperes},0",
    )


def test_columns_are_mapped_and_come_before_those_that_are_known(run):
    write_export("export.csv")
    assert "say so with --column HEADING=FIELD" in run("export.csv --payload-kg 0").stderr
    columns = {"real_lat": "lat", "real_long": "lon", "gps_z": "altitude (ft)"}
    options = " ".join(f"--column '{heading}={field}'" for heading, field in columns.items())
    done = run(f"export.csv logs {options} --payload-kg 0 --out drone.json")
    assert (done.exit_code, done.stderr) == (0, "")
    fit = fit_drone(["export.csv", "logs"], empty_kg=4, payload_kg=0, columns=columns)
    assert fit.flights[-1].height_m == pytest.approx(40, rel=0.02)
    assert json.loads(Path("drone.json").read_text()) == fit.fields


def test_a_folder_gives_its_text_logs_but_no_flight_twice(run):
    Path("planner").mkdir()
    write_bin(Path("planner/1.BIN"), one_flight().samples)
    for name in ("1.log", "2.log"):
        write_text_log(Path("planner", name), one_flight().samples)
    Path("planner/errors.log").write_text("Connection lost")
    done = run("planner --payload-kg 0")
    assert "Found 2 flights in 2 logs" in done.stdout
    assert "1.log: left out, as the .bin and the .log" in done.stderr
    assert "errors.log: left out, as it is not an ArduPilot log" in done.stderr


def test_a_table_that_is_read_is_not_overwritten(run):
    Path("flights.json").write_text('[{"log": "logs/a.csv", "payload_kg": 0.5}]')
    assert "one of the files being read" in run("flights.json --out flights.json").stderr


def test_a_flight_that_used_more_than_predicted_is_plotted_below_the_diagonal():
    rows = [row.partition("|")[2] for row in text_plot([Point(20, 10, "")]).splitlines()]
    [row] = [row for row in rows if "o" in row]
    assert row.index("o") > row.index(".")
