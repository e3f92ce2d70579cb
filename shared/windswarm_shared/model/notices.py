"""What a day has to tell people, as data. Every message is written from the other fields, and never read."""

import math
from typing import Literal

from pydantic import Field

from windswarm_shared.model.base import Id, Items, Number, Record, unless_default
from windswarm_shared.model.orders import Action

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
    | Literal[
        "failed_event",
        "low_battery",
        "overdue",
        "no_headway",
        "unheeded_battery",
        "lost_drone",
        "unplanned_flight",
        "redirect",
        "outdated_mission",
        "outdated_fence",
        "outdated_speeds",
        "zone_incursion",
        "near_miss",
        "unserved",
        "rejected_report",
    ]
)
Severity = Literal["info", "warning", "alarm"]
Figures = dict[str, int | float]
Change = Literal["drone", "launch", "stops", "path", "fence", "speeds"]  # of a sortie, for a new revision

# By how much a figure must change for the news to be worse, and not the same news again.
_WORSE_BY = {
    "landing_share": -0.02,
    "directions": 1,
    "peak_mps": 2,
    "late_s": 60,
    "early_s": 60,
    "load_kg": 0.1,
    "distance_m": -5,
    "airborne": 1,
}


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
    actor: Id = Field(description="Who saw it")
    at_s: Number


class RoutePoint(Record):
    """A corner, a stop (with its `order`), or at the end the depot."""

    x: float
    y: float
    lat: float | None = None
    lon: float | None = None
    order: Id | None = None
    action: Action | None = None
    at_s: float = Field(description="When it is passed, or its service starts")


class Notice(Record):
    id: Id
    at_s: Number
    kind: NoticeKind
    severity: Severity
    sortie: Id | None = None
    drone: str | None = None
    order: Id | None = None
    zone: Id | None = None
    event: Id | None = None
    cause: str | None = Field(None, description="Of an unserved order, or of an outdated mission")
    others: Items[Id] = unless_default([], description="The other sorties that it involves")
    changes: Items[Change] = unless_default([], description="What is new in its sortie")
    skipped: Items[Id] = unless_default([], description="The orders that a redirected drone leaves out")
    route: Items[RoutePoint] = unless_default([], description="Where a redirected drone is to fly")
    figures: Figures = Field({}, description="As they were when it was raised. Worse ones raise a new notice")
    message: str
    closed_s: Number | None = Field(None, description="When its cause was gone. Until then it is open")
    replaced_by: Id | None = Field(None, description="It closed for this later notice, and is not over")
    acknowledged: Acknowledgement | None = None

    @property
    def is_open(self) -> bool:
        return self.closed_s is None

    @property
    def awaits_landing(self) -> bool:
        """A drone that cannot get home has not landed just because its plan says so."""
        return self.kind == "battery" and self.figures["landing_share"] < 0

    @property
    def is_unaccounted(self) -> bool:
        """Whether its drone may be out, though the plan has it at its depot. Such a drone gets no launch."""
        return self.is_open and (self.awaits_landing or self.kind == "unplanned_flight")

    @property
    def needs_attention(self) -> bool:
        """An alarm must be seen even if it is over by then. An old mission that was not flown need not."""
        is_harmless = self.kind == "outdated_mission" and self.cause != "launched"
        unseen_alarm = self.severity == "alarm" and not is_harmless
        return self.acknowledged is None and (self.is_open or unseen_alarm)


def worsening(were: Figures, are: Figures) -> float:
    """How much worse the figures of one cause have become. From 1 on, that is news."""
    no_longer_gets_home = are.get("landing_share", 0) < 0 <= were.get("landing_share", 0)
    if no_longer_gets_home or were.keys() != are.keys():
        return math.inf
    return max(((are[name] - were[name]) / _WORSE_BY[name] for name in are.keys() & _WORSE_BY), default=0)
