"""An order is planned again while its first sortie is still out, which then does not go as expected."""

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.day.rig import Rig, cancel, close_box, failed, forecast, ground, outcomes, report, stops

SLICES = {"count": 12, "respond": "at_once", "max_hold_s": 0}


@pytest.mark.parametrize("separation", [None, {"distance_m": 20}])
def test_a_parcel_that_is_back_only_after_its_retry_has_flown_off_keeps_no_news_out(separation):
    orders = order("a", 2000, earliest_s=160, latest_s=170), order("b", 0, 900, earliest_s=3000)
    rig = Rig(
        scenario(*orders, fleet=[drone_type(count=2)], slices=SLICES, separation=separation), "insertion"
    )
    rig.at_once(161, failed("a", 161), ground("quad-1"))
    retry_s = rig.sortie_of("a").launch_s
    rig.at_once(retry_s + 10, report("quad-2", retry_s + 10, 200))
    rig.at_once(retry_s + 15, report("quad-1", retry_s + 15, landed=True))
    news = cancel("b"), close_box(1500, -50, 1600, 50), forecast(wind(25, 0)), ground("quad-2")
    for at_s, event in enumerate(news, 300):
        assert outcomes(rig.at_once(at_s, event)) == ["accepted"]


@pytest.mark.parametrize("news", [[], [ground("quad-1")]])
def test_a_parcel_that_was_not_collected_after_all_is_fetched_again(news):
    origin = {"x": 3000, "y": 0, "service_s": 30, "earliest_s": 180, "latest_s": 190}
    orders = order("a", 3000, 3000, origin=origin), order("b", -200, earliest_s=3000)
    rig = Rig(scenario(*orders, fleet=[drone_type(count=2, battery_wh=200)], slices=SLICES), "insertion")
    launch_s = rig.sortie_of("a").launch_s
    rig.at_once(launch_s + 50, report("quad-1", launch_s + 50, 1000, battery_wh=130), *news)
    rig.at_once(launch_s + 110, report("quad-1", launch_s + 110, landed=True, stops_done=0))
    assert "+a" in stops(rig.sortie_of("a")) and rig.faults() == set()
