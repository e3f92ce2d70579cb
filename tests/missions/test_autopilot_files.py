"""The mission files, as pymavlink and MAVSDK read them."""

import json
from math import cos, hypot, radians, sin

import pytest
import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav
from pyproj import Geod

from tests.builders import depot, drone_type, order
from tests.geo.shapes import box
from tests.missions.days import EAST, HOME, NORTH, PARK, at, day, planned, sortie
from windswarm import InputWarning

WAYPOINT, LOITER, SPEED = mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LOITER_TIME, mav.MAV_CMD_DO_CHANGE_SPEED
TAKEOFF, LAND, DELAY = mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND, mav.MAV_CMD_NAV_DELAY
WGS84 = Geod(ellps="WGS84")


def loaded(result, folder, **options):
    """The first sortie's rows by pymavlink, home included."""
    _, waypoints = result.write_missions(folder, **options)[:2]
    loader = mavwp.MAVWPLoader()
    return [loader.wp(number) for number in range(loader.load(str(waypoints)))]


def plan_file(result, folder):
    return json.loads(result.write_missions(folder)[0].read_text())


def near(position):
    return pytest.approx(position, abs=1e-8)


def stop_at(items, position):
    """The items from arriving at a stop until the next leg's speed is set."""
    rest = items[next(n for n, item in enumerate(items) if (item.x, item.y) == near(position)) :]
    return rest[: [item.command for item in rest].index(SPEED)]


def fence_shapes(plan):
    return [shapely.Polygon([(lon, lat) for lat, lon in f["polygon"]]) for f in plan["geoFence"]["polygons"]]


def test_a_mission_takes_off_follows_every_corner_out_and_home_and_lands(tmp_path):
    result = planned(day(cruise_altitude_m=60))
    home, take_off, *between, landing = loaded(result, tmp_path)
    path = result.sorties[0].path

    assert (home.command, home.frame, home.x, home.y) == (WAYPOINT, mav.MAV_FRAME_GLOBAL, *HOME)
    assert (take_off.command, take_off.x, take_off.y, take_off.z) == (TAKEOFF, *HOME, 60)
    assert (landing.command, landing.x, landing.y, landing.z) == (LAND, *HOME, 0)
    assert {item.command for item in between} == {SPEED, WAYPOINT, LOITER}
    flown = [item for item in between if item.command == WAYPOINT]
    assert [(item.x, item.y) for item in flown] == [near((point.lat, point.lon)) for point in path[1:]]
    assert {(item.frame, item.z) for item in flown} == {(mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, 60)}
    assert path[1].order is path[-2].order is None
    assert shapely.LineString([(item.y, item.x) for item in [home, *flown]]).disjoint(
        shapely.Polygon(PARK["polygon"])
    )


def test_flown_as_written_a_mission_holds_the_airspeed_and_lands_on_time(tmp_path):
    result = planned(day())
    _, here, *items = loaded(result, tmp_path)
    time_s, hand_overs_s = 0, []
    for item in items:
        if item.command == SPEED:
            assert (item.param1, item.param3) == (mav.SPEED_TYPE_GROUNDSPEED, -1)
            speed_mps = item.param2
        elif item.command == WAYPOINT:
            bearing, _, length_m = WGS84.inv(here.y, here.x, item.y, item.x)
            east_mps, north_mps = speed_mps * sin(radians(bearing)), speed_mps * cos(radians(bearing))
            assert hypot(east_mps - 5, north_mps) == pytest.approx(20, abs=0.02)
            time_s, here = time_s + length_m / speed_mps + item.param1, item
        elif item.command == LOITER:
            hand_overs_s.append((time_s, item.param1))
            time_s += item.param1
    assert hand_overs_s == [(pytest.approx(300, abs=0.2), 120), (pytest.approx(500, abs=0.2), 100)]
    assert time_s == pytest.approx(result.sorties[0].landing_s, abs=0.3)


def test_a_hand_over_on_the_ground_waits_in_the_air_first(tmp_path):
    result = planned(day(cruise_altitude_m=75))
    arrive, land, delay, take_off = stop_at(loaded(result, tmp_path, hand_over="land"), EAST)
    assert [item.command for item in (land, delay, take_off)] == [LAND, DELAY, TAKEOFF]
    assert arrive.param1 == pytest.approx(300 - result.sorties[0].stops[0].arrival_s, abs=0.05)
    assert (delay.param1, delay.param2, delay.param3, delay.param4) == (120 - 50 - 30, -1, -1, -1)
    assert (take_off.x, take_off.y, take_off.z) == (*EAST, 75)


def test_a_wait_that_the_plan_counts_as_free_is_spent_on_the_ground(tmp_path):
    scenario = day(waiting="landed", cruise_altitude_m=75)
    arrival_s = planned(scenario).sorties[0].stops[1].arrival_s
    result = planned(scenario, sortie("quad-1", 0, east=300, north=arrival_s))
    items = loaded(result, tmp_path)
    arrive, land, delay, take_off = stop_at(items, EAST)
    assert (arrive.param1, land.command, take_off.command) == (0, LAND, TAKEOFF)
    assert delay.param1 == pytest.approx(420 - result.sorties[0].stops[0].arrival_s - 80, abs=0.05)
    assert [item.command for item in stop_at(items, NORTH)] == [WAYPOINT, LOITER]


def test_a_landing_that_the_service_time_does_not_cover_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match=r"about 107 s, more than the service_s of 'north' \(1 in all\)"):
        planned(day(cruise_altitude_m=100)).write_missions(tmp_path, hand_over="land")


