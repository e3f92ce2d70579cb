import json

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.missions.days import EAST, HOME, at, day, index, planned, real_day, sortie
from tests.readers.starter import quiet
from windswarm import InputError, InputWarning, Result, WindswarmError
from windswarm.missions.export import mission_files
from windswarm.missions.settings import settings

TWO_SORTIES = (sortie("quad-1", 2000, north=2300), sortie("quad-1", 0, east=300))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_each_sortie_has_two_files_and_an_entry_in_the_index(tmp_path):
    written = planned(day(), *TWO_SORTIES).write_missions(tmp_path / "new")
    assert [path.name for path in written] == [
        f"quad-1-sortie-0{number}.{suffix}" for number in (1, 2) for suffix in ("plan", "waypoints")
    ]
    _, second = json.loads((tmp_path / "new/missions.json").read_text())["sorties"]
    assert (second["name"], second["launch_time"]) == ("quad-1-sortie-02", "2026-06-01T08:33:20+02:00")
    assert (second["id"], second["revision"]) == ("s2", 1)
    (hand_over,) = second["hand_overs"]
    item = json.loads(written[2].read_text())["mission"]["items"][hand_over["item"] - 1]
    assert (hand_over["order"], item["params"][0]) == ("north", 100)


def test_the_index_keeps_a_sorties_own_id_and_revision(tmp_path):
    planned(day(), TWO_SORTIES[1] | {"id": "s7", "revision": 3}, TWO_SORTIES[0]).write_missions(tmp_path)
    assert index(tmp_path)["sorties"][0].items() >= {"id": "s7", "revision": 3}.items()


@quiet
@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_parameters_are_the_same_whichever_sorties_are_exported(autopilot):
    """One flies across the wind and never lands. The other has a tailwind, a zone and a landed wait."""
    orders = [order("east", **at(*EAST), service_s=20), order("near", **at(52.502, HOME[1]), service_s=20)]
    scenario = day(orders=orders, waiting="landed", fleet=[drone_type(count=2, airspeed_mps=14)])
    result = planned(scenario, sortie("quad-1", 0, near=20), sortie("quad-2", 0, east=900))

    def parameters(*drones):
        chosen = settings(autopilot, "hover", None)
        files, listing, _ = mission_files(result, scenario, chosen, lambda one: one.drone in drones)
        return files[listing["sorties"][0]["parameters"]]

    assert parameters("quad-1") == parameters("quad-2") == parameters("quad-1", "quad-2")


def test_the_reserve_is_counted_from_the_charge_at_launch(tmp_path):
    scenario, only = real_day({"touchdown_s": 0}), sortie("quad-1", 0, east=200)
    scenario = scenario.replace(orders=scenario.orders[:1])
    only["stops"][0]["start_s"] = planned(scenario, only).sorties[0].stops[0].arrival_s
    (kind,), energy_wh = scenario.fleet, planned(scenario, only).sorties[0].energy_wh
    result = planned(scenario, only | {"launch_wh": kind.reserve * kind.battery_wh + energy_wh + 0.01})
    with pytest.raises(WindswarmError, match="Wh of its battery's reserve"):
        result.write_missions(tmp_path, autopilot="ardupilot")


def test_a_new_export_removes_its_stale_files_and_nobody_elses(tmp_path):
    planned(day(), *TWO_SORTIES).write_missions(tmp_path)
    (tmp_path / "survey.plan").write_text("mine")
    with pytest.warns(InputWarning, match="not part of this plan: survey.plan"):
        planned(day()).write_missions(tmp_path)
    kept = ["missions.json", "quad-1-sortie-01.plan", "quad-1-sortie-01.waypoints", "survey.plan"]
    assert names(tmp_path) == kept


def test_an_export_for_another_autopilot_leaves_nothing_of_the_first(tmp_path):
    result = planned(day())
    result.write_missions(tmp_path, autopilot="ardupilot")
    written = result.write_missions(tmp_path, autopilot="px4")
    assert names(tmp_path) == sorted(["missions.json", *(path.name for path in written)])
    assert written[-1].name == index(tmp_path)["sorties"][0]["parameters"] == "quad.params"


def test_pairs_that_are_near_are_named_without_any_separation_in_the_scenario(tmp_path):
    result = planned(day(), sortie("quad-1", 0, east=300), sortie("quad-2", 1, north=400))
    with pytest.warns(
        InputWarning, match=r"within 50 m .* m between sortie 1 of quad-1 and sortie 1 of quad-2"
    ):
        result.write_missions(tmp_path)
    assert index(tmp_path)["near_pairs"] == [index(tmp_path)["closest_approach"]]


@pytest.mark.parametrize("name", ["quad-1-sortie-01.plan", "quad-1-sortie-02.waypoints", "missions.json"])
def test_an_edited_file_is_neither_replaced_nor_removed(tmp_path, name):
    planned(day(), *TWO_SORTIES).write_missions(tmp_path)
    (tmp_path / name).write_text('"with my winch"')
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"{name}.* move it away"):
        planned(day()).write_missions(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("ids", [("../a", "..\\a"), ("Quad", "quad"), ("-r", "ä" * 200), ("a\nb", "a b")])
def test_drone_names_give_distinct_plain_file_names(tmp_path, ids):
    fleet = [drone_type(name) for name in ids]
    sorties = sortie(f"{ids[0]}-1", 0, east=300), sortie(f"{ids[1]}-1", 0, north=300)
    written = planned(day(fleet=fleet), *sorties).write_missions(tmp_path)
    assert {path.parent for path in written} == {tmp_path}
    assert len({name.lower() for name in names(tmp_path)}) == 5
    assert all(name[0] not in "-." and not set(name) & set("\\\n ") for name in names(tmp_path))


def test_a_path_through_a_zone_gets_no_mission(tmp_path):
    straight = planned(day(no_fly=[]))
    with pytest.raises(WindswarmError, match=r"(?s)fails the check.*'park'"):
        Result.of(straight, day()).write_missions(tmp_path)
    assert names(tmp_path) == []


def test_a_sortie_beyond_saving_is_left_out_aloud(tmp_path):
    scenario = day(fleet=[drone_type(max_wind_mps=10)], wind=[wind(12, 270), wind(5, 270, from_s=1000)])
    doomed = TWO_SORTIES[1] | {"alert": "a gale caught it"}
    with pytest.warns(
        InputWarning, match=r"1 of quad-1 \(s1, revision 1\) gets no mission: a gale caught it"
    ):
        written = planned(scenario, doomed, TWO_SORTIES[0]).write_missions(tmp_path)
    assert {path.stem for path in written} == {"quad-1-sortie-02"}


def test_a_sortie_that_is_under_way_gets_no_mission(tmp_path):
    fixes = [
        {"at_s": at_s, "x": x, "y": 0, "leg": 0, "battery_wh": wh}
        for at_s, x, wh in ((0, 0, 500), (9, 200, 498))
    ]
    result = planned(day(no_fly=[]), TWO_SORTIES[1] | {"track": fixes}, TWO_SORTIES[0])
    with pytest.warns(InputWarning, match=r"1 of quad-1 \(s1, revision 1\) gets no mission: it has launched"):
        written = result.write_missions(tmp_path)
    assert {path.stem for path in written} == {"quad-1-sortie-02"}


def test_a_planar_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="need a scenario with lat and lon"):
        planned(scenario(order("a", 100)), sortie("quad-1", 0, a=10)).write_missions(tmp_path)


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is not a folder"):
        planned(day()).write_missions(tmp_path / "out")
