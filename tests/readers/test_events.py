import re

import pytest
import shapely

from tests.readers.starter import berlin, notes, quiet, refusal, saved
from windswarm import InputError
from windswarm.readers.tables import read_events
from windswarm_shared.geo.projection import Projection

pytestmark = quiet

TABLE = """Event ID;Time;Type;Order;Lat;Lon;Weight (g);Latest;Drone;From;Speed (km/h);Direction
1;8:10;New order;007;52,5;13,4;1500;12:00;;;;
2;8:20;change;007;;;;13:00;;;;
3;8:30;CANCEL_ORDER;007;;;;;;;;
4;9:00;ground;;;;;;quad-1;;;
5;9:30;restore_drone;;;;;;quad-1;;;
6;10:00;wind_update;;;;;;;;36;W
6;10:00;wind_update;;;;;;;12:00;18;90
"""
ORDER = {"id": "007", "lat": 52.5, "lon": 13.4, "delivery_kg": 1.5, "latest_s": 14400}
FORECAST = [
    {"from_s": 7200, "speed_mps": 10, "direction_deg": 270},
    {"from_s": 14400, "speed_mps": 5, "direction_deg": 90},
]
NESTED = [
    {"id": "1", "at_s": 600, "type": "new_order", "order": ORDER},
    {"id": "2", "at_s": 1200, "type": "change_order", "order_id": "007", "set": {"latest_s": 18000}},
    {"id": "3", "at_s": 1800, "type": "cancel_order", "order_id": "007"},
    {"id": "4", "at_s": 3600, "type": "ground_drone", "drone": "quad-1"},
    {"id": "5", "at_s": 5400, "type": "restore_drone", "drone": "quad-1"},
    {"id": "6", "at_s": 7200, "type": "wind_update", "wind": FORECAST},
]
EVENTS = berlin(events=NESTED).events


def test_a_table_gives_orders_wind_and_groundings(tmp_path):
    events = read_events(saved(tmp_path, TABLE), berlin())
    assert events == EVENTS
    assert events[1].set.changes == {"latest_s": 18000}


@pytest.mark.parametrize("records", [NESTED, EVENTS], ids=["dicts", "models"])
def test_records_may_be_nested_as_in_a_scenario(records):
    assert read_events(records, berlin()) == EVENTS


def test_an_event_without_an_id_gets_one_that_does_not_depend_on_its_row():
    first, second = ({"time": "9:00", "type": "cancel", "order": name} for name in "ab")
    both, alone = read_events([first, second], berlin()), read_events([second], berlin())
    assert both[0].id != both[1].id == alone[0].id


def test_cells_that_an_event_cannot_use_are_told():
    with notes() as told:
        read_events([{"time": "9:00", "type": "cancel", "order": "a", "drone": "quad-1"}], berlin())
    assert "unused in rows 1" in told[0]


def test_a_gale_for_later_is_said_to_hold_at_once():
    with notes() as told:
        read_events([{"time": "9:00", "type": "wind", "from": "12:00", "speed_mps": 25, "dir": 0}], berlin())
    assert "also holds before its `from`" in told[0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"type": "teleport"}, "row 2, column 'type': unknown type 'teleport'"),
        ({"type": "new", "lat": 52.5}, "row 2: needs a column 'lon'"),
        ({"type": "change"}, "row 2: name at least one field to change"),
        ({"type": "change", "depot": "hub"}, "row 2, column 'depot': cannot be changed"),
        (
            {"type": "new", "lat": 52.5, "lon": 13.4, "weight": -1},
            "row 2, column 'weight': should be greater",
        ),
        ({"time": None}, "row 2, column 'time': is empty"),
        ({"id": "e1"}, "row 2, column 'id': 'e1' is also the id of an earlier row"),
    ],
)
def test_a_bad_event_is_named_once_by_row_and_column(cells, cause):
    good = {"id": "e1", "time": "9:00", "type": "cancel", "order": "a"}
    assert refusal(read_events, [good, good | {"id": "e2"} | cells], berlin()).startswith(f"events: {cause}")


NEWS = """Time;Type;Drone;Order;Lat;Lon;Battery (%);Landed;Stops done;Zone;Radius (km);Margin;Polygon
8:10;report;quad-1;;52,5;13,4;61,5;no;1;;;;
8:20;landed;quad-1;;;;120 Wh;;;;;;
8:30;failed;;007;;;;;;;;;
8:40;close_airspace;;;;;;;;fire;;20;POLYGON((13.4 52.5, 13.5 52.5, 13.5 52.6, 13.4 52.5))
8:50;open_airspace;;;;;;;;fire;;;
"""
TRIANGLE = [[13.4, 52.5], [13.5, 52.5], [13.5, 52.6]]
REPORT = {"type": "drone_report", "drone": "quad-1"}
NESTED_NEWS = [
    REPORT | {"at_s": 600, "lat": 52.5, "lon": 13.4, "battery_share": 0.615, "stops_done": 1},
    REPORT | {"at_s": 1200, "landed": True, "battery_wh": 120},
    {"at_s": 1800, "type": "failed_stop", "order_id": "007"},
    {"at_s": 2400, "type": "close_airspace", "zone": {"id": "fire", "polygon": TRIANGLE, "margin_m": 20}},
    {"at_s": 3000, "type": "open_airspace", "zone_id": "fire"},
]


