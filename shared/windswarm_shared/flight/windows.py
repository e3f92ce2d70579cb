"""Which of its windows a service falls to, how far outside that it starts, and how long it is awaited."""

from dataclasses import dataclass

from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Costs


@dataclass(slots=True)
class Timing:
    window: int
    early_s: float
    late_s: float


def timing(order: Order, start_s: float, costs: Costs) -> Timing:
    """By the cheapest window whose limits it keeps. If there is none, by the one that it misses least."""
    if not order.windows:
        return _timing_by(0, order.span_s, start_s)

    def rank(one: Timing) -> tuple[float, float, float]:
        over_s = sum(off_s - limit_s for _, off_s, limit_s in beyond_limits(order, one))
        price = costs.early_per_s * one.early_s + costs.late_per_s * one.late_s
        return over_s, price, one.early_s + one.late_s

    return min((_timing_by(*window, start_s) for window in enumerate(order.windows_s)), key=rank)


def wait_s(order: Order, start_s: float, opening_s: float) -> float:
    """How long a hand-over is awaited: since the order was both booked and released, or else since opening.

    Nobody waits before its first window opens, nor before that of a shipment's origin.
    """
    if order.action:
        return 0.0
    waits_s = [start_s - since_s for since_s in (order.booked_s, order.release_s) if since_s is not None]
    waited_s = min(waits_s, default=start_s - opening_s)
    for place in filter(None, (order, order.origin)):
        waited_s = min(waited_s, max(start_s - earliest_s for earliest_s, _ in place.windows_s))
    return max(waited_s, 0.0)


def _timing_by(window: int, span_s: tuple[float, float], start_s: float) -> Timing:
    early_s, late_s = span_s[0] - start_s, start_s - span_s[1]
    return Timing(window, early_s if early_s > 0 else 0.0, late_s if late_s > 0 else 0.0)


def beyond_limits(order: Order, start: Timing) -> list[tuple[str, float, float]]:
    """The side on which it starts too far outside its window, if any, with how far, and the limit."""
    sides = ("early", start.early_s, order.max_early_s), ("late", start.late_s, order.max_late_s)
    return [
        (side, off_s, limit_s)
        for side, off_s, limit_s in sides
        if limit_s is not None and off_s > limit_s + TOLERANCE
    ]
