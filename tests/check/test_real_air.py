"""Height, gusts, a blended wind and a wrong forecast, against figures worked out by hand."""

import logging
import math
from random import Random

import pytest
from pydantic import ValidationError

from tests.builders import drone_type, order, scenario, wind
from tests.search.random_days import drone_day, in_real_air
from tests.search.solving import checked, problem_of, search, solve
from windswarm import Client
from windswarm_shared.check.conditions import Conditions
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.events import WindUpdate
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.parts import Wind
from windswarm_shared.model.plan import Plan, Sortie, Stop

HEIGHTS = {"climb_mps": 3, "descent_mps": 2, "hand_over_m": 10}
PARCEL = order("a", 1000, delivery_kg=2, service_s=30)
EMPTY_WH_PER_S = 20 * 10**1.5 / 3600


def day_of(*orders, drone=None, **fields):
    return scenario(*orders, fleet=[drone_type(**drone or {})], cruise_altitude_m=60, **fields)


def plan_of(launch_s, start_s):
    return Plan(sorties=[Sortie(drone="quad-1", launch_s=launch_s, stops=[Stop(order="a", start_s=start_s)])])


def kinds(day, plan):
    return [kind for kind, _ in check_plan(day, plan).violations]


def test_a_sortie_climbs_and_descends():
    [sortie] = solve(day_of(PARCEL, drone=HEIGHTS)).sorties
    assert sortie.stops[0].start_s - sortie.launch_s == pytest.approx(95)
    assert sortie.landing_s - sortie.launch_s == pytest.approx(221.667, abs=1e-3)
    assert sortie.energy_wh == pytest.approx(45.850, abs=1e-3)
    assert [(point.x, point.height_m) for point in sortie.path] == [
        (0, 0), (0, 60), (1000, 60), (1000, 10), (1000, 60), (0, 60), (0, 0),
    ]  # fmt: skip
    assert [round(point.arrive_s - sortie.launch_s) for point in sortie.path[1:]] == [
        20,
        70,
        95,
        142,
        192,
        222,
    ]


@pytest.mark.parametrize(
    ("drone", "flown_s"),
    [
        ({}, 130),
        ({"hand_over_m": 10}, 130),
        (HEIGHTS | {"hand_over_m": None}, 180),
        (HEIGHTS | {"hand_over_m": 0, "takeoff_s": 4, "touchdown_s": 7}, 230 + 2 * 11),
        ({"takeoff_s": 4, "touchdown_s": 7}, 141),
        ({"acceleration_mps2": 2}, 150),
        ({"max_ground_speed_mps": 10, "acceleration_mps2": 2}, 240),
    ],
)
def test_what_each_field_adds(drone, flown_s):
    [sortie] = solve(day_of(PARCEL, drone=drone)).sorties
    assert sortie.landing_s - sortie.launch_s == pytest.approx(flown_s)


def test_a_speed_limit_holds_only_where_the_wind_would_pass_it():
    [sortie] = solve(day_of(PARCEL, drone={"max_ground_speed_mps": 20}, wind=[wind(5, 270)])).sorties
    assert (sortie.stops[0].leg.ground_speed_mps, sortie.leg_home.ground_speed_mps) == pytest.approx((20, 15))


def test_rotors_that_are_half_as_efficient_take_twice_the_power():
    rotors = {"power_coefficient": None, "rotors": 4, "rotor_diameter_m": 0.5}
    ideal, real = (day_of(drone=rotors | {"efficiency": share}).fleet[0].chi for share in (None, 0.5))
    assert real == pytest.approx(2 * ideal)


@pytest.mark.parametrize(
    ("drone", "cause"),
    [
        ({"climb_mps": 3}, "both climb_mps and descent_mps"),
        ({"efficiency": 0.5}, "already includes"),
        (HEIGHTS | {"hand_over_m": 61}, "above cruise_altitude_m"),
    ],
)
def test_fields_that_contradict_are_refused(drone, cause):
    with pytest.raises(ValidationError, match=cause):
        day_of(drone=drone)


