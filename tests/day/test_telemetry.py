"""Which reports agree with the plan, and what those that do still tell."""

from collections import Counter

import pytest

from tests.builders import drone_type, order
from tests.day.flying import as_planned
from tests.day.rig import Rig, failed, policy, report, stops
from tests.day.test_cases import case, replayed
from tests.day.test_reports import afield, day, first
from windswarm.day.pools import order_status
from windswarm.day.simulation import simulate
from windswarm.day.telemetry import AS_PLANNED
from windswarm_shared.check.day import check_day
from windswarm_shared.model.scenario import Scenario


def agrees(rig, at_s, sortie=None, **off):
    before = rig.state.plan.sorties
    [decision] = rig.at_once(at_s, as_planned(rig.opening, sortie or first(rig), at_s, **off)).decisions
    assert decision.outcome == "accepted" and rig.faults_so_far() <= {"unsaved_sortie"}
    assert (rig.state.plan.sorties == before) == (decision.reason == AS_PLANNED)
    return decision.reason == AS_PLANNED


def status(rig, name, now_s):
    return order_status(rig.state, [], name, now_s)


@pytest.mark.parametrize(
    ("off", "agreed"),
    [
        ({"north_m": 14}, True),
        ({"north_m": 17}, False),
        ({"late_s": 4.5}, True),
        ({"late_s": 7}, False),
        ({"late_s": -7}, False),
        ({"battery_wh": 476}, True),
        ({"battery_wh": 473}, False),
    ],
)
def test_a_report_agrees_within_small_bounds(off, agreed):
    assert agrees(afield(respond="at_once"), 60, **off) == agreed


def test_a_stop_that_it_cannot_have_made_is_rejected():
    [decision] = afield(respond="at_once").at_once(60, report("quad-1", 60, 1200, stops_done=1)).decisions
    assert decision.outcome == "rejected" and "by way of the stops" in decision.reason


def test_a_delay_that_misses_a_hard_window_does_not_agree():
    rig = afield(a={"max_late_s": 1}, respond="at_once")
    assert not agrees(rig, 60, late_s=3) and "hard_window" in {one.kind for one in rig.state.notices.values()}


def test_a_position_in_a_zone_does_not_agree():
    rig = afield(
        no_fly=[{"id": "z", "polygon": [[1000, 3], [1400, 3], [1400, 600], [1000, 600]]}], respond="at_once"
    )
    assert agrees(rig, 55, north_m=-12) and not agrees(rig, 60, north_m=12)
    assert "zone_incursion" in {one.kind for one in rig.state.notices.values()}


def abreast(apart_m):
    """Two drones fly east side by side, from two depots."""
    depots = [
        {"id": name, "x": 0, "y": y, "open_s": 0, "close_s": 3600} for name, y in (("s", 0), ("n", apart_m))
    ]
    orders = (order(name, 4000, y, depot=name, latest_s=0) for name, y in (("s", 0), ("n", apart_m)))
    fleet = [drone_type(name, depot=name) for name in "sn"]
    rules = {"distance_m": 50, "buffer_s": 8}
    return Rig(day(*orders, depots=depots, fleet=fleet, separation=rules, respond="at_once"))


@pytest.mark.parametrize(
    ("apart_m", "off", "agreed"),
    [
        (300, {"north_m": 12, "late_s": 4}, True),
        (52, {"north_m": 4, "late_s": 1.5}, True),
        (52, {"north_m": 12}, False),
        (52, {"late_s": 4}, False),
    ],
)
def test_near_another_drone_a_report_must_agree_more_closely(apart_m, off, agreed):
    assert agrees(abreast(apart_m), 60, **off) == agreed


@pytest.mark.parametrize("strays_first", [False, True])
def test_a_near_miss_is_told_though_one_of_the_two_keeps_to_its_plan(strays_first):
    rig = abreast(300)
    south, north = rig.plan.sorties
    reports = [as_planned(rig.opening, north, 60), as_planned(rig.opening, south, 60, north_m=280)]
    for one in reports[:: -1 if strays_first else 1]:
        rig.at_once(60, one)
    assert "near_miss" in {notice.kind for notice in rig.state.notices.values()}


