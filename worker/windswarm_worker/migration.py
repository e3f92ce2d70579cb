"""How an island trades plans with the others."""

import threading
from typing import Protocol

from windswarm_shared.model.job import Draft


class Migration(Protocol):
    def exchange(self, best: Draft) -> Draft | None:
        """Publish `best` if it beats the global best, atomically and without waiting for any island.

        Returns the global best as it stood before, if another island published it and this one has
        not seen it yet. It may be worse than `best`, and still hold sorties worth inheriting.
        The island validates what it gets.
        """


class Board:
    """The global best of islands that share a process."""

    def __init__(self, first: Draft) -> None:
        self.best = first
        self.lock = threading.Lock()


class MemoryMigration:
    """One island's view of a `Board`."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._seen = board.best

    def exchange(self, best: Draft) -> Draft | None:
        with self._board.lock:
            posted = self._board.best
            if best.rank < posted.rank:
                self._board.best = best
            news = None if posted is self._seen else posted
            self._seen = self._board.best
        return news
