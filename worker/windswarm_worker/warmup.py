"""Compile or load every kernel before a search needs it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from numba.core import event
from numpy.random import default_rng

from windswarm_shared.kernels.jit import cache_folder
from windswarm_shared.kernels.tables import table
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.planning.problem import Problem
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.encoding import Encoding
from windswarm_worker.annealer import Annealer
from windswarm_worker.settings import Settings

_ONE_ORDER = {
    "depots": [{"id": "hub", "x": 0, "y": 0, "open_s": 0, "close_s": 100}],
    "fleet": [
        {"id": "quad", "count": 1, "depot": "hub", "empty_kg": 1, "max_payload_kg": 1}
        | {"battery_wh": 1, "airspeed_mps": 1, "power_coefficient": 1}
    ],
    "orders": [{"id": "order", "x": 1, "y": 1}],
}
_POLL_S = 0.5
_LOADING = threading.Lock()


def load_kernels(announce: Callable[[], None] | None = None) -> None:
    """Calls `announce`, once, if they are being compiled. Of several processes, only one compiles."""
    with _LOADING:
        if not _use_every_kernel.cache_info().currsize:
            with sole_compiler(cache_folder(), announce):
                _use_every_kernel()


@contextmanager
def sole_compiler(folder: Path, announce: Callable[[], None] | None) -> Iterator[None]:
    """Waits for the lock on a cache folder, and calls `announce` if its holder or this process compiles.

    A long wait proves nothing, since loading is slow on a busy machine. So the holder leaves a mark.
    """
    notice = _Notice(announce, mark=folder / "compiling")
    lock = FileLock(folder / "compile.lock")
    with ExitStack() as stack:
        with suppress(OSError):  # A read-only cache can still be loaded from.
            while not lock.is_locked:
                try:
                    stack.enter_context(lock.acquire(timeout=_POLL_S))
                except Timeout:
                    notice.give_if_marked()
        notice.unmark()  # A compiler that was killed leaves its mark behind.
        stack.callback(notice.unmark)
        stack.enter_context(event.install_listener("numba:compile", notice))
        yield


class _Notice(event.Listener):
    def __init__(self, announce: Callable[[], None] | None, mark: Path) -> None:
        self._announce = announce
        self._mark = mark

    def give_if_marked(self) -> None:
        if self._mark.exists():
            self._give()

    def unmark(self) -> None:
        with suppress(OSError):
            self._mark.unlink()

    def on_start(self, _: Any) -> None:
        with suppress(OSError):
            self._mark.touch()
        self._give()

    def on_end(self, _: Any) -> None:
        pass

    def _give(self) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce()


@cache
def _use_every_kernel() -> None:
    problem, settings = Problem(PlanRequest(scenario=Scenario.model_validate(_ONE_ORDER))), Settings()
    draft = problem.first_draft()
    problem.plan(problem.merge([draft, draft]))
    annealer = Annealer(problem.data, settings.moves, seed=0)
    problem.load(annealer, draft)
    start = annealer.save()
    annealer.anneal(1, 0)
    annealer.attract(start, 1, 0)
    annealer.serve_absent(table(int, 1), 1, 0)
    encoding = Encoding(Setup(problem, start, settings, default_rng(0), lambda: False))
    encoding.fitness(encoding.random(1))
