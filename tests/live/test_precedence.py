"""On a large day, news that stops a drone waits for no search, and for no other news."""

import gc
import threading
from contextlib import contextmanager

import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.cluster.fixtures import eventually
from tests.day.rig import QUICK, ground, restore
from tests.live.days import faults
from windswarm.live import deciding, precedence, writing
from windswarm_shared.check.day import check_day
from windswarm_shared.store import days

WIND = {"type": "wind_update", "wind": [wind(1, 90)]}


@pytest.fixture(autouse=True)
def every_day_is_large(monkeypatch):
    monkeypatch.setattr(precedence, "LARGE_FLEET", 0)


def opened(client, drones=3, manual=True, respond="at_once"):
    """`low` and `high` are due at the same moment on opposite sides, so each needs a drone."""
    when = {"earliest_s": 2000, "latest_s": 2000, "max_early_s": 0, "max_late_s": 0}
    day = scenario(
        order("low", 3000, **when),
        order("high", -3000, priority=1, **when),
        depots=[depot(close_s=4000)],
        fleet=[drone_type(count=drones)],
        slices={"count": 2, "respond": respond},
    )
    day = client.open_day(day, manual=manual, **QUICK)
    return day, day.order("high").drone


def causes(entry):
    return {one.order: one.cause for one in entry.plan.unserved}


@contextmanager
def held_up(monkeypatch, name, is_slow):
    """Each such call of `deciding`'s function, in this process, lasts until the block ends."""
    began, may_end, real = threading.Event(), threading.Event(), getattr(deciding, name)

    def slow(state, events, *more):
        if is_slow(events):
            began.set()
            may_end.wait(60)
        return real(state, events, *more)

    monkeypatch.setattr(deciding, name, slow)
    try:
        yield began
    finally:
        may_end.set()


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
@pytest.mark.parametrize("kind", ["ground_drone", "recall_drone", "lost_drone"])
def test_a_stop_is_stored_first_and_its_orders_are_then_placed_unasked(client, kind, respond):
    day, drone = opened(client, respond=respond)
    day.send({"id": "stop", "type": kind, "drone": drone, "at_s": 10}, now=True)
    eventually(lambda: day.order("high").state == "planned")
    assert [causes(entry) for entry in day.slices()] == [{}, {"high": "replanning"}, {}]
    assert day.order("high").drone != drone and faults(day) == []
    assert "unserved" not in [notice.kind for notice in day.notices()]


def test_a_stranded_order_takes_the_place_of_a_lower_one_as_it_would_have_at_once(client):
    day, drone = opened(client, drones=2)
    day.send(ground(drone) | {"id": "stop", "at_s": 10})
    eventually(lambda: day.order("high").state == "planned")
    assert causes(day.slices()[-1]) == {"low": "fleet_full"}
    assert [notice.order for notice in day.notices()] == ["low"] and faults(day) == []


@pytest.mark.parametrize("client", ["in-process"], indirect=True)
@pytest.mark.parametrize("booked", [True, False])
def test_a_new_order_cannot_take_the_place_that_a_stranded_one_needs(client, booked, monkeypatch):
    day, drone = opened(client)
    rival = order("rival", 0, 3000, earliest_s=2000, latest_s=2000, max_early_s=0, max_late_s=0, priority=2)
    monkeypatch.setattr(deciding, "place_stranded", lambda day: False)
    day.send(ground(drone) | {"id": "stop", "at_s": 10})
    assert (day.order("high").pool, day.order("high").state) == ("pending", "awaiting")
    if booked:
        day.book(rival)
    else:
        day.send({"id": "new", "type": "new_order", "order": rival, "at_s": 11})
    assert [day.order(name).state for name in ("high", "low", "rival")] == ["planned", "planned", "rejected"]
    assert faults(day) == []


