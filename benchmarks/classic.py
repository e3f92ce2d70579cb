"""Classic routing sets, one core each for windswarm and PyVRP, side by side. PyVRP checks every plan."""

import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks import common
from windswarm import Client, read_scenario
from windswarm_worker.warmup import load_kernels

# Folder, and the search time by the number of customers.
SETS = {"multi-trip": {100: 10, 200: 20}, "vrptw-1000": {1_000: 60}, "solomon": {100: 10}}


def peer_data(instance: Path) -> pyvrp.ProblemData:
    """PyVRP reads only VRPLIB, so a Solomon file is written again in that form."""
    if instance.suffix == ".vrp":
        return pyvrp.read(instance, round_func="dimacs")
    numbers = [line.split() for line in instance.read_text().splitlines() if re.match(r"\s*\d", line)]
    (vehicles, capacity), *rows = numbers
    lines = [
        f"DIMENSION: {len(rows)}",
        f"VEHICLES: {vehicles}",
        f"CAPACITY: {capacity}",
        "EDGE_WEIGHT_TYPE: EUC_2D",
    ]
    columns = {"NODE_COORD": (1, 3), "DEMAND": (3, 4), "TIME_WINDOW": (4, 6), "SERVICE_TIME": (6, 7)}
    for section, (first, end) in columns.items():
        lines += [
            f"{section}_SECTION",
            *(" ".join([str(n), *row[first:end]]) for n, row in enumerate(rows, 1)),
        ]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "instance.vrp"
        copy.write_text("\n".join([*lines, "DEPOT_SECTION", "1", "EOF", ""]))
        return pyvrp.read(copy, round_func="dimacs")


def distance_by_peer(instance: Path, solution: Path) -> float:
    loaded = pyvrp.read_solution(solution, peer_data(instance))
    if not (loaded.is_feasible() and loaded.is_complete()):
        raise SystemExit(f"PyVRP refuses the plan for {instance.name}")
    return loaded.distance() / 10


def solve_by_peer(instance: Path, seconds: float, seed: int) -> float:
    result = pyvrp.solve(peer_data(instance), MaxRuntime(seconds), seed=seed, collect_stats=False)
    return result.best.distance() / 10 if result.is_feasible() else float("inf")


def solve(client: Client, instance: Path, seconds: float, seed: int) -> float:
    scenario = read_scenario(instance, rounding="dimacs")
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder) / "plan.sol"
        client.submit(scenario, seconds=seconds, islands=1, seed=seed).result().write(solution)
        return distance_by_peer(instance, solution)


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("set", choices=SETS)
    args = parser.parse_args()
    load_kernels()
    folder = args.data / "benchmarks" / args.set
    instances = {
        path: read_scenario(path) for path in sorted(folder.glob("*")) if path.suffix in (".vrp", ".txt")
    }
    with Client() as client, ProcessPoolExecutor(1, get_context("spawn")) as peer:
        for customers, seconds in SETS[args.set].items():
            common.print_header(f"{customers:,} customers, {seconds} s", "Best known", "windswarm", "PyVRP")
            gaps = []
            for path, scenario in instances.items():
                if len(scenario.orders) != customers:
                    continue
                best, ours, theirs = distance_by_peer(path, path.with_suffix(".sol")), [], []
                for seed in range(args.seeds):
                    running = peer.submit(solve_by_peer, path, seconds, seed)
                    ours.append(solve(client, path, seconds, seed))
                    theirs.append(running.result())
                gaps.append([common.percent_over(costs, best) for costs in (ours, theirs)])
                common.print_row([path.stem, f"{best:,.1f}", *(f"{gap:z.2f}%" for gap in gaps[-1])])
            common.print_row(
                ["**Mean gap**", "", *(f"**{fmean(side):.2f}%**" for side in zip(*gaps, strict=True))]
            )


if __name__ == "__main__":
    main()
