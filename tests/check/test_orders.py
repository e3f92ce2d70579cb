"""Shipments, several windows and equipment. At 20 m/s in calm air, 1,000 m take 50 s."""

import json

import pytest
from pydantic import ValidationError

from tests.builders import depot, drone_type, order, scenario
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.commitments import split
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.events import OrderChange
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan


def shipment(id="s", x=2000, **origin):
    return order(id, x, delivery_kg=3, origin={"x": 1000, "y": 0} | origin)


def sortie(*stops, launch_s=0, drone="quad-1", **fields):
    """A stop is `"s 100"`, or `"+s 50"` for a collection."""
    written = [
        {"order": name.lstrip("+"), "start_s": float(start_s), "action": "collect" if "+" in name else None}
        for name, start_s in map(str.split, stops)
    ]
    return {"drone": drone, "launch_s": launch_s, "stops": written} | fields


def returning():
    flown = sortie("+s 50", carried_back=["s"])
    flown["stops"][0]["returned"] = {"id": "s", "x": 1000, "y": 0, "pickup_kg": 3}
    return flown


def kinds(day, *sorties, unserved=""):
    plan = Plan(sorties=sorties, unserved=[{"order": name} for name in unserved])
    return {violation.kind for violation in check_plan(day, plan).violations}


def explained(day, *sorties):
    return explain(day, Plan(sorties=sorties))


def windows(*spans):
    return [{"earliest_s": earliest_s, "latest_s": latest_s} for earliest_s, latest_s in spans]


S, SHIPPED = shipment(), sortie("+s 50", "s 100")
HARD = {"max_early_s": 0, "max_late_s": 0}
ROUND_THE_ORIGIN = {"id": "yard", "polygon": [[900, 400], [1100, 400], [1100, 600], [900, 600]]}
TWO = [drone_type(count=2)]
BROKEN = [
    ("precedence", scenario(S), [sortie("s 100")]),
    ("precedence", scenario(S | {"delivery_kg": 0}), [sortie("s 100")]),
    ("precedence", scenario(S), [sortie("s 100", "+s 150")]),
    ("precedence", scenario(S), [sortie("+s 50"), sortie("s 200", launch_s=100)]),
    ("precedence", scenario(S | {"delivery_kg": 1}), [sortie("+s 50", "+s 50", "s 100")]),
    ("precedence", scenario(order("s", 2000)), [SHIPPED]),
    ("precedence", scenario(S), [returning(), sortie("+s 150", "s 200", launch_s=100)]),
    ("precedence", scenario(S, fleet=TWO), [returning(), sortie("s 199", launch_s=99, drone="quad-2")]),
    ("precedence", scenario(), [returning() | {"carried_back": None}]),
    ("payload", scenario(S, order("a", 1500, delivery_kg=3)), [sortie("+s 50", "a 75", "s 100")]),
    ("hard_window", scenario(shipment(earliest_s=51, **HARD)), [SHIPPED]),
    ("hard_window", scenario(S | HARD | {"windows": windows((0, 99), (101, 200))}), [SHIPPED]),
    ("start_before_arrival", scenario(shipment(service_s=1)), [SHIPPED]),
    ("no_fly", scenario(shipment(y=500), no_fly=[ROUND_THE_ORIGIN]), [sortie("+s 90", "s 190")]),
    (
        "equipment",
        scenario(S | {"needs": ["cold", "winch"]}, fleet=[drone_type(equipment=["cold"])]),
        [SHIPPED],
    ),
    (
        "separation",
        scenario(shipment(service_s=200), order("a", 1500), fleet=TWO, separation={"distance_m": 10}),
        [sortie("+s 50", "s 300"), sortie("a 135", launch_s=60, drone="quad-2")],
    ),
]
VALID = [
    (scenario(S, order("a", 500, delivery_kg=5)), [sortie("a 25", "+s 50", "s 100")]),
    (scenario(S | HARD | {"windows": windows((100, 200), (0, 20))}), [SHIPPED]),
    (scenario(shipment(latest_s=10) | HARD), [SHIPPED]),
    (scenario(S | {"needs": ["cold"]}, fleet=[drone_type(equipment=["winch", "cold"])]), [SHIPPED]),
    (scenario(), [returning()]),
    (scenario(S), [returning(), sortie("s 200", launch_s=100)]),
]


@pytest.mark.parametrize(("kind", "day", "sorties"), BROKEN, ids=[case[0] for case in BROKEN])
def test_each_violation_is_named(kind, day, sorties):
    assert kinds(day, *sorties) == {kind}


@pytest.mark.parametrize(("day", "sorties"), VALID)
def test_what_is_allowed(day, sorties):
    assert kinds(day, *sorties) == kinds(day, *explained(day, *sorties).sorties) == set()


def test_a_collection_alone_serves_nothing():
    assert kinds(scenario(S), sortie("+s 50")) == {"precedence", "missing_order"}


