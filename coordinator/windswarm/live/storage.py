"""Where a live day keeps its records: in Redis on a cluster, or in this process's memory."""

import math
import threading
import time
from collections.abc import Sequence
from typing import Protocol

from windswarm_shared import limits
from windswarm_shared.store import days
from windswarm_shared.store.days import URGENT, Checkpoint, NewEntry, Outcome, Progress, QueuedEvent, Sifted


class DayStorage(Protocol):
    """Every write is atomic, and harmless if repeated. Records are JSON text."""

    id: str

    def create(self, setup: str, state: str, opens_at: float | None) -> None:
        """Start the day, unless it exists."""

    def now(self) -> float:
        """Unix time, by the one clock that everyone who shares the storage reads."""

    def setup(self) -> str | None:
        """None if there is no such day, as from `checkpoint` and `progress`."""

    def checkpoint(self) -> Checkpoint | None: ...

    def progress(self) -> Progress | None: ...

    def known(self, ids: Sequence[str], drones: Sequence[str]) -> tuple[list[str | None], list[str | None]]:
        """The digest of each id that is taken, empty if it has none, and what was heard of each drone."""

    def post(
        self, queued: Sequence[QueuedEvent], last: int, urgent: bool = False, sifted: Sifted | None = None
    ) -> int | None:
        """File the events whose ids are new, and count them. One for a sealed boundary goes to the next.

        Files none, and gives None, if boundary `last` is sealed or there would be too many events.
        If they are `urgent`, the day is due to be looked at. With `sifted`, it stores that too and counts
        its reports, or else stores nothing and gives 0: if any id is taken, or more was heard meanwhile.
        """

    def heard(self, drones: Sequence[str] | None = None) -> dict[str, str]: ...

    def telemetry(self) -> list[str]: ...

    def seal(self, count: int) -> None:
        """Close the first `count` boundaries to events, which makes them due to be decided."""

    def events(self, first: int, last: int, newest: int = -1) -> list[tuple[int, str]]:
        """The waiting events of these boundaries, or the `newest` few, by boundary and then by arrival."""

    def queue(self, token: str, turn_s: float, grace_s: float) -> int:
        """Join the writers that wait for each other, and count those ahead. The first has `turn_s` to append.

        An `URGENT` one goes before all that are not, even one that is having its turn, and a
        `FIRST` one likewise before those.
        One that does not ask again within `grace_s` of coming first has died, and loses its place.
        """

    def leave(self, token: str) -> None: ...

    def append(self, entry: NewEntry, token: str = "") -> Outcome:
        """Add an entry, if it follows the last one and every receipt, and no other writer comes first."""

    def add_receipt(self, text: str, follows: str | None = None) -> bool:
        """With `follows`, only if that is the id of the last entry."""

    def receipts(self, first: int) -> list[str]: ...

    def booking(self, order: str, event: str) -> tuple[str | None, bool]:
        """The answer that the order got if it was booked, and whether an event has this id."""

    def confirm(self) -> None:
        """Return once all that is stored would survive a failover."""

    def rest(self, progress: Progress, due_at: float | None) -> bool:
        """Say when the day must next be looked at. False if anything has happened since `progress`."""

    def fail(self, boundary: int, error: str, bad_input: bool, retry_s: float) -> None:
        """Note why this boundary is still undecided."""

    def entries(self, first: int, last: int) -> list[str]: ...

    def place_of(self, boundary: int) -> int:
        """Where among the entries a decided boundary's is."""

    def keep(self, keep_s: int | None, last: int) -> None:
        """Forget the day `keep_s` after boundary `last` is decided, or from now if it is. None is never."""

    def delete(self) -> None: ...


