"""One island's dealings with its team: giving back a sector, hearing the others, and claiming the next."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.data import Data
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import Table, array
from windswarm_worker.team.entries import EVERYONE, Entry
from windswarm_worker.team.relay import Relay
from windswarm_worker.team.shared_plan import SharedPlan
from windswarm_worker.team.stretches import stretches_for
from windswarm_worker.team.tiling import Tiling
from windswarm_worker.team.visits import heads_of, to_visits

logger = logging.getLogger(__name__)

# The log is cut once it is this many times as long as the plan.
_LOG_LENGTH = 12
_CLAIM_TRIES = 3
# Until then, cells are kept for the islands that have not been heard from.
_GATHERING_ROUNDS = 0.75


@dataclass(frozen=True)
class Place:
    """An island's place in a team. `size` is how many are expected. Later, those at work count."""

    relay: Relay
    island: int
    size: int
    iterations: int | None = None  # each one's budget, if that is not a time


class Member:
    def __init__(
        self, data: Data, start: Packed, neighbours: Table[int], place: Place, rng: Generator
    ) -> None:
        self.plan, self.adopted = SharedPlan(data), 0
        self._relay, self._island, self._size, self._rng = place.relay, place.island, place.size, rng
        opening = Entry(EVERYONE, changes=to_visits(data, start))
        heads = heads_of(opening.changes)
        sortie_s = float(np.sum(heads["landing_s"] - heads["launch_s"])) / max(len(heads), 1)
        self._tiling = Tiling(data, sortie_s, array(neighbours))
        self._post([opening], is_snapshot=True)

    @property
    def at_work(self) -> list[int]:
        if self.plan.rounds < _GATHERING_ROUNDS:
            return sorted({*range(self._size), self._island})
        return sorted({*self.plan.heard, self._island})

    def give_back(self, changes: NDArray[Any], iterations: int, leaves: bool = False) -> None:
        self._post([Entry(self._island, iterations, 1 / len(self.at_work), leaves, changes)])
        if self.plan.logged_rows > _LOG_LENGTH * len(self.plan.visits):
            self._post(self.plan.snapshot(), is_snapshot=True)

    def claim(self) -> Entry:
        """What is free of this island's cell.

        If nothing is, it cannot wait. It then gets the whole plan, unclaimed, and its changes will not count.
        """
        for _ in range(_CLAIM_TRIES):
            at_work = self.at_work
            cell, wedges = self._tiling.cell(self.plan, at_work.index(self._island), len(at_work))
            chosen = cell & self.plan.free
            rows = np.flatnonzero(chosen).astype(np.int32)
            stretches = stretches_for(self.plan, chosen, 1 / wedges, self._rng)
            if not (len(rows) and len(stretches)):
                break
            claim, seen = Entry(self._island, rows=rows, stretches=stretches), self.plan.visits[rows]
            self._post([claim])
            if self._island in self.plan.claims and np.array_equal(self.plan.visits[rows], seen):
                return claim
            self._post([Entry(self._island)])  # It has changed since it was chosen.
        self._post([Entry(self._island)])
        return Entry(self._island, rows=self._tiling.rows(self.plan), stretches=array(self.plan.data.drones))

    def restart_from(self, packed: Packed) -> None:
        """For everyone, when the shared plan has been damaged."""
        changes = to_visits(self.plan.data, packed)
        self._post([Entry(EVERYONE, self.plan.iterations, self.plan.rounds, changes=changes)])

    def _post(self, entries: list[Entry], is_snapshot: bool = False) -> None:
        for text in self._relay.post([entry.to_bytes() for entry in entries], is_snapshot):
            try:
                entry = Entry.from_bytes(text, len(self.plan.visits), len(self.plan.data.drones))
            except InvalidDraftError as error:
                logger.warning("Ignored an entry of the team's log: %s", error)
                continue
            self.adopted += self.plan.apply(entry) and entry.island not in (self._island, EVERYONE)
