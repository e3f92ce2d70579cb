"""Noisy gauges, positions that cannot be true, and news that is corrected."""

import math

import pytest
from pytest import approx

from tests.builders import drone_type, order
from tests.day.flying import as_planned, fly_first_sortie
from tests.day.rig import Rig, outcomes, report, stops
from tests.day.test_cases import case, replayed
from tests.day.test_reports import HEIGHTS, afield, day, first, wh


def at_its_limit(share=0.9999, **fields):
    """One sortie of 400 s, whose battery it uses to this share of what it may."""
    slowest_mps = 20 - fields.get("wind_error_mps", 0)
    need_wh = wh(1, 200) + wh(0, 4000 / slowest_mps)  # At worst it is early, waits, and has a headwind home.
    fleet = [drone_type(battery_wh=need_wh / 0.8 / share)]
    rig = Rig(day(order("a", 4000, latest_s=0), fleet=fleet, respond="at_once", **fields))
    assert stops(first(rig)) == ["a"]
    return rig


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_three_noisy_readings_lose_no_order(respond):
    log = replayed(case("gauge-noise", respond), "auto")
    assert sorted(order for sortie in log.plan.sorties for order in sortie.served) == ["a", "b", "c"]
    assert {sortie.power_factor for sortie in log.plan.sorties} == {1} and not log.notices


@pytest.mark.parametrize(
    ("seed", "rounded", "margin_mps"), [(0, round, 0), (1, math.floor, 0), (2, math.floor, 3)]
)
def test_noise_alone_changes_nothing_of_a_sortie_at_its_limit(seed, rounded, margin_mps):
    rig = at_its_limit(wind_error_mps=margin_mps)
    planned = rig.state.plan.sorties
    fly_first_sortie(rig, seed=seed, rounded=rounded)
    assert rig.state.plan.sorties == planned and rig.faults_so_far() == set()


@pytest.mark.parametrize(("share", "every_s"), [(0.9999, 3), (0.95, 10), (0.92, 3), (0.92, 20)])
def test_a_tenth_more_power_is_noticed_in_time_to_keep_the_reserve(share, every_s):
    rig = at_its_limit(share)
    assert fly_first_sortie(rig, draw=1.1, every_s=every_s) >= 0.2
    assert first(rig).carried_back == ["a"] and rig.faults_so_far() == set()


def test_a_tenth_more_power_turns_no_drone_that_can_afford_it():
    rig = at_its_limit(0.8)
    fly_first_sortie(rig, draw=1.1)
    assert stops(first(rig)) == ["a"] and 1.08 <= first(rig).power_factor <= 1.16


def test_an_order_that_was_given_up_for_a_heavy_draw_is_taken_up_when_that_is_corrected():
    rig = afield(order("far", -9000, release_s=1000), fleet=[drone_type(battery_wh=230)], respond="at_once")
    planned, opening = first(rig), rig.opening
    for at_s, short_wh in [(10, 0), (400, 14)]:
        seen = as_planned(opening, planned, at_s)
        rig.at_once(at_s, seen | {"battery_wh": seen["battery_wh"] - short_wh})
    assert first(rig).power_factor > 1.1 and [entry.order for entry in rig.plan.unserved] == ["far"]
    for at_s in (410, 420, 430):
        rig.at_once(at_s, as_planned(opening, planned, at_s))
    assert first(rig).power_factor == 1 and rig.sortie_of("far") and rig.faults_so_far() == set()


@pytest.mark.parametrize("seen_first", [False, True])
def test_a_position_that_the_drone_cannot_have_reached_is_rejected(seen_first):
    rig = afield(respond="at_once")
    planned = rig.state.plan.sorties
    if seen_first:
        rig.at_once(59, report("quad-1", 59, 1180))
    entry = rig.at_once(60, report("quad-1", 60, 1200, 400 if seen_first else 4000))
    assert outcomes(entry) == ["rejected"] and "cannot have got there" in entry.decisions[0].reason
    assert outcomes(rig.at_once(61, report("quad-1", 61, 1220))) == ["accepted"]
    assert rig.state.plan.sorties == planned and rig.faults_so_far() == set()


def test_a_height_places_a_drone_in_its_climb_and_its_descent():
    def late_s(at_s, x, **height):
        fleet = [drone_type(climb_mps=2, descent_mps=2, hand_over_m=10)]
        rig = Rig(day(order("a", 1000, latest_s=0), fleet=fleet, cruise_altitude_m=100, respond="at_once"))
        planned_s = first(rig).landing_s
        rig.at_once(at_s, report("quad-1", at_s, x, **height))
        assert rig.faults_so_far() == set()
        return first(rig).landing_s - planned_s

    assert [late_s(40, 0), late_s(40, 0, height_m=80), late_s(40, 0, height_m=20)] == approx([0, 0, 27.5])
    assert [late_s(140, 1000, height_m=20), late_s(140, 1000, height_m=95)] == approx([0, 35])


def test_a_drone_that_is_still_spinning_up_is_not_late():
    rig = Rig(day(order("a", 1000, latest_s=0), fleet=[drone_type(**HEIGHTS)], respond="at_once"))
    planned = rig.state.plan.sorties
    rig.at_once(5, report("quad-1", 5, 0, height_m=0))
    assert rig.state.plan.sorties == planned
