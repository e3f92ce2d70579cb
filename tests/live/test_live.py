"""Live days through the client: the same tests in this process and on a real cluster."""

import signal
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from tests.builders import order
from tests.cluster.fixtures import eventually
from tests.day.rig import QUICK, cancel, change, new, outcomes
from tests.live.days import faults, town
from windswarm import Client, InputError, WindswarmError
from windswarm_shared import limits
from windswarm_shared.store.jobs import recent_jobs


def test_a_day_from_opening_to_closing(client):
    day = client.open_day(town(), manual=True, **QUICK)
    event = new(order("n", 500, release_s=1500)) | {"id": "one"}
    assert (day.send(event), day.send(event, event)) == (1, 0)
    assert (day.order("n").pool, day.order("b").pool) == ("new", "pending")
    assert outcomes(day.advance()) == ["accepted"]
    day = client.day(day.id)
    assert (day.order("a").state, day.order("n").state) == ("served", "planned")
    [stop] = [stop for sortie in day.plan().sorties for stop in sortie.stops if stop.order == "n"]
    assert day.order("n").arrival_s == stop.arrival_s and faults(day) == []
    day.send(event, cancel("n") | {"id": "two"}, new(order("heavy", 9, delivery_kg=50)) | {"id": "three"})
    day.advance()
    day.advance()
    day.send(new(order("late", 9)) | {"id": "four"})
    day.advance()
    assert [(d.event, d.outcome) for d in day.decisions()] == [
        ("one", "accepted"),
        ("two", "accepted"),
        ("three", "rejected"),
        ("four", "deferred"),
    ]
    assert [day.order(name).state for name in ("n", "heavy", "late")] == ["cancelled", "rejected", "deferred"]
    assert day.status().ended and faults(day) == [] and day.send(event) == 0
    for too_late in (day.advance, lambda: day.send(cancel("a") | {"id": "five"})):
        with pytest.raises(InputError, match="has closed"):
            too_late()


def test_a_manual_day_flies_what_the_simulation_does(client):
    events = [
        new(order("n", 500, 500)) | {"id": "early", "at_s": -5},
        change("b", latest_s=None, max_late_s=None) | {"id": "open-ended", "at_s": 1000},
    ]
    day = client.open_day(town(events=events), manual=True, **QUICK)
    while not day.status().ended:
        day.advance()
    simulated = client.simulate(town(events=events), **QUICK)
    assert [len(entry.decisions) for entry in simulated.slices] == [1, 0, 1, 0, 0]
    assert day.log().plan.sorties == simulated.plan.sorties
    assert day.log().scenario == simulated.scenario
    assert next(o for o in day.plan().scenario.orders if o.id == "b").latest_s is None


def test_an_event_that_arrives_during_a_replan_goes_to_the_next_slice(client):
    day = client.open_day(town(), manual=True, seconds=0.3, islands=1, strategy="swarm")
    day.send(new(order("n", 500)) | {"id": "first"})
    with suppress(TimeoutError):
        day.advance(timeout=0)
    day.send(new(order("m", 600)) | {"id": "second", "at_s": 900})
    assert [[d.event for d in entry.decisions] for entry in (day.wait(1), day.advance())] == [
        ["first"],
        ["second"],
    ]
    assert day.log().scenario.events[1].at_s == 1000 and faults(day) == []


def test_the_clock_closes_the_slices(client):
    event = new(order("n", 500)) | {"id": "one", "at_s": 10}
    day = client.open_day(town(events=[event]), speed=4000, **QUICK)
    day.wait(timeout=60)
    assert len(day.slices()) == 5 and len(day.decisions()) == 1 and faults(day) == []


def test_a_day_opened_late_plans_from_now_and_catches_up(client):
    start = datetime.now(UTC) - timedelta(seconds=1500)
    day = client.open_day(town(start=start), **QUICK)
    day.wait(1, timeout=60)
    assert min(sortie.launch_s for sortie in day.plan().sorties) > 1500
    assert day.status().next_boundary_time == start + timedelta(seconds=2000)
    day.send(cancel("b") | {"id": "one"})
    assert day.advance().at_s == 2000 and 1500 < day.log().scenario.events[0].at_s < 2000
    assert faults(day) == []


@pytest.mark.parametrize(("wait_per_s", "earliest_s"), [(0, 1200), (0.02, 0)])
def test_a_quote_is_what_sending_the_order_would_cost_and_changes_nothing(client, wait_per_s, earliest_s):
    day = client.open_day(town(costs={"wait_per_s": wait_per_s}), manual=True, strategy="insertion", **QUICK)
    before, wanted = day.log(), order("n", -700, earliest_s=earliest_s, latest_s=1200)
    quote = day.quote(wanted, now=not wait_per_s)
    assert "payload" in day.quote(wanted | {"delivery_kg": 50}).reason
    assert day.log() == before and day.status().events == 0
    day.send(new(wanted) | {"id": "one"})
    assert day.advance().plan.totals.cost == approx(before.plan.totals.cost + quote.extra_cost)
    assert (quote.servable, quote.start_s) == (True, approx(day.order("n").start_s))


