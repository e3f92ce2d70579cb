"""The uncommitted part of a request's plan, as rows. Orders may have changed since, so it is mended."""

from collections.abc import Sequence

from windswarm_shared.flight.commitments import Commitments
from windswarm_shared.kernels.data import FAR, NONE, Data
from windswarm_shared.kernels.tables import columns
from windswarm_shared.model.job import DraftSortie
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Stop
from windswarm_shared.planning.drafts import whole_shipments
from windswarm_shared.planning.stops import rows_by_stop


def number_sorties(
    data: Data, committed: Commitments, stops: Sequence[Order], drones: Sequence[str]
) -> list[DraftSortie]:
    """Each stop once, and only whole shipments."""
    rests = [(flying.sortie, flying.remaining) for flying in committed.open]
    free = sorted(committed.free, key=lambda sortie: sortie.launch_s)
    numbers, unused = {name: n for n, name in enumerate(drones)}, rows_by_stop(stops) if rests or free else {}
    numbered = []
    for index, (sortie, planned) in enumerate([*rests, *((sortie, sortie.stops) for sortie in free)]):
        known = {
            _row(data, unused.pop(stop.key), stop): _hold_s(stop) for stop in planned if stop.key in unused
        }
        rows = _without_half_shipments(data, list(known)) if data.rules.more_rows else list(known)
        if index < len(rests) or (rows and sortie.drone in numbers):
            drone, holds_s = numbers[sortie.drone], [known[row] for row in rows]
            numbered.append(DraftSortie(drone=drone, launch_s=sortie.launch_s, orders=rows, holds_s=holds_s))
    return numbered


def _row(data: Data, windows: list[int], stop: Stop) -> int:
    """The one in which it is planned, or else the nearest."""
    if len(windows) == 1:
        return windows[0]
    return min(
        windows,
        key=lambda row: max(data.orders[row].open_s - stop.start_s, stop.start_s - data.orders[row].close_s),
    )


def _without_half_shipments(data: Data, rows: list[int]) -> list[int]:
    table = columns(data.orders)
    orders, origins = table.order[rows].tolist(), table.origin[rows].tolist()
    whole = whole_shipments(zip(orders, table.collects[rows].tolist(), strict=True))
    return [
        row
        for row, order, origin in zip(rows, orders, origins, strict=True)
        if origin == NONE or order in whole
    ]


def _hold_s(stop: Stop) -> float:
    waits = stop.arrival_s is None or stop.start_s > stop.arrival_s + 1e-6
    return stop.start_s if waits else -FAR
