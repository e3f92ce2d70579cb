"""Reports and failed stops. In `afield`, quad-1 leaves at 0 s for `a` (150 s) and `b` (300 s)."""

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario
from tests.day.rig import Rig, cancel, failed, outcomes, report, stops
from windswarm.day.track import planned_until
from windswarm_shared.check.day import check_day
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import Projection

HEIGHTS = {"climb_mps": 4, "descent_mps": 2, "hand_over_m": 10, "takeoff_s": 5, "touchdown_s": 8}


def wh(load_kg, seconds):
    return 20 * (10 + load_kg) ** 1.5 * seconds / 3600


def day(*orders, respond="at_boundary", **fields):
    slices = {"count": 36, "respond": respond}
    return scenario(*orders, **{"depots": [depot(close_s=3600, turnaround_s=50)], "slices": slices} | fields)


def afield(*more, a=None, **fields):
    orders = order("a", 3000, **{"latest_s": 150} | (a or {})), order("b", 6000, delivery_kg=2)
    rig = Rig(day(*orders, *more, **fields))
    assert stops(rig.plan.sorties[0]) == ["a", "b"] and rig.plan.sorties[0].launch_s == approx(0)
    return rig


def first(rig):
    return rig.plan.sorties[0]


@pytest.mark.parametrize("heights", [{}, HEIGHTS, HEIGHTS | {"hand_over_m": 0}])
@pytest.mark.parametrize("waiting", ["hover", "landed"])
def test_reports_that_bear_the_plan_out_change_nothing(heights, waiting):
    a, b = order("a", 1000, latest_s=0, service_s=40), order("b", 1000, 900, earliest_s=330, max_early_s=0)
    fleet = [drone_type(**heights, max_sorties=1)]
    rig = Rig(day(a, b, fleet=fleet, waiting=waiting, respond="at_once"))
    planned = first(rig)
    for at_s in range(7, int(planned.landing_s), 17):
        fix = _planned_fix(rig, at_s)
        entry = rig.at_once(at_s, report("quad-1", at_s, fix.x, fix.y, battery_wh=fix.battery_wh))
        assert (outcomes(entry), entry.strategy) == (["accepted"], "keep")
        now = first(rig)
        assert (now.landing_s, now.energy_wh, now.power_scale) == approx(
            (planned.landing_s, planned.energy_wh, 1)
        )
    assert rig.faults_so_far() == set()


def _planned_fix(rig, at_s):
    model = FlightModel(rig.opening)
    return planned_until(model, model.fly(rig.slices[0].plan.sorties[0]), at_s).here


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_the_rest_is_timed_from_where_the_drone_is(respond):
    rig, seen = afield(respond=respond), report("quad-1", 80, 1000, battery_wh=500 - wh(3, 80))
    [decision] = (rig.close(seen) if respond == "at_boundary" else rig.at_once(80, seen)).decisions
    assert [stop.start_s for stop in first(rig).stops] == approx([180, 330])
    assert first(rig).landing_s == approx(630) and "will land at 630 s" in decision.reason
    assert rig.faults_so_far() == set() and rig.finish().format == "windswarm-day/2"


def test_a_drone_off_its_route_flies_on_from_there():
    rig = afield()
    rig.close(report("quad-1", 90, 1800, 500))
    assert first(rig).stops[0].start_s == approx(90 + 1300 / 20)
    assert (1800, 500) in [(point.x, point.y) for point in first(rig).path] and rig.faults_so_far() == set()


def test_a_weak_battery_sends_a_parcel_home_and_out_again():
    rig = afield()
    [decision] = rig.close(report("quad-1", 90, 1800, battery_share=0.38)).decisions
    home, again = rig.plan.sorties
    assert (stops(home), home.carried_back, home.alert) == (["a"], ["b"], None)
    assert home.battery_use <= 0.8 and "skips 'b'" in decision.reason
    assert stops(again) == ["b"] and again.launch_s >= home.landing_s + 50 and again.power_factor == 1
    assert rig.faults_so_far() == set()


def test_a_battery_too_weak_to_get_home_raises_an_alert():
    rig = afield()
    [decision] = rig.close(report("quad-1", 90, 1800, battery_wh=110)).decisions
    assert "CANNOT BE SAVED" in decision.reason and "above the reserve" in first(rig).alert
    assert rig.faults_so_far() == {"unsaved_sortie"}


