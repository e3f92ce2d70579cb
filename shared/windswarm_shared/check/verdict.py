"""What the checker answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from windswarm_shared.model.plan import Totals

# When a command refuses a result. `windswarm check` lists them all.
MAX_VIOLATIONS_SHOWN = 10

Kind = Literal[
    # Any plan
    "unknown_drone",
    "unknown_order",
    "served_twice",
    "missing_order",
    "served_and_unserved",
    "empty_sortie",
    "wrong_depot",
    "equipment",
    "precedence",
    "payload",
    "battery",
    "grounding",
    "wind_error",
    "release",
    "opening",
    "closing",
    "turnaround",
    "max_sorties",
    "start_before_arrival",
    "hard_window",
    "linehaul_first",
    "path",
    "no_fly",
    "separation",
    "max_airborne",
    "totals",
    # A day log
    "slices",
    "decision",
    "acceptance",
    "dynamism",
    "strategy",
    "commitment",
    "identity",
    "parcel",
    "grounded_drone",
    "broken_promise",
    "unsaved_sortie",
    "overdue",
    "confirmation",
]


class Violation(NamedTuple):
    kind: Kind
    message: str


@dataclass(frozen=True)
class Verdict:
    violations: list[Violation]
    totals: Totals
    unsaved: list[Violation] = field(default_factory=list)
    """Limits that the wind made committed sorties break, which the plan owns up to in an `alert`."""

    @property
    def valid(self) -> bool:
        return not self.violations
