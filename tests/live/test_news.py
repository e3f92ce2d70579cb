"""Reports, failed stops and closures, sent to a live day and read back from its store."""

import json

import pytest

from tests.builders import order
from tests.day.rig import QUICK, close_box, failed, ground, reopen, report
from tests.live.days import faults, town
from windswarm import InputError, read_result
from windswarm_shared import limits
from windswarm_shared.check.day import check_day


@pytest.mark.parametrize("now", [False, True])
def test_a_live_day_listens_to_its_drones(client, now, tmp_path):
    day = client.open_day(town(), manual=True, **QUICK)
    sortie = day.plan().sorties[0]
    drone, launch_s = sortie.drone, sortie.launch_s
    news = [
        report(drone, launch_s + 10, 150, battery_share=0.99),
        report(drone, launch_s + 40, 700, battery_share=0.96),
        failed("a", launch_s + 55),
        close_box(1400, -100, 1500, 100) | {"at_s": launch_s + 60},
    ]
    for number, event in enumerate(news):
        day.send(event | {"id": f"e{number}"}, now=now)
    day.advance()
    assert day.book(order("n", 1800, release_s=1500)).accepted
    tried = client.day(day.id).plan().sorties[0]
    assert tried.given_up == ["a"] and tried.track[2].reported and day.order("a").drone
    day.send(reopen() | {"id": "open"})
    day.advance(slice=4)
    assert {decision.outcome for decision in day.decisions()} == {"accepted"} and faults(day) == []

    for name in ("day.json", "day.geojson", "day.html", "day.csv"):
        day.log().write(tmp_path / name)
    log = read_result(tmp_path / "day.json")
    assert log.format == "windswarm-day/2" and check_day(day.scenario, log).valid
    zone = json.loads((tmp_path / "day.geojson").read_text())["features"][0]["properties"]
    assert zone["id"] == "fire" and zone["closed_s"] < zone["opened_s"] == 2000


def test_a_report_that_misses_its_slice_keeps_its_time(client):
    day = client.open_day(town(slices={"count": 100}), manual=True, **QUICK)
    sortie = day.plan().sorties[0]
    at_s = sortie.launch_s + 10
    day.advance(slice=int(at_s // 40) + 1)
    day.send(report(sortie.drone, at_s, 200, 30) | {"id": "late"})
    day.advance()
    heard = day.plan().sorties[0]
    assert heard.track[-1].at_s == at_s and heard.landing_s == pytest.approx(sortie.landing_s, abs=0.1)
    assert faults(day) == []


def test_reports_have_a_limit_of_their_own(client, monkeypatch):
    day = client.open_day(town(), manual=True, **QUICK)
    monkeypatch.setattr(limits, "MAX_EVENTS", 2)
    monkeypatch.setattr(limits, "MAX_REPORTS", 3)
    reports = [report("quad-2", at_s, 5000) | {"id": f"r{at_s}"} for at_s in range(4)]
    assert day.send(*reports[:3]) == 3
    with pytest.raises(InputError, match="3 drone reports"):
        day.send(reports[3])
    assert day.book(order("n", 500)).accepted and day.send(ground("quad-2") | {"id": "g"}) == 1
    with pytest.raises(InputError, match="limit of 2 events"):
        day.book(order("m", 600))
