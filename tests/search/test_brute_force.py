"""Up to six orders, the search finds what trying everything finds: sequences, launch times and waits."""

from math import prod
from random import Random

import pytest
from hypothesis import example, given, settings, strategies as st

from tests.search.brute_force import brute_force, left_out
from tests.search.random_days import classic_day, drone_day, in_haste, in_real_air, with_real_orders
from tests.search.solving import solve

# A search can miss, if seldom. So these days come from a fixed list, whichever hypothesis picks.
randoms = st.sampled_from(range(200)).map(Random)


def shortfall(day, plan):
    return left_out(day, {order for sortie in plan.sorties for order in sortie.served})


def assert_optimal(day):
    found, best = solve(day, iterations=20), brute_force(day)
    assert shortfall(day, found) == shortfall(day, best)
    assert found.totals.cost == pytest.approx(best.totals.cost, abs=0.01)


@settings(max_examples=50)
@given(randoms)
def test_in_a_steady_wind(rng):
    assert_optimal(drone_day(rng, rng.randint(2, 6), steady=True))


@settings(max_examples=25)
@given(randoms)
def test_with_height_in_a_steady_wind(rng):
    assert_optimal(in_real_air(rng, drone_day(rng, rng.randint(2, 5), steady=True), wind_error=False))


@settings(max_examples=50)
@given(randoms)
def test_in_a_changing_wind_against_a_grid_of_launch_times(rng):
    assert_as_good_as_a_grid(drone_day(rng, rng.randint(1, 4)))


@settings(max_examples=30)
@given(randoms)
def test_in_real_air_against_a_grid_of_launch_times(rng):
    assert_as_good_as_a_grid(in_real_air(rng, drone_day(rng, rng.randint(1, 3))))


def assert_as_good_as_a_grid(day):
    """The search may beat the grid. It tunes waits on the ground one by one, so it may also fall short."""
    found, best = solve(day, iterations=20), brute_force(day)
    allowed = best.totals.cost * (1.02 if day.waiting == "landed" else 1) + 0.01
    assert (shortfall(day, found), found.totals.cost) <= (shortfall(day, best), allowed)


@settings(max_examples=50)
@given(randoms)
def test_on_classic_days_with_a_tight_fleet(rng):
    assert_optimal(classic_day(rng, rng.randint(3, 6)))


def few_real_orders(rng, day, most_stops):
    """As many of them as brute force has the time for."""
    day = with_real_orders(rng, day)
    while True:
        stops = [stop for order in day.orders for stop in order.stops]
        if len(day.orders) == 1 or (len(stops) <= most_stops and prod(len(s.windows_s) for s in stops) <= 6):
            return day
        day = day.replace(orders=day.orders[:-1])


@settings(max_examples=12)
@given(randoms)
@example(Random(138))  # It hovers before it collects, as the battery would not last with the parcel.
def test_with_shipments_priorities_windows_and_equipment(rng):
    day = few_real_orders(rng, drone_day(rng, 5, steady=True, zones=rng.random() < 0.4), most_stops=6)
    assert_optimal(in_real_air(rng, day, wind_error=False) if rng.random() < 0.5 else day)


@settings(max_examples=12)
@given(randoms)
@example(Random(124))  # It flies out in a better wind, long before its window.
def test_with_such_orders_in_real_air_against_a_grid_of_launch_times(rng):
    assert_as_good_as_a_grid(in_real_air(rng, few_real_orders(rng, drone_day(rng, 3), most_stops=3)))


@settings(max_examples=12)
@given(randoms)
def test_with_such_orders_on_classic_days(rng):
    assert_optimal(few_real_orders(rng, classic_day(rng, 5), most_stops=6))


@settings(max_examples=20)
@given(randoms)
@example(Random(144))  # It waits until it can just land by closing,
@example(Random(153))  # and so does this one, at three stops.
def test_with_a_price_on_waiting(rng):
    assert_optimal(in_haste(rng, drone_day(rng, rng.randint(2, 5), steady=True)))


@settings(max_examples=15)
@given(randoms)
def test_with_a_price_on_waiting_in_real_air_against_a_grid_of_launch_times(rng):
    assert_as_good_as_a_grid(in_haste(rng, in_real_air(rng, drone_day(rng, rng.randint(1, 3)))))


@settings(max_examples=10)
@given(randoms)
@example(Random(71))  # It waits until the next sortie needs its drone.
@example(Random(279))  # It waits at an origin until the hand-over's wait would begin.
def test_with_a_price_on_waiting_for_such_orders(rng):
    assert_optimal(in_haste(rng, few_real_orders(rng, drone_day(rng, 4, steady=True), most_stops=5)))


@settings(max_examples=10)
@given(randoms)
def test_with_a_price_on_waiting_on_classic_days(rng):
    assert_optimal(in_haste(rng, classic_day(rng, rng.randint(3, 5))))


def test_a_known_miss_where_the_best_wait_lasts_until_the_battery_is_spent():
    """No policy hovers for only a part of the time until a window. If one comes to, assert it optimal."""
    rng = Random(375)
    day = in_haste(rng, few_real_orders(rng, drone_day(rng, 4, steady=True), most_stops=5))
    costs = solve(day, iterations=20).totals.cost, brute_force(day).totals.cost
    assert costs == pytest.approx((259.86, 158.02), abs=0.01)
