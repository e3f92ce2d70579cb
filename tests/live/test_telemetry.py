"""Reports that a live day takes without a decision, ids that are used twice, and who waits for whom."""

import csv
import json
import threading

import pytest

from tests.builders import order
from tests.cluster.fixtures import eventually
from tests.day.flying import as_planned
from tests.day.rig import QUICK, ground, report
from tests.live.days import faults, town
from windswarm import Client, InputError
from windswarm.live import deciding, telemetry
from windswarm_shared import limits
from windswarm_shared.store import days


def flying(client, manual=True, **slices):
    """Its first sortie takes 100 s, and hands over `a` halfway."""
    scenario = town(slices={"count": 4, "respond": "at_once", "max_hold_s": 0} | slices)
    day = client.open_day(scenario, manual=manual, **QUICK)
    sortie = day.plan().sorties[0]

    def seen(after_s, **off):
        return as_planned(scenario, sortie, sortie.launch_s + after_s, **off) | {"id": f"r{after_s}"}

    return day, sortie, seen


def logged(day):
    return [decision for entry in day.changes() for decision in entry.decisions]


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_reports_that_agree_make_no_entry_and_count_against_no_limit(client, respond, monkeypatch):
    day, sortie, seen = flying(client, respond=respond, silent_s=20)
    monkeypatch.setattr(limits, "MAX_REPORTS", 0)
    assert [day.send(seen(after_s)) for after_s in range(1, 100)] == [1] * 99
    assert day.send(seen(100, landed=True), seen(99)) == 1
    status, other = day.status(), client.day(day.id).order("a")
    assert (status.entries, status.events, other.confirmed_s) == (1, 100, sortie.launch_s + 51)
    day.advance()
    log = day.log()
    assert 6 <= len(log.telemetry) <= 10 and log.handed_over == {"a": other.confirmed_s}
    assert [one.event for one in day.decisions()] == [one.id for one in log.telemetry]
    assert day.notices() == [] and faults(day) == []


def test_a_report_that_differs_is_decided_with_what_came_before_it(client):
    day, sortie, seen = flying(client)
    day.send(*map(seen, range(1, 70)))
    day.send(seen(70, north_m=40))
    day.send(seen(71, north_m=40))
    [decision] = logged(day)
    assert decision.event == "r70" and day.plan().sorties[0].track[-2].at_s == sortie.launch_s + 69
    assert day.order("a").confirmed and faults(day) == []


def test_a_stream_that_waits_for_the_boundary_is_thinned(client):
    day, _, seen = flying(client, respond="at_boundary")
    for after_s in range(11, 80):
        day.send(seen(after_s, late_s=10))
    day.advance()
    assert [one.event for one in logged(day)] == ["r11", "r41", "r71"] and faults(day) == []


def test_a_stream_that_cannot_be_true_does_not_fill_the_log(client, monkeypatch):
    day, _, seen = flying(client)
    monkeypatch.setattr(telemetry, "LOGGED_REFUSALS", 2)
    assert sum(day.send(seen(after_s, north_m=9000)) for after_s in range(1, 30)) == 29
    assert [one.outcome for one in day.decisions()] == ["rejected"] * 2 and faults(day) == []


def test_a_retry_of_a_report_that_is_long_forgotten_changes_nothing(client, monkeypatch):
    day, _, seen = flying(client)
    monkeypatch.setattr(days, "RECENT_IDS", 3)
    day.send(*map(seen, range(1, 20)))
    assert (day.send(seen(19)), day.send(seen(1)), day.status().entries) == (0, 1, 1)
    assert day.log().telemetry[-1].id == "r19"


def test_a_different_event_under_a_used_id_is_refused(client):
    day, _, seen = flying(client)
    grounding = ground("quad-2") | {"id": "g"}
    assert day.send(seen(5), grounding | {"at_s": 60}) == 2 and day.book(order("n", 500)).accepted
    undated = {name: value for name, value in seen(5).items() if name != "at_s"}
    assert day.send(grounding, undated) == day.send(grounding | {"at_s": 60.0}, seen(5), now=True) == 0
    fresh = ground("quad-1") | {"id": "fresh"}
    others = [
        grounding | {"drone": "quad-1"},
        grounding | {"at_s": 70},
        seen(5, north_m=1),
        fresh | {"drone": "quad-2"},
    ]
    for other in [*others, grounding | {"id": "r5"}, grounding | {"id": "booking:n"}]:
        with pytest.raises(InputError, match=f"id '{other['id']}' is taken"):
            day.send(fresh, other)
    assert day.status().events == 3


