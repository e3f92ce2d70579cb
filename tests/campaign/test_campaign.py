"""A small seeded part of `make campaign`, and that its own checks can fail."""

import json

import pytest

from tests.builders import drone_type, order, scenario
from tests.campaign.__main__ import run_case
from tests.campaign.days import case
from tests.campaign.shrink import shrunk
from tests.campaign.trial import Trial
from windswarm import Client
from windswarm.rehearsal.world import World

# The first few, and then each that has found a fault.
SEEDS = [*range(16), 23, 72, 85, 129, 240, 297, 305, 315, 356, 1021, 1145, 1379, 1486]
SEEDS += [1504, 1512, 2014, 2235, 2279, 2524, 200119, 200351, 200663]
SEEDS += [15731210, 15732148]


@pytest.fixture(scope="module")
def client():
    with Client() as client:
        yield client


def as_case(day):
    given = day.model_dump(mode="json", exclude_unset=True)
    return {"scenario": given, "world": World.exact(report_s=100).model_dump(), "strategy": "insertion"}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_day(client, seed):
    assert Trial(client, case(seed)).run() == []


def test_a_wrong_refusal_is_found_shrunk_and_can_be_run(client, monkeypatch, tmp_path, capsys):
    events = [
        {"id": "n", "at_s": 50, "type": "new_order", "order": order("n", 900)},
        {"id": "g", "at_s": 90, "type": "ground_drone", "drone": "quad-2"},
    ]
    slices = {"count": 1, "respond": "at_once"}
    failing = as_case(scenario(order("a", 500), fleet=[drone_type(count=2)], slices=slices, events=events))
    assert Trial(client, failing).run() == []
    monkeypatch.setattr("windswarm_shared.limits.MAX_ORDERS", 0)
    small = shrunk(client, failing, "no_room")
    assert "orders" not in small["scenario"] and [one["id"] for one in small["scenario"]["events"]] == ["n"]
    (tmp_path / "case.json").write_text(json.dumps(small))
    assert run_case(tmp_path / "case.json") and "'n' has no place" in capsys.readouterr().out


def test_a_matching_report_that_changes_the_plan_is_found(client, monkeypatch):
    monkeypatch.setattr("windswarm.day.telemetry.Listener.agreeing", lambda *_: None)
    monkeypatch.setattr("windswarm.day.adoption.changes", lambda *_: {"path"})
    failures = Trial(client, as_case(scenario(order("a", 2000), slices={"count": 1}))).run()
    assert "matching_report" in {failure.kind for failure in failures}
