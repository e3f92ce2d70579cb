"""Live days in Redis. A day's keys expire only once it has ended, and only if it was told to.

days               set of every day's id
days:due           sorted set: when a coordinator must next look at each day
day:ID             hash: created, setup, sealed, opens_at, error, bad_input, keep_s, ended; the last entry's
                   `tip`; how many of its events are `reports`;
                   how many entries were decided `at_once`, and the last one's `at_s`; boundary N's place,
                   `entry:N`; and the `state` after `state_entries` entries, of which the last is `state_tip`
day:ID:event-ids   set, so that an event counts once
day:ID:digests     hash: what each of those events said, so that another under its id is refused
day:ID:heard       hash: what was last heard of each drone
day:ID:telemetry   list of the reports that needed no decision, thinned. `sifted` in the day's hash counts all
day:ID:recent-ids  hash: the digests of the latest such reports. When it is full, it replaces `older-ids`
day:ID:events      sorted set of the waiting events, by the boundary that they wait for and then by arrival
day:ID:slices      list of the log's entries, each with its events and what it changed
day:ID:bookings    hash: the answer to each order that was booked
day:ID:receipts    list: the notices that were acknowledged, and the missions that were downloaded
day:ID:queue       list of the writers that wait for each other; the first has had its turn since `turn_at`

The first release stored a whole plan in each entry, a `state` after every one, and kept decided events.
"""

import json
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from redis import Redis

from windswarm_shared import limits
from windswarm_shared.store import day_scripts as scripts
from windswarm_shared.store.connection import Store

# An event's score is its boundary times this, plus its place in the order of arrival.
_STRIDE = 500_000
assert _STRIDE > limits.MAX_EVENTS + limits.MAX_REPORTS

# The ids of at least this many reports that needed no decision are remembered, and at most twice as many.
RECENT_IDS = 30_000
# A writer whose token begins with this goes before all others in the queue, but for one that is FIRST.
URGENT, FIRST = "!", "!!"

# It was stored; another write came first; its deadline has passed; the day has too many events.
Outcome = Literal["done", "stale", "late", "full"]


class Progress(NamedTuple):
    sealed: int  # boundaries that take no more events
    decided: int  # boundaries whose entry is in the log
    events: int
    entries: int  # in the log, those between boundaries included
    queued: int  # writers that wait for each other
    now: float  # Unix time
    tip: str  # the id of the last entry
    opens_at: float | None  # Unix time of the opening, once the day's clock is set
    error: str | None  # why the last attempt at the next boundary failed
    bad_input: bool  # that error lies in the scenario, so no retry can help
    checkpointed: int | None  # how many entries the stored state includes, if it says
    at_s: float  # of the latest decision between boundaries
    receipts: int
    sifted: int = 0  # reports that needed no decision, beside the `events`
    waiting: int = 0  # events


class QueuedEvent(NamedTuple):
    id: str
    boundary: int
    event: str
    is_report: bool = False
    digest: str = ""


class HeardChange(NamedTuple):
    drone: str
    was: str  # empty if nothing was heard
    now: str


class Sifted(NamedTuple):
    """What came of listening to the reports that are posted."""

    settled: Sequence[tuple[str, str]] = ()  # the id and digest of each that needs no decision
    heard: Sequence[HeardChange] = ()
    kept: Sequence[str] = ()
    at_s: float | None = None  # The time that a day with no clock has so reached.


class Checkpoint(NamedTuple):
    state: str
    entries: int | None
    tip: str


class BookedOrder(NamedTuple):
    order: str
    event: str  # the id of its event
    answer: str
    digest: str = ""


class NewEntry(NamedTuple):
    place: int
    follows: str  # the id of the entry before it
    id: str
    text: str
    kind: Literal["boundary", "last", "at_once"]
    at_s: float
    decided: Sequence[str] = ()  # the waiting events that it takes
    deadline: float | None = None  # Unix time
    state: str | None = None  # a new checkpoint
    opens_at: float | None = None
    booked: BookedOrder | None = None
    receipts: int = 0  # how many its writer knew of
    unfinished: bool = False  # It leaves more to decide, so the day is due to be looked at.


