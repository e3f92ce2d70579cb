import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.geo.shapes import box
from tests.search.solving import problem_of, sequences, solve

HARD = {"max_early_s": 0, "max_late_s": 0}
SMALL_BATTERY = [drone_type(battery_wh=100)]
AT_NOON = {"delivery_kg": 5, "earliest_s": 3600, "latest_s": 3600, **HARD}

# An order, what stands in its way, and the one change that lets it be served.
CASES = {
    "parcel": (
        "too_heavy",
        order("x", 500, delivery_kg=6),
        {},
        {"fleet": [drone_type(max_payload_kg=6)]},
    ),
    "pickup": (
        "too_heavy",
        order("x", 500, pickup_kg=6),
        {},
        {"fleet": [drone_type(max_payload_kg=6)]},
    ),
    "strong drone at another depot": (
        "too_heavy",
        order("x", 500, delivery_kg=6, depot="hub"),
        {
            "depots": [depot(), depot("yard")],
            "fleet": [drone_type(), drone_type("big", depot="yard", max_payload_kg=9)],
        },
        {"fleet": [drone_type(max_payload_kg=9)]},
    ),
    "reserve": (
        "out_of_range",
        order("x", 5000),
        {"fleet": SMALL_BATTERY},
        {"fleet": [drone_type(battery_wh=100, reserve=0)]},
    ),
    "crosswind": (
        "out_of_range",
        order("x", 4000),
        {"fleet": SMALL_BATTERY, "wind": [wind(12, 0)]},
        {"wind": []},
    ),
    "window closes too soon": (
        "window_unreachable",
        order("x", 2000, latest_s=99, **HARD),
        {},
        {"depots": [depot(open_s=-1)]},
    ),
    "released after closing": (
        "window_unreachable",
        order("x", 500, release_s=7190),
        {},
        {"depots": [depot(close_s=7240)]},
    ),
    "gale during its window": (
        "grounded",
        order("x", 500, **AT_NOON),
        {"wind": [wind(0, 0), wind(11, 0, 3000), wind(0, 0, 4000)], "fleet": [drone_type(max_wind_mps=10)]},
        {"fleet": [drone_type(max_wind_mps=11)]},
    ),
    "wind as fast as the drone": (
        "grounded",
        order("x", 500),
        {"wind": [wind(20, 0)]},
        {"fleet": [drone_type(airspeed_mps=21)]},
    ),
    "zone": (
        "no_fly",
        order("x", 500),
        {"no_fly": [{"id": "park", "polygon": box(400, -100, 600, 100)}]},
        {"no_fly": []},
    ),
    "no drones": ("fleet_full", order("x", 500), {"fleet": [drone_type(count=0)]}, {"fleet": [drone_type()]}),
    "no sorties": (
        "fleet_full",
        order("x", 500),
        {"fleet": [drone_type(max_sorties=0)]},
        {"fleet": [drone_type(max_sorties=1)]},
    ),
}


@pytest.mark.parametrize(("cause", "wanted", "fields", "remedy"), CASES.values(), ids=CASES)
def test_the_cause_is_the_real_one(cause, wanted, fields, remedy):
    [unserved] = solve(scenario(wanted, **fields), iterations=1).unserved
    assert (unserved.order, unserved.cause) == ("x", cause)
    assert unserved.reason
    assert solve(scenario(wanted, **fields | remedy), iterations=1).unserved == []


def test_a_full_fleet_leaves_out_the_dearer_order():
    plan = solve(scenario(order("far", -900, **AT_NOON), order("near", 500, **AT_NOON)))
    assert [(unserved.order, unserved.cause) for unserved in plan.unserved] == [("far", "fleet_full")]


def test_serving_an_order_comes_before_any_cost():
    day = scenario(
        order("x", 5000, latest_s=0), fleet=[drone_type(fixed_cost=1e6)], costs={"late_per_s": 1e6}
    )
    assert solve(day).unserved == []


def test_a_hopeless_order_does_not_hold_up_the_others():
    plan = solve(scenario(order("heavy", 500, delivery_kg=6), order("light", 500)))
    assert sequences(plan) == [["light"]]
    assert "6.0 kg" in plan.unserved[0].reason and "5.0 kg" in plan.unserved[0].reason


def test_a_long_flight_to_a_narrow_window_is_not_hopeless():
    forecast = [wind(1 + number % 2, 0, from_s=250 * number) for number in range(16)]
    far = order("x", 12_000, earliest_s=3000, latest_s=3050, **HARD)
    assert solve(scenario(far, depots=[depot(close_s=4000)], wind=forecast)).unserved == []


def test_a_gale_is_not_blamed_for_an_order_that_is_never_in_range():
    assert solve(scenario(order("x", 40_000), wind=[wind(25, 0)])).unserved[0].cause == "out_of_range"


def test_a_pickup_with_no_delivery_to_follow_names_the_rule():
    [unserved] = solve(scenario(order("x", 400, delivery_kg=0, pickup_kg=1), linehaul_first=True)).unserved
    assert "linehaul" in unserved.reason


def test_a_gap_that_the_wind_spoils_does_not_hide_an_idle_drone():
    # After the first sortie there seems to be time for the second, but a gale begins.
    day = scenario(
        order("first", 2000, delivery_kg=5, earliest_s=100, latest_s=100, **HARD),
        order("second", 0, 2000, delivery_kg=5),
        fleet=[drone_type(count=2, fixed_cost=40)],
        wind=[wind(0, 0), wind(25, 0, from_s=300)],
    )
    assert problem_of(day).first_draft().unserved == 0


def test_an_overloaded_fleet_trades_one_long_errand_for_two_short_ones():
    window = {"earliest_s": 0, "latest_s": 150, **HARD}
    day = scenario(order("far", -2000, **window), order("a", 2400, **window), order("b", 2500, **window))
    assert [entry.order for entry in solve(day).unserved] == ["far"]
