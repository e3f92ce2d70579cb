"""What is known about a day once some of its events have been accepted."""

from collections.abc import Iterable

from pydantic import ValidationError

from windswarm_shared import limits
from windswarm_shared.errors import InputError, WindswarmError
from windswarm_shared.flight.air import CALM
from windswarm_shared.geo.plane import Point
from windswarm_shared.geo.projection import Projection, project_zone
from windswarm_shared.model.base import describe_unknown
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import (
    CancelOrder,
    ChangeOrder,
    CloseAirspace,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    NewOrder,
    OpenAirspace,
    OrderEvent,
    RestoreDrone,
    WindUpdate,
    in_time_order,
)
from windswarm_shared.model.forecast import blend_at, steady_windows
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Wind, Zone
from windswarm_shared.model.scenario import Scenario


class RefusedError(WindswarmError):
    """An event that cannot be accepted. The message is the reason."""


class Facts:
    """The orders, the wind, the zones and the grounded drones. A refused event leaves them as they were."""

    def __init__(self, scenario: Scenario, grounded: Iterable[str] = ()) -> None:
        self._opening = scenario
        self.orders = {order.id: order for order in scenario.orders}
        self.wind = scenario.wind
        self.no_fly = scenario.no_fly
        self.grounded = set(grounded)

    @property
    def conditions(self) -> tuple[list[Wind], list[Zone], set[str]]:
        return self.wind, self.no_fly, self.grounded

    def scenario(self) -> Scenario:
        """The static scenario that a plan made now must cover."""
        orders = list(self.orders.values())
        return self._opening.replace(orders=orders, wind=self.wind, no_fly=self.no_fly, events=[])

    def apply(self, event: Event, boundary_s: float) -> None:
        match event:
            case NewOrder() | ChangeOrder():
                order = self.order_after(event)
                self.orders[order.id] = order
            case CancelOrder():
                del self.orders[self.order(event.order_id).id]
            case WindUpdate():
                self.wind = self._wind_after(event.wind, boundary_s)
            case GroundDrone():
                self.grounded.add(self._drone(event.drone))
            case RestoreDrone():
                self.grounded.discard(self._drone(event.drone))
            case DroneReport():
                self._drone(event.drone)
                reported_position(self._opening, event)
            case FailedStop():
                self.order(event.order_id)
            case CloseAirspace():
                self.no_fly = [*self.no_fly, self._closable(event.zone).replace(closed_s=boundary_s)]
            case OpenAirspace():
                if event.zone_id not in (names := [zone.id for zone in self.no_fly]):
                    raise RefusedError(describe_unknown("zone", event.zone_id, names))
                self.no_fly = [zone for zone in self.no_fly if zone.id != event.zone_id]

    def order(self, order_id: str) -> Order:
        if order_id not in self.orders:
            raise RefusedError(f"unknown order {order_id!r}")
        return self.orders[order_id]

    def order_after(self, event: NewOrder | ChangeOrder) -> Order:
        """The order as this event would have it."""
        order = self._added(event.order) if isinstance(event, NewOrder) else self._changed(event)
        if self._opening.linehaul_first and order.delivery_kg and order.pickup_kg:
            raise RefusedError("with linehaul_first, an order cannot both deliver and pick up")
        if self._opening.linehaul_first and order.origin:
            raise RefusedError("with linehaul_first, an order cannot have an origin")
        return order

    def require_open_window(self, event: NewOrder | ChangeOrder, order: Order, slice_began_s: float) -> None:
        """The paper's acceptance rule. `order` is as the event would have it."""
        if (isinstance(event, NewOrder) or event.set.sets_window) and order.due_s < slice_began_s:
            closed, began = self._opening.when(order.due_s), self._opening.when(slice_began_s)
            raise RefusedError(f"its window closed at {closed}, before its slice began at {began}")

    def _added(self, order: Order) -> Order:
        if order.id in self.orders:
            raise RefusedError(f"there is already an order {order.id!r}")
        if len(self.orders) >= limits.MAX_ORDERS:
            raise RefusedError(f"the day is at its limit of {limits.MAX_ORDERS} orders")
        return order

    def _changed(self, event: ChangeOrder) -> Order:
        try:
            order = event.set.applied_to(self.order(event.order_id))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise RefusedError(f"the changed order would be invalid: {cause}") from None
        if order.geographic != self._opening.geographic:
            raise RefusedError("the new position is not in the scenario's kind of coordinates")
        return order

    def _drone(self, name: str) -> str:
        names = [drone.name for drone in self._opening.drones()]
        if name not in names:
            raise RefusedError(describe_unknown("drone", name, names))
        return name

    def _closable(self, zone: Zone) -> Zone:
        from windswarm_shared.geo.outlines import bare_shape  # shapely is slow to import

        zones, opening = [*self.no_fly, zone], self._opening
        if any(known.id == zone.id for known in self.no_fly):
            raise RefusedError(f"there is already a zone {zone.id!r}: open it first, or use another id")
        corners = sum(len(ring) for one in zones for ring in (one.polygon, *one.holes))
        if len(zones) > limits.MAX_ZONES or corners > limits.MAX_ZONE_CORNERS:
            most = f"{limits.MAX_ZONES} zones with {limits.MAX_ZONE_CORNERS} corners"
            raise RefusedError(f"the day would be over its limit of {most}")
        if opening.rounding:
            raise RefusedError("a scenario with rounding cannot have zones")
        try:
            bare_shape(project_zone(Projection.of(opening), zone) if opening.geographic else zone)
        except InputError as error:
            raise RefusedError(str(error)) from None
        return zone

    def _wind_after(self, forecast: list[Wind], boundary_s: float) -> list[Wind]:
        """The wind that has blown stands. From the boundary on, `forecast` is the whole forecast."""
        blends, forecast = self._opening.wind_between == "blend", forecast or [CALM]
        blown = steady_windows(self._opening.replace(wind=self.wind)) or [CALM]
        past = [window for window in blown if window.from_s < boundary_s]
        past = [w.replace(holds=blends) for w in past or [blown[0].replace(from_s=boundary_s - 1)]]
        begun = sum(window.from_s <= boundary_s for window in forecast)
        if blends:
            wind = [*past, blend_at(forecast, boundary_s), *forecast[begun:]]
        else:
            wind = [*past, forecast[max(begun - 1, 0)].replace(from_s=boundary_s), *forecast[max(begun, 1) :]]
        if len(wind) > limits.MAX_WIND_WINDOWS:
            raise RefusedError(f"the day would be over its limit of {limits.MAX_WIND_WINDOWS} wind windows")
        if self._opening.rounding and any(window.speed_mps for window in wind):
            raise RefusedError("a scenario with rounding cannot have wind")
        return wind


def reported_position(scenario: Scenario, report: DroneReport) -> Point | None:
    """In the plane of `scenario`."""
    if report.x is not None and report.y is not None and not scenario.geographic:
        return report.x, report.y
    if report.lat is not None and report.lon is not None and scenario.geographic:
        return Projection.of(scenario).to_xy(report.lat, report.lon)
    if report.x is None and report.lat is None:
        return None
    raise RefusedError("its position is not in the scenario's kind of coordinates")


def scenario_after(scenario: Scenario, slices: Iterable[Slice]) -> Scenario:
    """The orders, the wind and the zones once the events that these slices accepted have been applied."""
    facts, events = Facts(scenario), {event.id: event for event in scenario.events}
    for entry in slices:
        for event in events_that_were("accepted", entry, events):
            facts.apply(event, entry.at_s)
    return facts.scenario()


def events_that_were(outcome: str | None, entry: Slice, events: dict[str, Event]) -> list[Event]:
    """In the order of deciding: the news, then the orders' events, each by time. None is any outcome."""
    names = [decision.event for decision in entry.decisions if outcome in (None, decision.outcome)]
    found = in_time_order(events[name] for name in names if name in events)
    return sorted(found, key=lambda event: isinstance(event, OrderEvent))
