"""Which orders are worth serving together."""

from math import inf

from windswarm_shared.kernels.data import Data
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.legs import straight_m
from windswarm_shared.kernels.tables import Table


@entry
def find_neighbours(
    data: Data,
    eastward: Table[int],
    neighbours: Table[int],
    gaps: Table[float],
    speed_mps: float,
    wait_weight: float,
    flight_per_s: float,
) -> None:
    """Fill each order's row, nearest first. `eastward` lists them from west to east; `gaps` is scratch."""
    count = len(gaps)
    for place in range(len(eastward)):
        order, size = eastward[place], 1
        neighbours[order, 0], gaps[0], reach_m = order, -1.0, inf
        for distance in range(1, len(eastward)):
            in_reach = False
            for other_place in (place - distance, place + distance):
                other = eastward[min(max(other_place, 0), len(eastward) - 1)]
                east_m = data.points[other].x - data.points[order].x
                if not 0 <= other_place < len(eastward) or abs(east_m) >= reach_m:
                    continue
                in_reach, north_m = True, data.points[other].y - data.points[order].y
                if east_m**2 + north_m**2 >= reach_m**2:
                    continue
                flight_s = straight_m(data, order, other) / speed_mps
                gap = flight_s + min(
                    _clash_s(data, order, other, flight_s, wait_weight),
                    _clash_s(data, other, order, flight_s, wait_weight),
                )
                if data.rules.prices_waiting:
                    gap += _kept_waiting_s(data, order, other, flight_per_s)
                if size == count and gap >= gaps[count - 1]:
                    continue
                rank, size = min(size, count - 1), min(size + 1, count)
                while gaps[rank - 1] > gap:
                    neighbours[order, rank], gaps[rank] = neighbours[order, rank - 1], gaps[rank - 1]
                    rank -= 1
                neighbours[order, rank], gaps[rank] = other, gap
                reach_m = gaps[count - 1] * speed_mps if size == count else inf
            if not in_reach:
                break


@kernel
def _kept_waiting_s(data: Data, first: int, second: int, flight_per_s: float) -> float:
    """What it costs that one waits until the other is wanted too, in seconds of flight."""
    one, other, open_s = data.orders[first], data.orders[second], data.vehicles[0].open_s
    apart_s = max(other.waits_from_s, open_s) - max(one.waits_from_s, open_s)
    per_s = one.wait_per_s if apart_s > 0 else other.wait_per_s
    return abs(apart_s) * min(per_s / flight_per_s, 1.0)


@kernel
def _clash_s(data: Data, first: int, second: int, flight_s: float, wait_weight: float) -> float:
    """The least waiting and lateness in serving one right after the other (Vidal et al. 2013)."""
    before, after = data.orders[first], data.orders[second]
    between_s = before.service_s + flight_s
    wait_s = after.earliest_s - before.latest_s - between_s
    release_s = max(before.release_s, after.release_s)
    late_s = max(max(before.earliest_s, release_s) + between_s - after.latest_s, release_s - before.latest_s)
    return wait_weight * max(wait_s, 0.0) + max(late_s, 0.0)
