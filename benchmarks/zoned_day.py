"""Adds random no-fly zones to a day, for measuring what detours cost the search."""

import numpy as np
import shapely

from windswarm_shared.geo.outlines import MIN_GAP_M
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.scenario import Scenario

MAX_TRIES_FOR_EACH_ZONE = 1_000


def with_zones(
    scenario: Scenario, count: int = 50, corners: int = 20, margin_m: float = 0, seed: int = 0
) -> Scenario:
    """A planar scenario with concave zones that cover no order or depot, and wall none in.

    Each zone is as large as the gap that it fills, and keeps apart from the other zones.
    """
    random = np.random.default_rng(seed)
    announced = [event.order for event in scenario.events if isinstance(event, NewOrder)]
    places = np.array([place.xy for place in (*scenario.depots, *scenario.orders, *announced)])
    taken = shapely.multipoints(places)
    low, high = places.min(axis=0), places.max(axis=0)
    largest_m = np.hypot(*(high - low)) / (4 * np.sqrt(count))
    zones: list[Zone] = []
    for _ in range(count * MAX_TRIES_FOR_EACH_ZONE):
        centre = random.uniform(low, high)
        radius_m = min(largest_m, taken.distance(shapely.Point(centre)) - 1.1 * margin_m - 2 * MIN_GAP_M)
        if radius_m < largest_m / 4:
            continue
        angles = (np.arange(corners) + random.uniform(0, 0.4, corners)) * 2 * np.pi / corners
        radii_m = radius_m * random.uniform(0.6, 1, corners)
        ring = centre + radii_m[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        zones.append(Zone(id=f"zone-{len(zones) + 1}", polygon=ring.tolist(), margin_m=margin_m))
        if len(zones) == count:
            return scenario.replace(no_fly=zones)
        taken = shapely.GeometryCollection([taken, shapely.Polygon(ring).buffer(margin_m)])
    raise ValueError(f"only {len(zones)} of {count} zones fit between the orders")
