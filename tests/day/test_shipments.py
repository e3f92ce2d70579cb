"""Shipments, priorities, windows and equipment in a day under way. 1,000 m take 50 s."""

import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import (
    QUICK,
    Rig,
    cancel,
    change,
    close_box,
    failed,
    forecast,
    new,
    outcomes,
    report,
    stops,
)
from windswarm import Client, read_result
from windswarm.day.pools import order_status
from windswarm.day.quote import Booking
from windswarm_shared.check.day import check_day

HARD = {"max_early_s": 0, "max_late_s": 0}
AT_ONCE = {"count": 4, "respond": "at_once"}


def shipment(id="s", x=3000, y=0, origin=(1000, 0), **fields):
    return order(id, x, y, origin={"x": origin[0], "y": origin[1], "service_s": 20}, **fields)


def day(*orders, **fields):
    return Rig(scenario(*orders, **{"slices": AT_ONCE} | fields), "insertion")


def first_stop(name="a", x=500, **fields):
    """A stop that makes its sortie launch at 0."""
    return order(name, x, latest_s=x / 20, max_late_s=5, **fields)


def under_way(*more, **fields):
    """It leaves `a` at second 25, is at the origin from 50 to 70, and delivers at 170."""
    rig = day(first_stop(), shipment(latest_s=200), *more, **fields)
    assert stops(rig.plan.sorties[0])[:3] == ["a", "+s", "s"]
    return rig


def test_a_shipment_joins_a_sortie_in_the_air():
    rig = day(first_stop(x=4000))
    entry = rig.at_once(100, new(shipment(x=2000, origin=(3500, 0), delivery_kg=5)))
    assert [stops(sortie) for sortie in rig.plan.sorties] == [["a", "+s", "s"]]
    booking = Booking.of(rig.events[0].order, entry, rig.opening)
    assert (booking.collect_s, booking.start_s) == pytest.approx((225, 320), abs=5)
    assert "collects it at" in entry.decisions[0].reason and rig.faults() == set()


def test_before_its_drone_sets_out_for_it_a_shipment_leaves_no_trace():
    rig = under_way()
    rig.at_once(10, cancel("s"))
    assert [(stops(s), s.carried_back) for s in rig.plan.sorties] == [(["a"], None)]
    assert rig.faults() == set()


def test_until_then_its_origin_can_move():
    rig = under_way()
    rig.at_once(10, change("s", origin={"x": 700, "y": 100}, delivery_kg=2))
    assert [stop.y for stop in rig.sortie_of("s").stops if stop.action] == [100]
    assert rig.faults() == set()


def test_on_the_way_to_its_origin_only_its_other_end_can_change():
    rig = under_way()
    for event in (change("s", origin=None), change("s", delivery_kg=2)):
        assert "has set out for its origin" in rig.at_once(40, event).decisions[0].reason
    assert outcomes(rig.at_once(40, change("s", y=500))) == ["accepted"]
    assert outcomes(rig.at_once(41, cancel("s"))) == ["accepted"]
    assert not any(stop.order == "s" for sortie in rig.plan.sorties for stop in sortie.stops)
    assert rig.faults() == set()


def test_once_collected_it_is_a_parcel_aboard():
    rig = under_way(fleet=[drone_type(), drone_type("cooler", equipment=["cold"], fixed_cost=999)])
    assert "already aboard" in rig.at_once(60, change("s", origin={"x": 0, "y": 9})).decisions[0].reason
    assert "has no 'cold'" in rig.at_once(60, change("s", needs=["cold"])).decisions[0].reason
    assert "carries the parcel back" in rig.at_once(60, cancel("s")).decisions[0].reason
    [sortie] = rig.plan.sorties
    assert (stops(sortie), sortie.carried_back) == (["a", "+s"], ["s"])
    assert [sortie.stops[1].leg.load_kg, sortie.leg_home.load_kg] == [0, 1]
    assert rig.faults() == set()


@pytest.mark.parametrize("weight_kg", [1, 0])
def test_a_parcel_that_could_not_be_handed_over_leaves_again_from_the_depot(weight_kg):
    rig = day(shipment(delivery_kg=weight_kg, latest_s=170, service_s=30))
    rig.at_once(180, failed("s", 180))
    first, second = rig.plan.sorties
    assert (stops(first), first.leg_home.load_kg, stops(second)) == (["+s"], weight_kg, ["s"])
    assert second.launch_s >= first.landing_s and second.stops[0].leg.load_kg == weight_kg
    assert order_status(rig.state, [], "s", 190).state == "planned"
    assert "needs no origin" in rig.at_once(190, change("s", origin=None)).decisions[0].reason
    assert outcomes(rig.at_once(200, new(order("b", 3000, 100)))) == ["accepted"]
    assert rig.faults() == set()


@pytest.mark.parametrize("failure", [failed("s", 60), failed("s", 100) | {"action": "collect"}])
def test_a_collection_that_failed_is_tried_again(failure):
    rig = under_way()
    rig.at_once(failure["at_s"], failure)
    first, second = rig.plan.sorties
    assert (stops(first), first.carried_back, first.given_up) == (["a"], None, ["s"])
    assert stops(second) == ["+s", "s"] and rig.faults() == set()


