"""When a decision is made, and what can still be changed then."""

import math
from typing import NamedTuple, Self

from windswarm.day.state import DayState
from windswarm_shared.model.slicing import Slicing


class DecisionTime(NamedTuple):
    at_s: float  # New wind holds from here on.
    horizon_s: float  # What begins before this is committed.
    slice_began_s: float
    withdraw_s: float  # A grounding withdraws its drone's launches from here on, even committed ones.
    at_once: bool  # Between boundaries.
    now_s: float  # When people hear of it. A live day may decide well after `at_s`, or be advanced before it.

    @classmethod
    def at_boundary(cls, state: DayState, effect_s: float = -math.inf, clock_s: float | None = None) -> Self:
        """The state's next boundary. `effect_s` is the earliest that a new plan can reach the drones.

        A live day gives its true `clock_s`.
        """
        slicing, boundary = Slicing(state.scenario), state.boundary
        at_s = slicing.boundaries_s[boundary]
        horizon_s = _horizon_s(state, slicing.horizon_s(boundary), effect_s)
        withdraw_s = clock_s if clock_s is not None and clock_s < at_s else math.inf  # It is closed early.
        known_s = (at_s, state.at_s) if clock_s is None else (clock_s, slicing.boundaries_s[0])
        now_s = max(time_s for time_s in (effect_s, *known_s) if time_s is not None)
        return cls(at_s, horizon_s, slicing.slice_began_s(boundary), withdraw_s, False, now_s)

    @classmethod
    def between(
        cls, state: DayState, at_s: float, effect_s: float = -math.inf, clock_s: float | None = None
    ) -> Self:
        """`at_s`, unless the day has already decided something later. A live day gives its true `clock_s`."""
        slicing = Slicing(state.scenario)
        at_s = max(at_s, slicing.slice_began_s(state.boundary), at_s if state.at_s is None else state.at_s)
        horizon_s = _horizon_s(state, slicing.horizon_s(state.boundary, at_s), effect_s)
        began_s = slicing.slice_began_s(slicing.deciding(at_s))
        clock_s = at_s if clock_s is None else clock_s
        return cls(at_s, horizon_s, began_s, clock_s, True, max(clock_s, slicing.boundaries_s[0]))


def _horizon_s(state: DayState, *times_s: float) -> float:
    """What was once committed stays so."""
    return max(-math.inf if state.horizon_s is None else state.horizon_s, *times_s)
