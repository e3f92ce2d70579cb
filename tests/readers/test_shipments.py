"""Origins, priorities, several windows and needs in tables, and headings that the user maps."""

import json

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from tests.builders import scenario
from tests.readers.starter import berlin, notes, quiet, refusal, saved
from windswarm import read_scenario
from windswarm.cli import main
from windswarm.readers.tables import Renaming, read_events, read_orders
from windswarm_shared.model.orders import Order, Origin

pytestmark = quiet

DAY = berlin()
DAY = DAY.replace(fleet=[DAY.fleet[0].replace(equipment=["cold", "winch", "dry ice"])])
HERE = {"id": "a", "lat": 52.5, "lon": 13.4}
THERE = {"origin_lat": 52.53, "origin_lon": 13.45}
SHIPMENT = Order(**HERE, origin=Origin(lat=52.53, lon=13.45))


def one(columns=None, **cells):
    [order] = read_orders([HERE | cells], DAY, renaming=Renaming(columns))
    return order


def two_positions(headings, columns=None):
    record = dict(zip(headings.split(","), (52.53, 13.45, 52.5, 13.4), strict=True))
    return read_orders([{"id": "a"} | record], DAY, renaming=Renaming(columns))


@pytest.mark.parametrize(
    "headings",
    [
        "origin_lat,origin_lon,lat,lon",
        "origin.lat,origin.lon,lat,lon",
        "Store_Latitude,Store_Longitude,Drop_Latitude,Drop_Longitude",
        "Restaurant_latitude,Restaurant_longitude,Delivery_location_latitude,Delivery_location_longitude",
        "src_lat,src_lon,dst_lat,dst_lon",
        "sender_lat,sender_lng,recipient_lat,recipient_lng",
        "Pick-up Lat (deg),Pick-up Long (deg),Drop-off Lat (deg),Drop-off Long (deg)",
        "lat_from,lon_from,lat_to,lon_to",
        "VENUE_LAT,VENUE_LONG,USER_LAT,USER_LONG",
        "seller_lat,seller_lng,buyer_lat,buyer_lng",
        "STARTLAT,STARTLNG,ENDLAT,ENDLNG",
    ],
)
def test_two_positions_make_a_shipment(headings):
    assert two_positions(headings) == [SHIPMENT]


def test_a_destination_alone_is_the_position():
    assert read_orders([{"id": "a", "dst_lat": 52.5, "dst_lon": 13.4}], DAY) == [Order(**HERE)]


def test_a_venue_that_repeats_the_position_is_no_origin():
    assert one(venue_lat=52.5, venue_lon=13.4) == Order(**HERE)


def test_planar_positions_have_two_ends_too():
    record = {"pickupX (km)": 1, "pickupY (km)": 2, "dropoff_x": 3, "dropoff_y": 4, "Storey": 5}
    [order] = read_orders([record], scenario())
    assert (order.origin.xy, order.xy) == ((1000, 2000), (3, 4))


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("clinic_lat,clinic_lon,drop_lat,drop_lon", "'clinic_lat' and 'clinic_lon' give a further position"),
        ("lat,lon,dst_lat,dst_lon", "'dst_lat' and 'dst_lon' give a further position"),
        ("pickup_x,pickup_y,lat,lon", "give a further position"),
        ("lat,lon,Lat,Lon", "both give lat"),
        ("lat1,lon1,lat2,lon2", "name them with --column"),
        ("origin_lat,note,lat,lon", "needs a column 'origin_lon'"),
        ("origin_lon,origin_lat,lat,lon", "column 'origin_lat': latitude and longitude are probably swapped"),
    ],
)
def test_two_positions_are_never_read_as_one(headings, cause):
    assert cause in refusal(two_positions, headings)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Store location": "52.53, 13.45"}, "both coordinates in one cell"),
        (
            {"lat": None, "lon": None, "Street": "1 Main St"},
            "row 1, column 'lat': has no position: an address",
        ),
        (THERE | {"Pickup weight": 2}, "could be the parcel that is collected there"),
        (THERE | {"origin_lat": None, "pickup by": "9:00"}, "'origin_lat': is empty"),
        (THERE | {"origin service (s)": -1}, "column 'origin service (s)': should be greater"),
        ({"windows": "9:00-10:00 14:00-15:00"}, "is not a window"),
        ({"windows": "9:00-10:00; 15:00-14:00"}, "ends before it begins"),
        ({"windows": "9:00-10:00; 14:00-15:00", "latest": "9:00"}, "one or the other"),
    ],
)
def test_what_is_unclear_is_refused(cells, cause):
    assert cause in refusal(one, **cells)


def test_what_is_plainly_not_a_stop_is_only_unused():
    cells = {"courier_lat": 52, "courier_lon": 13, "gps_lat": 52.5, "gps_lon": 13.4, "X": 9, "Y": 9}
    assert one(**cells, **{"Delivery service": "Express", "Pickup start": "soon"}) == Order(**HERE)


def test_addresses_need_geocoding(tmp_path):
    assert "needs geocoding" in refusal(read_orders, saved(tmp_path, "id,Address,kg\na,1 Main St,2"), DAY)


def test_an_origin_has_its_own_times():
    times = {"Earliest pickup time": "9:00", "pickup_end": "9:30", "Pickup service (min)": 2}
    order = one(**THERE, **times, origin_max_early_s=0, dropoff_end="10:00", pickup_kg=1)
    expected = {"earliest_s": 3600, "latest_s": 5400, "service_s": 120, "max_early_s": 0}
    assert order == Order(**HERE, latest_s=7200, pickup_kg=1, origin=dict(SHIPMENT.origin) | expected)