def test_a_report_that_eats_the_wind_margin_is_met_by_a_rescue():
    def skipped(**margin):
        rig = afield(fleet=[drone_type(battery_wh=190)], **margin)
        rig.close(report("quad-1", 90, 1800, battery_wh=190 - 1.6 * wh(3, 90)))
        assert rig.faults_so_far() == set()
        return first(rig).carried_back

    assert (skipped(), skipped(wind_error_mps=4)) == (None, ["b"])


def test_a_heavy_draw_is_expected_of_the_rest_and_of_later_sorties():
    far = order("far", -9000, release_s=1000)
    rig = afield(
        far, fleet=[drone_type(battery_wh=230), drone_type("spare", fixed_cost=500)], a={"depot": "hub"}
    )
    assert rig.sortie_of("far").drone == "quad-1"
    planned_wh = first(rig).energy_wh
    rig.close(*(report("quad-1", at_s, 20 * at_s, battery_wh=230 - 1.2 * wh(3, at_s)) for at_s in (10, 90)))
    assert first(rig).power_factor == 1  # It has used too little to tell.
    rig.close()
    rig.close(report("quad-1", 290, 5800, battery_wh=230 - 1.2 * (wh(3, 150) + wh(2, 140))))
    assert 1.2 <= first(rig).power_factor < 1.3 and 1.2 <= first(rig).energy_wh / planned_wh < 1.25
    assert rig.sortie_of("far").drone == "spare-1" and rig.faults_so_far() == set()


def test_a_short_charge_is_not_taken_for_a_heavy_draw():
    rig = afield()
    rig.close(*(report("quad-1", at_s, 20 * at_s, battery_wh=450 - wh(3, at_s)) for at_s in (10, 90)))
    assert first(rig).power_factor == 1


def test_a_drone_says_on_which_side_of_a_stop_it_is():
    def landing_s(**progress):
        rig = Rig(day(order("a", 1500, latest_s=0)))
        rig.close(report("quad-1", 80, 1400, **progress))
        return first(rig).landing_s

    assert (landing_s(), landing_s(stops_done=0), landing_s(stops_done=1)) == approx((150, 160, 150))


def test_a_drone_ahead_of_its_plan_has_made_the_stop_behind_it():
    rig = afield()
    rig.close()
    rig.close(report("quad-1", 140, 3200))
    assert first(rig).stops[0].start_s < 140 and first(rig).stops[1].arrival_s == approx(280)
    assert rig.faults_so_far() == set()


def shuttle(**fields):
    """Two sorties of 100 s, from 0 s and from 150 s."""
    return Rig(
        day(*(order(id, 1000, delivery_kg=5, latest_s=at_s) for id, at_s in (("a", 0), ("b", 1))), **fields)
    )


def test_a_late_landing_puts_off_the_next_launch():
    rig = shuttle()
    rig.close()
    rig.close(report("quad-1", 130, landed=True, battery_share=0.9))
    assert [(s.launch_s, s.landing_s) for s in rig.plan.sorties] == [approx((0, 130)), approx((180, 280))]
    assert first(rig).energy_wh == approx(50) and rig.faults_so_far() == set()


def test_an_early_landing_brings_a_late_order_forward():
    rig = Rig(day(*(order(id, 3000, delivery_kg=5, latest_s=0) for id in "ab"), respond="at_once"))
    rig.at_once(260, report("quad-1", 260, landed=True))
    assert rig.plan.sorties[1].launch_s == approx(310) and rig.faults_so_far() == set()


def test_a_drone_that_is_still_out_has_not_launched_again():
    rig = shuttle(respond="at_once")
    rig.at_once(60, report("quad-1", 60, 700))
    rig.at_once(120, report("quad-1", 120, 900, stops_done=1))
    rig.at_once(220, report("quad-1", 220, 500, stops_done=1))
    assert [s.launch_s for s in rig.plan.sorties] == approx([0, 295]) and rig.faults_so_far() == set()


