"""ArduPilot's battery monitors: one may be the sum of others, and its current must count only once."""

import math
from collections.abc import Mapping
from typing import TypeVar

from windswarm_shared.errors import note

T = TypeVar("T")

# The parameters of the first monitor begin with BATT_, and those of the tenth with BATTA_.
_PREFIXES = ["BATT_", *(f"BATT{letter}_" for letter in "23456789ABCDEFG")]
_SUM = 10


def counted_once(name: str, readings: Mapping[int, T], parameters: Mapping[str, float]) -> list[T]:
    """The readings, by monitor from 0, of those monitors that do not repeat each other."""
    kept = dict(readings)
    types = [parameters.get(f"{prefix}MONITOR", 0) for prefix in _PREFIXES]
    enabled = {monitor for monitor, kind in enumerate(types) if kind} | set(readings)
    for total in [monitor for monitor, kind in enumerate(types) if kind == _SUM]:
        setting = parameters.get(f"{_PREFIXES[total]}SUM_MASK", 0)
        mask = int(setting) if math.isfinite(setting) else 0
        # Without a mask, it sums all the monitors after it.
        parts = {part for part in enabled - {total} if (mask >> part & 1 if mask else part > total)}
        if total not in kept or parts.isdisjoint(kept):
            continue
        # The parts are better, if the log has them all: the sum only averages their voltages.
        for monitor in [total] if parts <= readings.keys() else sorted(parts & kept.keys()):
            del kept[monitor]
        note(f"{name}: battery monitor {total + 1} is the sum of others, so their current was counted once")
    return list(kept.values())
