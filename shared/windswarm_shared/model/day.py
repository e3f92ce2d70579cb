"""The day log: what was decided at each slice boundary, and the day as flown."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from windswarm_shared import limits
from windswarm_shared.model.base import Id, Items, Number, Record
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

Strategy = Literal["auto", "insertion", "swarm"]
Method = Literal["preplan", "keep", "insertion", "swarm"]


class Decision(Record):
    event: Id
    outcome: Literal["accepted", "rejected", "deferred"]
    reason: Annotated[str, BeforeValidator(lambda reason: "" if reason is None else reason)] = ""


class Slice(Record):
    at_s: Number
    horizon_s: Number | None = Field(
        None, description="What began before this was committed: `commit_s` on, or when a live replan ended"
    )
    dynamism: float
    strategy: Method
    decisions: Items[Decision] = []
    plan: Plan
    moved: Items[Id] = Field(
        [], description="Orders, planned before, whose drone or sortie this slice changed"
    )


class DayLog(Record):
    format: Literal["windswarm-day/1"] = "windswarm-day/1"
    live_day: Id | None = Field(None, description="Its id, if the day was run live and not replayed")
    ended: bool = Field(True, description="False in the log of a live day that is still under way")
    plan: Plan
    slices: Items[Slice] = Field(max_length=limits.MAX_SLICES + 1)
    scenario: Scenario | None = Field(None, description="The day's input, with every event that it received")
