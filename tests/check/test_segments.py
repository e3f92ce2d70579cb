"""A flight's segments follow on from each other, and add up to it."""

from itertools import pairwise
from math import dist

import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.search.random_days import drone_day, in_real_air
from windswarm.day.track import extended, planned_until
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.plan import Sortie, Stop

HEIGHTS = {"climb_mps": 4, "descent_mps": 2}


def near(value):
    return approx(value, rel=1e-9, abs=1e-6)


def assert_adds_up(flight):
    segments, hub = flight.segments, flight.drone.depot.xy
    assert (segments[0].start.time_s, segments[0].start.xy) == (flight.sortie.launch_s, hub)
    assert (segments[-1].end.time_s, segments[-1].end.xy) == (flight.landing_s, hub)
    assert all(before.end == after.start for before, after in pairwise(segments))
    assert min(one.duration_s for one in segments) > -1e-6
    assert sum(one.energy_wh for one in segments) == near(flight.energy_wh)
    assert sum(dist(one.start.xy, one.end.xy) for one in segments) == near(flight.distance_m)
    planned = [one for one in segments if not one.recorded]
    assert all(one.energy_wh == near(one.power_w * one.duration_s / 3600) for one in planned)
    assert all(one.end.time_s <= flight.sortie.known_s for one in segments if one.recorded)
    assert all(one.start.time_s >= flight.sortie.known_s for one in planned)


@settings(max_examples=60)
@given(st.randoms(use_true_random=False), st.integers(1, 4), st.booleans())
def test_segments_are_contiguous_and_sum_to_the_flight_however_much_is_recorded(rng, orders, zones):
    day = in_real_air(rng, drone_day(rng, orders, zones=zones))
    model, launch_s = FlightModel(day), day.hours_s[0] + rng.randint(0, 900)
    stops = [Stop(order=one.id, start_s=launch_s + rng.randint(0, 900)) for one in day.orders]
    sortie = Sortie(drone=rng.choice(list(model.drones)), launch_s=launch_s, stops=stops)
    visits = model.fly(sortie, slip=True).visits
    stops = [stop.replace(start_s=visit.start_s) for stop, visit in zip(stops, visits, strict=True)]
    planned = flight = model.fly(sortie.replace(stops=stops))
    assert_adds_up(planned)
    for share in sorted(rng.randint(1, 110) / 100 for _ in range(3)):
        until_s = launch_s + share * (planned.landing_s - launch_s)
        flight = model.fly(extended(flight.sortie, planned_until(model, flight, until_s)), slip=zones)
        assert_adds_up(flight)
        if not zones:  # From a fix, there may be another way round one.
            assert (flight.energy_wh, flight.distance_m) == near((planned.energy_wh, planned.distance_m))


def out_and_back(waiting="hover", **kind):
    day = scenario(
        order("a", 1000, service_s=30),
        depots=[depot(turnaround_s=50)],
        fleet=[drone_type(**kind)],
        wind=[wind(0, 0), wind(10, 90, from_s=45)],
        waiting=waiting,
        cruise_altitude_m=80,
    )
    model = FlightModel(day)
    return model, model.fly(Sortie(drone="quad-1", launch_s=0, stops=[Stop(order="a", start_s=150)]))


def test_each_phase_has_its_times_heights_and_load():
    _, flight = out_and_back(**HEIGHTS, hand_over_m=20)
    assert [(s.phase, s.leg, s.load_kg) for s in flight.segments] == [
        *((phase, 0, 1) for phase in ("climb", "cruise", "cruise", "descent", "wait", "service")),
        *((phase, 1, 0) for phase in ("climb", "cruise", "descent")),
    ]
    ends = [(20, 0, 80), (45, 500, 80), (95, 1000, 80), (125, 1000, 20), (150, 1000, 20), (180, 1000, 20)]
    ends += [(195, 1000, 80), (195 + 100 / 3, 0, 80), (235 + 100 / 3, 0, 0)]
    assert [(s.end.time_s, s.end.xy[0], s.end.height_m) for s in flight.segments] == list(map(approx, ends))
    assert flight.ready_s == approx(285 + 100 / 3)


@pytest.mark.parametrize(
    ("waiting", "kind", "airborne", "waits_free"),
    [
        ("hover", {}, [True, True], False),
        ("landed", {}, [False, True], True),
        ("landed", HEIGHTS | {"hand_over_m": 20}, [True, True], False),
        ("hover", HEIGHTS | {"hand_over_m": 0}, [False, False], False),
        ("landed", HEIGHTS | {"hand_over_m": 0}, [False, False], True),
    ],
)
def test_time_at_a_stop_is_in_the_air_or_on_the_ground(waiting, kind, airborne, waits_free):
    wait, service = out_and_back(waiting, **kind)[1].visits[0].segments
    assert ([wait.airborne, service.airborne], wait.energy_wh == 0) == (airborne, waits_free)


@pytest.mark.parametrize(("at_s", "height_m"), [(10, 40), (60, 80), (110, 50), (160, 20), (190, 60)])
def test_a_fix_is_as_high_as_its_climb_or_descent_has_got(at_s, height_m):
    model, flight = out_and_back(**HEIGHTS, hand_over_m=20)
    tracked = model.fly(extended(flight.sortie, planned_until(model, flight, at_s)))
    last = [segment for segment in tracked.segments if segment.recorded][-1].end
    assert (last.time_s, last.height_m) == approx((at_s, height_m))
