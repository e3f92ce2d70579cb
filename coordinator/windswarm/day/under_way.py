"""The sorties that launch before the horizon, as a decision's events leave them."""

from collections.abc import Set

from windswarm.day.airborne import Launched, diverted, refit
from windswarm.day.clearance import conflicts, give_way
from windswarm.day.moment import Moment
from windswarm.day.recovery import alerted, faults, in_turn, recover, round_zones
from windswarm.day.reports import fail_stop, failed_stop, heed_report
from windswarm.day.track import path_of
from windswarm_shared.check.facts import RefusedError, reported_position
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.incidents import Incident, incidents
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import (
    CloseAirspace,
    DroneReport,
    FailedStop,
    Observation,
    OpenAirspace,
    Upset,
    WindUpdate,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Scenario

# A drone that will land this much sooner than planned is worth a new plan.
_GAIN_S = 30


class UnderWay:
    def __init__(self, scenario: Scenario, sorties: list[Sortie], moment: Moment) -> None:
        self.model, self._scenario, self._moment = FlightModel(to_planar(scenario)), scenario, moment
        self.launched = [
            Launched(sortie, committed_legs(self.model.fly(sortie), moment.horizon_s))
            for sortie in sorted(sorties, key=lambda sortie: sortie.launch_s)
            if sortie.launch_s < moment.horizon_s
        ]
        self.put_off: list[Sortie] = []  # to beyond the horizon, so that they are free to be planned afresh
        self.incidents: list[Incident] = []  # that the news has brought to light
        self.was_upset = self.gained_time = False

    def meet(self, scenario: Scenario, news: list[Upset | OpenAirspace]) -> dict[str, str]:
        """Take in the news that has led to `scenario`. Returns why any of it is refused, by event id."""
        seen, before = self._faults(), list(self.launched)
        refused = self._record([event for event in news if isinstance(event, Observation)])
        if self.launched != before and (self._scenario.no_fly or self._scenario.separation):
            known = self._incidents(before)
            self.incidents = [one for one in self._incidents(self.launched) if one not in known]
        news = [event for event in news if event.id not in refused]
        rezoned = any(isinstance(event, CloseAirspace | OpenAirspace) for event in news)
        everywhere = rezoned or any(isinstance(event, WindUpdate) for event in news)
        self.was_upset = everywhere or self.launched != before
        if not self.was_upset:
            return refused
        if rezoned:
            self.launched = [one.changed(path=path_of(self._fly(one))) for one in self.launched]
        if everywhere:
            self.model, self._scenario = FlightModel(to_planar(scenario)), scenario
            self.launched = [one.changed() for one in self.launched]
        if rezoned:
            self.launched = [round_zones(self.model, one, self._moment.at_s) for one in self.launched]
        may_withdraw = bool(scenario.separation) or not all(
            isinstance(e, WindUpdate | OpenAirspace) for e in news
        )
        self.launched, self.put_off = recover(self.model, self.launched, self._moment, may_withdraw)
        self.launched = alerted(self.model, self.launched, seen)
        return refused

    def amend(self, order: Order, changed: Order | None) -> bool:
        """Cancel or change an uncommitted stop, if it is one of theirs. Refused unless that can be safe."""
        for number, launched in enumerate(self.launched):
            if any(stop.key == (order.id, None) for stop in launched.tail):
                seen, known = self._faults(), self.model.orders[order.id]
                try:
                    self.launched[number] = self._amended(launched, order, changed)
                except RefusedError:
                    self.model.orders[order.id] = known
                    raise
                if seen:
                    self.launched = alerted(self.model, self.launched, seen)
                return True
        return False

    def for_the_search(self, orders: Set[str]) -> list[Sortie]:
        """The sorties, with those `held` that it must leave as they are. `orders` are the day's."""
        alerts = [self._fly(one) for one in self.launched if one.sortie.alert and self._scenario.separation]
        return [one.sortie.replace(held=self._must_hold(one, orders, alerts)) for one in self.launched]

    def _must_hold(self, launched: Launched, orders: Set[str], alerts: list[Flight]) -> bool:
        sortie = launched.sortie
        if not orders.isdisjoint([*(sortie.carried_back or []), *(sortie.given_up or [])]):
            return True  # Another attempt counts on its landing time.
        if any(stop.returned for stop in launched.tail):
            return True  # The search plans only the stops of orders.
        if not (self.was_upset or alerts or sortie.track or self._scenario.separation):
            return False
        flight, zones = self._fly(launched), self.model.zones
        legs = committed_legs(flight, self._moment.horizon_s)
        if legs < launched.legs:
            return True  # A committed leg has been pushed past the horizon.
        if legs == len(flight.legs):
            return False
        # The search can neither find a way out of a zone, nor keep a conflict that there is no help for.
        inside = zones is not None and zones.containing(*flight.legs[legs].points[0]) is not None
        return inside or conflicts(self.model, flight, [f for f in alerts if f.sortie is not sortie]) > 0

    def _fly(self, launched: Launched) -> Flight:
        return self.model.fly(launched.sortie)

    def _incidents(self, launched: list[Launched]) -> list[Incident]:
        return list(
            incidents(
                self.model, [self.model.fly(one.sortie, slip=True) for one in launched if one.sortie.track]
            )
        )

    def _faults(self) -> list[str]:
        if not any(one.sortie.alert for one in self.launched):
            return []
        return [message for own in faults(self.model, self.launched) for message in own]

    def _record(self, events: list[Observation]) -> dict[str, str]:
        """Write them into the tracks, in the model in which they happened."""
        refused = {}
        for event in sorted(events, key=self._recorded_s):
            try:
                self._report(event) if isinstance(event, DroneReport) else self._fail(event)
            except RefusedError as refusal:
                refused[event.id] = str(refusal)
        failed = {
            event.order_id for event in events if isinstance(event, FailedStop) and event.id not in refused
        }
        self.launched = [
            diverted(self.model, one, self._moment.at_s) if failed & one.bound else one
            for one in self.launched
        ]
        return refused

    def _recorded_s(self, event: Observation) -> tuple[float, bool]:
        """A failure takes effect when the drone leaves the stop, so it waits for reports from before then."""
        if isinstance(event, DroneReport):
            return event.at_s, False
        for sortie, *_ in self.launched:
            if (number := failed_stop(self.model, sortie, event)) is not None:
                stop = sortie.stops[number]
                return max(event.at_s, stop.start_s + stop.visits(self.model.orders).service_s), True
        return event.at_s, True

    def _report(self, report: DroneReport) -> None:
        numbers = [n for n, one in enumerate(self.launched) if one.sortie.drone == report.drone]
        own, position = [self.launched[n] for n in numbers], reported_position(self._scenario, report)
        heeded = heed_report(self.model, own, report, position, self._moment.horizon_s)
        for number, was, now in zip(numbers, own, in_turn(self.model, heeded), strict=True):
            self.launched[number] = now
            if now is not was:
                self.gained_time |= self._fly(now).landing_s < self._fly(was).landing_s - _GAIN_S
        if any(one.sortie.carries_back for one in heeded):  # Another drone may be waiting for that parcel.
            self.launched = in_turn(self.model, self.launched)

    def _fail(self, failure: FailedStop) -> None:
        now_s = self._moment.at_s
        for number, launched in enumerate(self.launched):
            stop = failed_stop(self.model, launched.sortie, failure)
            if stop is not None and launched.sortie.launch_s <= failure.at_s and not launched.waits_at(now_s):
                self.launched[number] = fail_stop(self.model, launched, stop, now_s)
                return
        errand = "to collect" if failure.action else "for"
        raise RefusedError(
            f"no drone had set out {errand} order {failure.order_id!r}: cancel or change it instead"
        )

    def _require_same_parcel(self, launched: Launched, order: Order, changed: Order | None) -> None:
        """For an order whose parcel it holds. Until that is collected, it cannot be called off either."""
        sortie = launched.sortie
        collection = sortie.stop_number(order.id, "collect")
        same = changed and (changed.delivery_kg, changed.origin) == (order.delivery_kg, order.origin)
        if not same and collection is not None and sortie.stops[collection].start_s > self._moment.at_s:
            raise RefusedError(f"order {order.id!r} is committed: its drone has set out for its origin")
        if changed and not same:
            raise RefusedError(f"its parcel of {order.delivery_kg:g} kg is already aboard {sortie.drone}")

    def _amended(self, launched: Launched, order: Order, changed: Order | None) -> Launched:
        model, horizon_s, sortie = self.model, self._moment.horizon_s, launched.sortie
        others = [
            self._fly(one) for one in self.launched if one is not launched and self._scenario.separation
        ]
        unsaved = conflicts(model, self._fly(launched), others)
        if holds := launched.holds(model, order.id):
            self._require_same_parcel(launched, order, changed)
        if changed is None or not holds:
            launched = launched.without(model, order.id)
        else:
            model.orders[order.id] = to_planar(self._scenario.replace(orders=[changed], no_fly=[])).orders[0]
        trial = refit(model, launched, horizon_s)
        for message in (breach.message for breach in trial.breaches):
            if message not in (sortie.alert or ""):
                raise RefusedError(f"it is on a sortie that has launched: {message}")
        trial, left = give_way(model, trial, others, horizon_s, may_delay=False, may_drop=False)
        if left > (unsaved if sortie.alert else 0):
            raise RefusedError(f"{sortie.drone} has launched, and could not then keep clear of other drones")
        return trial.launched