def test_a_bad_event_is_refused_with_the_ones_sent_along(client, monkeypatch):
    day, good = client.open_day(town(), manual=True, **QUICK), cancel("b") | {"id": "good"}
    with pytest.raises(InputError, match="unknown depot 'hbu'"):
        day.send(good, new(order("n", 1, depot="hbu")) | {"id": "bad"})
    monkeypatch.setattr(limits, "MAX_EVENTS", 1)
    with pytest.raises(InputError, match="limit of 1 events"):
        day.send(good, good | {"id": "other"})
    assert day.status().events == 0


def test_a_name_gives_one_day_until_it_is_deleted(client):
    day = client.open_day(town(), id="monday", manual=True, **QUICK)
    day.advance()
    assert client.open_day(town(), id="monday", manual=True, **QUICK).status().closed == 1
    with pytest.raises(InputError, match="already a day 'monday'"):
        client.open_day(town(name="other"), id="monday", manual=True, **QUICK)
    day.delete()
    assert client.days() == []
    for gone in (day.status, lambda: client.day("monday"), lambda: client.day("no:such")):
        with pytest.raises(InputError, match="there is no day"):
            gone()


def test_a_day_that_cannot_open_leaves_nothing(client):
    zone = {"id": "pen", "polygon": [[-9, -9], [9, -9], [0, 9]]}
    with pytest.raises(InputError, match="pen"):
        client.open_day(town(no_fly=[zone]), manual=True, **QUICK)
    with pytest.raises(InputError, match="closed at 2020"):
        client.open_day(town(start="2020-01-01T08:00:00Z"), **QUICK)
    assert client.days() == []


def test_a_pre_plan_that_fails_in_passing_is_not_blamed_on_the_input_and_is_made_again(monkeypatch):
    with Client() as client:
        works, mended = client._replan, threading.Event()

        def once_mended(request, options):
            if not mended.is_set():
                raise WindswarmError("out of order")
            return works(request, options)

        monkeypatch.setattr("windswarm.live.runner.RETRY_S", 0.05)
        monkeypatch.setattr(client, "_replan", once_mended)
        with pytest.raises(WindswarmError, match="tried again: out of order") as failure:
            client.open_day(town(), id="monday", manual=True, **QUICK)
        assert not isinstance(failure.value, InputError)
        mended.set()
        day = client.day("monday")
        eventually(lambda: day.status().error is None)
        assert day.order("b").state == "planned"


def test_a_replan_that_overruns_is_resumed_from_where_the_drones_then_are(monkeypatch):
    with Client() as client:
        quick, horizons_s = client._replan, []

        def slow_once(request, options):
            horizons_s.append(request.horizon_s)
            if len(horizons_s) == 2:
                time.sleep(0.3)
            return quick(request, options)

        monkeypatch.setattr("windswarm.live.deciding.OVERHEAD_S", 0.2)
        monkeypatch.setattr(client, "_replan", slow_once)
        urgent = new(order("n", 500, latest_s=40)) | {"id": "one", "at_s": 1}
        day = client.open_day(
            town(events=[urgent], slices={"count": 100}), speed=100, strategy="swarm", **QUICK
        )
        entry = day.wait(1)
        assert len(horizons_s) == 2 and entry.horizon_s > horizons_s[1] + 30
        assert day.order("n").start_s >= entry.horizon_s + 25 - 1e-6 and faults(day) == []


def test_insertion_decides_a_slice_whose_replan_fails(monkeypatch):
    with Client() as client:
        works = client._replan

        def only_at_opening(request, options):
            if request.horizon_s:
                raise WindswarmError("out of order")
            return works(request, options)

        monkeypatch.setattr(client, "_replan", only_at_opening)
        day = client.open_day(town(), manual=True, strategy="swarm", **QUICK)
        day.send(new(order("n", 500)) | {"id": "one"})
        entry = day.advance()
        assert (entry.strategy, outcomes(entry)) == ("insertion", ["accepted"])
        assert "out of order" in entry.fallback and faults(day) == []


def test_no_event_is_lost_or_doubled_when_the_coordinator_and_redis_are_killed(own_cluster):
    cluster = own_cluster()
    with Client(cluster.url) as client:
        day = client.open_day(town(), manual=True, strategy="swarm", **QUICK)
        events = [new(order(f"n{n}", 100 * n)) | {"id": f"e{n}"} for n in range(1, 5)]
        day.send(*events[:2])
        cluster.workers[0].send_signal(signal.SIGSTOP)  # So that the replan cannot end before the kill.
        with pytest.raises(TimeoutError):
            day.advance(timeout=0)
        eventually(lambda: len(recent_jobs(client._store, 9)) == 2)
        cluster.coordinators[0].kill()
        cluster.workers[0].send_signal(signal.SIGCONT)
        assert day.status().closed == 0
        day.send(events[2])
        cluster.redis.kill()
        cluster.redis.start()
        assert day.send(*events) == 1
        cluster.add_coordinator()
        cluster.add_coordinator()
        day.wait(1, timeout=60)
        day.advance(timeout=60)
        decided = [[decision.event for decision in entry.decisions] for entry in day.slices()]
        assert decided == [[], ["e1", "e2"], ["e3", "e4"]] and faults(day) == []
