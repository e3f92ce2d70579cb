"""Between drafts, which travel as JSON, and packed plans. Every index is checked: kernels trust them."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import columns
from windswarm_shared.model.job import DraftSortie
from windswarm_shared.planning.workspace import new_packed


def to_packed(data: Data, sorties: Sequence[DraftSortie]) -> Packed:
    """A drone in the air continues with the first sortie that is given for it. Costs are not filled in."""
    drones = columns(data.drones)
    vehicle_of, airborne_vehicle_of = drones.vehicle.tolist(), drones.airborne_vehicle.tolist()
    orders = [order for sortie in sorties for order in sortie.orders]
    if len(set(orders)) < len(orders) or not all(0 <= order < len(data.orders) for order in orders):
        raise InvalidDraftError("an order is unknown, or is served twice")
    if data.rules.more_rows:
        _require_whole_orders(data, sorties)

    vehicles, launches_s = [], []
    for sortie in sorties:
        if not 0 <= sortie.drone < len(vehicle_of) or len(sortie.holds_s) != len(sortie.orders):
            raise InvalidDraftError("a sortie has an unknown drone, or not one hold for each order")
        airborne, airborne_vehicle_of[sortie.drone] = airborne_vehicle_of[sortie.drone], NONE
        if airborne == NONE and not sortie.orders:
            raise InvalidDraftError("a sortie has no stops")
        vehicles.append(vehicle_of[sortie.drone] if airborne == NONE else airborne)
        launches_s.append(sortie.launch_s if airborne == NONE else data.vehicles[airborne].open_s)
    if any(vehicle != NONE for vehicle in airborne_vehicle_of):
        raise InvalidDraftError("a drone in the air has no way home")

    packed = new_packed(data)
    packed.totals.sorties, packed.totals.stops = len(sorties), len(orders)
    rows, stops, count = columns(packed.sorties), columns(packed.stops), len(sorties)
    sizes = [len(sortie.orders) for sortie in sorties]
    rows.drone[:count], rows.vehicle[:count] = [sortie.drone for sortie in sorties], vehicles
    rows.launch_s[:count], rows.stops[:count] = launches_s, sizes
    rows.first[:count] = list(accumulate(sizes, initial=0))[:-1]
    stops.order[: len(orders)] = orders
    stops.hold_s[: len(orders)] = [hold_s for sortie in sorties for hold_s in sortie.holds_s]
    return packed


def _require_whole_orders(data: Data, sorties: Sequence[DraftSortie]) -> None:
    rows = columns(data.orders)
    order_of, origin_of, collects = rows.order.tolist(), rows.origin.tolist(), rows.collects.tolist()
    stops = [(order_of[row], collects[row]) for sortie in sorties for row in sortie.orders]
    if len(set(stops)) < len(stops):
        raise InvalidDraftError("an order is served twice, in different windows")
    for sortie in sorties:
        shipped = [(order_of[row], collects[row]) for row in sortie.orders if origin_of[row] != NONE]
        if 2 * len(whole_shipments(shipped)) < len(shipped):
            raise InvalidDraftError("a shipment is not collected and then handed over by one sortie")


def whole_shipments(stops: Iterable[tuple[int, bool]]) -> set[int]:
    """The orders that a sortie collects and later hands over. A stop is an order, and whether it collects."""
    collected, whole = set(), set()
    for order, collects in stops:
        if collects:
            collected.add(order)
        elif order in collected:
            whole.add(order)
    return whole


def from_packed(packed: Packed) -> list[DraftSortie]:
    rows, stops = columns(packed.sorties), columns(packed.stops)
    fields = [
        c[: packed.totals.sorties].tolist() for c in (rows.drone, rows.launch_s, rows.first, rows.stops)
    ]
    orders, holds_s = stops.order.tolist(), stops.hold_s.tolist()
    return [
        DraftSortie(
            drone=drone,
            launch_s=launch_s,
            orders=orders[first : first + size],
            holds_s=holds_s[first : first + size],
        )
        for drone, launch_s, first, size in zip(*fields, strict=True)
    ]
