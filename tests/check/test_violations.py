import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.plan import Plan

A, B = order("a", 1000), order("b", 2000)
PICKUP = {"delivery_kg": 0, "pickup_kg": 1}
WALL = {"id": "wall", "polygon": [[400, -100], [600, -100], [600, 100], [400, 100]]}
ZERO = {"cost": 0, "energy_wh": 0, "distance_m": 0, "early_s": 0, "late_s": 0}


def sortie(launch_s=0, drone="quad-1", **starts):
    stops = [{"order": name, "start_s": start_s} for name, start_s in starts.items()]
    return {"drone": drone, "launch_s": launch_s, "stops": stops}


def path(*points):
    return {"path": [dict(zip(("x", "y", "order"), point, strict=False)) for point in points]}


def plan(*sorties, unserved="", **fields):
    return Plan(sorties=sorties, unserved=[{"order": name} for name in unserved], **fields)


def kinds(day, plan, horizon_s=None):
    return {violation.kind for violation in check_plan(day, plan, horizon_s).violations}


THERE = sortie(a=50)
BROKEN = [
    ("unknown_drone", scenario(A), plan(sortie(drone="quad-2", a=50))),
    ("unknown_order", scenario(A), plan(sortie(a=50, z=90))),
    ("unknown_order", scenario(A), plan(THERE, unserved="z")),
    ("served_twice", scenario(A), plan(THERE, sortie(100, a=150))),
    ("missing_order", scenario(A, B), plan(THERE)),
    ("served_and_unserved", scenario(A), plan(THERE, unserved="a")),
    ("empty_sortie", scenario(), plan(sortie() | {"carried_back_kg": 1})),
    ("wrong_depot", scenario(A | {"depot": "far"}, depots=[depot(), depot("far")]), plan(THERE)),
    ("payload", scenario(A | {"delivery_kg": 5.00001}), plan(THERE)),
    ("payload", scenario(A | {"pickup_kg": 4.5}, B), plan(sortie(a=50, b=100))),
    ("payload", scenario(A), plan(THERE | {"carried_back_kg": 4.5})),
    ("battery", scenario(A, fleet=[drone_type(battery_wh=20)]), plan(THERE)),
    ("battery", scenario(A), plan(sortie(a=3000))),
    ("grounding", scenario(A, wind=[wind(20, 90)]), plan(THERE)),
    ("grounding", scenario(A, wind=[wind(0, 0), wind(900, 0, 60), wind(0, 0, 61)]), plan(THERE)),
    ("grounding", scenario(A, wind=[wind(9, 270)], fleet=[drone_type(max_wind_mps=8)]), plan(THERE)),
    ("release", scenario(A | {"release_s": 1}), plan(THERE)),
    ("opening", scenario(A), plan(sortie(-1, a=50))),
    ("closing", scenario(A, depots=[depot(close_s=99.9)]), plan(THERE)),
    ("turnaround", scenario(A, B, depots=[depot(turnaround_s=30)]), plan(sortie(129, b=300), THERE)),
    ("max_sorties", scenario(A, B, fleet=[drone_type(max_sorties=1)]), plan(THERE, sortie(100, b=200))),
    ("start_before_arrival", scenario(A), plan(sortie(a=49.99999))),
    ("hard_window", scenario(A | {"earliest_s": 60, "max_early_s": 9}), plan(THERE)),
    ("hard_window", scenario(A | {"latest_s": 49, "max_late_s": 0}), plan(THERE)),
    ("linehaul_first", scenario(A | PICKUP, linehaul_first=True), plan(THERE)),
    (
        "linehaul_first",
        scenario(A, B | PICKUP, order("c", 0), linehaul_first=True),
        plan(sortie(a=50, b=100, c=200)),
    ),
    ("path", scenario(A), plan(THERE | path((0, 0), (900, 0, "a"), (0, 0)))),
    ("path", scenario(A), plan(THERE | path((0, 0), (1000, 0, "a")))),
    ("path", scenario(A), plan(THERE | path())),
    ("start_before_arrival", scenario(A), plan(THERE | path((0, 0), (0, 500), (1000, 0, "a"), (0, 0)))),
    ("no_fly", scenario(A, no_fly=[WALL]), plan(THERE | path((0, 0), (1000, 0, "a"), (0, 0)))),
    ("no_fly", scenario(order("a", 500), no_fly=[WALL]), plan(THERE)),
    ("start_before_arrival", scenario(A, no_fly=[WALL]), plan(THERE)),
    ("totals", scenario(A), plan(THERE, totals=ZERO)),
]
VALID = [
    (scenario(A | {"delivery_kg": 5.0000005}), plan(sortie(a=49.9999995))),
    (scenario(A, wind=[wind(0, 0), wind(30, 0, from_s=100)]), plan(THERE)),
    (scenario(A, wind=[wind(30, 0), wind(0, 0, from_s=100)]), plan(sortie(100, a=150))),
    (scenario(A, wind=[wind(8, 270)], fleet=[drone_type(max_wind_mps=8)]), plan(THERE)),
    (scenario(A, B, depots=[depot(turnaround_s=30, close_s=330)]), plan(THERE, sortie(130, b=230))),
    (scenario(A, waiting="landed"), plan(sortie(a=3000))),
    (scenario(A | {"latest_s": 10}, B), plan(THERE, unserved="b")),
    (scenario(A, no_fly=[WALL]), plan(sortie(a=52))),
    (scenario(A, events=[{"id": "e", "at_s": 9, "type": "new_order", "order": B}]), plan(THERE)),
]


@pytest.mark.parametrize(("kind", "day", "plan"), BROKEN, ids=[case[0] for case in BROKEN])
def test_each_violation_is_named(kind, day, plan):
    assert kinds(day, plan) == {kind}


@pytest.mark.parametrize(("day", "plan"), VALID)
def test_a_plan_may_touch_every_limit(day, plan):
    assert kinds(day, plan) == set()
    assert kinds(day, explain(day, plan)) == set()


def test_a_wind_a_hair_below_airspeed_crashes_nothing():
    day = scenario(A, wind=[wind(20 - 4e-15, 270)], start="2026-06-01T08:00:00Z")
    assert {"battery", "closing"} <= kinds(day, explain(day, plan(THERE)))


def test_an_alert_excuses_only_the_weather_and_only_once_committed():
    day = scenario(A | {"delivery_kg": 6}, wind=[wind(25, 0)])
    alerted = plan(THERE | {"alert": "gale"})
    assert kinds(day, alerted) == kinds(day, alerted, horizon_s=0) == {"grounding", "payload"}
    assert kinds(day, alerted, horizon_s=10) == {"payload"}
    assert [violation.kind for violation in check_plan(day, alerted, 10).unsaved] == ["grounding"]


def test_the_degrees_of_a_path_must_match_its_metres():
    nowhere = {"x": None, "y": None}
    day = scenario(A | nowhere | {"lat": 52.51, "lon": 13.4}, depots=[depot(lat=52.5, lon=13.4) | nowhere])
    explained = explain(day, plan(sortie(a=60)))
    assert kinds(day, explained) == set()
    explained.sorties[0].path[1] = explained.sorties[0].path[1].replace(lon=13.41)
    assert kinds(day, explained) == {"path"}
