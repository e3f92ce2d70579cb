"""What each part of the swarm is worth, what the merge adds, and what a second worker does."""

import time
from pathlib import Path
from statistics import fmean, stdev

from benchmarks import common
from windswarm import Client
from windswarm.cluster.local import LocalCluster
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.planning.problem import Problem
from windswarm_worker.settings import Settings, SwarmSettings
from windswarm_worker.stop import MaxSeconds
from windswarm_worker.warmup import load_kernels

# The small days are left out: every variant finds the same plan.
DAYS = ("city-200", "two-hubs-300", "metro-1000")
VARIANTS = {
    "Full swarm": (SwarmSettings(), True),
    "No migration": (SwarmSettings(), False),
    "No crossover or attraction": (SwarmSettings(crossover=False, own_pull=0, global_pull=0), True),
    "No re-draw": (SwarmSettings(redraw=False), True),
}
SPEED_UPS = (1.6, 2.0)


def parts(data: Path, seeds: int, seconds: float) -> None:
    """Two islands on two threads. A variant gives its best island's plan; merging is measured apart."""
    rows: dict[str, dict[str, list[float]]] = {}
    for day in DAYS:
        problem = Problem(PlanRequest(scenario=common.drone_day(data, day)))
        start, reference = problem.first_draft(), common.reference(data, day).cost
        for seed in range(seeds):
            for variant, (swarm, migrate) in VARIANTS.items():
                stop, options = MaxSeconds(seconds, time.monotonic()), Options(seed=seed, islands=2)
                results = common.run_islands(problem, start, stop, options, Settings(swarm=swarm), migrate)
                drafts = {variant: min((result.best for result in results), key=lambda draft: draft.rank)}
                if swarm == SwarmSettings():
                    drafts[f"{variant}, merged"] = problem.merge(result.best for result in results)
                for name, draft in drafts.items():
                    cost = common.checked(problem.request.scenario, problem.plan(draft)).cost
                    rows.setdefault(name, {}).setdefault(day, []).append(
                        common.percent_over([cost], reference)
                    )

    common.print_header(f"Cost against the reference, {seconds:g} s", *DAYS)
    for name, by_day in rows.items():
        cells = (f"{fmean(gaps):+z.2f}% ± {stdev(gaps) / seeds**0.5:.2f}" for gaps in by_day.values())
        common.print_row([name, *cells])


def workers(data: Path, seeds: int, seconds: float) -> None:
    """The search cools over its budget, so reaching a cost sooner means reaching it with a smaller one."""
    runs = [(1, seconds), *((2, seconds / factor) for factor in SPEED_UPS)]
    common.print_header("Cost against the reference", *DAYS, "Mean")
    with LocalCluster(workers=2) as cluster, Client(cluster.url) as client:
        for islands, budget_s in runs:
            gaps = []
            for day in DAYS:
                scenario = common.drone_day(data, day)
                jobs = (
                    client.submit(scenario, seconds=budget_s, islands=islands, seed=n) for n in range(seeds)
                )
                costs = [common.checked(scenario, job.result()).cost for job in jobs]
                gaps.append(common.percent_over(costs, common.reference(data, day).cost))
            name = f"{'One worker' if islands == 1 else 'Two workers'}, {budget_s:g} s"
            common.print_row([name, *(f"{gap:+.2f}%" for gap in gaps), f"**{fmean(gaps):+.2f}%**"])


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("table", choices=["parts", "workers"])
    parser.add_argument("--seconds", type=float, default=8)
    args = parser.parse_args()
    load_kernels()
    {"parts": parts, "workers": workers}[args.table](args.data, args.seeds, args.seconds)


if __name__ == "__main__":
    main()
