"""This checkout against another commit, at the same time on one core each, in about five minutes."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import fmean, median
from typing import Any

from platformdirs import user_cache_path

from benchmarks import common
from benchmarks.zoned_day import with_zones

ROOT = Path(__file__).resolve().parents[1]
SOURCE_FOLDERS = ("shared", "worker", "coordinator")
SAME_PLAN_SEARCH = {"iterations": 200, "seed": 1}
BOOKED_DAYS = ("city-200", "meals-3213", "hubs-1000")
BOOKINGS = 50

Reading = dict[str, str]  # the arguments of `read_scenario`
Answer = dict[str, Any]  # from `compare_side`
OnBoth = Callable[..., list[Answer]]  # takes a `Reading`, and `search` or `bookings`


def exported(commit: str) -> Path:
    """The commit's source. It is kept, since the first release finds its compiled kernels by their path."""
    found = subprocess.run(
        ["git", "rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    if found.returncode:
        raise SystemExit(f"{commit!r} is not a commit of this repository")
    cache = Path(os.environ.get("WINDSWARM_CACHE") or user_cache_path("windswarm")).resolve()
    folder = cache / f"commit-{found.stdout.strip()}"
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", found.stdout.strip(), *SOURCE_FOLDERS], cwd=ROOT)
        unfinished = Path(tempfile.mkdtemp(dir=cache))
        subprocess.run(["tar", "-x", "-C", unfinished], input=archive, check=True)
        unfinished.rename(folder)
    return folder


@contextmanager
def side_by_side(*trees: Path) -> Iterator[OnBoth]:
    """A process on the code of each tree. They are given every search at the same moment."""

    def start(tree: Path) -> subprocess.Popen[str]:
        path = os.pathsep.join(str(tree / folder) for folder in SOURCE_FOLDERS)
        command = [sys.executable, "-P", str(ROOT / "benchmarks" / "compare_side.py")]
        pipes: dict[str, Any] = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "text": True,
            "bufsize": 1,
        }
        side = stack.enter_context(subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes))
        stack.callback(side.kill)
        return side

    def answer(tree: Path, side: subprocess.Popen[str]) -> Answer:
        if not (line := side.stdout.readline()):
            raise SystemExit(f"the code in {tree} failed")
        found = json.loads(line)
        if not Path(found["code"]).is_relative_to(tree):
            raise SystemExit(f"{found['code']} was imported in place of the code in {tree}")
        return found

    def on_both(reading: Reading, **asked: Any) -> list[Answer]:
        for side in sides:
            print(json.dumps({"reading": reading, **asked}), file=side.stdin)
        return list(map(answer, trees, sides))

    with ExitStack() as stack:
        sides = [start(tree) for tree in trees]
        yield on_both


def days(data: Path, scratch: Path) -> dict[str, Reading]:
    """The zones join the file as it is, since this checkout may write fields that the other does not know."""
    windy, metro = (data / "scenarios" / f"{name}.json" for name in ("city-200", "metro-1000"))
    multi_trip = data / "benchmarks" / "multi-trip" / "R2_2_01R0.25.vrp"
    if absent := [path for path in (windy, metro, multi_trip) if not path.is_file()]:
        raise SystemExit(f"{absent[0]} is missing: docs/benchmarks.md says where to get it")
    zones = with_zones(common.drone_day(data, metro.stem)).no_fly
    no_fly = [zone.model_dump(include={"id", "polygon"}) for zone in zones]
    zoned = scratch / "zoned.json"
    zoned.write_text(json.dumps(json.loads(metro.read_bytes()) | {"no_fly": no_fly}))
    return {
        f"{windy.stem}, in wind": {"path": str(windy)},
        f"{multi_trip.stem}, multi-trip": {"path": str(multi_trip), "rounding": "dimacs"},
        f"{metro.stem}, {len(zones)} zones": {"path": str(zoned)},
    }


def speed(answer: Answer) -> float:
    """Iterations, scaled up to a whole core if other programs took some of it. The budgets are equal."""
    return answer["iterations"] / min(answer["cpu_s"] / answer["wall_s"], 1)


def mean_cost(answers: list[Answer]) -> str:
    unserved = fmean(answer["unserved"] for answer in answers)
    return f"{fmean(answer['cost'] for answer in answers):,.1f}" + f" ({unserved:g} unserved)" * (
        unserved > 0
    )


def sameness(ours: Answer, theirs: Answer) -> str:
    if ours["routes"] != theirs["routes"]:
        return "no"
    return "yes" if ours["times_s"] == theirs["times_s"] else "but for its times"


def figures(on_both: OnBoth, reading: Reading, seconds: float, seeds: int) -> list[str]:
    same_plan = sameness(*on_both(reading, search=SAME_PLAN_SEARCH))  # First, as it also loads the kernels.
    pairs = [on_both(reading, search={"seconds": seconds, "seed": seed}) for seed in range(seeds)]
    ratios = [speed(ours) / speed(theirs) for ours, theirs in pairs]
    sides = [list(side) for side in zip(*pairs, strict=True)]
    costs = [[answer["cost"] for answer in side] for side in sides]
    outside_s = [median(answer["wall_s"] - seconds for answer in side) for side in sides]
    return [
        f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        " / ".join(map(mean_cost, sides)),
        f"{common.percent_over(costs[0], fmean(costs[1])):+z.2f}%",
        " / ".join(f"{time_s:.3f}" for time_s in outside_s),
        same_plan,
    ]


def booking_figures(on_both: OnBoth, reading: Reading) -> list[str]:
    ours, theirs = on_both(reading, bookings=BOOKINGS)
    return [
        f"{ours['cpu_s'] / theirs['cpu_s']:.2f}",
        f"{1000 * ours['cpu_s']:.1f} / {1000 * theirs['cpu_s']:.1f}",
        f"{mean_cost([ours])} / {mean_cost([theirs])}",
    ]


def main() -> None:
    parser = common.arguments(__doc__, seeds=5)
    parser.add_argument("commit", help="as git names it")
    parser.add_argument("--seconds", type=float, default=18, help="for each search")
    parser.add_argument(
        "--short", dest="seconds", action="store_const", const=2, help="--seconds 2: under a minute in all"
    )
    parser.add_argument(
        "--no-bookings", action="store_true", help="for a commit before 0.2.0, which has none"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        readings = days(args.data, Path(scratch))
        with side_by_side(ROOT, exported(args.commit)) as on_both:
            title = f"This checkout / {args.commit}, {args.seconds:g} s"
            common.print_header(
                title, "Steps a second", "Cost", "Change", "Outside the search, s", "Same plan"
            )
            for name, reading in readings.items():
                common.print_row([name, *figures(on_both, reading, args.seconds, args.seeds)])
            if args.no_bookings:
                return
            common.print_header("A booking, median", "Time", "Processor, ms", "The day's cost")
            for name in BOOKED_DAYS:
                reading = {"path": str(args.data / "scenarios" / f"{name}.json")}
                common.print_row([name, *booking_figures(on_both, reading)])


if __name__ == "__main__":
    main()
