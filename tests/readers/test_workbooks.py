import datetime as dt

import pytest
from openpyxl import Workbook

from tests.builders import scenario
from tests.readers.oversized import sheet_row, workbook
from tests.readers.starter import berlin, notes, quiet, refusal, saved
from windswarm.readers.tables import read_orders

pytestmark = quiet

HEADER = ["ID", "Lat", "Lon", "Weight (kg)", "Earliest", "Service"]


def book_of(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def read(book, folder):
    book.save(folder / "orders.xlsx")
    return read_orders(folder / "orders.xlsx", berlin())


def test_cells_are_read_as_they_are_shown(tmp_path):
    book = book_of(
        ["Thursday"],
        [],
        HEADER,
        [7, 52.5, "13,4", 1.5, dt.time(9, 30), dt.time(0, 2)],
        [8, 52.5, 13.4, 1.5, dt.datetime(2024, 11, 14, 9, 59, 59, 998_000)],
    )
    book.active["A4"].number_format = "000"
    first, second = read(book, tmp_path)
    assert (first.id, first.lon, first.earliest_s, first.service_s) == ("007", 13.4, 5400, 120)
    assert (second.id, second.earliest_s) == ("8", 7200)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = book_of(HEADER, ["a", 52.5, 13.4, 1, "9:00"], ["b", 52.5, 13.4, 1], ["c", 52.5, 13.4, 1])
    book.active.merge_cells("E2:E3")
    assert [order.earliest_s for order in read(book, tmp_path)] == [3600, 3600, None]


def test_a_formula_with_no_saved_result_is_not_an_empty_cell(tmp_path):
    message = refusal(read, book_of(HEADER, ["a", 52.5, 13.4, "=1+1"]), tmp_path)
    assert "row 2, column 'Weight (kg)': holds =formula with no saved result" in message


def test_a_formula_gives_its_saved_result(tmp_path):
    row = '<row r="2"><c><v>1</v></c><c><f>1+1</f><v>2</v></c><c><v>3</v></c></row>'
    assert read_orders(saved(tmp_path, workbook(row), "orders.xlsx"), scenario())[0].xy == (2, 3)


def test_the_sheet_named_for_the_subject_is_read_and_the_others_are_told(tmp_path):
    book = book_of(HEADER, ["old", 52.5, 13.4, 1])
    sheet = book.create_sheet("Orders")
    sheet.append(HEADER)
    sheet.append(["new", 52.5, 13.4, 1])
    with notes() as told:
        assert [order.id for order in read(book, tmp_path)] == ["new"]
    assert "left 'Sheet' unused" in told[0]


@pytest.mark.parametrize("dimension", ["A1:A1", "A1:XFD1048576"])
def test_the_size_that_a_sheet_declares_is_not_believed(tmp_path, dimension):
    path = saved(
        tmp_path, workbook(sheet_row(2, 1, 5, 6) + sheet_row(900, 2, 7, 8), dimension), "orders.xlsx"
    )
    assert [order.xy for order in read_orders(path, scenario())] == [(5, 6), (7, 8)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook()[:2000], "damaged"),
        (workbook("<row"), "damaged"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls file"),
    ],
    ids=["cut short", "broken XML", "xls"],
)
def test_a_file_that_is_no_workbook_is_refused(tmp_path, content, cause):
    assert cause in refusal(read_orders, saved(tmp_path, content, "orders.xlsx"), scenario())
