"""The cluster's time, on made-up readings. Steady clocks start at 0 when the true time is TRUE."""

import math

import pytest
from pytest import approx

from windswarm_shared.store import clock, members
from windswarm_shared.store.clock import BELIEVED_AFTER_S, Clock, Reading
from windswarm_shared.store.lease import Lease
from windswarm_shared.store.members import Presence

TRUE, HOUR = 1_800_000_000, 3600


class World:
    def __init__(self):
        self.elapsed_s = self.redis_error_s = self.host_error_s = 0
        self.published = 0, -math.inf

    def error_of(self, own, leading=False, slow_s=0):
        """How far a process's time is from the true one, a second later."""
        asked = self.elapsed_s = self.elapsed_s + 1
        self.elapsed_s += slow_s
        redis, host = TRUE + asked + self.redis_error_s, TRUE + self.elapsed_s + self.host_error_s
        own.compare(Reading(redis, *self.published, asked, self.elapsed_s, host), leading)
        if leading:
            self.published = own.correction, own.now()
        return own.now() - TRUE - self.elapsed_s

    def errors_of(self, coordinator, seconds):
        return [round(self.error_of(coordinator, leading=True)) for _ in range(int(seconds))]


@pytest.fixture
def world(monkeypatch):
    world = World()
    monkeypatch.setattr(clock, "steady", lambda: world.elapsed_s)
    return world


@pytest.mark.parametrize("step_s", [HOUR, -HOUR, 10])
def test_a_step_of_redis_alone_is_never_followed(world, step_s):
    coordinator, client = Clock(), Clock()
    world.error_of(client), world.errors_of(coordinator, 2)
    world.redis_error_s = step_s
    assert world.error_of(client) == world.error_of(Clock()) == 0, "before any correction is published"
    assert set(world.errors_of(coordinator, 10 * BELIEVED_AFTER_S)) == {0}
    world.host_error_s = 77
    assert world.error_of(Clock()) == world.error_of(client) == 0
    world.redis_error_s = 0
    assert (world.errors_of(coordinator, 1), coordinator.correction) == ([0], 0)


def test_a_step_of_the_whole_machine_is_followed_only_once_it_has_lasted(world):
    coordinator, client = Clock(), Clock()
    world.error_of(client), world.errors_of(coordinator, 2)
    world.redis_error_s = world.host_error_s = HOUR
    assert set(world.errors_of(coordinator, BELIEVED_AFTER_S)) == {0}
    assert world.errors_of(coordinator, 2) == [HOUR, HOUR]
    assert world.error_of(client) == HOUR


def test_a_process_whose_own_clock_stood_still_takes_the_coordinators_time(world):
    coordinator, paused = Clock(), Clock()
    world.redis_error_s = -HOUR
    world.error_of(paused)
    world.redis_error_s = 0
    world.errors_of(coordinator, 1)
    assert world.error_of(paused, leading=True) == 0


def test_drift_is_followed_and_neither_a_slow_answer_nor_an_outage_is_a_step(world):
    coordinator = Clock()
    world.host_error_s = 500
    for _ in range(100):
        world.redis_error_s += 0.1
        assert world.error_of(coordinator, leading=True) == approx(world.redis_error_s, abs=1e-3)
    world.elapsed_s += HOUR
    assert world.error_of(coordinator, leading=True, slow_s=20) == approx(10, abs=1e-3)
    assert coordinator.correction == 0


def test_a_correction_is_forgotten_if_redis_was_set_right_while_nothing_ran(world):
    world.published = -HOUR, TRUE - 10 * HOUR
    assert world.error_of(Clock()) == 0


def test_what_was_written_before_the_time_was_set_back_has_lapsed(store, monkeypatch):
    with monkeypatch.context() as patch:
        ahead = store.now() + HOUR
        patch.setattr(Clock, "now", lambda _: ahead)
        Presence(store, "worker", 1).become("ready")
        assert Lease(store, "job", "a").acquire() and members.alive(store)
    assert Lease(store, "job", "a").acquire() and not members.alive(store)
