"""The examples do what the docs say of them."""

import json
from pathlib import Path

import pytest

from tests.readers.starter import quiet
from windswarm import Client, read_scenario

ROOT = Path(__file__).parents[1]
CLINICS = ROOT / "examples" / "clinics"
DATA = ROOT / "coordinator" / "windswarm" / "data"


@pytest.mark.parametrize("path", [DATA / "demo.json", *sorted(ROOT.glob("examples/*/scenario.json"))])
def test_each_allows_the_autopilots_the_times_that_init_does(path):
    def allowances(path):
        day = json.loads(path.read_text())
        return {
            (kind["takeoff_s"], kind["touchdown_s"], day["separation"]["buffer_s"]) for kind in day["fleet"]
        }

    assert allowances(path) == allowances(DATA / "starter" / "scenario.json")


@quiet
def test_the_cold_box_goes_to_the_most_urgent_of_the_clinics():
    tables = {name: CLINICS / f"{name}.csv" for name in ("orders", "events")}
    with Client() as client:
        log = client.simulate(read_scenario(CLINICS / "scenario.json", **tables), iterations=2, islands=1)
    cold = {stop.key: stop for s in log.plan.sorties if s.drone == "cooler-1" for stop in s.stops}
    assert {("blood-north", "collect"), ("biopsy-south", "collect")} <= cold.keys()
    assert cold["insulin-south", None].window == 1
    assert [entry.order for entry in log.plan.unserved] == ["vaccines-west"]
