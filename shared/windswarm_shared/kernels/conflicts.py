"""What a trajectory comes too close to, and how far it must shift in time to get past that.

A drone counts as present from launch to landing, so that none comes down on one that stands at a stop.
"""

from math import inf, sqrt

from windswarm_shared.kernels.data import EPSILON, NONE, Data, Mark
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.state import Workplan
from windswarm_shared.kernels.tables import Table
from windswarm_shared.kernels.trajectories import remember_trajectory

# Kept beyond what is asked, so that rounding never decides.
_SPARE_M = _SPARE_S = 1e-4
# One drone may launch as another lands, however that moment is rounded.
_SAME_S = 20 * EPSILON


@kernel
def blocked_shifts(data: Data, plan: Workplan, drone: int, count: int) -> tuple[float, float]:
    """A range of shifts, round 0, in which the trial trajectory is not clear. Empty if it is clear."""
    own, buffer_s = plan.scratch.trial_marks, data.rules.buffer_s + _SPARE_S
    from_s, until_s = own[0].time_s - buffer_s, own[count - 1].time_s + buffer_s
    low_s, high_s, others = inf, -inf, 0
    plan.scratch.counters.scans += 1
    for index in range(len(data.traffic)):
        trajectory, marks = data.traffic[index], data.traffic_marks
        if trajectory.drone != drone and marks[trajectory.first].time_s <= until_s:
            low_s, high_s = _meet(data, own, count, marks, trajectory.first, trajectory.marks, low_s, high_s)
            others = _list_span(
                plan, others, from_s, marks[trajectory.first], marks[trajectory.first + trajectory.marks - 1]
            )
    for other in range(len(data.drones)):
        slot = NONE if other == drone else plan.days[other].first
        while slot != NONE and plan.sorties[slot].launch_s <= until_s:
            sortie, marks = plan.sorties[slot], plan.scratch.marks
            if sortie.clear and sortie.landing_s >= from_s:
                remember_trajectory(data, plan, slot)
                first, last = sortie.first_mark, sortie.first_mark + sortie.marks - 1
                low_s, high_s = _meet(data, own, count, marks, first, sortie.marks, low_s, high_s)
                others = _list_span(plan, others, from_s, marks[first], marks[last])
            slot = sortie.next
    if others >= data.rules.max_airborne:
        return _crowded(data, plan, others, own[0].time_s, own[count - 1].time_s - _SAME_S, low_s, high_s)
    return low_s, high_s


@kernel
def _list_span(plan: Workplan, others: int, from_s: float, launch: Mark, landing: Mark) -> int:
    span = plan.scratch.others[others]
    span.from_s, span.until_s = launch.time_s, landing.time_s - _SAME_S
    return others + (landing.time_s >= from_s)


@kernel
def _crowded(
    data: Data, plan: Workplan, others: int, launch_s: float, landing_s: float, low_s: float, high_s: float
) -> tuple[float, float]:
    """Widen the range to get past each stretch in which the others alone are as many as may fly."""
    spans = plan.scratch.others
    for index in range(others):
        moment_s = max(spans[index].from_s, launch_s)
        airborne, from_s, until_s = 0, -inf, inf
        for other in range(others if moment_s < landing_s else 0):
            if spans[other].from_s <= moment_s < spans[other].until_s:
                airborne += 1
                from_s, until_s = max(from_s, spans[other].from_s), min(until_s, spans[other].until_s)
        if airborne >= data.rules.max_airborne:
            low_s, high_s = min(low_s, from_s - landing_s), max(high_s, until_s - launch_s)
    return low_s, high_s


@kernel
def _meet(
    data: Data,
    own: Table[Mark],
    count: int,
    marks: Table[Mark],
    first: int,
    length: int,
    low_s: float,
    high_s: float,
) -> tuple[float, float]:
    """Widen the range by each pair of moves, one from each trajectory, that is too close."""
    if data.rules.separation_m == 0:
        return low_s, high_s
    reach_m, buffer_s = data.rules.separation_m + _SPARE_M, data.rules.buffer_s + _SPARE_S
    last = first + length - 1
    for index in range(count - 1):
        a, b = own[index], own[index + 1]
        while first < last and marks[first + 1].time_s < a.time_s - buffer_s:
            first += 1
        for other in range(first, last):
            c, d = marks[other], marks[other + 1]
            if c.time_s > b.time_s + buffer_s:
                break
            if _gap_m(a.x, b.x, c.x, d.x) < reach_m and _gap_m(a.y, b.y, c.y, d.y) < reach_m:
                least_s, most_s = _leads_s(a, b, c, d, reach_m)
                if least_s - buffer_s <= 0 <= most_s + buffer_s:
                    low_s, high_s = min(low_s, least_s - buffer_s), max(high_s, most_s + buffer_s)
    return low_s, high_s


@kernel
def _gap_m(a: float, b: float, c: float, d: float) -> float:
    return max(min(a, b) - max(c, d), min(c, d) - max(a, b))


@kernel
def _leads_s(a: Mark, b: Mark, c: Mark, d: Mark, reach_m: float) -> tuple[float, float]:
    """Of all points on a-b and on c-d within `reach_m` of each other: how much later the second is passed.

    In shares s and u of the two moves, those points are an ellipse cut by a square. The lead is linear in
    them, so it is least and most on a side, or where a line of equal lead touches the ellipse.
    """
    own_s, other_s, lead_s = b.time_s - a.time_s, d.time_s - c.time_s, c.time_s - a.time_s
    least_s, most_s = inf, -inf
    for side in range(4):
        end = side & 1
        mine = side < 2  # whether a-b is the one that is held at its `end`
        held = (b if end else a) if mine else (d if end else c)
        low, high = _shares_near(held, c if mine else a, d if mine else b, reach_m)
        if low <= high:
            for share in (low, high):
                lead = lead_s + (other_s * share - own_s * end if mine else other_s * end - own_s * share)
                least_s, most_s = min(least_s, lead), max(most_s, lead)

    own_x, own_y, other_x, other_y = b.x - a.x, b.y - a.y, d.x - c.x, d.y - c.y
    turn = own_x * other_y - own_y * other_x
    slope_x, slope_y = other_s * own_y - own_s * other_y, own_s * other_x - other_s * own_x
    slope = sqrt(slope_x * slope_x + slope_y * slope_y)
    for sign in (-reach_m, reach_m):
        if turn != 0 and slope > 0:
            x, y = sign * slope_x / slope - (a.x - c.x), sign * slope_y / slope - (a.y - c.y)
            s, u = (x * other_y - y * other_x) / turn, (x * own_y - y * own_x) / turn
            if 0 <= s <= 1 and 0 <= u <= 1:
                lead = lead_s + other_s * u - own_s * s
                least_s, most_s = min(least_s, lead), max(most_s, lead)
    return least_s, most_s


@kernel
def _shares_near(point: Mark, start: Mark, end: Mark, reach_m: float) -> tuple[float, float]:
    """The part of a move that is within `reach_m` of a point. None if the first is past the second."""
    x, y, off_x, off_y = end.x - start.x, end.y - start.y, point.x - start.x, point.y - start.y
    square = x * x + y * y
    if square < _SPARE_M**4:
        return (0.0, 1.0) if off_x * off_x + off_y * off_y < reach_m * reach_m else (1.0, 0.0)
    along, room = x * off_x + y * off_y, square * reach_m * reach_m - (x * off_y - y * off_x) ** 2
    if room <= 0:
        return 1.0, 0.0
    return max((along - sqrt(room)) / square, 0.0), min((along + sqrt(room)) / square, 1.0)
