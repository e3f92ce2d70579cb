"""A day that a release left with bookings, reports and a drone in the air opens whole, and goes on."""

import re
import secrets

import pytest

from tests.compat import answers, booked_day, snapshot
from tests.compat.matching import RELEASES, ROUNDING, load, losses, recorded
from tests.compat.running import WAIT_S, cluster_on, windswarm
from windswarm import Client

WITH_BOOKINGS = [release for release in RELEASES if (release / "booked_redis.json").exists()]
pytestmark = pytest.mark.parametrize("release", WITH_BOOKINGS, ids=lambda folder: folder.name)


@pytest.fixture
def url(release, server):
    namespace = secrets.token_hex(4)
    snapshot.restore(load(release / "booked_redis.json"), server.url, namespace)
    return f"{server.url}?namespace={namespace}"


def test_it_opens_whole_and_each_booking_gets_its_first_answer(release, url):
    with Client(url) as client:
        stored = booked_day.stored(client.day(booked_day.DAY))
    assert losses(recorded(release, "booked_day"), stored, ROUNDING) == []


def test_it_takes_bookings_and_reports_and_runs_on_to_its_end(release, url, tmp_path):
    before = recorded(release, "booked_day")
    with cluster_on(url), Client(url) as client:
        day = client.day(booked_day.DAY)
        drone, at_s = before["orders"]["west"]["drone"], before["status"]["now_s"] + 20
        report = {"id": "r5", "type": "drone_report", "drone": drone, "at_s": at_s, "battery_share": 0.92}
        day.send(report, now=True)
        assert day.book(answers.LIGHT_ORDER | {"id": "since"}).accepted
        day.advance(WAIT_S, slice=before["status"]["slices"])
        assert {day.order(order).state for order in ("west", "sample", "since")} == {"served"}
        assert {one.event: one.outcome for one in day.decisions()}["r5"] == "accepted"
        day.log().write(tmp_path / "day.json")

    earlier = load(tmp_path / "day.json")["slices"][: len(before["log"]["slices"])]
    assert losses(load(release / "results" / "busy.live.json")["slices"], earlier) == []
    # The sortie that could not be saved is still the day's only fault.
    faults = [
        windswarm("check", log).stdout
        for log in (release / "results" / "busy.live.json", tmp_path / "day.json")
    ]
    assert [re.findall(r"^([a-z_]+): ", told, re.MULTILINE) for told in faults] == [["unsaved_sortie"]] * 2
