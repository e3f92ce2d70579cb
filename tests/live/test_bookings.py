"""Bookings, quotes and events that are decided now."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.cluster.fixtures import eventually
from tests.day.rig import QUICK, cancel, forecast, ground, new, outcomes, restore
from tests.live.days import faults, town
from windswarm import Client, InputError, InputWarning, read_result
from windswarm_shared.check.day import check_day

AT_ONCE = {"count": 4, "respond": "at_once"}
both_modes = pytest.mark.parametrize("slices", [{"count": 4}, AT_ONCE], ids=["at_boundary", "at_once"])


def launches(day, drone):
    return [sortie.launch_s for sortie in day.plan().sorties if sortie.drone == drone]


def served(day):
    return sorted(stop.order for sortie in day.plan().sorties for stop in sortie.stops)


@both_modes
def test_a_booking_is_what_its_quote_said_and_is_flown(client, slices, tmp_path):
    day = client.open_day(town(slices=slices), manual=True, **QUICK)
    before, wanted = day.plan(), order("n", -700, latest_s=200, max_late_s=0)
    quote = day.quote(wanted)
    assert day.plan() == before and quote.must_book == (True if slices != AT_ONCE else None)
    booking = day.book(wanted)
    assert (booking.accepted, booking.drone, booking.start_s) == (True, quote.drone, quote.start_s)
    assert day.plan().totals.cost == approx(before.totals.cost + quote.extra_cost)
    assert day.advance(slice=4).at_s == 4000 and day.order("n").state == "served"
    day.log().write(tmp_path / "day.json")
    log = read_result(tmp_path / "day.json")
    assert log.format == "windswarm-day/2" and check_day(day.scenario, log).valid
    assert [entry.plan.sorties for entry in log.slices] == [entry.plan.sorties for entry in day.slices()]
    assert not day.book(order("late", 9)).accepted and not day.quote(order("late", 9)).servable


def test_booking_an_id_again_gives_the_same_answer(client):
    day = client.open_day(town(), manual=True, **QUICK)
    wanted, heavy = order("n", 500, release_s=1500), order("heavy", 9, delivery_kg=50)
    answers = day.book(wanted), day.book(heavy)
    assert answers[0].accepted and "payload" in answers[1].reason
    day.advance()
    assert (client.day(day.id).book(wanted), day.book(heavy)) == answers
    with pytest.warns(InputWarning, match="booked before with other details"):
        assert day.book(heavy | {"delivery_kg": 1}) == answers[1]
    assert day.quote(heavy | {"delivery_kg": 1}).reason == answers[1].reason
    assert "already an order" in day.book(order("a", 9)).reason
    assert [decision.outcome for decision in day.decisions()] == ["accepted", "rejected", "rejected"]
    with pytest.raises(InputError, match=r"book: orders\[0\].id: is missing"):
        day.book({"x": 1, "y": 2})
    assert day.order("heavy").state == "rejected" and faults(day) == []


def test_a_booking_takes_no_event_id_that_is_in_use(client):
    day = client.open_day(town(), manual=True, **QUICK)
    day.send(cancel("b") | {"id": "booking:n"})
    assert day.book(order("n", 500)).accepted and outcomes(day.advance()) == ["accepted"]
    assert served(day) == ["a", "n"] and faults(day) == []


def test_of_twenty_who_book_the_last_place_at_once_one_gets_it(client, request):
    url = request.getfixturevalue("cluster").url if client._store else None
    lone = scenario(fleet=[drone_type(max_sorties=1)], slices={"count": 4})
    day, together = client.open_day(lone, manual=True, **QUICK), threading.Barrier(20)

    def book(number):
        with Client(url) if url else nullcontext(client) as own:
            mine = own.day(day.id)
            together.wait()
            return mine.book(order(f"n{number}", 500 + number, delivery_kg=4))

    with ThreadPoolExecutor(20) as pool:
        bookings = list(pool.map(book, range(20)))
    assert (
        served(day) == [booking.order for booking in bookings if booking.accepted] and len(served(day)) == 1
    )
    assert len(day.decisions()) == 20 and faults(day) == []


def test_a_booking_does_not_wait_for_a_replan_and_survives_it(monkeypatch):
    with Client() as client:
        search, searching, booked, requests = client._replan, threading.Event(), threading.Event(), []

        def held_up(request, options):
            requests.append(request)
            if request.horizon_s:
                searching.set()
                assert booked.wait(60)
            return search(request, options)

        monkeypatch.setattr(client, "_replan", held_up)
        day = client.open_day(town(), manual=True, strategy="swarm", **QUICK)
        day.send(new(order("sent", 2100, release_s=2500)) | {"id": "one"})
        with pytest.raises(TimeoutError):
            day.advance(timeout=0)
        assert searching.wait(60)
        assert day.book(order("booked", 500, latest_s=1100, max_late_s=0)).accepted
        assert day.status().closed == 0
        booked.set()
        entry = day.wait(1)
        assert (entry.strategy, outcomes(entry), len(requests)) == ("swarm", ["accepted"], 2)
        assert served(day) == ["a", "b", "booked", "sent"] and faults(day) == []


def test_a_grounding_sent_now_withdraws_even_a_committed_launch(client):
    day = client.open_day(town(slices={"count": 4, "commit_s": 2000}), manual=True, **QUICK)
    day.advance()
    drone = day.order("b").drone
    assert day.order("b").state == "committed"
    assert day.send(ground(drone) | {"id": "one"}, now=True) == 1
    assert all(launch_s < 1000 for launch_s in launches(day, drone)) and day.order("b").drone != drone
    assert day.status().closed == 1 and faults(day) == []


def test_a_gale_sent_now_is_not_undone_by_an_older_forecast_that_was_waiting(client):
    day = client.open_day(town(), manual=True, **QUICK)
    day.send(
        forecast(wind(3, 0)) | {"id": "calm", "at_s": 400}, new(order("n", 9)) | {"id": "n", "at_s": 410}
    )
    day.send(forecast(wind(30, 0)) | {"id": "gale", "at_s": 500}, now=True)
    assert [decision.event for decision in day.decisions()] == ["calm", "gale"]
    assert (day.order("b").state, day.order("n").state, day.status().now_s) == ("unserved", "awaiting", 500)
    assert (
        outcomes(day.advance()) == ["rejected"] and day.order("b").state == "unserved" and faults(day) == []
    )


def test_an_event_that_is_waiting_is_decided_when_it_is_sent_again_now(client):
    day, event = client.open_day(town(), manual=True, **QUICK), cancel("b") | {"id": "one"}
    assert (day.send(event), day.decisions(), day.send(event, now=True)) == (1, [], 0)
    assert day.order("b").state == "cancelled" and day.advance().decisions == []
    with pytest.warns(InputWarning, match="dated 3000 s, but is sent now"):
        day.send(restore("quad-1") | {"id": "two", "at_s": 3000}, now=True)
    assert [change.at_s for change in day.changes(since=2)] == [1000, 1000] and faults(day) == []


def test_a_manual_day_that_responds_at_once_flies_what_the_simulation_does(client):
    events = [
        new(order("n", 500, 500, release_s=1200)) | {"id": "one", "at_s": 300},
        ground("quad-1") | {"id": "two", "at_s": 1000},
        new(order("last", 100)) | {"id": "three", "at_s": 3500},
        new(order("after", 100)) | {"id": "four", "at_s": 4000},
    ]
    day = client.open_day(town(slices=AT_ONCE, events=events), manual=True, **QUICK)
    day.advance(slice=4)
    simulated = client.simulate(town(slices=AT_ONCE, events=events), **QUICK)
    assert [entry.at_s for entry in day.slices()] == [0, 300, 1000, 1000, 2000, 3000, 3500, 4000]
    assert day.log().plan.sorties == simulated.plan.sorties and faults(day) == []
    assert [decision.outcome for decision in day.decisions()] == ["accepted"] * 3 + ["deferred"]


def test_on_the_clock_an_event_is_decided_at_its_own_time(client):
    day = client.open_day(town(slices=AT_ONCE), speed=10, **QUICK)
    day.send(cancel("b") | {"id": "one"})
    assert day.order("b").state == "cancelled"
    later_s = day.status().now_s + 5
    day.send(new(order("n", 500)) | {"id": "two", "at_s": later_s})
    eventually(lambda: len(day.decisions()) == 2)
    assert later_s <= day.slices()[-1].at_s < day.slices()[-1].horizon_s < 1000 and faults(day) == []


def started(ago_s, **fields):
    return town(start=datetime.now(UTC) - timedelta(seconds=ago_s), **fields)


def test_an_early_advance_stops_a_grounded_drones_launch_before_the_boundary(client):
    day = client.open_day(
        started(0, slices={"count": 2}, orders=[order("c", 500, release_s=900, latest_s=930)]), **QUICK
    )
    drone = day.order("c").drone
    day.send(ground(drone) | {"id": "one"})
    [decision] = day.advance().decisions
    assert "launches no other" in decision.reason and launches(day, drone) == []
    assert day.log().format == "windswarm-day/1" and faults(day) == []


def test_on_a_manual_day_that_launch_has_happened_and_the_decision_says_so(client):
    day = client.open_day(town(orders=[order("c", 500, release_s=900, latest_s=930)]), manual=True, **QUICK)
    day.send(ground(day.order("c").drone) | {"id": "one"})
    assert "was already committed" in day.advance().decisions[0].reason


def test_a_quote_for_the_boundary_allows_for_the_replan():
    with Client() as client:
        day = client.open_day(town(), speed=20, seconds=0.5, islands=1)
        # The boundary is at 1000 s, the way takes 50 s, and 1.5 s of replanning are 30 s of this day.
        tight, easy = (order("n", 1000, latest_s=latest_s, max_late_s=0) for latest_s in (1075, 1085))
        assert [day.quote(wanted, now=False).servable for wanted in (tight, easy)] == [False, True]
        assert day.quote(tight).must_book


def test_a_stall_does_not_push_the_horizon_ahead(monkeypatch):
    with Client() as client:
        day = client.open_day(started(0, slices={"count": 2}), **QUICK)
        storage, stalled_s = day._day.storage, []
        append = storage.append

        def after_a_stall(entry, token):
            stalled_s[:] = [30]
            return append(entry, token)

        monkeypatch.setattr(storage, "now", lambda: time.time() + 1990 + sum(stalled_s))
        day.send(new(order("n", 500)) | {"id": "one"})
        monkeypatch.setattr(storage, "append", after_a_stall)
        entry = day.advance()
        assert 2020 < entry.horizon_s < day.status().now_s + 10 and faults(day) == []


@pytest.mark.parametrize(("allowed", "allowance_s"), [(80, 0.5), (0.5, 2)])
def test_news_is_allowed_longer_the_more_sorties_lie_ahead(monkeypatch, allowed, allowance_s):
    monkeypatch.setattr("windswarm.live.deciding.ALLOWED_SORTIES", allowed)
    orders = [order(name, 500, release_s=at_s, latest_s=at_s + 60) for name, at_s in [("c", 1e3), ("d", 3e3)]]
    with Client() as client:
        day = client.open_day(started(0, orders=orders), **QUICK)
        stopped = time.time() + 100
        monkeypatch.setattr(day._day.storage, "now", lambda: stopped)
        day.send(cancel("d") | {"id": "one"}, now=True)
        entry = day.slices()[-1]
        assert entry.horizon_s == math.ceil(entry.at_s + allowance_s) and faults(day) == []


def test_a_day_that_is_told_to_expire_goes_once_it_has_ended(client):
    day = client.open_day(town(), manual=True, **QUICK)
    with pytest.raises(InputError, match="kept for 1 to"):
        day.expire(-1)
    day.expire(600)
    day.advance(slice=4)
    assert client.days() == [day.id]
    day.expire(1)
    eventually(lambda: client.days() == [])


def test_no_acknowledged_booking_is_lost_or_doubled_when_the_coordinator_and_redis_are_killed(own_cluster):
    cluster, answers, stop = own_cluster(), {}, threading.Event()
    roomy = scenario(depots=[depot(close_s=40_000)], fleet=[drone_type(count=12)], slices={"count": 4})

    def book(caller):
        with Client(cluster.url) as client:
            day = client.day("d")
            for number in range(1000):
                if stop.is_set():
                    return
                wanted = order(f"n{caller}-{number}", 50 * number, 99 * caller, release_s=20_000)
                answers[wanted["id"]] = wanted, day.book(wanted)

    def more_are_answered():
        count = len(answers)
        eventually(lambda: len(answers) > count + 6)

    with Client(cluster.url) as client, ThreadPoolExecutor(3) as pool:
        day = client.open_day(roomy, id="d", manual=True, **QUICK)
        callers = [pool.submit(book, caller) for caller in range(3)]
        try:
            more_are_answered()
            with pytest.raises(TimeoutError):
                day.advance(timeout=0)
            cluster.coordinators[0].kill()
            more_are_answered()
            cluster.redis.kill()
            cluster.redis.start()
            more_are_answered()
        finally:
            stop.set()
        for caller in callers:
            caller.result()
        cluster.add_coordinator()
        day.wait(1, timeout=120)
        assert served(day) == sorted(answers) and len(day.decisions()) == len(answers)
        assert all(day.book(wanted) == booking for wanted, booking in answers.values()) and faults(day) == []
