"""What becomes of an order that is delivered, fails for good, or is lost with its drone."""

import pytest
from pytest import approx

from tests.builders import drone_type, order, scenario
from tests.day.rig import (
    Rig,
    cancel,
    change,
    delivered,
    failed,
    lost,
    outcomes,
    recall,
    report,
    restore,
    stops,
)
from tests.day.test_recovery import SLICES, first, out_and_on
from windswarm.day.pools import order_status


def states(rig):
    rig.finish()
    return {
        known.id: order_status(rig.state, [], known.id, 7200).state for known in rig.state.scenario.orders
    }


@pytest.mark.parametrize(
    ("at_s", "fates"),
    [(100, "lost lost"), (250, "served lost"), (400, "served served"), (900, "served served")],
)
def test_parcels_aboard_a_lost_drone_are_lost(at_s, fates):
    rig = out_and_on()
    rig.at_once(at_s, lost("quad-1"))
    assert " ".join(states(rig).values()) == fates and rig.faults() == set()
    assert rig.finish().format == "windswarm-day/3"


def test_a_lost_sortie_ends_where_it_was():
    rig = out_and_on()
    rig.at_once(100, lost("quad-1"))
    [sortie] = rig.finish().plan.sorties
    assert (sortie.state, sortie.landing_s, sortie.distance_m) == ("lost", approx(100), approx(2000))
    assert (sortie.path[-1].x, sortie.alert) == (approx(2000), None)


def test_what_it_had_picked_up_is_lost_too_and_its_other_work_moves():
    def pickup(id, y, latest_s):
        return order(id, 4000, y, delivery_kg=0, pickup_kg=1, latest_s=latest_s)

    orders = pickup("got", 0, 200), pickup("ahead", 2000, 300), order("later", 900, release_s=3000)
    rig = Rig(scenario(*orders, fleet=[drone_type(), drone_type("spare", airspeed_mps=15)], slices=SLICES))
    rig.at_once(250, lost("quad-1"))
    assert {rig.sortie_of(name).drone for name in ("ahead", "later")} == {"spare-1"}
    assert states(rig) == {"got": "lost", "ahead": "served", "later": "served"} and rig.faults() == set()


def test_a_parcel_that_it_was_bringing_back_is_not_flown_again():
    rig = out_and_on()
    rig.at_once(100, recall("quad-1"))
    rig.at_once(150, lost("quad-1"))
    rig.at_once(160, restore("quad-1"))
    assert outcomes(rig.at_once(170, change("a", x=100))) == ["rejected"]
    assert states(rig) == {"a": "lost", "b": "lost"} and rig.faults() == set()


def test_a_loss_that_is_told_late_undoes_what_the_clock_had_assumed():
    orders = order("a", 4000, delivery_kg=5, latest_s=200), order("b", 2000, delivery_kg=5, latest_s=500)
    rig = Rig(scenario(*orders, slices=SLICES))
    rig.at_once(900, lost("quad-1") | {"at_s": 100})
    assert states(rig) == {"a": "lost", "b": "unserved"}


@pytest.mark.parametrize(("retry", "fate"), [(True, "served"), (False, "failed")])
def test_a_stop_that_fails_is_tried_again_unless_it_says_otherwise(retry, fate):
    rig = out_and_on()
    [decision] = rig.at_once(
        200, failed("a", 200) | {"reason": "a dog in the garden", "retry": retry}
    ).decisions
    assert ("a dog in the garden" in decision.reason) != retry
    assert states(rig) == {"a": fate, "b": "served"} and rig.faults() == set()


def test_a_delivery_is_confirmed_once_with_its_time_and_proof():
    rig = out_and_on()
    before = first(rig)
    assert outcomes(rig.at_once(230, delivered("a", proof="code 4711", at_s=205))) == ["accepted"]
    assert first(rig) == before
    for event in (delivered("a"), failed("a", 240), cancel("a")):
        assert outcomes(rig.at_once(240, event)) == ["rejected"]
    assert [dict(one) for one in rig.finish().deliveries.values()] == [{"at_s": 205, "proof": "code 4711"}]


def test_an_early_delivery_is_not_given_up_afterwards():
    rig = out_and_on()
    rig.at_once(170, delivered("a"))
    rig.at_once(175, recall())
    assert stops(first(rig)) == ["a"] and first(rig).carried_back == ["b"] and rig.faults() == set()


def test_a_drone_that_was_not_told_in_time_may_deliver_after_all():
    rig = out_and_on()
    rig.at_once(150, report("quad-1", 150, 3000, battery_wh=172))
    assert rig.sortie_of("b").id != "s1"
    rig.at_once(300, delivered("b"))
    assert rig.sortie_of("b") is None and states(rig)["b"] == "served" and rig.faults() == set()


def test_nothing_is_delivered_before_its_drone_has_left():
    rig = Rig(scenario(order("a", 900, release_s=3000), slices=SLICES))
    assert outcomes(rig.at_once(100, delivered("a"))) == ["rejected"]
