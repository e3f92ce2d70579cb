"""The paper's Algorithm 1: keep the plan, mend it by insertion, or search it anew with the swarm."""

from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from windswarm.day.launched import slipped
from windswarm.day.replan.insertion import Insertion
from windswarm.day.replan.request import plan_request
from windswarm.day.replan.scope import EVERYTHING, is_relieved, loosened_orders, scopes
from windswarm.day.replan.soundness import unsound_drones
from windswarm.day.working import WorkingDay
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import Method, Strategy
from windswarm_shared.model.events import OrderEvent
from windswarm_shared.model.identity import moved_orders
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import Plan, SearchLog, Sortie, Unserved
from windswarm_shared.model.slicing import Slicing


class Policy(NamedTuple):
    """How long a decision may search. Without a `swarm`, as between boundaries, insertion decides."""

    strategy: Strategy = "insertion"
    swarm: Callable[[PlanRequest], Plan] | None = None
    seed: int = 0
    hurried: bool = False  # No search at all: the next decision places the orders that this one strands.


class Replan(NamedTuple):
    sorties: list[Sortie]  # in place of the working day's. Those that a search has made have no id yet
    unserved: list[Unserved]
    method: Method
    search: SearchLog | None = None
    fallback: str | None = None  # why insertion stood in for the swarm
    insertion: Insertion | None = None
    displaced: Sequence[str] = ()


def replan(day: WorkingDay, policy: Policy, yielding: Set[str] = frozenset()) -> Replan:
    """The `yielding` orders are promised, but may be left out for one that is not."""
    if day.held_for:
        return _held(day)
    if policy.hurried:
        return _stranding(day)
    if day.before.boundary == 0:
        assert policy.swarm, "the pre-plan is a search"
        return _searched(day, policy.swarm(plan_request(day, EVERYTHING, yielding)), "preplan")
    closing = day.time.at_s >= day.conditions.hours_s[1]
    swarm = None if policy.strategy == "insertion" or closing else policy.swarm
    improvable = swarm is not None and day.before.unsearched and bool(day.pending())
    loosened = loosened_orders(day)
    if not (day.disrupted or loosened or improvable or any(isinstance(e, OrderEvent) for e in day.accepted)):
        return kept(day)

    inserted = _inserted(day, loosened, policy.seed, yielding, is_final=swarm is None)
    if swarm is None or not (improvable or policy.strategy == "swarm" or _needs_a_search(day, inserted)):
        return inserted
    assert inserted.insertion
    request = inserted.insertion.request
    held = {sortie.id: sortie for sortie in request.sorties if sortie.held}
    model = day.model(inserted.sorties)
    start = [held.get(sortie.id) or slipped(model.fly(sortie)) for sortie in inserted.sorties]
    searched = _searched(day, swarm(request.replace(sorties=start)), "swarm")
    best = min(searched, inserted, key=lambda plan: _rank(day, plan, request))
    return best._replace(method="swarm", search=searched.search)


def kept(day: WorkingDay) -> Replan:
    return Replan(list(day.sorties.values()), day.waiting, "keep")


def dynamism(day: WorkingDay) -> float:
    """The paper's degree of dynamism: the share of the pending pool that this slice added or changed."""
    if day.time.at_once or not (day.before.boundary and day.requested):
        return 0.0
    return len(day.requested) / len(day.pending())


def _held(day: WorkingDay) -> Replan:
    reason = f"launches are held, since event {day.held_for[0]!r} could not be decided"
    held = [Unserved(order=order, cause="held", reason=reason) for order in sorted(day.unplanned)]
    waiting = [entry for entry in day.waiting if entry.order not in day.unplanned]
    method: Method = "preplan" if day.before.boundary == 0 else "insertion" if day.events else "keep"
    return Replan(list(day.sorties.values()), waiting + held, method, fallback="launches are held")


def _stranding(day: WorkingDay) -> Replan:
    """Only what is safe as it stands stays: a disturbed drone loses every launch that is not committed."""
    for sortie in day.free():
        if sortie.drone in day.disturbed:
            del day.sorties[sortie.id]
    reason = "a drone has been stopped, and another place is being sought for it"
    stranded = [Unserved(order=order, cause="replanning", reason=reason) for order in sorted(day.unplanned)]
    return Replan(list(day.sorties.values()), day.waiting + stranded, "insertion" if stranded else "keep")


