"""Check that a replan kept what the plan before it had committed."""

import math
from collections.abc import Iterator, Sequence
from types import UnionType
from typing import NamedTuple

from windswarm_shared.check.record import is_heeded, track_faults
from windswarm_shared.check.verdict import Violation
from windswarm_shared.flight.breaches import own_breaches
from windswarm_shared.flight.commitments import committed_legs
from windswarm_shared.flight.model import Flight, FlightModel, Visit, aboard_before
from windswarm_shared.flight.names import sortie_name, stop_name, unknown_names
from windswarm_shared.geo.plane import same_place
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.events import (
    CancelOrder,
    CloseAirspace,
    Delivered,
    DroneReport,
    Event,
    FailedStop,
    LostDrone,
    NewOrder,
    OpenAirspace,
    RecallDrone,
    Upset,
    moves_release,
    orders_named,
)
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.telemetry import AGREED_S


class FlownPlan:
    """Sorties, flown in the scenario as it was known then, by id and in the order of launch."""

    def __init__(self, scenario: Scenario, sorties: list[Sortie]) -> None:
        self.scenario, self.model = scenario, FlightModel(to_planar(scenario))
        self.flights = {
            sortie.id: self.model.fly(sortie)
            for sortie in sorted(sorties, key=lambda sortie: sortie.launch_s)
            if (sortie.stops or sortie.given_up) and not unknown_names(self.model, sortie)
        }
        self.served = {order: flight for flight in self.flights.values() for order in flight.sortie.served}


