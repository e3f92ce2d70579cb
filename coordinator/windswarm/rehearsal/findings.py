"""What a rehearsal found."""

from typing import Literal

from pydantic import Field

from windswarm.results import DayResult
from windswarm_shared.model.base import Record

# What befell the fleet. Bad luck can cause any of these.
Incident = Literal["reserve", "ran_out", "crashed", "zone", "near_miss", "hard_window", "delivered_twice"]
# What windswarm got wrong, by what it had been told.
Fault = Literal[
    "failed_event", "invalid_log", "unsafe_launch", "not_turned", "withdrawn_in_flight", "wrong_status"
]


class Finding(Record):
    kind: Incident | Fault
    at_s: float
    drone: str | None = None
    sortie: str | None = None
    order: str | None = None
    message: str


class Rehearsal(Record):
    sorties: int = Field(description="How many were really flown")
    delivered: dict[str, float] = Field(description="When each order was really handed over")
    least_share: float | None = Field(description="Of a battery, at the end of any sortie")
    messages: int = Field(description="How many reached the day")
    incidents: list[Finding]
    faults: list[Finding]
    log: DayResult
