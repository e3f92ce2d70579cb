"""What a wind margin costs and buys, what a blended wind changes, and how both slow the search."""

import csv
import math
from pathlib import Path
from statistics import fmean, stdev

from benchmarks import common
from benchmarks.wind import breaks_a_limit, fly_in_the_wind
from windswarm import Result, Scenario
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.parts import Wind
from windswarm_shared.model.plan import Plan

DAYS = 1_000
HOUR_S = 3600

Vector = tuple[float, float]


def real_errors(path: Path) -> list[Vector]:
    """Observed less forecast, for rows spread evenly over the file."""

    def vector(row: dict[str, str], name: str) -> Vector:
        return Wind(
            from_s=0, speed_mps=float(row[f"{name}_mps"]), direction_deg=float(row[f"{name}_deg"])
        ).vector_mps

    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    pairs = [(vector(row, "observed"), vector(row, "forecast")) for row in rows[:: max(len(rows) // DAYS, 1)]]
    return [(observed[0] - forecast[0], observed[1] - forecast[1]) for observed, forecast in pairs]


def off_by(scenario: Scenario, error: Vector) -> Scenario:
    def wrong(window: Wind) -> Wind:
        east, north = (part + more for part, more in zip(window.vector_mps, error, strict=True))
        return window.replace(
            speed_mps=math.hypot(east, north), direction_deg=math.degrees(math.atan2(-east, -north))
        )

    return scenario.replace(wind=[wrong(window) for window in scenario.wind])


def breaks_a_reserve(result: Result, error: Vector) -> bool:
    """Each sortie launches as planned, and starts each service as planned or on arrival."""
    model = FlightModel(off_by(result.scenario, error))
    return any(
        flight.energy_wh > flight.drone.type.usable_wh + 1e-6
        or model.air.gale(flight.drone.type, flight.sortie.launch_s, flight.landing_s)
        for flight in (model.fly(sortie, slip=True) for sortie in result.sorties)
    )


def margins(data: Path, seconds: float) -> None:
    day, errors = (
        common.drone_day(data, "short-range-200"),
        real_errors(data / "weather" / "forecast-errors.csv"),
    )
    common.print_header(
        "`wind_error_mps`", "Unserved", "Cost", "Extra", "Sorties", "Days with a broken reserve"
    )
    base = None
    for pair in ((0, 1), (2, 3), (4, 5), (6,)):
        for result in common.side_by_side([day.replace(wind_error_mps=error) for error in pair], seconds):
            base = base or result.totals.cost
            broken = fmean(breaks_a_reserve(result, error) for error in errors)
            cost = [f"{result.totals.cost:,.0f}", f"{result.totals.cost / base - 1:+.2%}"]
            served = [result.scenario.wind_error_mps, len(result.unserved)]
            common.print_row([*served, *cost, len(result.sorties), f"{broken:.1%}"])


def blend(data: Path, seconds: float) -> None:
    held = common.drone_day(data, "metro-1000")
    blended = held.replace(wind_between="blend")
    common.print_header(
        "Planned with",
        "In the air on the hour",
        "Between hours",
        "Cost as planned",
        "In the blended wind",
        "Sorties that break a limit",
    )
    for result in common.side_by_side([held, blended], seconds):
        hours_s = [window.from_s for window in held.wind[1:]]
        # For each five minutes past the hour, the mean over the hours.
        on_the_hour, *between = (
            fmean(
                sum(s.launch_s <= hour_s + past_s < s.landing_s for s in result.sorties) for hour_s in hours_s
            )
            for past_s in (0, *range(-HOUR_S // 2, -299, 300), *range(300, HOUR_S // 2, 300))
        )
        flown = result.sorties if result.scenario == blended else fly_in_the_wind(blended, result)
        costs = (result.totals.cost, check_plan(blended, Plan(sorties=flown)).totals.cost)
        broken = f"{sum(breaks_a_limit(blended, sortie) for sortie in flown)} of {len(flown)}"
        counts = [f"{on_the_hour:.1f}", f"{fmean(between):.1f} ± {stdev(between):.1f}"]
        common.print_row(
            [f"`{result.scenario.wind_between}`", *counts, *(f"{c:,.0f}" for c in costs), broken]
        )


def speed(data: Path, seconds: float) -> None:
    flat = common.drone_day(data, "metro-1000")
    days = {
        "Climb": common.with_climb(flat),
        "Blend": flat.replace(wind_between="blend"),
        "4 m/s margin": flat.replace(wind_error_mps=4),
        "All three": common.with_climb(flat).replace(wind_between="blend", wind_error_mps=4),
    }
    common.print_header("`metro-1000` with", "Steps a second", "Of the speed without", "Cost")
    for name, day in days.items():
        plain, result = common.side_by_side([flat, day], seconds)
        speeds = common.steps_a_second(result), common.steps_a_second(plain)
        cost = common.checked(day, result).cost
        common.print_row([name, f"{speeds[0]:,.0f}", f"{speeds[0] / speeds[1]:.2f}", f"{cost:,.0f}"])


def main() -> None:
    tables = {"margins": margins, "blend": blend, "speed": speed}
    parser = common.arguments(__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seconds", type=float, default=10)
    args = parser.parse_args()
    tables[args.table](args.data, args.seconds)


if __name__ == "__main__":
    main()
