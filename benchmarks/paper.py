"""The paper's comparison of five algorithms on its own scenario, with a plot of their convergence."""

from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks import common
from windswarm_shared.model.job import IslandResult, Options, PlanRequest
from windswarm_shared.planning.problem import Problem
from windswarm_worker.island import ALGORITHMS
from windswarm_worker.settings import Settings
from windswarm_worker.stop import MaxIterations, MaxSeconds
from windswarm_worker.warmup import load_kernels

EVALUATIONS = 500 * 500
BASELINES = ("sa", "ga", "pso")


def search(problem: Problem, algorithm: str, seed: int, seconds: float | None) -> IslandResult:
    """The baselines start from no plan at all, or insertion's would hide where they land."""
    settings, swarm = Settings(), algorithm == "swarm"
    start = problem.first_draft()
    if not swarm:
        start = problem.price(start.replace(sorties=[]))
    iterations = EVALUATIONS // (settings.swarm.steps if swarm else settings.paper.particles)
    stop = MaxSeconds(seconds) if seconds else MaxIterations(iterations)
    return common.run_islands(problem, start, stop, Options(algorithm=algorithm, seed=seed, islands=1))[0]


def compare(problem: Problem, title: str, seeds: int, seconds: float | None) -> dict[str, list[IslandResult]]:
    results = {name: [search(problem, name, seed, seconds) for seed in range(seeds)] for name in ALGORITHMS}
    plans = {name: [problem.plan(result.best) for result in runs] for name, runs in results.items()}
    totals = {
        name: [common.checked(problem.request.scenario, plan, complete=name == "swarm") for plan in each]
        for name, each in plans.items()
    }
    worst = max(fmean(total.cost for total in totals[name]) for name in BASELINES)
    common.print_header(title, "Cost", "Below the worst baseline", "Energy, Wh", "Window penalty")
    for name, each in totals.items():
        cost, energy_wh = fmean(total.cost for total in each), fmean(total.energy_wh for total in each)
        penalty = cost - problem.request.scenario.costs.per_wh * energy_wh
        short = sum(bool(plan.unserved) for plan in plans[name])
        label = f"`{name}`" + (f", with orders unserved in {short} of {seeds} runs" if short else "")
        common.print_row(
            [label, f"{cost:,.0f}", f"{1 - cost / worst:.1%}", f"{energy_wh:,.0f}", f"{penalty:,.0f}"]
        )
    return results


def plot(results: dict[str, list[IslandResult]], seconds: float, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for index, (name, runs) in enumerate(results.items()):
        label: str | None = name
        for run in runs:
            points = [point for point in run.log.convergence if not point.unserved]
            if not points:
                continue
            times_s = [max(point.elapsed_s, 0.01) for point in points] + [seconds]
            costs = [point.cost for point in (*points, points[-1])]
            axes.step(times_s, costs, where="post", color=f"C{index}", lw=1.2, label=label)
            label = None
    axes.set(
        xscale="log",
        xlabel="Seconds on one core",
        ylabel="Best cost",
        title=f"{common.PAPER}, a line for each seed",
    )
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="for the comparison at equal time")
    parser.add_argument("--plot", type=Path, default=Path("docs/convergence.png"))
    args = parser.parse_args()
    load_kernels()
    scenario = common.drone_day(args.data, common.PAPER)
    problem = Problem(PlanRequest(scenario=scenario))
    compare(problem, "500 × 500 evaluations", args.seeds, None)
    plot(compare(problem, f"{args.seconds:g} s each", args.seeds, args.seconds), args.seconds, args.plot)

    if not common.reference_file(args.data, common.PAPER, ".published").exists():
        return
    published = common.reference(args.data, common.PAPER, ".published")
    penalty = published.cost - scenario.costs.per_wh * published.energy_wh
    common.print_row(
        [
            "The published sorties",
            f"{published.cost:,.0f}",
            "",
            f"{published.energy_wh:,.0f}",
            f"{penalty:,.0f}",
        ]
    )


if __name__ == "__main__":
    main()
