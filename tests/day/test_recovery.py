"""A drone in the air turns round if it must, and one on the ground never launches into a limit."""

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import Rig, cancel, change, forecast, ground, new, outcomes, recall, report, restore, stops
from tests.day.test_cases import case, replayed

SLICES = {"count": 4, "commit_s": 60, "respond": "at_once", "max_hold_s": 0}


def out_and_on(**fields):
    """`quad-1` launches at 0, and is at `a` at 200 s and at `b` at 300 s. It uses 125 Wh of its 400."""
    orders = order("a", 4000, latest_s=200), order("b", 4000, 2000, latest_s=300)
    fleet = [drone_type(max_wind_mps=12), drone_type("spare", airspeed_mps=15, max_wind_mps=12)]
    return Rig(scenario(*orders, **{"fleet": fleet, "slices": SLICES} | fields))


def first(rig):
    return next(sortie for sortie in rig.plan.sorties if sortie.id == "s1")


def test_a_drone_that_cannot_get_there_and_back_turns_round():
    log = replayed(case("no-turn-back", "at_once"), "auto")
    turned, again = log.plan.sorties
    assert (stops(turned), turned.carried_back, turned.alert) == ([], ["A"], None)
    assert 1 - turned.battery_use == approx(0.32, abs=0.02) and stops(again) == ["A"]
    assert [notice.kind for notice in log.notices] == ["redirect"]


def test_it_gives_up_a_committed_stop_before_one_of_a_higher_priority():
    orders = order("a", 4000, latest_s=200, max_late_s=0), order("b", 1000, 1500, latest_s=400, priority=1)
    rig = Rig(scenario(*orders, slices=SLICES))
    assert stops(first(rig)) == ["a", "b"]
    rig.at_once(50, report("quad-1", 50, 1000, battery_wh=165))
    assert (stops(first(rig)), first(rig).carried_back, first(rig).alert) == (["b"], ["a"], None)
    assert rig.faults() == set()


def test_of_equal_remedies_it_takes_the_one_that_keeps_to_its_committed_leg():
    rig = out_and_on()
    rig.at_once(150, report("quad-1", 150, 3000, battery_wh=172))
    assert (stops(first(rig)), first(rig).carried_back) == (["a"], ["b"]) and rig.faults() == set()


def test_one_that_cannot_be_saved_takes_the_way_that_leaves_most_battery():
    rig = out_and_on()
    rig.at_once(50, report("quad-1", 50, 1000, battery_wh=105))
    assert stops(first(rig)) == [] and first(rig).landing_s == approx(100)
    assert [breach.kind for breach in first(rig).breaches] == ["battery"]
    assert rig.faults() == {"unsaved_sortie"}


def test_it_turns_round_to_be_down_before_a_gale():
    rig = out_and_on()
    rig.at_once(50, forecast(wind(0, 0), wind(16, 0, from_s=120), wind(0, 0, from_s=2000)))
    assert (stops(first(rig)), first(rig).alert, first(rig).landing_s) == ([], None, approx(100))
    assert rig.sortie_of("a").launch_s >= 2000 and rig.faults() == set()


@pytest.mark.parametrize("respond", ["at_once", "at_boundary"])
def test_a_launch_into_a_gale_is_withdrawn(respond):
    day = case("gale-on-pad", respond)
    log = replayed(day.replace(slices=day.slices.replace(count=130)), "auto")  # A boundary at 277 s.
    assert log.plan.sorties == [] and [entry.cause for entry in log.plan.unserved] == ["grounded"]


def test_a_launch_that_can_make_only_some_stops_leaves_the_other_parcels_behind():
    orders = order("a", 2000, release_s=100, latest_s=200), order("b", 6000, release_s=100, latest_s=400)
    rig = Rig(scenario(*orders, fleet=[drone_type(max_wind_mps=12)], slices=SLICES))
    rig.at_once(70, forecast(wind(0, 0), wind(16, 0, from_s=400)))
    assert (stops(first(rig)), first(rig).launch_s, first(rig).carried_back) == (["a"], 100, None)
    assert rig.faults() == set()


def test_the_idle_drone_takes_over_from_one_that_is_flat_on_the_pad():
    log = replayed(case("flat-on-pad", "at_once"), "auto")
    assert [(sortie.drone, sortie.launch_s) for sortie in log.plan.sorties] == [("q-2", 650)]
    assert [(notice.kind, notice.drone) for notice in log.notices] == [("low_battery", "q-1")]


def on_the_pad(**fields):
    """One drone, to launch at 600 s on a flight of 35 Wh. A swap takes 120 s."""
    orders = [order("a", 2000, release_s=600, latest_s=700)]
    return Rig(scenario(*orders, depots=[depot(turnaround_s=120)], slices=SLICES, **fields))


@pytest.mark.parametrize(
    ("at_s", "battery_wh", "launch_s", "launch_wh"),
    [
        (590, 110, 710, None),  # It waits for a swap.
        (500, 110, 620, None),
        (400, 110, 600, None),  # There is time for one.
        (590, 300, 600, 300),  # It has enough.
        (500, 300, 600, 300),
        (590, 495, 600, None),  # That may be a full one.
    ],
)
def test_a_battery_reported_on_the_ground_is_what_the_next_sortie_has(at_s, battery_wh, launch_s, launch_wh):
    rig = on_the_pad()
    rig.at_once(at_s, report("quad-1", at_s, 0, battery_wh=battery_wh))
    [sortie] = rig.plan.sorties
    assert (sortie.launch_s, sortie.launch_wh) == (approx(launch_s), launch_wh) and rig.faults() == set()


