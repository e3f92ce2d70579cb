"""A failsafe's return must keep out of the zones too."""

import pytest

from tests.builders import drone_type, order
from tests.geo.shapes import box
from tests.missions.days import EAST, PARK, at, day, index, planned, real_day, sortie, without_waits
from tests.missions.replay import VEHICLES
from tests.readers.starter import notes
from windswarm import WindswarmError
from windswarm.missions.cautions import _returns
from windswarm.missions.fences import Fencer
from windswarm.missions.settings import settings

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
def test_on_a_day_without_zones_the_way_home_stays_straight_and_at_cruise_height(tmp_path, autopilot):
    entry, parameters, told = exported(tmp_path, autopilot, no_fly=[], cruise_altitude_m=110)
    assert entry["zones_on_way_home"] == [] and "way home" not in told
    assert not parameters.items() & GOES_ROUND[autopilot].items()
    assert parameters.get("RTL_RETURN_ALT") == 110 or parameters["RTL_ALT"] == 11_000


@pytest.mark.parametrize("autopilot", GOES_ROUND)
def test_a_drone_is_set_to_go_round_a_zone_that_only_a_later_sortie_may_meet(tmp_path, autopilot):
    entry, parameters, told = exported(tmp_path, autopilot, no_fly=[ASIDE])
    assert entry["zones_on_way_home"] == [] and "way home" not in told and "load them again" not in told
    assert parameters.items() >= GOES_ROUND[autopilot].items()
    assert ("let the battery failsafe allow for it" in told) == (autopilot == "px4")


def test_the_first_zone_of_a_day_asks_for_the_parameters_again(tmp_path):
    *_, told = exported(tmp_path, "ardupilot", no_fly=[PARK | {"closed_s": 0}])
    assert "load them again" in told


@pytest.mark.parametrize(
    ("autopilot", "margin_m", "is_open"),
    [
        ("ardupilot", 3, True),
        ("ardupilot", 12, True),
        ("ardupilot", 20, False),
        ("px4", 3, True),
        ("px4", 12, False),
        (None, 30, True),
    ],
)
def test_a_return_that_skirts_the_zone_itself_is_named(tmp_path, autopilot, margin_m, is_open):
    entry, _, told = exported(tmp_path, autopilot, no_fly=[PARK | {"margin_m": margin_m}])
    assert entry["zones_open_to_return"] == ["park"] * is_open
    assert ("return of quad-1-sortie-01 (s1, revision 1) can still enter 'park'" in told) == bool(
        is_open and autopilot
    )


@pytest.mark.parametrize("autopilot", GOES_ROUND)
def test_a_mission_that_its_own_fence_would_stop_is_refused(tmp_path, autopilot):
    with pytest.raises(
        WindswarmError, match=r"01 \(s1, revision 1\) would enter no-fly zone 'park'.* of 20 or"
    ):
        exported(tmp_path, autopilot, no_fly=[PARK | {"margin_m": 0}])
    assert not list(tmp_path.iterdir())


def test_every_sortie_without_a_safe_return_is_named_however_many(tmp_path):
    orders = [order(f"o{n}", **at(*EAST)) for n in range(1, 8)]
    scenario = day(no_fly=[PARK | {"margin_m": 5}], orders=orders, fleet=[drone_type(count=7)])
    result = planned(scenario, *(sortie(f"quad-{n}", 0, **{f"o{n}": 300}) for n in range(1, 8)))
    with notes() as told:
        result.write_missions(tmp_path, autopilot="ardupilot")
    (caution,) = [each for each in told if "can still enter" in each]
    assert all(f"quad-{n}-sortie-01" in caution for n in range(1, 8))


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
    assert "a failsafe return of quad-1-sortie-01 (s1, revision 1) can still enter 'park'" in told


def test_a_place_with_no_way_round_the_fences_is_named():
    """The stop is half a metre inside the park, whose western edge is 679 m from the depot."""
    fencer = Fencer(real_day())
    assert not fencer.fence([(0, 0), (670, 0), (0, 0)], 50, "round the fences").stranded
    fencing = fencer.fence([(0, 0), (679.6, 0), (0, 0)], 50, "round the fences")
    assert fencing.stranded == [pytest.approx((52.5, 13.41), abs=2e-5)]
    told = "\n".join(_returns({"mine": fencing}, settings("ardupilot", "hover", None)))
    assert "mine has no way home round its fences from 52.50000, 13.41001" in told


def test_the_index_says_what_the_longest_return_takes(tmp_path):
    straight, *_ = exported(tmp_path, "ardupilot", no_fly=[])
    # 2,320 m from `north` against 5 m/s, and 80 m up at 4 m/s and down at 2 m/s with the pad's 23 s.
    assert straight["return_s"] == pytest.approx(2320 / 15 + 20 + 40 + 23, abs=2)
    assert straight["return_share"] == pytest.approx(
        20 * 12**1.5 * straight["return_s"] / 3600 / 500, abs=0.01
    )
    round_it, along_it = (exported(tmp_path, name)[0]["return_s"] for name in ("ardupilot", "px4"))
    assert straight["return_s"] < round_it < along_it
