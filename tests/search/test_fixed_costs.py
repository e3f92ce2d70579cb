from itertools import pairwise
from random import Random

import pytest
from numpy.random import default_rng

from tests.builders import drone_type, order, scenario
from tests.search.solving import NO_HOLD_S, checked, draft_of, problem_of, search
from windswarm_shared.model.job import Draft, DraftSortie
from windswarm_shared.planning.workspace import Workspace
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.fleet import FleetFirst
from windswarm_worker.polish import polish
from windswarm_worker.settings import Settings


def spread_over_three_drones():
    orders = [order(f"o{n}", 300, 10 * n, delivery_kg=5) for n in range(60)]
    problem = problem_of(scenario(*orders, fleet=[drone_type(count=3, fixed_cost=1000)]))
    spread = [
        DraftSortie(drone=n % 3, launch_s=100 * (n // 3), orders=[n], holds_s=[NO_HOLD_S]) for n in range(60)
    ]
    return problem, problem.price(Draft(sorties=spread, unserved=0, shortfall=0, cost=0))


def test_a_polish_retires_no_drone_whose_other_sorties_must_stay():
    problem, start = spread_over_three_drones()

    def far(draft):
        return [(sortie.drone, sortie.orders) for sortie in draft.sorties if sortie.orders[0] >= 6]

    for seed in range(10):
        assert far(polish(problem, start, ["o0", "o1", "o2", "o3"], seed)) == far(start)


def test_busy_drones_are_retired_when_one_could_fly_everything():
    problem, start = spread_over_three_drones()
    assert len({sortie.drone for sortie in start.sorties}) == 3
    plan = checked(problem, search(problem, start, iterations=10).best)
    assert {sortie.drone for sortie in plan.sorties} == {"quad-1"}


def test_a_long_row_of_sorties_gives_way_to_save_a_second_drone():
    orders = [order(f"o{n}", 300, 10 * n, delivery_kg=5) for n in range(60)]
    problem = problem_of(scenario(*orders, fleet=[drone_type(count=2, fixed_cost=1000)]))
    assert {sortie.drone for sortie in checked(problem, problem.first_draft()).sorties} == {"quad-1"}


def packed_tightly(rng, vehicles):
    """The parcels fill this many vehicles to 99%, and lie anywhere. A vehicle costs more than any route."""
    cuts = [[0, *sorted(rng.sample(range(1, 100), 4)), 100] for _ in range(vehicles)]
    weights_kg = [end - start for marks in cuts for start, end in pairwise(marks)]
    places = [(rng.randint(-500, 500), rng.randint(-500, 500)) for _ in weights_kg]
    orders = [order(f"o{n}", *places[n], delivery_kg=kg) for n, kg in enumerate(weights_kg)]
    vehicle = drone_type(
        count=2 * vehicles, max_payload_kg=101, max_sorties=1, power_coefficient=0, fixed_cost=1e6
    )
    return scenario(*orders, fleet=[vehicle], costs={"per_m": 1})


@pytest.mark.parametrize("seed", range(3))
def test_the_fewest_vehicles_come_first(seed):
    problem = problem_of(packed_tightly(Random(seed), vehicles=10))
    assert len(problem.first_draft().sorties) > 10
    plan = checked(problem, search(problem, iterations=100).best)
    assert (len(plan.sorties), plan.unserved) == (10, [])


def test_one_vehicle_after_another_is_taken_away():
    orders = [order(f"o{n}", 100, 10 * n) for n in range(10)]
    vehicle = drone_type(count=10, max_sorties=1, power_coefficient=0, fixed_cost=1e6)
    problem = problem_of(scenario(*orders, fleet=[vehicle], costs={"per_m": 1}))
    workspace = Workspace(problem.data)
    problem.load(workspace, draft_of(*((n, [n]) for n in range(10))))
    fleet = FleetFirst(Setup(problem, workspace.save(), Settings(), default_rng(0), lambda: False))
    for iteration in range(9):
        fleet.iterate(iteration / 100)
    assert fleet.best.totals.sorties == 2
    assert not fleet.is_over(0.09)
