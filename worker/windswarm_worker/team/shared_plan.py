"""An island's copy of its team's plan. All apply the same entries in the same order, and so agree."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import EPSILON, NONE, Data
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import columns, pick
from windswarm_worker.team.entries import EVERYONE, STRETCH, Entry
from windswarm_worker.team.visits import heads_of, no_visits, to_packed_sorties

# An island that has not been heard from for this many rounds has left, so a dead one holds up nothing.
SILENT_ROUNDS = 4


class SharedPlan:
    def __init__(self, data: Data) -> None:
        self.data = data
        self.vehicles = pick(data.vehicles, columns(data.drones).vehicle)  # a row for each drone
        self._clear()

    def _clear(self) -> None:
        self.visits = no_visits(self.data)
        self.claims: dict[int, Entry] = {}
        self.heard: dict[int, float] = {}  # the round in which each island at work last spoke
        self.iterations, self.rounds = 0, 0.0  # of the whole team
        self.logged_rows = 0  # since the last snapshot
        self._holder = np.full(len(self.visits), EVERYONE)

    def apply(self, entry: Entry) -> bool:
        """Did it change the plan? Only who holds a row can change it, and the first claim wins."""
        if entry.island == EVERYONE:
            self._clear()
        self.iterations, self.rounds = self.iterations + entry.iterations, self.rounds + entry.rounds
        self.logged_rows += len(entry.changes) + len(entry.rows) + 1
        rows = entry.changes["row"]
        counts = len(rows) > 0 and bool((self._holder[rows] == entry.island).all())
        if counts:
            self.visits[rows] = entry.changes
        silent = [island for island, heard in self.heard.items() if heard < self.rounds - SILENT_ROUNDS]
        for island in (entry.island, *silent):
            self.heard.pop(island, None)
            if claim := self.claims.pop(island, None):
                self._holder[claim.rows] = EVERYONE
        if entry.island != EVERYONE and not entry.leaves:
            self.heard[entry.island] = self.rounds
        if len(entry.rows) and entry.island in self.heard and self._is_free(entry):
            self.claims[entry.island], self._holder[entry.rows] = entry, entry.island
        return counts

    @property
    def free(self) -> NDArray[np.bool_]:
        return self._holder == EVERYONE

    @property
    def held_stretches(self) -> NDArray[Any]:
        return np.frombuffer(b"".join(claim.stretch_bytes for claim in self.claims.values()), STRETCH)

    def snapshot(self) -> list[Entry]:
        """Entries that bring any copy to this state."""
        whole = Entry(
            EVERYONE, self.iterations, self.rounds, changes=self.visits[self.visits["head"] != NONE]
        )
        return [whole, *(self.claims.get(island) or Entry(island) for island in self.heard)]

    def packed(self) -> Packed:
        heads = heads_of(self.visits)
        return to_packed_sorties(self.data, self.visits, heads, heads["drone"])

    def _is_free(self, claim: Entry) -> bool:
        """Its rows are, and its stretches leave a turnaround to each that is held."""
        held, wanted = self.held_stretches, claim.stretches
        these, those = np.nonzero(held["number"][:, None] == wanted["number"])
        vehicles = pick(self.vehicles, held["number"][these])
        held_waits_s = ready_at_s(vehicles, wanted["close_s"][those]) - held["ready_s"][these]
        wanted_waits_s = ready_at_s(vehicles, held["close_s"][these]) - wanted["ready_s"][those]
        has_time = (np.minimum(held_waits_s, wanted_waits_s) <= 100 * EPSILON).all()
        return bool(has_time and (self._holder[claim.rows] == EVERYONE).all())
