"""The kernels and the checker share no arithmetic, and must still agree on every day."""

from hypothesis import given, settings, strategies as st

from tests.builders import drone_type, order, scenario, wind
from tests.search.random_days import (
    classic_day,
    drone_day,
    in_haste,
    in_real_air,
    sharing_the_sky,
    with_real_orders,
)
from tests.search.solving import checked, close_to, no_worse, problem_of, search
from tests.search.timing import window
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.plan import Plan, Sortie, Stop

randoms = st.randoms(use_true_random=False)


def as_drafted(problem, draft):
    """The draft at its own times, which `Problem.plan` would refine."""
    scenario = problem.request.scenario
    model, drones, sorties = FlightModel(scenario), scenario.drones(), []
    for sortie in draft.sorties:
        holds = zip((problem.stops[number] for number in sortie.orders), sortie.holds_s, strict=True)
        stops = [Stop(order=o.id, action=o.action, start_s=max(s, window(o).open_s)) for o, s in holds]
        held = Sortie(drone=drones[sortie.drone].name, launch_s=sortie.launch_s, stops=stops)
        visits = model.fly(held, slip=True).visits
        sorties.append(
            held.replace(stops=[s.replace(start_s=v.start_s) for s, v in zip(stops, visits, strict=True)])
        )
    return Plan(sorties=sorties, unserved=checked(problem, draft).unserved)


def assert_agreement(scenario):
    problem = problem_of(scenario)
    first = problem.first_draft()
    best = search(problem, first, iterations=2).best
    assert no_worse(best, than=first)
    for draft in (first, best):
        verdict = check_plan(scenario, as_drafted(problem, draft))
        assert verdict.violations == []
        assert verdict.totals.cost == close_to(draft.cost)
        assert problem.price(draft).cost == close_to(draft.cost)


@settings(max_examples=80)
@given(randoms, st.integers(1, 14))
def test_on_drone_days(rng, orders):
    assert_agreement(drone_day(rng, orders))


@settings(max_examples=20)
@given(randoms, st.integers(1, 10))
def test_round_no_fly_zones(rng, orders):
    assert_agreement(drone_day(rng, orders, zones=True))


@settings(max_examples=80)
@given(randoms, st.integers(1, 14), st.sampled_from([False, False, False, True]))
def test_with_height_gusts_and_a_wrong_forecast(rng, orders, zones):
    assert_agreement(in_real_air(rng, drone_day(rng, orders, zones=zones)))


@settings(max_examples=60)
@given(randoms, st.integers(2, 25), st.booleans(), st.sampled_from([False, False, False, True]))
def test_with_separation(rng, orders, real_air, zones):
    day = drone_day(rng, orders, zones=zones)
    assert_agreement(sharing_the_sky(rng, in_real_air(rng, day) if real_air else day))


@settings(max_examples=30)
@given(randoms, st.integers(1, 25))
def test_on_classic_days_with_a_tight_fleet(rng, orders):
    assert_agreement(classic_day(rng, orders))


@settings(max_examples=100)
@given(randoms, st.integers(1, 14), st.booleans(), st.booleans(), st.sampled_from([False, False, True]))
def test_with_shipments_priorities_windows_and_equipment(rng, orders, zones, real_air, separated):
    day = with_real_orders(rng, drone_day(rng, orders, zones=zones))
    day = in_real_air(rng, day) if real_air else day
    assert_agreement(sharing_the_sky(rng, day) if separated else day)


@settings(max_examples=30)
@given(randoms, st.integers(1, 25))
def test_with_such_orders_on_classic_days(rng, orders):
    assert_agreement(with_real_orders(rng, classic_day(rng, orders)))


@settings(max_examples=60)
@given(randoms, st.integers(1, 14), st.booleans(), st.booleans(), st.sampled_from([False, False, True]))
def test_with_a_price_on_waiting(rng, orders, real_orders, real_air, separated):
    day = drone_day(rng, orders, zones=rng.random() < 0.2)
    day = with_real_orders(rng, day) if real_orders else day
    day = in_haste(rng, in_real_air(rng, day) if real_air else day)
    assert_agreement(sharing_the_sky(rng, day) if separated else day)


@settings(max_examples=10)
@given(randoms, st.integers(1, 25))
def test_with_a_price_on_waiting_on_classic_days(rng, orders):
    assert_agreement(in_haste(rng, classic_day(rng, orders)))


def test_on_a_steady_day_the_climb_from_a_stop_lifts_the_new_load():
    climbing = drone_type(climb_mps=3, descent_mps=2, hand_over_m=10)
    assert_agreement(scenario(order("a", 1000, delivery_kg=0, pickup_kg=4), fleet=[climbing]))


def test_where_a_wrong_forecast_has_it_land_just_as_a_gale_begins():
    """It is too early for its window, so it is as late as it can be. Rounding falls on either side."""
    for far_m in range(1000, 1800, 20):
        day = scenario(
            order("a", far_m, 581, earliest_s=5000),
            fleet=[drone_type(airspeed_mps=14)],
            wind=[wind(1, 191), wind(25, 270, from_s=795.3)],
            wind_error_mps=4,
            costs={"per_wh": 0},
        )
        problem = problem_of(day)
        assert checked(problem, problem.first_draft()).unserved == []
