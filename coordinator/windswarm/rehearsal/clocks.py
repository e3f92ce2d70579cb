"""How a rehearsal's time passes: in steps, for a day of its own, or by the clock of an open day."""

import threading
import time
from typing import Protocol

from windswarm.day.pools import OrderStatus
from windswarm.day.state import DayState
from windswarm.live.handle import Day, DayStatus
from windswarm.live.runner import catch_up
from windswarm.live.storage import MemoryDayStorage
from windswarm.live.stored import Search, Setup, StoredDay, stored
from windswarm.results import DayResult, Result
from windswarm_shared.errors import InputError, WindswarmError
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import SliceChange
from windswarm_shared.model.events import Event
from windswarm_shared.model.plan import Sortie

POLL_S = 0.1


class LiveDay(Protocol):
    """What a rehearsal needs of a day: `Day` has it, and so has a day on a server."""

    def status(self) -> DayStatus: ...
    def send(self, *events: Event, now: bool = False) -> int: ...
    def changes(self, since: int = 0) -> list[SliceChange]: ...
    def sortie(self, id: str) -> Sortie: ...
    def order(self, id: str) -> OrderStatus: ...
    def plan(self) -> Result: ...
    def log(self) -> DayResult: ...


class Clock(Protocol):
    day: LiveDay

    @property
    def now_s(self) -> float:
        """The day's own time. A rehearsal that is behind it catches up before it says anything."""

    def advance(self, until_s: float) -> float:
        """Let time pass until `until_s`, or until the day has decided something. Gives the time then."""


class SteppedClock:
    """Keeps a live day in memory, whose time stands still while it decides."""

    def __init__(self, setup: Setup, search: Search) -> None:
        to_planar(setup.scenario)  # Refuses a stray depot or zone.
        self._storage, self._search = _SteppedStorage(setup.scenario.hours_s[0]), search
        state = DayState.before_opening(setup.scenario)
        self._storage.create(stored(setup.replace(speed=1)), stored(state), None)
        self.stored = StoredDay(self._storage)
        self.day: LiveDay = Day(self.stored, trouble=lambda: None)
        self._storage.seal(1)
        self._catch_up()

    @property
    def now_s(self) -> float:
        return self._storage.now_s

    def advance(self, until_s: float) -> float:
        progress = self.stored.progress()
        if (progress.sealed, progress.events) != self._seen:
            self._catch_up()
        self._storage.now_s = max(self._storage.now_s, min(until_s, self._due_s))
        if self._storage.now_s >= self._due_s:
            self._catch_up()
        return self._storage.now_s

    def _catch_up(self) -> None:
        due_s = catch_up(self.stored, self._search, threading.Event())
        progress = self.stored.progress()
        if progress.error:
            raise WindswarmError(f"the day could not go on: {progress.error}")
        # The day works out its time from its opening, and may round it down.
        self._due_s, self._seen = due_s + 1e-9 * max(abs(due_s), 1), (progress.sealed, progress.events)


class _SteppedStorage(MemoryDayStorage):
    """Its Unix time is the second of the day."""

    def __init__(self, now_s: float) -> None:
        super().__init__("rehearsal")
        self.now_s = now_s

    def now(self) -> float:
        return self.now_s


class FollowedClock:
    """That of a day which runs elsewhere."""

    def __init__(self, day: LiveDay) -> None:
        self.day, self._status, self._waits = day, day.status(), False
        if self._status.speed is None:
            raise InputError(
                f"day {self._status.id!r} may have real drones, so it is sent no simulated reports. "
                "Open a day for a rehearsal with a speed: 1 is real time"
            )
        if self._status.ended:
            raise InputError(f"day {self._status.id!r} has ended")

    @property
    def now_s(self) -> float:
        return self._status.now_s

    def advance(self, until_s: float) -> float:
        if self._status.ended:
            return until_s
        if self._waits:
            time.sleep(POLL_S)
            self._status = self.day.status()
        self._waits = until_s >= self.now_s
        return min(until_s, self.now_s)
