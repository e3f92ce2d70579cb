"""News that is stale, and events whose decision raises."""

import pytest

from tests.builders import order, wind
from tests.day.rig import QUICK, close_box, forecast, ground, new, reopen, restore
from tests.day.test_cases import case, replayed
from tests.live.days import faults, town
from windswarm import Client


@pytest.fixture
def client():
    with Client() as client:
        yield client


def send(day, id, at_s, event, now=True):
    day.send({"id": id, "at_s": at_s} | event, now=now)
    return {decision.event: decision for decision in day.decisions()}.get(id)


@pytest.mark.parametrize(
    ("newer", "older"),
    [
        (forecast(wind(15, 0)), forecast(wind(0, 0))),
        (ground("q-1"), restore("q-1")),
        ({"type": "recall_drone"}, restore("q-1")),
        (close_box(-50, -2050, 50, -1950), reopen()),
    ],
)
@pytest.mark.parametrize("waits", [False, True])
def test_older_news_does_not_undo_newer(client, newer, older, waits):
    day = client.open_day(case("stale-news"), manual=True, **QUICK)
    send(day, "newer", 900, newer)
    if waits:  # It comes after its own slice has closed.
        day.advance()
    send(day, "older", 300, older, now=not waits)
    day.advance()
    assert day.decisions()[-1].outcome == "rejected" and "stale" in day.decisions()[-1].reason
    assert day.order("c").state == "unserved" and faults(day) == []


def test_older_news_on_another_subject_stands(client):
    day = client.open_day(town(), manual=True, **QUICK)
    send(day, "wind", 900, forecast(wind(2, 0)))
    send(day, "one", 900, ground("quad-1"))
    assert send(day, "other", 300, ground("quad-2")).outcome == "accepted"


def test_a_zone_as_large_as_a_number_can_be_does_not_keep_a_grounding_out():
    log = replayed(case("event-that-raises"), "auto")
    assert [decision.outcome for decision in log.slices[1].decisions] == ["accepted"] * 2
    assert log.plan.sorties == []


def breaks(monkeypatch, handler):
    monkeypatch.setattr(f"windswarm.day.events.{handler}", lambda *_: 1 / 0)


@pytest.mark.parametrize("now", [True, False])
def test_an_event_that_raises_fails_alone_and_the_day_goes_on(client, monkeypatch, caplog, now):
    day = client.open_day(town(), manual=True, **QUICK)
    breaks(monkeypatch, "orders.new_order")
    send(day, "first", 300, ground("quad-1"), now)
    send(day, "bad", 400, new(order("n", 500)), now)
    send(day, "last", 500, forecast(wind(2, 0)), now)
    day.advance()
    assert [one.outcome for one in day.decisions()] == ["accepted", "failed", "accepted"]
    [alarm] = day.notices()
    assert (alarm.kind, alarm.severity, alarm.event) == ("failed_event", "alarm", "bad")
    assert (day.order("n").state, day.order("b").state) == ("failed", "planned")
    assert "ZeroDivisionError" in caplog.text and faults(day) == []


@pytest.mark.parametrize(
    ("handler", "event"),
    [
        ("news.update_wind", forecast(wind(30, 0))),
        ("news.close_airspace", close_box(0, 900, 100, 1000)),
        ("news.ground_drone", ground("quad-1")),
        ("observations.record_recall", {"type": "recall_drone"}),
    ],
)
def test_after_urgent_news_has_failed_nothing_launches_until_a_person_has_seen_it(
    client, monkeypatch, handler, event
):
    day = client.open_day(town(), manual=True, **QUICK)
    breaks(monkeypatch, handler)
    assert send(day, "bad", 50, event).outcome == "failed"
    day.advance()
    assert day.order("a").state == "served" and "launches are held" in day.order("b").reason
    assert "launches are held" in day.book(order("n", 500)).reason
    [alarm] = [notice for notice in day.notices() if notice.severity == "alarm"]
    assert not day.acknowledge(alarm.id).is_open
    assert day.order("b").state == "planned" and day.book(order("m", 500)).accepted and faults(day) == []


def test_by_a_clock_a_recall_waits_for_no_boundary(client):
    day = client.open_day(town(), **QUICK)
    day.send({"id": "g", "type": "ground_drone", "drone": "q-1"})
    assert day.decisions() == []
    day.send({"id": "r", "type": "recall_drone"})
    assert [(one.event, one.outcome) for one in day.decisions()] == [("r", "accepted")]
