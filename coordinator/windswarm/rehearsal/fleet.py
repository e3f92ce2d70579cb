"""The simulated drones and their crew: what they have been told, what befalls them, and what they send."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from windswarm.rehearsal.aircraft import Aircraft, Errand
from windswarm.rehearsal.radio import Radio
from windswarm.rehearsal.world import Winds, World
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.model.events import SWAP_S, Delivered, DroneReport, FailedStop, LostDrone
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone, Scenario

# After a landing it sends so many reports as often as in the air, and then so many times less often.
_EAGER_REPORTS, _IDLE_FACTOR = 3, 30
# A dispatcher gives a drone up this long after it came down.
_GIVEN_UP_S = 120
_LONGEST_OUTAGE_S = 300
_CHECKED_WITHIN_S = 90


@dataclass
class Trip:
    """A sortie as it is really flown."""

    aircraft: Aircraft
    launch_s: float
    launch_wh: float
    ready_s: float  # when its turnaround ended
    weakens_s: float = math.inf
    crashes_s: float = math.inf
    silent_from_s: float = math.inf
    silent_until_s: float = math.inf
    handed_over: dict[str, float] = field(default_factory=dict)  # when, by order

    def is_silent(self, now_s: float) -> bool:
        return self.silent_from_s <= now_s < self.silent_until_s


class Unit:
    """One drone through the day."""

    def __init__(self, fleet: "Fleet", drone: Drone, now_s: float) -> None:
        self.drone, self._fleet, self._world = drone, fleet, fleet.world
        self.trips: list[Trip] = []
        self._messages, self._replaced = 0, False
        self.told: dict[str | None, Sortie] = {}  # its sorties, each as of its latest revision
        self.battery_wh, self._ready_s, self._swapped_s = drone.type.battery_wh, now_s, math.inf
        self._report_s, self._eager = (
            now_s + self._world.chance(drone.name).uniform(0, self._world.report_s),
            0,
        )
        self._checked: str | None = None  # the sortie for which the crew last looked at the battery

    @property
    def trip(self) -> Trip | None:
        return self.trips[-1] if self.trips and self.trips[-1].aircraft.is_flying else None

    @property
    def is_down(self) -> bool:
        """Until the day, knowing of its loss, gives it work again: then another has taken its name."""
        if not self.trips or (aircraft := self.trips[-1].aircraft).phase != "down" or self._replaced:
            return False
        told = self.told.get(aircraft.sortie.id)
        return not (told and told.lost_s is not None and self._next_sortie())

    def due_s(self) -> float:
        if self.is_down:
            return math.inf
        if trip := self.trip:
            return min(trip.aircraft.due_s(self._fleet.winds), trip.weakens_s, trip.crashes_s, self._report_s)
        times_s = [self._report_s, self._swapped_s]
        if sortie := self._next_sortie():
            times_s += [max(sortie.launch_s, self._ready_s), self._check_s(sortie)]
        return min(times_s)

    def act(self, now_s: float) -> None:
        """Do all that is due. It is called at least at every time that is."""
        if self.is_down:
            return
        self._replaced = self.trip is None
        if self.trip is None:
            self._on_the_ground(now_s)
        if self.trip:
            self._in_the_air(self.trip, now_s)
        if self._report_s <= now_s and not self.is_down:
            self._report(now_s)

    def listen(self, now_s: float) -> None:
        """In the air, take a new revision. If its sortie has been withdrawn, it can only fly home."""
        if (trip := self.trip) is None or trip.is_silent(now_s):
            return
        flown = trip.aircraft.sortie
        if (told := self.told.get(flown.id)) is None:
            trip.aircraft.turn_home([])
        elif told.revision != flown.revision and (whole := self._fleet.download(told)):
            trip.aircraft.obey(whole)

    def _next_sortie(self) -> Sortie | None:
        flown = {trip.aircraft.sortie.id for trip in self.trips}
        ahead = (sortie for sortie in self.told.values() if sortie.id not in flown and sortie.stops)
        return min(ahead, key=lambda sortie: sortie.launch_s, default=None)

    def _check_s(self, sortie: Sortie) -> float:
        """When the crew finds that the battery for this sortie is flat, if it is."""
        if not self._world.flat_batteries or self._checked == sortie.id or self._swapped_s < math.inf:
            return math.inf
        chance = self._world.chance("flat", self.drone.name, len(self.trips))
        is_flat = chance.random() < self._world.flat_batteries and self._checked is None
        check_s = sortie.launch_s - chance.uniform(3, _CHECKED_WITHIN_S)
        return max(check_s, self._ready_s) if is_flat else math.inf

    def _on_the_ground(self, now_s: float) -> None:
        full_wh, sortie = self.drone.type.battery_wh, self._next_sortie()
        if self._swapped_s <= now_s:
            self.battery_wh, self._swapped_s, self._report_s = full_wh, math.inf, now_s
        if sortie and self._check_s(sortie) <= now_s:
            self._checked = sortie.id
            if now_s < sortie.launch_s:
                self.battery_wh *= self._world.chance("charge", self.drone.name, len(self.trips)).uniform(
                    0.1, 0.9
                )
                self._swapped_s = now_s + max(self.drone.depot.turnaround_s, SWAP_S)
                self._report_s = now_s
        if sortie and max(sortie.launch_s, self._ready_s) <= now_s:
            if whole := self._fleet.download(sortie):
                self._launch(whole, now_s)
            else:
                del self.told[sortie.id]

    def _launch(self, sortie: Sortie, now_s: float) -> None:
        world, chance = self._world, self._world.chance("trip", self.drone.name, len(self.trips))
        aircraft = Aircraft(self._fleet.scenario, self.drone, sortie, now_s, self.battery_wh, world.power)

        def sometime_s(share: float) -> float:
            happens, after_s = (
                chance.random() < share,
                chance.random() * ((sortie.landing_s or 0) - sortie.launch_s),
            )
            return now_s + after_s if happens else math.inf

        trip = Trip(
            aircraft,
            now_s,
            self.battery_wh,
            self._ready_s,
            sometime_s(world.weak_batteries),
            sometime_s(world.crashes),
        )
        trip.silent_from_s = sometime_s(world.outages)
        trip.silent_until_s = trip.silent_from_s + chance.uniform(0, _LONGEST_OUTAGE_S)
        self.trips.append(trip)
        self._checked, self._swapped_s, self._replaced = None, math.inf, False
        self._report_s = now_s + chance.uniform(0.1, 1) * world.report_s
        self._fleet.on_launch(trip)

    def _in_the_air(self, trip: Trip, now_s: float) -> None:
        aircraft, winds = trip.aircraft, self._fleet.winds
        while aircraft.is_flying and (aircraft.now_s < now_s or aircraft.due_s(winds) <= now_s):
            if errand := aircraft.fly(now_s, winds):
                self._end_errand(trip, errand)
        if trip.weakens_s <= now_s and aircraft.is_flying:
            loss = self._world.chance("weak", self.drone.name, len(self.trips)).uniform(0.1, 0.5)
            aircraft.battery_wh = max(aircraft.battery_wh - loss * self.drone.type.battery_wh, 0)
            trip.weakens_s = math.inf
        if trip.crashes_s <= now_s and aircraft.is_flying:
            aircraft.phase = "down"
        self.battery_wh = aircraft.battery_wh
        if aircraft.phase == "down":
            loss_event = LostDrone(id=self._id("lost", now_s), at_s=now_s, drone=self.drone.name)
            self._fleet.radio.send(loss_event, now_s + _GIVEN_UP_S)
            self.battery_wh = self.drone.type.battery_wh
        elif aircraft.phase == "landed":
            self._eager = _EAGER_REPORTS
            self._report(now_s, stops_done=aircraft.stops_done)
            self._ready_s = now_s + self.drone.depot.turnaround_s
            self._swapped_s = max(self._ready_s - SWAP_S - 1, now_s)

    def _end_errand(self, trip: Trip, errand: Errand) -> None:
        (order, action), now_s, world = errand.key, trip.aircraft.now_s, self._world
        chance = world.chance("stop", errand.key, self.drone.name, len(self.trips))
        heard_s = trip.silent_until_s if trip.is_silent(now_s) else now_s
        if action is None and order in self._fleet.uncollected(trip):
            return
        if chance.random() < world.failed_stops:
            fields: dict[str, Any] = {"order_id": order, "action": action, "retry": chance.random() < 0.7}
            self._fleet.radio.send(
                FailedStop(id=self._id(f"{order} failed", now_s), at_s=now_s, **fields), heard_s
            )
            self._fleet.failed.add((trip.aircraft.sortie.id, errand.key))
            return
        trip.aircraft.load_kg += errand.gain_kg
        if action is None:
            trip.handed_over[order] = now_s
            if world.confirms:
                self._fleet.radio.send(
                    Delivered(id=self._id(order, now_s), at_s=now_s, order_id=order), heard_s
                )

    def _report(self, now_s: float, stops_done: int | None = None) -> None:
        world, trip, full_wh = self._world, self.trip, self.drone.type.battery_wh
        self._eager = max(self._eager - 1, 0)
        self._report_s = now_s + world.report_s * (1 if trip or self._eager else _IDLE_FACTOR)
        if trip and trip.is_silent(now_s):
            return
        self.listen(now_s)
        id, (x, y) = self._id("report", now_s), trip.aircraft.xy if trip else self.drone.depot.xy
        chance = world.chance(id)
        off_m, towards = chance.uniform(0, world.position_error_m), chance.uniform(0, math.tau)
        x, y = x + off_m * math.cos(towards), y + off_m * math.sin(towards)
        share = min(max(self.battery_wh / full_wh + chance.uniform(-1, 1) * world.gauge_error, 0), 1)
        fields: dict[str, Any] = {"battery_share": round(share, 2) if world.whole_percents else share}
        if projection := self._fleet.projection:
            fields["lat"], fields["lon"] = projection.to_lat_lon(x, y)
        else:
            fields["x"], fields["y"] = x, y
        if world.confirms:
            fields["stops_done"] = trip.aircraft.stops_done if trip else stops_done
        fields |= {"height_m": trip.aircraft.height_m} if trip else {"landed": True}
        self._fleet.radio.send(DroneReport(id=id, at_s=now_s, drone=self.drone.name, **fields))

    def _id(self, what: str, now_s: float) -> str:
        self._messages += 1
        return f"{self.drone.name[-60:]} #{self._messages}: {what[-100:]} at {now_s:.1f}"


class Fleet:
    def __init__(
        self,
        scenario: Scenario,
        world: World,
        now_s: float,
        download: Callable[[Sortie], Sortie | None],
        on_launch: Callable[[Trip], None],
    ) -> None:
        """`download` gives a sortie with all its figures, unless that revision is gone."""
        self.scenario, self.world = to_planar(scenario.replace(orders=[], events=[])), world
        self.projection = Projection.of(scenario) if scenario.geographic else None
        self.winds, self.radio = Winds.true(scenario, world), Radio(world)
        self.download, self.on_launch = download, on_launch
        self.failed: set[tuple[str | None, tuple[str, str | None]]] = set()  # a sortie's id, and its stop
        self.units = {drone.name: Unit(self, drone, now_s) for drone in self.scenario.drones()}

    @property
    def trips(self) -> list[Trip]:
        return [trip for unit in self.units.values() for trip in unit.trips]

    def uncollected(self, trip: Trip) -> set[str]:
        sortie = trip.aircraft.sortie
        return {stop.order for stop in sortie.stops if stop.action and (sortie.id, stop.key) in self.failed}

    def tell(self, sorties: list[Sortie], now_s: float) -> None:
        """A drone hears nothing of a sortie unless its revision goes up, or it is withdrawn."""
        own: dict[str, list[Sortie]] = {name: [] for name in self.units}
        for sortie in sorties:
            own[sortie.drone].append(sortie)
        for name, unit in self.units.items():
            known = {(sortie.id, sortie.revision): sortie for sortie in unit.told.values()}
            unit.told = {sortie.id: known.get((sortie.id, sortie.revision), sortie) for sortie in own[name]}
            unit.listen(now_s)
