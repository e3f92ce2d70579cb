"""Put Python's garbage collection off. With a large day in memory, one halts all threads for up to 0.4 s."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()


@contextmanager
def collection_put_off() -> Iterator[None]:
    """It ends with the first block of any that overlap, so a stream of them cannot put it off for good."""
    with _lock:
        was_enabled = gc.isenabled()
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