def test_a_part_charged_battery_counts_in_what_follows():
    rig = on_the_pad()
    rig.at_once(500, report("quad-1", 500, 0, battery_wh=145))
    rig.at_once(505, new(order("far", 5000, release_s=600, latest_s=900)))
    assert (stops(first(rig)), first(rig).launch_wh) == (["a"], 145)
    rig.at_once(590, forecast(wind(11, 90)))
    assert all(sortie.launch_wh is None and sortie.launch_s >= 650 for sortie in rig.plan.sorties)
    assert rig.faults() == set()


def test_a_battery_that_has_been_swapped_lets_it_launch_sooner_again():
    rig = on_the_pad()
    rig.at_once(590, report("quad-1", 590, 0, battery_wh=110))
    rig.at_once(600, report("quad-1", 600, 0, battery_share=1))
    assert rig.plan.sorties[0].launch_s == approx(660) and rig.faults() == set()
    assert [notice.closed_s for notice in rig.state.notices.values()] == [600]


def test_an_empty_battery_during_a_turnaround_is_expected():
    orders = order("a", 2000, delivery_kg=5, latest_s=100), order("b", 2000, delivery_kg=5, latest_s=420)
    rig = Rig(scenario(*orders, depots=[depot(turnaround_s=120)], slices=SLICES))
    before = rig.sortie_of("b")
    rig.at_once(200, report("quad-1", 200, landed=True, battery_wh=440))
    rig.at_once(260, report("quad-1", 260, 0, battery_wh=110))
    assert rig.sortie_of("b") == before and rig.faults() == set()


@pytest.mark.parametrize("drone", ["quad-1", None])
def test_a_recalled_drone_turns_now_and_is_then_grounded(drone):
    rig = out_and_on()
    [decision] = rig.at_once(50, recall(drone)).decisions
    assert (stops(first(rig)), first(rig).landing_s, first(rig).revision) == ([], approx(100), 2)
    assert "quad-1 lands at 100 s" in decision.reason
    assert [sortie.drone for sortie in rig.plan.sorties[1:]] == (["spare-1"] if drone else [])
    rig.at_once(500, restore("quad-1"))
    assert not rig.plan.unserved and rig.faults() == set()


def test_a_recall_stops_a_committed_launch_and_leaves_an_idle_fleet_as_it_is():
    rig = on_the_pad()
    rig.at_once(590, recall())
    assert rig.plan.sorties == [] and outcomes(rig.at_once(600, recall())) == ["accepted"]
    assert rig.faults() == set()


def test_a_grounded_drone_in_the_air_gains_no_work():
    pickup = order("p", 4000, 500, delivery_kg=0, pickup_kg=1, release_s=0, earliest_s=3000, max_early_s=3000)
    rig = out_and_on()
    rig.at_once(10, ground("quad-1"))
    rig.at_once(20, new(pickup))
    rig.at_once(30, ground("spare-1"))
    assert stops(first(rig)) == ["a", "b"] and [entry.order for entry in rig.plan.unserved] == ["p"]
    assert rig.faults() == set()


def test_an_order_is_cancelled_until_its_drone_has_really_launched():
    log = replayed(case("cancel-before-launch", "at_once"), "auto")
    assert log.plan.sorties == [] and log.plan.unserved == []


def test_a_committed_launch_goes_without_the_cancelled_parcel():
    orders = order("a", 2000, release_s=100, latest_s=200), order("b", 3000, release_s=100, latest_s=250)
    rig = Rig(scenario(*orders, slices=SLICES))
    assert outcomes(rig.at_once(90, cancel("a"))) == ["accepted"]
    assert (stops(first(rig)), first(rig).launch_s, first(rig).carried_back) == (["b"], 100, None)
    assert rig.faults() == set()


@pytest.mark.parametrize(("cancelled", "left"), [("a", ["b"]), ("b", ["a"]), ("ab", [])])
def test_after_its_launch_the_drone_turns_or_skips_the_stop(cancelled, left):
    rig = out_and_on()
    rig.at_once(50, *map(cancel, cancelled))
    assert (stops(first(rig)), first(rig).carried_back) == (left, list(cancelled)) and rig.faults() == set()


def test_an_order_that_has_been_handed_over_cannot_be_cancelled():
    rig = out_and_on()
    [decision] = rig.at_once(210, cancel("a")).decisions
    assert decision.outcome == "rejected" and "handed over" in decision.reason


@pytest.mark.parametrize(
    ("at_s", "release_s", "launch_s"), [(300, 900, 900), (590, 900, 900), (590, 9000, None)]
)
def test_a_sortie_waits_for_a_kitchen_that_runs_late(at_s, release_s, launch_s):
    rig = on_the_pad()
    assert outcomes(rig.at_once(at_s, change("a", release_s=release_s))) == ["accepted"]
    assert [sortie.launch_s for sortie in rig.plan.sorties] == ([launch_s] if launch_s else [])
    assert rig.faults() == set()


def test_a_parcel_that_has_left_cannot_be_late():
    assert outcomes(out_and_on().at_once(50, change("b", release_s=900))) == ["rejected"]
