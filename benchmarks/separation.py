"""What keeping drones 50 m and 10 s apart costs, and how long a job takes when the pad cannot cope."""

import time

from benchmarks import common
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.flight.separation import close_passes
from windswarm_shared.model.parts import Separation
from windswarm_worker.warmup import load_kernels

RULES = Separation(distance_m=50, buffer_s=10)


def main() -> None:
    args = common.arguments(__doc__).parse_args()
    load_kernels()
    metro, city = (common.drone_day(args.data, name) for name in ("metro-1000", "city-200"))
    days = {
        "metro-1000": (metro, 30),
        "city-200, with climb": (common.with_climb(city), 10),
        "metro-1000, with climb": (common.with_climb(metro), 10),
    }
    common.print_header(
        "Day", "Search", "Pairs too close without", "Cost without", "With", "Extra", "Unserved", "Whole job"
    )
    for name, (day, seconds) in days.items():
        began = time.perf_counter()
        free, apart = common.side_by_side([day, day.replace(separation=RULES)], seconds)
        took_s, model = time.perf_counter() - began, FlightModel(day)
        close = close_passes(
            model, [model.fly(sortie) for sortie in free.sorties], RULES.distance_m, RULES.buffer_s
        )
        costs = [f"{result.totals.cost:,.0f}" for result in (free, apart)]
        extra = "" if apart.unserved else f"{apart.totals.cost / free.totals.cost - 1:+.2%}"
        common.print_row(
            [name, f"{seconds} s", len(close), *costs, extra, len(apart.unserved), f"{took_s:.1f} s"]
        )


if __name__ == "__main__":
    main()
