"""What more islands buy: 1 to 64 in lock step, that checked against real workers, and the hardest days."""

import argparse
import subprocess
import sys
import tempfile
import time
from math import log2
from pathlib import Path
from statistics import fmean, median

import numpy as np
from matplotlib.figure import Figure

from benchmarks import common, lock_step
from benchmarks.scale import resized
from windswarm import Client, Scenario
from windswarm.cluster.local import LocalCluster
from windswarm_shared.check.plan import check_plan
from windswarm_shared.model.job import Options, PlanRequest
from windswarm_shared.planning.problem import Problem
from windswarm_worker.warmup import load_kernels

# The day, its orders, the seconds, and the islands.
HARD = [
    ("overloaded-1000", 1_000, 2, 2),
    ("overloaded-1000", 1_000, 20, 2),
    ("metro-1000", 1_000, 1, 2),
    ("metro-1000", 10_000, 10, 2),
]


def day_of(data: Path, name: str, orders: int) -> Scenario:
    scenario = common.drone_day(data, name)
    return scenario if orders == len(scenario.orders) else resized(scenario, orders)


def gain(args: argparse.Namespace) -> None:
    """One island's costs at 1, 2, 4, … times the iterations say what a team's cost is worth."""
    scenario = day_of(args.data, "metro-1000", args.orders)
    problem = Problem(PlanRequest(scenario=scenario))
    start = problem.first_draft()

    def measure(islands: int, iterations: int) -> tuple[float, float]:
        options = (Options(islands=islands, iterations=iterations, seed=seed) for seed in range(args.seeds))
        outcomes = [lock_step.run(problem, start, each) for each in options]
        costs = [common.checked(scenario, problem.plan(outcome.best)).cost for outcome in outcomes]
        return fmean(costs), fmean(outcome.seconds for outcome in outcomes)

    factors = [1, 2, 4, 8, 16] if args.orders == 1_000 else [8, 12, 16]
    alone = [measure(1, factor * args.iterations) for factor in factors]
    costs = [cost for cost, _ in alone]
    common.print_header(
        f"{args.orders:,} orders", "Iterations each", "Cost", "Seconds each", "Worth one island with"
    )
    for factor, (cost, spent_s) in zip(factors, alone, strict=True):
        common.print_row(
            ["1 island", factor * args.iterations, f"{cost:,.0f}", f"{spent_s:.1f}", f"{factor} ×"]
        )
    gains = {}
    for islands in args.islands:
        cost, spent_s = measure(islands, args.iterations)
        gains[islands] = 2 ** float(
            np.interp(-cost, np.negative(costs), [log2(factor) for factor in factors])
        )
        bound = "over " if cost < costs[-1] else "under " if cost > costs[0] else ""
        worth = f"{bound}{gains[islands]:.1f} ×"
        common.print_row([f"{islands} islands", args.iterations, f"{cost:,.0f}", f"{spent_s:.1f}", worth])
    with Client() as client:
        result = client.submit(scenario, islands=16, iterations=args.iterations).result()
    cost = common.checked(scenario, result).cost
    common.print_row(["16 on threads", args.iterations, f"{cost:,.0f}", "", ""])
    if len(gains) > 1:
        plot({1: 1.0} | gains, args.plot)


def plot(gains: dict[int, float], path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.loglog(list(gains), list(gains), ":", color="grey", base=2, label="If no step were lost")
    axes.loglog(list(gains), list(gains.values()), "o-", base=2, label="metro-1000")
    axes.set(xlabel="Islands", ylabel="Worth one island with this many\ntimes the iterations")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def real(args: argparse.Namespace) -> None:
    scenario, reference = (
        common.drone_day(args.data, "metro-1000"),
        common.reference(args.data, "metro-1000").cost,
    )
    problem = Problem(PlanRequest(scenario=scenario))
    common.print_header(
        "Over the reference", "Iterations each", "Lock step", "Its seconds", "Real workers", "Their seconds"
    )
    with LocalCluster(workers=2) as cluster, Client(cluster.url) as client:
        for islands in (1, 2):
            budgets = [
                {"islands": islands, "iterations": args.iterations, "seed": n} for n in range(args.seeds)
            ]
            played = [lock_step.run(problem, problem.first_draft(), Options(**budget)) for budget in budgets]
            flown = [client.submit(scenario, **budget).result() for budget in budgets]
            cells = [f"{islands} island{'s' * (islands > 1)}", args.iterations]
            for runs in (
                [(outcome.best.cost, outcome.seconds) for outcome in played],
                [(common.checked(scenario, result).cost, result.search.elapsed_s) for result in flown],
            ):
                costs, seconds = zip(*runs, strict=True)
                cells += [f"{common.percent_over(costs, reference):+.2f}%", f"{fmean(seconds):.1f}"]
            common.print_row(cells)


def hard(args: argparse.Namespace) -> None:
    common.print_header("Day", "Orders", "Search", "Unserved", "Cost", "Iterations")
    with Client() as client:
        for name, orders, seconds, islands in HARD:
            scenario = day_of(args.data, name, orders)
            seeds = range(args.seeds if seconds < 10 else 1)
            results = [
                client.submit(scenario, seconds=seconds, islands=islands, seed=n).result() for n in seeds
            ]
            if not all(check_plan(scenario, result).valid for result in results):
                raise SystemExit(f"{name}: a plan is not valid")
            unserved, cost = fmean(len(r.unserved) for r in results), fmean(r.totals.cost for r in results)
            iterations = fmean(sum(log.iterations for log in r.search.islands) for r in results)
            common.print_row(
                [name, f"{orders:,}", f"{seconds} s", f"{unserved:.1f}", f"{cost:,.0f}", f"{iterations:,.0f}"]
            )
    print(f"\nOn the last, `plan` spends {outside_s(scenario, seconds):.1f} s outside the search.")


def outside_s(scenario: Scenario, seconds: float) -> float:
    """From the command's start to its exit, less the search: the median of three runs."""
    with tempfile.TemporaryDirectory() as folder:
        day, spent = Path(folder) / "day.json", []
        day.write_text(scenario.model_dump_json())
        command = [sys.executable, "-m", "windswarm", "plan", day, "--seconds", str(seconds)]
        for _ in range(3):
            began = time.monotonic()
            subprocess.run([*command, "--out", Path(folder) / "plan.json"], check=True, capture_output=True)
            spent.append(time.monotonic() - began - seconds)
    return median(spent)


def main() -> None:
    parser = common.arguments(__doc__, seeds=2)
    parser.add_argument("table", choices=["gain", "real", "hard"])
    parser.add_argument("--orders", type=int, default=1_000)
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--islands", type=int, nargs="+", default=[2, 4, 8, 16, 32, 64])
    parser.add_argument("--plot", type=Path, default=Path("docs/scaling.png"))
    args = parser.parse_args()
    load_kernels()
    {"gain": gain, "real": real, "hard": hard}[args.table](args)


if __name__ == "__main__":
    main()
