"""A drone that may not be home gets no launch, and what news took away comes back when it is corrected."""

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.day.rig import (
    Rig,
    close_box,
    delivered,
    forecast,
    lost,
    new,
    outcomes,
    recall,
    reopen,
    report,
    restore,
    stops,
)
from tests.day.test_recovery import SLICES, first

LATER = order("later", 1000, release_s=1500, latest_s=1600)


def two_sorties(count=1, **slices):
    """`quad-1` launches at 0 and is at `a` at 200 s. It launches again at 1,500 s."""
    orders = order("a", 4000, latest_s=200), LATER
    return Rig(scenario(*orders, fleet=[drone_type(count=count)], slices=SLICES | slices))


def told(rig, kind):
    return [notice for notice in rig.state.notices.values() if notice.kind == kind]


@pytest.mark.parametrize("respond", ["at_once", "at_boundary"])
@pytest.mark.parametrize(
    "news",
    [
        [report("quad-1", 150, 3000, battery_wh=10)],
        [report("quad-1", 400, landed=True), report("quad-1", 700, 0, -900)],
    ],
    ids=["cannot get home", "on no sortie"],
)
def test_a_drone_that_may_be_out_gets_no_launch_until_it_is_heard_down(news, respond):
    rig = Rig(
        scenario(
            order("a", 4000, latest_s=200),
            order("later", 1000, release_s=6000),
            slices=SLICES | {"respond": respond, "count": 8},
        )
    )

    def decide(*events):
        if respond == "at_boundary":
            return rig.close(*events)
        return [rig.at_once(event["at_s"], event) for event in events][-1]

    decide(*news)
    assert [sortie.id for sortie in rig.plan.sorties] == ["s1"]
    assert "later" in [entry.order for entry in rig.plan.unserved]
    assert outcomes(decide(new(order("n", 500)) | {"at_s": 1000})) == ["rejected"]
    decide(report("quad-1", 2000, landed=True))
    assert rig.sortie_of("later") and rig.faults() <= {"unsaved_sortie"}


def test_even_the_committed_launch_of_a_stray_moves_to_another_drone():
    rig = two_sorties(count=2)
    drone = rig.sortie_of("later").drone
    rig.at_once(1490, report(drone, 1490, 0, -900))
    assert rig.sortie_of("later").drone != drone and rig.faults() == set()


@pytest.mark.parametrize(
    ("news", "correction"),
    [
        ([report("quad-1", 100, 2000, battery_share=0)], report("quad-1", 102, 1960, battery_share=0.93)),
        ([report("quad-1", 100, 2000, battery_share=0.3)], report("quad-1", 102, 1960, battery_share=0.93)),
        ([forecast(wind(0, 0), wind(30, 0, from_s=220))], forecast(wind(0, 0))),
        ([close_box(500, -500, 900, 500, id="gap"), close_box(950, -500, 4500, 500)], reopen()),
    ],
    ids=["empty", "low", "gale", "zone"],
)
def test_what_was_given_up_for_news_is_planned_again_as_soon_as_that_is_corrected(news, correction):
    rig = two_sorties()
    rig.at_once(100, *news)
    assert stops(first(rig)) == []
    rig.at_once(102, correction)
    assert not rig.plan.unserved and rig.sortie_of("a").launch_s < 600
    assert {sortie.power_factor for sortie in rig.plan.sorties} == {1} and not rig.state.unaccounted


def test_a_loss_is_one_alarm_until_the_drone_is_restored():
    rig = two_sorties()
    for at_s in (300, 310):
        rig.at_once(at_s, lost("quad-1"))
    rig.close()
    [alarm] = told(rig, "lost_drone")
    assert (alarm.severity, alarm.drone, alarm.figures) == ("alarm", "quad-1", {"lost_s": 300})
    assert alarm.is_open
    rig.close(restore("quad-1"))
    assert [notice.is_open for notice in told(rig, "lost_drone")] == [False]


def test_a_report_that_was_overtaken_is_rejected_with_no_warning():
    rig = two_sorties()
    rig.at_once(100, report("quad-1", 100, 1800))
    assert outcomes(rig.at_once(101, report("quad-1", 90, 1650))) == ["rejected"]
    assert told(rig, "rejected_report") == []


@pytest.mark.parametrize(
    ("seen_s", "known_s", "severities"), [(100.9, 101, []), (130, 130, ["alarm"]), (130, 240, ["warning"])]
)
def test_a_hard_window_is_an_alarm_only_if_it_is_yet_to_be_missed_by_a_second(seen_s, known_s, severities):
    rig = Rig(scenario(order("a", 4000, latest_s=200, max_late_s=0), slices=SLICES))
    rig.at_once(known_s, report("quad-1", seen_s, 2000))
    assert [breach.kind for breach in first(rig).breaches] == ["hard_window"]
    assert [notice.severity for notice in told(rig, "hard_window")] == severities


def test_a_drone_that_was_turned_is_believed_though_it_is_far_from_where_it_was_assumed_to_turn():
    rig = two_sorties()
    rig.at_once(100, recall("quad-1"))
    assert outcomes(rig.at_once(102, report("quad-1", 102, 1200))) == ["accepted"]
    assert first(rig).landing_s == pytest.approx(162) and rig.faults() == set()


def test_a_stop_that_a_tailwind_brought_forward_is_no_reason_to_redirect_a_drone():
    rig = two_sorties()
    rig.at_once(10, forecast(wind(8, 270)))
    rig.at_once(150, delivered("a"))
    assert (first(rig).stops[0].start_s, first(rig).revision, told(rig, "redirect")) == (150, 1, [])
