"""Make room for an order that may push out promises of lower priority, as few and as low as it can."""

from collections.abc import Iterator

from windswarm.day.replan.strategy import Policy, Replan, replan
from windswarm.day.working import WorkingDay
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Unserved, orders_on

# Each committed launch that might be withdrawn takes a replan of its own to try.
_MOST_WITHDRAWALS = 4


def with_displacement(day: WorkingDay, plan: Replan, policy: Policy) -> tuple[WorkingDay, Replan]:
    """As they are, unless such an order has no place and can be given one."""
    crowded_out = {entry.order for entry in plan.unserved if entry.cause in ("fleet_full", "sky_full", None)}
    urgent = [
        day.orders[name]
        for name, event in day.requested.items()
        if isinstance(event, NewOrder) and event.displace and name in crowded_out
    ]
    if not urgent:
        return day, plan
    order, were_out = max(urgent, key=lambda order: order.priority), {entry.order for entry in plan.unserved}
    options = []
    for trial, lower in _with_room(day, order):
        found = replan(trial, policy, yielding=lower)
        out = {entry.order for entry in found.unserved}
        if order.id not in out and out - were_out <= lower:
            options.append((trial, found, sorted(out - were_out)))
    if not options:
        return day, plan

    def priorities(orders: list[str]) -> list[int]:
        return sorted((day.orders[name].priority for name in orders), reverse=True)

    trial, found, displaced = min(options, key=lambda option: priorities(option[2]))
    reason = f"it was displaced by order {order.id!r}, of a higher priority"
    unserved = [entry for entry in found.unserved if entry.order in were_out]
    unserved += [Unserved(order=name, cause="displaced", reason=reason) for name in displaced]
    return trial, found._replace(unserved=unserved, displaced=displaced)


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
    committed.sort(key=lambda s: sorted((day.orders[name].priority for name in s.served), reverse=True))
    for sortie in committed[:_MOST_WITHDRAWALS]:
        trial = day.copy()
        del trial.sorties[sortie.id]
        yield trial, lower | set(sortie.served)
