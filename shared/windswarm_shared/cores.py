"""How many islands this process can run side by side."""

import os


def usable_cores() -> int:
    """The cores that this process may run on, which `taskset` or a container may set below the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
