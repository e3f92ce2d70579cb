from pathlib import Path

import pytest
from pytest import approx

from tests.builders import drone_type, order, scenario, wind
from windswarm_shared.check.plan import check_plan
from windswarm_shared.errors import InputError
from windswarm_shared.flight.commitments import split
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

DATA = Path(__file__).parents[1] / "data"


def flown(day, *starts, **fields):
    stops = [{"order": o.id, "start_s": start_s} for o, start_s in zip(day.orders, starts, strict=True)]
    plan = Plan(sorties=[{"drone": "quad-1", "launch_s": 0, "stops": stops} | fields])
    return explain(day, plan).sorties[0]


@pytest.mark.parametrize(
    ("x", "y", "seconds", "heading"), [(1000, 0, 40, 90), (-1000, 0, 66.667, 270), (0, 1000, 51.640, 0)]
)
def test_a_kilometre_in_a_west_wind(x, y, seconds, heading):
    leg = flown(scenario(order("a", x, y), wind=[wind(5, 270)]), 100).stops[0].leg
    assert leg.arrive_s == approx(seconds, abs=1e-3)
    assert (leg.heading_deg, leg.ground_speed_mps) == approx((heading, 1000 / seconds), abs=1e-3)


def test_a_leg_goes_on_from_where_it_is_when_the_wind_changes():
    day = scenario(order("a", 1000), wind=[wind(5, 270), wind(0, 0, from_s=20)])
    assert flown(day, 45).stops[0].arrival_s == approx(45)


def test_the_first_wind_also_holds_before_its_time():
    assert flown(scenario(order("a", 1000), wind=[wind(5, 270, from_s=900)]), 40).stops[
        0
    ].arrival_s == approx(40)


def test_energy_of_a_loaded_leg():
    day = scenario(order("a", 1000, delivery_kg=2), wind=[wind(5, 270)])
    assert flown(day, 40).stops[0].leg.energy_wh == approx(9.2376, abs=1e-4)


@pytest.mark.parametrize(("waiting", "powered_s"), [("hover", 50 + 30 + 10), ("landed", 50 + 10)])
def test_waiting_and_service_draw_power_at_the_load_on_arrival(waiting, powered_s):
    sortie = flown(scenario(order("a", 1000, pickup_kg=3, service_s=10), waiting=waiting), 80)
    assert sortie.energy_wh == approx(20 * (11**1.5 * powered_s + 13**1.5 * 50) / 3600)
    assert (sortie.landing_s, sortie.loading_rate) == approx((140, (1 + 3) / 2 / 5))


def test_a_parcel_carried_back_weighs_on_every_leg():
    sortie = flown(scenario(order("a", 1000)), 50, carried_back_kg=2)
    assert (sortie.stops[0].leg.load_kg, sortie.leg_home.load_kg) == (3, 2)


def test_rounding_truncates_each_leg():
    assert flown(scenario(order("a", 1, 2.7), rounding="dimacs"), 1).distance_m == approx(2 * 2.8)


def test_clock_times_follow_the_start():
    sortie = flown(scenario(order("a", 1200), start="2026-06-01T08:00:00+02:00"), 60)
    assert sortie.landing_time.isoformat() == "2026-06-01T08:02:00+02:00"


def test_a_plan_for_another_scenario_cannot_be_explained():
    with pytest.raises(InputError, match="no drone 'other-1'"):
        flown(scenario(order("a", 1000)), 50, drone="other-1")


def test_the_reference_plan_keeps_its_totals():
    day = Scenario.model_validate_json((DATA / "town-50.json").read_text())
    plan = Plan.model_validate_json((DATA / "town-50.plan.json").read_text())
    verdict = check_plan(day, plan)
    assert verdict.violations == []
    assert verdict.totals.cost == approx(plan.totals.cost, abs=1e-6)
    assert check_plan(day, explain(day, plan)) == verdict


@pytest.mark.parametrize(
    ("horizon_s", "parts"), [(0, (0, 0, 1)), (1, (0, 1, 0)), (100, (0, 1, 0)), (101, (1, 0, 0))]
)
def test_only_what_begins_before_the_horizon_is_committed(horizon_s, parts):
    day = scenario(order("a", 1000), order("b", 2000))
    commitments = split(day, [flown(day, 50, 100)], horizon_s)
    assert (len(commitments.fixed), len(commitments.open), len(commitments.free)) == parts


def test_an_open_sortie_gives_the_drones_true_state():
    day = scenario(order("a", 1000, pickup_kg=2), order("b", 2000), fleet=[drone_type(fixed_cost=7)])
    commitments = split(day, [flown(day, 50, 100)], 30)
    [in_the_air] = commitments.open
    assert (in_the_air.depart_s, in_the_air.load_kg) == (50, 2)
    assert in_the_air.used_wh == approx(20 * 12**1.5 * 50 / 3600)
    assert [stop.order for stop in in_the_air.remaining] == ["b"]
    assert [waypoint.order for waypoint in in_the_air.sortie.path] == [None, "a"]
    assert commitments.cost == approx(in_the_air.used_wh + 7)
