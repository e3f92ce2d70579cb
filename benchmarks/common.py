"""What the search benchmarks share: the data folder, checked results and tables."""

import argparse
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import paper_scenario
from windswarm import Client, Result, Scenario, read_result, read_scenario
from windswarm_shared.check.plan import check_plan
from windswarm_shared.model.job import Draft, IslandResult, Options
from windswarm_shared.model.plan import Plan, Totals
from windswarm_shared.planning.problem import Problem
from windswarm_worker.island import run_island
from windswarm_worker.migration import MemoryMigration, SharedBest
from windswarm_worker.settings import Settings
from windswarm_worker.stop import Stop
from windswarm_worker.team.relay import MemoryRelay, SharedLog

PAPER = "paper-r201-50"
# Each drone day, and its search time.
DRONE_DAYS = {PAPER: 10, "town-50": 10, "city-200": 10, "two-hubs-300": 10, "metro-1000": 30}


def arguments(description: str | None, seeds: int = 3) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that docs/benchmarks.md describes")
    parser.add_argument("--seeds", type=int, default=seeds)
    return parser


def drone_day(data: Path, name: str) -> Scenario:
    if name == PAPER:
        return paper_scenario.build(data / "benchmarks" / "solomon" / "R201.txt")
    return read_scenario(data / "scenarios" / f"{name}.json")


def reference_file(data: Path, name: str, variant: str = "") -> Path:
    return data / "reference" / f"{name}{variant}.plan.json"


def reference(data: Path, name: str, variant: str = "") -> Totals:
    return checked(drone_day(data, name), read_result(reference_file(data, name, variant)))


def seeds_for(scenario: Scenario, seeds: int) -> range:
    return range(1 if len(scenario.orders) >= 1_000 else seeds)


def checked(scenario: Scenario, plan: Plan, complete: bool = True) -> Totals:
    """The checker's totals. A plan that is invalid, or should be `complete` and is not, ends the run."""
    verdict = check_plan(scenario, plan)
    if not verdict.valid or (complete and plan.unserved):
        raise SystemExit(f"{scenario.name}: {len(plan.unserved)} unserved, {verdict.violations[:3]}")
    return verdict.totals


def run_islands(
    problem: Problem,
    start: Draft,
    stop: Stop,
    options: Options,
    settings: Settings | None = None,
    migrate: bool = True,
) -> list[IslandResult]:
    """As `Client()` does, but with the parts that it does not expose open to change."""
    shared, log = SharedBest(start), SharedLog()

    def run(island: int) -> IslandResult:
        migration = MemoryMigration(shared if migrate else SharedBest(start))
        return run_island(
            problem,
            start,
            island=island,
            options=options,
            stop=stop,
            migration=migration,
            relay=MemoryRelay(log) if migrate else None,
            settings=settings,
        )

    with ThreadPoolExecutor(options.islands) as pool:
        return list(pool.map(run, range(options.islands or 1)))


def with_climb(scenario: Scenario) -> Scenario:
    """Cruising at 60 m, with hand-overs at 10 m."""
    heights = {"climb_mps": 3, "descent_mps": 2, "hand_over_m": 10}
    return scenario.replace(cruise_altitude_m=60, fleet=[kind.replace(**heights) for kind in scenario.fleet])


def side_by_side(scenarios: Sequence[Scenario], seconds: float, seed: int = 0) -> list[Result]:
    """One island each, at the same time, so that the machine's noise falls on all alike."""
    with Client() as client:
        jobs = [client.submit(scenario, seconds=seconds, islands=1, seed=seed) for scenario in scenarios]
        return [job.result() for job in jobs]


def steps_a_second(result: Result) -> float:
    return (
        sum(log.iterations for log in result.search.islands)
        * Settings().swarm.steps
        / result.search.elapsed_s
    )


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|---|" + "--:|" * (len(titles) - 1))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def percent_over(costs: Sequence[float], base: float) -> float:
    return 100 * (sum(costs) / len(costs) / base - 1)
