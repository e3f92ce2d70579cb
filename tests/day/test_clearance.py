"""Launched sorties stay apart. In `crossing`, east-1 and north-1 pass one point 20 s after each other."""

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, wind
from tests.day.rig import Rig, change, close_box, forecast, outcomes, report, stops
from tests.day.test_reports import day
from windswarm_shared.check.plan import check_plan

SEPARATION = {"distance_m": 100, "buffer_s": 5}


def crossing(*orders, commit_s=0, east=None, **fields):
    """east-1 is at (3000, 0) at 150 s. north-1 serves `m` at 150 s, and is there at 170 s."""
    depots = [depot(close_s=3600), depot("south", x=3000, y=-3400, close_s=3600)]
    orders = orders or (order("m", 3000, -400, latest_s=0), order("n", 3000, 2000, latest_s=300))
    return Rig(
        day(
            order("e", 5000, depot="hub", latest_s=0),
            *(one | {"depot": "south"} for one in orders),
            depots=depots,
            fleet=[drone_type("east", **east or {}), drone_type("north", depot="south")],
            **{"separation": SEPARATION, "slices": {"count": 36, "commit_s": commit_s}} | fields,
        )
    )


def is_clear(rig):
    return check_plan(rig.state.scenario, rig.plan).valid and rig.faults_so_far() == set()


@pytest.mark.parametrize(
    "news",
    [
        report("east-1", 90, 1400),
        forecast(wind(6, 90)),
        close_box(2100, -2000, 2200, 800),
    ],
    ids=["late", "headwind", "detour"],
)
def test_a_drone_waits_at_a_stop_for_one_that_news_has_put_in_its_way(news):
    def start_s(**fields):
        rig = crossing(**fields)
        rig.close(news)
        assert is_clear(rig) and stops(rig.sortie_of("m")) == ["m", "n"]
        return rig.sortie_of("m").stops[0].start_s + rig.sortie_of("e").stops[0].start_s

    assert 1 < start_s() - start_s(separation=None) < 60


def test_a_committed_launch_waits_on_the_ground():
    near = order("n", 3000, 2000, latest_s=0, release_s=110)
    rig = crossing(near, commit_s=60, east={"airspeed_mps": 25, "max_ground_speed_mps": 20})
    assert rig.sortie_of("n").launch_s == approx(110)
    rig.close(report("east-1", 99, 3000, -3560))
    assert 110 < rig.sortie_of("n").launch_s < 140 and is_clear(rig)


def test_one_turns_round_if_nothing_else_parts_them():
    rig = crossing(order("n", 3000, 2000, latest_s=0))
    rig.close(report("east-1", 90, 1400))
    assert [sortie.carried_back for sortie in rig.plan.sorties if sortie.track] == [None, ["n"]] and is_clear(
        rig
    )


def test_two_that_cannot_be_parted_raise_one_alert():
    rig = crossing(order("n", 3000, 2000, latest_s=0))
    [decision] = rig.at_once(168, report("east-1", 168, 2960)).decisions
    [alert] = [sortie.alert for sortie in rig.plan.sorties if sortie.alert]
    assert "east-1" in alert and "north-1" in alert and alert in decision.reason
    assert rig.faults_so_far() == {"unsaved_sortie"}


def test_a_change_that_leads_into_another_drone_is_met_by_waiting():
    rig = crossing(order("m", 3000, -1200, latest_s=0), order("n", 4000, -1200, latest_s=200))
    assert outcomes(rig.close(change("n", x=3800, y=2000, latest_s=None))) == ["accepted"] and is_clear(rig)


def test_a_change_that_cannot_be_made_safe_is_refused():
    hard = {"latest_s": 110, "max_late_s": 0}
    rig = crossing(order("m", 3000, -1200, **hard), order("n", 4000, -1200))
    [decision] = rig.close(change("n", x=3400, y=0, latest_s=175, max_late_s=0)).decisions
    assert decision.outcome == "rejected" and "clear of other drones" in decision.reason and is_clear(rig)


def test_a_late_drone_holds_a_launch_that_would_be_one_too_many():
    near = order("n", 3000, -3000, earliest_s=530, max_early_s=0, latest_s=530)
    rig = crossing(near, commit_s=450, separation={"distance_m": 0, "max_airborne": 1})
    assert rig.sortie_of("n").launch_s == approx(510)
    rig.close(report("east-1", 90, 1400))
    assert rig.sortie_of("n").launch_s >= 520 and is_clear(rig)
