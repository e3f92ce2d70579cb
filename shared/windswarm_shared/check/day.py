"""Check a day log: every event's decision, every entry's plan, and the commitments between them."""

import math
from collections import Counter
from collections.abc import Iterator

from windswarm_shared.check.audit import Audit
from windswarm_shared.check.conditions import Conditions, events_that_were
from windswarm_shared.check.heard import hand_over_violations, silence_violations
from windswarm_shared.check.strategy import StrategyCheck
from windswarm_shared.check.verdict import Verdict, Violation
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import DayLog, Decision, Slice
from windswarm_shared.model.events import Delivered, Event, FailedStop, OrderEvent
from windswarm_shared.model.identity import log_with_ids
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing


def check_day(scenario: Scenario, log: DayLog) -> Verdict:
    """Name everything wrong with a day. A sortie that could not be saved is a violation too, told once."""
    events = {event.id: event for event in events_of(scenario, log)}
    audit = Audit(Conditions(scenario), events, live=log.live_day is not None)
    slicing, log = Slicing(scenario), log_with_ids(log)
    strategy = StrategyCheck(slicing, log, events)
    violations = [*_entries(slicing, log), *_decisions(slicing, events, log), *_fates(events, log)]
    for boundary, entry in _numbered(log):
        if boundary <= slicing.last:
            found = list(_audited(audit, slicing, boundary, entry))
            found += strategy.follow(boundary, entry, range(1) if entry.at_once else audit.pending())
            when = scenario.when(entry.at_s)
            violations += [Violation(kind, f"at {when}: {message}") for kind, message in found]
    violations += [*silence_violations(scenario, log, events), *hand_over_violations(log, events)]
    flown = audit.check(log.plan, math.inf)
    violations += [Violation(kind, f"as flown: {message}") for kind, message in flown.violations]
    violations += [Violation("unsaved_sortie", violation.message) for violation in flown.unsaved]
    if log.slices:
        violations += audit.flown_as_planned(log.plan)
    return Verdict(violations, flown.totals)


def _audited(audit: Audit, slicing: Slicing, boundary: int, entry: Slice) -> Iterator[Violation]:
    """At the times that the rules give, where the log states others."""
    if entry.at_once:
        began_s = slicing.slice_began_s(slicing.deciding(entry.at_s))
        return audit.follow(entry, began_s, max(slicing.horizon_s(boundary, entry.at_s), entry.committed_s))
    entry = entry.replace(at_s=slicing.boundaries_s[boundary])
    horizon_s = max(slicing.horizon_s(boundary), entry.committed_s)
    return audit.follow(entry, slicing.slice_began_s(boundary), horizon_s)


def events_of(scenario: Scenario, log: DayLog) -> list[Event]:
    """The events that the log must account for. Only the log knows what a live day was sent, and when."""
    if log.live_day is None or log.scenario is None:
        return scenario.events
    slicing, events = Slicing(scenario), {event.id: event for event in log.scenario.events}
    boundaries = _boundaries(log)
    for event in scenario.events:
        if sent := events.get(event.id):  # It may have been sent late, but it says what the scenario says.
            events[event.id] = event.replace(at_s=max(event.at_s, sent.at_s))
        elif slicing.deciding(event.at_s) < boundaries:
            events[event.id] = event
    return list(events.values())


def _boundaries(log: DayLog) -> int:
    return sum(not entry.at_once for entry in log.slices)


def _numbered(log: DayLog) -> Iterator[tuple[int, Slice]]:
    """Each entry with its boundary or, if it was decided at once, with the boundary that comes next."""
    boundary = 0
    for entry in log.slices:
        yield boundary, entry
        boundary += not entry.at_once


def _entries(slicing: Slicing, log: DayLog) -> Iterator[Violation]:
    # Nothing is replanned at closing, so a log may do without an entry for it.
    fewest = 1 if log.live_day is not None and not log.ended else slicing.last
    if not fewest <= _boundaries(log) <= slicing.last + 1:
        yield Violation("slices", f"the log has {_boundaries(log)} entries, not {slicing.last + 1}")
    latest_s = -math.inf
    for number, (boundary, entry) in enumerate(_numbered(log)):
        if boundary > slicing.last and not entry.at_once:
            break
        if fault := _misplaced(entry, slicing, boundary, latest_s, live=log.live_day is not None):
            yield Violation("slices", f"entry {number} {fault}")
        latest_s = max(latest_s, entry.at_s)
        if (entry.strategy == "preplan") != (number == 0):
            yield Violation("slices", f"entry {number}: the pre-plan is the first entry, and no other")
        horizon_s = slicing.horizon_s(boundary, entry.at_s if entry.at_once else None)
        if log.live_day is None and entry.horizon_s is not None and entry.horizon_s > horizon_s + TOLERANCE:
            yield Violation("slices", f"entry {number}: only a live day commits beyond {horizon_s:.9g} s")


