import csv
from datetime import datetime

import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from tests.report.samples import AWKWARD_NAMES, dynamic_day, named, round_a_zone, two_sorties


def csv_rows(result, folder):
    result.write(folder / "schedule.csv")
    with (folder / "schedule.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))


def sheets(result, folder):
    result.write(folder / "schedule.xlsx")
    tables = {sheet.title: list(sheet.rows) for sheet in load_workbook(folder / "schedule.xlsx")}
    return {
        title: [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]
        for title, (header, *rows) in tables.items()
    }


def test_a_sortie_is_a_launch_its_stops_and_a_landing(tmp_path):
    launch, stop, landing, *rest = csv_rows(two_sorties(), tmp_path)
    assert [(row["action"], row["time_s"], row["load_kg"]) for row in (launch, stop, landing)] == [
        ("launch", 100, 2),
        ("stop", 140, 0),
        ("landing", pytest.approx(206.667, abs=1e-3), 0),
    ]
    assert (stop["order"], stop["x"], stop["y"], stop["late_s"]) == ("east", 1000, 0, 10)
    assert stop["battery_wh"] == pytest.approx(500 - 9.2376, abs=1e-4)
    assert [(row["drone"], row["sortie"], row["load_kg"]) for row in rest[:3]] == [
        ("quad-2", 1, load_kg) for load_kg in (0, 1.5, 1.5)
    ]
    assert not {"time", "lat", "lon"} & stop.keys()


def test_the_wind_tolerance_stands_on_the_launch_row(tmp_path):
    result = two_sorties()
    launch, stop, *_ = csv_rows(result, tmp_path)
    assert (launch["wind_tolerance_mps"], stop["wind_tolerance_mps"]) == (
        result.sorties[0].wind_tolerance_mps,
        "",
    )


def test_the_sorties_id_and_revision_come_after_every_released_column(tmp_path):
    result = two_sorties()
    result = result.replace(sorties=[result.sorties[0].replace(id="s7", revision=3), result.sorties[1]])
    rows = csv_rows(result, tmp_path)
    assert list(rows[0])[-4:] == ["note", "wind_tolerance_mps", "sortie_id", "revision"]
    assert [(row["sortie_id"], row["revision"]) for row in rows] == [("s7", 3)] * 3 + [("s2", 1)] * 3 + [
        ("", "")
    ]


def test_what_is_not_served_is_not_lost(tmp_path):
    last = csv_rows(two_sorties(), tmp_path)[-1]
    assert (last["action"], last["order"], last["note"]) == ("unserved", "anvil", "9 kg is too heavy")
    refused = sheets(dynamic_day(), tmp_path)["Not served"]
    assert [[row[name].value for name in ("action", "order", "note")] for row in refused] == [
        ["rejected", "anvil", "event e2: 9 kg is too heavy"],
        ["deferred", "c", "event e3: it came in the last slice"],
    ]


def test_a_day_log_gives_the_day_as_flown(tmp_path):
    stops = [row for row in csv_rows(dynamic_day(), tmp_path) if row["action"] == "stop"]
    assert [(row["order"], row["sortie"], row["y"]) for row in stops] == [("a", 1, 0), ("b", 2, 900)]


def test_clock_times_follow_a_clock_change(tmp_path):
    result = round_a_zone(start="2026-03-29T01:49:00+01:00", timezone="Europe/Berlin")
    launch, stop, *_ = csv_rows(result, tmp_path)
    assert launch["time"] == "2026-03-29T01:59:00+01:00"
    assert stop["time"].startswith("2026-03-29T03:00:")
    assert (stop["lat"], stop["lon"]) == (52.5, 13.43)
    assert sheets(result, tmp_path)["Schedule"][0]["time"].value == datetime(2026, 3, 29, 1, 59)


def test_an_alert_and_parcels_carried_back_are_noted(tmp_path):
    result = two_sorties()
    lost = result.sorties[0].replace(alert="no way home", carried_back_kg=1.0, carried_back=["gone"])
    launch, _, landing, *_ = csv_rows(result.replace(sorties=[lost]), tmp_path)
    assert (launch["note"], landing["note"]) == ("ALERT: no way home", "carried back undelivered: gone")


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "#N/A", "1e5", "bell\a\r", "_x0041_"])
def test_a_name_is_a_text_cell_of_the_workbook(tmp_path, name):
    book = sheets(named(name), tmp_path)
    for cell in (book["Schedule"][1]["order"], book["Schedule"][0]["depot"], book["Not served"][0]["note"]):
        assert (cell.data_type, unescape(cell.value)) == ("s", name)


@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-2+3", "@A1", " =A1", "\t=A1", "\r=A1"])
def test_a_name_like_a_formula_gets_an_apostrophe_in_csv(tmp_path, name):
    launch, stop, _, unserved = csv_rows(named(name), tmp_path)
    assert stop["order"] == launch["depot"] == unserved["note"] == f"'{name}"


@pytest.mark.parametrize("name", ["007", 'Zoë, "the 2nd"; 東京', "two\nlines"])
def test_any_other_name_is_quoted_as_it_is_in_csv(tmp_path, name):
    assert csv_rows(named(name), tmp_path)[1]["order"] == name
