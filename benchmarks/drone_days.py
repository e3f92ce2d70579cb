"""The drone days on a real cluster of two workers, against their reference plans."""

from statistics import fmean

from benchmarks import common
from windswarm import Client, read_scenario
from windswarm.cluster.local import LocalCluster

R201_BEST = 1143.2


def main() -> None:
    args = common.arguments(__doc__).parse_args()
    cases = [
        (name, common.drone_day(args.data, name), seconds, common.reference(args.data, name).cost)
        for name, seconds in common.DRONE_DAYS.items()
        if name != common.PAPER or common.reference_file(args.data, name).exists()
    ]
    r201 = read_scenario(args.data / "benchmarks" / "solomon" / "R201.txt", rounding="dimacs")
    common.print_header("Day", "Time", "Reference", "windswarm", "Ratio", "Worst seed")
    with LocalCluster(workers=2) as cluster, Client(cluster.url) as client:
        for name, scenario, seconds, reference in [*cases, ("Solomon R201", r201, 10, R201_BEST)]:
            costs = [
                common.checked(scenario, client.submit(scenario, seconds=seconds, seed=seed).result()).cost
                for seed in common.seeds_for(scenario, args.seeds)
            ]
            ratios = (f"{cost / reference:.4f}" for cost in (fmean(costs), max(costs)))
            common.print_row([name, f"{seconds} s", f"{reference:,.1f}", f"{fmean(costs):,.1f}", *ratios])


if __name__ == "__main__":
    main()