class ReplanCheck(NamedTuple):
    before: FlownPlan
    after: FlownPlan
    horizon_s: float
    at_s: float = math.inf
    accepted: Sequence[Event] = ()
    grounded: frozenset[str] = frozenset()
    withdrawable_s: float = math.inf  # from when a grounded drone's committed launches may be given up
    launches_held: bool = False

    def violations(self) -> Iterator[Violation]:
        kept: dict[str | None, Flight] = {}
        for old in self.before.flights.values():
            if old.sortie.launch_s >= self.horizon_s:
                break
            new = self._successor(old)
            if self._is_lost(old) or (self._may_change_on_ground(old, new) and self._only_sheds(old, new)):
                if new and (new.sortie.launch_s < self.horizon_s):
                    kept[new.sortie.id] = new
                continue
            same_launch = new is not None and abs(new.sortie.launch_s - old.sortie.launch_s) <= TOLERANCE
            gave_way = not same_launch and self._launch_gave_way(old, new, list(kept.values()))
            withdrawn = (
                new is None and old.drone.name in self.grounded and old.sortie.launch_s >= self.withdrawable_s
            )
            if not (same_launch or gave_way or withdrawn):
                yield Violation("commitment", f"{self._named(old.sortie)} lost its drone, time or first stop")
            if new is None:
                continue
            changes = [*self._legs(old, new, gave_way), *self._parcels(old, new), *self._track(old, new)]
            # One that gave way is still on the ground, so its orders may have been planned afresh.
            if not (changes and gave_way):
                kept[new.sortie.id] = new
                yield from changes
        for key, new in self.after.flights.items():
            if key not in kept:
                yield from self._uncommitted(new.sortie)
        yield from self._unheeded()

    def carried_back(self) -> Iterator[tuple[str, str | None]]:
        """Each order whose parcel was loaded at a depot and now flies home, with the sortie that has it."""
        for old in self.before.flights.values():
            if (new := self._successor(old)) and new.sortie.carries_back:
                earlier = set(old.sortie.carried_back or []) - _returned(old)
                for order in (_parcels_kg(old).keys() - _parcels_kg(new).keys()) | earlier:
                    yield order, new.sortie.id

    def _named(self, sortie: Sortie) -> str:
        return sortie_name(self.after.model, sortie)

    def _has(self, news: type | UnionType) -> bool:
        return any(isinstance(event, news) for event in self.accepted)

    def _reports(self, flight: Flight) -> list[DroneReport]:
        return [e for e in self.accepted if isinstance(e, DroneReport) and e.drone == flight.drone.name]

    def _successor(self, old: Flight) -> Flight | None:
        """To another drone, a committed sortie can only pass as a new launch."""
        new = self.after.flights.get(old.sortie.id)
        return new if new and new.drone.name == old.drone.name else None

    def _is_lost(self, old: Flight) -> bool:
        return any(isinstance(event, LostDrone) and event.drone == old.drone.name for event in self.accepted)

    def _is_recalled(self, old: Flight) -> bool:
        return any(isinstance(e, RecallDrone) and e.drone in (None, old.drone.name) for e in self.accepted)

    def _loses_an_order(self, old: Flight) -> bool:
        """One is cancelled, turns out to be delivered or lost, or its parcel is late."""
        gone = [e for e in self.accepted if isinstance(e, CancelOrder | Delivered) or moves_release(e)]
        return not orders_named(gone).isdisjoint(old.sortie.served) or self._has(LostDrone | FailedStop)

    def _is_at_risk(self, old: Flight) -> bool:
        """Whether the news may make it break a limit, if it keeps to its plan. No commitment then binds."""
        if not self._has(Upset):
            return False
        if (
            self._reports(old)
            or self.after.scenario.separation
            or unknown_names(self.after.model, old.sortie)
        ):
            return True
        model = self.after.model
        return any(own_breaches(model, [model.fly(old.sortie, slip=True)]))

    def _may_change_on_ground(self, old: Flight, new: Flight | None) -> bool:
        if old.sortie.has_left(self.at_s):  # By its plan. A report may show that its drone was not back.
            is_put_off = new is not None and not (old.sortie.track or new.sortie.has_left(self.at_s))
            return is_put_off and bool(self._reports(old))
        displacing = any(isinstance(event, NewOrder) and event.displace for event in self.accepted)
        called_off = self.launches_held or displacing or self._is_recalled(old) or self._loses_an_order(old)
        return called_off or self._is_at_risk(old)

    def _only_sheds(self, old: Flight, new: Flight | None) -> bool:
        """It is withdrawn, or is planned afresh, or launches no sooner and with no other parcel."""
        if new is None or new.sortie.launch_s >= self.horizon_s:
            return True
        was, now = old.sortie, new.sortie
        is_fresh = not (now.track or now.given_up or now.carries_back)
        fewer = is_fresh and _parcels_kg(new).keys() <= _parcels_kg(old).keys()
        return fewer and now.launch_s >= was.launch_s - TOLERANCE

    def _launch_gave_way(self, old: Flight, new: Flight | None, earlier: list[Flight]) -> bool:
        """Whether news kept it on the ground: to wait for its drone or a parcel, or for safety."""
        launch_s = old.sortie.launch_s
        if old.sortie.track or not self._has(Upset) or (new is not None and new.sortie.launch_s < launch_s):
            return False
        safety = self.after.scenario.separation or self._has(DroneReport | FailedStop | CloseAirspace)
        if (safety and launch_s >= self.at_s) or self._reports(old):
            return True
        return (launch_s >= self.at_s or self._has(DroneReport)) and any(
            flight.ready_s > launch_s
            for flight in earlier
            if flight.drone.name == old.drone.name or flight.sortie.carries_back
        )

    def _is_diverted(self, old: Flight, new: Flight) -> bool:
        if any(report.landed for report in self._reports(old)):
            return True
        failed = {event.order_id for event in self.accepted if isinstance(event, FailedStop)}
        if not failed.isdisjoint(old.sortie.served) or self._is_seen_at_a_stop(old):
            return True
        if not new.sortie.track or new.sortie.known_s < self.at_s - TOLERANCE:
            return False
        told = self._has(CloseAirspace | OpenAirspace) or self._is_recalled(old) or self._loses_an_order(old)
        return told or (not self._keeps_its_way(old, new) and self._is_at_risk(old))

    def _keeps_its_way(self, old: Flight, new: Flight) -> bool:
        """A drone that reports has a track to the present too, without having turned."""
        return bool(self._reports(old)) and [s.key for s in old.sortie.stops] == [
            s.key for s in new.sortie.stops
        ]

    def _is_seen_at_a_stop(self, old: Flight) -> bool:
        return any(
            isinstance(event, Delivered) and event.order_id in old.sortie.served for event in self.accepted
        )

    def _legs(self, old: Flight, new: Flight, gave_way: bool) -> Iterator[Violation]:
        if self._is_diverted(old, new):
            yield from self._stops_made(old, new)
            return
        committed, reported = committed_legs(old, self.horizon_s), bool(self._reports(old))
        if reported:  # It may not have come as far as was thought.
            committed = min(committed, committed_legs(new, self.horizon_s))
        rerouted = reported or (self._has(CloseAirspace) and new.sortie.launch_s >= self.at_s)
        movable_s = -math.inf if reported or gave_way else self._movable_s
        for number in range(committed):
            was, now = old.visits[number : number + 1], new.visits[number : number + 1]
            target = stop_name(was[0].order) if was else "the depot"
            leg = f"{self._named(old.sortie)}: the committed leg to {target}"
            if [visit.order for visit in was] != [visit.order for visit in now]:
                yield Violation("commitment", f"{leg} has another target, or its order has changed")
                return
            points = old.legs[number].points, new.legs[number].points
            if not rerouted and (len(points[0]) != len(points[1]) or not all(map(same_place, *points))):
                yield Violation("commitment", f"{leg} takes another path")
            starts_s = [visit.start_s for visit in was + now]
            if was and min(starts_s) < movable_s and abs(starts_s[0] - starts_s[1]) > TOLERANCE:
                yield Violation("commitment", f"{leg} has another start_s")

    @property
    def _movable_s(self) -> float:
        """From when a committed service may have another time: after news, or to keep drones apart."""
        if self._has(Upset):
            return self.at_s
        return self.horizon_s if self.after.scenario.separation and self.accepted else math.inf

    def _stops_made(self, old: Flight, new: Flight) -> Iterator[Violation]:
        """A diverted drone keeps the stops that it had made, but for those that failed."""
        failures = [event for event in self.accepted if isinstance(event, FailedStop)]
        reported, still = bool(self._reports(old)), {stop.key for stop in new.sortie.stops}

        def has_failed(visit: Visit) -> bool:
            own = [failure for failure in failures if failure.order_id == visit.order.id]
            if own and visit.order.action and reported:  # The report decides when it left the origin.
                return (visit.order.id, "collect") not in still
            return any(not visit.order.action or one.is_of_collection(visit.depart_s) for one in own)

        known_s = old.sortie.known_s if reported or self._is_seen_at_a_stop(old) else self.at_s
        made = [v.order for v in old.visits if v.depart_s < known_s and not has_failed(v)]
        if made != [visit.order for visit in new.visits[: len(made)]]:
            yield Violation("commitment", f"{self._named(old.sortie)} has lost a stop that it had made")

    def _track(self, old: Flight, new: Flight) -> Iterator[Violation]:
        reports: list[DroneReport | Delivered] = [*self._reports(old)]
        reports += [e for e in self.accepted if isinstance(e, Delivered) and e.order_id in old.sortie.served]
        until_s = self.at_s if reports or self._is_diverted(old, new) else -math.inf
        if new.sortie.launch_s == old.sortie.launch_s or reports:
            for fault in track_faults(self.before.model, old, new, reports, until_s):
                yield Violation("commitment", f"{self._named(old.sortie)} {fault}")

    def _unheeded(self) -> Iterator[Violation]:
        for event in self.accepted:
            if isinstance(event, DroneReport):
                own = [flight for flight in self.after.flights.values() if flight.drone.name == event.drone]
                heeded = is_heeded(self.after.scenario, event, own)
            elif isinstance(event, FailedStop):
                heeded = any(event.order_id in f.sortie.undone for f in self.after.flights.values())
                heeded |= not event.retry and event.order_id not in self.after.served
            elif isinstance(event, RecallDrone | LostDrone):
                own = [f for f in self.after.flights.values() if event.drone in (None, f.drone.name)]
                heeded = all(self._has_ended(flight, event) for flight in own)
            elif isinstance(event, Delivered):
                heeded = self._is_made(event)
            else:
                continue
            if not heeded:
                yield Violation("acceptance", f"event {event.id!r} is accepted, but is in no sortie's record")

    def _has_ended(self, flight: Flight, event: RecallDrone | LostDrone) -> bool:
        """A recalled drone begins no further stop, and a lost one flies no further at all."""
        if flight.sortie.lost_s is not None or flight.drone.name not in self.grounded:
            return True
        if isinstance(event, LostDrone):
            own = [f.sortie for f in self.after.flights.values() if f.drone.name == event.drone]
            seen_s = [sortie.known_s for sortie in own if sortie.track]
            return flight.landing_s <= max([event.at_s, *seen_s]) + TOLERANCE
        return all(visit.start_s <= self.at_s + TOLERANCE for visit in flight.visits)

    def _is_made(self, event: Delivered) -> bool:
        """No drone is still to make that stop, unless its track has since shown otherwise."""
        flight = self.after.served.get(event.order_id)
        if flight is None:
            return True
        [start_s] = [
            v.start_s for v in flight.visits if (v.order.id, v.order.action) == (event.order_id, None)
        ]
        known_s = max(flight.sortie.known_s, flight.sortie.launch_s)
        return start_s <= self.at_s + AGREED_S or (
            flight.sortie.has_left(self.at_s) and event.at_s <= known_s
        )

    def _parcels(self, old: Flight, new: Flight) -> Iterator[Violation]:
        sortie, aboard, delivered = self._named(old.sortie), _parcels_kg(old), _parcels_kg(new)
        for order, weight_kg in delivered.items():
            if aboard.get(order) != weight_kg:
                yield Violation("parcel", f"{sortie} has launched without this parcel for {order!r}")
        dropped = [order for order in aboard if order not in delivered]
        for order in _returned(new) - {stop.order for stop in old.sortie.stops if stop.action}:
            yield Violation(
                "parcel", f"{sortie} returns the parcel for {order!r}, which it was not to collect"
            )
        for order in (*dropped, *(_returned(new) - _returned(old))):
            if order in self.after.model.orders and not self._has(Upset):
                yield Violation(
                    "parcel", f"{sortie} has the parcel for {order!r} aboard, and must deliver it"
                )
        carried_kg = old.sortie.carried_back_kg + sum(aboard[order] for order in dropped)
        if abs(new.sortie.carried_back_kg - carried_kg) > TOLERANCE:
            yield Violation(
                "parcel", f"{sortie} carries back {carried_kg:g} kg, not {new.sortie.carried_back_kg:g} kg"
            )

    def _uncommitted(self, sortie: Sortie) -> Iterator[Violation]:
        if sortie.launch_s < self.horizon_s - TOLERANCE:
            yield Violation(
                "commitment", f"{self._named(sortie)} is new, but launches before {self.horizon_s:.1f} s"
            )
        if sortie.drone in self.grounded:
            yield Violation("grounded_drone", f"{self._named(sortie)} launches while its drone is grounded")
        if sortie.carries_back:
            yield Violation("parcel", f"{self._named(sortie)} has not launched, so has nothing to carry back")
        if sortie.track or sortie.given_up:
            yield Violation("commitment", f"{self._named(sortie)} has not launched, so has no track")


def _parcels_kg(flight: Flight) -> dict[str, float]:
    """Those that it launches with, and is to deliver."""
    return {order.id: order.delivery_kg for order in aboard_before([visit.order for visit in flight.visits])}


def _returned(flight: Flight) -> set[str]:
    return {stop.order for stop in flight.sortie.stops if stop.returned}
