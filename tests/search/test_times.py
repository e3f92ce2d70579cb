"""When a sortie launches, and where a drone waits. In calm air, 2,000 m take 100 s."""

import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.search.solving import sequences, solve

HARD = {"max_early_s": 0, "max_late_s": 0}


def only_sortie(day):
    [sortie] = solve(day).sorties
    return sortie


@pytest.mark.parametrize("waiting", ["hover", "landed"])
@pytest.mark.parametrize("limits", [HARD, {}], ids=["hard", "soft"])
def test_a_drone_waits_at_the_depot(waiting, limits):
    sortie = only_sortie(
        scenario(order("x", 2000, earliest_s=3000, latest_s=3000, **limits), waiting=waiting)
    )
    assert sortie.launch_s == pytest.approx(2900)
    assert sortie.stops[0].arrival_s == pytest.approx(3000)


def test_a_sortie_waits_for_its_last_release():
    sortie = only_sortie(scenario(order("a", 2000, release_s=500), order("b", 2000, release_s=900)))
    assert sortie.launch_s == pytest.approx(900)


def test_a_sortie_that_would_meet_a_gale_launches_after_it():
    forecast = [wind(0, 0), wind(25, 0, from_s=150), wind(0, 0, from_s=5000)]
    assert only_sortie(scenario(order("x", 2000, latest_s=100), wind=forecast)).launch_s == pytest.approx(
        5000
    )


def test_a_sortie_takes_the_one_calm_hour():
    forecast = [wind(0 if hour == 20 else 10 + hour % 3, 0, from_s=3600 * hour) for hour in range(24)]
    sortie = only_sortie(scenario(order("x", 2000), depots=[depot(close_s=86_400)], wind=forecast))
    assert sortie.launch_s >= 20 * 3600 - 1 and sortie.landing_s <= 21 * 3600 + 1


def test_a_sortie_turns_round_with_the_wind():
    sortie = only_sortie(scenario(order("x", 3000), wind=[wind(10, 270), wind(10, 90, from_s=1000)]))
    assert (sortie.launch_s, sortie.landing_s) == pytest.approx((900, 1100))


def test_a_landed_drone_waits_for_a_tailwind_home():
    forecast = [wind(10, 270), wind(0, 0, from_s=600), wind(10, 90, from_s=1800)]
    sortie = only_sortie(scenario(order("x", 3000), wind=forecast, waiting="landed"))
    assert [sortie.stops[0].leg.ground_speed_mps, sortie.leg_home.ground_speed_mps] == pytest.approx([30, 30])


@pytest.mark.parametrize(("early_per_s", "start_s"), [(0.01, 100), (1, 400)])
def test_a_drone_hovers_only_if_that_is_cheaper_than_being_early(early_per_s, start_s):
    day = scenario(
        order("first", 2000, latest_s=100, **HARD),
        order("second", 2000, earliest_s=400),
        fleet=[drone_type(max_sorties=1)],
        costs={"early_per_s": early_per_s},
    )
    assert [stop.start_s for stop in only_sortie(day).stops] == pytest.approx([100, start_s])


def test_a_sortie_goes_early_to_let_the_next_be_on_time():
    full = {"delivery_kg": 5}
    day = scenario(
        order("soft", 2000, earliest_s=1000, latest_s=1000, **full),
        order("hard", 2000, earliest_s=1100, latest_s=1100, **full, **HARD),
        depots=[depot(turnaround_s=60)],
    )
    plan = solve(day)
    assert sequences(plan) == [["hard"], ["soft"]]
    assert [sortie.launch_s for sortie in plan.sorties] == pytest.approx([740, 1000])


def test_a_tailwind_a_hair_below_airspeed_doubles_the_ground_speed():
    forecast = [wind(20 - 1e-13, 270), wind(0, 0, from_s=100)]
    sortie = only_sortie(scenario(order("x", 1234, latest_s=40, **HARD), wind=forecast))
    assert sortie.stops[0].arrival_s - sortie.launch_s == pytest.approx(1234 / 40)
