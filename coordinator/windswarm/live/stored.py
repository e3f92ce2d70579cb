"""A live day as it is stored: how it was set up, its clock, and its records read back as models."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, RootModel, model_validator

from windswarm.live.journal import Journal
from windswarm.live.receipts import Receipts
from windswarm.live.storage import DayStorage
from windswarm.live.telemetry import Telemetry
from windswarm_shared import limits
from windswarm_shared.errors import InputError
from windswarm_shared.model.base import Input
from windswarm_shared.model.day import Slice, Strategy
from windswarm_shared.model.events import Event, OrderEvent
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing
from windswarm_shared.store.days import FIRST, URGENT, Progress

REMEMBERED_DAYS = 16

Search = Callable[[PlanRequest, Options], Plan]


class Setup(Input):
    format: Literal["windswarm-live-day/1"] = "windswarm-live-day/1"
    scenario: Scenario = Field(description="As at opening, without events")
    options: Options
    strategy: Strategy = "auto"
    manual: bool = Field(False, strict=True, description="Only `advance` closes a slice")
    speed: float | None = Field(None, gt=0, le=1e6, description="Seconds of the day for each real second")

    @model_validator(mode="after")
    def _has_one_clock(self) -> Self:
        if self.manual and self.speed is not None:
            raise ValueError("a manual day has no clock, and so no speed")
        return self


# A health check opens every day under way, again and again.
_setup_of = lru_cache(REMEMBERED_DAYS)(Setup.model_validate_json)


class _StoredEvent(RootModel[Event]):
    model_config = ConfigDict(defer_build=True)


# The waiting events are looked over again and again.
_event_of = lru_cache(4096)(_StoredEvent.model_validate_json)


class Waiting(NamedTuple):
    event: Event
    boundary: int
    text: str  # as it is stored


class StoredDay:
    def __init__(self, storage: DayStorage) -> None:
        self.storage, self.journal = storage, Journal(storage)
        self.receipts = Receipts(storage, self.journal, self.drones_s)
        self.telemetry = Telemetry(storage, self.journal)
        self.writing = {rank: threading.Lock() for rank in ("", URGENT, FIRST)}
        self.no_silence = "", -math.inf  # After the entry with this id, none runs out before this time.
        self.progress()  # From here on, the storage stands for this day and for no later one of its name.
        self.setup = self.journal.parsed_by(_setup_of, storage.setup())
        self.slicing = Slicing(self.setup.scenario)
        self.at_once = self.slicing.slices.respond == "at_once"

    @property
    def search_s(self) -> float:
        """How long a search is known to take. One that counts iterations is not."""
        search_s = self.setup.options.search_s
        return search_s if math.isfinite(search_s) else 0

    def progress(self) -> Progress:
        return self.journal.progress()

    def waiting(self, first: int, last: int, newest: int = -1) -> list[Waiting]:
        return [
            Waiting(self.journal.parsed_by(_event_of, text).root, boundary, text)
            for boundary, text in self.storage.events(first, last, newest)
        ]

    def in_its_slice(self, waiting: Waiting, keeps_news: bool = True) -> Event:
        """An event that came too late for its own slice happened, for the day, when the next one began.

        News keeps its date, since the drone has moved on, and newer news may have been decided.
        """
        if keeps_news and not isinstance(waiting.event, OrderEvent):
            return waiting.event
        began_s = self.slicing.slice_began_s(waiting.boundary) if waiting.boundary else -math.inf
        return waiting.event.replace(at_s=max(waiting.event.at_s, began_s))

    def history(self, entries: int) -> tuple[list[Slice], list[Event]]:
        """The first `entries` entries, and the events that they decided."""
        slices: list[Slice] = []
        events: list[Event] = []
        for place, (entry, decided) in enumerate(self.journal.replay(entries)):
            slices.append(entry)
            if decided is None:  # The first release dated all events by their slice.
                decided = [self.in_its_slice(one, keeps_news=False) for one in self.waiting(place, place)]
            events += decided
        return slices, events

    def too_many_events(self) -> InputError:
        return InputError(
            f"day {self.storage.id!r} would be over its limit of {limits.MAX_EVENTS:,} events, "
            f"or of {limits.MAX_REPORTS:,} drone reports that differ from its plan"
        )

    def clock_s(self, opens_at: float | None, unix_time: float) -> float:
        """The day's second at a real time. A clock that has not been set has reached no boundary."""
        if opens_at is None:
            return -math.inf
        elapsed_s = (unix_time - opens_at) * (self.setup.speed or 1)
        return min(self.slicing.boundaries_s[0] + elapsed_s, self.slicing.boundaries_s[-1])

    def unix_time(self, opens_at: float, time_s: float) -> float:
        return opens_at + (time_s - self.slicing.boundaries_s[0]) / (self.setup.speed or 1)

    def ends_at(self, opens_at: float, boundary: int) -> float:
        return self.unix_time(opens_at, self.slicing.boundaries_s[boundary])

    def reached(self, progress: Progress) -> int:
        """How many boundaries lie behind, by the clock or by `advance`."""
        clock_s = self.clock_s(progress.opens_at, progress.now)
        return max(progress.sealed, bisect_right(self.slicing.boundaries_s, clock_s))

    def lag_s(self, progress: Progress) -> float:
        """Real seconds since the clock passed the next boundary to decide."""
        if progress.opens_at is None or progress.decided > self.slicing.last:
            return 0
        return max(progress.now - self.ends_at(progress.opens_at, progress.decided), 0)

    def now_s(self, progress: Progress) -> float:
        """The clock, or whatever later time the day was advanced to or has decided at."""
        clock_s = self.clock_s(progress.opens_at, progress.now)
        return max(clock_s, self.slicing.slice_began_s(progress.sealed), progress.at_s)

    def drones_s(self, progress: Progress) -> float:
        """Until the day ends, drones go by its clock if it has one, though slices were closed early."""
        if progress.opens_at is None or progress.decided > self.slicing.last:
            return self.now_s(progress)
        return max(self.clock_s(progress.opens_at, progress.now), self.slicing.boundaries_s[0])


class StoredDays:
    """The days that a process has lately used, so that it need only read what has changed in them."""

    def __init__(self, storage: Callable[[str], DayStorage]) -> None:
        self._storage = storage
        self._days: dict[str, StoredDay] = {}
        self._lock = threading.Lock()

    def get(self, id: str) -> StoredDay:
        day = self._days.get(id)
        if day is None or day.storage.progress() is None:
            day = StoredDay(self._storage(id))
        with self._lock:
            self._days.pop(id, None)
            self._days[id] = day
            if len(self._days) > REMEMBERED_DAYS:
                del self._days[next(iter(self._days))]
        return day


def stored(record: BaseModel) -> str:
    return record.model_dump_json(exclude_none=True)
