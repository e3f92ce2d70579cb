"""What a live day tells people, when it stops telling them, and who has seen it."""

import pytest

from tests.board.days import CENTRE, drone_of, report, timed, village
from tests.builders import wind
from tests.day.rig import QUICK, cancel, close_box, forecast
from tests.live.days import faults
from windswarm import InputError, read_result
from windswarm.live.telemetry import LOGGED_REFUSALS


@pytest.fixture
def day(client):
    """A drone flies to `first` until second 200, and on to `beyond`."""
    more = timed("beyond", 5000, 0, 260), timed("third", 200, 3000, 3020)
    return client.open_day(village(*more), manual=True, **QUICK)


def send(day, at_s, event):
    day.send({"id": f"e{day.status().events}", "at_s": at_s} | event, now=True)


def told(day, kind):
    return [notice for notice in day.notices() if notice.kind == kind]


def sortie_of(day, order):
    return next(sortie for sortie in day.plan().sorties if order in sortie.served)


def download(day, order, lacks=None):
    sortie = sortie_of(day, order)
    assert day._day.receipts.record_download(sortie, lacks)
    return sortie


def test_an_unserved_order_is_a_warning_until_it_is_gone(day):
    [notice] = day.notices()
    assert (notice.kind, notice.severity, notice.order, notice.cause) == (
        "unserved",
        "warning",
        "anvil",
        "too_heavy",
    )
    send(day, 50, cancel("anvil"))
    assert day.notices() == [notice.replace(closed_s=50)] == day.changes(1)[0].notices


def test_worse_news_is_a_new_notice_that_no_acknowledgement_silences(day):
    drone, sortie = drone_of(day, "first"), sortie_of(day, "first").id
    send(day, 0, report(drone, 400, x=2200, y=0, battery_share=0.15))
    [dips] = told(day, "battery")
    assert (dips.severity, dips.drone, dips.sortie) == ("alarm", drone, sortie)
    assert "dips into its reserve" in dips.message and 0 < dips.figures["landing_share"] < 0.15
    assert day.acknowledge(dips.id, "north desk").acknowledged.actor == "north desk"

    send(day, 0, report(drone, 405, x=2100, y=0, battery_share=0.148))
    assert [notice.needs_attention for notice in told(day, "battery")] == [False]
    send(day, 0, report(drone, 410, x=2000, y=0, battery_share=0.01))
    earlier, lost = told(day, "battery")
    assert (earlier.closed_s, lost.is_open, lost.needs_attention) == (410, True, True)
    assert earlier.replaced_by == lost.id and "Wh" not in dips.message + lost.message
    assert "-" not in day.decisions()[-1].reason.partition(";")[0]
    assert "cannot get home" in lost.message and lost.figures["landing_share"] < 0


@pytest.mark.parametrize("end", [{"type": "drone_report", "landed": True}, {"type": "lost_drone"}])
def test_a_drone_that_cannot_get_home_is_an_alarm_until_it_is_heard_down_or_lost(day, end):
    drone = drone_of(day, "first")
    send(day, 0, report(drone, 410, x=2000, y=0, battery_share=0.01))
    send(day, 1000, forecast(wind(1, 0)))
    send(day, 1100, cancel("anvil"))
    assert [notice.is_open for notice in told(day, "battery")] == [True]
    send(day, 1200, end | {"drone": drone})
    assert [notice.closed_s for notice in told(day, "battery")] == [1200]


def test_a_drone_that_is_out_on_no_sortie_is_an_alarm_that_follows_its_battery_until_it_is_home(day):
    drone = next(name for name in ("quad-1", "quad-2") if name != drone_of(day, "first"))
    for step, percent in enumerate([60] * 25 + [55, 48, 47, 25, 19, 18]):
        send(day, 0, report(drone, 10 + step, x=0, y=-900, battery_share=percent / 100))
    alarms = told(day, "unplanned_flight")
    assert [one.figures["battery_share"] for one in alarms] == pytest.approx([0.6, 0.48, 0.25, 0.19])
    assert [one.is_open for one in alarms] == [False, False, False, True] and alarms[0].severity == "alarm"
    send(day, 0, report(drone, 120, landed=True))
    assert told(day, "unplanned_flight")[-1].closed_s == 120 and faults(day) == []


def test_a_wild_fix_on_the_pad_is_no_flight(day):
    drone = next(name for name in ("quad-1", "quad-2") if name != drone_of(day, "first"))
    send(day, 0, report(drone, 10, x=0, y=0))
    send(day, 0, report(drone, 11, x=0, y=-900))
    assert (len(told(day, "rejected_report")), told(day, "unplanned_flight")) == (1, [])


