"""What befell the simulated fleet, whoever is to blame."""

import math
from collections.abc import Iterator
from itertools import combinations

from windswarm.rehearsal.aircraft import Move
from windswarm.rehearsal.findings import Finding, Incident
from windswarm.rehearsal.fleet import Trip
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.scenario import Scenario

# Less than these is rounding.
_SLIGHT_M, _SLIGHT_S, _SLIGHT_SHARE = 1, 1, 1e-6


def incidents(
    scenario: Scenario, trips: list[Trip], closed: list[tuple[Zone, float, float]]
) -> list[Finding]:
    """`scenario` is planar, with the orders as they ended. `closed` has each zone, from and until when."""
    found = [one for trip in trips for one in _of_battery(trip)]
    found += [*_of_orders(scenario, trips), *_of_zones(trips, closed)]
    if scenario.separation and scenario.separation.distance_m:
        found += _near_misses(trips, scenario.separation.distance_m)
    return sorted(found, key=lambda finding: finding.at_s)


def _finding(kind: Incident, trip: Trip, at_s: float, what: str, order: str | None = None) -> Finding:
    name, sortie = trip.aircraft.drone.name, trip.aircraft.sortie.id
    message = f"{name} on sortie {sortie} {what}"
    return Finding(kind=kind, at_s=at_s, drone=name, sortie=sortie, order=order, message=message)


def _of_battery(trip: Trip) -> Iterator[Finding]:
    aircraft, kind = trip.aircraft, trip.aircraft.drone.type
    share, away_m = aircraft.battery_wh / kind.battery_wh, math.dist(aircraft.xy, aircraft.drone.depot.xy)
    if aircraft.phase == "down" and share:
        yield _finding("crashed", trip, aircraft.now_s, f"crashed {away_m:,.0f} m from its depot")
    elif aircraft.phase == "down":
        yield _finding("ran_out", trip, aircraft.now_s, f"ran out of battery {away_m:,.0f} m from its depot")
    elif share < kind.reserve - _SLIGHT_SHARE:
        yield _finding(
            "reserve", trip, aircraft.now_s, f"landed with {share:.1%}, in its reserve of {kind.reserve:.0%}"
        )


def _of_orders(scenario: Scenario, trips: list[Trip]) -> Iterator[Finding]:
    orders, seen = {order.id: order for order in scenario.orders}, set()
    hand_overs = [(at_s, name, trip) for trip in trips for name, at_s in trip.handed_over.items()]
    for at_s, name, trip in sorted(hand_overs, key=lambda hand_over: hand_over[0]):
        order = orders.get(name)
        if name in seen:
            yield _finding("delivered_twice", trip, at_s, f"flew to {name!r}, which had been delivered", name)
        elif order and order.max_late_s is not None:
            over_s = at_s - order.service_s - order.due_s - order.max_late_s
            if over_s > _SLIGHT_S:
                yield _finding(
                    "hard_window", trip, at_s, f"served {name!r} {over_s:.0f} s past its limit", name
                )
        seen.add(name)


def _of_zones(trips: list[Trip], closed: list[tuple[Zone, float, float]]) -> Iterator[Finding]:
    """A drone that a closure finds inside has not entered it."""
    if not closed:
        return
    import shapely  # It is slow to import.

    for zone, from_s, until_s in closed:
        inside = shapely.make_valid(shapely.Polygon(zone.polygon, zone.holes)).buffer(-_SLIGHT_M)
        shapely.prepare(inside)
        for trip in trips:
            moves = [m for m in trip.aircraft.moves if from_s <= m.from_s < until_s and m.start != m.end]
            entries = (
                move
                for move in moves
                if inside.intersects(shapely.LineString([move.start, move.end]))
                and not inside.intersects(shapely.Point(move.start))
            )
            if entry := next(entries, None):
                yield _finding("zone", trip, entry.from_s, f"entered zone {zone.id!r}")


def _near_misses(trips: list[Trip], least_m: float) -> Iterator[Finding]:
    for one, other in combinations(trips, 2):
        if one.launch_s < other.aircraft.now_s and other.launch_s < one.aircraft.now_s:
            gap_m, at_s = min(_gaps(one.aircraft.moves, other.aircraft.moves), default=(math.inf, 0))
            if gap_m < least_m - _SLIGHT_M:
                yield _finding(
                    "near_miss", one, at_s, f"passed {gap_m:.0f} m from {other.aircraft.drone.name}"
                )


def _gaps(moves: list[Move], others: list[Move]) -> Iterator[tuple[float, float]]:
    """For each span in which both move evenly: how near they come, and when."""
    mine = theirs = 0
    while mine < len(moves) and theirs < len(others):
        one, other = moves[mine], others[theirs]
        from_s, until_s = max(one.from_s, other.from_s), min(one.until_s, other.until_s)
        if from_s < until_s - 1e-3:
            (x, y), (end_x, end_y) = (_apart(one, other, time_s) for time_s in (from_s, until_s))
            east, north = end_x - x, end_y - y
            share = min(max(-(x * east + y * north) / ((east**2 + north**2) or 1), 0), 1)
            yield math.hypot(x + share * east, y + share * north), from_s + share * (until_s - from_s)
        mine, theirs = (mine + 1, theirs) if one.until_s < other.until_s else (mine, theirs + 1)


def _apart(one: Move, other: Move, time_s: float) -> Point:
    def at(move: Move, axis: int) -> float:
        share = (time_s - move.from_s) / (move.until_s - move.from_s)
        return move.start[axis] + share * (move.end[axis] - move.start[axis])

    return at(one, 0) - at(other, 0), at(one, 1) - at(other, 1)
