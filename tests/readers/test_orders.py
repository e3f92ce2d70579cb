import datetime as dt
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.builders import scenario
from tests.readers.starter import berlin, notes, quiet, refusal, saved
from tests.readers.weather import read_wind
from windswarm import InputError
from windswarm.readers.tables import read_events, read_orders
from windswarm_shared.model.orders import Order

pytestmark = quiet

CLEAN = """id,lat,lon,delivery_kg,earliest,latest
007,52.53,13.38,1.1,9:30,13:00
Müller,52.5,13.45,0.25,,
"""
ORDERS = [
    Order(id="007", lat=52.53, lon=13.38, delivery_kg=1.1, earliest_s=5400, latest_s=18000),
    Order(id="Müller", lat=52.5, lon=13.45, delivery_kg=0.25),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines(keepends=True)


def one(scenario=None, **cells):
    [order] = read_orders([{"id": "a", "lat": 52.5, "lon": 13.4} | cells], scenario or berlin())
    return order


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_gives_the_same_orders(tmp_path, encoding):
    assert read_orders(saved(tmp_path, CLEAN, encoding=encoding), berlin()) == ORDERS


LAYOUTS = {
    "semicolons and decimal commas": GERMAN,
    "Excel's separator line": "sep=;\r\n" + GERMAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " , "),
    "quoted decimal commas": CLEAN.replace("1.1", '"1,1"'),
    "title": "Deliveries; Thursday\n\nExported by,Ann\n" + CLEAN,
    "empty rows": HEADER + ",,,,,\n" + "\n  \n".join(ROWS) + ",,,,,\n",
    "trailing separators": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "synonyms": "Order No.,LATITUDE,lng,Weight,From,To\n" + "".join(ROWS),
    "grams": CLEAN.replace("delivery_kg", "Weight (g)").replace("1.1", "1100").replace("0.25", "250"),
    "units in cells": CLEAN.replace("1.1", "1100 g").replace("0.25", "0.25kg").replace("52.53", "52.53° N"),
    "units row": HEADER.replace("_kg", "")
    + ",°,°,g,,\n"
    + "".join(ROWS).replace("1.1", "1100").replace("0.25", "250"),
    "totals row": CLEAN + "Total,,,1.35,,\n",
    "two files joined": HEADER + ROWS[0] + HEADER + ROWS[1],
    "one window column": CLEAN.replace("earliest,latest", "Time window")
    .replace("9:30,", "9:30-")
    .replace(",,", ","),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "JSON": f"[{','.join(order.model_dump_json() for order in ORDERS)}]",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_orders(tmp_path, layout):
    assert read_orders(saved(tmp_path, LAYOUTS[layout]), berlin()) == ORDERS


def test_an_unknown_code_page_matters_only_in_a_column_that_is_used(tmp_path):
    in_note = saved(tmp_path, "id,lat,lon,note\na,52.5,13.4,Привет\n", encoding="cp1251")
    assert read_orders(in_note, berlin())[0].id == "a"
    in_id = saved(tmp_path, CLEAN.replace("Müller", "Привет"), encoding="cp1251")
    assert "row 3, column 'id': the text is not UTF-8" in refusal(read_orders, in_id, berlin())
    assert read_orders(in_id, berlin(), "cp1251")[1].id == "Привет"


def test_what_was_unused_or_assumed_is_told(tmp_path):
    path = saved(tmp_path, "id,lat,lon,service,Phone\nMüller,52.5,13.4,2,555\n", encoding="cp1252")
    with notes() as told:
        read_orders(path, berlin())
    for expected in ("unused columns: 'Phone'", "read as s", "no weight", "'Müller' looks wrong"):
        assert sum(expected in text for text in told) == 1


def test_a_clean_table_gives_no_notes(tmp_path):
    with notes() as told:
        read_orders(saved(tmp_path, CLEAN), berlin())
    assert told == []


@pytest.mark.parametrize(
    ("heading", "kilograms"),
    [("weight_lb", 0.90718474), ("Weight [lbs]", 0.90718474), ("lb", 0.90718474), ("Weight in g", 0.002)],
)
def test_units_in_a_heading(heading, kilograms):
    assert one(**{heading: 2}).delivery_kg == kilograms


def test_of_two_ids_the_first_is_used_and_the_other_is_told():
    with notes() as told:
        assert one(**{"Order No": "17"}).id == "a"
    assert "unused columns: 'Order No'" in told[0]


def test_a_plural_heading_is_not_a_unit():
    assert read_orders([{"Latitudes": 52.5, "lon": 13.4}], berlin())[0].lat == 52.5


def test_all_bad_rows_are_reported_at_once(tmp_path):
    rows = ["a,52.5,13.4,heavy,9:00,25:61", "b,,13.4,-1,,", "a,52.5,13.4,1,11:00,10:00", "d,13.4,52.5,1,,"]
    lines = refusal(read_orders, saved(tmp_path, HEADER + "\n".join(rows)), berlin()).splitlines()
    expected = [
        "7 problems",
        "row 2, column 'delivery_kg': 'heavy' is not a number",
        "row 2, column 'latest': '25:61' is not a time",
        "row 3, column 'lat': is empty",
        "row 3, column 'delivery_kg': should be greater than or equal to 0",
        "row 4, column 'id': 'a' is also the id of row 2",
        "row 4, column 'latest': the window ends before it begins",
        "row 5, column 'lat': latitude and longitude are probably swapped",
    ]
    assert all(part in line for part, line in zip(expected, lines, strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x,y\na,1,2", "needs the columns lat and lon"),
        ("id,lat,lon,weight (stone)\na,52.5,13.4,1", "unknown unit: use one of kg, g, lb, oz"),
        ("id,lat,lon,weight_kg (g)\na,52.5,13.4,1", "unknown unit"),
        ("id,lat,lon,weight (kg),weight (lb)\na,52.5,13.4,1,2", "both give delivery_kg"),
        (
            "id,lat,lon,weight,pickup\na,52.5,13.4,1,5,\nb,52.5,13.4,1,",
            "row 2: has more cells than the header",
        ),
        ('id,lat,lon,note\na,52.5,13.4,"ring\nb,52.5,13.4,', 'row 2: a quote (") is opened and never closed'),
        ("id,lat,lon,weight\na,52.5,13.4,1 stone", "unknown unit"),
        ("id,lat,lon,weight\na,52.5,13.4,NaN", "not a number"),
        ("id,lat,lon,weight\na,52.5,13.4,1e999", "not finite"),
        ("id,lat,lon,service (min)\na,52.5,13.4,2:30", "could be h:mm or m:ss"),
        ("id,lat,lon,depot\na,52.5,13.4,hob", "did you mean 'hub'"),
        ("id,lat,lon\n#REF!,52.5,13.4", "holds #REF!"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(read_orders, saved(tmp_path, text), berlin())


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x,y\n1.250,0", 1.25),
        ("x;y\n1.250;0,5", 1250),
        ("x;y\n1,250;0,5", 1.25),
        ('x,y\n"1,250",0.5', 1250),
        ("x;y\n−1 250,5;0", -1250.5),
        ("x;y\n1.250.000;0", 1_250_000),
        ("x;y\n1.250;0", None),
        ('x,y\n"1,250",0', None),
    ],
)
def test_a_mark_before_three_digits_is_read_as_the_rest_of_the_table_has_it(tmp_path, text, x):
    path = saved(tmp_path, text)
    if x is None:
        assert "could mark decimals or thousands" in refusal(read_orders, path, scenario())
    else:
        assert read_orders(path, scenario())[0].x == x


class NaTType(dt.datetime):
    """As in pandas: a datetime that is no time."""


def test_records_from_a_data_frame():
    empty = {"earliest": NaTType(1, 1, 1), "latest": np.datetime64("NaT", "ns"), "pickup": float("nan")}
    records = [
        {"id": "007", "lat": np.float32(52.53), "lon": np.float64(13.38), "weight_kg": Decimal("1.1")}
        | {"earliest": np.datetime64("2024-11-14T09:30", "ns")}
        | {"latest": dt.datetime(2024, 11, 14, 12, tzinfo=dt.UTC)},
        {"id": np.str_("Müller"), "lat": 52.5, "lon": 13.45, "weight_kg": 0.25} | empty,
    ]
    assert read_orders(records, berlin()) == ORDERS
    assert read_orders(ORDERS, berlin()) == ORDERS
    assert [one(id=number).id for number in (np.int64(7), 7.0)] == ["7", "7"]


_HEADINGS = (
    "id lat lon weight earliest latest_s window service date time type order speed direction from drone"
)
_WORDS = "52.5 1,250 1.2.3 9:30 24:00 9-11 1/2/24 31/2/2024 2999-12-31T23:59-14 1e17 9e9 change wind NW"
_CELLS = st.one_of(
    st.sampled_from(_WORDS.split()),
    st.text("0123456789.,:-/ eTapm²٣", max_size=8),
    st.sampled_from([None, True, 10**400, [], {}, b"", dt.timedelta.max, dt.date.max]),
    st.floats(),
    st.datetimes(),
    st.times(),
)


@settings(max_examples=150)
@given(
    st.lists(st.dictionaries(st.sampled_from(_HEADINGS.split()), _CELLS, max_size=4), min_size=1, max_size=3)
)
def test_no_cell_crashes_a_reader(records):
    sound = {
        "lat": 52.5,
        "lon": 13.4,
        "time": "8:00",
        "type": "new",
        "order": "a",
        "speed": 1,
        "direction": 0,
    }
    for read in (read_orders, read_events, read_wind):
        try:
            assert read([sound | record for record in records], berlin())
        except InputError as error:
            assert str(error).startswith(("orders: ", "events: ", "wind: "))
