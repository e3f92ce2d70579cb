"""The legs of a sortie as places, with the corners that its `path` gives them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.model.orders import Order
from windswarm_shared.model.places import Depot
from windswarm_shared.model.plan import Fix, Waypoint

_Legs = dict[tuple[str | None, str | None], list[list[Point]]]


@dataclass(slots=True)
class Course:
    origin: Point
    target: Point
    written: list[Point] | None  # the points between them, if the path has this leg

    @property
    def corners(self) -> list[Point]:
        """Without the tops of the climb and the descent."""
        ends = self.origin, self.target
        return [point for point in self.written if point not in ends] if self.written else []

    def ends_at(self, fix: Fix) -> bool:
        return same_place(fix.xy, self.target)

    def arrival_among(self, fixes: list[Fix]) -> int:
        """Which of a leg's fixes is its arrival, or their number if none is. Later ones are at the stop."""
        arrival = len(fixes)
        while arrival and fixes[arrival - 1].down_s == 0 and self.ends_at(fixes[arrival - 1]):
            arrival -= 1
        return arrival

    def onward_from(self, flown: list[Point]) -> "Course":
        """The rest of it, after these points. A path that does not begin with them is out of date."""
        current = self.written is not None and self.written[: len(flown) - 1] == flown[1:]
        return Course(flown[-1], self.target, (self.written or [])[len(flown) - 1 :] if current else None)


def courses_of(depot: Depot, orders: Sequence[Order], path: list[Waypoint]) -> list[Course]:
    places = [depot.xy, *[order.xy for order in orders], depot.xy]
    if not path:
        return [Course(origin, target, None) for origin, target in pairwise(places)]
    written, names = _written_legs(path), [None, *[order.id for order in orders], None]
    courses = []
    for (origin, target), ends in zip(pairwise(places), pairwise(names), strict=True):
        alike = written.get(ends, [])  # Two shipments can have two legs between them.
        for points in alike:
            if same_place(points[0], origin) and same_place(points[-1], target):
                alike.remove(points)
                if (points[0], points[-1]) != (origin, target):
                    points = [origin if p == points[0] else target if p == points[-1] else p for p in points]
                courses.append(Course(origin, target, points[1:-1]))
                break
        else:
            courses.append(Course(origin, target, None))
    return courses


def _written_legs(path: list[Waypoint]) -> _Legs:
    """Cut a path at its stops. A leg is keyed by the orders at its ends, with None for the depot."""
    legs: _Legs = defaultdict(list)
    points, left = [(path[0].x, path[0].y)], path[0].order
    for waypoint in path[1:]:
        points.append((waypoint.x, waypoint.y))
        if (reached := waypoint.order) is not None:
            legs[left, reached].append(points)
            points, left = points[-1:], reached
    if len(points) > 1:
        legs[left, None].append(points)
    return legs
