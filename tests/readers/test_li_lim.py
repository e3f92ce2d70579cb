"""Li and Lim's paired pickups and deliveries, and their solutions."""

import pytest

from tests.readers.starter import saved
from windswarm import InputError, Result, read_scenario
from windswarm.readers.classic.solution import read_solution
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.explain import explain

INSTANCE = """3\t10\t1
0\t0\t0\t0\t0\t200\t0\t0\t0
1\t0\t8\t-6\t20\t90\t5\t3\t0
2\t3\t8\t7\t0\t100\t0\t0\t4
3\t0\t4\t6\t10\t50\t2\t0\t1
4\t3\t4\t-7\t0\t150\t0\t2\t0
"""
SOLUTION = "Instance name : tiny\nDate          : 11.03.2003 20:16:28\nSolution\nRoute  1 : 3 1 2 4 \n"


@pytest.fixture
def read(tmp_path):
    return lambda text=INSTANCE: read_scenario(saved(tmp_path, text, "instance.txt"))


@pytest.fixture
def solve(tmp_path, read):
    return lambda text: read_solution(saved(tmp_path, text, "in.sol"), read())


def test_a_pair_of_tasks_is_a_shipment(read):
    instance = read()
    [vehicle], [_, shipment] = instance.fleet, instance.orders
    assert (vehicle.count, vehicle.max_payload_kg, vehicle.max_sorties) == (3, 10, 1)
    assert (shipment.id, shipment.delivery_kg) == ("3-1", 6)
    stops = [
        (s.xy, s.earliest_s, s.latest_s, s.service_s, s.max_early_s, s.max_late_s) for s in shipment.stops
    ]
    assert stops == [((0, 4), 10, 50, 2, 0, 0), ((0, 8), 20, 90, 5, 0, 0)]


def test_a_vehicle_costs_more_than_the_whole_fleet_can_drive(read):
    assert read().fleet[0].fixed_cost > 3 * 200


def test_a_speed_of_0_stands_for_1(read):
    assert read(INSTANCE.replace("3\t10\t1", "3\t10\t0")) == read()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3\t10\t1", "3\t10", "line 1: expected 3 numbers"),
        ("3\t10\t1", "3\t10\t2", "line 1: a speed of 2"),
        ("3\t10\t1", "2.5\t10\t1", "line 1: the vehicles must be a whole number"),
        ("200\t0", "200\t9", "line 2: task 0 is the depot"),
        ("\n2\t3", "\n7\t3", "line 4: expected task 2"),
        ("5\t3\t0", "5\t2\t0", "line 3: its pickup is task 2, which does not name it"),
        ("5\t3\t0", "5\t9\t0", "line 3: its pickup is task 9, which the file does not have"),
        ("5\t3\t0", "5\t0\t0", "line 3: a task names either"),
        ("\t-6\t", "\t-5\t", "line 5: it picks up 6, but task 1 delivers 5"),
        ("\t-6\t", "\tsix\t", "line 3: 'six' is not a number"),
    ],
)
def test_a_faulty_line_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(INSTANCE.replace(old, new))


def test_a_solution_is_read_and_written_with_the_distance_as_its_cost(read, solve, tmp_path):
    instance, plan = read(), solve(SOLUTION).plan
    verdict = check_plan(instance, plan)
    assert (verdict.violations, verdict.totals.distance_m) == ([], 20)
    Result.of(explain(instance, plan), instance).write(tmp_path / "out.sol")
    written = (tmp_path / "out.sol").read_text()
    assert written == "Route 1 : 3 1 2 4\nCost 20.00\n"
    assert solve(written).stated_cost == verdict.totals.cost


def test_both_tasks_of_an_unserved_shipment_are_listed(read, solve, tmp_path):
    text = "Route 1 : 3 1\nCost 16.00\nUnserved: 2 4\n"
    plan = solve(text).plan
    assert [entry.order for entry in plan.unserved] == ["2-4"]
    Result.of(explain(read(), plan), read()).write(tmp_path / "out.sol")
    assert (tmp_path / "out.sol").read_text() == text


@pytest.mark.parametrize("routes", [["1 3 2 4"], ["3 2 1 4"], ["3 4", "2 1"], ["3 1 2"], ["3 1 2 4 5"]])
def test_routes_that_break_a_pair_or_the_capacity_are_not_valid(read, solve, routes):
    assert not check_plan(read(), solve("".join(f"Route 1 : {route}\n" for route in routes)).plan).valid
