"""An autopilot nearly stops between two waypoints that are close together."""

import json
from itertools import pairwise

import pytest
import shapely

from tests.builders import order, wind
from tests.geo.shapes import box
from tests.missions.days import EAST, HOME, PARK, at, real_day, without_waits
from tests.readers.starter import quiet
from windswarm_shared.geo.outlines import bare_shape
from windswarm_shared.geo.projection import Projection, to_planar

pytestmark = [quiet, pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])]


def paths(folder, autopilot, **fields):
    """The planned one and the mission's, in metres."""
    result = without_waits(real_day(orders=[order("east", **at(*EAST))], **fields))
    items = json.loads(result.write_missions(folder, autopilot=autopilot)[0].read_text())["mission"]["items"]
    planned = [(point.lat, point.lon) for point in result.sorties[0].path]
    written = [item["params"][4:6] for item in items if "Altitude" in item]
    plane = Projection(*HOME)
    lines = (shapely.LineString([plane.to_xy(*place) for place in places]) for places in (planned, written))
    return *map(shapely.remove_repeated_points, lines), to_planar(result.scenario).no_fly


def shortest_m(path):
    return min(shapely.LineString(pair).length for pair in pairwise(path.coords))


def test_a_rounded_corner_becomes_one_waypoint_just_outside_it(tmp_path, autopilot):
    planned, written, (park,) = paths(tmp_path, autopilot)
    assert shortest_m(planned) < 15 and shortest_m(written) > 100
    assert planned.buffer(5).covers(written) and written.distance(bare_shape(park)) > 29.99


def test_a_corner_does_not_swing_out_into_another_zone(tmp_path, autopilot):
    planned, written, _ = paths(tmp_path, autopilot)
    tip = max(shapely.points(written.coords), key=planned.distance)
    inside, outside = shapely.get_coordinates(shapely.shortest_line(planned, tip))
    lat, lon = Projection(*HOME).to_lat_lon(*outside + 2.95 * (outside - inside) / planned.distance(tip))
    post = {"id": "post", "polygon": box(lon - 1e-6, lat - 1e-6, lon + 1e-6, lat), "margin_m": 3}
    still_planned, written, zones = paths(tmp_path, autopilot, no_fly=[PARK, post])
    assert still_planned.equals_exact(planned, 1e-3) and written.distance(bare_shape(zones[1])) > 2.99


def test_a_change_of_wind_next_to_a_stop_gets_no_waypoint(tmp_path, autopilot):
    _, steady, _ = paths(tmp_path, autopilot, no_fly=[], wind=[wind(5, 90)])
    _, changing, _ = paths(tmp_path, autopilot, no_fly=[], wind=[wind(3, 90), wind(5, 90, from_s=33)])
    assert len(changing.coords) == len(steady.coords)
