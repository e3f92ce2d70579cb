"""Rehearse `short-range-200` in winds that are off by real forecast errors, and with a noisy gauge alone."""

import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from random import Random

from benchmarks.common import arguments, drone_day, print_header, print_row
from benchmarks.real_air import real_errors
from windswarm import Client, Scenario
from windswarm.rehearsal.world import ERROR_LASTS_S, World
from windswarm_shared.geo.plane import Point
from windswarm_shared.model.events import Slices
from windswarm_shared.model.parts import Wind

POWER = 1.1
COLUMNS = ("Sorties", "Dipped into the reserve", "Ran out", "Turned or shortened", "Delivered", "Unserved")


def with_real_errors(errors: list[Point], day: Scenario, seed: int, report_s: float) -> World:
    """Each hour is off by one of them. The radio, the gauge and the positions are as in any rehearsal."""
    hours_s = range(int(day.hours_s[0]), int(day.hours_s[1]), ERROR_LASTS_S)
    winds = [
        Wind(
            from_s=from_s,
            speed_mps=math.hypot(east, north),
            direction_deg=math.degrees(math.atan2(-east, -north)),
        )
        for from_s, (east, north) in zip(hours_s, Random(seed).sample(errors, len(hours_s)), strict=True)
    ]
    return World(seed=seed, wind_errors=winds, power=POWER, report_s=report_s)


def flown(day: Scenario, iterations: int, world: World) -> tuple[Counter[str], float]:
    with Client() as client:
        rehearsal = client.rehearse(day, world=world, iterations=iterations, islands=1, seed=world.seed)
    if rehearsal.faults:
        raise SystemExit(f"seed {world.seed}: {rehearsal.faults[0].message}")
    befell, plan = Counter(incident.kind for incident in rehearsal.incidents), rehearsal.log.plan
    shortened = sum(bool(sortie.undone) for sortie in plan.sorties)
    figures = rehearsal.sorties, befell["reserve"], befell["ran_out"], shortened, len(rehearsal.delivered)
    return Counter(
        dict(zip(COLUMNS, (*figures, len(plan.unserved)), strict=True))
    ), rehearsal.least_share or 0


def main() -> None:
    parser = arguments(__doc__, seeds=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--iterations", type=int, default=5, help="for the pre-plan and each replan")
    parser.add_argument("--report-s", type=float, default=30)
    parser.add_argument("--margin", type=float, default=0, help="the day's wind_error_mps")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    slices, seeds = Slices(count=16, respond="at_once"), range(args.first_seed, args.first_seed + args.seeds)
    day = drone_day(args.data, "short-range-200").replace(slices=slices, wind_error_mps=args.margin)
    errors = real_errors(args.data / "weather" / "forecast-errors.csv")
    noise = {"whole_percents": True, "gauge_error": World().gauge_error, "report_s": args.report_s}
    worlds = {
        "Real errors, 10% more power, noise": [
            with_real_errors(errors, day, s, args.report_s) for s in seeds
        ],
        "A noisy gauge alone": [World.exact(seed=seed, **noise) for seed in seeds],
    }
    print_header("World", *COLUMNS, "Lowest battery")
    with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
        for name, each in worlds.items():
            tallies, least = zip(*pool.map(partial(flown, day, args.iterations), each), strict=True)
            total = sum(tallies, Counter[str]())
            print_row([name, *(total[column] for column in COLUMNS), f"{min(least):.1%}"])


if __name__ == "__main__":
    main()
