"""A decision at once finds the room that a search at the boundary would, and makes room if it is told to."""

import pytest

from tests.builders import drone_type, order, scenario
from tests.day.rig import QUICK, Rig, cancel, change, ground, new, outcomes, restore
from tests.day.test_cases import case, exactly, replayed
from tests.day.test_recovery import SLICES
from tests.live.days import faults
from windswarm import Client


def served(log):
    return {order: sortie.drone for sortie in log.plan.sorties for order in sortie.served}


@pytest.mark.parametrize("respond", ["at_once", "at_boundary"])
def test_a_grounding_costs_the_lowest_priorities(respond):
    assert served(replayed(case("grounding-drops-high-priority", respond), "auto")).keys() == {"hi1", "hi2"}


@pytest.mark.parametrize("respond", ["at_once", "at_boundary"])
def test_an_order_is_not_refused_while_a_drone_idles(respond):
    assert served(replayed(case("refused-while-a-drone-idles", respond), "auto")) == {
        "p": "plain-1",
        "n": "cold-1",
    }


def test_blood_pushes_out_stationery_only_if_it_is_booked_to():
    scenario = case("urgent-rejected", "at_once")
    blood = scenario.events[0].order
    with Client() as client:
        day = client.open_day(scenario.replace(events=[]), manual=True, **QUICK)
        assert not day.quote(blood).servable and day.quote(blood, displace=True).displaced == ["stationery"]
        booking = day.book(blood, displace=True)
        assert booking.accepted and booking.displaced == ["stationery"]
        assert day.order("stationery").reason == "it was displaced by order 'O-neg', of a higher priority"
        assert faults(day) == [] and day.book(blood) == booking


def at_1000(id, x, y=0, **fields):
    return order(id, x, y, delivery_kg=4, **exactly(1000), **fields)


def full_fleet():
    orders = at_1000("low", 2000, priority=-1), at_1000("mid", -2000), at_1000("top", 0, 2000, priority=2)
    return Rig(scenario(*orders, fleet=[drone_type(count=3)], slices=SLICES))


@pytest.mark.parametrize("at_s", [100, 880])  # By then, all three launches are committed.
@pytest.mark.parametrize(("priority", "displaced"), [(1, ["low"]), (3, ["low"]), (-1, None)])
def test_it_displaces_as_few_and_as_low_as_it_can(at_s, priority, displaced):
    rig = full_fleet()
    entry = rig.at_once(at_s, new(at_1000("n", 0, -900, priority=priority)) | {"displace": True})
    assert (outcomes(entry), entry.displaced) == (["accepted" if displaced else "rejected"], displaced or [])
    assert rig.faults() == set()


def test_it_displaces_nothing_that_has_launched_and_nothing_if_there_is_room():
    rig = full_fleet()
    assert rig.at_once(100, new(order("easy", 900, priority=5)) | {"displace": True}).displaced == []
    late = order("n", 0, -900, delivery_kg=4, priority=5, **exactly(1070, 10))
    assert outcomes(rig.at_once(965, new(late) | {"displace": True})) == ["rejected"]


@pytest.mark.parametrize("frees", [cancel("mid"), change("mid", **exactly(4000)), cancel("n")])
def test_an_unserved_order_is_tried_again_whenever_anything_frees(frees):
    rig = full_fleet()
    rig.at_once(100, new(at_1000("n", 0, -900, priority=1)) | {"displace": True})
    rig.at_once(200, frees)
    assert not rig.plan.unserved and rig.faults() == set()


def test_a_change_to_an_unserved_order_is_recorded():
    rig = Rig(scenario(order("a", 900, delivery_kg=9), fleet=[drone_type()], slices=SLICES))
    rig.at_once(10, ground("quad-1"))
    [decision] = rig.at_once(20, change("a", delivery_kg=2)).decisions
    assert decision.outcome == "accepted" and "grounded" in decision.reason
    rig.at_once(30, restore("quad-1"))
    assert rig.sortie_of("a") and rig.faults() == set()


def on_the_dot(name, x, at_s, priority=0):
    return order(name, x, priority=priority, **exactly(at_s))


@pytest.mark.parametrize(("displace", "pushed_out"), [(False, {"p2": "v"}), (True, {"p1": "u", "p2": "v"})])
def test_at_a_boundary_only_those_that_may_displace_do(displace, pushed_out):
    rig = Rig(scenario(on_the_dot("p1", 4000, 3000), on_the_dot("p2", 4000, 5000), slices={"count": 4}))
    rig.close(
        new(on_the_dot("u", -4000, 3000, 1)) | {"displace": displace},
        new(on_the_dot("v", -4000, 5000, 2)) | {"displace": True},
    )
    assert {entry.order for entry in rig.plan.unserved} == pushed_out.keys() and rig.faults() == set()
    assert all(repr(pushed_out[entry.order]) in entry.reason for entry in rig.plan.unserved)


@pytest.mark.parametrize("respond", ["at_once", "at_boundary"])
def test_after_a_grounding_an_order_does_not_stay_out_of_a_sky_that_has_room_for_its_twin(respond):
    """Only `cold-1` can take `x`, and only `plain-1` can take `y`. Both must be in the air at once."""
    window = {"earliest_s": 5000, "latest_s": 5000, "max_early_s": 0, "max_late_s": 0}
    orders = order("x", 3000, needs=["cold"], priority=1, **window), order("y", -3000, **window)
    fleet = [drone_type("cold", equipment=["cold"]), drone_type("plain")]
    separation, slices = {"distance_m": 50, "max_airborne": 1}, SLICES | {"respond": respond}
    rig = Rig(scenario(*orders, fleet=fleet, separation=separation, slices=slices))
    assert [(entry.order, entry.cause) for entry in rig.plan.unserved] == [("y", "sky_full")]
    if respond == "at_once":
        rig.at_once(10, ground("cold-1"))
    else:
        rig.close(ground("cold-1"))
    assert rig.sortie_of("y").drone == "plain-1" and rig.faults() == set()
