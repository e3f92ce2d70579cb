"""The price of waiting for a hand-over. In calm air, 2,000 m take 100 s."""

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario
from tests.search.solving import checked, problem_of, sequences, solve
from windswarm_shared.check.plan import check_plan

COSTS = {"wait_per_s": 0.02}
SLOTS = [{"earliest_s": 5000, "latest_s": 5100}, {"earliest_s": 50, "latest_s": 60}]


@pytest.mark.parametrize(
    ("fields", "start_s", "wait_s"),
    [
        ({}, 100, 100),
        ({"release_s": 500}, 600, 100),
        ({"booked_s": -900}, 100, 1000),
        ({"booked_s": -900, "release_s": 500}, 600, 100),
        ({"booked_s": 550, "release_s": 500}, 600, 50),
        ({"booked_s": -900, "earliest_s": 3000}, 3000, 0),
        ({"windows": SLOTS, "max_early_s": 0, "max_late_s": 0}, 5000, 4950),
        ({"delivery_kg": 0, "pickup_kg": 1}, 100, 100),
        ({"origin": {"x": 1000, "y": 0, "service_s": 30}}, 130, 130),
        ({"origin": {"x": 1000, "y": 0, "earliest_s": 700, "max_early_s": 0}}, 750, 50),
    ],
)
def test_from_when_an_order_waits(fields, start_s, wait_s):
    day = scenario(order("a", 2000, **fields), costs=COSTS)
    plan = solve(day)
    assert (plan.sorties[0].stops[-1].start_s, plan.totals.wait_s) == approx((start_s, wait_s), abs=1e-3)
    assert plan.totals.cost == approx(plan.totals.energy_wh + 0.02 * wait_s, abs=1e-3)
    assert problem_of(day).first_draft().cost == approx(plan.totals.cost, abs=1e-3)


@pytest.mark.parametrize(("wait_per_s", "served"), [(0.01, [["a", "b"]]), (0.05, [["a"], ["b"]])])
def test_an_order_waits_for_company_only_while_that_pays(wait_per_s, served):
    """Sharing saves 35 Wh, and costs `a` 1,000 s."""
    day = scenario(order("a", 2000), order("b", 2001, release_s=1000), costs={"wait_per_s": wait_per_s})
    assert sequences(solve(day)) == served


@pytest.mark.parametrize("algorithm", ["swarm", "ipso", "sa"])
def test_no_price_of_waiting_leaves_an_order_unserved(algorithm):
    orders = [order(name, 2000, delivery_kg=4, booked_s=-1e6) for name in "abc"]
    day = scenario(*orders, depots=[depot(turnaround_s=60)], costs={"wait_per_s": 1e6})
    plan = solve(day, algorithm=algorithm, iterations=1)
    assert [sortie.launch_s for sortie in plan.sorties] == approx([0, 260, 520])


def test_the_first_plan_uses_an_idle_drone():
    orders = [order(name, 2000, delivery_kg=4) for name in "abcd"]
    problem = problem_of(scenario(*orders, fleet=[drone_type(count=4)], costs=COSTS))
    assert [sortie.launch_s for sortie in checked(problem, problem.first_draft()).sorties] == [0] * 4


def test_the_checker_works_out_the_wait_for_itself():
    day = scenario(order("a", 2000), costs=COSTS)
    plan = solve(day)
    [violation] = check_plan(day, plan.replace(totals=plan.totals.replace(wait_s=90))).violations
    assert violation.message == "the plan states wait_s 90.000000, but it comes to 100.000000"


def test_a_plan_without_the_price_states_no_wait():
    assert "wait_s" not in solve(scenario(order("a", 2000))).totals.model_dump()
