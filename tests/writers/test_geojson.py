import json
from collections import defaultdict

import pytest
import shapely
from pyproj import CRS, Geod
from shapely.geometry import shape

from tests.report.samples import dynamic_day, round_a_zone, two_sorties, with_heights
from windswarm.writers.antimeridian import cut_line, cut_polygon


def written(result, folder):
    result.write(folder / "plan.geojson")
    collection = json.loads((folder / "plan.geojson").read_text())
    by_kind = defaultdict(list)
    for feature in collection["features"]:
        by_kind[feature["properties"]["kind"]].append(feature)
    return collection, by_kind


def test_every_part_of_the_plan_is_a_feature_in_lon_lat(tmp_path):
    collection, features = written(round_a_zone(start="2026-06-01T08:00+02:00"), tmp_path)
    assert collection.keys() == {"type", "features"}
    assert features.keys() == {"no_fly", "sortie", "stop", "unserved", "depot"}
    places = [features[kind][0]["geometry"]["coordinates"] for kind in ("depot", "stop", "unserved")]
    assert places == [[13.4, 52.5], [13.43, 52.5], [13.4, 52.505]]
    assert features["unserved"][0]["properties"]["note"] == "9 kg is too heavy"
    assert features["sortie"][0]["properties"]["launch_time"] == "2026-06-01T08:10:00+02:00"
    sortie, stop = (features[kind][0]["properties"] for kind in ("sortie", "stop"))
    assert (sortie["id"], sortie["revision"]) == (stop["sortie_id"], stop["revision"]) == ("s1", 1)
    assert shape(features["no_fly"][0]["geometry"]).exterior.is_ccw


@pytest.mark.parametrize(("lat", "lon"), [(52.5, 13.4), (70, 25), (-16.8, 179.985)])
def test_the_path_is_the_detour_that_is_flown(tmp_path, lat, lon):
    result = round_a_zone(lat, lon)
    _, features = written(result, tmp_path)
    path, zone = (shape(features[kind][0]["geometry"]) for kind in ("sortie", "no_fly"))
    assert not path.intersects(zone)
    assert Geod(ellps="WGS84").geometry_length(path) == pytest.approx(result.totals.distance_m, abs=0.1)


def test_heights_are_properties_where_they_are_modelled(tmp_path):
    (sortie,), (flat, _) = (
        written(result, tmp_path)[1]["sortie"] for result in (with_heights(), two_sorties())
    )
    assert (sortie["properties"]["cruise_altitude_m"], sortie["properties"]["hand_over_m"]) == (60, 10)
    assert not shape(sortie["geometry"]).has_z and "hand_over_m" not in flat["properties"]


def test_nothing_crosses_the_antimeridian(tmp_path):
    _, features = written(round_a_zone(-16.8, 179.985), tmp_path)
    path, zone = (shape(features[kind][0]["geometry"]) for kind in ("sortie", "no_fly"))
    assert (len(path.geoms), len(zone.geoms)) == (3, 2)
    assert zone.area == pytest.approx(0.01 * 0.005)
    for part in (*path.geoms, *zone.geoms):
        west, _, east, _ = part.bounds
        assert -180 <= west < east <= 180
        assert east - west < 0.1


def test_a_line_is_cut_at_the_latitude_where_it_crosses():
    assert cut_line([(179, 10), (-177, 14)]) == [[(179, 10), (180, 11)], [(-180, 11), (-177, 14)]]


def test_a_polygon_keeps_its_hole_and_may_be_given_past_180():
    hole = [(-178.5, 1), (-178, 1), (-178, 2), (-178.5, 2)]
    area = cut_polygon([[(179, 0), (183, 0), (183, 4), (179, 4)], hole])
    assert area.area == 15.5
    assert sorted(shapely.get_num_interior_rings(area.geoms)) == [0, 1]


def test_a_planar_scenario_is_in_metres_and_says_so(tmp_path):
    collection, features = written(two_sorties(), tmp_path)
    assert features["sortie"][0]["geometry"]["coordinates"] == [[0, 0], [1000, 0], [0, 0]]
    system = CRS(collection["crs"]["properties"]["name"])
    assert (system.is_engineering, system.axis_info[0].unit_name) == (True, "metre")


def test_a_refused_event_is_a_feature_without_a_place(tmp_path):
    _, features = written(dynamic_day(), tmp_path)
    assert [(each["properties"]["order"], each["geometry"]) for each in features["rejected"]] == [
        ("anvil", None)
    ]
