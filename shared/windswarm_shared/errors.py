"""Errors whose message is written for the user: the CLI prints them without a traceback."""

import inspect
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class WindswarmError(Exception):
    """Base of every error that windswarm raises on purpose."""


class InputError(WindswarmError, ValueError):
    """Input that cannot be used. The message names the file, row or field, and the cause."""


class NotFoundError(InputError):
    """An id that names no job, day or order."""


class InputWarning(UserWarning):
    """Input that was used, but with something assumed or left out: an unused column, say."""


class InvalidDraftError(WindswarmError):
    """A draft from another process that is malformed, or cannot be flown."""


class RefusedError(WindswarmError):
    """An event that cannot be accepted. The message is the reason."""


class NoSortieError(RefusedError):
    """A report that may well be true, of a drone that is out when the plan has it at its depot."""


class OvertakenError(RefusedError):
    """A report that may well be true, but came after a later one. Any radio does that."""


class InvalidPlanError(WindswarmError):
    """A plan of windswarm's own making that the checker refuses. The fault is never the user's."""


class ClusterError(WindswarmError):
    """The cluster cannot take or finish the work now: a part of it is missing, or its queue is full."""


class DamagedJobError(WindswarmError):
    """A part of a job in Redis that cannot be read. Other jobs are not affected."""


class JobTimeoutError(WindswarmError, TimeoutError):
    """A job did not end in the time that its caller would wait. It goes on."""


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gather this context's notes. A warning goes to the whole process, and a server has many callers."""
    notes: list[str] = []
    before = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(before)


def note(message: str) -> None:
    """Tell the user of something that was assumed or left unused."""
    if (notes := _collected.get()) is not None:
        notes.append(message)
        return
    callers = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    ours = sum(
        1 for _ in takewhile(lambda module: module.startswith(("windswarm.", "windswarm_shared.")), callers)
    )
    warnings.warn(message, InputWarning, stacklevel=ours + 1)  # Shown at the user's own line.
