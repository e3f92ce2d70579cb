"""Store a decision, whoever made it: a client or a coordinator.

An entry is added only if the day is still as its writer saw it, and only while its horizon lies ahead.
Otherwise it is decided again. Writers that get in each other's way form a queue, which only saves work.
One with urgent news goes to its head at once, so it waits for no other kind of decision.
One that stops a drone of a large day goes even before those.
"""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from windswarm.day import decide
from windswarm.day.state import DayState
from windswarm.live.entries import StoredEntry
from windswarm.live.journal import Known
from windswarm.live.stored import StoredDay, stored
from windswarm_shared.errors import ClusterError
from windswarm_shared.model.events import DroneReport, Event
from windswarm_shared.model.plan import stranded_in
from windswarm_shared.store.days import FIRST, URGENT, BookedOrder, NewEntry, Outcome, Progress

# Real seconds. The drones must have a new plan this long before its horizon.
HANDOVER_S = 0.1
# A writer that dies holds up the queue this long.
TURN_S, URGENT_TURN_S = 1.0, 3.0
QUEUE_POLL_S = 0.003
# An urgent writer that has been overtaken this often is overtaken no more.
MOST_OVERTAKEN = 2
# A process that opens the day reads the last checkpoint and the entries since.
CHECKPOINT_ENTRIES = 100
# One is written at a boundary, unless this many entries come first.
MOST_UNCHECKPOINTED = 1000


class Proposal(NamedTuple):
    outcome: decide.Outcome
    events: list[Event]
    waiting: Sequence[str] = ()  # those events, as they are stored
    booked: BookedOrder | None = None


# Gets the real seconds that it may count on until its plan is stored. None is for nothing left to decide.
Propose = Callable[[Progress, DayState, float], Proposal | None]


def record(
    day: StoredDay, propose: Propose, allowance_s: float, unqueued: int = 0, rank: str = ""
) -> Proposal | None:
    """Decide until the decision is stored. The first `unqueued` attempts hold no other writer up."""
    overtaken = 0
    with _Turn(day, rank) as turn:
        if rank:
            turn.exclude_threads()
            turn.wait(URGENT_TURN_S)
        while rank != URGENT or overtaken < MOST_OVERTAKEN:
            if unqueued <= 0:
                turn.exclude_threads()
            progress, known = day.journal.head()
            if unqueued <= 0 and progress.queued and not turn.token:
                turn.wait(TURN_S)
                continue
            began = time.monotonic()
            if (proposal := propose(progress, known.state, allowance_s)) is None:
                return None
            outcome = _append(day, progress, known, proposal, turn.token)
            if outcome == "done":
                turn.token = ""
                return proposal
            if outcome == "full":
                raise day.too_many_events()
            # Not from the time that the attempt took: a stall says nothing of how long the next will take.
            allowance_s *= 2 if outcome == "late" else 1
            overtaken += outcome == "stale"
            unqueued -= 1
            if unqueued <= 0:
                took_s = time.monotonic() - began if turn.token else 0
                turn.exclude_threads()
                turn.wait(max(TURN_S, 2 * allowance_s, 2 * took_s))
    return record(day, propose, allowance_s, rank=FIRST)


def _append(day: StoredDay, progress: Progress, known: Known, proposal: Proposal, token: str) -> Outcome:
    after, entry = proposal.outcome.state, proposal.outcome.entry
    # The rest of what it had heard stays beside the log.
    reporting = {
        event.drone for event in proposal.events if isinstance(event, DroneReport)
    } & after.heard.keys()
    after = after.replace(heard=known.state.heard | {drone: after.heard[drone] for drone in reporting})
    change = StoredEntry.of(known.state, after, entry, proposal.events, known.tip)
    kind: Literal["boundary", "last", "at_once"] = "at_once" if entry.at_once else "boundary"
    kind = "last" if after.boundary > day.slicing.last else kind
    # The first that this version writes also tells an older one, which could not follow, to keep away.
    checkpoint = progress.checkpointed is None or known.upgraded
    checkpoint |= not entry.at_once and known.entries >= (progress.checkpointed or 0) + CHECKPOINT_ENTRIES
    checkpoint |= known.entries >= (
        progress.checkpointed or 0
    ) + MOST_UNCHECKPOINTED and not token.startswith(URGENT)
    opens_at, deadline = progress.opens_at, None
    if opens_at is None and not day.setup.manual:
        opens_at = day.storage.now()
    elif opens_at is not None and change.changes.sorties and entry.horizon_s is not None:
        deadline = day.unix_time(opens_at, entry.horizon_s) - HANDOVER_S
        deadline = deadline if entry.horizon_s < day.slicing.boundaries_s[-1] else None
    new = NewEntry(
        place=known.entries,
        follows=known.tip,
        id=change.id,
        text=change.model_dump_json(exclude_none=True),
        kind=kind,
        at_s=entry.at_s,
        decided=proposal.waiting,
        deadline=deadline,
        state=stored(after) if checkpoint else None,
        opens_at=opens_at,
        booked=proposal.booked,
        receipts=progress.receipts,
        unfinished=bool(stranded_in(after.plan)),
    )
    if (outcome := day.storage.append(new, token)) == "done":
        day.journal.remember(Known(after, known.entries + 1, change.id), at_boundary=not entry.at_once)
    return outcome


class _Turn:
    """First among the threads of this process, and then, if need be, among all processes."""

    def __init__(self, day: StoredDay, rank: str) -> None:
        self.token = ""  # while it is in the queue
        self._day, self._locked = day, False
        self._lock, self._rank = day.writing[rank], rank

    def __enter__(self) -> "_Turn":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self.token:
                with suppress(ClusterError):  # Its place lapses.
                    self._day.storage.leave(self.token)
        finally:
            if self._locked:
                self._lock.release()

    def exclude_threads(self) -> None:
        self._locked = self._locked or self._lock.acquire()

    def wait(self, turn_s: float) -> None:
        self.token = self.token or self._rank + secrets.token_hex(8)
        while ahead := self._day.storage.queue(self.token, turn_s, TURN_S):
            time.sleep(min(QUEUE_POLL_S * ahead, TURN_S / 5))
