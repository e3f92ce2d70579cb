import json
import random
from math import cos, sin, tau
from typing import get_args

import pytest
import shapely
from pymavlink import mavwp
from shapely.affinity import scale

from tests.builders import order
from tests.geo.shapes import box
from tests.missions.days import EAST, PARK, at, index, real_day, without_waits
from tests.readers.starter import notes
from windswarm import InputWarning
from windswarm.missions.autopilots import WayHome
from windswarm.missions.fences import Fencer
from windswarm.writers.flown import Flown
from windswarm_shared.geo.zones import FENCED_M


def blob(name, lon, lat, size, corners, rng=None):
    radii = [size * (rng.uniform(0.6, 1) if rng else 1) for _ in range(corners)]
    ring = [
        (lon + r * cos(tau * n / corners), lat + 0.6 * r * sin(tau * n / corners))
        for n, r in enumerate(radii)
    ]
    return {"id": name, "polygon": ring, "margin_m": 30}


def fenced(zones, folder, **options):
    result = without_waits(real_day(no_fly=zones, orders=[order("east", **at(*EAST))]))
    plan = json.loads(result.write_missions(folder, **options)[0].read_text())
    rings = [[(lon, lat) for lat, lon in fence["polygon"]] for fence in plan["geoFence"]["polygons"]]
    fences = [shapely.Polygon(ring) for ring in rings]
    path = shapely.LineString([(point.lon, point.lat) for point in result.sorties[0].path])
    assert sum(map(len, rings)) <= 63
    assert all(fence.is_valid and not fence.dwithin(path, 8 / 111_000) for fence in fences)
    return shapely.union_all(fences).buffer(1e-8), path


def test_a_zone_far_from_the_sortie_is_not_fenced(tmp_path):
    fence, _ = fenced([PARK, blob("far", 13.6, 52.5, 0.01, 200)], tmp_path)
    assert fence.geom_type == "Polygon" and fence.covers(shapely.Polygon(PARK["polygon"]))


def test_a_zone_that_closed_behind_a_sortie_is_named_and_not_fenced_across_its_path():
    result = without_waits(real_day(no_fly=[]))
    (flight,) = Flown(result, result.scenario).flights
    path = [point for leg in flight.legs for point in leg.points]
    for way_home in get_args(WayHome):
        fencing = Fencer(real_day()).fence(path, 50, way_home)
        assert fencing.fences == []
        assert fencing.unfenced == fencing.blocking == fencing.unguarded == ["park"]


@pytest.mark.parametrize(("north_m", "is_fenced"), [(FENCED_M - 5, True), (FENCED_M + 5, False)])
def test_the_index_states_how_far_the_fences_reach(tmp_path, north_m, is_fenced):
    lat = 52.5 + north_m / 111_300
    fence, _ = fenced([{"id": "mast", "polygon": box(13.4, lat, 13.401, lat + 0.001)}], tmp_path)
    assert (not fence.is_empty, index(tmp_path)["fence_reach_m"]) == (is_fenced, 500)


@pytest.mark.parametrize("seed", range(2))
def test_zones_with_many_corners_are_covered_by_few_and_never_across_the_path(tmp_path, seed):
    rng = random.Random(seed)
    zones = [blob("round", 13.408, 52.5, 0.003, 150), blob("ragged", 13.42, 52.5005, 0.004, 60, rng)]
    zones += [
        blob(f"beside {n}", 13.405 + 0.01 * n, rng.choice([52.496, 52.504]), 0.002, 30, rng) for n in range(3)
    ]
    fence, _ = fenced(zones, tmp_path)
    shapes = [shapely.Polygon(zone["polygon"]) for zone in zones]
    assert all(fence.covers(shape) for shape in shapes)
    assert fence.area < 1.5 * sum(shape.buffer(0.001).area for shape in shapes)