def test_two_stops_at_one_address_need_no_speed_between_them(tmp_path):
    scenario = day(orders=[order(name, **at(*EAST), service_s=10) for name in "ab"])
    items = loaded(planned(scenario, sortie("quad-1", 0, a=300, b=310)), tmp_path)
    assert [item.command for item in stop_at(items, EAST)] == [WAYPOINT, LOITER, WAYPOINT, LOITER]


def test_the_plan_file_has_what_qgroundcontrol_requires_and_the_same_items(tmp_path):
    result = planned(day())
    plan, rows = plan_file(result, tmp_path), loaded(result, tmp_path)[1:]
    mission = plan["mission"]
    assert set(plan) == {"fileType", "version", "groundStation", "mission", "geoFence", "rallyPoints"}
    assert plan["fileType"] == "Plan"
    assert [part["version"] for part in (plan, mission, plan["geoFence"], plan["rallyPoints"])] == [
        1,
        2,
        2,
        2,
    ]
    assert {"firmwareType", "vehicleType", "globalPlanAltitudeMode", "cruiseSpeed", "hoverSpeed"} <= set(
        mission
    )
    assert mission["plannedHomePosition"] == [*HOME, 0]
    for item, row in zip(mission["items"], rows, strict=True):
        assert (item["type"], item["autoContinue"]) == ("SimpleItem", True)
        assert (item["doJumpId"], item["command"], item["frame"]) == (row.seq, row.command, row.frame)
        params = [row.param1, row.param2, row.param3, row.param4, row.x, row.y, row.z]
        assert [value or 0 for value in item["params"]] == near(params)
        assert (None in item["params"]) == (row.command in (WAYPOINT, TAKEOFF, LAND))


def test_a_zone_is_a_clockwise_exclusion_fence_within_its_margin_and_without_unused_holes(tmp_path):
    plan = plan_file(planned(day(no_fly=[PARK | {"holes": [box(13.412, 52.5, 13.418, 52.502)]}])), tmp_path)
    (fence,), (shape,) = plan["geoFence"]["polygons"], fence_shapes(plan)
    assert (fence["inclusion"], fence["version"]) == (False, 1)
    assert shape.covers(shapely.Polygon(PARK["polygon"])) and not shape.exterior.is_ccw
    assert shape.bounds[3] == pytest.approx(52.504 + 20 / 111_300, abs=1e-6)


def test_a_hole_that_is_flown_in_stays_open(tmp_path):
    ring = {"id": "ring", "polygon": box(13.3, 52.4, 13.5, 52.6), "holes": [box(13.35, 52.45, 13.435, 52.55)]}
    shapes = fence_shapes(plan_file(planned(day(no_fly=[ring])), tmp_path))
    fence = shapely.union_all(shapes)
    assert fence.covers(shapely.Polygon(ring["polygon"], ring["holes"]))
    assert fence.disjoint(shapely.Polygon(box(13.353, 52.452, 13.432, 52.548)))


def test_a_fence_on_the_antimeridian_keeps_its_longitudes_and_its_winding(tmp_path):
    scenario = day(
        depots=[depot(**at(-16.8, 179.99))],
        orders=[order("east", **at(-16.8, -179.99))],
        no_fly=[{"id": "reef", "polygon": box(179.998, -16.801, -179.998, -16.798), "margin_m": 20}],
    )
    (fence,) = plan_file(planned(scenario, sortie("quad-1", 0, east=300)), tmp_path)["geoFence"]["polygons"]
    lats, lons = zip(*fence["polygon"], strict=True)
    assert {round(lon, 3) for lon in lons} == {-179.998, 179.998}
    assert -200_000 < WGS84.polygon_area_perimeter(lons, lats)[0] < 0


def test_a_path_that_hugs_a_fence_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="within 10 m of no-fly zone 'park'"):
        planned(day(no_fly=[PARK | {"margin_m": 0}])).write_missions(tmp_path)


@pytest.fixture(scope="module")
def importer():
    """MAVSDK's importer belongs to a vehicle. A heartbeat, handed over in memory, stands for one."""
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mission_raw.mission_raw import MissionRaw

    link = mav.MAVLink(None, srcSystem=1, srcComponent=mav.MAV_COMP_ID_AUTOPILOT1)
    heartbeat = link.heartbeat_encode(mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4, 0, 0, 0).pack(link)
    configuration = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with mavsdk.Mavsdk(configuration) as station:
        station.add_any_connection("raw://")
        station.pass_received_raw_bytes(heartbeat)
        yield MissionRaw(station.first_autopilot(10))


@pytest.mark.parametrize(
    "options",
    [{}, {"hand_over": "land"}, {"autopilot": "px4", "release": "gripper"}, {"release": "winch"}],
    ids=str,
)
def test_mavsdk_imports_the_plan_file_and_its_fence(importer, tmp_path, options):
    rows = loaded(planned(day(fleet=[drone_type(hand_over_m=2)])), tmp_path, **options)[1:]
    imported = importer.import_qgroundcontrol_mission(str(tmp_path / "quad-1-sortie-01.plan"))
    for item, row in zip(imported.mission_items, rows, strict=True):
        assert (item.command, item.z) == (row.command, row.z)
        assert (item.param1, item.param2) == pytest.approx((row.param1, row.param2))
        assert (item.x / 1e7, item.y / 1e7) == pytest.approx((row.x, row.y), abs=1e-7)
    assert {item.command for item in imported.geofence_items} == {
        mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
    }
    (written,) = fence_shapes(json.loads((tmp_path / "quad-1-sortie-01.plan").read_text()))
    fence = shapely.Polygon([(item.y / 1e7, item.x / 1e7) for item in imported.geofence_items])
    assert fence.equals_exact(written, 2e-7)
