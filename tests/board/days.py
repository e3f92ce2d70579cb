"""Small days for the board. They are manual, so that no test races a clock."""

from tests.builders import depot, drone_type, order, scenario
from tests.report.samples import at
from windswarm_shared.geo.projection import Projection

CENTRE = 52.5, 13.4


def timed(id, x, y, start_s, **fields):
    return order(id, x, y, earliest_s=start_s, latest_s=start_s + 60, max_early_s=0, **fields)


def village(*more, centre=None, **fields):
    """A drone flies to `first` until second 200. `second` is for later, and `anvil` is too heavy."""
    orders = [timed("first", 4000, 0, 200), timed("second", 0, 3000, 3000), *more]
    orders.append(order("anvil", -2000, -2000, delivery_kg=9))
    depots, fleet = [depot()], [drone_type(count=2)]
    if centre:
        plane = Projection(*centre)
        orders, depots = ([p | at(*plane.to_lat_lon(p["x"], p["y"])) for p in ps] for ps in (orders, depots))
    return scenario(*orders, **{"depots": depots, "fleet": fleet, "slices": {"count": 2}} | fields)


def report(drone, at_s, **fields):
    return {"id": f"{drone} at {at_s}", "type": "drone_report", "drone": drone, "at_s": at_s} | fields


def drone_of(day, name):
    return day.order(name).drone


def sortie_of(day, name):
    return next(sortie for sortie in day.plan().sorties if name in sortie.served)


def closure(id, x, y, half_m=200):
    """A square, so many metres from `CENTRE`."""
    corners = [(x + a * half_m, y + b * half_m) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    polygon = [Projection(*CENTRE).to_lat_lon(*corner)[::-1] for corner in corners]
    return {"id": f"close {id}", "type": "close_airspace", "zone": {"id": id, "polygon": polygon}}
