"""One side of `compare`: plans or books what each line of standard input asks for, and answers with a line.

It runs on the code of any commit since the first release, so it uses nothing but the public API.
"""

import json
import sys
import time
import warnings
from statistics import median
from typing import Any

import windswarm


def plan(reading: dict[str, Any], search: dict[str, Any]) -> dict[str, Any]:
    scenario = windswarm.read_scenario(**reading)
    with windswarm.Client() as client:
        began_s, cpu_began_s = time.perf_counter(), time.process_time()
        result = client.submit(scenario, islands=1, **search).result()
        wall_s, cpu_s = time.perf_counter() - began_s, time.process_time() - cpu_began_s
    return {
        "code": windswarm.__file__,
        "wall_s": wall_s,
        "cpu_s": cpu_s,
        "iterations": sum(island.iterations for island in result.search.islands),
        "cost": result.totals.cost,
        "unserved": len(result.unserved),
        "routes": [[sortie.drone, *(stop.order for stop in sortie.stops)] for sortie in result.sorties],
        "times_s": [[sortie.launch_s, *(stop.start_s for stop in sortie.stops)] for sortie in result.sorties],
    }


def book(reading: dict[str, Any], bookings: int) -> dict[str, Any]:
    """Orders from all over the day are left out of its pre-plan, and then booked one by one."""
    scenario = windswarm.read_scenario(**reading)
    orders = [*scenario.orders, *(event.order for event in scenario.events if event.type == "new_order")]
    booked = orders[:: len(orders) // bookings]
    scenario = scenario.replace(orders=[order for order in orders if order not in booked], events=[])
    with windswarm.Client() as client:
        day, cpu_s = client.open_day(scenario, manual=True, iterations=5, islands=1), []
        for order in booked:
            began_s = time.thread_time()
            day.book(order)
            cpu_s.append(time.thread_time() - began_s)
        plan = day.plan()
    return {
        "code": windswarm.__file__,
        "cpu_s": median(cpu_s),
        "cost": plan.totals.cost,
        "unserved": len(orders) - sum(len(sortie.served) for sortie in plan.sorties),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", windswarm.InputWarning)
    for line in sys.stdin:
        asked = json.loads(line)
        print(json.dumps((book if "bookings" in asked else plan)(**asked)), flush=True)
