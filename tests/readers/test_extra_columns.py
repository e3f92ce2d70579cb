"""Release 0.1 left these columns unused. They refuse a table only if its plan without them is wrong."""

from datetime import datetime

import pytest

from tests.readers.starter import berlin, notes, quiet, refusal, saved
from windswarm.readers.tables import Renaming, read_events, read_orders

pytestmark = quiet

DAY = berlin()
ROW = {"order id": "a", "lat": 52.5, "lon": 13.4, "kg": 1}
WINDOW = {"earliest": "9:00", "latest": "11:00"}
EVENT = {"time": "9:00", "type": "new"}
UNDATED = DAY.replace(start=None, timezone=None)


@pytest.mark.parametrize(
    ("others", "extra"),
    [
        ({}, {"priority": "P1"}),
        ({}, {"priority": 1.5}),
        ({}, {"priority": "1.000"}),
        ({}, {"priority": 10**11}),
        ({}, {"urgency": "#N/A"}),
        ({}, {"priority": 1, "order priority": 2}),
        ({}, {"priority": "P1", "urgency": "soon"}),
        ({}, {"requires": datetime(2024, 1, 5)}),
        ({}, {"equipment": "x" * 300}),
        ({}, {"needs": "bag", "requires": "signature"}),
        ({}, {"slots": 3}),
        ({}, {"windows (count)": 4}),
        ({}, {"dropoff service": "Express"}),
        ({}, {"delivery end": "2023-01-05 10:00"}),
        ({}, {"delivery start": "2024-11-14"}),
        ({"from": "9:00"}, {"time window from": "morning"}),
        (WINDOW, {"time windows": "9:00-11:00"}),
        (WINDOW, {"earliest 2": "14:00", "latest 2": "closing"}),
        ({"window": "9:00-11:00"}, {"windows": "9:00-11:00"}),
        ({"window": "9:00-11:00"}, {"dropoff deadline": "11:00"}),
        ({}, {"clinic_lat": 52.53, "clinic_lon": 13.45}),
        ({}, {"lat.1": 52.53, "lon.1": 13.45}),
        ({}, {"customer_lat": 48.1, "customer_lon": 11.5}),
        ({}, {"dst_lat": 52.5001, "dst_lon": 13.4001}),
        ({}, {"gps_lat": "1.2.3", "gps_lon": "4.5.6"}),
        ({}, {"store_lat": "n/a", "store_lon": "n/a"}),
        ({}, {"Pickup address": "1 Main St"}),
        ({}, {"Store location": "52.52, 13.42"}),
        ({"pickup weight": 2}, {"store_lat": 52.52, "store_lon": 13.42}),
    ],
    ids=lambda cells: ",".join(cells),
)
@pytest.mark.parametrize(
    ("read", "event"), [(read_orders, {}), (read_events, EVENT)], ids=["orders", "events"]
)
def test_it_is_read_as_if_the_column_were_not_there(read, event, others, extra):
    if event and "from" in others:  # Among events, that is when a wind begins.
        others = {"start": others["from"]}
    with notes() as told:
        found = read([ROW | event | others | extra], DAY)
    assert found == read([ROW | event | others], DAY)
    [unused] = [text for text in told if "unused columns" in text]
    assert all(repr(heading) in unused for heading in extra)


def test_clock_times_in_an_extra_column_need_no_start():
    assert read_orders([ROW | {"delivery start": "9:00"}], UNDATED) == read_orders([ROW], UNDATED)


def test_only_the_unreadable_column_goes_and_in_every_row(tmp_path):
    table = "id,lat,lon,kg,priority,slots\na,52.5,13.4,1,2,9:00-10:00\nb,52.5,13.4,1,P1,\n"
    with notes() as told:
        a, b = read_orders(saved(tmp_path, table), DAY)
    assert (a.priority, b.priority, a.windows_s) == (0, 0, [(3600, 7200)])
    assert "'priority' could not be read, and went unused in every row: row 3" in told[0]
    assert len(told) == 2


def test_a_row_of_units_may_describe_an_extra_column(tmp_path):
    [order] = read_orders(
        saved(tmp_path, "id,lat,lon,weight,priority\n,deg,deg,g,1-5\na,52.5,13.4,500,3"), DAY
    )
    assert order.delivery_kg == 0.5


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"dst_lat": 52.53, "dst_lon": 13.45}], "give a further position"),
        ([{"store_lat": 52.53, "store_lon": 13.45}, {"store_lat": "n/a"}], "'n/a' is not a number"),
        ([{"store_lat": "52°31'N", "store_lon": "13°27'E"}], "is not a number"),
        ([{"Pickup address": "1 Main St"}, {"Pickup address": "9 High St"}], "needs geocoding"),
        ([{"pickup_x": 100, "pickup_y": 5}, {"pickup_x": 900, "pickup_y": 5}], "give a further position"),
        ([{"dropoff deadline": "10:00"}, {"dropoff deadline": "1O:00"}], "column 'dropoff deadline'"),
    ],
)
def test_what_a_plan_must_honour_is_still_refused(rows, cause):
    assert cause in refusal(read_orders, [ROW | {"order id": n} | row for n, row in enumerate(rows)], DAY)


def test_needs_count_where_drones_have_equipment():
    day = DAY.replace(fleet=[DAY.fleet[0].replace(equipment=["cold"])])
    assert "column 'needs'" in refusal(read_orders, [ROW | {"needs": "#REF!"}], day)


@pytest.mark.parametrize(
    ("cell", "cause"), [("P1", "not a whole number"), ("1.000", "decimals or thousands")]
)
def test_a_column_that_the_user_names_must_be_read(cell, cause):
    renaming = Renaming({"priority": "priority"})
    assert cause in refusal(read_orders, [ROW | {"priority": cell}], DAY, renaming=renaming)


def test_an_extra_column_hides_no_other_fault():
    message = refusal(read_orders, [ROW | {"kg": "heavy", "priority": "P1"}], DAY)
    assert "'heavy' is not a number" in message and "P1" not in message


@pytest.mark.parametrize("extra", [{"margin": "12%"}, {"zone": "N", "zone id": 4}, {"zone": {"name": "N"}}])
def test_the_columns_of_a_closure_count_only_beside_one(extra):
    assert read_events([ROW | EVENT | extra], DAY) == read_events([ROW | EVENT], DAY)
    closure = {"time": "9:00", "type": "closure", "zone": "Z", "lat": 52.5, "lon": 13.4, "radius": 50}
    assert "column" in refusal(read_events, [closure | extra], DAY)
