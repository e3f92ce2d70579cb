"""The dynamic day: the paper's experiment, and what not knowing the orders in advance costs."""

import argparse
from collections import Counter
from itertools import product
from pathlib import Path
from statistics import fmean

from benchmarks import common, paper_scenario
from windswarm import Client, DayResult, Scenario, read_result, read_scenario
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.model.day import Strategy
from windswarm_shared.model.events import OrderEvent, order_of
from windswarm_shared.model.plan import Sortie

STRATEGIES: tuple[Strategy, ...] = ("swarm", "auto", "insertion")
PAPER_GAINS = {"loading_rate": 10.4, "battery_use": 15.75}


def simulate(scenario: Scenario, strategy: Strategy, seconds: float, seeds: int) -> list[DayResult]:
    with Client() as client:
        logs = [client.simulate(scenario, strategy=strategy, seconds=seconds, seed=n) for n in range(seeds)]
    for log in logs:
        for violation in check_day(scenario, log).violations:
            raise SystemExit(f"{scenario.name}, {strategy}: {violation.kind}: {violation.message}")
    return logs


def replanned_sorties(log: DayResult) -> list[tuple[Sortie, Sortie]]:
    """Each sortie with a new or changed order, after the pre-planned one that shares most of its orders."""

    def orders(sortie: Sortie) -> set[str]:
        return {stop.order for stop in sortie.stops}

    accepted = {d.event for entry in log.slices for d in entry.decisions if d.outcome == "accepted"}
    dynamic = {order_of(e) for e in log.scenario.events if e.id in accepted and isinstance(e, OrderEvent)}
    pairs = []
    for flown in log.plan.sorties:
        planned = max(log.slices[0].plan.sorties, key=lambda sortie: len(orders(sortie) & orders(flown)))
        if orders(flown) & dynamic and orders(flown) & orders(planned):
            pairs.append((planned, flown))
    return pairs


def paper_table(scenario: Scenario, seconds: float, seeds: int) -> None:
    print("| Strategy | Sorties | Measure | Pre-plan | As flown | Gain, points | The paper's gain |")
    print("|---|---|---|--:|--:|--:|--:|")
    tallies = []
    for strategy in STRATEGIES:
        logs = simulate(scenario, strategy, seconds, seeds)
        groups = {
            "replanned": [pair for log in logs for pair in replanned_sorties(log)],
            "all": [(log.slices[0].plan.totals, log.plan.totals) for log in logs],
        }
        for group, pairs in groups.items():
            for measure, paper_gain in PAPER_GAINS.items():
                before, after = (
                    100 * fmean(getattr(pair[side], measure) for pair in pairs) for side in (0, 1)
                )
                print(
                    f"| {strategy} | {group} | {measure.replace('_', ' ')} | {before:.1f}% | {after:.1f}% "
                    f"| {after - before:+.1f} | {f'+{paper_gain}' if group == 'replanned' else ''} |"
                )
        outcomes = Counter(d.outcome for log in logs for entry in log.slices for d in entry.decisions)
        tallies.append(f"{strategy}: " + ", ".join(f"{n / seeds:g} {name}" for name, n in outcomes.items()))
    print(f"\nEvents: {'; '.join(tallies)}.\n")


def hindsight_table(data: Path, seconds: float, seeds: int) -> None:
    scenario = read_scenario(data / "scenarios" / "city-200-live.json")
    known = read_scenario(data / "scenarios" / "city-200.json")
    reference = check_plan(known, read_result(data / "reference" / "city-200.plan.json")).totals.cost
    figures = ["Served", "Cost", "Times the reference", "Worst seed", "Orders moved", "Swarm replans"]
    common.print_header("Strategy", "`per_move`", *figures)
    for strategy, per_move in product(STRATEGIES, (0, 1)):
        priced = scenario.replace(costs=scenario.costs.replace(per_move=per_move))
        logs = simulate(priced, strategy, seconds, seeds)
        served = min(sum(len(sortie.stops) for sortie in log.plan.sorties) for log in logs)
        costs = [log.plan.totals.cost for log in logs]
        moved = fmean(sum(len(entry.moved) for entry in log.slices) for log in logs)
        replans = fmean(sum(entry.strategy == "swarm" for entry in log.slices) for log in logs)
        print(
            f"| {strategy} | {per_move} | {served} of {len(known.orders)} | {fmean(costs):,.0f} "
            f"| {fmean(costs) / reference:.3f} | {max(costs) / reference:.3f} | {moved:.0f} | {replans:.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="holds scenarios/, reference/ and benchmarks/solomon/R201.txt"
    )
    parser.add_argument("--table", choices=["paper", "hindsight"], help="only this one")
    parser.add_argument("--seconds", type=float, default=2, help="for each replan")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    if args.table != "hindsight":
        scenario = paper_scenario.build(args.data / "benchmarks" / "solomon" / "R201.txt")
        paper_table(scenario, args.seconds, args.seeds)
    if args.table != "paper":
        hindsight_table(args.data, args.seconds, args.seeds)


if __name__ == "__main__":
    main()
