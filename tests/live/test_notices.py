"""What a live day tells people, when it stops telling them, and who has seen it."""

import pytest

from tests.board.days import drone_of, report, timed, village
from tests.day.rig import QUICK, cancel, close_box
from tests.live.days import faults
from windswarm import InputError, read_result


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


def download(day, order):
    sortie = sortie_of(day, order)
    assert day._day.receipts.record_download(sortie)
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
    assert "cannot get home" in lost.message and lost.figures["landing_share"] < 0

    day.advance()
    over = told(day, "battery")[1]
    assert over.closed_s == sortie_of(day, "first").landing_s and over.needs_attention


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
    assert first.is_open and "by a detour" in first.message and "it skips 'beyond'" in second.message
    assert [notice.figures["revision"] for notice in (first, second)] == [2, 3]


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
    assert [notice.closed_s for notice in told(day, "outdated_mission")] == [
        sortie.landing_s,
        moved.landing_s,
    ]


def test_a_zone_that_closes_beside_a_drone_in_the_air_is_a_warning(day):
    send(day, 20, close_box(3000, 100, 3300, 400))
    assert [(one.kind, one.severity) for one in day.notices()[1:]] == [("outdated_fence", "warning")]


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