def test_a_drone_that_is_back_too_soon_has_its_parcels_with_it():
    rig = afield()
    rig.close(report("quad-1", 90, landed=True, battery_share=0.9))
    back, again = rig.plan.sorties
    assert (stops(back), back.carried_back, back.landing_s) == ([], ["a", "b"], 90)
    assert sorted(stops(again)) == ["a", "b"] and again.launch_s >= 140 and rig.faults_so_far() == set()


def test_a_drone_that_is_still_on_the_ground_launches_late():
    rig = afield()
    rig.close(report("quad-1", 30, landed=True))
    assert (first(rig).launch_s, stops(first(rig))) == (30, ["a", "b"]) and rig.faults_so_far() == set()


def test_reports_from_the_ground_change_nothing():
    rig = Rig(day(order("a", 500, latest_s=0)))
    rig.close(report("quad-1", 50, landed=True))
    before = rig.plan.sorties
    entry = rig.close(report("quad-1", 120, landed=True), report("quad-1", 180, 3, battery_share=1))
    assert outcomes(entry) == ["accepted"] * 2 and rig.plan.sorties == before and rig.faults_so_far() == set()


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (report("quad-9", 150, 0), "unknown drone 'quad-9'"),
        (report("quad-1", 150, lat=1, lon=1), "kind of coordinates"),
        (report("quad-1", 150, 9e6), "9,000 km from its depot"),
        (report("quad-1", 150, 3000, landed=True), "3,000 m from there"),
        (report("quad-1", 150, 3000, stops_done=3), "fewer than 3 stops"),
        (report("spare-1", 150, 3000), "on no sortie"),
        (failed("nobody", 150), "unknown order 'nobody'"),
        (failed("later", 150), "no drone had set out"),
    ],
)
def test_news_that_cannot_be_true_is_rejected(event, reason):
    rig = afield(
        order("later", 10, release_s=2000), fleet=[drone_type(), drone_type("spare", fixed_cost=900)]
    )
    before = rig.close().plan.sorties
    entry = rig.close(event)
    assert outcomes(entry) == ["rejected"] and reason in entry.decisions[0].reason
    assert entry.plan.sorties == before and rig.faults_so_far() == set()


def test_a_report_from_before_the_last_fix_is_rejected():
    rig = afield(respond="at_once")
    rig.at_once(80, report("quad-1", 80, 1500))
    assert "out of date" in rig.at_once(85, report("quad-1", 70, 1000)).decisions[0].reason


@pytest.mark.parametrize(
    ("x", "y", "told"),
    [
        (1100, 300, "was inside no-fly zone 'z' at 60 s"),
        (1400, 400, "may have crossed no-fly zone 'z' between"),
        (1100, 203, None),
        (1100, 100, None),
    ],
)
def test_a_way_through_a_zone_is_told_once_and_leaves_the_day_valid(x, y, told):
    rig = afield(no_fly=[{"id": "z", "polygon": [[1000, 200], [1200, 200], [1200, 600], [1000, 600]]}])
    rig.at_once(30, report("quad-1", 30, 600, 200))
    [decision] = rig.at_once(60, report("quad-1", 60, x, y)).decisions
    assert told in decision.reason if told else "INCIDENT" not in decision.reason
    [decision] = rig.at_once(90, report("quad-1", 90, 1800, 0)).decisions
    assert "INCIDENT" not in decision.reason and rig.faults_so_far() == set()


def test_drones_that_swapped_sides_between_reports_may_have_met():
    orders = (order(name, 3000, y, delivery_kg=4, latest_s=200) for name, y in (("n", 900), ("s", -900)))
    rig = Rig(day(*orders, fleet=[drone_type(count=2)], separation={"distance_m": 30}))
    north, south = rig.sortie_of("n").drone, rig.sortie_of("s").drone
    apart = rig.at_once(40, report(north, 40, 700, 200), report(south, 40, 700, -200))
    assert not any("INCIDENT" in decision.reason for decision in apart.decisions)
    swapped = rig.at_once(70, report(north, 70, 1200, -200), report(south, 70, 1200, 200))
    assert all("may have passed within 0 m at 55 s" in decision.reason for decision in swapped.decisions)


