"""One decision of the dynamic day (at a boundary, the paper's Algorithm 1), as a pure function."""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from windswarm.day import decisions
from windswarm.day.moment import Moment
from windswarm.day.moves import moved_orders
from windswarm.day.part import Part
from windswarm.day.revision import Revision
from windswarm.day.state import DayState, outline
from windswarm.jobs.threads import polish
from windswarm_shared.check.plan import check_plan
from windswarm_shared.check.replan import Replan, Snapshot
from windswarm_shared.errors import InvalidPlanError, WindswarmError
from windswarm_shared.model.day import Method, Slice, Strategy
from windswarm_shared.model.events import Event, in_time_order
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import Plan, orders_on
from windswarm_shared.model.slicing import Slicing
from windswarm_shared.planning.problem import Problem

# Each attempt refuses at least one event. After this many, insertion decides, to bound the time.
SWARM_ATTEMPTS = 3


class Policy(NamedTuple):
    strategy: Strategy
    swarm: Callable[[PlanRequest], Plan]
    seed: int = 0


class Revised(NamedTuple):
    revision: Revision
    plan: Plan
    method: Method
    fallback: str | None


def step(
    state: DayState, events: list[Event], effect_s: float, policy: Policy, recall_s: float = math.inf
) -> tuple[DayState, Slice]:
    """Decide the events of the slice that ends at the state's next boundary.

    `effect_s` is when the new plan takes effect. Whatever begins before then is committed, as is whatever
    begins within `commit_s` of the boundary. `recall_s` is the true time, if the slice is closed early.
    """
    events, moment = in_time_order(events), Moment.at_boundary(state, effect_s, recall_s)
    if state.boundary == Slicing(state.scenario).last:
        return _defer(state, events, moment)
    return decide(Part.live(state, events, moment.at_s), events, moment, policy)


def decide(part: Part, events: list[Event], moment: Moment, policy: Policy) -> tuple[DayState, Slice]:
    """The whole day after `events`, and the log's entry."""
    return adopt(part, *revised(part, events, moment, policy))


def revised(part: Part, events: list[Event], moment: Moment, policy: Policy) -> Revised:
    """A plan for the part that honours every event that is not refused. It is yet to be checked."""
    refused: dict[str, str] = {}
    for attempt in count(1):
        revision = Revision(part.state, events, moment, refused)
        gave_up = attempt > SWARM_ATTEMPTS and policy.strategy != "insertion"
        in_force = policy._replace(strategy="insertion") if gave_up else policy
        plan, method = _plan(revision, in_force)
        if decisions.may_blame_a_change(revision, plan):
            revision.changes_yield = True
            plan, method = _plan(revision, in_force)
        failed = decisions.unhonoured(revision, plan)
        if revision.withdraw(failed):
            break
        refused |= failed
    why = f"{SWARM_ATTEMPTS} attempts each left an event unhonoured"
    return Revised(revision, plan, method, why if gave_up else None)


def _plan(revision: Revision, policy: Policy) -> tuple[Plan, Method]:
    """Insertion for a quiet slice. The swarm for a busy one, or where insertion is not enough."""
    if revision.state.boundary == 0:
        return policy.swarm(revision.request()), "preplan"
    improvable = policy.strategy != "insertion" and revision.state.unsearched and bool(revision.pending)
    if revision.quiet and not improvable:
        return revision.explained(revision.kept_plan()), "keep"
    request = revision.request()
    inserted = _insert(request, revision.loosened, policy.seed)
    if not (revision.dynamic or revision.disrupted) and revision.can_keep():
        inserted = _no_worse_than_kept(revision, inserted, set(request.optional))
    busy = improvable or revision.dynamism > revision.slicing.slices.dynamism_threshold
    enough = not (busy or revision.disrupted or revision.relieved or _found_no_place(revision, inserted))
    if policy.strategy == "insertion" or (policy.strategy == "auto" and enough):
        return inserted, "insertion"
    replanned = policy.swarm(request.replace(sorties=inserted.sorties))
    best = min(replanned, inserted, key=lambda plan: _rank(revision, plan, set(request.optional)))
    return best.replace(search=replanned.search), "swarm"