def test_a_track_does_not_grow_with_its_reports():
    rig = afield(respond="at_once")
    for at_s in range(10, 140, 3):
        rig.at_once(at_s, report("quad-1", at_s, 20 * at_s, 30 * (at_s % 2)))
    assert first(rig).known_s == 139 and len(first(rig).track) <= 12 and rig.faults_so_far() == set()


def test_a_landing_that_agrees_is_not_put_off_by_later_reports_from_the_ground():
    rig = afield(respond="at_once")
    planned = rig.state.plan.sorties
    for at_s in (601, 700):
        rig.at_once(at_s, report("quad-1", at_s, landed=True, battery_share=0.74))
    assert rig.state.plan.sorties == planned and rig.faults_so_far() == set()


def test_a_hand_over_is_confirmed_by_the_first_report_from_beyond_it():
    rig = afield(respond="at_once")
    assert agrees(rig, 100) and not status(rig, "a", 200).confirmed
    rig.at_once(160, report("quad-1", 160, battery_share=0.93))
    assert (status(rig, "a", 200).state, status(rig, "a", 200).confirmed) == ("served", False)
    assert agrees(rig, 170) and agrees(rig, 180)
    assert (status(rig, "a", 200).confirmed_s, status(rig, "b", 200).confirmed) == (170, False)
    rig.at_once(185, failed("a", 185))
    assert not status(rig, "a", 200).confirmed and rig.faults() == set()


def test_a_delivered_event_confirms_with_its_time_and_proof():
    rig = afield(respond="at_once")
    rig.at_once(155, {"type": "delivered", "order_id": "a", "at_s": 151, "proof": "4711"})
    told = status(rig, "a", 155)
    assert (told.state, told.confirmed, told.confirmed_s, told.proof) == ("served", True, 151, "4711")


@pytest.mark.parametrize(("share", "confirmed"), [(None, False), (1, False), (0.85, False), (0.74, True)])
def test_a_landing_confirms_only_if_the_battery_shows_the_whole_flight(share, confirmed):
    rig = afield(respond="at_once")
    rig.at_once(600, report("quad-1", 600, landed=True, battery_share=share))
    assert status(rig, "b", 700).confirmed == confirmed and rig.faults_so_far() == set()


LEFT = report("q-1", 50, battery_share=0.96) | {"id": "left"}


def silent_day(name="silent-drone", respond="at_once", drones=1, events=()):
    given = case(name, respond).model_dump(exclude_none=True)
    given["slices"] |= {"silent_s": 60, "count": 30}
    given["fleet"][0]["count"] = drones
    return Scenario.model_validate(given | {"events": [LEFT, *given["events"], *events]})


def down(at_s, drone="q-1"):
    return report(drone, at_s, landed=True) | {"id": f"down-{at_s}"}


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_a_silent_drone_raises_an_alarm_and_gets_no_launch(respond):
    log = replayed(silent_day(respond=respond), "insertion")
    [alarm] = [notice for notice in log.notices if notice.kind == "overdue"]
    assert (alarm.at_s, alarm.drone, alarm.severity, alarm.closed_s) == (160, "q-1", "alarm", None)
    assert [stops(sortie) for sortie in log.plan.sorties] == [["A"]] and log.handed_over == {}
    assert [entry.order for entry in log.plan.unserved] == ["B"]


