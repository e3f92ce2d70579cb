import datetime as dt
import json

import pytest

from tests.builders import depot, order
from tests.readers.oversized import scenario_text
from tests.readers.starter import berlin, notes, refusal, saved
from windswarm import DayResult, InputWarning, Result, read_result, read_scenario
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan

GOOD = scenario_text(name="Café", orders=[order("a", 5)])
EVENT = {"id": "e", "at_s": 0, "type": "new_order", "order": order("b", "far")}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_as_windows_saves_it(tmp_path, encoding):
    path = saved(tmp_path, GOOD.replace("\\u00e9", "é"), "day.json", encoding)
    assert read_scenario(path).name == "Café"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GOOD.replace('"x": 5', '"x": NaN'), "orders[0].x: NaN is not allowed"),
        (GOOD.replace('"x": 5', '"x": -Infinity'), "orders[0].x: -Infinity is not allowed"),
        (GOOD.replace('"x": 5', '"x": 1e999'), "orders[0].x (id 'a'): should be a finite number"),
        (GOOD.replace('"x": 5', '"x": 5, "x": 6'), "orders[0]: the field 'x' is given more than once"),
        (GOOD.replace("delivery_kg", "delivery"), "unknown field 'delivery' (did you mean 'delivery_kg'?)"),
        (GOOD.replace('"count": 1, ', ""), "fleet[0].count (id 'quad'): is missing"),
        (scenario_text(events=[EVENT]), "events[0].order.x (id 'b'): should be a valid number, not 'far'"),
        (scenario_text(events=[EVENT | {"type": "new"}]), "unknown type 'new'"),
        (scenario_text(start="2024-11-14T08:00"), "start: '2024-11-14T08:00' needs its offset"),
        (scenario_text(format="windswarm-scenario/2"), "newer windswarm"),
        (scenario_text(format="windswarm-plan/1"), "expected windswarm-scenario/1, not 'windswarm-plan/1'"),
        (GOOD[:-1] + ",\n}", f"line 1, column {len(GOOD)}: not valid JSON: remove the comma before }}"),
        ('{"orders": [1,\n2 , ]}', "line 2, column 3: not valid JSON: remove the comma before ]"),
        ('{"name": "a,]" x}', "column 16: not valid JSON: Expecting ',' delimiter"),
        (GOOD[:-1], "the file ends too soon"),
        ("[]", "expected a JSON object"),
        (" \n", "is empty"),
        (b"\x89PNG\0\0\xff", "is not a text file"),
        ('{\n"name": "Zoë '.encode() + 'Müller"}'.encode("cp1252"), "line 2: the text is not UTF-8"),
    ],
    ids=lambda value: value[:30] if len(value) < 100 else "",
)
def test_a_bad_scenario_is_refused_by_file_field_and_cause(tmp_path, text, cause):
    message = refusal(read_scenario, saved(tmp_path, text, "day.json"))
    assert message.startswith(f"{tmp_path / 'day.json'}: ")
    assert cause in message


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "No such file" in refusal(read_scenario, tmp_path / "none.json")
    assert "Is a directory" in refusal(read_scenario, tmp_path)


def test_swapped_coordinates_are_refused_in_json_too(tmp_path):
    text = berlin(orders=[{"id": "a", "lat": 13.4, "lon": 52.5}]).model_dump_json()
    assert "order 'a': latitude and longitude are probably swapped" in refusal(
        read_scenario, saved(tmp_path, text, "day.json")
    )


def test_tables_replace_the_scenarios_own_and_say_so(tmp_path):
    with notes() as told:
        read = read_scenario(saved(tmp_path, GOOD, "day.json"), orders=[order("b", 7)])
    assert [order.id for order in read.orders] == ["b"]
    assert "its own `orders` went unused" in told[0]


def test_a_warning_points_at_the_callers_line(tmp_path):
    with pytest.warns(InputWarning) as caught:
        read_scenario(saved(tmp_path, scenario_text(), "day.json"), orders=[order("b", 7, phone=5)])
    assert [warning.filename for warning in caught] == [__file__]


def test_zones_from_a_file_join_the_scenarios_own(tmp_path):
    ring = [[100, 100], [200, 100], [200, 200], [100, 100]]
    path = saved(tmp_path, scenario_text(no_fly=[{"id": "own", "polygon": ring}]), "day.json")
    zones = saved(tmp_path, json.dumps({"type": "Polygon", "coordinates": [ring]}), "zones.geojson")
    assert [zone.margin_m for zone in read_scenario(path, no_fly=zones, no_fly_margin_m=30).no_fly] == [0, 30]
    assert "is for the zones of --no-fly" in refusal(read_scenario, path, no_fly_margin_m=30)


def test_another_date_keeps_the_local_time_of_the_start(tmp_path):
    path = saved(tmp_path, berlin().model_dump_json(), "day.json")
    assert read_scenario(path, date=dt.date(2025, 7, 1)).start.isoformat() == "2025-07-01T08:00:00+02:00"
    assert "no `start`" in refusal(read_scenario, saved(tmp_path, GOOD, "day.json"), date=dt.date(2025, 7, 1))


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        ({"sorties": []}, Plan),
        ({"sorties": [], "scenario": json.loads(scenario_text(depots=[depot()]))}, Result),
        ({"format": "windswarm-day/1", "plan": {"sorties": []}, "slices": []}, DayLog),
        ({"plan": {"sorties": []}, "slices": [], "scenario": json.loads(GOOD)}, DayResult),
    ],
)
def test_a_result_comes_back_as_what_it_is(tmp_path, data, kind):
    assert type(read_result(saved(tmp_path, json.dumps(data), "result.json"))) is kind