@pytest.mark.parametrize("client", ["in-process"], indirect=True)
@pytest.mark.parametrize("manual", [True, False])
@pytest.mark.parametrize("news", [WIND, restore("quad-3")])
def test_a_stop_overtakes_news_that_is_being_decided(client, news, manual, monkeypatch):
    day, drone = opened(client, manual=manual)
    with held_up(monkeypatch, "decide_sent", lambda events: events[0].id == "slow") as began:
        (sender := threading.Thread(target=day.send, args=[news | {"id": "slow"}])).start()
        assert began.wait(60)
        day.send(ground(drone) | {"id": "stop"})
        assert [one.event for one in day.decisions()] == ["stop"]
    sender.join()
    eventually(lambda: day.order("high").state == "planned" and len(day.decisions()) == 2)
    assert {one.outcome for one in day.decisions()} == {"accepted"} and faults(day) == []


def test_a_restore_that_came_first_does_not_undo_a_recall(client):
    day, drone = opened(client)
    day.send(restore(drone) | {"id": "r", "at_s": 10}, {"id": "all", "type": "recall_drone", "at_s": 10})
    eventually(lambda: day.order("high").state == "unserved")
    assert day.plan().sorties == [] and faults(day) == []


def test_on_a_manual_day_a_stop_does_not_go_before_its_time(client):
    day, drone = opened(client)
    day.send(WIND | {"id": "wind", "at_s": 10}, ground(drone) | {"id": "stop", "at_s": 20})
    assert [entry.at_s for entry in day.slices()[1:3]] == [10, 20]


def test_a_manual_day_places_what_is_stranded_before_its_time_moves_on(client):
    day, drone = opened(client)
    later = {"id": "later", "type": "recall_drone", "at_s": 3900}
    day.send(
        ground(drone) | {"id": "stop", "at_s": 10}, ground("quad-3") | {"id": "too", "at_s": 1990}, later
    )
    day.advance(slice=2)
    assert [(entry.at_s, causes(entry)) for entry in day.slices()[1:3]] == [
        (10, {"high": "replanning"}),
        (10, {}),
    ]
    assert day.order("high").state == "served" and faults(day) == []


@pytest.mark.parametrize("client", ["in-process"], indirect=True)
def test_no_garbage_is_collected_while_a_stop_is_decided(client, monkeypatch):
    day, drone = opened(client)
    with held_up(monkeypatch, "decide_sent", bool) as began:
        (sender := threading.Thread(target=day.send, args=[ground(drone) | {"id": "stop"}])).start()
        assert began.wait(60) and not gc.isenabled()
    sender.join()
    assert gc.isenabled()


def test_the_checker_lets_only_a_stop_leave_an_order_untried(client):
    day, _ = opened(client, drones=1)
    day.send(WIND | {"id": "wind", "at_s": 10})
    log = day.log()
    first, entry = log.slices
    untried = entry.plan.replace(unserved=[one.replace(cause="replanning") for one in entry.plan.unserved])
    verdict = check_day(day.scenario, log.replace(slices=[first, entry.replace(plan=untried)]))
    assert [kind for kind, _ in verdict.violations] == ["broken_promise"]


def test_a_stop_goes_before_other_urgent_writers(store):
    (storage := days.RedisDayStorage(store, "d")).create("setup", "state", None)
    tokens = "one", "!wind", "!!a", "!!b", "!wind", "one"
    assert [storage.queue(token, 600, 600) for token in tokens] == [0, 0, 0, 1, 2, 3]


@pytest.mark.parametrize("client", ["in-process"], indirect=True)
def test_a_stream_of_stops_cannot_keep_the_wind_out(client, monkeypatch):
    day, _ = opened(client)
    tokens, append = [], day._day.storage.append

    def overtaken(entry, token=""):
        tokens.append(token)
        return append(entry, token) if token.startswith(days.FIRST) else "stale"

    monkeypatch.setattr(day._day.storage, "append", overtaken)
    day.send(WIND | {"id": "wind", "at_s": 10})
    assert len(tokens) > writing.MOST_OVERTAKEN and [one.event for one in day.decisions()] == ["wind"]
