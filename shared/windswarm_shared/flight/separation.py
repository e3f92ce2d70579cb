"""How close drones come to each other. Exact: within a segment, a drone moves evenly along a line."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.flight.segments import Segment, since
from windswarm_shared.limits import TOLERANCE

Floats = NDArray[np.float64]

# Closer than this is worth telling, whatever the scenario asks for.
NEAR_M = 50
_PAIRS_AT_ONCE = 50_000


class Pass(NamedTuple):
    """The closest that two sorties come, and when the first is there."""

    distance_m: float
    time_s: float
    first: Flight
    second: Flight


def off_the_ground(flight: Flight) -> list[Segment]:
    return [one for one in flight.segments if one.airborne and one.end.time_s > one.start.time_s]


def planned_moves(model: FlightModel, flight: Flight) -> list[Segment]:
    """A track is only a sample of the way that was flown, so it counts no further back than `buffer_s`."""
    if not flight.sortie.track:
        return off_the_ground(flight)
    buffer_s = model.scenario.separation.buffer_s if model.scenario.separation else 0
    return since(off_the_ground(flight), flight.sortie.known_s - buffer_s)


def close_passes(
    model: FlightModel,
    flights: Sequence[Flight],
    within_m: float,
    buffer_s: float = 0,
    moves_of: Callable[[FlightModel, Flight], list[Segment]] = planned_moves,
) -> list[Pass]:
    """Each pair of drones' sorties that come nearer than `within_m`, at moments up to `buffer_s` apart.

    The closest comes first.
    """
    drones = {name: number for number, name in enumerate(model.drones)}
    rows = sorted(
        (one.start.time_s, *one.start.xy, one.end.time_s, *one.end.xy, number, drones[flight.drone.name])
        for number, flight in enumerate(flights)
        for one in moves_of(model, flight)
    )
    moves = np.ascontiguousarray(np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, 8).T)
    least: dict[tuple[int, int], tuple[float, float]] = {}
    for first, second in _candidates(moves, within_m, buffer_s):
        distances_m, times_s = closest(moves[:6, first], moves[:6, second], buffer_s)
        ones, others = np.sort([moves[6, first], moves[6, second]], axis=0).astype(int)
        close = distances_m < within_m
        pairs = zip(ones[close].tolist(), others[close].tolist(), strict=True)
        for pair, found in zip(
            pairs, zip(distances_m[close].tolist(), times_s[close].tolist(), strict=True), strict=True
        ):
            least[pair] = min(found, least.get(pair, found))
    ranked = sorted(least.items(), key=lambda item: item[1])
    return [Pass(*found, flights[one], flights[other]) for (one, other), found in ranked]


def near_passes(model: FlightModel, flights: Sequence[Flight]) -> list[Pass]:
    """The pairs that are near at one moment, closest first. If there is none, the closest pair, if any."""
    within_m = float(NEAR_M)
    while not (passes := close_passes(model, flights, within_m)) and within_m < math.inf:
        within_m = 10 * within_m if within_m < 100 * NEAR_M else math.inf
    return passes if within_m == NEAR_M else passes[:1]


def crowds(model: FlightModel, flights: Sequence[Flight], most: int) -> Iterator[tuple[float, list[Flight]]]:
    """Each moment at which a drone leaves the ground to make more than `most`, and who is in the air then."""
    events = []
    for number, flight in enumerate(flights):
        spans: list[list[float]] = []
        for segment in planned_moves(model, flight):
            if spans and segment.start.time_s <= spans[-1][1] + TOLERANCE:
                spans[-1][1] = segment.end.time_s
            else:
                spans.append([segment.start.time_s, segment.end.time_s])
        events += [(from_s, True, number) for from_s, until_s in spans if until_s - from_s > 2 * TOLERANCE]
        events += [(until_s - TOLERANCE, False, number) for _, until_s in spans]
    airborne: set[int] = set()
    for time_s, rises, number in sorted(events):
        (airborne.add if rises else airborne.discard)(number)
        if rises and len(airborne) > most:
            yield time_s, [flights[number] for number in sorted(airborne)]


def _candidates(moves: Floats, within_m: float, buffer_s: float) -> Iterator[tuple[NDArray[np.int_], ...]]:
    """Batches of pairs of different drones' moves that are near in time, and may be near in space."""
    from_s, until_s, drone = moves[0], moves[3], moves[7]
    velocity = (moves[4:6] - moves[1:3]) / (until_s - from_s)
    reach_m = within_m + buffer_s * np.hypot(*velocity) + 1
    counts = np.searchsorted(from_s, until_s + buffer_s, side="right") - np.arange(len(from_s)) - 1
    for batch in np.array_split(np.arange(len(from_s)), 1 + counts.sum() // _PAIRS_AT_ONCE):
        first = np.repeat(batch, counts[batch])
        second = (
            first
            + 1
            + np.arange(len(first))
            - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        )
        # From when the second begins, each on its line. Allowing for the buffer, none comes nearer than this.
        lead_s = from_s[second] - from_s[first]
        apart = [moves[1 + n][first] + velocity[n][first] * lead_s - moves[1 + n][second] for n in (0, 1)]
        motion = [velocity[n][first] - velocity[n][second] for n in (0, 1)]
        square = np.maximum(motion[0] ** 2 + motion[1] ** 2, 1e-18)
        last_s = np.minimum(until_s[first], until_s[second] + buffer_s) - from_s[second]
        after_s = np.clip(-(apart[0] * motion[0] + apart[1] * motion[1]) / square, -buffer_s, last_s)
        least = (apart[0] + motion[0] * after_s) ** 2 + (apart[1] + motion[1] * after_s) ** 2
        near = np.flatnonzero(least < reach_m[second] ** 2)
        near = near[drone[first[near]] != drone[second[near]]]
        yield first[near], second[near]


def closest(one: Floats, other: Floats, buffer_s: float) -> tuple[Floats, Floats]:
    """The least distance between two moves, `s` into one and `u` into the other, and when the first is there.

    The allowed `s` and `u` form a hexagon. The distance is least on a side of it, or where the lines cross.
    """
    (span_s, other_span_s), lead_s = (move[3] - move[0] for move in (one, other)), other[0] - one[0]
    velocity, other_velocity = (one[4:6] - one[1:3]) / span_s, (other[4:6] - other[1:3]) / other_span_s
    apart = one[1:3] - other[1:3]
    soonest_s, latest_s = lead_s - buffer_s, lead_s + buffer_s  # the bounds on s - u

    def nearest(offset: Floats, motion: Floats, low: Floats, high: Floats) -> Floats:
        square = (motion**2).sum(axis=0)
        return np.clip(-(offset * motion).sum(axis=0) / np.where(square > 0, square, 1), low, high)

    points, zero = [], np.zeros_like(span_s)
    for s in (zero, span_s):
        bounds = np.maximum(s - latest_s, 0), np.minimum(s - soonest_s, other_span_s)
        points.append((s, nearest(apart + velocity * s, -other_velocity, *bounds)))
    for u in (zero, other_span_s):
        bounds = np.maximum(u + soonest_s, 0), np.minimum(u + latest_s, span_s)
        points.append((nearest(apart - other_velocity * u, velocity, *bounds), u))
    for gap_s in (soonest_s, latest_s):
        bounds = np.maximum(gap_s, 0), np.minimum(other_span_s + gap_s, span_s)
        s = nearest(apart + other_velocity * gap_s, velocity - other_velocity, *bounds)
        points.append((s, s - gap_s))
    turn = _cross(velocity, other_velocity)
    s, u = (_cross(line, apart) / np.where(turn != 0, turn, np.nan) for line in (other_velocity, velocity))
    s, u = np.array([*points, (s, u)]).transpose(1, 0, 2)

    slack = 1e-9
    allowed = (s >= -slack) & (s <= span_s + slack) & (u >= -slack) & (u <= other_span_s + slack)
    allowed &= (s - u >= soonest_s - slack) & (s - u <= latest_s + slack)
    offsets = [apart[axis] + velocity[axis] * s - other_velocity[axis] * u for axis in (0, 1)]
    distances_m = np.where(allowed, np.hypot(*offsets), np.inf)
    best = distances_m.argmin(axis=0), np.arange(len(span_s))
    return distances_m[best], one[0] + s[best]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[0] * b[1] - a[1] * b[0]