def test_a_drone_that_lands_early_has_what_it_collected():
    rig = under_way()
    rig.at_once(130, report("quad-1", 130, landed=True, stops_done=2))
    assert [stops(sortie) for sortie in rig.plan.sorties] == [["a", "+s"], ["s"]]
    assert rig.faults() == set()


@pytest.mark.parametrize(("at_s", "left", "back"), [(40, ["a"], None), (100, ["a", "+s"], ["s"])])
def test_a_closure_over_its_customer_calls_off_what_is_not_done(at_s, left, back):
    rig = under_way()
    rig.at_once(at_s, close_box(2900, -100, 3100, 100))
    assert [(stops(sortie), sortie.carried_back) for sortie in rig.plan.sorties] == [(left, back)]
    assert [entry.cause for entry in rig.plan.unserved] == ["no_fly"] and rig.faults() == set()


def test_a_rescue_gives_up_two_lesser_orders_before_one_that_matters():
    lesser = [order(name, -x, delivery_kg=0.1) for name, x in (("b", 1500), ("c", 1510))]
    fleet = [drone_type(battery_wh=120, max_sorties=1)]
    rig = day(first_stop(x=100), order("blood", 1600, delivery_kg=0.1, priority=1), *lesser, fleet=fleet)
    rig.at_once(2, report("quad-1", 2, 40, battery_wh=70))
    assert rig.plan.sorties[0].served == ["a", "blood"] and rig.faults() == set()


def test_a_drone_that_will_miss_one_window_waits_for_the_next():
    windows = [{"earliest_s": 100, "latest_s": 110}, {"earliest_s": 300, "latest_s": 320}]
    rig = day(first_stop(x=20), order("b", 2000, windows=windows, **HARD))
    rig.at_once(10, forecast(wind(8, 90)))
    [sortie] = rig.plan.sorties
    assert (sortie.stops[1].window, sortie.alert) == (1, None) and rig.faults() == set()


def rivals(strategy, promised):
    """One drone cannot be at both ends of town at once."""
    moment = {"earliest_s": 3000, "latest_s": 3000} | HARD
    orders = order("coffee", 1000, **moment), order("blood", -2000, priority=5, **moment)
    rig = Rig(scenario(*orders[:promised], slices={"count": 4}), strategy)
    rig.close(*map(new, orders[promised:]))
    assert rig.faults_so_far() == set()
    return [order for sortie in rig.plan.sorties for order in sortie.served]


@pytest.mark.parametrize("strategy", ["insertion", "swarm"])
def test_a_priority_decides_between_new_orders_but_never_breaks_a_promise(strategy):
    assert (rivals(strategy, promised=0), rivals(strategy, promised=1)) == (["blood"], ["coffee"])


def test_a_booking_finds_the_one_drone_that_has_what_it_needs():
    fleet = [drone_type(count=12), drone_type("cooler", depot="far", equipment=["cold"])]
    rig = day(depots=[depot(), depot("far", x=-3000)], fleet=fleet)
    rig.at_once(10, new(shipment(needs=["cold"])))
    assert rig.sortie_of("s").drone == "cooler-1"
    assert "winch" in rig.at_once(20, new(order("w", 100, needs=["winch"]))).decisions[0].reason


def test_the_day_checker_wants_a_collected_parcel_delivered():
    rig = under_way()
    rig.at_once(60, cancel("s"))
    log = rig.finish()
    assert log.format == "windswarm-day/2"
    harmless = rig.events[0].model_dump() | change("s", priority=1)
    forged = scenario(**dict(rig.scenario) | {"orders": [], "events": [harmless]})
    verdict = check_day(forged.replace(orders=rig.opening.orders), log)
    assert any("aboard, and must deliver it" in message for _, message in verdict.violations)


def test_a_stop_may_fail_in_the_slice_that_cancels_its_order():
    rig = day(first_stop(), order("b", 3000), slices={"count": 144})
    assert outcomes(rig.close(cancel("b") | {"at_s": 10}, failed("b", 20))) == ["accepted"] * 2
    assert rig.faults_so_far() == set()


def test_a_live_day_on_the_map_takes_a_shipment_from_quote_to_log(tmp_path):
    def north(metres):
        return {"x": None, "y": None, "lat": 52.5 + metres / 111_280, "lon": 13.4}

    swab = order("s", **north(3000), origin=north(1000) | {"service_s": 20}, latest_s=200)
    with Client() as client:
        live = client.open_day(scenario(depots=[depot(**north(0))], slices=AT_ONCE), manual=True, **QUICK)
        quote, booking = live.quote(swab), live.book(swab)
        assert quote.collect_s == booking.collect_s == live.order("s").collect_s < booking.start_s
        live.send(
            {"id": "late", **change("s", windows=[{"latest_s": 100}, {"earliest_s": 160, "latest_s": 300}])},
            now=True,
        )
        live.send({"id": "off", "at_s": live.order("s").collect_s + 1, **cancel("s")})
        live.advance()
        for result in (live.plan(), live.log()):
            result.write(tmp_path / "saved.json")
            assert read_result(tmp_path / "saved.json").format == result.format
            assert result.format.endswith("/2")
    [sortie] = result.plan.sorties
    assert [decision.outcome for entry in result.slices for decision in entry.decisions] == ["accepted"] * 3
    assert sortie.stops[0].lat == pytest.approx(swab["origin"]["lat"]) and sortie.carried_back == ["s"]
    assert check_day(result.scenario, result).valid
