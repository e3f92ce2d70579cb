"""The verdict on one decision, before anyone sees it. It is the audit that the day's log will get."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from windswarm_shared.check.audit import Audit
from windswarm_shared.check.conditions import Conditions
from windswarm_shared.check.plan import check_plan
from windswarm_shared.check.verdict import Violation
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import Event
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario


class Day(Protocol):
    @property
    def scenario(self) -> Scenario: ...
    @property
    def plan(self) -> Plan: ...
    @property
    def grounded(self) -> Sequence[str]: ...
    @property
    def held_for(self) -> Sequence[str]: ...
    @property
    def latest_s(self) -> Mapping[str, float]: ...


def check_decision(
    before: Day, events: Sequence[Event], slice_began_s: float, entry: Slice, after: Day
) -> Iterator[Violation]:
    """`before` has passed this check, so only what the events and the entry can have changed is looked at."""
    conditions = Conditions(before.scenario, before.grounded, before.held_for, before.latest_s)
    audit = Audit(conditions, {event.id: event for event in events}, live=True, sound_plan=before.plan)
    if found := list(audit.follow(entry, slice_began_s, entry.committed_s)):
        # A fault that an earlier release left in the plan must not keep news out.
        known = (
            check_plan(before.scenario, before.plan, entry.committed_s).violations
            if before.plan.totals
            else []
        )
        yield from (violation for violation in found if violation not in known)
    expected = conditions.scenario(), conditions.grounded, conditions.held_for
    if expected != (after.scenario, set(after.grounded), set(after.held_for)):
        yield Violation("acceptance", "its orders, wind, zones or groundings do not follow from its events")
