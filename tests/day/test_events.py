"""Slices of 100 s. In `afield`, one sortie is on its way to `a` at the first boundary, with `b` aboard."""

from math import nextafter

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import Rig, cancel, change, forecast, ground, new, outcomes, restore, stops
from windswarm.day.decide import decide
from windswarm.day.timing import DecisionTime
from windswarm_shared.model.job import PlanRequest

SLICES = {"count": 36}
HUB = [depot(close_s=3600)]


def day(*orders, **fields):
    return scenario(*orders, **{"depots": HUB, "slices": SLICES} | fields)


def at(time_s):
    return {"earliest_s": time_s, "latest_s": time_s + 10}


def afield(*more, b=None, **fields):
    a = order("a", 3000, latest_s=150, max_late_s=100)
    rig = Rig(day(a, order("b", 6000, **{"delivery_kg": 2} | (b or {})), *more, **fields))
    assert stops(rig.plan.sorties[0])[:2] == ["a", "b"] and rig.plan.sorties[0].launch_s < 100
    return rig


def pickup(id, x, y=0, **fields):
    return order(id, x, y, **{"delivery_kg": 0, "pickup_kg": 1} | fields)


def test_a_slice_without_events_keeps_the_plan():
    rig = afield()
    entry = rig.close()
    assert (entry.strategy, entry.moved, entry.plan.sorties) == ("keep", [], rig.slices[0].plan.sorties)


@pytest.mark.parametrize(
    ("strategy", "arrivals", "used"),
    [
        ("auto", 3, "insertion"),
        ("auto", 4, "swarm"),
        ("insertion", 4, "insertion"),
        ("swarm", 1, "swarm"),
    ],
)
def test_dynamism_chooses_the_strategy(strategy, arrivals, used):
    known = [order(f"o{n}", 500, 50 * n, release_s=600) for n in range(17)]
    rig = Rig(day(*known), strategy)
    entry = rig.close(*(new(order(f"n{n}", -500, 50 * n)) for n in range(arrivals)))
    assert (entry.strategy, entry.dynamism) == (used, approx(arrivals / (17 + arrivals)))
    assert set(outcomes(entry)) == {"accepted"} and rig.faults() == set()


def test_a_pickup_joins_a_sortie_in_flight_but_a_delivery_cannot():
    rig = afield()
    rig.close(new(pickup("p", 5000)), new(order("d", 5000)))
    assert rig.sortie_of("p") == rig.sortie_of("b") != rig.sortie_of("d")
    assert rig.faults() == set()


def test_no_sortie_launches_within_the_commitment_time():
    rig = Rig(day(slices=SLICES | {"commit_s": 45}))
    rig.close(new(order("a", 100, latest_s=100)))
    assert rig.plan.sorties[0].launch_s == approx(145)


def test_a_cancelled_parcel_in_flight_is_carried_home():
    rig = afield()
    [decision] = rig.close(cancel("b")).decisions
    [sortie] = rig.plan.sorties
    assert (decision.outcome, stops(sortie), sortie.carried_back_kg) == ("accepted", ["a"], 2)
    assert sortie.leg_home.load_kg == 2 and rig.faults() == set()


def test_a_pickup_makes_way_for_a_parcel_carried_back():
    rig = afield(pickup("p", 6100, pickup_kg=4))
    assert stops(rig.plan.sorties[0]) == ["a", "b", "p"]
    assert outcomes(rig.close(cancel("b"))) == ["accepted"]
    assert [stops(sortie) for sortie in rig.plan.sorties] == [["a"], ["p"]]
    assert rig.faults() == set()


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (cancel("nobody"), "unknown order 'nobody'"),
        (change("nobody", pickup_kg=1), "unknown order 'nobody'"),
        (ground("quad-7"), "unknown drone 'quad-7' (did you mean 'quad-1'?)"),
        (new(order("b", 10)), "already an order 'b'"),
        (change("a", x=10), "is committed"),
        (change("b", delivery_kg=1), "already aboard quad-1"),
        (change("b", x=90_000), "Wh"),
        (change("b", earliest_s=900, latest_s=800), "would be invalid"),
        (change("b", x=None, y=None, lat=1, lon=1), "coordinates"),
        (new(order("c", 10, latest_s=-1)), "before its slice began"),
        (change("b", latest_s=-1), "before its slice began"),
        (new(order("c", 10, delivery_kg=6)), "payload"),
    ],
)
def test_a_rejected_event_says_why_and_changes_nothing(event, reason):
    rig = afield()
    before = rig.state
    [decision] = rig.close(event).decisions
    assert decision.outcome == "rejected" and reason in decision.reason
    assert rig.state.scenario == before.scenario
    assert [stops(sortie) for sortie in rig.plan.sorties] == [["a", "b"]] and rig.faults() == set()


