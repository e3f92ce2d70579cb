"""Make room for an order that may push out promises of lower priority, as few and as low as it can."""

from collections.abc import Iterator, Set

from windswarm.day.replan.strategy import Policy, Replan, replan
from windswarm.day.working import WorkingDay
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Unserved, orders_on

# Each committed launch that might be withdrawn takes a replan of its own to try.
_MOST_WITHDRAWALS = 4


def with_displacement(day: WorkingDay, plan: Replan, policy: Policy) -> tuple[WorkingDay, Replan]:
    """As they are, unless such orders have no place and can be given one. The highest is first."""
    were_out = {entry.order: entry for entry in plan.unserved}
    crowded_out = {
        name for name, entry in were_out.items() if entry.cause in ("fleet_full", "sky_full", None)
    }
    new = {name: event for name, event in day.requested.items() if isinstance(event, NewOrder)}
    urgent = [day.orders[name] for name, event in new.items() if event.displace and name in crowded_out]
    left_out, blamed = new.keys() & were_out.keys(), dict[str, str]()
    for order in sorted(urgent, key=lambda order: -order.priority):
        options = _options(day, order, policy, left_out - {order.id}, were_out.keys(), blamed.keys())
        if best := min(options, key=lambda option: _priorities(day, option[2]), default=None):
            day, found, displaced = best
            left_out, blamed = left_out - {order.id}, {name: blamed.get(name, order.id) for name in displaced}
            unserved = [entry for entry in found.unserved if entry.order in were_out]
            unserved += [were_out[name] for name in sorted(left_out)] + [*map(_displaced, blamed.items())]
            plan = found._replace(unserved=unserved, displaced=displaced)
    return day, plan


def _options(
    day: WorkingDay, order: Order, policy: Policy, left_out: Set[str], were_out: Set[str], gone: Set[str]
) -> Iterator[tuple[WorkingDay, Replan, list[str]]]:
    """Each with the promises that it breaks. Those that are `gone` have yielded to a higher order already."""
    placed = {name for name in day.requested if not day.was(name)} - left_out
    for trial, lower in _with_room(day, order):
        alone = trial.copy()  # The room is not for the new orders that are `left_out`.
        for name in left_out:
            del alone.orders[name], alone.requested[name]
        found = replan(alone, policy, yielding=lower | gone)
        out = {entry.order for entry in found.unserved}
        if out.isdisjoint(placed & were_out) and out - were_out <= lower | gone:
            yield trial, found, sorted(out - were_out)


def _priorities(day: WorkingDay, orders: list[str]) -> list[int]:
    return sorted((day.orders[name].priority for name in orders), reverse=True)


def _displaced(blame: tuple[str, str]) -> Unserved:
    reason = f"it was displaced by order {blame[1]!r}, of a higher priority"
    return Unserved(order=blame[0], cause="displaced", reason=reason)


def _with_room(day: WorkingDay, order: Order) -> Iterator[tuple[WorkingDay, set[str]]]:
    """The day and the orders that may yield: first beyond the horizon, and then one committed launch too."""

    def is_lower(name: str) -> bool:
        return day.orders[name].priority < order.priority

    lower = set(filter(is_lower, orders_on(day.free())))
    if lower:
        yield day, lower
    committed = [
        s for s in day.sorties.values() if s.state_at(day.time.at_s, day.time.horizon_s) == "committed"
    ]
    committed = [sortie for sortie in committed if all(map(is_lower, sortie.served))]
    committed.sort(key=lambda sortie: _priorities(day, sortie.served))
    for sortie in committed[:_MOST_WITHDRAWALS]:
        trial = day.copy()
        del trial.sorties[sortie.id]
        yield trial, lower | set(sortie.served)