def test_a_parcel_weighs_only_from_its_origin_to_its_order():
    day = scenario(shipment(service_s=10) | {"service_s": 20, "pickup_kg": 1})
    [flown] = explained(day, sortie("+s 50", "s 110")).sorties
    assert [(s.action, s.x, s.leg.load_kg, s.load_kg) for s in flown.stops] == [
        ("collect", 1000, 0, 3),
        (None, 2000, 3, 1),
    ]
    assert [point.action for point in flown.path] == [None, "collect", None, None]
    assert flown.energy_wh == pytest.approx(20 * (60 * 10**1.5 + 70 * 13**1.5 + 100 * 11**1.5) / 3600)


def test_a_wrong_forecast_is_flown_with_the_service_at_the_origin():
    def tolerance_mps(service_s):
        day = scenario(shipment(service_s=service_s), fleet=[drone_type(battery_wh=90)])
        return explained(day, sortie("+s 50", f"s {100 + service_s}")).sorties[0].wind_tolerance_mps

    assert 0 < tolerance_mps(150) < tolerance_mps(0) - 3


@pytest.mark.parametrize(
    ("limits", "chosen"),
    [({}, (1, 30, 0)), ({"max_early_s": 29}, (0, 0, 20)), ({"max_late_s": 0}, (1, 30, 0))],
)
def test_the_cheapest_window_that_is_allowed_is_chosen(limits, chosen):
    day = scenario(order("a", 2000, windows=windows((0, 80), (130, 200)), **limits))
    [stop] = explained(day, sortie("a 100")).sorties[0].stops
    assert (stop.window, stop.early_s, stop.late_s) == chosen


def test_two_legs_between_the_same_orders_keep_their_own_detours():
    wall = {"id": "wall", "polygon": [[-100, 400], [3000, 400], [3000, 600], [-100, 600]]}
    light = {"delivery_kg": 1}
    day = scenario(S | light, shipment("t", y=1000) | light | {"y": 1000}, no_fly=[wall])
    plan = explained(day, sortie("+s 50", "+t 300", "s 600", "t 900"))
    assert check_plan(day, plan).valid and explain(day, plan) == plan


def test_a_collected_parcel_is_aboard():
    day = scenario(S, order("a", 1500, pickup_kg=0.5), shipment("t", 3000) | {"delivery_kg": 1})
    plan = explained(day, sortie("+s 50", "a 75", "s 100", "+t 150", "t 250"))
    cuts = [split(day, plan.sorties, horizon_s).open[0] for horizon_s in (10, 60, 90, 110)]
    assert [(set(cut.aboard), cut.load_kg, len(cut.sortie.path)) for cut in cuts] == [
        ({"s", "a"}, 0, 2),
        ({"s"}, 0.5, 3),
        (set(), 0.5, 4),
        ({"t"}, 0.5, 5),
    ]


def test_an_origin_is_projected():
    nowhere = {"x": None, "y": None}
    sample = order("s", None, None, lat=52.52, lon=13.4, origin={"lat": 52.51, "lon": 13.4})
    day = scenario(sample, depots=[depot(lat=52.5, lon=13.4) | nowhere])
    plan = explained(day, sortie("+s 60", "s 120"))
    collection = plan.sorties[0].stops[0]
    assert (collection.lat, collection.y) == (52.51, pytest.approx(1113, abs=1))
    assert check_plan(day, plan).valid


def test_only_a_plan_with_a_collection_needs_the_second_format():
    plans = Plan(sorties=[sortie("a 50")]), Plan(sorties=[SHIPPED])
    assert [json.loads(plan.model_dump_json())["format"][-2:] for plan in plans] == ["/1", "/2"]


def test_an_order_without_the_new_fields_is_written_without_them():
    written = Order(**order("a", 1)).model_dump(exclude_none=True)
    assert list(written) == ["id", "x", "y", "delivery_kg", "pickup_kg", "service_s"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"windows": windows((0, 9)), "latest_s": 5}, "not both"),
        ({"windows": windows((9, 0))}, "is before earliest_s"),
        ({"origin": {"lat": 1, "lon": 2}}, "its origin needs x and y"),
        ({"origin": {"x": 1}}, "either x and y"),
        ({"priority": 1.5}, "valid integer"),
        ({"needs": "cold"}, "valid list"),
    ],
)
def test_what_an_order_may_not_say(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        Order(**order("a", 1, **fields))


def test_a_change_puts_one_kind_of_window_in_place_of_the_other():
    several = OrderChange(windows=windows((1, 2), (3, 4))).applied_to(Order(**order("a", 1, latest_s=9)))
    assert several.windows_s == [(1, 2), (3, 4)]
    assert OrderChange(priority=1).applied_to(several).windows == several.windows
    assert OrderChange(earliest_s=5, latest_s=6).applied_to(several).windows_s == [(5, 6)]


def test_a_near_pass_is_told_in_the_same_words_whichever_sortie_is_listed_first():
    day = scenario(order("a", 1000), order("b", 1000), fleet=TWO, separation={"distance_m": 50})
    both = [sortie("a 50"), sortie("b 51", launch_s=1, drone="quad-2")]
    told, reversed_told = (check_plan(day, Plan(sorties=listed)).violations for listed in (both, both[::-1]))
    assert told == reversed_told and [violation.kind for violation in told] == ["separation"]
