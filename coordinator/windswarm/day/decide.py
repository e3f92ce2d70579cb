"""The one way in which a day decides, as a pure function.

A booking, a report and a boundary take the same steps. They differ only in how much of the plan they reopen
(`replan.scope`), and in how long they search (`Policy`).
"""

import logging
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from windswarm.day import reasons
from windswarm.day.adoption import adopt
from windswarm.day.events.news import apply_news
from windswarm.day.noticeboard import NO_DOWNLOADS, Downloads
from windswarm.day.notices import revised_notices
from windswarm.day.promises import plan_orders
from windswarm.day.replan.strategy import Policy, Replan, dynamism
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm.day.under_way import meet_news
from windswarm.day.working import WorkingDay
from windswarm_shared.check.decision import check_decision
from windswarm_shared.errors import InvalidPlanError
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import Event, OrderEvent, in_time_order
from windswarm_shared.model.slicing import Slicing

logger = logging.getLogger(__name__)


class Outcome(NamedTuple):
    state: DayState
    entry: Slice  # for the log
    day: WorkingDay
    replan: Replan

    def cost_of(self, order: str) -> float:
        """What a new order adds. What the same changes would save without the order is not its own."""
        before, after, insertion = self.day.before.plan.totals, self.state.plan.totals, self.replan.insertion
        assert before and after and insertion, "the order was inserted"
        return max(after.cost - before.cost, insertion.cost_of(order, self.replan.sorties), 0.0)


def decide(
    state: DayState,
    events: list[Event],
    time: DecisionTime,
    policy: Policy,
    downloads: Downloads = NO_DOWNLOADS,
    failed: Mapping[str, str] | None = None,
) -> Outcome:
    """Raises `InvalidPlanError` rather than give a plan that fails the checker.

    `failed` says, by event id, why some of the events cannot be decided.
    """
    day = WorkingDay(state, in_time_order(events), time)
    day.failed |= failed or {}
    if not time.at_once and state.boundary == Slicing(state.scenario).last:
        day.defer()  # At closing, nothing can be flown any more.
    apply_news(day)
    meet_news(day)
    day, replan = plan_orders(day, policy)
    return _conclude(day, replan, downloads)


def decide_sent(
    state: DayState,
    events: list[Event],
    time: DecisionTime,
    policy: Policy,
    downloads: Downloads = NO_DOWNLOADS,
) -> Outcome:
    """For events that no caller waits for. One whose decision raises has `failed`, and the day goes on."""
    try:
        return decide(state, events, time, policy, downloads)
    except Exception:
        if policy.hurried:
            logger.exception("News could not be decided in a hurry")
            return decide_sent(state, events, time, policy._replace(hurried=False), downloads)
        failed: dict[str, str] = {}
        if state.boundary:
            _find_failures(state, [], in_time_order(events), time, failed)
        if not failed:
            raise
    return decide(state, events, time, policy, downloads, failed)


def decide_overdue(
    state: DayState,
    drones: list[str],
    time: DecisionTime,
    policy: Policy,
    downloads: Downloads = NO_DOWNLOADS,
) -> Outcome:
    """The clock has found these drones silent. Their launches are withdrawn, and their work moves."""
    day = WorkingDay(state, [], time)
    day.silent, day.overdue = drones, dict.fromkeys(drones, time.at_s) | day.overdue
    meet_news(day)
    return _conclude(*plan_orders(day, policy), downloads)


def _find_failures(
    state: DayState, sound: list[Event], suspects: list[Event], time: DecisionTime, failed: dict[str, str]
) -> None:
    """By halves. Adds the suspects that can be decided to `sound`, and the others to `failed`."""
    if not suspects:
        return
    try:
        decide(state, sound + suspects, time, Policy())
        sound += suspects
    except Exception as error:
        if len(suspects) > 1:
            _find_failures(state, sound, suspects[: len(suspects) // 2], time, failed)
            _find_failures(state, sound, suspects[len(suspects) // 2 :], time, failed)
            return
        logger.exception("Event %r could not be decided", suspects[0].id)
        is_named = isinstance(error, InvalidPlanError)
        failed[suspects[0].id] = (
            str(error) if is_named else f"a fault in windswarm: {type(error).__name__}: {error}"
        )


def batches(events: list[Event]) -> Iterator[list[Event]]:
    """What is decided together, in turn: a moment's news of wind, drones and zones, and then each order."""
    for _, group in groupby(in_time_order(events), key=lambda event: event.at_s):
        together = list(group)
        news: list[Event] = [event for event in together if not isinstance(event, OrderEvent)]
        orders: list[list[Event]] = [[event] for event in together if isinstance(event, OrderEvent)]
        yield from filter(None, [news, *orders])


def _conclude(day: WorkingDay, replan: Replan, downloads: Downloads) -> Outcome:
    before, time = day.before, day.time
    adopted = adopt(day, replan)
    decisions = reasons.decisions(day, adopted)
    entry = Slice.model_construct(
        at_s=time.at_s,
        at_once=time.at_once or None,
        horizon_s=time.horizon_s,
        dynamism=dynamism(day),
        strategy=replan.method,
        fallback=replan.fallback,
        decisions=decisions,
        plan=adopted.plan,
        moved=adopted.moved,
        overdue=day.silent,
        displaced=list(replan.displaced),
        notices=revised_notices(day, adopted, downloads),
    )
    after = before.after(entry).replace(
        scenario=day.conditions.replace(orders=list(day.orders.values())),
        sorties_numbered=adopted.sorties_numbered,
        grounded=sorted(day.grounded),
        charges={name: charge for name, charge in day.charges.items() if charge.full_s > time.at_s},
        latest_s=day.latest_s,
        held_for=day.held_for,
        deliveries=day.deliveries,
        heard=day.heard,
        overdue=day.overdue,
        retired=reasons.retired(day, decisions),
    )
    if replan.method != "keep" or day.events:
        _require_valid(day, entry, after)
    return Outcome(after, entry, day, replan)


def _require_valid(day: WorkingDay, entry: Slice, after: DayState) -> None:
    for violation in check_decision(day.before, day.events, day.time.slice_began_s, entry, after):
        made = day.conditions.when(entry.at_s)
        error = f"a fault in windswarm: the plan that it made at {made} failed its check: {violation.message}"
        logger.error("%s", error)
        raise InvalidPlanError(error)