def _misplaced(entry: Slice, slicing: Slicing, boundary: int, latest_s: float, live: bool) -> str | None:
    if not entry.at_once:
        at_s = slicing.boundaries_s[boundary]
        return f"is at {entry.at_s:g} s, not at {at_s:g} s" if abs(entry.at_s - at_s) > TOLERANCE else None
    if not 0 < boundary <= slicing.last or entry.at_s >= slicing.boundaries_s[-1]:
        return "is decided at once, but not between the pre-plan and closing"
    if entry.at_s < latest_s - TOLERANCE:
        return f"is at {entry.at_s:g} s, but follows one at {latest_s:g} s"
    # A live day takes bookings while the replan at a boundary is still running.
    is_due = slicing.decides_at_once(entry.at_s) or (entry.overdue and not entry.decisions)
    if not live and (slicing.deciding(entry.at_s) != boundary or not is_due):
        return f"is decided at once at {entry.at_s:g} s, when a replayed day waits for a boundary"
    return None


def _decisions(slicing: Slicing, events: dict[str, Event], log: DayLog) -> Iterator[Violation]:
    counts = Counter(decision.event for entry in log.slices for decision in entry.decisions)
    for name in events:
        if counts[name] != 1:
            yield Violation("decision", f"event {name!r} has {counts[name]} decisions, not one")
    for boundary, entry in _numbered(log):
        for decision in entry.decisions:
            event = events.get(decision.event)
            if event is None:
                fault: str | None = "has a decision, but is not in the scenario"
            elif log.live_day is None and _is_kept_waiting(event, entry, slicing):
                fault = f"is not decided at its own time, {event.at_s:g} s"
            else:
                fault = _fault_in(decision, event, slicing, boundary, entry, log)
            if fault:
                yield Violation("decision", f"event {decision.event!r} {fault}")


def _fates(events: dict[str, Event], log: DayLog) -> Iterator[Violation]:
    """Only news can confirm an order, or end it."""
    accepted = [event for entry in log.slices for event in events_that_were("accepted", entry, events)]
    confirmed_s = {event.order_id: event.at_s for event in accepted if isinstance(event, Delivered)}
    if confirmed_s != {order: delivery.at_s for order, delivery in log.deliveries.items()}:
        yield Violation("acceptance", "its deliveries are not those of the accepted `delivered` events")
    ended = {
        "delivered": confirmed_s.keys(),
        "failed": {e.order_id for e in accepted if isinstance(e, FailedStop) and not e.retry},
        "lost": {order for s in log.plan.sorties if s.lost_s is not None for order in s.carried_back or []},
    }
    for entry in log.plan.unserved:
        if entry.cause in ended and entry.order not in ended[entry.cause]:
            yield Violation("acceptance", f"no event has made {entry.order!r} {entry.cause}")
        elif entry.order in confirmed_s and entry.cause != "delivered":
            yield Violation(
                "acceptance", f"{entry.order!r} is unserved, though it was confirmed as delivered"
            )


def _is_kept_waiting(event: Event, entry: Slice, slicing: Slicing) -> bool:
    if entry.at_once:
        return entry.at_s > event.at_s + TOLERANCE
    return slicing.decides_at_once(event.at_s)


def _fault_in(
    decision: Decision, event: Event, slicing: Slicing, boundary: int, entry: Slice, log: DayLog
) -> str | None:
    due = slicing.deciding(event.at_s)
    if log.live_day is not None and not isinstance(event, OrderEvent):  # News may have been sent late.
        due = max(due, boundary)
    if decision.outcome == "deferred":
        in_time = due == slicing.last and entry is log.slices[-1] and not entry.at_once
        return None if in_time else "is deferred, but not in the last slice"
    if boundary >= slicing.last and not entry.at_once:
        return "is decided at closing, when events are deferred"
    if event.at_s > (entry.at_s if entry.at_once else slicing.boundaries_s[boundary]) + TOLERANCE:
        return f"is decided before it happens at {event.at_s:g} s"
    if boundary > max(due, 1) and not entry.at_once:
        return "is decided after the end of its slice"
    return "is rejected without a reason" if decision.outcome == "rejected" and not decision.reason else None