def _inserted(day: WorkingDay, loosened: list[str], seed: int, yielding: Set[str], is_final: bool) -> Replan:
    """In the narrowest scope that has a place for every order, or else in the widest."""
    for scope in scopes(day, displacing=bool(yielding)):
        insertion = Insertion(day, scope, loosened, yielding)
        if insertion.serves_all and not scope.unserved:
            return Replan(_in_time(day, insertion, seed), day.waiting, "insertion", insertion=insertion)
    if insertion.scope.unserved:
        placed = day.unplanned | {entry.order for entry in day.waiting}
        insertion.polish(dict.fromkeys([*(id for id in day.orders if id in placed), *loosened]), seed)
    unserved = _with_room_made(insertion, seed, is_final)
    if insertion.scope.unserved:
        found = Replan(insertion.sorties(), unserved, "insertion", insertion=insertion)
        return _no_worse_than_kept(day, found, insertion.request)
    if all(entry.order in yielding for entry in unserved):
        return Replan(insertion.sorties(), day.waiting + unserved, "insertion", insertion=insertion)
    return kept(day)._replace(unserved=day.waiting + _no_place(day, unserved))


def _in_time(day: WorkingDay, insertion: Insertion, seed: int) -> list[Sortie]:
    """An order that is late may only need another's turn in the sky, which insertion does not try."""
    sorties = insertion.sorties()
    if not (day.conditions.separation and day.requested):
        return sorties
    asked_for = (stop for s in sorties for stop in s.stops if stop.order in day.requested and not stop.action)
    if late := [stop.order for stop in asked_for if stop.start_s > day.orders[stop.order].due_s + TOLERANCE]:
        insertion.polish(late, seed)
        return insertion.sorties()
    return sorties


def _with_room_made(insertion: Insertion, seed: int, is_final: bool) -> list[Unserved]:
    """What stays unserved. If no swarm follows, a short search comes before any refusal."""

    def crowded_out() -> list[str]:
        return [entry.order for entry in unserved if entry.cause in ("fleet_full", "sky_full")]

    unserved = insertion.unserved()
    if crowded_out() and not insertion.scope.unserved:
        insertion.polish(crowded_out(), seed)
        unserved = insertion.unserved()
    if crowded_out() and is_final:
        insertion.search(seed)
        unserved = insertion.unserved()
    return unserved


def _no_place(day: WorkingDay, unserved: list[Unserved]) -> list[Unserved]:
    """For the orders that could only be served, if at all, in place of others."""
    reasons = {entry.order: entry for entry in unserved}
    at_others_cost = "no valid plan was found that serves it and keeps every earlier promise"
    return [reasons.get(order, Unserved(order=order, reason=at_others_cost)) for order in day.unplanned]


def _no_worse_than_kept(day: WorkingDay, found: Replan, request: PlanRequest) -> Replan:
    """The search times sorties afresh, and may miss a timing that the plan so far has."""
    if day.requested or day.disrupted or day.unplanned or unsound_drones(day, day.disturbed):
        return found
    reasons = {entry.order: entry for entry in found.unserved}
    unserved = [reasons.get(entry.order, entry) for entry in day.waiting]
    as_it_is = found._replace(sorties=list(day.sorties.values()), unserved=unserved)
    return min(found, as_it_is, key=lambda plan: _rank(day, plan, request))


def _needs_a_search(day: WorkingDay, inserted: Replan) -> bool:
    given_up = {entry.order for entry in day.waiting} - day.requested.keys()
    found_no_place = any(entry.order not in given_up for entry in inserted.unserved)
    busy = dynamism(day) > Slicing(day.conditions).slices.dynamism_threshold
    return busy or found_no_place or day.disrupted or is_relieved(day)


def _searched(day: WorkingDay, plan: Plan, method: Method) -> Replan:
    sorties = [day.sorties[sortie.id] if sortie.held else sortie for sortie in plan.sorties]
    return Replan(sorties, plan.unserved, method, plan.search)


def _rank(day: WorkingDay, plan: Replan, request: PlanRequest) -> tuple[list[tuple[bool, int]], float]:
    """By what it leaves unserved, the gravest first: a broken promise, and then a high priority."""
    orders, optional = [day.orders[entry.order] for entry in plan.unserved], set(request.optional)
    left_out = sorted(((order.id not in optional, order.priority) for order in orders), reverse=True)
    cost = day.cost(plan.sorties)
    if per_move := day.conditions.costs.per_move:
        cost += per_move * len(moved_orders(list(day.were.values()), plan.sorties, day.time.horizon_s))
    return left_out, cost