def test_a_geographic_drone_reports_in_degrees():
    hub = {"id": "hub", "lat": 50, "lon": 8, "open_s": 0, "close_s": 3600}
    rig = Rig(day({"id": "a", "lat": 50, "lon": 8.04, "delivery_kg": 1, "latest_s": 0}, depots=[hub]))
    planned_s, (lat, lon) = first(rig).landing_s, Projection(50, 8).to_lat_lon(1000, 0)
    rig.close(report("quad-1", 80, lat=lat, lon=lon, battery_share=0.96))
    assert first(rig).landing_s == approx(planned_s + 30, abs=0.01) and rig.faults_so_far() == set()


@pytest.mark.parametrize("respond", ["at_boundary", "at_once"])
def test_the_parcel_of_a_failed_stop_flies_home_and_out_again(respond):
    rig = afield(a={"service_s": 30}, respond=respond)
    rig.close()
    entry = rig.close(failed("a", 180)) if respond == "at_boundary" else rig.at_once(180, failed("a", 180))
    tried, again = rig.plan.sorties
    assert (stops(tried), tried.given_up, tried.carried_back) == (["b"], ["a"], ["a"])
    assert tried.energy_wh == approx(wh(3, 330) + wh(1, 300))
    assert stops(again) == ["a"] and again.launch_s == approx(680)
    assert "serves it at 830 s" in entry.decisions[0].reason and rig.faults_so_far() == set()


def test_a_failed_order_whose_window_has_closed_is_unserved():
    rig = Rig(day(order("a", 500, latest_s=25, max_late_s=30)))
    [decision] = rig.close(failed("a", 25)).decisions
    [sortie] = rig.plan.sorties
    assert (stops(sortie), sortie.distance_m, sortie.leg_home.load_kg) == ([], approx(1000), 1)
    assert [entry.order for entry in rig.plan.unserved] == ["a"] and "not tried again" in decision.reason
    assert rig.faults_so_far() == set()


def test_a_failed_pickup_is_not_tried_again_on_the_same_sortie():
    rig = afield(a={"delivery_kg": 0, "pickup_kg": 1})
    rig.close()
    rig.close(failed("a", 150))
    tried, again = rig.plan.sorties
    assert (stops(tried), tried.carried_back_kg, tried.leg_home.load_kg) == (["b"], 0, 0)
    assert again.launch_s >= tried.landing_s and rig.faults_so_far() == set()


def test_a_stop_can_fail_twice_and_then_be_cancelled():
    rig = Rig(day(order("a", 500, latest_s=0), respond="at_once"))
    rig.at_once(25, failed("a", 25))
    rig.at_once(125, failed("a", 125))
    assert outcomes(rig.at_once(130, cancel("a"))) == ["accepted"]
    assert [sortie.carried_back for sortie in rig.plan.sorties] == [
        ["a"],
        ["a"],
    ] and rig.faults_so_far() == set()


def test_a_pickup_makes_way_for_the_parcel_of_a_failed_stop():
    pickup = order("p", 3100, delivery_kg=0, pickup_kg=4)
    rig = Rig(day(order("a", 3000, delivery_kg=4, latest_s=0, service_s=60), pickup, respond="at_once"))
    assert stops(first(rig)) == ["a", "p"]
    rig.at_once(170, failed("a", 170))
    assert stops(first(rig)) == [] and not rig.plan.unserved and rig.faults_so_far() == set()


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (lambda fix: fix.replace(battery_wh=fix.battery_wh + 50), "in no sortie's record"),
        (lambda fix: fix.replace(x=fix.x + 400), "in no sortie's record"),
        (lambda fix: fix.replace(at_s=fix.at_s - 1), "did not report"),
        (lambda fix: fix.replace(leg=1), "track that does not run"),
    ],
)
def test_the_checker_holds_a_track_to_the_reports(forge, fault):
    rig = afield()
    rig.close(report("quad-1", 80, 1000, battery_wh=400))
    log, [sortie] = rig.finish(), rig.slices[1].plan.sorties
    forged = sortie.replace(track=[*sortie.track[:-1], forge(sortie.track[-1])])
    entry = log.slices[1].replace(plan=log.slices[1].plan.replace(sorties=[forged], totals=None))
    verdict = check_day(rig.scenario, log.replace(slices=[log.slices[0], entry, *log.slices[2:]]))
    assert any(fault in message for _, message in verdict.violations)
