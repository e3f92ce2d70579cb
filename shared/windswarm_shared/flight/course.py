"""The legs of a sortie as places, with the corners that its `path` gives them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from windswarm_shared.geo.plane import Point, same_place
from windswarm_shared.model.orders import Order
from windswarm_shared.model.places import Depot
from windswarm_shared.model.plan import Fix, Waypoint


class Course(NamedTuple):
    origin: Point
    target: Point
    written: list[Point] | None  # the points between them, if the path has this leg

    @property
    def corners(self) -> list[Point] | None:
        """Without the tops of the climb and the descent."""
        return self.written and [point for point in self.written if point not in (self.origin, self.target)]

    def ends_at(self, fix: Fix) -> bool:
        return same_place(fix.xy, self.target)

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
                between = [
                    origin if p == points[0] else target if p == points[-1] else p for p in points[1:-1]
                ]
                courses.append(Course(origin, target, between))
                break
        else:
            courses.append(Course(origin, target, None))
    return courses


def _written_legs(path: list[Waypoint]) -> dict[tuple[str | None, str | None], list[list[Point]]]:
    """Cut a path at its stops. A leg is keyed by the orders at its ends, with None for the depot."""
    points = [(waypoint.x, waypoint.y) for waypoint in path]
    ends = [i for i, waypoint in enumerate(path) if waypoint.order is not None or i in (0, len(path) - 1)]
    legs = defaultdict(list)
    for a, b in pairwise(ends):
        legs[path[a].order, path[b].order].append(points[a : b + 1])
    return legs