@pytest.mark.parametrize(
    "cells",
    [
        {"windows": "9:00-10:00; 14:00-15:00"},
        {"Time windows": "9:00 - 10:00, 2:00 PM - 3:00 PM"},
        {"window": "Nov 14, 2024 9:00 to 10:00\n14:00–15:00"},
        {"windows": "[{'earliest_s': 3600, 'latest_s': 7200}, {'earliest_s': 21600, 'latest_s': 25200}]"},
        {"windows": [("9:00", "10:00"), "14:00-15:00"]},
        {"window 1": "9:00-10:00", "window 2": "14:00-15:00", "window 3": None},
        {"earliest": "9:00", "latest": "10:00", "earliest 2": "14:00", "latest_s_2": 25200},
        {"tw1_start": "9:00", "tw1_end": "10:00", "tw2_start": "14:00", "tw2_end": "15:00"},
    ],
)
def test_several_windows(cells):
    assert one(**cells).windows_s == [(3600, 7200), (21600, 25200)]


@pytest.mark.parametrize(
    ("cell", "level"), [("3", 3), (2.0, 2), ("−1", -1), ("2,0", 2), ("URGENT", 2), ("Low", -1), (True, 1)]
)
def test_a_priority_is_a_number_or_a_word(cell, level):
    assert one(Priority=cell).priority == level


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("Cold; WINCH", ["cold", "winch"]),
        ("cold + winch", ["cold", "winch"]),
        ("['cold', 'winch']", ["cold", "winch"]),
        (["cold", "cold"], ["cold"]),
        ("Dry-ice, cold box", ["dry ice", "cold box"]),
        ("❄", ["❄"]),
        ("n/a", []),
        ("[]", []),
    ],
)
def test_needs_are_spelt_as_the_fleet_spells_them(cell, words):
    assert one(needs=cell).needs == words


def test_guesses_and_doubts_are_told():
    record = HERE | {"store_lat": 52.53, "store_lon": 13.45, "pickup after": "9:00", "needs": "heat", "kg": 1}
    with notes() as told:
        read_orders([record | {"priority": 1}, record | {"id": "b", "priority": "urgent"}], DAY)
    expected = (
        "at its 'store_lat'",
        "'urgent' was read as 2",
        "1 is the least",
        "has 'heat'",
        "collected before",
    )
    assert [sum(part in text for text in told) for part in expected] == [1] * len(told)


def test_orders_come_back_from_records_and_from_a_workbook(tmp_path):
    windows = [{"earliest_s": 0, "latest_s": 60}, {"earliest_s": 600}]
    order = Order(**dict(SHIPMENT) | {"priority": 2, "needs": ["cold"], "windows": windows})
    assert read_orders([order], DAY) == [order]
    book = Workbook()
    book.active.append([*HERE, *THERE, "priority", "needs", "earliest (s)", "latest (s)", "earliest 2 (min)"])
    book.active.append([*HERE.values(), *THERE.values(), 2, "cold", 0, 60, 10])
    book.save(tmp_path / "orders.xlsx")
    assert read_orders(tmp_path / "orders.xlsx", DAY) == [order]


def test_events_have_the_same_columns():
    row = {"time": "9:00", "order": "a", "priority": 1, **THERE}
    new = row | {"type": "new", "Drop lat": 52.5, "Drop lon": 13.4}
    with notes() as told:
        added, changed = read_events([new, row | {"type": "change", "needs": "none"}], DAY)
    assert added.order == SHIPMENT.replace(priority=1) and not told
    assert changed.set.changes == {"priority": 1, "needs": [], "origin": SHIPMENT.origin}


def test_any_heading_can_be_mapped():
    columns = {"LAT": "origin_lat", "lon": "origin_lon", "Ziel N": "lat", "Ziel O": "lon"}
    assert two_positions("lat,lon,Ziel N,Ziel O", columns) == [SHIPMENT]
    columns = {"store_lat": "unused", "store_lon": "unused"}
    assert two_positions("store_lat,store_lon,lat,lon", columns) == [Order(**HERE)]
    assert one({"Gross": "delivery_kg"}, weight=1, Gross=2).delivery_kg == 2


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("Poids (g)", "delivery_kg"),
        ("poids_g", "delivery_kg"),
        ("Poids", "weight (g)"),
        ("Poids [g]", "weight"),
    ],
)
def test_a_mapped_heading_keeps_its_unit(heading, field):
    assert one({heading: field}, **{heading: 500}).delivery_kg == 0.5


def test_a_mapping_that_does_nothing_is_an_error(tmp_path):
    path = saved(tmp_path, DAY.model_dump_json(), "day.json")
    assert "has the heading 'Wieght'" in refusal(read_scenario, path, orders=[HERE], columns={"Wieght": "kg"})
    assert "not a field" in refusal(read_scenario, path, orders=[HERE], columns={"lat": "lattitude"})
    assert "expected a dict" in refusal(read_scenario, path, orders=[HERE], columns=["lat"])


def test_the_command_line_maps_headings(tmp_path):
    day = saved(tmp_path, scenario().model_dump_json(), "day.json")
    line = [day, "--orders", saved(tmp_path, "E=1,N\n100,200"), "--iterations", 1, "--islands", 1]
    line += ["--column", "E=1=x", "--column", "N=y", "--out", tmp_path / "plan.json"]
    assert CliRunner().invoke(main, ["plan", *map(str, line)]).exit_code == 0
    [order] = json.loads((tmp_path / "plan.json").read_text())["scenario"]["orders"]
    assert (order["x"], order["y"]) == (100, 200)