@pytest.mark.parametrize(("hand_over_m", "hover_s"), [(0, 0), (10, 100)])
def test_only_a_drone_that_lands_waits_for_free(hand_over_m, hover_s):
    day = day_of(
        order("a", 1000, delivery_kg=0), drone=HEIGHTS | {"hand_over_m": hand_over_m}, waiting="landed"
    )
    prompt, waiting = (check_plan(day, plan_of(0, start_s)).totals.energy_wh for start_s in (100, 200))
    assert waiting - prompt == pytest.approx(hover_s * EMPTY_WH_PER_S)


def test_a_gust_grounds_a_drone_with_a_limit_for_it():
    forecast = [wind(5, 0) | {"gust_mps": 15}, wind(5, 0, from_s=2000) | {"gust_mps": 9}]
    day = day_of(order("a", 1000, latest_s=100), drone={"max_gust_mps": 12}, wind=forecast)
    assert kinds(day, plan_of(0, 60)) == ["grounding"]
    assert solve(day).sorties[0].launch_s == pytest.approx(2000)
    assert kinds(day_of(order("a", 1000), wind=forecast), plan_of(0, 60)) == []
    assert solve(day.replace(wind=day.wind[:1])).unserved[0].cause == "grounded"


def test_a_blend_turns_the_wind_evenly():
    day = day_of(wind=[wind(10, 270), wind(10, 0, from_s=3600)], wind_between="blend")
    windows = steady_windows(day)
    assert [window.from_s for window in windows[1:]] == [300, 900, 1500, 2100, 2700, 3300]
    assert (windows[3].speed_mps, windows[3].direction_deg) == pytest.approx((math.sqrt(50), 315))
    assert (windows[0].direction_deg, windows[-1].direction_deg) == (270, 0)


def test_a_blend_grounds_a_drone_from_the_moment_that_it_passes_the_limit():
    forecast = [wind(6, 0), wind(14, 0, from_s=4000)]
    day = day_of(
        order("a", 1000, earliest_s=7000), drone={"max_wind_mps": 10}, wind=forecast, wind_between="blend"
    )
    assert solve(day).sorties[0].landing_s == pytest.approx(2000)


def test_a_new_forecast_leaves_the_blended_past_as_it_blew():
    day = day_of(order("a", 9000), wind=[wind(2, 270), wind(12, 90, from_s=3600)], wind_between="blend")
    facts = Conditions(day)
    for at_s in (2000, 2500):
        facts.apply(WindUpdate(id="w", at_s=at_s, wind=[wind(0, 0), wind(9, 0, from_s=9000)]), at_s)
    [sortie] = plan_of(100, 700).sorties
    assert FlightModel(facts.scenario()).fly(sortie).landing_s == FlightModel(day).fly(sortie).landing_s
    speeds_mps = [window.speed_mps for window in steady_windows(facts.scenario()) if window.from_s >= 2500]
    assert speeds_mps == sorted(speeds_mps) and len(speeds_mps) > 10 and 2.5 < speeds_mps[0] < 3


@pytest.mark.parametrize(("error_mps", "found"), [(3.99, []), (4.01, ["wind_error"])])
def test_a_sortie_must_survive_the_error(error_mps, found):
    """A tailwind out is lost in waiting for the planned start, and 4 m/s against it home is 12.5 s more."""
    drone = {"battery_wh": 112.5 * EMPTY_WH_PER_S, "reserve": 0}
    day = day_of(order("a", 1000, delivery_kg=0), drone=drone, wind_error_mps=error_mps)
    assert kinds(day, plan_of(0, 50)) == found
    assert explain(day, plan_of(0, 50)).sorties[0].wind_tolerance_mps == pytest.approx(4, abs=0.011)
    assert [entry.cause for entry in solve(day).unserved] == found


def test_a_sortie_must_hold_its_track_in_the_error_even_past_closing():
    forecast = [wind(0, 0), wind(17, 0, from_s=7205)]
    day = day_of(order("a", 1000, earliest_s=7150), wind=forecast, wind_error_mps=4)
    assert kinds(day, plan_of(7100, 7150)) == ["wind_error"]
    # From NE, the error makes the gale 20.03 m/s, and slows one leg by 8.93 s.
    assert solve(day).sorties[0].landing_s == pytest.approx(7205 - 8.93, abs=0.01)


