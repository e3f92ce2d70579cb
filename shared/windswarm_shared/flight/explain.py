"""Fill in everything that follows from a plan's decisions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import zip_longest
from typing import Any

from windswarm_shared import limits
from windswarm_shared.errors import InputError
from windswarm_shared.flight.model import Flight, FlightModel, Visit
from windswarm_shared.flight.names import unknown_names
from windswarm_shared.flight.segments import FlownLeg, Mark
from windswarm_shared.flight.wind_error import ErrorTrials
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.model.orders import Order
from windswarm_shared.model.places import Position
from windswarm_shared.model.plan import Leg, Plan, Sortie, Stop, Waypoint
from windswarm_shared.model.scenario import Scenario


def explain(scenario: Scenario, plan: Plan, *, tolerances: bool = True) -> Plan:
    """`plan` with its legs, loads, battery, paths, clock times and totals, sorted by drone and launch.

    Finding each sortie's wind tolerance takes most of the time for a small plan, and can be left out.
    """
    model = FlightModel(to_planar(scenario))
    for sortie in plan.sorties:
        for _, fault in unknown_names(model, sortie):
            raise InputError(f"the plan does not belong to this scenario: {fault}")
    rank = {name: number for number, name in enumerate(model.drones)}
    flights = [model.fly(s) for s in sorted(plan.sorties, key=lambda s: (rank[s.drone], s.launch_s))]
    explainer = _Explainer(scenario, model)
    tolerances_mps: Sequence[float | None] = [None] * len(flights)
    if tolerances and flights:
        tolerances_mps = ErrorTrials(model, flights).tolerances_mps(scenario.wind_error_mps)
    return plan.replace(
        sorties=list(map(explainer.sortie, flights, tolerances_mps)), totals=model.totals(flights)
    )


class _Explainer:
    def __init__(self, scenario: Scenario, model: FlightModel) -> None:
        self._model = model
        self._projection = Projection.of(scenario) if scenario.geographic else None
        self._given_depots = {depot.id: depot for depot in scenario.depots}
        self._given_orders = {order.id: order for order in scenario.orders}

    def sortie(self, flight: Flight, tolerance_mps: float | None) -> Sortie:
        stops = list(zip(flight.sortie.stops, flight.visits, strict=True))
        positions = [self._stop_position(stop, visit.order) for stop, visit in stops]
        return flight.sortie.replace(
            stops=[self._stop(flight, *both, at) for both, at in zip(stops, positions, strict=True)],
            path=self._path(flight, positions),
            launch_time=self._clock(flight.sortie.launch_s),
            landing_s=flight.landing_s,
            landing_time=self._clock(flight.landing_s),
            leg_home=self._leg(flight, flight.legs[-1]),
            energy_wh=flight.energy_wh,
            distance_m=flight.distance_m,
            loading_rate=flight.loading_rate,
            battery_use=flight.battery_use,
            wind_tolerance_mps=tolerance_mps,
        )

    def _stop(self, flight: Flight, stop: Stop, visit: Visit, position: dict[str, Any]) -> Stop:
        order = visit.order
        return Stop(
            order=order.id,
            action=order.action,
            start_s=visit.start_s,
            start_time=self._clock(visit.start_s),
            arrival_s=visit.arrival_s,
            early_s=visit.early_s,
            late_s=visit.late_s,
            window=visit.timing.window if order.windows else None,
            load_kg=max(0.0, visit.leg.load_kg - order.delivery_kg + order.pickup_kg),
            battery_wh=flight.launch_wh - visit.used_wh,
            leg=self._leg(flight, visit.leg),
            returned=stop.returned,
            **position,
        )

    def _stop_position(self, stop: Stop, order: Order) -> dict[str, Any]:
        if stop.returned:
            return self._point(*order.xy)
        given = self._given_orders[order.id]
        return _position(order, given.origin if stop.action and given.origin else given)

    def _point(self, x: float, y: float) -> dict[str, Any]:
        lat, lon = self._projection.to_lat_lon(x, y) if self._projection else (None, None)
        return {"x": x, "y": y, "lat": lat, "lon": lon}

    def _leg(self, flight: Flight, leg: FlownLeg) -> Leg:
        lines = [segment.line for segment in leg.segments if segment.line]
        line, depart_s = next((line for line in lines if line.length_m), lines[0]), leg.start.time_s
        return Leg(
            depart_s=depart_s,
            arrive_s=leg.end.time_s,
            distance_m=leg.distance_m,
            load_kg=leg.load_kg,
            energy_wh=leg.energy_wh,
            heading_deg=math.degrees(line.heading_rad) % 360,
            ground_speed_mps=self._model.air.ground_speed_mps(line, flight.drone.type, depart_s + leg.up_s),
        )

    def _path(self, flight: Flight, stop_positions: list[dict[str, Any]]) -> list[Waypoint]:
        origin = depot = _position(flight.drone.depot, self._given_depots[flight.drone.depot.id])
        points = [(flight.legs[0].start, depot | {"depart_s": flight.sortie.launch_s})]
        end = depot if flight.sortie.lost_s is None else self._point(*flight.legs[-1].end.xy)
        for leg, target, visit in zip_longest(flight.legs, [*stop_positions, end], flight.visits):
            known = {leg.start.xy: origin, leg.end.xy: target}  # with their degrees as they were given
            for mark in _turns(leg, self._model.scenario.cruise_altitude_m):
                position = known.get(mark.xy) or self._point(*mark.xy)
                points.append((mark, position | {"arrive_s": mark.time_s, "depart_s": mark.time_s}))
            origin, there = target, target | {"arrive_s": leg.end.time_s}
            if visit:
                there |= {"order": visit.order.id, "action": visit.order.action, "depart_s": visit.depart_s}
            points.append((leg.end, there))
        flat = flight.drone.type.climb_mps is None
        for mark, fields in points:
            fields["height_m"] = None if flat else mark.height_m
        return [Waypoint.model_validate(fields) for _, fields in points]

    def _clock(self, time_s: float) -> datetime | None:
        # An impossible sortie can land later than any calendar reaches.
        return self._model.scenario.clock(time_s) if abs(time_s) <= limits.MAX_QUANTITY else None


def _turns(leg: FlownLeg, cruise_m: float) -> list[Mark]:
    """Its fixes, the top of any climb, the corners of any detour, and the top of any descent."""
    # The top of a climb from the last fix stands for that fix.
    onward = [one for one in leg.segments[1:] if one.recorded or not (one.continues or one.phase == "climb")]
    if leg.segments[0].recorded:  # No report tells a height, so a path has its fixes at cruise height.
        return [replace(one.start, height_m=cruise_m) for one in onward]
    return [one.start for one in onward]


def _position(planar: Position, given: Position) -> dict[str, Any]:
    return {"x": planar.x, "y": planar.y, "lat": given.lat, "lon": given.lon}
