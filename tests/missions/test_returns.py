"""A failsafe's return must keep out of the zones too."""

import pytest

from tests.builders import order
from tests.geo.shapes import box
from tests.missions.days import EAST, PARK, at, index, real_day, without_waits
from tests.missions.replay import VEHICLES
from tests.readers.starter import notes

ASIDE = PARK | {"polygon": box(13.41, 52.49, 13.42, 52.496)}
GOES_ROUND = {"px4": {"RTL_TYPE": 4, "COM_FAIL_ACT_T": 0}, "ardupilot": {"OA_TYPE": 2, "OA_OPTIONS": 4}}


def exported(folder, autopilot, **fields):
    with notes() as told:
        plan_file, *_, last = without_waits(real_day(**fields)).write_missions(folder, autopilot=autopilot)
    parameters = VEHICLES[autopilot](plan_file, last).p if autopilot else {}
    return index(folder)["sorties"][0], parameters, "\n".join(told)


@pytest.mark.parametrize("autopilot", GOES_ROUND)
def test_a_sortie_behind_a_zone_is_named_and_its_autopilot_is_set_to_go_round(tmp_path, autopilot):
    entry, parameters, told = exported(tmp_path, autopilot)
    assert (entry["zones_on_way_home"], entry["zones_open_to_return"]) == (["park"], [])
    assert parameters.items() >= GOES_ROUND[autopilot].items()
    assert "way home meets no-fly zone 'park', or its fence, on quad-1-sortie-01" in told


@pytest.mark.parametrize("autopilot", GOES_ROUND)
def test_a_clear_way_home_stays_straight_and_at_cruise_height(tmp_path, autopilot):
    entry, parameters, told = exported(tmp_path, autopilot, no_fly=[ASIDE], cruise_altitude_m=110)
    assert entry["zones_on_way_home"] == [] and "way home" not in told
    assert not parameters.items() & GOES_ROUND[autopilot].items()
    assert parameters.get("RTL_RETURN_ALT") == 110 or parameters["RTL_ALT"] == 11_000


def test_a_zone_that_the_sortie_encircles_is_on_its_way_home(tmp_path):
    inside = {"id": "school", "polygon": box(13.425, 52.503, 13.426, 52.504)}
    entry, _, told = exported(tmp_path, None, no_fly=[inside])
    assert entry["zones_on_way_home"] == ["school"] and "will fly through, unless you name" in told


def test_a_zone_with_no_fence_on_ardupilots_way_round_is_named(tmp_path):
    """Posts along the path use up the fence points, so that the park is fenced only near it."""
    stops = [order("a", **at(52.52, 13.4)), order("b", **at(52.52, 13.43)), order("c", **at(*EAST))]
    places = [(13.3996, 52.501 + n / 1000) for n in range(18)]
    posts = [{"id": str(n), "polygon": box(x, y, x + 0.0002, y + 0.0002)} for n, (x, y) in enumerate(places)]
    park = {"id": "park", "polygon": box(13.41, 52.506, 13.42, 52.514)}
    entry, _, told = exported(
        tmp_path, "ardupilot", no_fly=[*posts, park], orders=stops, fleet={"battery_wh": 5000}
    )
    assert entry["zones_open_to_return"] == ["park"]
    assert "a failsafe return of quad-1-sortie-01 can still enter 'park'" in told