def test_a_table_gives_reports_failed_stops_and_zones(tmp_path):
    events = read_events(saved(tmp_path, NEWS), berlin())
    records = [record | {"id": event.id} for record, event in zip(NESTED_NEWS, events, strict=True)]
    assert events == berlin(events=records).events == read_events(records, berlin())
    flat = [record for record in records if "zone" not in record]
    assert read_events(flat, berlin()) == berlin(events=flat).events


def test_a_closed_circle_holds_all_of_its_radius():
    row = {"time": "9:00", "type": "closure", "zone": "fire", "lat": 52.5, "lon": 13.4, "radius": "0.5 km"}
    [event] = read_events([row], berlin())
    plane = Projection(52.5, 13.4)
    outline = shapely.LinearRing([plane.to_xy(lat, lon) for lon, lat in event.zone.polygon])
    assert 500 <= outline.distance(shapely.Point(0, 0)) < 505


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"type": "report", "battery": 45}, "needs its unit"),
        ({"type": "report", "battery (%)": 0.45}, "could be 0.45% or 45%"),
        ({"type": "report", "battery_share": 45}, "between empty and full"),
        ({"type": "report", "battery": "45%", "battery_wh": 90}, "not both"),
        ({"type": "report", "landed": "perhaps"}, "neither yes nor no"),
        ({"type": "landed", "landed": "no"}, "contradicts"),
        ({"type": "report", "lat": 52.5}, "either x and y, or lat and lon"),
        ({"type": "report"}, "or else landed"),
        ({"type": "closure", "zone": "z"}, "a polygon, or else a radius"),
        ({"type": "closure", "zone": "z", "polygon": "POINT(1 2)"}, "is not a polygon"),
    ],
)
def test_news_that_cannot_be_read_says_why(cells, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_events([{"time": "9:00", "drone": "quad-1"} | cells], berlin())


FATES = """Time;Type;Drone;Order;Proof;Reason;Retry;Failed event;Release;Height (ft);Displace;Lat;Lon
8:10;recall;quad-1;;;;;;;;;;
8:15;recall;All;;;;;;;;;;
8:20;lost;quad-1;;;;;;;;;;
8:25;delivered;;007;0042;;;;;;;;
8:30;failed;;007;;Gate locked;no;;;;;;
8:35;failed collection;;007;;;;;;;;;
8:40;resume;;;;;;gale-1;;;;;
8:45;change;;007;;;;;9:30;;;;
8:50;report;quad-1;;;;;;;100;;52,5;13,4
8:55;new;;008;;;;;;;yes;52,5;13,4
"""
NESTED_FATES = [
    {"type": "recall_drone", "drone": "quad-1"},
    {"type": "recall_drone"},
    {"type": "lost_drone", "drone": "quad-1"},
    {"type": "delivered", "order_id": "007", "proof": "0042"},
    {"type": "failed_stop", "order_id": "007", "reason": "Gate locked", "retry": False},
    {"type": "failed_stop", "order_id": "007", "action": "collect"},
    {"type": "resume_launches", "event_id": "gale-1"},
    {"type": "change_order", "order_id": "007", "set": {"release_s": 5400}},
    REPORT | {"lat": 52.5, "lon": 13.4, "height_m": 30.48},
    {"type": "new_order", "order": {"id": "008", "lat": 52.5, "lon": 13.4}, "displace": True},
]


def test_a_table_gives_recalls_losses_deliveries_and_the_other_fields_of_a_live_day(tmp_path):
    events = read_events(saved(tmp_path, FATES), berlin())
    records = [r | {"id": e.id, "at_s": e.at_s} for r, e in zip(NESTED_FATES, events, strict=True)]
    assert events == berlin(events=records).events
    for record, event in zip(records, events, strict=True):
        if "action" not in record:  # As a heading, that is the event's type.
            assert read_events([record], berlin()) == [event]


def test_a_recall_that_names_no_drone_is_said_to_be_of_all():
    with notes() as told:
        [event] = read_events([{"time": "9:00", "type": "recall", "aircraft": "quad-1"}], berlin())
    assert event.drone is None and "row 1 names no drone, so it recalls them all" in told[-1]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"type": "failed", "retry": "maybe"}, "column 'retry': 'maybe' is neither yes nor no"),
        ({"type": "new", "lat": 52.5, "lon": 13.4, "displace": "?"}, "neither yes nor no"),
        ({"type": "delivered", "proof": "x" * 2001}, "column 'proof'"),
        ({"type": "lost"}, "needs a column 'drone'"),
        ({"type": "resume"}, "needs a column 'failed event'"),
    ],
)
def test_a_cell_that_decides_what_an_event_does_is_never_left_out(cells, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_events([{"time": "9:00", "order": "a"} | cells], berlin())


def test_a_height_that_is_of_something_else_does_not_refuse_the_reports():
    rows = [{"time": "9:00", "type": "landed", "drone": "quad-1", "height": "tall"}]
    assert read_events(rows, berlin())[0].height_m is None
