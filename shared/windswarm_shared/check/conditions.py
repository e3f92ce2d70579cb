"""The checker's own reading of a day's events. The planner has another, so that neither hides a fault."""

from collections.abc import Iterable, Iterator, Mapping

from pydantic import ValidationError

from windswarm_shared.errors import InputError
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import (
    CancelOrder,
    ChangeOrder,
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    GroundDrone,
    LostDrone,
    NewOrder,
    OpenAirspace,
    OrderEvent,
    RecallDrone,
    RestoreDrone,
    ResumeLaunches,
    WindUpdate,
    drones_named,
    in_time_order,
    outdating,
    subjects_of,
)
from windswarm_shared.model.forecast import CALM, with_forecast
from windswarm_shared.model.parts import Wind
from windswarm_shared.model.scenario import Scenario


class Conditions:
    """The orders, the wind, the zones and the grounded drones, once some events have been accepted."""

    def __init__(
        self,
        scenario: Scenario,
        grounded: Iterable[str] = (),
        held_for: Iterable[str] = (),
        latest_s: Mapping[str, float] | None = None,
    ) -> None:
        self.setting = scenario.replace(orders=[], events=[])
        self.orders = {order.id: order for order in scenario.orders}
        self.grounded, self.held_for, self.latest_s = set(grounded), set(held_for), dict(latest_s or {})

    def scenario(self) -> Scenario:
        return self.setting.replace(orders=list(self.orders.values()))

    def apply(self, event: Event, at_s: float) -> None:
        """Raises `InputError`, and changes nothing, if the event cannot be true of this day."""
        self._require_names(event)
        match event:
            case NewOrder():
                [order] = self._valid(orders=[event.order]).orders
                if self.setting.costs.wait_per_s and order.booked_s is None:
                    order = order.replace(booked_s=event.at_s)
                self.orders[order.id] = order
            case ChangeOrder():
                try:
                    changed = event.set.applied_to(self.orders[event.order_id])
                except ValidationError:
                    raise InputError("the changed order would be invalid") from None
                [self.orders[changed.id]] = self._valid(orders=[changed]).orders
            case CancelOrder():
                del self.orders[event.order_id]
            case WindUpdate():
                self.setting = self._valid(wind=with_forecast(self.setting, event.wind, at_s))
            case CloseAirspace():
                zone = event.zone.replace(closed_s=at_s)
                _require_shape(self.setting.replace(no_fly=[zone]))
                self.setting = self._valid(no_fly=[*self.setting.no_fly, zone])
            case OpenAirspace():
                self.setting = self._valid(no_fly=[z for z in self.setting.no_fly if z.id != event.zone_id])
            case GroundDrone() | LostDrone() | RecallDrone():
                self.grounded.update(self._drones() if event.drone is None else [event.drone])
            case ResumeLaunches():
                self.held_for.discard(event.event_id)
            case RestoreDrone():
                self.grounded.discard(event.drone)
            case DroneReport() if event.has_position and event.geographic != self.setting.geographic:
                raise InputError("its position is not in the scenario's kind of coordinates")
        for subject in subjects_of(event, self._drones()):
            self.latest_s[subject] = max(event.at_s, self.latest_s.get(subject, event.at_s))

    def is_stale(self, event: Event) -> bool:
        return any(event.at_s < self.latest_s.get(subject, event.at_s) for subject in outdating(event))

    def _drones(self) -> Iterator[str]:
        yield from (drone.name for drone in self.setting.drones())

    def blows_as(self, update: WindUpdate, from_s: float) -> bool:
        """The planner too joins forecasts by `with_forecast`, so its result is not taken on trust."""

        def given_at(windows: list[Wind], time_s: float) -> tuple[tuple[float, float], float]:
            begun = [window for window in windows if window.from_s <= time_s] or windows[:1] or [CALM]
            return begun[-1].vector_mps, begun[-1].peak_mps

        times_s = [window.from_s for window in (*update.wind, *self.setting.wind) if window.from_s > from_s]
        between = bool(update.wind) and update.wind[0].from_s < from_s < update.wind[-1].from_s
        if not (between and self.setting.wind_between == "blend"):
            times_s.append(from_s)
        return all(given_at(self.setting.wind, time_s) == given_at(update.wind, time_s) for time_s in times_s)

    def _require_names(self, event: Event) -> None:
        if isinstance(event, NewOrder) and event.order.id in self.orders:
            raise InputError(f"there is already an order {event.order.id!r}")
        if (
            isinstance(event, ChangeOrder | CancelOrder | FailedStop | Delivered)
            and event.order_id not in self.orders
        ):
            raise InputError(f"there is no order {event.order_id!r}")
        if isinstance(event, OpenAirspace) and all(zone.id != event.zone_id for zone in self.setting.no_fly):
            raise InputError(f"there is no zone {event.zone_id!r}")
        for name in drones_named([event]):
            if name not in self._drones():
                raise InputError(f"there is no drone {name!r}")

    def _valid(self, **changes: object) -> Scenario:
        """No event may make of the day a scenario that could not have been given at the start."""
        try:
            Scenario.model_validate(dict(self.setting) | changes)
        except ValidationError as error:
            finding = error.errors()[0]
            raise InputError(str(finding.get("ctx", {}).get("error", finding["msg"]))) from None
        return self.setting.replace(**changes)


def _require_shape(scenario: Scenario) -> None:
    from windswarm_shared.geo.outlines import bare_shape  # shapely is slow to import

    for zone in to_planar(scenario).no_fly:
        bare_shape(zone)


def scenario_after(scenario: Scenario, slices: Iterable[Slice]) -> Scenario:
    """The orders, the wind and the zones once the events that these slices accepted have been applied."""
    conditions, events = Conditions(scenario), {event.id: event for event in scenario.events}
    for entry in slices:
        for event in events_that_were("accepted", entry, events):
            conditions.apply(event, entry.at_s)
    return conditions.scenario()


def events_that_were(outcome: str | None, entry: Slice, events: dict[str, Event]) -> list[Event]:
    """In the order of deciding: the news, then the orders' events, each by time. None is any outcome."""
    names = [decision.event for decision in entry.decisions if outcome in (None, decision.outcome)]
    found = in_time_order(events[name] for name in names if name in events)
    return sorted(found, key=lambda event: isinstance(event, OrderEvent))
