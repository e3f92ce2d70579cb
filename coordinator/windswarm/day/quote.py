"""What a customer is told: whether an order can be served, when, and at what extra cost."""

from typing import Any, Self

from pydantic import AwareDatetime, Field

from windswarm.readers.positions import swap_warning
from windswarm_shared.flight.windows import timing
from windswarm_shared.model.base import Record, unless_default
from windswarm_shared.model.day import Slice
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie
from windswarm_shared.model.scenario import Scenario


class Booking(Record):
    """Acceptance is a promise to serve the order. A replan may still change the drone and the time."""

    order: str
    accepted: bool
    reason: str | None = Field(None, description="Why not")
    drone: str | None = None
    start_s: float | None = None
    start_time: AwareDatetime | None = None
    late_s: float | None = Field(None, description="How long after its window the service starts")
    collect_s: float | None = Field(None, description="When a shipment's parcel is collected")
    collect_time: AwareDatetime | None = None
    displaced: list[str] = unless_default([], description="The orders that it pushes out")

    @classmethod
    def of(cls, order: Order, entry: Slice, scenario: Scenario) -> Self:
        """The answer that an entry gives to its only event."""
        [decision] = entry.decisions
        if decision.outcome != "accepted":
            swaps = [swap_warning(stop.lat, stop.lon, scenario.depots) for stop in order.stops]
            reason = "; ".join(filter(None, [decision.reason, *swaps]))
            return cls(order=order.id, accepted=False, reason=reason)
        sortie = sortie_of(entry.plan, order.id)
        times = service_times(sortie, order.id, scenario)
        times["late_s"] = timing(order, times["start_s"], scenario.costs).late_s
        return cls.model_validate(
            {"order": order.id, "accepted": True, "drone": sortie.drone, "displaced": entry.displaced} | times
        )


class Quote(Record):
    """Not a promise: another order may take the place first."""

    order: str
    servable: bool
    reason: str | None = Field(None, description="Why not")
    drone: str | None = None
    start_s: float | None = None
    start_time: AwareDatetime | None = None
    late_s: float | None = Field(None, description="How long after its window the service starts")
    collect_s: float | None = Field(None, description="When a shipment's parcel is collected")
    collect_time: AwareDatetime | None = None
    displaced: list[str] = unless_default([], description="The orders that it pushes out")
    extra_cost: float | None = None
    must_book: bool | None = Field(
        None, description="Its drone leaves too soon to wait for the next boundary"
    )

    @classmethod
    def of(cls, booking: Booking) -> Self:
        told = booking.model_dump(exclude={"accepted"})
        return cls(servable=booking.accepted, **told)


def sortie_of(plan: Plan, order: str) -> Sortie:
    return next(sortie for sortie in plan.sorties if order in sortie.served)


def service_times(sortie: Sortie, order: str, scenario: Scenario) -> dict[str, Any]:
    """The fields for when its service starts, and for when any collection does."""
    starts_s = {stop.action or "start": stop.start_s for stop in sortie.stops if stop.order == order}
    clock = {f"{name}_time": scenario.clock(time_s) for name, time_s in starts_s.items()}
    return {f"{name}_s": time_s for name, time_s in starts_s.items()} | clock
