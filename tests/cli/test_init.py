from pathlib import Path

from tests.readers.weather import as_csv, forecast
from windswarm import read_result


def test_the_commands_that_init_suggests_work_as_printed(run):
    lines = [
        line.strip() for line in run("init 'my day'").stdout.splitlines() if line.startswith("  windswarm ")
    ]
    assert len(lines) == 2
    for line in lines:
        outcome = run(line.removeprefix("windswarm ").replace("--seconds 2", "") + " --iterations 5")
        assert outcome.exit_code == 0
        assert "Note" not in outcome.stderr
        assert "rejected:" not in outcome.stdout
        assert "unserved:" not in outcome.stdout.lower()
    assert Path("report.html").exists()
    assert Path("day.html").exists()


def test_from_init_and_a_forecast_for_another_date_to_a_plan(run):
    run("init --date 2025-06-02")
    Path("forecast.csv").write_text(as_csv(forecast("km/h")), encoding="utf-8")
    line = "plan scenario.json --orders orders.csv --wind forecast.csv --seconds 0.1 --out plan.json"
    assert "--date 2024-11-14" in run(line).stderr
    assert run(f"{line} --date 2024-11-14").exit_code == 0
    plan = read_result("plan.json")
    assert not plan.unserved
    assert plan.sorties[0].launch_time.isoformat().startswith("2024-11-14T")


def test_the_starter_day_answers_at_once_and_prices_waiting(run):
    run("init")
    tables = "--orders orders.csv --events events.csv"
    assert ", waiting " in run(f"simulate scenario.json {tables} --iterations 1 --out log.json").stdout
    assert run("check log.json").exit_code == 0
    assert sum(bool(entry.at_once) for entry in read_result("log.json").slices) == 6


def test_init_overwrites_nothing(run):
    Path("orders.csv").write_text("mine")
    assert run("init").exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
