"""A request, ready for the kernels: the first plan, the merge, and the way back to a readable plan."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from math import ceil

import numpy as np

from windswarm_shared.errors import InputError, InvalidDraftError, WindswarmError
from windswarm_shared.flight.commitments import split
from windswarm_shared.flight.explain import explain
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.kernels.data import ABOARD, BLOCKED, NONE
from windswarm_shared.kernels.finishing import refine_times, start_times
from windswarm_shared.kernels.insertion import cheapest_insertion
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import array, changed, columns, table
from windswarm_shared.model.job import Draft, DraftSortie, PlanRequest
from windswarm_shared.model.plan import Plan, Sortie, Stop, Unserved, Waypoint
from windswarm_shared.planning.arrays import build_data
from windswarm_shared.planning.drafts import from_packed, to_packed
from windswarm_shared.planning.levels import as_one_number, level_weights
from windswarm_shared.planning.power_factors import power_factors, split_fleet
from windswarm_shared.planning.prices import cost_unit, in_units_of
from windswarm_shared.planning.reasons import (
    explain_unserved,
    might_fit_with_others,
    servable_alone,
    zone_round,
)
from windswarm_shared.planning.stops import list_stops
from windswarm_shared.planning.warm_start import number_sorties
from windswarm_shared.planning.workspace import Workspace, rank

# Cheapest insertion compares every waiting order at every step, so a day goes in batches. It prices each
# order of a batch several times, in every sortie, so on a large day they shrink: the search gains more.
_BATCH = 200
_LARGE_DAY = 1_000


class Problem:
    """The same request gives the same numbering in every process. Threads may share one.

    A draft's numbers index `stops`, which begins with a stop for each of `orders`.
    """

    def __init__(self, request: PlanRequest) -> None:
        self.request = request
        self._planar = to_planar(request.scenario)
        self._committed = split(self._planar, request.sorties, request.horizon_s)
        self._factors = power_factors(request.sorties)
        self._planar = split_fleet(self._planar, self._factors)
        decided = [*self._committed.fixed, *(flying.sortie for flying in self._committed.open)]
        served = {order for sortie in decided for order in sortie.served}
        self.orders = [order for order in self._planar.orders if order.id not in served]
        self.numbers = {order.id: number for number, order in enumerate(self.orders)}
        aboard = {order for flying in self._committed.open for order in flying.aboard}
        self.stops = list_stops(self.orders, self._planar.costs, aboard)
        self._cost_unit = cost_unit(self._planar)
        self.data = build_data(
            request.replace(scenario=in_units_of(self._planar, self._cost_unit)), self._committed, self.stops
        )
        self._weights = level_weights(self.data)
        self._drones = [drone.name for drone in self._planar.drones()]
        self._idle: list[Workspace] = []
        self._refuse_blocked_depots()
        self._warm_start = number_sorties(self.data, self._committed, self.stops, self._drones)
        self._set_hopeless_orders_aside()

    def first_draft(self) -> Draft:
        """The request's plan where it still holds, and every other order by cheapest insertion."""
        with self._workspace() as workspace:
            workspace.load(self.warm_start())
            self.insert_unserved(workspace)
            if workspace.plan.shortfall[ABOARD]:
                raise WindswarmError("a sortie in the air cannot deliver its parcels within its limits")
            return self.to_draft(workspace.save())

    def warm_start(self) -> Packed:
        return to_packed(self.data, self._warm_start)

    def insert_unserved(self, workspace: Workspace) -> None:
        """Algorithm 3. Level by level; a batch holds orders near in time, then in bearing."""
        data, plan = workspace.data, workspace.plan
        waiting = array(plan.unserved)[: plan.totals.unserved]
        orders, points, depot = columns(data.orders), columns(data.points), data.points[len(self.stops)]
        bearings = np.arctan2(points.y[waiting] - depot.y, points.x[waiting] - depot.x)
        queue = waiting[np.lexsort((bearings, orders.latest_s[waiting]))]
        size = ceil(_BATCH * (_LARGE_DAY / max(len(queue), _LARGE_DAY)) ** 3)
        for level in np.unique(orders.level[queue]):
            equals = queue[orders.level[queue] == level]
            for batch in np.array_split(equals, ceil(len(equals) / size)):
                cheapest_insertion(data, plan, workspace.kept, batch, table(float, len(batch)))

    def load(self, workspace: Workspace, draft: Draft) -> None:
        """Load a draft that came from elsewhere, trusting none of it."""
        packed = to_packed(self.data, draft.sorties)
        if columns(self.data.orders).hopeless[columns(packed.stops).order[: packed.totals.stops]].any():
            raise InvalidDraftError("it serves an order that no drone can serve")
        if workspace.load(packed) or workspace.plan.shortfall[ABOARD]:
            raise InvalidDraftError("one of its sorties cannot be flown")

    def to_draft(self, packed: Packed) -> Draft:
        return Draft(
            sorties=from_packed(packed),
            unserved=len(self.orders) - int(packed.totals.served),
            shortfall=as_one_number(array(packed.shortfall).tolist(), self._weights),
            cost=self.cost_of(packed),
        )

    def cost_of(self, packed: Packed) -> float:
        """Of the whole day, with the price of any moves."""
        return self._committed.cost + self._cost_unit * float(packed.totals.cost)

    def price(self, draft: Draft) -> Draft:
        """The draft with its true figures."""
        workspace = Workspace(self.data)
        self.load(workspace, draft)
        return self.to_draft(workspace.save())

    def merge(self, drafts: Iterable[Draft]) -> Draft:
        """The best valid draft, with every part that another one does better."""
        workspace, plans = Workspace(self.data), []
        for draft in drafts:
            try:
                self.load(workspace, draft)
            except InvalidDraftError:
                continue
            plans.append(workspace.save())
        if not plans:
            raise InvalidDraftError("no draft is valid")
        best, *others = sorted(plans, key=rank)
        workspace.load(best)
        for other in others:
            workspace.recombine(other)
        return self.to_draft(workspace.save())

    def plan(self, draft: Draft, *, tolerances: bool = True) -> Plan:
        """The whole day with its times refined and its figures filled in. It is yet to be checked."""
        packed, starts_s = self._timed(draft)
        sorties = self._sorties(self._renumbered(from_packed(packed)), starts_s)
        plan = Plan(sorties=sorties, unserved=self._unserved(packed))
        return explain(self.request.scenario, plan, tolerances=tolerances)

    def sorties(self, draft: Draft, drones: Container[str]) -> list[Sortie]:
        """These drones' sorties, timed as in `plan`, without their figures. Each keeps the draft's drone."""
        if not self.data.rules.separated:  # The others' launches then make no difference.
            flying = {flying.sortie.drone for flying in self._committed.open}
            wanted = {n for n, name in enumerate(self._drones) if name in drones or name in flying}
            draft = draft.replace(sorties=[sortie for sortie in draft.sorties if sortie.drone in wanted])
        packed, starts_s = self._timed(draft)
        return [sortie for sortie in self._sorties(from_packed(packed), starts_s) if sortie.drone in drones]

    def changed_drones(self, draft: Draft) -> set[str]:
        """Those whose sorties have other stops in the draft than in the request."""
        were, are = _stops_by_drone(self._warm_start), _stops_by_drone(draft.sorties)
        return {self._drones[drone] for drone in were.keys() | are.keys() if were[drone] != are[drone]}

    def without(self, draft: Draft, order: str) -> Draft:
        """The draft with this order's stops left out. Its figures stay as they were."""
        sorties = []
        for sortie in draft.sorties:
            timed = zip(sortie.orders, sortie.holds_s, strict=True)
            stops = [(stop, hold_s) for stop, hold_s in timed if self.stops[stop].id != order]
            if stops or not sortie.orders:
                sorties.append(sortie.replace(orders=[n for n, _ in stops], holds_s=[s for _, s in stops]))
        return draft.replace(sorties=sorties)

    def unserved(self, draft: Draft) -> list[Unserved]:
        """As in `plan`."""
        with self._workspace() as workspace:
            self.load(workspace, draft)
            return self._unserved(workspace.save())

    @contextmanager
    def _workspace(self) -> Iterator[Workspace]:
        """On a small day, making one takes longer than the work that is done in it."""
        try:
            (workspace := self._idle.pop()).restart()
        except IndexError:
            workspace = Workspace(self.data)
        yield workspace
        self._idle.append(workspace)

    def _timed(self, draft: Draft) -> tuple[Packed, list[float]]:
        """The draft with its times refined, and when each of its stops starts."""
        with self._workspace() as workspace:
            workspace.reach_whole_day()
            self.load(workspace, draft)
            refine_times(self.data, workspace.plan, workspace.kept)
            packed, starts_s = workspace.save(), table(float, len(self.stops))
            start_times(self.data, workspace.plan, packed, starts_s)
        return packed, array(starts_s).tolist()

    def _sorties(self, drafted: list[DraftSortie], starts_s: list[float]) -> list[Sortie]:
        in_the_air = {flying.sortie.drone: flying.sortie for flying in self._committed.open}
        sorties, times_s = list(self._committed.fixed), iter(starts_s)
        for sortie in drafted:
            visited = [self.stops[number] for number in sortie.orders]
            stops = [Stop(order=stop.id, action=stop.action, start_s=next(times_s)) for stop in visited]
            sorties.append(self._sortie(sortie, stops, in_the_air.pop(self._drones[sortie.drone], None)))
        return sorties

    def _unserved(self, packed: Packed) -> list[Unserved]:
        numbers = np.setdiff1d(np.arange(len(self.orders)), self._served(packed)).tolist()
        crowded_out, horizon_s = self._crowded_out(packed), self.request.horizon_s
        return explain_unserved(self._planar, self.data, self.orders, numbers, crowded_out, horizon_s)

    def _served(self, packed: Packed) -> list[int]:
        return columns(self.data.orders).order[columns(packed.stops).order[: packed.totals.stops]].tolist()

    def _crowded_out(self, packed: Packed) -> set[int]:
        """The unserved orders that the fleet would have the time for, if it had the sky to itself."""
        if not self.data.rules.separated or not packed.totals.unserved:
            return set()
        workspace = Workspace(self.data.replace(rules=changed(self.data.rules, separated=False)))
        workspace.load(packed)
        self.insert_unserved(workspace)
        return set(self._served(workspace.save()))

    def _renumbered(self, sorties: list[DraftSortie]) -> list[DraftSortie]:
        """On a fresh day the drones of a type are alike, so the first to launch become its numbers 1, 2, …"""
        if self.request.sorties or self.request.grounded:
            return sorties
        unused = [count(first) for first in columns(self.data.vehicles).first_drone.tolist()]
        numbers: dict[int, int] = {}
        for sortie in sorted(sorties, key=lambda sortie: sortie.launch_s):
            if sortie.drone not in numbers:
                numbers[sortie.drone] = next(unused[self.data.drones[sortie.drone].vehicle])
        return [sortie.replace(drone=numbers[sortie.drone]) for sortie in sorties]

    def _sortie(self, sortie: DraftSortie, stops: list[Stop], begun: Sortie | None) -> Sortie:
        drone = self.data.drones[sortie.drone]
        path = self._path(drone.airborne_vehicle if begun else drone.vehicle, sortie.orders)
        if begun is None:
            name = self._drones[sortie.drone]
            factor = self._factors.get(name, 1)
            return Sortie(drone=name, launch_s=sortie.launch_s, stops=stops, path=path, power_factor=factor)
        # A zone that it went round may have opened since.
        path = [*begun.path, *(path or [])[1:]] if begun.path else None
        return begun.replace(stops=[*begun.stops, *stops], path=path)

    def _path(self, vehicle_index: int, orders: list[int]) -> list[Waypoint] | None:
        """The detours that the kernels flew. Without zones, the path follows from the stops."""
        if not self._planar.no_fly:
            return None
        vehicle, next_corner = self.data.vehicles[vehicle_index], self.data.next_corner
        points = [int(vehicle.origin)]
        for target in (*orders, int(vehicle.home)):
            while (corner := int(next_corner[target, points[-1]])) >= 0:
                points.append(len(next_corner) + corner)
            points.append(target)
        return [
            Waypoint(
                x=float(self.data.points[point].x),
                y=float(self.data.points[point].y),
                order=self.stops[point].id if point < len(self.stops) else None,
                action=self.stops[point].action if point < len(self.stops) else None,
            )
            for point in points
        ]

    def _refuse_blocked_depots(self) -> None:
        if any(zone.closed_s is not None for zone in self._planar.no_fly):
            return  # A closure may well take in a depot. Its drones then stay on the ground.
        for point, depot in enumerate(self._planar.depots, len(self.stops)):
            if self._planar.no_fly and self.data.next_corner[point, point] == BLOCKED:
                zone = zone_round(self._planar, depot)
                raise InputError(f"depot {depot.id!r} is inside no-fly zone {zone!r}. {self._zone_advice()}")

    def _zone_advice(self) -> str:
        """A zone that is authorised is left out whole, so that comes last."""
        scenario = self.request.scenario
        flown_from = {kind.depot for kind in scenario.fleet}
        if scenario.geographic and any(d.elevation_m is None for d in scenario.depots if d.id in flown_from):
            return (
                "A zone of --no-fly whose floor is given above the sea applies from the ground until each "
                "depot has an `elevation_m`, so give that first. If it still applies, and you may fly in it, "
                "name it with --authorised"
            )
        return "If that is a zone of --no-fly in which you may fly, name it with --authorised"

    def _set_hopeless_orders_aside(self) -> None:
        """So that the search spends no time on an order that no sortie can serve."""
        orders = columns(self.data.orders)
        doubtful = orders.aboard == NONE
        doubtful[orders.order[[stop for sortie in self._warm_start for stop in sortie.orders]]] = False
        if self._committed.open:  # a drone in the air may be nearer than any at a depot
            doubtful &= orders.delivery_kg > 0
        numbers = np.flatnonzero(doubtful[: len(self.orders)])
        with self._workspace() as workspace:
            numbers = numbers[~servable_alone(self.data, numbers, workspace)]
        if len(numbers):
            orders.needs_company[:] = np.isin(orders.order, numbers)
            orders.hopeless[:] = np.isin(orders.order, numbers[~might_fit_with_others(self.data, numbers)])


def _stops_by_drone(sorties: Iterable[DraftSortie]) -> defaultdict[int, list[list[int]]]:
    found = defaultdict(list)
    for sortie in sorties:
        found[sortie.drone].append(sortie.orders)
    return found