def test_cells_of_a_grid_become_one_fence(tmp_path):
    edges = [13.405 + n / 1000 for n in range(21)]
    cells = [{"id": str(n), "polygon": box(edges[n], 52.501, edges[n + 1], 52.502)} for n in range(20)]
    fence, _ = fenced(cells, tmp_path)
    assert fence.geom_type == "Polygon" and all(fence.covers(shapely.Polygon(c["polygon"])) for c in cells)


def test_zones_that_cannot_fit_are_named_and_the_nearest_are_fenced(tmp_path):
    def square(n, lat):
        return {"id": f"{lat} {n}", "polygon": box(13.402 + n / 500, lat, 13.403 + n / 500, lat + 0.0002)}

    nearest, others = ([square(n, lat) for n in range(12)] for lat in (52.5001, 52.4996))
    with pytest.warns(
        InputWarning, match=r"no fence keeps quad-1-sortie-01 \(s1, revision 1\) out of '52.4996 "
    ):
        fence, _ = fenced(nearest + others, tmp_path)
    left_open = {
        zone["id"] for zone in nearest + others if not fence.covers(shapely.Polygon(zone["polygon"]))
    }
    assert set(index(tmp_path)["sorties"][0]["unfenced_zones"]) == left_open < {zone["id"] for zone in others}


def test_zones_beyond_a_corridor_give_way_to_those_in_it(tmp_path):
    places = [(13.4 + n / 200, lat) for n in range(7) for lat in (52.4958, 52.5027, 52.5042)]
    beyond = [{"id": str(n), "polygon": box(x, y, x + 0.0003, y + 0.0002)} for n, (x, y) in enumerate(places)]
    beyond += [{"id": f"{x}", "polygon": box(x, 52.4971, x + 0.0003, 52.4973)} for x, _ in places[::3]]
    close = blob("close", 13.415, 52.499, 0.0005, 40)
    with pytest.warns(InputWarning, match="fenced only within 150 m of quad-1-sortie-01"):
        fence, _ = fenced([*beyond, close], tmp_path, autopilot="ardupilot")
    assert fence.covers(shapely.Polygon(close["polygon"]))


def test_ardupilot_gets_the_fence_in_files_that_its_ground_stations_load(tmp_path):
    fence, _ = fenced([PARK], tmp_path, autopilot="ardupilot")
    text = (tmp_path / "quad-1-sortie-01.fence.txt").read_text()
    assert text == (tmp_path / "quad-1-sortie-01.fence").read_text()
    assert text.splitlines()[1].startswith("1\t")  # Mission Planner takes a row 0 for the home position.
    loader = mavwp.MAVWPLoader()
    count = loader.load(str(tmp_path / "quad-1-sortie-01.fence"))
    assert {(item.command, item.param1) for item in loader.wpoints} == {(5002, count)}
    assert shapely.Polygon([(item.y, item.x) for item in loader.wpoints]).area == pytest.approx(
        fence.area, 1e-4
    )


@pytest.mark.parametrize(("autopilot", "stopping_m", "enough_m"), [("ardupilot", 54, 75), ("px4", 120, 155)])
def test_a_fence_leaves_room_to_stop_or_a_note_gives_the_margin_for_it(
    tmp_path, autopilot, stopping_m, enough_m
):
    def room_m(margin_m):
        with notes() as told:
            fence, _ = fenced([PARK | {"margin_m": margin_m}], tmp_path, autopilot=autopilot)
        park = shapely.Polygon(PARK["polygon"])
        park, fence = (scale(one, 67_770, 111_300, origin=(0, 0)) for one in (park, fence))
        return park.distance(fence.boundary), [each for each in told if "to stop after" in each]

    cramped_m, (told,) = room_m(30)
    assert cramped_m == pytest.approx(18.5, abs=0.2)  # At a corner. Along its sides it has 20 m.
    assert told.endswith(f"needs a margin_m of {enough_m}") and "18 m from 'park'" in told
    assert len(room_m(stopping_m + 11)[1]) == 1
    roomy_m, told = room_m(enough_m)
    assert roomy_m > stopping_m - 0.5 and not told