def test_a_breach_that_a_later_report_denies_is_closed(day):
    drone = drone_of(day, "first")
    send(day, 0, report(drone, 400, x=2200, y=0, battery_share=0.15))
    send(day, 0, report(drone, 402, x=2160, y=0, battery_share=0.7))
    assert [notice.closed_s for notice in told(day, "battery")] == [402]
    assert not sortie_of(day, "first").cannot_be_saved


def test_the_first_acknowledgement_stands_for_every_process_and_is_in_the_log(client, day, tmp_path):
    [notice] = day.notices()
    entries, seen = day.status().entries, day.acknowledge(notice.id, "north desk")
    assert client.day(day.id).acknowledge(notice.id, "south desk") == seen
    day.advance(slice=2)
    day.log().write(tmp_path / "day.json")
    assert read_result(tmp_path / "day.json").notices == day.notices() == [seen]
    assert day.status().entries == entries + 2 and faults(day) == []
    for wrong, actor in (("n99", "desk"), (notice.id, "")):
        with pytest.raises(InputError):
            day.acknowledge(wrong, actor)


def test_each_redirect_is_a_notice_of_its_own(day):
    send(day, 20, close_box(1900, -100, 2100, 100, id="one"))
    send(day, 40, close_box(4900, -100, 5100, 100, id="two"))
    first, second = told(day, "redirect")
    assert (first.replaced_by, first.needs_attention, second.is_open) == (second.id, True, True)
    assert (first.skipped, second.skipped) == ([], ["beyond"]) and "it skips 'beyond'" in second.message
    assert [repr(notice.figures["revision"]) for notice in (first, second)] == ["2", "3"]
    places = [point.order or (round(point.x), abs(round(point.y))) for point in second.route]
    assert places == [(1900, 100), (2100, 100), "first", (2100, 100), (1900, 100), (0, 0)]
    assert "(1900, " in second.message and second.route[-1].at_s == sortie_of(day, "first").landing_s


def test_a_downloaded_mission_is_outdated_by_each_change_to_it_and_by_no_other(day):
    sortie = download(day, "second")
    send(day, 10, close_box(-90_000, 0, -89_000, 900, id="far"))
    send(day, 15, cancel("anvil"))
    assert told(day, "outdated_mission") == []

    send(day, 20, close_box(-400, 1000, -300, 1100, id="near"))
    [notice] = told(day, "outdated_mission")
    assert (notice.sortie, notice.needs_attention) == (sortie.id, True)
    assert not day._day.receipts.record_download(sortie)
    download(day, "second")
    assert not told(day, "outdated_mission")[0].needs_attention

    send(day, 30, cancel("third"))
    download(day, "second")
    send(day, 40, cancel("second"))
    *_, changed, withdrawn = told(day, "outdated_mission")
    assert (changed.closed_s, withdrawn.is_open) == (30, True) and "withdrawn" in withdrawn.message


def test_a_download_for_another_drone_does_not_settle_it_and_a_withdrawn_one_ends(day):
    sortie = download(day, "second")
    send(day, 10, {"type": "ground_drone", "drone": sortie.drone})
    moved = download(day, "second")
    [notice] = told(day, "outdated_mission")
    assert moved.id == sortie.id and (notice.drone, notice.needs_attention) == (sortie.drone, True)
    send(day, 20, cancel("second"))
    send(day, 20, cancel("third"))
    day.advance()
    assert [(notice.cause, notice.closed_s) for notice in told(day, "outdated_mission")] == [
        ("moved", sortie.landing_s),
        ("changed", 20),
        ("withdrawn", moved.landing_s),
    ]


def test_a_zone_that_closes_beside_a_drone_in_the_air_is_a_warning(day):
    send(day, 20, close_box(3000, 100, 3300, 400))
    assert [(one.kind, one.severity, one.zone) for one in day.notices()[1:]] == [
        ("outdated_fence", "warning", "fire")
    ]


def test_a_download_during_a_decision_is_not_missed(day, monkeypatch):
    from windswarm.live import deciding

    decide_sent = deciding.decide_sent

    def overtaken(*arguments):
        monkeypatch.undo()
        outcome = decide_sent(*arguments)
        download(day, "second")
        return outcome

    monkeypatch.setattr(deciding, "decide_sent", overtaken)
    send(day, 30, cancel("third"))
    assert len(told(day, "outdated_mission")) == 1


