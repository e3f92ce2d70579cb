"""A day's state as the map and the timeline read it. Only what has changed is flown again."""

from statistics import mode

from windswarm.day.state import DayState
from windswarm.day.telemetry import Listener
from windswarm.report.parts import (
    Json,
    calendar_data,
    confirmation_data,
    drone_data,
    order_data,
    rounded,
    setting_data,
    sortie_data,
    zone_data,
)
from windswarm.writers.evidence import confirmations
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import since
from windswarm_shared.geo.projection import reported_position, to_planar
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie, orders_on
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing


class Drawing:
    """From one state to the next, an order or a sortie that has not changed is the very same object."""

    def __init__(self) -> None:
        self._setting: tuple[Scenario, Json] | None = None
        self._orders: dict[str, tuple[Order, Json]] = {}
        self._sorties: dict[str | None, tuple[Sortie, Json]] = {}

    def of(self, state: DayState) -> Json:
        scenario, setting = state.scenario, state.scenario.replace(orders=[])
        if self._setting is None or self._setting[0] != setting:
            self._setting, self._sorties = (setting, _setting(scenario)), {}
        self._draw_sorties(scenario, state.plan.sorties, changed_orders=self._draw_orders(scenario))
        return self._setting[1] | {
            "horizon_s": state.horizon_s,
            "orders": [drawn for _, drawn in self._orders.values()],
            **self.as_heard(state),
            "drones": [
                drone_data(drone, scenario.cruise_altitude_m)
                | {"grounded": drone.name in state.grounded, "overdue": drone.name in state.overdue}
                for drone in scenario.drones()
            ],
            "problems": [
                {"status": entry.fate, "order": entry.order, "reason": entry.reason, "cause": entry.cause}
                for entry in state.plan.unserved
                if entry.order in self._orders and entry.fate != "delivered"
            ],
            "needs_confirmation": state.silent_s is not None,
            "held_for": state.held_for,
        }

    def as_heard(self, state: DayState) -> Json:
        """The parts that a report changes even if it needs no decision."""
        confirmed = confirmations(state.handed_over(), state.deliveries)
        return {"sorties": self._reported_sorties(state), "confirmations": confirmation_data(confirmed)}

    def _reported_sorties(self, state: DayState) -> list[Json]:
        """As last drawn. Each drone's last report, which may be in no track, goes on its sortie."""
        drawn = {id: one for id, (_, one) in self._sorties.items()}
        reports = {drone: heard.last for drone, heard in state.heard.items() if heard.last}
        launched = {
            s.drone: s
            for s in state.plan.sorties
            if s.drone in reports and s.launch_s < reports[s.drone].at_s
        }
        listener = Listener(state)
        for name, sortie in launched.items():
            heard = state.heard[name]
            if heard.landed == sortie.id:
                drawn[sortie.id] = drawn[sortie.id] | {"seen_to_land": True}
            elif heard.flying and reports[name].at_s > sortie.known_s:
                told = _reported(state.scenario, listener.flown(sortie).flight, reports[name])
                drawn[sortie.id] = drawn[sortie.id] | rounded(told)
        return list(drawn.values())

    def _draw_orders(self, scenario: Scenario) -> set[str]:
        known = self._orders
        new = [order for order in scenario.orders if order.id not in known or known[order.id][0] is not order]
        planar = to_planar(scenario.replace(orders=new, no_fly=[])).orders
        known |= {order.id: (order, rounded(order_data(at))) for order, at in zip(new, planar, strict=True)}
        self._orders = {order.id: known[order.id] for order in scenario.orders}
        return {order.id for order in new}

    def _draw_sorties(self, scenario: Scenario, sorties: list[Sortie], changed_orders: set[str]) -> None:
        def is_new(sortie: Sortie) -> bool:
            was, _ = self._sorties.get(sortie.id, (None, None))
            return was is not sortie or any(stop.order in changed_orders for stop in sortie.stops)

        if new := {sortie.id: sortie for sortie in sorties if is_new(sortie)}:
            names = orders_on(new.values())
            part = scenario.replace(orders=[order for order in scenario.orders if order.id in names])
            model = FlightModel(to_planar(part))
            for explained in explain(part, Plan(sorties=[*new.values()])).sorties:
                flight = model.fly(explained)
                drawn = rounded(sortie_data(flight) | _whereabouts(flight))
                self._sorties[explained.id] = new[explained.id], drawn
        self._sorties = {sortie.id: self._sorties[sortie.id] for sortie in sorties}


def _setting(scenario: Scenario) -> Json:
    centre = scenario.depots[0].lat_lon if scenario.geographic else None
    return {
        "name": scenario.name,
        "centre": centre,  # Not rounded: it places every click.
        **rounded(
            {
                "hours_s": scenario.hours_s,
                "commit_s": Slicing(scenario).slices.commit_s,
                "usual_service_s": mode([order.service_s for order in scenario.orders] or [0]),
                "zones": zone_data(scenario, [(zone, None) for zone in scenario.no_fly]),
                **calendar_data(scenario, scenario.hours_s),
                **setting_data(to_planar(scenario.replace(orders=[], no_fly=[]))),
            }
        ),
    }


def _whereabouts(flight: Flight) -> Json:
    """Its drone's last report, and whether it can still be given a mission."""
    fixes = [fix for fix in flight.sortie.track or [] if fix.reported]
    readings_wh = [
        fix.battery_wh if fix.gauge_wh is None else fix.gauge_wh
        for fix in fixes
        if fix.gauged or fix.gauge_wh is not None
    ]
    return {
        "has_mission": not (flight.sortie.track or flight.sortie.cannot_be_saved),
        "reported": {"at_s": fixes[-1].at_s, "x": fixes[-1].x, "y": fixes[-1].y} if fixes else None,
        "gauged_wh": readings_wh[-1] if readings_wh else None,
        "seen_to_land": flight.legs[-1].recorded,
    }


def _reported(scenario: Scenario, flight: Flight, report: DroneReport) -> Json:
    ahead = since(flight.segments, report.at_s)
    x, y = reported_position(scenario, report) or (ahead[0].start.xy if ahead else flight.drone.depot.xy)
    left_wh = report.left_wh(flight.drone.type.battery_wh)
    told = {"has_mission": False, "reported": {"at_s": report.at_s, "x": x, "y": y}}
    return told if left_wh is None else told | {"gauged_wh": left_wh}
