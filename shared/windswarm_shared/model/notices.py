"""What a day has to tell people, as data. Every message is written from the other fields, and never read."""

from typing import Literal

from pydantic import Field

from windswarm_shared.model.base import Id, Items, Number, Record, unless_default

BreachKind = Literal[
    "battery",
    "wind_error",
    "grounding",
    "closing",
    "hard_window",
    "payload",
    "no_fly",
    "separation",
    "max_airborne",
    "precedence",
    "equipment",
    "linehaul_first",
]
NoticeKind = (
    BreachKind
    | Literal["redirect", "outdated_mission", "zone_incursion", "near_miss", "unserved", "rejected_report"]
)
Severity = Literal["info", "warning", "alarm"]
Figures = dict[str, float]


class Breach(Record):
    """A limit that a sortie breaks."""

    kind: BreachKind
    order: Id | None = None
    zone: Id | None = None
    sorties: Items[Id] = unless_default([], description="All that it involves, if there are several")
    figures: Figures = unless_default({})
    message: str

    @property
    def subject(self) -> tuple[str, str | None, str | None, frozenset[str]]:
        """What stays the same while its figures change."""
        return self.kind, self.order, self.zone, frozenset(self.sorties)


class Acknowledgement(Record):
    actor: str = Field(description="Who saw it")
    at_s: Number


class Notice(Record):
    id: Id
    at_s: Number
    kind: NoticeKind
    severity: Severity
    sortie: Id | None = None
    drone: str | None = None
    order: Id | None = None
    zone: Id | None = None
    others: Items[Id] = unless_default([], description="The other sorties that it involves")
    figures: Figures = Field({}, description="As they were when it was raised. Worse ones raise a new notice")
    message: str
    closed_s: Number | None = Field(None, description="When its cause was gone. Until then it is open")
    acknowledged: Acknowledgement | None = None

    @property
    def is_open(self) -> bool:
        return self.closed_s is None
