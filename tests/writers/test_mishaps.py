"""Lost, failed, turned and confirmed, in the schedule, the GeoJSON and the terminal."""

import json

from pytest import approx

from tests.builders import scenario
from tests.day.rig import QUICK
from tests.live.test_commands import run
from tests.readers.starter import notes
from tests.report.mishaps import EVENTS, PROOF, before_the_mishaps, mishaps, numbered, silence
from tests.writers.test_schedule import csv_rows, sheets
from windswarm import Client
from windswarm.cli.day_display import show_day, show_slice
from windswarm.cli.display import show_plan
from windswarm.results import Result
from windswarm.writers.flown import Flown
from windswarm_shared.geo.projection import Projection


def rows_of(drone, folder):
    return [row for row in csv_rows(mishaps(), folder) if row["drone"] == drone]


def test_a_lost_sortie_never_lands(tmp_path):
    _, stop, end = rows_of("crashed-1", tmp_path)
    assert (stop["order"], stop["confirmed_s"], stop["proof"]) == ("signed", 205, PROOF)
    assert (end["action"], end["depot"], end["note"]) == ("lost_drone", "", "lost at 250 s; aboard: gone")
    assert (end["time_s"], end["x"], end["y"]) == approx((250, 4000, 1000))


def test_a_turned_sortie_has_no_stop_and_brings_its_parcel_back(tmp_path):
    _, landing = rows_of("turned-1", tmp_path)
    assert landing["time_s"] == approx(200)
    assert landing["note"] == "carried back undelivered: anyway (delivered after all)"


def test_a_battery_runs_down_from_what_it_launched_with(tmp_path):
    launch, stop, landing = (row["battery_wh"] for row in rows_of("drained-1", tmp_path))
    assert launch == 420 > stop > landing


def test_each_order_without_a_stop_has_its_own_fate(tmp_path):
    rows = {row["order"]: row for row in csv_rows(mishaps(), tmp_path) if not row["drone"]}
    assert {order: row["action"] for order, row in rows.items()} == {
        "anyway": "delivered",
        "gone": "lost",
        "refused": "failed",
        "waiting": "unserved",
        "": "failed_event",
    }
    assert rows["anyway"]["proof"] == "'=4711" and "launches are held" in rows["waiting"]["note"]


def test_what_was_delivered_is_not_on_the_sheet_of_what_is_not_served(tmp_path):
    tables = sheets(mishaps(), tmp_path)
    assert "anyway" not in [row["order"].value for row in tables["Not served"]]
    proofs = [row["proof"] for row in tables["Schedule"] if row["proof"].value]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in proofs] == [
        (PROOF, "s", None),
        ("=4711", "s", None),
    ]


def test_the_geojson_ends_a_lost_sortie_where_it_was(tmp_path):
    mishaps().write(path := tmp_path / "day.geojson")
    features = json.loads(path.read_text())["features"]
    found = {(each["properties"]["kind"], each["properties"].get("drone")): each for each in features}
    sortie, end = found["sortie", "crashed-1"], found["lost_drone", "crashed-1"]
    assert sortie["properties"]["lost_s"] == 250 and "landing_s" not in sortie["properties"]
    assert sortie["geometry"]["coordinates"][-1] == approx(end["geometry"]["coordinates"]) == [4000, 1000]
    assert found["sortie", "drained-1"]["properties"]["launch_wh"] == 420
    assert found["sortie", "turned-1"]["properties"]["carried_back"] == ["anyway"]
    assert {("lost", None), ("failed", None), ("delivered", None), ("failed_event", None)} <= found.keys()


def test_the_terminal_tells_each_fate(capsys, tmp_path):
    log = mishaps()
    for entry in log.slices:
        show_slice(log.scenario, entry)
    show_day(log)
    show_plan(Result.of(log.plan, Flown(log, log.scenario).scenario))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    for told in (
        "e6: failed: a fault in windswarm: ZeroDivisionError",
        "0 deferred, 1 failed. Orders: 3 served (2 confirmed) in 4 sorties, 1 unserved, 1 lost, 1 failed,",
        "Lost: gone: its parcel was aboard crashed-1",
        "Failed: refused: its stop failed at 200 s: =a dog",
        "crashed-1 0 s lost 5.00",
        "frugal; launches with 420 Wh",
        "Served 3 of 6 orders in 4 sorties on 4 drones, 1 lost, 1 failed.",
    ):
        assert any(told in line for line in lines), told
    log.write(path := tmp_path / "day.json")
    assert "Valid: 4 sorties, 1 unserved, 1 lost, 1 failed." in run("check", path).stdout


def test_a_lost_or_turned_sortie_gets_no_mission_and_one_on_a_part_charge_says_so(tmp_path):
    given, plane = before_the_mishaps().model_dump(exclude_none=True), Projection(52.5, 13.4)
    for place in (*given["depots"], *given["orders"]):
        place["lat"], place["lon"] = plane.to_lat_lon(place.pop("x"), place.pop("y"))
    with Client() as client:
        log = client.simulate(scenario(**given | {"events": numbered(EVENTS[:-1])}), **QUICK)
    with notes() as told:
        log.write_missions(tmp_path)
    refusals = {line.split()[3]: line.partition("no mission: ")[2] for line in told if "no mission" in line}
    assert refusals["crashed-1"] == "its drone was lost" and "has launched" in refusals["turned-1"]
    listed = json.loads((tmp_path / "missions.json").read_text())["sorties"]
    assert [(one["drone"], one.get("launch_wh")) for one in listed] == [
        ("drained-1", 420),
        ("drained-1", None),
    ]


def test_the_terminal_calls_nothing_served_that_a_silent_drone_has_not_shown(capsys):
    log = silence()
    for entry in log.slices:
        show_slice(log.scenario, entry)
    show_day(log)
    printed = capsys.readouterr().out
    for told in (
        "OVERDUE: quad-1",
        "Orders: 1 served and 1 unconfirmed in 1 sortie",
        "Unconfirmed: assumed\n",
    ):
        assert told in printed