def test_reports_that_keep_being_rejected_raise_one_warning(day):
    for at_s in (10, 20, 30):
        send(day, 0, report(drone_of(day, "first"), at_s, x=9e6, y=0))
    [notice] = told(day, "rejected_report")
    assert notice.is_open and "check the coordinates" in notice.message


def test_half_a_mission_is_called_back_but_settles_nothing(day):
    download(day, "second", lacks="fence")
    send(day, 20, close_box(-400, 1000, -300, 1100))
    for lacks, is_open in (("fence", True), ("fence", True), ("mission", False)):
        download(day, "second", lacks)
        assert [notice.is_open for notice in told(day, "outdated_mission")] == [is_open]


def test_an_acknowledged_old_mission_silences_no_later_change(day):
    sortie = download(day, "second")
    for event, cause, changes in (
        (close_box(-400, 1000, -300, 1100), "changed", ["fence"]),
        (cancel("third"), "changed", ["stops"]),
        ({"type": "ground_drone", "drone": sortie.drone}, "moved", ["drone"]),
    ):
        send(day, 20, event)
        [notice] = [notice for notice in told(day, "outdated_mission") if notice.is_open]
        assert (notice.cause, notice.drone, notice.needs_attention) == (cause, sortie.drone, True)
        assert set(changes) <= set(notice.changes) and notice.figures["revision"] == 1
        day.acknowledge(notice.id)


def test_the_clock_raises_the_launch_of_an_old_mission_and_a_late_download_does_not_settle_it(
    day, monkeypatch
):
    download(day, "second")
    send(day, 20, cancel("third"))
    day.acknowledge(told(day, "outdated_mission")[0].id)
    launch_s = sortie_of(day, "second").launch_s
    monkeypatch.setattr(day._day.receipts, "_now_s", lambda _: launch_s + 5)
    download(day, "second")
    changed, launched = told(day, "outdated_mission")
    assert (changed.replaced_by, launched.cause, launched.at_s) == (launched.id, "launched", launch_s)
    assert launched.is_open and launched.needs_attention
    launched = day.acknowledge(launched.id)
    send(day, launch_s + 10, cancel("anvil"))
    assert told(day, "outdated_mission") == [changed, launched] and faults(day) == []


def test_wind_that_creeps_up_outdates_a_mission_once_and_only_warns_a_drone_in_the_air(client):
    slices = {"count": 2, "commit_s": 3000}
    day = client.open_day(village(centre=CENTRE, slices=slices), manual=True, **QUICK)
    download(day, "second")
    revisions = []
    for step in range(1, 6):
        send(day, step, forecast(wind(0.6 * step, 225)))
        revisions.append([sortie_of(day, name).revision for name in ("first", "second")])
    assert revisions == [[1, 1], [1, 1], [1, 1], [2, 2], [2, 2]]
    assert [(one.kind, one.severity, one.changes) for one in day.notices()[1:]] == [
        ("outdated_speeds", "warning", []),
        ("outdated_mission", "alarm", ["speeds"]),
    ]
    assert faults(day) == []


def test_a_day_that_is_advanced_ahead_of_its_clock_has_its_drones_go_by_the_clock(client):
    day = client.open_day(village(timed("third", 200, 3000, 3020)), **QUICK)
    download(day, "second")
    day.send({"id": "call"} | cancel("third"), now=True)
    day.advance()
    assert (sortie_of(day, "second").state, day.order("second").state) == ("committed", "committed")
    assert [(one.cause, one.is_open) for one in told(day, "outdated_mission")] == [("changed", True)]


def test_an_answer_says_how_late_an_order_will_be_and_suspects_swapped_degrees(client):
    day = client.open_day(village(centre=CENTRE), manual=True, **QUICK)
    order = {"id": "n", "lat": 52.51, "lon": 13.4, "delivery_kg": 1}
    assert "probably swapped" in day.quote(order | {"lat": 13.4, "lon": 52.51}).reason
    assert day.quote(order).late_s == 0
    quote, booking = day.quote(order | {"latest_s": 10}), day.book(order | {"latest_s": 10})
    assert quote.late_s == booking.late_s == pytest.approx(booking.start_s - 10) and booking.late_s > 0


def test_a_stream_of_overtaken_reports_raises_no_warning_and_does_not_fill_the_log(day):
    drone = drone_of(day, "first")
    send(day, 0, report(drone, 100, x=1800, y=0))
    entries = day.status().entries
    for at_s in range(60, 90):
        day.send({"id": f"late-{at_s}"} | report(drone, at_s, x=18 * at_s, y=100), now=True)
    assert told(day, "rejected_report") == [] and day.status().entries == entries + LOGGED_REFUSALS
