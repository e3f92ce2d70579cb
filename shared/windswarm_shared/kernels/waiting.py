"""About what it costs that orders wait for their hand-over, from a sortie's hints. `fly` has the true price.

An estimate that is too dear hides a position, so each delay is priced at the cheapest way round it.
"""

from windswarm_shared.kernels.data import NONE, Data, Order
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.performance import climb_s, last_landing_s, ready_at_s
from windswarm_shared.kernels.state import Hint, Sortie, Workplan

_BACK_TO_BACK_S = 1.0


@kernel
def note_waiting_orders(data: Data, plan: Workplan, slot: int) -> None:
    """Give each of a sortie's hints the price of delaying the stops after its leg."""
    head = len(data.orders) + slot
    index, per_s = plan.nodes[head].previous, 0.0
    while index != head:
        plan.hints[index].wait_after_per_s = per_s
        index, per_s = plan.nodes[index].previous, per_s + data.orders[index].wait_per_s
    plan.hints[head].wait_after_per_s = plan.sorties[slot].wait_per_s = per_s


@kernel
def note_waiting_sorties(data: Data, plan: Workplan, drone: int) -> None:
    """Give each of a drone's sorties the price of delaying it, and with it those that follow back to back."""
    vehicle, slot = data.vehicles[data.drones[drone].vehicle], plan.days[drone].last
    while slot != NONE:
        sortie = plan.sorties[slot]
        sortie.delay_per_s = sortie.wait_per_s
        if sortie.next != NONE:
            following = plan.sorties[sortie.next]
            if following.launch_s < ready_at_s(vehicle, sortie.landing_s) + _BACK_TO_BACK_S:
                sortie.delay_per_s += following.delay_per_s
        slot = sortie.previous


@kernel
def start_after_launch_s(data: Data, sortie: Sortie, order: Order, leave_s: float) -> float:
    """When a service starts, if the drone is back in level flight `leave_s` after its launch."""
    return leave_s - order.service_s - climb_s(data.vehicles[sortie.vehicle], order)


@kernel
def waiting_cost(data: Data, plan: Workplan, slot: int, launch_s: float) -> float:
    """Of a sortie's own orders, if it launches then and serves each as soon as is allowed."""
    sortie, index, cost = plan.sorties[slot], plan.nodes[len(data.orders) + slot].next, 0.0
    for _ in range(sortie.size):
        order = data.orders[index]
        start_s = start_after_launch_s(data, sortie, order, plan.hints[index].leave_s)
        launch_s = max(launch_s, order.open_s - start_s)
        cost += order.wait_per_s * max(launch_s + start_s - order.waits_from_s, 0.0)
        index = plan.nodes[index].next
    return cost


@kernel
def holding_up_cost(data: Data, plan: Workplan, slot: int, landing_s: float) -> float:
    """Of a sortie's orders and those behind them, if its drone only lands from the one before then."""
    if slot == NONE:
        return 0.0
    sortie = plan.sorties[slot]
    launch_s = max(sortie.launch_s, plan.hints[len(data.orders) + slot].from_after_s)
    return sortie.delay_per_s * max(landing_s - last_landing_s(data.vehicles[sortie.vehicle], launch_s), 0.0)


@kernel
def extra_waiting_cost(
    data: Data,
    plan: Workplan,
    sortie: Sortie,
    hint: Hint,
    order: Order,
    start_s: float,
    delay_s: float,
    firm_from_s: float,
    from_s: float,
) -> float:
    """If an order is handed over on the hint's leg, `start_s` after launch, and delays the stops after it.

    The stops up to the order's own allow no launch before `firm_from_s`, and one before `from_s` is early.
    """
    vehicle = data.vehicles[sortie.vehicle]
    ready_s = max(sortie.soft_open_s, order.release_s)
    firm_s = max(firm_from_s, ready_s)
    soft_s = max(from_s, firm_s)

    # Its own wait. To shorten that, the sortie could launch sooner than its later stops would like.
    since_s = order.waits_from_s - start_s
    cost = _delay_cost(order.wait_per_s, since_s, firm_s, soft_s, vehicle.squeeze_per_s)
    since_s = max(since_s, soft_s)
    cost += _delay_cost(order.wait_per_s, since_s, since_s, sortie.launch_s - delay_s, vehicle.stretch_per_s)

    # The stops before it wait for its release, and for its window unless the drone does.
    since_s = max(sortie.launch_s, hint.from_before_s)
    cost += _delay_cost(
        sortie.wait_per_s - hint.wait_after_per_s, since_s, ready_s, soft_s, vehicle.stretch_per_s
    )

    since_s = max(since_s, hint.from_after_s) - delay_s
    cost += _delay_cost(hint.wait_after_per_s, since_s, firm_s, soft_s, vehicle.squeeze_per_s)
    busy_s = min(sortie.flown_s, sortie.landing_s - sortie.launch_s)
    return cost + holding_up_cost(data, plan, sortie.next, firm_s + delay_s + busy_s)


@kernel
def _delay_cost(per_s: float, since_s: float, firm_s: float, soft_s: float, other_per_s: float) -> float:
    """From `since_s` to `soft_s`. After `firm_s`, each second could be saved for `other_per_s`."""
    avoidable_s = max(soft_s - max(firm_s, since_s), 0.0)
    return per_s * max(firm_s - since_s, 0.0) + min(per_s, other_per_s) * avoidable_s