def test_a_soft_window_that_closed_within_its_slice_is_served_late():
    rig = Rig(day())
    assert outcomes(rig.close(new(order("a", 100, latest_s=60)))) == ["accepted"]
    assert rig.plan.totals.late_s == approx(45)


def test_a_parcel_aboard_follows_its_changed_order():
    rig = afield()
    assert outcomes(rig.close(change("b", x=4000, y=1000))) == ["accepted"]
    [sortie] = rig.plan.sorties
    assert (sortie.stops[1].x, sortie.stops[1].y) == (4000, 1000) and rig.faults() == set()


def test_a_change_that_cannot_be_served_leaves_the_old_promise():
    rig = Rig(day(order("a", 1000, **at(2000))))
    entry = rig.close(change("a", **at(2500)), change("a", delivery_kg=9), new(order("b", 500)))
    assert outcomes(entry) == ["accepted", "rejected", "accepted"]
    assert rig.sortie_of("a").stops[stops(rig.sortie_of("a")).index("a")].start_s >= 2500 - 1e-6
    assert rig.faults() == set()


def test_new_orders_never_displace_a_promised_one():
    rig = Rig(day(order("a", 1000, delivery_kg=5, release_s=900), fleet=[drone_type(max_sorties=1)]))
    assert outcomes(rig.close(new(order("b", 10)), new(order("c", 20)))) == ["rejected", "rejected"]
    assert rig.sortie_of("a") and rig.faults() == set()


def test_a_rejected_id_may_be_sent_again_but_a_cancelled_one_may_not():
    rig = Rig(day(order("a", 1000, release_s=900)))
    rig.close(cancel("a"), new(order("b", 10, delivery_kg=9)))
    assert outcomes(rig.close(new(order("a", 10)), new(order("b", 10)))) == ["rejected", "accepted"]


def test_events_of_the_last_slice_are_deferred():
    rig = Rig(day(slices={"count": 1}))
    assert outcomes(rig.close(new(order("a", 10)))) == ["deferred"]
    assert rig.plan.sorties == [] and rig.faults() == set()


def test_a_grounded_drone_finishes_its_sortie_and_hands_over_the_rest():
    fleet = [drone_type(), drone_type("spare", fixed_cost=1000)]
    rig = afield(order("c", -1000, release_s=2000), fleet=fleet)
    assert rig.sortie_of("c").drone == "quad-1"
    entry = rig.close(ground("quad-1"))
    assert (entry.strategy, entry.moved) == ("swarm", ["c"])
    assert (rig.sortie_of("b").drone, rig.sortie_of("c").drone) == ("quad-1", "spare-1")
    assert rig.faults() == set()


def test_an_order_lost_to_grounding_is_served_once_the_drone_is_restored():
    rig = Rig(day(order("a", 1000, release_s=2000)))
    assert [entry.order for entry in rig.close(ground("quad-1")).plan.unserved] == ["a"]
    assert rig.close(restore("quad-1")).plan.unserved == []
    assert rig.faults() == set()


def test_a_gale_at_noon_grounds_the_fleet_until_it_drops():
    orders = [
        order(f"o{hour}", 1000, **at(hour * 3600), max_early_s=600, max_late_s=600) for hour in range(1, 8)
    ]
    fleet = [drone_type(count=2, max_wind_mps=12)]
    rig = Rig(day(*orders, depots=[depot(close_s=28800)], fleet=fleet, slices={"count": 8}))
    rig.close()
    rig.close()
    gale = rig.close(forecast(wind(3, 0), wind(18, 0, from_s=13_000)))
    assert [entry.order for entry in gale.plan.unserved] == ["o4", "o5", "o6", "o7"]
    assert all(sortie.landing_s <= 13_000 for sortie in gale.plan.sorties)
    rig.close()
    assert [entry.order for entry in rig.close(forecast()).plan.unserved] == ["o4"]
    assert rig.faults() == set()


def test_a_headwind_moves_committed_times_but_not_targets():
    rig = afield()
    rig.close(forecast(wind(10, 90)))
    [sortie] = rig.plan.sorties
    assert stops(sortie) == ["a", "b"] and sortie.stops[0].start_s == approx(200)
    assert sortie.alert is None and rig.faults() == set()


def test_with_the_reserve_at_risk_a_parcel_comes_back_and_goes_out_again():
    rig = afield(fleet=[drone_type(battery_wh=170)])
    rig.close(forecast(wind(10, 90), wind(0, 0, from_s=900)))
    first, second = rig.plan.sorties
    assert (stops(first), first.carried_back, first.carried_back_kg) == (["a"], ["b"], 2)
    assert stops(second) == ["b"] and second.launch_s >= first.landing_s
    assert first.alert is None and rig.faults() == set()


