import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.builders import order, scenario, wind
from tests.report.samples import dynamic_day, two_sorties
from windswarm import Client
from windswarm.cli import main

DATA = Path(__file__).parents[1] / "data"
SCENARIO, BARE_PLAN = DATA / "town-50.json", DATA / "town-50.plan.json"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)], catch_exceptions=False)


def page_data(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', Path(path).read_text("utf-8"))[1])


def test_a_saved_result_needs_nothing_else():
    two_sorties().write("monday.json")
    assert report("monday.json").exit_code == 0
    data = page_data("monday.html")
    assert (len(data["sorties"]), data["violations"]) == (2, [])


def test_a_bare_plan_is_explained_by_its_scenario():
    assert report(SCENARIO, BARE_PLAN, "--out", "page.html", "--out", "full.json").exit_code == 0
    cost = json.loads(BARE_PLAN.read_text())["totals"]["cost"]
    assert page_data("page.html")["totals"]["cost"] == pytest.approx(cost)
    assert json.loads(Path("full.json").read_text())["sorties"][0]["stops"][0]["battery_wh"] < 500


def test_a_bare_day_log_shows_what_each_slice_changed():
    day = dynamic_day()
    Path("day.json").write_text(day.scenario.model_dump_json())
    Path("log.json").write_text(day.model_dump_json(exclude={"scenario"}))
    assert report("day.json", "log.json").exit_code == 0
    slices = page_data("log.html")["slices"]
    assert [entry["added"] for entry in slices] == [["a"], ["b"], [], []]
    assert slices[1]["cost_change"] == pytest.approx(slices[1]["cost"] - slices[0]["cost"], abs=1e-3)


def test_a_plan_that_fails_the_checker_is_written_only_as_a_page_that_says_so():
    result = two_sorties()
    result.replace(totals=result.totals.replace(cost=1.0)).write("plan.json")
    outcome = report("plan.json", "--out", "plan.html", "--out", "plan.csv")
    assert outcome.exit_code == 1
    assert "states cost 1.0" in outcome.stderr
    assert "Not written" in outcome.stderr
    assert "states cost 1.0" in page_data("plan.html")["violations"][0]
    assert not Path("plan.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([BARE_PLAN], "does not hold its scenario"),
        (["missing.json"], "missing.json"),
        ([SCENARIO, "plan.json"], "does not belong to this scenario"),
        (["plan.json", "--out", "plan.pdf"], "extension"),
        (["plan.json", "--out", "plan.json"], "one of the files being read"),
        (["plan.json", "--round", "dimacs"], "need a SCENARIO"),
        ([SCENARIO, BARE_PLAN, "page.html"], "go after --out"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(arguments, cause):
    two_sorties().write("plan.json")
    outcome = report(*arguments)
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True), outcome.stderr
    assert [path.name for path in Path().iterdir()] == ["plan.json"]


def test_a_day_whose_only_fault_is_an_unsaved_sortie_is_written_with_its_alert():
    gale = {"id": "gale", "at_s": 100, "type": "wind_update", "wind": [wind(30, 0, 3600)]}
    day = scenario(order("a", 1000, earliest_s=3600, latest_s=3600), slices={"count": 2}, events=[gale])
    Client().simulate(day, iterations=1, islands=1).write("day.json")
    assert report("day.json", "--out", "day.csv", "--out", "day.html").exit_code == 1
    assert "ALERT" in Path("day.csv").read_text("utf-8")
    data = page_data("day.html")
    assert (data["valid"], data["violations"], bool(data["sorties"][0]["alert"])) == (False, [], True)