def test_an_id_that_an_earlier_release_stored_counts_as_a_retry(client):
    day, *_ = flying(client)
    old = days.QueuedEvent("old", 4, '{"id":"old","at_s":3999,"type":"ground_drone","drone":"quad-1"}')
    day._day.storage.post([old], last=4)
    assert day.send(ground("quad-2") | {"id": "old"}) == 0


def test_a_grounding_does_not_wait_for_a_report_that_is_being_decided(client, monkeypatch):
    day, *_ = flying(client, manual=False)
    deciding_it, may_end, decide = threading.Event(), threading.Event(), deciding.decide_sent

    def slow(state, events, *others):
        if events[0].id == "stray":
            deciding_it.set()
            assert may_end.wait(20)
        return decide(state, events, *others)

    monkeypatch.setattr(deciding, "decide_sent", slow)
    stray = {"id": "stray", "type": "drone_report", "drone": "quad-1", "x": 9e4, "y": 0}
    (sender := threading.Thread(target=day.send, args=[stray])).start()
    try:
        assert deciding_it.wait(60)
        day.send(ground("quad-2") | {"id": "g"})
        assert "g" in [one.event for one in day.decisions()] and sender.is_alive()
    finally:
        may_end.set()
        sender.join()
    assert {one.event for one in day.decisions()} == {"g", "stray"} and faults(day) == []


def test_an_urgent_writer_goes_before_one_that_is_having_its_turn(store):
    (storage := days.RedisDayStorage(store, "d")).create("setup", "state", None)
    assert [storage.queue(token, 600, 600) for token in ("one", "two", "!a", "!b", "one")] == [0, 1, 0, 1, 2]
    entry = days.NewEntry(0, "", "a", "entry", "boundary", 0)
    assert [storage.append(entry, token) for token in ("one", "!a")] == ["stale", "done"]


def test_a_silence_within_one_call_is_noticed_at_its_own_time(client):
    day, sortie, seen = flying(client, silent_s=20)
    day.send(seen(10), seen(45), seen(60))
    [alarm] = day.notices()
    assert (alarm.at_s, alarm.closed_s) == (sortie.launch_s + 30, sortie.launch_s + 45)
    day.advance()
    assert (day.order("a").state, day.order("b").drone) == ("served", "quad-2") and faults(day) == []


def test_the_clock_alone_raises_the_alarm(client):
    scenario = town(slices={"count": 1, "max_hold_s": 0, "silent_s": 20})
    day = client.open_day(scenario, speed=100, **QUICK)
    eventually(lambda: day.order("a").state == "unconfirmed" and day.notices())
    assert day.notices()[0].kind == "overdue" and day.status().events == 0
    day.send(report(day.notices()[0].drone, day.status().now_s, landed=True) | {"id": "down"}, now=True)
    assert not day.notices()[0].is_open and faults(day) == []


def test_exports_keep_planned_and_flown_side_by_side(client, tmp_path):
    day, sortie, seen = flying(client)
    day.send(seen(10), seen(40, late_s=20), seen(80, late_s=20))
    for name in ("day.csv", "day.geojson"):
        day.log().write(tmp_path / name)
    rows = {row["order"]: row for row in csv.DictReader((tmp_path / "day.csv").open(encoding="utf-8-sig"))}
    times_s = [float(rows["a"][name]) - sortie.launch_s for name in ("planned_s", "time_s", "confirmed_s")]
    assert times_s == pytest.approx([50, 70, 80]) and [rows[name]["confirmed"] for name in "ab"] == [
        "yes",
        "no",
    ]
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    [reported] = [one for one in features if one["properties"]["kind"] == "reported"]
    assert [x for x, _ in reported["geometry"]["coordinates"]] == pytest.approx([200, 400, 800])


def test_a_rejected_report_leaves_no_gap_in_what_is_kept(client):
    day, _, seen = flying(client, silent_s=20)
    for after_s in range(1, 100):
        day.send(seen(after_s, north_m=9000 * (after_s == 21)))
    day.send(seen(100, landed=True))
    day.advance()
    assert faults(day) == []


def test_gateways_that_take_turns_build_on_what_the_other_has_heard(cluster):
    with Client(cluster.url) as one, Client(cluster.url) as other:
        day, _, seen = flying(one, silent_s=20)
        gateways = day, other.day(day.id)
        assert [gateways[after_s // 30 % 2].send(seen(after_s)) for after_s in range(1, 100)] == [1] * 99
        assert day.send(seen(98)) == 0 and day.status().entries == 1 and day.order("a").confirmed
        with pytest.raises(InputError, match="taken by a different event"):
            day.send(seen(99, north_m=1))
        day.delete()