def survives(day, sortie, error_mps):
    """By the checker's ordinary flight, in a forecast that has been changed."""

    def wrong(window, from_deg):
        error = Wind(from_s=0, speed_mps=error_mps, direction_deg=from_deg)
        east, north = (a + b for a, b in zip(window.vector_mps, error.vector_mps, strict=True))
        return Wind(**wind(math.hypot(east, north), math.degrees(math.atan2(-east, -north)), window.from_s))

    for from_deg in range(0, 360, 45):
        windows = [wrong(window, from_deg) for window in steady_windows(day) or [Wind(**wind(0, 0))]]
        model = FlightModel(day.replace(wind=windows, wind_between="hold"))
        flight = model.fly(sortie, slip=True)
        kind = flight.drone.type.replace(max_wind_mps=None, max_gust_mps=None)
        if flight.energy_wh > kind.usable_wh + 1e-6 or model.air.gale(
            kind, sortie.launch_s, flight.landing_s
        ):
            return False
    return True


@pytest.mark.parametrize("seed", range(12))
def test_the_stated_tolerance_is_the_largest_error_survived(seed):
    day = in_real_air(Random(seed), drone_day(Random(seed), 8, zones=seed % 4 == 0))
    sorties = solve(day, iterations=2).sorties
    for sortie in sorties:
        assert sortie.wind_tolerance_mps >= day.wind_error_mps
        assert survives(day, sortie, sortie.wind_tolerance_mps)
        assert not survives(day, sortie, sortie.wind_tolerance_mps + 0.0101)


@pytest.mark.parametrize("seed", range(12))
def test_a_replan_keeps_the_margin_of_a_sortie_in_the_air(seed):
    day = in_real_air(Random(seed), drone_day(Random(seed), 14)).replace(wind_error_mps=3)
    before = solve(day, iterations=2)
    for sortie in [sortie for sortie in before.sorties if len(sortie.stops) > 1][:2]:
        problem = problem_of(day, sorties=before.sorties, horizon_s=sortie.launch_s + 1)
        assert len(checked(problem, search(problem, iterations=2).best).unserved) <= len(before.unserved)


def test_planning_a_real_place_says_once_what_is_left_out(caplog):
    def notes(drone, **fields):
        hub = {"id": "hub", "lat": 52, "lon": 13, "open_s": 0, "close_s": 100}
        caplog.clear()
        with Client() as client, caplog.at_level(logging.WARNING, "windswarm.client"):
            for _ in range(2):
                client.submit(day_of(drone=drone, depots=[hub], **fields), iterations=1).result()
        return [record.getMessage() for record in caplog.records if record.name == "windswarm.client"]

    [both] = notes({})
    assert "climb_mps" in both and "wind_error_mps" in both
    [margin] = notes(HEIGHTS)
    assert "climb_mps" not in margin
    assert notes(HEIGHTS, wind_error_mps=3) == []
    [rotors] = notes(
        HEIGHTS | {"power_coefficient": None, "rotors": 4, "rotor_diameter_m": 1}, wind_error_mps=3
    )
    assert "near 0.5" in rotors


@pytest.mark.parametrize(("late_s", "kinds"), [(0, []), (1e-7, []), (1e-5, ["wind_error"])])
def test_a_wrong_forecast_has_the_same_tolerance_on_landing_as_a_gale_begins(late_s, kinds):
    """It leaves its stop at 100 s. Against an error of 4 m/s, the way home takes 62.5 s."""
    forecast = [wind(0, 0), wind(30, 270, from_s=162.5 - late_s)]
    day = scenario(order("a", 1000), wind=forecast, wind_error_mps=4)
    plan = Plan(sorties=[Sortie(drone="quad-1", launch_s=0, stops=[Stop(order="a", start_s=100)])])
    assert [violation.kind for violation in check_plan(day, plan).violations] == kinds
