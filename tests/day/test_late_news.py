"""News that comes late, or that contradicts other news, loses no fact and makes no day less safe."""

import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import (
    Rig,
    cancel,
    change,
    delivered,
    failed,
    forecast,
    ground,
    lost,
    outcomes,
    recall,
    report,
    restore,
    stops,
)
from tests.day.test_recovery import SLICES, first, out_and_on
from windswarm_shared.check.day import check_day
from windswarm_shared.errors import InvalidPlanError
from windswarm_shared.model.day import Delivery


def causes(rig):
    return {entry.order: entry.cause for entry in rig.plan.unserved}


def test_only_a_restore_makes_a_recall_stale():
    rig = out_and_on()
    rig.at_once(52, ground("quad-1"))
    assert outcomes(rig.at_once(53, recall("quad-1") | {"at_s": 50})) == ["accepted"] and not first(rig).stops
    assert outcomes(rig.at_once(54, restore("quad-1") | {"at_s": 51})) == ["rejected"]
    rig.at_once(60, restore("quad-1"))
    assert outcomes(rig.at_once(61, recall("quad-1") | {"at_s": 55})) == ["rejected"]


def test_a_loss_is_never_stale():
    rig = out_and_on()
    rig.at_once(120, recall("quad-1"))
    rig.at_once(200, lost("quad-1") | {"at_s": 100})
    assert causes(rig) == {"a": "lost", "b": "lost"}
    assert outcomes(rig.at_once(210, cancel("a"))) == ["rejected"]


def test_a_stop_that_failed_before_a_loss_has_its_parcel_aboard():
    rig = out_and_on()
    rig.at_once(250, lost("quad-1"))
    rig.at_once(260, failed("a", 200))
    assert causes(rig) == {"a": "lost", "b": "lost"}


@pytest.mark.parametrize(
    "doubt", [report("quad-1", 230, 3600, -100), report("quad-1", 230, landed=True, stops_done=0)]
)
def test_a_confirmed_order_is_not_flown_again(doubt):
    rig = out_and_on()
    rig.at_once(205, delivered("a"))
    rig.at_once(230, doubt)
    rig.at_once(231, recall("quad-1"))
    assert stops(first(rig)) == ["a"] and first(rig).carried_back == ["b"] and rig.faults() == set()


def test_a_delivery_where_no_drone_can_be_is_rejected():
    [decision] = out_and_on().at_once(5, delivered("b")).decisions
    assert decision.outcome == "rejected" and "cannot have got" in decision.reason


def test_a_failed_stop_can_be_made_final_afterwards():
    rig = out_and_on()
    rig.at_once(200, failed("a", 200))
    rig.at_once(230, failed("a", 230) | {"retry": False})
    assert causes(rig) == {"a": "failed"} and rig.faults() == set()


@pytest.mark.parametrize("fields", [{"release_s": 600, "delivery_kg": 50}, {"release_s": None, "x": 400_000}])
def test_naming_release_s_does_not_force_another_change_through(fields):
    rig = Rig(scenario(order("a", 4000, release_s=500), slices=SLICES))
    assert outcomes(rig.at_once(10, change("a", **fields))) == ["rejected"] and causes(rig) == {}


def test_a_flat_battery_on_the_pad_just_after_launch_time_has_not_flown():
    rig = Rig(scenario(order("a", 9000, release_s=300), slices=SLICES, depots=[depot(turnaround_s=300)]))
    rig.at_once(
        first(rig).launch_s + 2, report("quad-1", first(rig).launch_s + 2, landed=True, battery_wh=120)
    )
    [sortie] = rig.plan.sorties
    assert not sortie.track and [one.kind for one in rig.state.notices.values()] == ["low_battery"]


def test_a_cancellation_leaves_the_other_orders_on_their_drone():
    near = [order(f"p{n}", 2000, 400 * n, latest_s=900, earliest_s=600) for n in range(3)]
    far = [order(f"h{n}", -2000, 400 * n, earliest_s=1500, latest_s=1800) for n in range(2)]
    rig = Rig(scenario(*near, *far, fleet=[drone_type(count=6)], slices=SLICES))
    drone = rig.sortie_of("p0").drone
    for at_s, name in enumerate(("h1", "h0", "p2"), 10):
        rig.at_once(at_s, cancel(name))
        assert rig.sortie_of("p0").drone == drone


def test_the_checker_knows_stale_news_for_itself(monkeypatch):
    rig = Rig(scenario(order("a", 4000, release_s=1200), slices=SLICES))
    rig.at_once(900, forecast(wind(15, 0)))
    monkeypatch.setattr("windswarm.day.events.news._require_fresh", lambda *_: None)
    with pytest.raises(InvalidPlanError, match="newer news"):
        rig.at_once(901, forecast(wind(0, 0)) | {"at_s": 300})


def test_the_checker_takes_no_delivery_on_trust():
    rig = out_and_on()
    rig.at_once(100, lost("quad-1"))
    log = rig.finish()
    served = log.plan.replace(unserved=[entry.replace(cause="delivered") for entry in log.plan.unserved])
    for forged in (log.replace(deliveries={"a": Delivery(at_s=1)}), log.replace(plan=served)):
        assert {violation.kind for violation in check_day(rig.scenario, forged).violations} == {"acceptance"}


def alarms(rig, kind):
    return [one for one in rig.state.notices.values() if one.kind == kind and one.is_open]


def test_a_drone_that_makes_no_headway_raises_an_alarm_until_it_does():
    rig = out_and_on()
    for at_s in (100, 130, 159):
        rig.at_once(at_s, report("quad-1", at_s, 1700))
        assert alarms(rig, "no_headway") == []
    rig.at_once(170, report("quad-1", 170, 1700))
    [alarm] = alarms(rig, "no_headway")
    assert alarm.figures == {"stalled_s": pytest.approx(70)} and "'a'" in alarm.message
    rig.at_once(200, report("quad-1", 200, 2100))
    assert alarms(rig, "no_headway") == [] and rig.faults() == set()


def test_so_does_one_that_flies_on_after_a_recall():
    rig = out_and_on()
    rig.at_once(50, recall("quad-1"))
    for at_s in (60, 70, 80):
        rig.at_once(at_s, report("quad-1", at_s, 20 * at_s))
    assert "its depot" in alarms(rig, "no_headway")[0].message


@pytest.mark.parametrize(("share", "count"), [(0.9, 0), (0.25, 1)])
def test_a_rejected_report_still_raises_an_alarm_for_its_battery(share, count):
    rig = out_and_on()
    assert outcomes(rig.at_once(60, report("quad-1", 60, 90_000, battery_share=share))) == ["rejected"]
    assert len(alarms(rig, "unheeded_battery")) == count


def test_a_lost_drone_that_is_heard_from_raises_an_alarm():
    rig = out_and_on()
    rig.at_once(100, lost("quad-1"))
    rig.at_once(120, report("quad-1", 120, 2400))
    assert len(alarms(rig, "unplanned_flight")) == 1
