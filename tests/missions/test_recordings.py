"""The missions, against what ArduCopter 4.6.2 and PX4 1.18 did with them in simulation.

`benchmarks/autopilots.py` flew each of `recordings.json`. Never fit a rule to one that is `held_out`.
"""

import json
from pathlib import Path

import pytest
import shapely

from benchmarks.autopilot_sorties import HOME, behind_a_zone, case
from tests.missions.days import index
from tests.missions.replay import DELAY, LOITER, VEHICLES, WAYPOINT
from tests.readers.starter import quiet
from windswarm_shared.geo.projection import Projection

pytestmark = quiet
RECORDINGS = json.loads(Path(__file__).with_name("recordings.json").read_text())
# The landings that missed: PX4 took 15 s or more too long to report that it was down.
MISSES = {("px4", 5, 585.0), ("px4", 106, 577.0)}


def errors_s(recording, folder):
    """How much later than expected each stop and the landing were, given the holds that were flown."""
    result, release = case(recording["seed"], recording["autopilot"])
    plan_file = result.write_missions(folder, autopilot=recording["autopilot"], release=release)[0]
    items = json.loads(plan_file.read_text())["mission"]["items"]
    assert len(items) == recording["items"], "this is no longer the mission that was flown"
    longer_s = [
        recording["holds_s"].get(str(number), 0) - item["params"][0]
        if item["command"] in (WAYPOINT, LOITER, DELAY)
        else 0
        for number, item in enumerate(items, 1)
    ]
    (sortie,), (entry,) = result.sorties, index(folder)["sorties"]
    expected_s = [
        stop.start_s + hand_over["expected_late_s"] + sum(longer_s[: hand_over["release_item"]])
        for stop, hand_over in zip(sortie.stops, entry["hand_overs"], strict=True)
    ]
    expected_s.append(sortie.landing_s + entry["expected_late_s"] + sum(longer_s))
    return [flown - expected for flown, expected in zip(recording["flown_s"], expected_s, strict=True)]


@pytest.mark.parametrize(
    "recording",
    RECORDINGS["sorties"],
    ids=lambda each: f"{each['autopilot']} {each['seed']}{' held out' * each['held_out']}",
)
def test_but_for_the_misses_each_stop_and_landing_is_within_10_s_or_2_percent(tmp_path, recording):
    errors = zip(errors_s(recording, tmp_path), recording["flown_s"], strict=True)
    for error_s, flown_s in errors:
        missed = abs(error_s) > max(10, 0.02 * flown_s)
        assert missed == ((recording["autopilot"], recording["seed"], flown_s) in MISSES)


@pytest.mark.parametrize("recording", RECORDINGS["returns"], ids=lambda each: each["autopilot"])
def test_the_parameters_and_the_fence_are_those_with_which_a_low_battery_came_home(tmp_path, recording):
    flown_with = {
        "px4": {"RTL_TYPE": 4, "COM_FAIL_ACT_T": 0, "MPC_XY_CRUISE": 18, "GF_ACTION": 2},
        "ardupilot": {"OA_TYPE": 2, "OA_MARGIN_MAX": 5, "OA_OPTIONS": 4, "RTL_ALT": 6000, "FENCE_ACTION": 4},
    }
    autopilot, result = recording["autopilot"], behind_a_zone(recording["hand_over_m"]).result
    plan_file, *_, parameter_file = result.write_missions(tmp_path, autopilot=autopilot)
    vehicle = VEHICLES[autopilot](plan_file, parameter_file)
    assert vehicle.p.items() >= flown_with[autopilot].items()

    (fence,) = vehicle.fences
    core = shapely.Polygon([Projection(*HOME).to_xy(lat, lon) for lon, lat in fence]).buffer(-0.5)
    track = shapely.LineString(recording["track_m"])  # It is thinned by 0.3 m.
    assert track.disjoint(core) and shapely.Point(track.coords[-1]).dwithin(shapely.Point(0, 0), 2)
