import json
import re

import pytest
from click.testing import CliRunner

from tests.missions.days import PARK, day, planned, real_day, sortie
from windswarm import Client, read_result
from windswarm.cli import main
from windswarm.missions.autopilots import AUTOPILOTS


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def missions(*words):
    return CliRunner().invoke(main, ["missions", *words], catch_exceptions=False)


def test_a_saved_result_and_a_bare_plan_give_the_same_missions(tmp_path):
    planned(day()).write("saved.json")
    (tmp_path / "day.json").write_text(day().model_dump_json())
    (tmp_path / "bare.json").write_text(json.dumps({"sorties": [sortie("quad-1", 0, east=300, north=500)]}))

    assert "Wrote 1 mission " in missions("saved.json").output
    assert missions("bare.json").exit_code == 2
    assert missions("day.json", "bare.json", "--out", "bare").exit_code == 0
    assert (tmp_path / "missions/missions.json").read_text() == (tmp_path / "bare/missions.json").read_text()


def test_the_command_names_the_parameters_and_the_closest_approach(tmp_path):
    planned(real_day(no_fly=[]), sortie("quad-1", 0, east=300), sortie("quad-2", 60, north=300)).write(
        "saved.json"
    )
    outcome = missions("saved.json", "--autopilot", "px4", "--release", "gripper")
    assert (
        "Wrote 2 missions " in outcome.stdout and "Load the parameters first: quad.params." in outcome.stdout
    )
    assert re.search(
        r"Closest approach: \d+.\d m between sortie 1 of quad-1 and sortie 1 of quad-2", outcome.stdout
    )
    assert "drones pass within 50 m" in outcome.stderr and "No item releases" not in outcome.stdout


def test_a_plan_that_fails_the_check_exits_with_1(tmp_path):
    planned(day(), sortie("quad-1", 0, east=1, north=500)).write("saved.json")
    outcome = missions("saved.json")
    assert (outcome.exit_code, "fails the check" in outcome.stderr) == (1, True)
    assert not (tmp_path / "missions").exists()


def test_a_day_log_is_flown_to_where_its_orders_ended_up(tmp_path):
    move = {"id": "e", "at_s": 10, "type": "change_order", "order_id": "north", "set": {"lat": 52.49}}
    east, north = day().orders
    scenario = day(orders=[east, north.replace(release_s=4000)], events=[move], slices={"count": 4})
    with Client() as client:
        client.simulate(scenario, iterations=5, islands=1).write("log.json")

    assert missions("log.json", "--hand-over", "land").exit_code == 0
    items = [
        i for p in tmp_path.glob("missions/*.plan") for i in json.loads(p.read_text())["mission"]["items"]
    ]
    landings = {tuple(item["params"][4:6]) for item in items if item["command"] == 21}
    assert landings == {(52.5, 13.4), (52.5, 13.43), (52.49, 13.43)}


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_day_of_init_allows_for_either_autopilot(autopilot):
    CliRunner().invoke(main, ["init"])
    tables = "--orders orders.csv --wind wind.csv"
    CliRunner().invoke(main, f"plan scenario.json {tables} --iterations 5 --out plan.json")
    outcome = missions("plan.json", "--autopilot", autopilot)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    (planned_kind,) = read_result("plan.json").scenario.fleet
    flying = AUTOPILOTS[autopilot].flying(planned_kind)
    assert flying.takeoff_s + AUTOPILOTS[autopilot].arming_s <= planned_kind.takeoff_s
    assert flying.touchdown_s <= planned_kind.touchdown_s


def test_planning_names_the_zones_that_have_no_margin(tmp_path):
    (path := tmp_path / "day.json").write_text(
        day(no_fly=[PARK | {"margin_m": 0}]).model_dump_json(exclude_none=True)
    )
    outcome = CliRunner().invoke(main, ["plan", str(path), "--iterations", "2", "--islands", "1"])
    assert outcome.exit_code == 0 and "zone 'park' has no margin" in outcome.stderr
