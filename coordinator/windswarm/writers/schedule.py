"""The flight schedule as rows: a launch, each stop and a landing for every sortie."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from itertools import zip_longest
from typing import Any

from windswarm.writers.flown import Flown, Problem
from windswarm_shared.flight.model import Flight, Visit
from windswarm_shared.model.orders import Order
from windswarm_shared.model.places import Place
from windswarm_shared.model.plan import Sortie, Stop, Waypoint

Cell = str | int | float | datetime | None
Row = dict[str, Any]

# Degrees keep their centimetres, and sums lose their floating-point noise.
DECIMALS = 7


class Schedule:
    def __init__(self, flown: Flown) -> None:
        self._flown = flown
        self._scenario = scenario = flown.scenario
        self._depots = {depot.id: depot for depot in scenario.depots}
        self._off_plan = {entry.order for entry in flown.delivered_off_plan()}
        dated = scenario.start is not None
        powered = any(drone_type.chi for drone_type in scenario.fleet)
        self._is_watched = bool(
            flown.evidence or (flown.slices and scenario.slices and scenario.slices.silent_s)
        )
        self.columns = [
            *("drone", "sortie", "action", "order", "depot"),
            *(("time",) if dated else ()),
            *("time_s", "arrival_s", "depart_s"),
            *(("lat", "lon") if scenario.geographic else ("x", "y")),
            *("delivery_kg", "pickup_kg", "load_kg"),
            *(("battery_wh",) if powered else ()),
            *(("earliest", "latest") if dated else ("earliest_s", "latest_s")),
            *("early_s", "late_s", "note"),
            *(("wind_tolerance_mps",) if powered else ()),
            *(name for name in ("priority", "needs") if any(getattr(o, name) for o in scenario.orders)),
            *("sortie_id", "revision"),
        ]
        if self._is_watched:
            self.columns += [
                "planned_s",
                "confirmed",
                *(("confirmed_time",) if dated else ()),
                "confirmed_s",
                "proof",
            ]

    def flights(self) -> Iterator[Row]:
        for number, flight in self._flown.numbered_flights():
            stops = map(partial(self._stop, flight), flight.sortie.stops, flight.visits)
            identity = {"sortie": number, "sortie_id": flight.sortie.id, "revision": flight.sortie.revision}
            end = self._landing(flight) if flight.sortie.lost_s is None else self._loss(flight)
            rows = self._launch(flight), *stops, end
            for row, known in zip_longest(rows, self._known(flight), fillvalue=Row()):
                yield self._finished({"drone": flight.drone.name} | identity | row | known)
        for entry in self._flown.delivered_off_plan():
            row = self._problem(Problem(entry.fate, entry.order, entry.reason))
            yield self._finished(row | self._confirmation(entry.order))

    def problems(self) -> Iterator[Row]:
        return (self._finished(self._problem(problem)) for problem in self._flown.problems())

    def _known(self, flight: Flight) -> Iterator[Row]:
        """For each of its rows: the time that was planned when it left."""
        evidence, sortie = self._flown.evidence, flight.sortie
        if evidence is None or not self._is_watched:
            return
        planned = evidence.at_launch(sortie) or sortie
        starts_s = {stop.key: stop.start_s for stop in planned.stops}
        yield {"planned_s": planned.launch_s}
        for stop in sortie.stops:
            yield {"planned_s": starts_s.get(stop.key)}
        yield {"planned_s": planned.landing_s}

    def _launch(self, flight: Flight) -> Row:
        return self._at_depot(flight) | {
            "action": "launch",
            "time_s": flight.sortie.launch_s,
            "load_kg": flight.legs[0].load_kg,
            "battery_wh": flight.launch_wh,
            "note": f"ALERT: {flight.sortie.alert}" if flight.sortie.cannot_be_saved else None,
            "wind_tolerance_mps": flight.sortie.wind_tolerance_mps,
        }

    def _stop(self, flight: Flight, stop: Stop, visit: Visit) -> Row:
        """A collection shows its parcel as a pickup. Of several windows, the chosen one is shown."""
        row = _order_cells(visit.order, visit.timing.window) | _position(stop)
        return (
            row
            | _demands(self._flown.orders.get(stop.order))
            | ({} if stop.action else self._confirmation(stop.order))
            | {
                "action": stop.action or "stop",
                "time_s": visit.start_s,
                "arrival_s": visit.arrival_s,
                "depart_s": visit.depart_s,
                "load_kg": visit.leg.load_kg - visit.order.delivery_kg + visit.order.pickup_kg,
                "battery_wh": flight.launch_wh - visit.used_wh,
                "early_s": visit.early_s,
                "late_s": visit.late_s,
            }
        )

    def _confirmation(self, order: str) -> Row:
        known = self._flown.confirmations.get(order)
        return (
            {"confirmed": "yes", "confirmed_s": known.at_s, "proof": known.proof}
            if known
            else {"confirmed": "no"}
        )

    def _landing(self, flight: Flight) -> Row:
        note = self._undone(flight.sortie, "carried back undelivered")
        return self._at_depot(flight) | _at_the_end(flight) | {"action": "landing", "note": note or None}

    def _loss(self, flight: Flight) -> Row:
        """Where and when the drone was last known to be."""
        sortie = flight.sortie
        assert sortie.path and sortie.lost_s is not None, "an explained sortie has its path"
        told = [f"lost at {self._scenario.when(sortie.lost_s)}", self._undone(sortie, "aboard")]
        note = "; ".join(filter(None, told))
        return _position(sortie.path[-1]) | _at_the_end(flight) | {"action": "lost_drone", "note": note}

    def _undone(self, sortie: Sortie, aboard: str) -> str:
        """The parcels that it ends with, and the other stops that it gave up."""
        back, back_kg = sortie.carried_back or [], sortie.carried_back_kg
        names = (f"{order} (delivered after all)" if order in self._off_plan else order for order in back)
        parcels = ", ".join(names) or (back_kg and f"{back_kg:g} kg")
        others = ", ".join(order for order in sortie.given_up or [] if order not in back)
        told = (aboard, parcels), ("gave up", others)
        return "; ".join(f"{what}: {orders}" for what, orders in told if orders)

    def _at_depot(self, flight: Flight) -> Row:
        return {"depot": flight.drone.depot.id} | _position(self._depots[flight.drone.depot.id])

    def _problem(self, problem: Problem) -> Row:
        row: Row = {"action": problem.status, "order": problem.order}
        if problem.event is not None:
            return row | {"time_s": problem.at_s, "note": f"event {problem.event}: {problem.reason}"}
        order = self._flown.orders[row["order"]]
        return _order_cells(order) | _position(order) | _demands(order) | row | {"note": problem.reason}

    def _finished(self, row: Row) -> Row:
        row |= {name: self._clock(row.get(f"{name}_s")) for name in ("time", "earliest", "latest")}
        row["confirmed_time"] = self._clock(row.get("confirmed_s"))
        return {column: _rounded(row.get(column)) for column in self.columns}

    def _clock(self, time_s: float | None) -> datetime | None:
        """To the nearest second."""
        time = None if time_s is None else self._scenario.clock(time_s + 0.5)
        return time and time.replace(microsecond=0)


def _at_the_end(flight: Flight) -> Row:
    left_wh = flight.launch_wh - flight.energy_wh
    return {"time_s": flight.landing_s, "load_kg": flight.legs[-1].load_kg, "battery_wh": left_wh}


def _position(place: Place | Stop | Waypoint) -> Row:
    return {"x": place.x, "y": place.y, "lat": place.lat, "lon": place.lon}


def _order_cells(order: Order, window: int = 0) -> Row:
    chosen = order.windows[window] if order.windows else order
    weights = {"delivery_kg": order.delivery_kg, "pickup_kg": order.pickup_kg}
    return {"order": order.id, "earliest_s": chosen.earliest_s, "latest_s": chosen.latest_s} | weights


def _demands(order: Order | None) -> Row:
    """A parcel that is on its way back may have no order any more."""
    return {"priority": order.priority, "needs": ", ".join(order.needs) or None} if order else {}


def _rounded(cell: Cell) -> Cell:
    # Adding zero turns -0.0 into 0.0.
    return round(cell, DECIMALS) + 0.0 if isinstance(cell, float) else cell
