"""The bodies that are not file formats themselves: what wraps a scenario, and the short answers."""

from typing import Any

from pydantic import Field, field_validator

from windswarm.day.quote import Booking, Quote
from windswarm.live.handle import DEFAULT_ACTOR, MAX_KEEP_S, DayStatus
from windswarm.readers.scenario import json_fields, require_unswapped
from windswarm.server.answers import Noted
from windswarm_shared import limits
from windswarm_shared.model.base import Id, Input, Items, Record
from windswarm_shared.model.day import Decision, SliceChange, Strategy
from windswarm_shared.model.job import JobState, Options
from windswarm_shared.model.notices import Notice
from windswarm_shared.model.scenario import Scenario


class _Search(Options):
    scenario: Scenario

    @field_validator("scenario", mode="before")
    @classmethod
    def _as_from_a_file(cls, document: Any) -> Any:
        """Only ever an object. Text is never taken for the name of a file."""
        return json_fields(document, "scenario") if isinstance(document, dict) else document

    def keywords(self) -> dict[str, Any]:
        require_unswapped(self.scenario, "body: scenario")
        return dict(self)


class NewJob(_Search):
    """A scenario, and how to search: for `seconds` (10 by default), or for `iterations`."""

    key: str | None = Field(
        None, min_length=1, max_length=limits.MAX_ID_LENGTH, description="The same key gives the same job"
    )


class NewDay(_Search):
    """A scenario, its clock, and how each replan searches."""

    id: str | None = Field(None, description="Opening again under one id finds the same day")
    strategy: Strategy = "auto"
    manual: bool = Field(False, strict=True, description="Only `advance` closes a slice")
    speed: float | None = Field(None, gt=0, le=1e6, description="Seconds of the day for each real second")


class Expiry(Input):
    keep_s: int | None = Field(
        strict=True, ge=1, le=MAX_KEEP_S, description="How long to keep the ended day. Null is for good"
    )


class Seen(Input):
    actor: Id = Field(DEFAULT_ACTOR, description="Who has seen the notice")


class AllSeen(Seen):
    notices: Items[Id] = Field(max_length=limits.MAX_ORDERS + limits.MAX_EVENTS, description="Their ids")


class JobAnswer(Noted):
    id: str
    state: JobState
    progress: float = Field(description="The share of the search that is done")
    best_cost: float | None = None
    unserved: int | None = None
    seconds_left: float | None = None


class DayAnswer(Noted, DayStatus):
    pass


class BookingAnswer(Noted, Booking):
    """Acceptance is a promise to serve the order. A replan may still change the drone and the time."""


class QuoteAnswer(Noted, Quote):
    """Not a promise: another order may take the place first."""


class Receipt(Noted):
    new: int = Field(description="How many of the events had an id that the day had not yet received")
    decisions: list[Decision] = Field(description="On those that were decided before this answer")


class Days(Record):
    days: list[str]


class Decisions(Record):
    decisions: list[Decision]


class Notices(Record):
    notices: list[Notice]


class Changes(Record):
    entries: int = Field(description="The `since` to ask with next")
    changes: list[SliceChange]
