"""What shipments cost in speed: a windy day of 1,000 orders, beside the same with half of them shipped."""

import math
import time
from random import Random

from benchmarks import common
from windswarm import Scenario
from windswarm_shared.check.plan import check_plan
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.orders import Origin
from windswarm_shared.planning.problem import Problem
from windswarm_worker.warmup import load_kernels

SHOPS, NEAREST = 40, 5
READY_BEFORE_S = 900


def half_shipped(scenario: Scenario) -> Scenario:
    """Every other order comes from one of the nearest of some shops, where it is ready before its window."""
    rng = Random(0)
    shops, orders = rng.sample(scenario.orders, SHOPS), list(scenario.orders)
    for index in range(0, len(orders), 2):
        order = orders[index]
        place = "lat_lon" if order.geographic else "xy"
        near = sorted(shops, key=lambda shop: math.dist(getattr(shop, place), getattr(order, place)))
        position = rng.choice(near[:NEAREST]).model_dump(include={"x", "y", "lat", "lon"})
        ready_s = None if order.earliest_s is None else order.earliest_s - READY_BEFORE_S
        origin = Origin(**position, earliest_s=ready_s, max_early_s=0, service_s=order.service_s)
        orders[index] = order.replace(
            origin=origin, delivery_kg=order.delivery_kg or order.pickup_kg, pickup_kg=0
        )
    return scenario.replace(orders=orders)


def first_plan_s(scenario: Scenario) -> float:
    began = time.perf_counter()
    Problem(PlanRequest(scenario=scenario)).first_draft()
    return time.perf_counter() - began


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    args = parser.parse_args()
    load_kernels()
    plain = common.drone_day(args.data, "metro-1000")
    days = {"No shipments": plain, "Half shipments": half_shipped(plain)}
    firsts_s = [min(first_plan_s(day) for _ in range(3)) for day in days.values()]
    results = common.side_by_side(list(days.values()), args.seconds)
    common.print_header("metro-1000", "First plan", "Steps a second", "Share", "Unserved", "Cost")
    for (name, day), first_s, result in zip(days.items(), firsts_s, results, strict=True):
        if violations := check_plan(day, result).violations:
            raise SystemExit(f"{name}: {violations[:3]}")
        steps = common.steps_a_second(result)
        share = steps / common.steps_a_second(results[0])
        figures = (f"{steps:,.0f}", f"{share:.2f}", len(result.unserved), f"{result.totals.cost:,.0f}")
        common.print_row([name, f"{first_s:.2f} s", *figures])


if __name__ == "__main__":
    main()
