"""The exported missions, flown by each autopilot's rules."""

import pytest
import shapely
from pymavlink import mavwp

from tests.builders import drone_type, order, wind
from tests.missions.days import EAST, NORTH, PARK, at, day, index, planned, real_day, sortie, without_waits
from tests.missions.replay import VEHICLES, ArduPilot, Px4, RejectedError, distance_m
from windswarm import InputError, InputWarning, WindswarmError

pytestmark = pytest.mark.filterwarnings("ignore::windswarm.InputWarning")
each_autopilot = pytest.mark.parametrize("autopilot", VEHICLES)
ROUND_PARK = PARK | {"polygon": list(shapely.Point(13.415, 52.5).buffer(0.004, quad_segs=8).exterior.coords)}
# As `fit` would measure them: ArduPilot lands more slowly.
ON_THE_PAD = {"px4": {"takeoff_s": 6, "touchdown_s": 12}, "ardupilot": {"takeoff_s": 4, "touchdown_s": 20}}
TURNING_WIND = {"wind": [wind(8, 270), wind(8, 60, from_s=900)], "wind_between": "blend"}


def replayed(result, folder, autopilot, **options):
    result.write_missions(folder, autopilot=autopilot, **options)
    (entry,) = index(folder)["sorties"]
    flown = VEHICLES[autopilot](folder / f"{entry['name']}.plan", folder / entry["parameters"]).fly()
    assert flown.time_s == pytest.approx(result.sorties[0].landing_s + entry["expected_late_s"], rel=0.015)
    return flown


@each_autopilot
@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(
    ("fleet", "fields"),
    [
        ({}, {}),
        ({"hand_over_m": 0}, {}),
        ({"hand_over_m": 0}, {"waiting": "landed"}),
        ({"hand_over_m": 10}, {"cruise_altitude_m": 120, "no_fly": [ROUND_PARK]} | TURNING_WIND),
    ],
    ids=["hover", "land", "wait landed", "high and round"],
)
def test_a_mission_lands_on_time_enters_no_zone_and_releases_each_parcel_at_its_height(
    tmp_path, autopilot, waits, fleet, fields
):
    scenario = real_day(fleet | ON_THE_PAD[autopilot], **fields)
    result = planned(scenario, sortie("quad-1", 0, east=400, north=800)) if waits else without_waits(scenario)
    flown, plan = replayed(result, tmp_path, autopilot, release="gripper"), result.sorties[0]

    assert flown.time_s == pytest.approx(plan.landing_s, rel=0.03)
    assert shapely.LineString(flown.track).disjoint(shapely.Polygon(scenario.no_fly[0].polygon))
    for (time_s, place, height_m), stop in zip(flown.releases, plan.stops, strict=True):
        assert distance_m(place, (stop.lon, stop.lat)) < 0.01
        assert height_m == scenario.fleet[0].hand_over_m
        assert time_s == pytest.approx(stop.start_s, abs=10 if waits else 0.03 * plan.landing_s)


def test_a_winch_sets_each_parcel_on_the_ground_and_is_taken_in_before_the_climb(tmp_path):
    result = without_waits(real_day({"hand_over_m": 20}))
    flown = replayed(result, tmp_path, "ardupilot", release="winch")
    assert [(place[::-1], height_m) for _, place, height_m in flown.releases] == [(EAST, 0), (NORTH, 0)]
    assert flown.time_s == pytest.approx(result.sorties[0].landing_s, rel=0.03)


def test_a_winch_gets_its_time_even_if_the_plan_has_too_little(tmp_path):
    result = without_waits(real_day({"hand_over_m": 50}))
    with pytest.warns(InputWarning, match=r"about 109 s, more than the service_s of 'north' \(1 in all\)"):
        replayed(result, tmp_path, "ardupilot", release="winch")


@each_autopilot
@pytest.mark.parametrize(("options", "height_m"), [({}, 2), ({"hand_over": "land"}, 0)])
def test_a_flat_plan_descends_within_its_service_and_says_what_it_left_out(
    tmp_path, autopilot, options, height_m
):
    result = without_waits(day(fleet=[drone_type(hand_over_m=2)]))
    with pytest.warns(InputWarning, match=r"s late .* give fleet 'quad' .*climb_mps [\d.]+, descent_mps 1.5"):
        flown = replayed(result, tmp_path, autopilot, release="gripper", **options)
    assert [release[2] for release in flown.releases] == [height_m] * 2


@each_autopilot
def test_a_landing_where_the_plan_hovers_comes_out_of_the_service(tmp_path, autopilot):
    result = without_waits(real_day({"hand_over_m": 10} | ON_THE_PAD[autopilot]))
    flown = replayed(result, tmp_path, autopilot, hand_over="land", release="gripper")
    assert [release[2] for release in flown.releases] == [0, 0]
    assert flown.time_s == pytest.approx(result.sorties[0].landing_s, rel=0.03)


def test_px4_is_never_asked_for_more_than_it_flies(tmp_path):
    result = without_waits(real_day({"max_ground_speed_mps": None, "airspeed_mps": 28} | ON_THE_PAD["px4"]))
    with pytest.warns(InputWarning, match="s late .* give fleet 'quad' max_ground_speed_mps 20"):
        assert replayed(result, tmp_path, "px4").top_mps == 20