class RedisDayStorage:
    """One live day's records, as JSON text. `DayStorage` says what each method promises."""

    def __init__(self, store: Store, id: str) -> None:
        self.id = id
        self._store = store
        names = "slices", "events", "bookings", "receipts", "queue", "digests", "heard", "telemetry"
        own = {name: store.key("day", id, name) for name in names}
        self._keys = own | {
            "day": store.key("day", id),
            "ids": store.key("day", id, "event-ids"),
            "recent": store.key("day", id, "recent-ids"),
            "older": store.key("day", id, "older-ids"),
            "days": store.key("days"),
            "due": store.key("days", "due"),
            "wake": store.key("days", "wake"),
        }
        # Of the day first seen, so that work on a deleted day cannot land in a new one of the same name.
        self._created = ""

    def create(self, setup: str, state: str, opens_at: float | None) -> None:
        fields = self.id, setup, state, _text(opens_at)
        self._store.run(scripts.CREATE, self._keys, *fields, replicated=True, new_work=True)

    def now(self) -> float:
        return self._store.now()

    def setup(self) -> str | None:
        return self._store.call(lambda redis: redis.hget(self._keys["day"], "setup"))

    def checkpoint(self) -> Checkpoint | None:
        fields = ["state", "state_entries", "state_tip"]
        state, entries, tip = self._store.call(lambda redis: redis.hmget(self._keys["day"], fields))
        return None if state is None else Checkpoint(state, _count(entries), tip or "")

    def progress(self) -> Progress | None:
        if not (found := self._run(scripts.PROGRESS)):
            return None
        (sealed, decided, events, entries, queued, receipts, waiting), now, self._created, tip, *fields = (
            found
        )
        opens_at, error, bad_input, checkpointed, at_s, sifted = fields
        return Progress(
            sealed=sealed,
            decided=decided,
            events=events,
            entries=entries,
            queued=queued,
            now=float(now),
            tip=tip,
            opens_at=float(opens_at) if opens_at else None,
            error=error,
            bad_input=bad_input == "1",
            checkpointed=_count(checkpointed),
            at_s=float(at_s or "-inf"),
            receipts=receipts,
            sifted=int(sifted or 0),
            waiting=waiting,
        )

    def known(self, ids: Sequence[str], drones: Sequence[str]) -> tuple[list[str | None], list[str | None]]:
        # As JSON both ways, which takes a tenth of the time that the client needs for as many values.
        text = self._run(scripts.KNOWN, json.dumps([ids, drones], ensure_ascii=False))
        found = (text and json.loads(text)) or [None] * (len(ids) + len(drones))
        return found[: len(ids)], found[len(ids) :]

    def post(
        self, queued: Sequence[QueuedEvent], last: int, urgent: bool = False, sifted: Sifted | None = None
    ) -> int | None:
        fields = last, limits.MAX_EVENTS, limits.MAX_REPORTS, _STRIDE, int(urgent), RECENT_IDS
        posted = json.dumps([queued, sifted or False], ensure_ascii=False)
        # Another report follows within seconds, so one that changes nothing waits for no replica.
        count = self._run(scripts.POST, *fields, posted, replicated=bool(queued), new_work=True)
        return None if count in (None, -1) else count

    def heard(self, drones: Sequence[str] | None = None) -> dict[str, str]:
        key = self._keys["heard"]
        if drones is None:
            return self._store.call(lambda redis: redis.hgetall(key))
        texts = self._store.call(lambda redis: redis.hmget(key, list(drones)))
        return {drone: text for drone, text in zip(drones, texts, strict=True) if text is not None}

    def telemetry(self) -> list[str]:
        return self._store.call(lambda redis: redis.lrange(self._keys["telemetry"], 0, -1))

    def seal(self, count: int) -> None:
        self._run(scripts.SEAL, count, replicated=True)

    def events(self, first: int, last: int, newest: int = -1) -> list[tuple[int, str]]:
        key, low, high = self._keys["events"], first * _STRIDE, (last + 1) * _STRIDE - 1
        found = self._store.call(
            lambda redis: redis.zrevrangebyscore(key, high, low, 0, newest, withscores=True)
        )
        return [(int(score) // _STRIDE, event) for event, score in reversed(found)]

    def queue(self, token: str, turn_s: float, grace_s: float) -> int:
        return self._run(scripts.TURNS + scripts.QUEUE, token, turn_s, grace_s) or 0

    def leave(self, token: str) -> None:
        self._run(scripts.TURNS + "leave(ARGV[1])", token, patience_s=0)

    def append(self, entry: NewEntry, token: str = "") -> Outcome:
        deadline = None if entry.deadline is None else entry.deadline - self._store.clock.correction
        fields = [*entry[:6], _text(deadline), token, entry.state or "", _text(entry.opens_at)]
        fields += [*(entry.booked or ("", "", "", "")), limits.MAX_EVENTS, entry.receipts]
        fields += [int(entry.unfinished), *entry.decided]
        return (
            self._run(scripts.TURNS + scripts.APPEND, *fields, replicated=True, new_work=bool(entry.booked))
            or "stale"
        )

    def add_receipt(self, text: str, follows: str | None = None) -> bool:
        return bool(self._run(scripts.RECEIPT, text, int(follows is None), follows or "", replicated=True))

    def receipts(self, first: int) -> list[str]:
        return self._store.call(lambda redis: redis.lrange(self._keys["receipts"], first, -1))

    def booking(self, order: str, event: str) -> tuple[str | None, bool]:
        answer, taken = self._run(scripts.BOOKING, order, event) or (None, 0)
        return answer, bool(taken)

    def confirm(self) -> None:
        self._run("", replicated=True)

    def rest(self, progress: Progress, due_at: float | None) -> bool:
        return bool(
            self._run(scripts.REST, progress.sealed, progress.events, _text(due_at), progress.entries)
        )

    def fail(self, boundary: int, error: str, bad_input: bool, retry_s: float) -> None:
        self._run(scripts.FAIL, boundary, error, int(bad_input), retry_s)

    def entries(self, first: int, last: int) -> list[str]:
        return self._store.call(lambda redis: redis.lrange(self._keys["slices"], first, last))

    def place_of(self, boundary: int) -> int:
        place = self._store.call(lambda redis: redis.hget(self._keys["day"], f"entry:{boundary}"))
        return boundary if place is None else int(place)

    def keep(self, keep_s: int | None, last: int) -> None:
        self._run(scripts.KEEP, _text(keep_s), last, replicated=True)

    def delete(self) -> None:
        self._run(scripts.DELETE, replicated=True)

    def _run(self, lua: str, *args: Any, **manner: Any) -> Any:
        return self._store.run(
            scripts.IF_IT_EXISTS + lua, self._keys, self.id, self._created, *args, **manner
        )


def all_days(store: Store) -> list[str]:
    ids = sorted(store.call(lambda redis: redis.smembers(store.key("days"))))
    return [id for id in ids if not forget_if_gone(store, id)]


def days_not_ended(store: Store) -> list[str]:
    """With them come any that ended under the first release, which did not note it."""

    def ask(redis: Redis) -> list[bool]:
        asking = redis.pipeline(transaction=False)
        for id in ids:
            asking.hexists(store.key("day", id), "ended")
        return asking.execute()

    ids = sorted(store.call(lambda redis: redis.smembers(store.key("days"))))
    return [
        id for id, ended in zip(ids, store.call(ask), strict=True) if not (ended or forget_if_gone(store, id))
    ]


def forget_if_gone(store: Store, id: str) -> bool:
    """Take a day that has expired off the lists."""
    if store.call(lambda redis: redis.exists(store.key("day", id))):
        return False
    keys = {"day": store.key("day", id), "days": store.key("days"), "due": store.key("days", "due")}
    store.run(scripts.FORGET, keys, id)
    return True


def due_days(store: Store, wait_s: float) -> list[str]:
    """The days with something to decide, after waiting up to `wait_s` for someone to advance one."""
    store.pop(store.key("days", "wake"), wait_s)
    return store.run(
        "return redis.call('ZRANGEBYSCORE', due, '-inf', now)", {"due": store.key("days", "due")}
    )


def _text(number: float | None) -> str:
    return "" if number is None else repr(number)


def _count(text: str | None) -> int | None:
    return None if text is None else int(text)