class MemoryDayStorage:
    """Its writers are threads of one process, which wait for each other. Only urgent ones queue."""

    def __init__(self, id: str) -> None:
        self.id = id
        self._lock = threading.RLock()
        self._forget()

    def _forget(self) -> None:
        self._setup: str | None = None
        self._checkpoint: Checkpoint | None = None
        self._ids: dict[str, str] = {}  # with their digests
        self._recent: dict[str, str] = {}
        self._older: dict[str, str] = {}
        self._heard: dict[str, str] = {}
        self._telemetry: list[str] = []
        self._urgent: set[str] = set()
        self._sifted = 0
        self._reports = 0
        self._waiting: dict[str, int] = {}
        self._entries: list[str] = []
        self._places: list[int] = []
        self._bookings: dict[str, str] = {}
        self._receipts: list[str] = []
        self._sealed, self._tip, self._at_s = 0, "", -math.inf
        self._opens_at: float | None = None
        self._error: str | None = None
        self._bad_input = False
        self._keep_s = self._expires_at = math.inf

    def create(self, setup: str, state: str, opens_at: float | None) -> None:
        with self._lock:
            if self._setup is None:
                self._setup, self._checkpoint, self._opens_at = setup, Checkpoint(state, None, ""), opens_at

    def now(self) -> float:
        return time.time()

    def setup(self) -> str | None:
        return self._setup

    def checkpoint(self) -> Checkpoint | None:
        return self._checkpoint

    def progress(self) -> Progress | None:
        with self._lock:
            if self.now() >= self._expires_at:
                self._forget()
            if self._checkpoint is None:
                return None
            counts = self._sealed, len(self._places), len(self._ids), len(self._entries), len(self._urgent)
            others = self._error, self._bad_input, self._checkpoint.entries, self._at_s, len(self._receipts)
            return Progress(
                *counts, self.now(), self._tip, self._opens_at, *others, self._sifted, len(self._waiting)
            )

    def known(self, ids: Sequence[str], drones: Sequence[str]) -> tuple[list[str | None], list[str | None]]:
        with self._lock:
            return list(map(self._digest_of, ids)), list(map(self._heard.get, drones))

    def _digest_of(self, id: str) -> str | None:
        return self._ids.get(id, self._recent.get(id, self._older.get(id)))

    def post(
        self, queued: Sequence[QueuedEvent], last: int, urgent: bool = False, sifted: Sifted | None = None
    ) -> int | None:
        with self._lock:
            fresh = [event for event in queued if self._digest_of(event.id) is None]
            if sifted and (len(fresh) < len(queued) or self._is_overtaken(sifted)):
                return 0
            sifted = sifted or Sifted()
            reports = self._reports + sum(event.is_report for event in fresh)
            full = len(self._ids) + len(fresh) - reports > limits.MAX_EVENTS or reports > limits.MAX_REPORTS
            if (fresh and full) or ((fresh or sifted.settled) and self._sealed > last):
                return None
            self._reports = reports
            self._ids.update((event.id, event.digest) for event in fresh)
            self._waiting |= {one.event: max(one.boundary, self._sealed) for one in fresh}
            self._add_sifted(sifted)
            return len(fresh) + len(sifted.settled)

    def _is_overtaken(self, sifted: Sifted) -> bool:
        taken = any(self._digest_of(id) is not None for id, _ in sifted.settled)
        return taken or any(self._heard.get(change.drone, "") != change.was for change in sifted.heard)

    def _add_sifted(self, sifted: Sifted) -> None:
        for id, digest in sifted.settled:
            if len(self._recent) >= days.RECENT_IDS:
                self._older, self._recent = self._recent, {}
            self._recent[id] = digest
        self._sifted += len(sifted.settled)
        self._heard.update((change.drone, change.now) for change in sifted.heard)
        self._telemetry += sifted.kept
        self._at_s = self._at_s if sifted.at_s is None else max(self._at_s, sifted.at_s)

    def heard(self, drones: Sequence[str] | None = None) -> dict[str, str]:
        with self._lock:
            return {name: self._heard[name] for name in drones or self._heard if name in self._heard}

    def telemetry(self) -> list[str]:
        return list(self._telemetry)

    def seal(self, count: int) -> None:
        with self._lock:
            if count > self._sealed:
                self._sealed, self._error = count, None

    def events(self, first: int, last: int, newest: int = -1) -> list[tuple[int, str]]:
        with self._lock:
            found = [(number, event) for event, number in self._waiting.items() if first <= number <= last]
        found.sort(key=lambda filed: filed[0])
        return found if newest < 0 else found[-newest:]

    def queue(self, token: str, turn_s: float, grace_s: float) -> int:
        with self._lock:
            if not token.startswith(URGENT):
                return len(self._urgent)
            self._urgent.add(token)
            return 0

    def leave(self, token: str) -> None:
        with self._lock:
            self._urgent.discard(token)

    def append(self, entry: NewEntry, token: str = "") -> Outcome:
        with self._lock:
            stands = len(self._entries), self._tip, len(self._receipts)
            if self._setup is None or (entry.place, entry.follows, entry.receipts) != stands:
                return "stale"
            if self._urgent and token not in self._urgent:
                return "stale"
            if entry.deadline is not None and self.now() > entry.deadline:
                return "late"
            if booked := entry.booked:
                if booked.event in self._ids or len(self._ids) - self._reports >= limits.MAX_EVENTS:
                    return "stale" if booked.event in self._ids else "full"
                self._ids[booked.event] = booked.digest
                self._bookings[booked.order] = booked.answer
            self._add(entry)
            self._urgent.discard(token)
            return "done"

    def _add(self, entry: NewEntry) -> None:
        for event in entry.decided:
            del self._waiting[event]
        self._entries.append(entry.text)
        self._tip = entry.id
        if entry.state is not None:
            self._checkpoint = Checkpoint(entry.state, len(self._entries), entry.id)
        if entry.kind == "at_once":
            self._at_s = max(self._at_s, entry.at_s)
        else:
            self._places.append(entry.place)
            self._opens_at, self._error = entry.opens_at, None
        if entry.kind == "last":
            self._expires_at = self.now() + self._keep_s

    def add_receipt(self, text: str, follows: str | None = None) -> bool:
        with self._lock:
            if self._setup is None or follows not in (None, self._tip):
                return False
            self._receipts.append(text)
            return True

    def receipts(self, first: int) -> list[str]:
        return self._receipts[first:]

    def booking(self, order: str, event: str) -> tuple[str | None, bool]:
        return self._bookings.get(order), event in self._ids

    def confirm(self) -> None:
        pass

    def rest(self, progress: Progress, due_at: float | None) -> bool:
        self._error = None
        return True

    def fail(self, boundary: int, error: str, bad_input: bool, retry_s: float) -> None:
        with self._lock:
            self._error, self._bad_input = error, bad_input

    def entries(self, first: int, last: int) -> list[str]:
        return self._entries[first : last + 1]

    def place_of(self, boundary: int) -> int:
        return self._places[boundary]

    def keep(self, keep_s: int | None, last: int) -> None:
        with self._lock:
            self._keep_s = math.inf if keep_s is None else keep_s
            if len(self._places) > last:
                self._expires_at = self.now() + self._keep_s

    def delete(self) -> None:
        with self._lock:
            self._forget()