def test_a_mission_that_would_eat_the_reserve_is_refused_with_the_remedy(tmp_path):
    scenario = day()
    full = scenario.fleet[0].replace(battery_wh=without_waits(scenario).sorties[0].energy_wh / 0.799)
    result = without_waits(scenario.replace(fleet=[full]))
    with pytest.raises(
        WindswarmError, match=r"on PX4, quad-1-sortie-01 .* would take .* reserve.*climb_mps 3"
    ):
        result.write_missions(tmp_path, autopilot="px4")
    assert not list(tmp_path.iterdir())
    with pytest.warns(InputWarning, match="reserve will be used on quad-1-sortie-01"):
        result.write_missions(tmp_path)


def test_the_replay_finds_what_missions_for_no_autopilot_get_wrong(tmp_path):
    result = without_waits(real_day({"hand_over_m": 0}))
    plan_file = result.write_missions(tmp_path)[0]
    with pytest.raises(RejectedError, match="takeoff not first"):
        Px4(plan_file).fly()
    copter = ArduPilot(plan_file)
    for parameters, fault in [
        ({"FENCE_ENABLE": 1}, "circle breach"),
        ({"FENCE_TYPE": 5}, "ends at its first landing"),
        ({"MIS_OPTIONS": 4}, "disarms on the ground"),
    ]:
        settings, copter = copter.p | parameters, ArduPilot(plan_file)
        copter.p = settings
        with pytest.raises(RejectedError, match=fault):
            copter.fly()


def test_without_its_parameters_px4_is_far_too_slow(tmp_path):
    result = without_waits(real_day())
    plan_file = result.write_missions(tmp_path, autopilot="px4")[0]
    assert Px4(plan_file).fly().time_s > 1.2 * result.sorties[0].landing_s


def test_ardupilot_gets_its_parameters_under_the_old_and_the_new_names(tmp_path):
    plan_file, *_, parameter_file = without_waits(real_day()).write_missions(tmp_path, autopilot="ardupilot")
    vehicle = ArduPilot(plan_file, parameter_file)
    assert (vehicle.p["WPNAV_SPEED_UP"], vehicle.p["WP_SPD_UP"], vehicle.p["MIS_OPTIONS"]) == (400, 4, 0)


def test_px4_holds_every_speed_when_its_parameters_are_sent_one_by_one(tmp_path):
    plan_file, *_, parameter_file = without_waits(real_day()).write_missions(tmp_path, autopilot="px4")
    held = Px4(plan_file, parameter_file).p
    assert (held["MPC_Z_V_AUTO_UP"], held["MPC_Z_V_AUTO_DN"], held["MPC_XY_CRUISE"]) == (4, 2, 20)


@pytest.mark.parametrize(("release", "rate_mps"), [("winch", "1"), ("gripper", None)])
def test_a_winch_gets_its_rate_as_a_parameter(tmp_path, release, rate_mps):
    written = without_waits(real_day()).write_missions(tmp_path, autopilot="ardupilot", release=release)
    assert dict(line.split(",") for line in written[-1].read_text().split()).get("WINCH_RATE_MAX") == rate_mps


@each_autopilot
def test_the_waypoints_file_has_no_yaw_as_that_autopilot_spells_it(tmp_path, autopilot):
    loader = mavwp.MAVWPLoader()
    loader.load(str(without_waits(real_day()).write_missions(tmp_path, autopilot=autopilot)[1]))
    yaws = {str(item.param4) for item in loader.wpoints[1:] if item.z}
    assert yaws == {"nan" if autopilot == "px4" else "0.0"}


def test_a_gripper_stays_shut_where_the_drone_only_collects(tmp_path):
    orders = [order("a", **at(*EAST), delivery_kg=0, pickup_kg=1), order("b", **at(*NORTH))]
    flown = replayed(
        without_waits(real_day(ON_THE_PAD["px4"], orders=orders)), tmp_path, "px4", release="gripper"
    )
    assert [place[::-1] for _, place, _ in flown.releases] == [NORTH]


@pytest.mark.parametrize(
    ("hand_over_m", "options", "cause"),
    [
        (None, {"release": "gripper"}, "would drop its parcels from cruise height, 80 m"),
        (80, {"release": "gripper"}, "would drop its parcels from cruise height, 80 m"),
        (None, {"release": "winch"}, "how much line"),
        (10, {"release": "winch", "hand_over": "land"}, "hand-over in the air"),
        (10, {"release": "winch", "autopilot": "px4"}, "PX4 has no driver for a winch"),
        (10, {"autopilot": "dji"}, "autopilot: should be 'px4' or 'ardupilot', not 'dji'"),
        (10, {"release": True}, "release: should be 'gripper' or 'winch'"),
    ],
)
def test_a_release_that_cannot_be_safe_is_refused(tmp_path, hand_over_m, options, cause):
    with pytest.raises(InputError, match=cause):
        without_waits(real_day({"hand_over_m": hand_over_m})).write_missions(tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fleet", "options", "caution"),
    [
        ({"hand_over_m": None}, {}, "stays at cruise height, 80 m.* Never let go"),
        ({"hand_over_m": 10}, {"release": "gripper"}, "each parcel falls 10 m"),
        ({}, {"release": "gripper"}, "one parcel at a time.* quad-1-sortie-01"),
        ({"hand_over_m": 0}, {}, "PX4 rejects"),
    ],
)
def test_a_hand_over_that_needs_care_is_pointed_out(tmp_path, fleet, options, caution):
    with pytest.warns(InputWarning, match=caution):
        without_waits(real_day(fleet)).write_missions(tmp_path, **options)


def test_a_mission_that_leaves_its_separation_buffer_is_pointed_out(tmp_path):
    result = without_waits(day(separation={"distance_m": 50, "buffer_s": 10}))
    with pytest.warns(InputWarning, match="separation holds only within its buffer_s of 10"):
        result.write_missions(tmp_path, autopilot="ardupilot")
