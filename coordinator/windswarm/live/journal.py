"""A live day's entries, and the state that follows from them. A process reads each entry only once."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeGuard, TypeVar

from pydantic import BaseModel, ValidationError

from windswarm.day.state import STATE_FORMAT, DayState
from windswarm.live.entries import ENTRY_FORMAT, Decided, StoredEntry
from windswarm.live.storage import DayStorage
from windswarm.live.upgrade import upgraded
from windswarm_shared.errors import ClusterError, NotFoundError
from windswarm_shared.model.day import Decision, Slice, SliceChange
from windswarm_shared.model.edits import sharing
from windswarm_shared.model.events import Event
from windswarm_shared.model.identity import Numbering
from windswarm_shared.model.plan import Plan
from windswarm_shared.store.days import Progress

Model = TypeVar("Model", bound=BaseModel)

# Entries are read this many at a time. One from the first release holds a whole plan.
PAGE = 32
_FORMAT_MARK = '"format":"windswarm-live-entry/'


class Known(NamedTuple):
    """The day after its first `entries` entries, of which the last has the id `tip`."""

    state: DayState
    entries: int
    tip: str
    upgraded: bool = False  # from what an earlier release stored, which the next entry must replace


class Journal:
    """Threads may share one."""

    def __init__(self, storage: DayStorage) -> None:
        self._storage = storage
        self._known: Known | None = None
        self._at_boundary: Known | None = None
        self._lock = threading.Lock()

    def progress(self) -> Progress:
        if (progress := self._storage.progress()) is None:
            raise unknown_day(self._storage.id)
        return progress

    def head(self) -> tuple[Progress, Known]:
        """The day as it stands."""
        with self._lock:
            progress = self.progress()
            known = self._known and self._followed(self._known, progress)
            while known is None:
                checkpoint = self._checkpoint()
                progress = self.progress()
                known = self._followed(checkpoint, progress)
                if known is None and self._checkpoint()[1:] == checkpoint[1:]:
                    raise self._damaged("its state does not follow from its log")
            if known.state.format != STATE_FORMAT:
                known = self._upgraded(known)
            self._known = known
            return progress, known

    def latest(self) -> DayState:
        """The state as this process last saw it."""
        return (self._known or self.head()[1]).state

    def remember(self, known: Known, at_boundary: bool) -> None:
        """What this process has just stored."""
        with self._lock:
            if self._known is None or self._known.entries < known.entries:
                self._known = known
            self._at_boundary = known if at_boundary else self._at_boundary

    def replay(
        self, entries: int, numbering: Numbering | None = None
    ) -> Iterator[tuple[Slice, list[Event] | None]]:
        """The first entries, each with its whole plan and, unless the first release stored it, its events."""
        plan, numbering = Plan(sorties=[]), numbering or Numbering()
        for entry in self.read(0, entries - 1):
            with self._reading():
                whole = entry if isinstance(entry, Slice) else entry.as_logged().as_slice(plan)
            plan = whole.plan
            whole = whole.replace(plan=numbering.follow(plan, whole.at_s, whole.committed_s))
            yield whole, None if isinstance(entry, Slice) else entry.events

    def boundary(self, number: int) -> Slice:
        """The entry of a boundary that has been decided."""
        place = self._storage.place_of(number)
        if isinstance(entry := next(self.read(place, place)), StoredEntry):
            for known in (self.head()[1], self._at_boundary):
                if known is not None and known.tip == entry.id and known.state.format == STATE_FORMAT:
                    return entry.as_logged().with_plan(known.state.plan)
        return deque(self.replay(place + 1), maxlen=1)[0][0]

    def changes(self, first: int, last: int) -> list[SliceChange]:
        entries = list(self.read(first, last))
        current = [one.as_logged() for one in entries if _is_current(one)]
        if len(current) == len(entries):
            return current
        # Those of an earlier release get their ids from all that came before.
        plan, earlier = Plan(sorties=[]), []
        for entry, _ in self.replay(last + 1 - len(current)):
            entry = entry.replace(plan=sharing(plan, entry.plan))
            earlier.append(entry.as_change(plan))
            plan = entry.plan
        return earlier[first:] + current

    def decisions(self) -> Iterator[tuple[float, Decision]]:
        for text in self._texts(0, self.progress().entries - 1):
            entry = self.parsed(Decided, text)
            yield from ((entry.at_s, decision) for decision in entry.decisions)

    def read(self, first: int, last: int) -> Iterator[StoredEntry | Slice]:
        for text in self._texts(first, last):
            yield self.parsed(StoredEntry, text) if _FORMAT_MARK in text else self.parsed(Slice, text)

    def parsed(self, model: type[Model], text: str | None) -> Model:
        return self.parsed_by(model.model_validate_json, text)

    def parsed_by(self, parse: Callable[[str], Model], text: str | None) -> Model:
        if text is None:
            raise unknown_day(self._storage.id)
        with self._reading():
            return parse(text)

    def _texts(self, first: int, last: int) -> Iterator[str]:
        for start in range(first, last + 1, PAGE):
            yield from self._storage.entries(start, min(start + PAGE - 1, last))

    def _checkpoint(self) -> Known:
        if (stored := self._storage.checkpoint()) is None:
            raise unknown_day(self._storage.id)
        state = self.parsed(DayState, stored.state)
        entries = state.boundary if stored.entries is None else stored.entries
        return Known(state, entries, stored.tip)

    def _upgraded(self, known: Known) -> Known:
        numbering, last = Numbering(), None
        for entry, _ in self.replay(known.entries, numbering):
            last = entry
        return known._replace(state=upgraded(known.state, last, numbering.count), upgraded=True)

    def _followed(self, known: Known, progress: Progress) -> Known | None:
        """`known`, brought up to `progress`. None if the stored entries do not lead on from it."""
        for entry in self.read(known.entries, progress.entries - 1):
            if not isinstance(entry, StoredEntry) or entry.follows != known.tip:
                return None
            if _is_current(entry) != (known.state.format == STATE_FORMAT):
                return None
            with self._reading():
                known = Known(entry.applied_to(known.state), known.entries + 1, entry.id)
            self._at_boundary = self._at_boundary if entry.at_once else known
        stands = known.entries, known.tip, known.state.boundary
        return known if stands == (progress.entries, progress.tip, progress.decided) else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            finding = error.errors()[0]
            raise self._damaged(f"{'.'.join(map(str, finding['loc']))}: {finding['msg']}") from None
        except ValueError as error:
            raise self._damaged(str(error)) from None

    def _damaged(self, how: str) -> ClusterError:
        return ClusterError(
            f"day {self._storage.id!r} is damaged, or was stored by another version of windswarm ({how})"
        )


def _is_current(entry: StoredEntry | Slice) -> TypeGuard[StoredEntry]:
    return isinstance(entry, StoredEntry) and entry.format == ENTRY_FORMAT


def unknown_day(id: str) -> NotFoundError:
    return NotFoundError(f"there is no day {id!r}")
