"""What the islands of a team tell each other, and its form on the wire."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.data import NONE, Drone
from windswarm_shared.kernels.tables import Float, Int, array, table

EVERYONE = -1  # in place of an island: the entry replaces the whole plan


class Visit:
    """What a plan does with one row of `Data.orders`. A sortie in the air has a row too, after those."""

    row: Int
    head: Int  # the first row of its sortie, or NONE if it is not flown
    position: Int
    drone: Int  # this, the launch and the landing are the sortie's
    launch_s: Float
    landing_s: Float
    hold_s: Float


VISIT, STRETCH = array(table(Visit, 0)).dtype, array(table(Drone, 0)).dtype
_HEADER = np.dtype(
    [("island", "i8"), ("iterations", "i8"), ("rounds", "f8"), ("leaves", "i8"), ("lengths", "i8", 3)]
)


@dataclass(frozen=True)
class Entry:
    """An island gives back its sector, with these changes. If there are `rows`, it claims a new one.

    `iterations` and `rounds` are what it has done since its last entry. In a round, all search a sector each.
    """

    island: int
    iterations: int = 0
    rounds: float = 0
    leaves: bool = False
    changes: NDArray[Any] = field(default_factory=lambda: np.zeros(0, VISIT))
    rows: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    stretches: NDArray[Any] = field(default_factory=lambda: np.zeros(0, STRETCH))

    @cached_property
    def stretch_bytes(self) -> bytes:
        """Joining these is many times quicker than joining tables."""
        return self.stretches.tobytes()

    def to_bytes(self) -> bytes:
        tables = self.changes, self.rows, self.stretches
        header = np.array(
            (self.island, self.iterations, self.rounds, self.leaves, [*map(len, tables)]), _HEADER
        )
        return b"".join(part.tobytes() for part in (header, *tables))

    @classmethod
    def from_bytes(cls, text: bytes, rows: int, drones: int) -> Self:
        """Every index is checked, since kernels trust them."""
        try:
            island, iterations, rounds, leaves, lengths = np.frombuffer(text, _HEADER, 1)[0].tolist()
            offset, tables = _HEADER.itemsize, []
            for dtype, length in zip((VISIT, np.dtype(np.int32), STRETCH), lengths, strict=True):
                tables.append(np.frombuffer(text, dtype, length, offset))
                offset += tables[-1].nbytes
        except (ValueError, OverflowError):
            raise InvalidDraftError("it is cut short") from None
        changes, claimed, stretches = tables
        if not (island >= EVERYONE and iterations >= 0 and 0 <= rounds < inf):
            raise InvalidDraftError("its counts make no sense")
        if len(changes) and not (
            _within(changes["row"], 0, rows)
            and _within(changes["head"], NONE, rows)
            and _within(changes["drone"], 0, drones)
            and np.isfinite(changes["launch_s"] + changes["landing_s"] + changes["hold_s"]).all()
        ):
            raise InvalidDraftError("it has an unknown stop or drone, or a time that is no number")
        if not (_within(claimed, 0, rows) and _within(stretches["number"], 0, drones)):
            raise InvalidDraftError("it claims an unknown stop or drone")
        return cls(island, iterations, rounds, bool(leaves), changes, claimed, stretches)


def _within(numbers: NDArray[np.int32], low: int, limit: int) -> bool:
    return len(numbers) == 0 or bool(low <= numbers.min() and numbers.max() < limit)
