"""Orders that must not wait: those with a priority, and all where waiting has a price."""

import pytest
from pytest import approx

from tests.builders import drone_type, order, scenario, wind
from tests.day.rig import EVENT, Rig, change, failed, new, stops
from tests.day.test_cases import case, replayed
from windswarm.day.decide import decide
from windswarm.day.replan.strategy import Policy
from windswarm.day.timing import DecisionTime

SLICES = {"count": 4, "commit_s": 60, "respond": "at_once"}
COSTS = {"wait_per_s": 0.02}


def launches(plan):
    return [f"{sortie.launch_time:%H:%M:%S}" for sortie in plan.sorties]


@pytest.mark.parametrize("strategy", ["auto", "insertion"])
def test_blood_does_not_wait_beside_an_idle_drone(strategy):
    assert launches(replayed(case("urgent-waits", "at_once"), strategy).plan) == ["08:02:00"]


@pytest.mark.parametrize(("wait_per_s", "launch"), [(0, "11:36:00"), (0.001, "11:06:00")])
def test_a_meal_is_held_only_while_that_costs_nothing(wait_per_s, launch):
    day = case("held-meal", "at_once")
    log = replayed(day.replace(costs=day.costs.replace(wait_per_s=wait_per_s)), "auto")
    assert launches(log.plan) == [launch]


@pytest.mark.parametrize(("priority", "launch_s"), [(0, 1800), (-1, 1800), (1, 160)])
def test_a_priority_ends_the_hold_of_the_sortie_that_it_joins(priority, launch_s):
    rig = Rig(scenario(order("a", 2000), slices=SLICES))
    rig.at_once(100, new(order("b", 2000, priority=priority)))
    assert [sortie.launch_s for sortie in rig.plan.sorties] == approx([launch_s])


def test_an_order_that_gains_a_priority_is_held_no_longer():
    rig = Rig(scenario(order("a", 2000), slices=SLICES))
    rig.at_once(100, change("a", priority=1))
    assert rig.sortie_of("a").launch_s == approx(160)


@pytest.mark.parametrize(
    "saving",
    [
        {"orders": [order("later", 2000, earliest_s=6000, max_early_s=0)]},
        {"wind": [wind(10, 0), wind(0, 0, from_s=5000)]},
    ],
    ids=["company", "wind"],
)
def test_a_priority_without_a_deadline_does_not_wait_for_a_saving(saving):
    rig = Rig(scenario(slices=SLICES, **saving))
    rig.at_once(100, new(order("blood", 2000, priority=1)))
    assert rig.faults() == set() and rig.sortie_of("blood").launch_s == approx(160)
    assert rig.plan.totals.cost == approx(rig.plan.totals.energy_wh)


def test_a_priority_with_a_deadline_still_shares_a_sortie_within_it():
    rig = Rig(scenario(order("later", 2000, release_s=1000), slices=SLICES))
    rig.at_once(100, new(order("b", 2001, priority=1, latest_s=3000)))
    assert [(sortie.launch_s, len(stops(sortie))) for sortie in rig.plan.sorties] == [(approx(1000), 2)]


@pytest.mark.parametrize("deadline", [{}, {"latest_s": 7000}])
def test_priorities_take_the_idle_drones(deadline):
    rig = Rig(scenario(fleet=[drone_type(count=5)], slices=SLICES))
    for number in range(5):
        rig.at_once(100 + number, new(order(f"o{number}", 2000, delivery_kg=4, priority=1, **deadline)))
    assert sorted(sortie.launch_s for sortie in rig.plan.sorties) == approx([160, 161, 162, 163, 164])


def test_a_quote_prices_the_wait_from_the_booking():
    rig = Rig(scenario(costs=COSTS, slices=SLICES))
    event = EVENT.validate_python({"id": "e", "at_s": 700} | new(order("a", 2000)))
    outcome = decide(rig.state, [event], DecisionTime.between(rig.state, 700), Policy())
    assert outcome.cost_of("a") == approx(outcome.state.plan.totals.energy_wh + 0.02 * 160)


def test_the_wait_for_a_boundary_counts():
    rig = Rig(scenario(costs=COSTS, slices={"count": 4}))
    rig.close(new(order("a", 2000)))
    assert rig.faults() == set() and rig.plan.totals.wait_s == approx(900 + 100)


def test_a_late_kitchen_starts_the_wait_again():
    rig = Rig(scenario(order("a", 2000, release_s=500), costs=COSTS, slices=SLICES))
    rig.at_once(100, change("a", release_s=900))
    assert rig.faults() == set()
    assert (rig.sortie_of("a").launch_s, rig.plan.totals.wait_s) == approx((900, 100))


def test_a_second_attempt_does_not():
    rig = Rig(scenario(costs=COSTS, slices=SLICES))
    rig.at_once(100, new(order("a", 2000, service_s=30)))
    rig.at_once(270, failed("a", 270))
    assert rig.faults() == set() and len(rig.plan.sorties) == 2
    assert rig.plan.totals.wait_s == approx(rig.sortie_of("a").stops[0].start_s - 100)
