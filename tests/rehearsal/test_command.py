"""`windswarm rehearse`, for a file and for a day on a server."""

import json

import pytest

from tests.builders import depot, order, scenario
from tests.cli.conftest import run as run
from tests.rehearsal.test_fleet import SLICES, there_and_back
from tests.server.serving import TOKEN, as_json, open_day, serving
from windswarm import read_result


@pytest.fixture
def file(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(as_json(there_and_back())))
    return "day.json"


def test_it_prints_what_broke_and_writes_the_log(run, file):
    done = run(f"rehearse {file} --iterations 2 --world power=1.1 --world lost=1 --out log.json")
    assert done.exit_code == 0 and "in its reserve of 20%" in done.output
    assert "Faults in windswarm: none" in done.output and read_result("log.json").ended


def test_a_fault_in_windswarm_fails_it(run, file, monkeypatch):
    monkeypatch.setattr("windswarm.day.events.observations.record_report", lambda *_: 1 / 0)
    done = run(f"rehearse {file} --iterations 2 --world power=1.5")
    assert done.exit_code == 1 and "could not be decided" in done.output


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "either FILE or --day"),
        ("day.json --world powr=1", "powr"),
        ("day.json --world power", "power=1.1"),
        ("day.json --world report_s=0", "report_s"),
        ("day.json --out log.sol", ".sol"),
        ("--day monday", "--server or --redis"),
        ("--day monday --seconds 1", "takes neither"),
        ("--day monday --server 127.0.0.1", "http://"),
    ],
)
def test_bad_input_is_named(run, file, words, cause, monkeypatch):
    monkeypatch.setenv("WINDSWARM_API_TOKEN", TOKEN)
    done = run(f"rehearse {words}")
    assert done.exit_code == 2 and cause in done.output


def test_on_a_server_it_flies_what_a_shop_books(run, monkeypatch):
    monkeypatch.setenv("WINDSWARM_API_TOKEN", TOKEN)
    day = scenario(depots=[depot(close_s=1500)], slices=SLICES | {"count": 1})
    with serving() as http:
        real, rehearsed = open_day(http, day), open_day(http, day, manual=False, speed=200)
        assert http.post(f"{rehearsed}/book", json=order("a", 2000, release_s=900)).json()["accepted"]
        flown = run(f"rehearse --server {http.base_url} --day {rehearsed.split('/')[-1]} --world lost=0")
        assert flown.exit_code == 0 and "1 order delivered" in flown.output
        assert http.get(f"{rehearsed}/orders/a").json()["confirmed"]
        refused = run(f"rehearse --server {http.base_url} --day {real.split('/')[-1]}")
        assert refused.exit_code == 2 and "real drones" in refused.output
        assert http.get(real).json()["events"] == 0
