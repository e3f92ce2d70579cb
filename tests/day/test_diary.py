import threading

import pytest

from tests.builders import scenario
from tests.day.rig import QUICK
from windswarm import Client
from windswarm.day.diary import MemoryDiary
from windswarm.day.keeper import catch_up
from windswarm.day.live import LiveDay, Setup, stored
from windswarm.day.state import DayState
from windswarm_shared.errors import ClusterError
from windswarm_shared.store.days import Posting, RedisDiary, due_days


@pytest.fixture(params=["memory", "redis"])
def diary(request):
    diary = (
        MemoryDiary("d") if request.param == "memory" else RedisDiary(request.getfixturevalue("store"), "d")
    )
    diary.create('{"format": "windswarm-live-day/99"}', "opening", None)
    return diary


def test_only_the_first_to_close_a_slice_closes_it(diary):
    diary.seal(1)
    diary.record(0, "first", "first entry", None, None)
    diary.record(0, "stale", "stale entry", None, None)
    assert (diary.read("state"), diary.slices(0, 9)) == ("first", ["first entry"])


def test_events_keep_their_order_and_pass_over_sealed_boundaries(diary):
    diary.post([Posting("z", 2, "z"), Posting("y", 1, "y")], last=2)
    diary.seal(2)
    assert diary.post([Posting("y", 1, "again"), Posting("x", 1, "x")], last=2) == 1
    assert diary.events(0, 2) == [(1, "y"), (2, "z"), (2, "x")]
    assert diary.events(2, 2, newest=1) == [(2, "x")]


def test_a_day_of_another_version_is_refused(diary):
    with pytest.raises(ClusterError, match="another version"):
        LiveDay(diary)


def test_work_on_a_deleted_day_does_not_land_in_its_namesake(store):
    old, new = RedisDiary(store, "d"), RedisDiary(store, "d")
    old.create("setup", "old", None)
    assert old.progress()
    old.delete()
    new.create("setup", "new", None)
    old.record(0, "stale", "stale entry", None, None)
    assert (new.read("state"), new.progress().decided, old.progress()) == ("new", 0, None)


def test_a_day_never_expires_and_leaves_no_key_when_deleted(store):
    diary = RedisDiary(store, "d")
    diary.create("setup", "state", None)
    diary.post([Posting("e", 1, "e")], last=2)
    diary.seal(1)
    assert due_days(store, 0) == ["d"]
    diary.record(0, "state", "entry", store.now(), store.now() + 1000)
    assert due_days(store, 0) == []
    keys = store.call(lambda redis: redis.keys(store.key("*")))
    assert len(keys) == 6 and store.call(lambda redis: {redis.ttl(key) for key in keys}) == {-1}
    diary.delete()
    assert store.call(lambda redis: redis.keys(store.key("*"))) == []


def opened(store):
    """A manual day whose pre-plan is due."""
    diary, setup = RedisDiary(store, "d"), Setup(scenario=scenario(), options=QUICK, manual=True)
    diary.create(stored(setup), stored(DayState.before_opening(setup.scenario)), None)
    diary.seal(1)
    return diary


def test_a_coordinator_that_wakes_after_a_takeover_does_not_close_the_next_slice_early(store, monkeypatch):
    def keep(diary):
        assert catch_up(diary, Client()._replan, threading.Event())

    stalled = opened(store)
    monkeypatch.setattr(stalled, "seal", lambda _: keep(RedisDiary(store, "d")))  # It stalls here.
    keep(stalled)
    progress = stalled.progress()
    assert (progress.sealed, progress.decided) == (1, 1)


def test_a_damaged_event_is_named(store):
    diary = opened(store)
    diary.post([Posting("e", 1, '{"id": "e", "type": "wind_update", "at_s": NaN, "wind": []}')], last=2)
    with pytest.raises(ClusterError, match=r"damaged.*at_s"):
        LiveDay(diary).events(1, 1)
