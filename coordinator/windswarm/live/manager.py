"""A client's live days: in Redis and kept by the coordinators, or in memory and kept by threads."""

import re
import secrets
import threading
from collections.abc import Callable

from windswarm.day.state import DayState
from windswarm.jobs import health
from windswarm.live.handle import Day
from windswarm.live.journal import unknown_day
from windswarm.live.retries import Sent
from windswarm.live.sending import post
from windswarm.live.storage import DayStorage, MemoryDayStorage
from windswarm.live.stored import Search, Setup, StoredDay, StoredDays, stored
from windswarm_shared.errors import InputError, WindswarmError
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import Event, in_time_order
from windswarm_shared.model.slicing import Slicing
from windswarm_shared.store.connection import Store
from windswarm_shared.store.days import RedisDayStorage, all_days

CLOSE_POLL_S = 0.02
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


class DayManager:
    def __init__(self, store: Store | None, replan: Search) -> None:
        self._store, self._replan = store, replan
        self._storages: dict[str, MemoryDayStorage] = {}
        self._days = StoredDays(self._storage)
        self._runners: list[threading.Thread] = []
        self._stopping = threading.Event()

    def open(self, id: str | None, setup: Setup, events: list[Event]) -> Day:
        """Every step is harmless if repeated, so opening again under one id finishes or finds that day."""
        id = secrets.token_hex(6) if id is None else id
        if not _is_id(id):
            raise InputError(f"a day's id is up to 64 letters, digits, '.', '_' and '-', not {id!r}")
        to_planar(setup.scenario)  # Refuses a stray depot or zone before anything is stored.
        if self._store is not None:
            health.require(self._store)
        elif id not in self.ids():
            self._storages[id] = MemoryDayStorage(id)
        storage = self._storage(id)
        if storage.progress() is None:
            state = DayState.before_opening(setup.scenario)
            storage.create(stored(setup), stored(state), _opens_at(setup, storage.now()))
        live = self._days.get(id)
        if live.setup != setup:
            raise InputError(f"there is already a day {id!r}, with another scenario or other options")
        day = Day(live, self._trouble)
        post(live, [Sent.of(event) for event in in_time_order(events)])
        if live.progress().sealed == 0:
            storage.seal(1)
            self._run(live)
        try:
            day.wait(0)
        except InputError:  # Any other failure may pass, so the day and its events stay.
            day.delete()
            raise
        return day

    def day(self, id: str) -> Day:
        return Day(self._days.get(id), self._trouble)

    def ids(self) -> list[str]:
        if self._store is not None:
            self._store.ping()
            return all_days(self._store)
        return sorted(id for id, storage in self._storages.items() if storage.progress())

    def close(self, cancel_searches: Callable[[], None]) -> None:
        """Wait for the runners: the interpreter must not exit under a running kernel."""
        self._stopping.set()
        while self._runners:
            cancel_searches()
            self._runners[0].join(CLOSE_POLL_S)
            self._runners = [runner for runner in self._runners if runner.is_alive()]

    def _storage(self, id: str) -> DayStorage:
        if self._store is not None and _is_id(id):
            self._store.ping()
            return RedisDayStorage(self._store, id)
        if id not in self._storages:
            raise unknown_day(id)
        return self._storages[id]

    def _run(self, day: StoredDay) -> None:
        if self._store is None:
            from windswarm.live.runner import run_local_day  # Only a day kept here needs numba.

            runner = threading.Thread(
                target=run_local_day, args=(day, self._replan, self._stopping), daemon=True
            )
            runner.start()
            self._runners.append(runner)

    def _trouble(self) -> str | None:
        if self._store is not None:
            return health.missing(self._store, workers=False)
        if self._stopping.is_set():
            raise WindswarmError("the client that kept this day has been closed")
        return None


def _is_id(id: object) -> bool:
    """The id becomes part of Redis keys."""
    return isinstance(id, str) and _ID.fullmatch(id) is not None


def _opens_at(setup: Setup, now: float) -> float | None:
    """A scenario's `start` sets the clock. Without one, or at another speed, the pre-plan's end does."""
    start = setup.scenario.start
    if start is None or setup.manual or setup.speed is not None:
        return None
    open_s, *_, close_s = Slicing(setup.scenario).boundaries_s
    if start.timestamp() + close_s <= now:
        raise InputError(
            f"this day closed at {setup.scenario.clock(close_s):%Y-%m-%d %H:%M %z}. Change its start or, "
            "to rehearse it now, give a speed or close its slices manually"
        )
    return start.timestamp() + open_s