def test_a_sortie_caught_by_a_gale_heads_home_and_is_named():
    rig = afield(fleet=[drone_type(max_wind_mps=8)])
    [decision] = rig.close(forecast(wind(9, 270))).decisions
    [sortie] = rig.plan.sorties
    assert stops(sortie) == [] and "9 m/s" in sortie.alert and "CANNOT BE SAVED" in decision.reason
    assert rig.faults() == {"unsaved_sortie"}


def test_a_committed_launch_waits_for_a_drone_that_the_wind_has_delayed():
    first = order("a", 2000, delivery_kg=5, latest_s=100)
    rig = Rig(day(first, order("b", 2000, delivery_kg=5, latest_s=300), slices=SLICES | {"commit_s": 110}))
    assert rig.sortie_of("b").launch_s == approx(200)
    rig.close(forecast(wind(10, 270)))
    assert rig.sortie_of("b").launch_s == approx(300) and rig.faults() == set()


def test_a_geographic_day_with_a_zone_replans_in_flight():
    def place(id, lon, **fields):
        return {"id": id, "lat": 50, "lon": lon} | fields

    zone = {"id": "z", "polygon": [[8.01, 49.999], [8.02, 49.999], [8.02, 50.001], [8.01, 50.001]]}
    orders = place("a", 8.04, delivery_kg=1, latest_s=150), place("b", 8.08, delivery_kg=1)
    rig = Rig(day(*orders, depots=[place("hub", 8, open_s=0, close_s=3600)], no_fly=[zone]))
    entry = rig.close(change("b", lat=50.002), forecast(wind(4, 90)), new(place("c", 8.015)))
    assert outcomes(entry) == ["accepted", "accepted", "rejected"]
    assert rig.sortie_of("b").stops[1].lat == 50.002 and rig.faults() == set()


def test_a_replan_is_never_worse_than_insertion():
    rig = Rig(day(*(order(f"o{n}", 500, 50 * n, release_s=600) for n in range(6))))
    inserted = Rig(rig.opening, "insertion").close(new(order("n", -500)))
    wasteful = Rig(rig.opening.replace(fleet=[rig.opening.fleet[0].replace(max_payload_kg=1)]))
    wasteful.close(new(order("n", -500)))
    rig.policy = rig.policy._replace(strategy="swarm", swarm=lambda request: wasteful.plan)
    assert rig.close(new(order("n", -500))).plan.totals.cost == approx(inserted.plan.totals.cost)
    assert wasteful.plan.totals.cost > inserted.plan.totals.cost


def test_the_step_is_pure():
    rig = afield()
    before, text = rig.state, rig.state.model_dump_json()
    entry = rig.close(cancel("b"), new(pickup("p", 2000)), forecast(wind(3, 10)))
    again = decide(before, rig.events, DecisionTime.at_boundary(before), rig.policy).entry
    assert before.model_dump_json() == text
    assert (again.decisions, again.plan.sorties) == (entry.decisions, entry.plan.sorties)


def test_reasons_and_alerts_give_clock_times_if_the_day_has_a_start():
    rig = afield(fleet=[drone_type(max_wind_mps=8), drone_type("spare")], start="2030-05-01T08:00:00+02:00")
    events = (
        new(order("n", 100, release_s=900, **at(1200), max_early_s=0)),
        new(order("gone", 100, latest_s=-60)),
        restore("quad-1"),
        forecast(wind(25, 270), wind(0, 0, from_s=120)),
    )
    served, closed, restored, gale = (decision.reason for decision in rig.close(*events).decisions)
    assert "serves it at 08:20:" in served and "again from 08:01:40" in restored
    assert "closed at 07:59:00, before its slice began at 08:00:00" in closed
    assert "holds from 08:01:40; CANNOT BE SAVED" in gale and "sortie s1 is out in a wind" in gale


@pytest.mark.parametrize("speed_mps", [19.9999, nextafter(20, 0)])
def test_a_headwind_a_hair_below_the_airspeed_raises_an_alert_and_the_day_goes_on(speed_mps):
    rig = afield()
    swarm = rig.policy.swarm
    rig.policy = rig.policy._replace(
        swarm=lambda request: swarm(PlanRequest.model_validate(request.model_dump()))
    )
    [decision] = rig.close(forecast(wind(speed_mps, 270))).decisions
    assert "CANNOT BE SAVED" in decision.reason and rig.faults() == {"unsaved_sortie"}
