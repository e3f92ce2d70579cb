import json
import runpy
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.builders import order
from tests.day.rig import cancel, ground, new, report
from tests.live.days import URGENT, full_day, town
from windswarm.cli import main

QUICK = ("--iterations", 2, "--islands", 1)


def run(*words, exit_code=0, **settings):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False, **settings)
    assert result.exit_code == exit_code, result.output
    return result


@pytest.fixture
def file(tmp_path):
    events = [
        new(order("n", 500)) | {"id": "one", "at_s": 10},
        cancel("\x1b[2J") | {"id": "two", "at_s": 1500},
    ]
    (path := tmp_path / "town.json").write_text(town(events=events).model_dump_json(exclude_none=True))
    return path


def test_simulate_prints_each_slice_and_writes_a_log_that_check_accepts(file, tmp_path):
    log = tmp_path / "day.json"
    output = run("simulate", file, "--out", log, *QUICK).stdout
    assert [line.split()[6] for line in output.splitlines() if "dynamism" in line] == [
        "preplan",
        "swarm",
        *["keep"] * 3,
    ]
    assert "two: rejected: unknown order" in output and "\x1b" not in output
    run("check", file, log)
    data = json.loads(log.read_text())
    data["slices"][2]["plan"]["sorties"][0]["stops"][0]["start_s"] += 1
    log.write_text(json.dumps(data))
    assert "commitment" in run("check", file, log, exit_code=1).stdout


def test_a_live_day_from_the_command_line(file, tmp_path, cluster, monkeypatch):
    monkeypatch.setenv("WINDSWARM_REDIS", cluster.url)
    day = run("day", "open", file, "--manual", *QUICK).stdout.strip()
    assert json.loads(run("day", "quote", day, json.dumps(order("q", 300)), "--json").stdout)["servable"]
    event = json.dumps(new(order("q", 300)) | {"id": "three"})
    assert "took 1 event" in run("day", "send", day, event).stdout
    assert "already received" in run("day", "send", day, "-", input=event).stdout
    (table := tmp_path / "events.csv").write_text("id,at_s,type,order_id\nfour,20,cancel_order,b\n")
    run("day", "send", day, table)
    assert "events   3" in run("day", "advance", day).stdout
    assert "arrival_s" in run("day", "order", day, "q").stdout
    assert run("day", "decisions", day).stdout.count("accepted") == 3
    assert "Served 3 of 3" in run("day", "plan", day).stdout
    assert json.loads(run("day", "status", day, "--json").stdout)["closed"] == 1
    booking = json.loads(run("day", "book", day, json.dumps(order("booked", 400)), "--json").stdout)
    assert booking["accepted"] and booking["start_s"] > 1000
    grounding = json.dumps(ground(booking["drone"]) | {"id": "five"})
    assert "five: accepted: grounded" in run("day", "send", day, grounding, "--now").stdout
    assert booking["drone"] not in run("day", "order", day, "booked").stdout
    lost = {"id": "six", "type": "drone_report", "drone": "quad-1", "x": 9e6, "y": 0}
    run("day", "send", day, json.dumps(lost), "--now")
    assert "n1  1000 s  warning  A report of quad-1 was rejected" in run("day", "notices", day).stdout
    assert "(seen by north desk at 1000 s)" in run("day", "ack", day, "n1", "--actor", "north desk").stdout
    assert json.loads(run("day", "notices", day, "--json").stdout)["acknowledged"]["actor"] == "north desk"
    assert "dynamism" in run("day", "advance", day, "--slice", 1).stdout
    assert json.loads(run("day", "status", day, "--json").stdout)["closed"] == 1
    assert "for 60 s" in run("day", "expire", day, "--keep", 60).stdout
    assert "not in the range" in run("day", "expire", day, "--keep", 0, exit_code=2).stderr
    run("day", "log", day, "--out", tmp_path / "log.json")
    run("check", file, tmp_path / "log.json")
    assert day in run("day", "list").stdout
    run("day", "delete", day, "--yes")
    assert "there is no day" in run("day", "plan", day, exit_code=2).stderr


def test_the_example_script_runs(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "live_day.py"), run_name="__main__")
    assert "accepted" in capsys.readouterr().out


def test_slices_are_shown_by_the_clock_if_the_day_has_a_start(tmp_path):
    (path := tmp_path / "town.json").write_text(town(start="2030-05-01T08:00:00+02:00").model_dump_json())
    lines = run("simulate", path, *QUICK).stdout.splitlines()
    assert [line.split()[0] for line in lines[:2]] == ["08:00:00", "08:16:40"]


def test_an_order_displaces_another_and_a_failed_event_is_an_error(tmp_path, cluster, monkeypatch):
    monkeypatch.setenv("WINDSWARM_REDIS", cluster.url)
    (file := tmp_path / "full.json").write_text(full_day().model_dump_json(exclude_none=True))
    day, urgent = run("day", "open", file, "--manual", *QUICK).stdout.strip(), json.dumps(URGENT)
    assert "accepted: False" in run("day", "book", day, urgent).stdout
    for verb in ("quote", "book", "book"):
        assert "displaced: paper" in run("day", verb, day, urgent, "--displace").stdout
    assert "accepted: True" in run("day", "book", day, urgent).stdout
    assert run("day", "log", day).stdout.count("displaced: paper") == 1

    monkeypatch.setattr("windswarm.day.events.news.ground_drone", lambda *_: 1 / 0)
    sent = run("day", "send", day, json.dumps(ground("quad-1") | {"id": "g"}), exit_code=1)
    assert "g: failed" in sent.stdout and "launches are held" in sent.stdout
    assert "'g' could not be decided" in sent.stderr
    run("day", "delete", day, "--yes")


def test_notices_are_acknowledged_all_or_none_and_a_replaced_one_is_not_over(file, cluster, monkeypatch):
    monkeypatch.setenv("WINDSWARM_REDIS", cluster.url)
    day = run("day", "open", file, "--manual", *QUICK).stdout.strip()
    for id, at_s, share in (("low", 20, 0.25), ("lower", 25, 0.12)):
        event = report("quad-2", at_s, 0, -900, battery_share=share) | {"id": id}
        run("day", "send", day, json.dumps(event), "--now")
    run("day", "ack", day, "n1", "n99", exit_code=2)
    told = run("day", "notices", day).stdout
    assert "(replaced by n" in told and "over at" not in told and "seen by" not in told
    assert "s1 r1" in run("day", "plan", day).stdout
    run("day", "delete", day, "--yes")
