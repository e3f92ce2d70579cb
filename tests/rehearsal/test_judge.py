"""Break the planner and its checker together. The rehearsal must still find it wrong."""

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.rehearsal.test_fleet import PARK, SLICES, kinds, rehearsed, there_and_back


@pytest.fixture(autouse=True)
def _unchecked(monkeypatch):
    monkeypatch.setattr("windswarm.day.decide._require_valid", lambda *_: None)


@pytest.mark.parametrize(
    ("handler", "event", "reason"),
    [
        ("ground_drone", {"type": "ground_drone", "drone": "quad-1"}, "grounded"),
        ("update_wind", {"type": "wind_update", "wind": [wind(15, 0)]}, "15 m/s"),
        ("close_airspace", {"type": "close_airspace", "zone": PARK}, "park"),
    ],
)
def test_a_launch_into_known_news(handler, event, reason, monkeypatch):
    fleet, events = [drone_type(max_wind_mps=12)], [{"id": "e", "at_s": 50} | event]
    day = scenario(order("a", 4000, release_s=300), fleet=fleet, slices=SLICES, events=events)
    assert rehearsed(day).faults == []
    monkeypatch.setattr(f"windswarm.day.events.news.{handler}", lambda *_: None)
    first, *others = rehearsed(day).faults
    assert first.kind == "unsafe_launch" and reason in first.message and set(kinds(others)) == {"invalid_log"}


def test_a_drone_that_is_not_turned(monkeypatch):
    monkeypatch.setattr("windswarm.day.recovery.ladder.uncommitted", lambda model, launched, now_s: launched)
    assert "not_turned" in kinds(rehearsed(there_and_back(), power=1.5).faults)


def test_an_order_that_is_called_served_on_the_clock_alone(monkeypatch):
    day, world = there_and_back(slices={"silent_s": 60}), {"power": 4, "lost": 1}
    assert rehearsed(day, **world).faults == []
    monkeypatch.setattr("windswarm.day.state.DayState.silent_s", None)
    monkeypatch.setattr("windswarm.day.events.observations.record_loss", lambda *given: given[2])
    assert "wrong_status" in kinds(rehearsed(day, **world).faults)


def test_an_event_that_raises(monkeypatch):
    monkeypatch.setattr("windswarm.day.events.observations.record_delivery", lambda *_: 1 / 0)
    assert kinds(rehearsed(there_and_back()).faults) == ["failed_event"]
