from random import Random
from typing import get_args

import numpy as np
import pytest

from tests.builders import depot, drone_type, order, scenario
from tests.cluster.helpers import busy_day
from tests.search.random_days import classic_day, drone_day
from tests.search.solving import checked, close_to, no_worse, problem_of, search, sequences, solve
from windswarm import Client
from windswarm_shared.model.job import Algorithm
from windswarm_shared.model.plan import Sortie, Stop
from windswarm_worker.algorithms.encoding import decode

every_algorithm = pytest.mark.parametrize("algorithm", get_args(Algorithm))


def test_the_papers_decoding_example():
    drones = [4, 1, 3, 2, 3, 1, 4, 3, 2, 4, 2, 1]
    keys = [1.17, 3.34, 6.56, 11.49, 1.89, 5.82, 9.60, 10.98, 7.87, 8.14, 4.71, 2.05]
    [columns], [flown_by] = decode(np.array([[drones, keys]]))
    flown = [(columns[flown_by == drone] + 1).tolist() for drone in range(4)]
    assert flown == [[12, 2, 6], [11, 9, 4], [5, 3, 8], [1, 10, 7]]


@every_algorithm
@pytest.mark.parametrize("make_day", [drone_day, classic_day])
@pytest.mark.parametrize("seed", range(3))
def test_plans_are_valid_and_no_worse_than_the_start(algorithm, make_day, seed):
    problem = problem_of(make_day(Random(seed), 10))
    start = problem.first_draft()
    result = search(problem, start, algorithm=algorithm, iterations=2)
    assert checked(problem, result.best).sorties
    assert no_worse(result.best, than=start)
    assert result.log.iterations == 2


@every_algorithm
def test_a_poor_start_is_improved(algorithm):
    orders = [order(f"o{number}", 2000, 10 * number) for number in range(5)]
    one_by_one = [
        Sortie(drone="quad-1", launch_s=300 * number, stops=[Stop(order=f"o{number}", start_s=0)])
        for number in range(5)
    ]
    problem = problem_of(scenario(*orders), sorties=one_by_one)
    assert len(problem.first_draft().sorties) == 5
    assert len(checked(problem, search(problem, algorithm=algorithm, iterations=2).best).sorties) == 1


@every_algorithm
def test_a_drone_in_the_air_keeps_its_parcels(algorithm):
    day = scenario(
        order("committed", 2000),
        order("aboard", 2000, 2000),
        order("too late to load", 2000, 1000),
        fleet=[drone_type(count=2)],
    )
    stops = [Stop(order="committed", start_s=100), Stop(order="aboard", start_s=200)]
    problem = problem_of(day, sorties=[Sortie(drone="quad-1", launch_s=0, stops=stops)], horizon_s=50)
    plan = checked(problem, search(problem, algorithm=algorithm, iterations=2).best)
    flying, new = sorted(plan.sorties, key=lambda sortie: sortie.launch_s)
    assert sequences(plan) == [["committed", "aboard"], ["too late to load"]]
    assert (flying.drone, flying.launch_s, flying.stops[0].start_s) == ("quad-1", 0, 100)
    assert new.launch_s >= 50


def test_ipso_gives_a_valid_plan_when_no_particle_is_one():
    """Only one of the 20! sequences keeps these windows."""
    hard = {"max_early_s": 0, "max_late_s": 0, "delivery_kg": 5}
    orders = [order(f"o{n}", 1000, earliest_s=300 * n, latest_s=300 * n, **hard) for n in range(1, 21)]
    problem = problem_of(scenario(*orders))
    nothing = problem.price(problem.first_draft().replace(sorties=[]))
    result = search(problem, nothing, algorithm="ipso", iterations=1)
    assert len(checked(problem, result.best).sorties) == 20


@every_algorithm
@pytest.mark.parametrize(
    "day",
    [
        scenario(),
        scenario(order("a", 100), order("b", 200), fleet=[drone_type(count=0)]),
        scenario(order("heavy", 100, delivery_kg=6), order("far", 50_000), depots=[depot(close_s=9000)]),
    ],
    ids=["no orders", "no drones", "all hopeless"],
)
def test_a_day_with_nothing_to_fly(algorithm, day):
    plan = solve(day, algorithm=algorithm, iterations=2)
    assert (plan.sorties, plan.totals.cost) == ([], 0)
    assert [unserved.order for unserved in plan.unserved] == [wanted.id for wanted in day.orders]


@every_algorithm
def test_the_same_seed_and_iterations_give_the_same_plan(algorithm):
    def planned(seed):
        with Client() as client:
            job = client.submit(busy_day(60), algorithm=algorithm, iterations=2, islands=1, seed=seed)
            return job.result(timeout=120)

    first, again, other = planned(7), planned(7), planned(8)
    assert first.sorties == again.sorties
    # A job never returns worse than its first draft, so the log shows best what the algorithm did.
    costs = [plan.search.islands[0].cost for plan in (first, again, other)]
    assert costs[0] == costs[1] != close_to(costs[2])