def _insert(request: PlanRequest, loosened: list[str], seed: int) -> Plan:
    """Cheapest insertion, and a polish round what it placed and round the `loosened` orders."""
    try:
        draft = (problem := Problem(request)).first_draft()
    except WindswarmError:
        # The search is a hair stricter than the checker, which still judges the sorties that are so kept.
        horizon_s = request.horizon_s or 0
        held = [s.replace(held=True) if s.launch_s < horizon_s else s for s in request.sorties]
        draft = (problem := Problem(request.replace(sorties=held))).first_draft()
    planned = orders_on(request.sorties)
    arrivals = [order.id for order in request.scenario.orders if order.id not in planned]
    around = list(dict.fromkeys(arrivals + loosened))
    return problem.plan(polish(problem, draft, around, seed) if around else draft, tolerances=False)


def _no_worse_than_kept(revision: Revision, plan: Plan, optional: set[str]) -> Plan:
    """The search times every sortie afresh, and may miss a timing that the plan so far has."""
    reasons, kept = {entry.order: entry for entry in plan.unserved}, revision.kept_plan()
    kept = kept.replace(unserved=[reasons.get(entry.order, entry) for entry in kept.unserved])
    return min(plan, revision.explained(kept), key=lambda plan: _rank(revision, plan, optional))


def _found_no_place(revision: Revision, plan: Plan) -> bool:
    given_up = revision.waiting - revision.dynamic.keys()
    return any(entry.order not in given_up for entry in plan.unserved)


def _rank(revision: Revision, plan: Plan, optional: set[str]) -> tuple[list[tuple[bool, int]], float]:
    """By what it leaves unserved, the gravest first: a broken promise, and then a high priority."""
    orders = [revision.facts.orders[entry.order] for entry in plan.unserved]
    left_out = sorted(((order.id not in optional, order.priority) for order in orders), reverse=True)
    per_move = revision.state.scenario.costs.per_move
    moves = per_move and per_move * len(moved_orders(revision.state.plan, plan))
    return left_out, plan.totals.cost + moves if plan.totals else math.inf


def adopt(
    part: Part, revision: Revision, plan: Plan, method: Method, fallback: str | None = None
) -> tuple[DayState, Slice]:
    """Check the explained `plan` of a revised part, and make it the day's."""
    before, scenario, moment = revision.state, revision.facts.scenario(), revision.moment
    plan = plan.replace(unserved=decisions.with_lasting_reasons(revision, plan), scenario=None)
    decided = decisions.decide(revision, plan)
    after = before.after(moment.at_s, moment.horizon_s, moment.at_once).replace(
        scenario=scenario,
        plan=outline(scenario, plan),
        grounded=sorted(revision.facts.grounded),
        retired=decisions.retire(revision.retired, revision.events, decided, scenario),
        unsearched=moment.at_once and (before.unsearched or method != "keep"),
    )
    if method != "keep" or revision.accepted:
        _require_valid(revision, after)
    after = part.put_back(after)
    return after, Slice.model_construct(
        at_s=moment.at_s,
        at_once=moment.at_once or None,
        horizon_s=moment.horizon_s,
        dynamism=0.0 if moment.at_once else revision.dynamism,
        strategy=method,
        fallback=fallback,
        decisions=decided,
        plan=after.plan,
        moved=moved_orders(before.plan, plan),
    )


def _require_valid(revision: Revision, after: DayState) -> None:
    before, horizon_s = revision.state, revision.horizon_s
    replan = Replan(
        Snapshot(before.scenario, before.plan),
        Snapshot(after.scenario, after.plan),
        horizon_s,
        revision.at_s,
        revision.accepted,
        frozenset(after.grounded),
        revision.moment.recall_s,
    )
    for violation in (*check_plan(after.scenario, after.plan, horizon_s).violations, *replan.violations()):
        made = revision.when(revision.at_s)
        raise InvalidPlanError(f"the plan made at {made} failed its check: {violation.message}")


def _defer(state: DayState, events: list[Event], moment: Moment) -> tuple[DayState, Slice]:
    """The response cut-off: the last slice ends at closing, when nothing can be flown any more."""
    deferred = [decisions.defer(event) for event in events]
    after = state.after(moment.at_s, moment.horizon_s, at_once=False).replace(
        plan=state.plan.replace(search=None),
        retired=decisions.retire(state.retired, events, deferred, state.scenario),
    )
    return after, Slice(
        at_s=moment.at_s,
        horizon_s=moment.horizon_s,
        dynamism=0,
        strategy="keep",
        decisions=deferred,
        plan=after.plan,
    )
