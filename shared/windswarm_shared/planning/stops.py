"""The rows of `Data.orders`: one for each window of each stop that is still to be planned."""

from collections.abc import Container, Sequence
from itertools import chain, pairwise
from math import inf
from operator import attrgetter

import numpy as np

from windswarm_shared.flight.commitments import Commitments
from windswarm_shared.kernels import data as rows
from windswarm_shared.kernels.data import FAR, NONE
from windswarm_shared.kernels.tables import Table, columns, table
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Order
from windswarm_shared.model.parts import Costs
from windswarm_shared.planning.haste import price_waiting
from windswarm_shared.planning.levels import levels_of

OrderTable = Table[rows.Order]
# What holds for a whole order, and so for each of its rows.
_OF_THE_ORDER = ("release_s", "depot", "aboard", "needs", "level")


def list_stops(orders: Sequence[Order], costs: Costs, aboard: Container[str]) -> list[Order]:
    """The orders, then the origins that are still to visit, then further windows. Each has one window."""
    if not any(order.origin or order.windows for order in orders):
        return list(orders)
    stops = [order.replace(origin=None) if order.id in aboard else order for order in orders]
    stops += [order.collection for order in stops if order.origin]
    choices = [_one_for_each_window(stop, costs) for stop in stops]
    return [choice[0] for choice in choices] + [stop for choice in choices for stop in choice[1:]]


def _one_for_each_window(stop: Order, costs: Costs) -> list[Order]:
    """Each is limited to the times at which its window is the cheapest, so it costs what the checker says."""
    if not stop.windows:
        return [stop]
    spans = _merged(stop.windows_s)
    most_early_s, most_late_s = (inf if s is None else s for s in (stop.max_early_s, stop.max_late_s))
    both_per_s = costs.early_per_s + costs.late_per_s
    late_share = costs.early_per_s / both_per_s if both_per_s else 0.5
    early_s, late_s = [most_early_s], []
    for (_, latest_s), (earliest_s, _) in pairwise(spans):
        gap_s = earliest_s - latest_s
        late_s.append(min(most_late_s, max(late_share * gap_s, gap_s - most_early_s)))
        early_s.append(min(most_early_s, gap_s - late_s[-1]))
    names = ("earliest_s", "latest_s", "max_early_s", "max_late_s")
    return [
        stop.replace(
            windows=[], **{n: None if abs(s) == inf else s for n, s in zip(names, times_s, strict=True)}
        )
        for times_s in zip(*zip(*spans, strict=True), early_s, [*late_s, most_late_s], strict=True)
    ]


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for from_s, until_s in sorted(spans):
        if merged and from_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], until_s)
        else:
            merged.append((from_s, until_s))
    return merged


def needs_of(stops: Sequence[Order]) -> list[frozenset[str]]:
    """Each different set of needs, in the order of the rows of `Data.equipped`."""
    return list(dict.fromkeys([frozenset[str](), *(frozenset(stop.needs) for stop in stops if stop.needs)]))


def order_table(request: PlanRequest, committed: Commitments, stops: Sequence[Order]) -> OrderTable:
    def column(name: str, missing: float = 0) -> list[float]:
        return [missing if value is None else value for value in map(attrgetter(name), stops)]

    scenario, order_rows = request.scenario, table(rows.Order, len(stops))
    result = columns(order_rows)
    result.delivery_kg[:], result.pickup_kg[:] = column("delivery_kg"), column("pickup_kg")
    result.service_s[:], result.release_s[:] = column("service_s"), column("release_s", -FAR)
    earliest_s, latest_s = np.array(column("earliest_s", -FAR)), np.array(column("latest_s", FAR))
    result.open_s[:] = np.maximum(earliest_s - column("max_early_s", 2 * FAR), -FAR)
    result.close_s[:] = np.minimum(latest_s + column("max_late_s", 2 * FAR), FAR)
    # What costs nothing is no window.
    result.earliest_s[:] = earliest_s if scenario.costs.early_per_s else result.open_s
    result.latest_s[:] = latest_s if scenario.costs.late_per_s else result.close_s

    depots = {depot.id: number for number, depot in enumerate(scenario.depots)}
    result.depot[:] = [NONE if stop.depot is None else depots[stop.depot] for stop in stops]
    needs = {words: number for number, words in enumerate(needs_of(stops))}
    result.needs[:] = [needs[frozenset(stop.needs)] if stop.needs else 0 for stop in stops]
    carriers = {
        order: len(scenario.fleet) + number
        for number, flying in enumerate(committed.open)
        for order in flying.aboard
    }
    result.aboard[:] = [carriers.get(stop.id, NONE) for stop in stops]
    orders = stops[: len({stop.id for stop in stops})]
    result.level[: len(orders)] = levels_of(orders, set(request.optional), carriers)
    _recall_plan(request, order_rows, stops)
    result.hold_until_s[np.array(column("priority")) > 0] = -FAR
    price_waiting(request, order_rows, stops)
    result.order[:] = result.next_window[:] = np.arange(len(stops))
    result.origin[:] = NONE
    if len(orders) < len(stops):
        _join_rows(order_rows, stops)
    return order_rows


def _join_rows(order_rows: OrderTable, stops: Sequence[Order]) -> None:
    result, rings = columns(order_rows), rows_by_stop(stops)
    following = [row for ring in rings.values() for row in (*ring[1:], ring[0])]
    result.next_window[list(chain(*rings.values()))] = following
    result.order[:] = [rings[stop.id, None][0] for stop in stops]
    result.origin[:] = [rings.get((stop.id, "collect"), [NONE])[0] for stop in stops]
    result.collects[:] = [bool(stop.action) for stop in stops]
    for name in _OF_THE_ORDER:
        getattr(result, name)[:] = getattr(result, name)[result.order]
    shipped = result.origin != NONE
    result.pickup_kg[shipped] -= result.delivery_kg[shipped]
    result.delivery_kg[shipped] = 0


def rows_by_stop(stops: Sequence[Order]) -> dict[tuple[str, str | None], list[int]]:
    """By `Stop.key`, in the order of their windows."""
    found: dict[tuple[str, str | None], list[int]] = {}
    for row, stop in enumerate(stops):
        found.setdefault((stop.id, stop.action), []).append(row)
    return found


def _recall_plan(request: PlanRequest, order_rows: OrderTable, stops: Sequence[Order]) -> None:
    """Where each order is in the plan so far, so that a replan never holds it back for longer.

    One that is not yet promised is free to go anywhere.
    """
    result = columns(order_rows)
    result.hold_until_s[:], result.planned_drone[:], result.planned_sortie[:] = FAR, NONE, NONE
    drones = {drone.name: number for number, drone in enumerate(request.scenario.drones())}
    optional = set(request.optional)
    planned = {
        order: (sortie.launch_s, drones.get(sortie.drone, NONE), number)
        for number, sortie in enumerate(request.sorties)
        for order in sortie.served
        if order not in optional
    }
    if numbers := [n for n, stop in enumerate(stops) if stop.id in planned and not stop.action]:
        fields = zip(*(planned[stops[number].id] for number in numbers), strict=True)
        result.hold_until_s[numbers], result.planned_drone[numbers], result.planned_sortie[numbers] = fields