def test_the_work_of_a_silent_drone_moves_to_another():
    log = replayed(silent_day(drones=2), "insertion")
    assert [(sortie.drone, stops(sortie)) for sortie in log.plan.sorties] == [("q-1", ["A"]), ("q-2", ["B"])]


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_a_silent_drone_launches_again_once_it_is_heard_on_the_ground(respond):
    log = replayed(silent_day(respond=respond, events=[down(700)]), "insertion")
    alarms = [notice for notice in log.notices if notice.kind == "overdue"]
    assert alarms[0].closed_s == (700 if respond == "at_once" else 1200)
    assert [stops(sortie) for sortie in log.plan.sorties] == [["A"], ["B"]]
    assert alarms[1].at_s == pytest.approx(log.plan.sorties[1].launch_s + 60)


def test_a_drone_that_is_heard_in_the_air_again_still_gets_no_launch():
    again = report("q-1", 200, battery_share=0.86) | {"id": "again"}
    log = replayed(silent_day(events=[again]), "insertion")
    assert [(one.at_s, one.closed_s) for one in log.notices if one.kind == "overdue"] == [
        (160, 200),
        (260, None),
    ]
    assert len(log.plan.sorties) == 1


def test_the_checker_finds_a_silence_that_the_planner_overlooked():
    day = silent_day()
    log = simulate(day.replace(slices=day.slices.replace(silent_s=None)), policy("insertion"))
    told = [message for kind, message in check_day(day, log).violations if kind == "overdue"]
    assert any("no alarm" in one for one in told) and any("before it is heard" in one for one in told)
    forged = log.replace(handed_over={"A": 100})
    assert "confirmation" in {kind for kind, _ in check_day(day, forged).violations}


def test_a_lost_drone_has_made_the_stops_that_telemetry_has_shown():
    rig = afield(slices={"count": 36, "respond": "at_once", "silent_s": 600})
    assert agrees(rig, 170)
    rig.at_once(400, {"type": "lost_drone", "drone": "quad-1"})
    assert [status(rig, name, 500).state for name in "ab"] == ["served", "lost"]
    assert rig.faults_so_far() == set()


def test_an_early_landing_undoes_no_delivery():
    rig = afield(respond="at_once")
    rig.at_once(310, {"type": "delivered", "order_id": "b"})
    rig.at_once(320, report("quad-1", 320, landed=True))
    assert [stops(sortie) for sortie in rig.plan.sorties] == [["a", "b"]] and rig.faults_so_far() == set()


@pytest.mark.parametrize("kind", ["ground_drone", "recall_drone"])
def test_in_a_large_fleet_a_stopped_drones_work_moves(kind):
    orders = [
        order(f"o{n}", 2000, 150 * n - 2000, delivery_kg=5, release_s=60 * n, latest_s=60 * n)
        for n in range(30)
    ]
    rules = {"distance_m": 30, "buffer_s": 5}
    rig = Rig(day(*orders, fleet=[drone_type(count=22)], separation=rules, respond="at_once"), "insertion")
    [(drone, sorties)] = Counter(sortie.drone for sortie in rig.plan.sorties).most_common(1)
    launch_s = min(sortie.launch_s for sortie in rig.plan.sorties if sortie.drone == drone)
    rig.at_once(launch_s + 10, {"type": kind, "drone": drone})
    assert sorties > 1 and not rig.plan.unserved
    assert sum(sortie.drone == drone for sortie in rig.plan.sorties) == 1 and rig.faults_so_far() == set()


def test_a_late_landing_follows_a_report_that_was_a_little_late():
    rig = afield(respond="at_once")
    assert agrees(rig, 100, late_s=3)
    rig.at_once(700, report("quad-1", 700, landed=True))
    assert first(rig).stops[0].start_s == pytest.approx(153) and rig.faults_so_far() == set()


def test_reports_that_are_decided_together_keep_the_last_fix_before_them():
    rig = afield()
    rig.close(*(report("quad-1", at_s, 20 * at_s, 30 * (at_s % 2)) for at_s in range(11, 92, 5)))
    on_course = report("quad-1", 105, 2100, 22)
    rig.close(on_course, report("quad-1", 110, 2200, 80))
    assert [one.reason == AS_PLANNED for one in rig.slices[-1].decisions] == [True, False]
    assert rig.faults_so_far() == set()
