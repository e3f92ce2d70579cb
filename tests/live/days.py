"""The small day that the tests of live days share."""

from itertools import product

from tests.builders import depot, drone_type, order, scenario
from windswarm_shared.check.day import check_day

# Drones, depots, and whether they must keep apart.
IDLE_FLEETS = list(product(range(1, 13), (1, 2, 3), (False, True)))


def idle_day(drones, depots=1, separation=False):
    """No orders. The drones are dealt out among the depots, so some of those may have none."""
    return scenario(
        depots=[depot(f"hub{n}", x=2000 * n, turnaround_s=120) for n in range(depots)],
        fleet=[
            drone_type(f"quad{n}", depot=f"hub{n}", count=len(range(n, drones, depots)))
            for n in range(depots)
        ],
        separation={"distance_m": 50, "buffer_s": 20} if separation else None,
        slices={"count": 10, "respond": "at_once"},
    )


def town(**fields):
    orders = order("a", 1000, latest_s=100), order("b", 2000, release_s=2500, latest_s=2700, max_late_s=900)
    return scenario(
        *orders,
        **{"depots": [depot(close_s=4000)], "fleet": [drone_type(count=2)], "slices": {"count": 4}} | fields,
    )


def faults(day):
    return check_day(day.scenario, day.log()).violations


def full_day():
    """Its one drone has no time for `URGENT`, unless `paper` gives way."""
    paper = order("paper", 4000, earliest_s=1200, latest_s=1200, max_early_s=0, max_late_s=0)
    return scenario(paper, slices={"count": 2, "respond": "at_once"})


URGENT = order("blood", -4000, earliest_s=1200, latest_s=1260, max_early_s=0, max_late_s=0, priority=1)
