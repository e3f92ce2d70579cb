"""What the report shows, as the JSON that its scripts read."""

from collections.abc import Iterator
from math import floor

from windswarm.report.parts import (
    Json,
    calendar_data,
    confirmation_data,
    drone_data,
    order_data,
    rounded,
    setting_data,
    sortie_data,
    zone_data,
)
from windswarm.report.slices import slice_changes
from windswarm.writers.flown import Flown, check_result
from windswarm_shared.flight.separation import NEAR_M
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan, SearchLog
from windswarm_shared.model.scenario import Scenario

MAX_PAIRS_LISTED = 1000


def report_data(result: Plan | DayLog, scenario: Scenario) -> Json:
    flown = Flown(result, scenario)
    drones = list({flight.drone.name: flight.drone for flight in flown.flights}.values())
    span_s = _span_s(flown)
    searches = list(_searches(flown))
    verdict = check_result(scenario, result)
    classic = not any(drone_type.chi for drone_type in scenario.fleet) and scenario.start is None
    return rounded(
        {
            "classic": classic,
            "span_s": span_s,
            **calendar_data(scenario, span_s),
            **setting_data(flown.model.scenario),
            "orders": [order_data(order) for order in flown.model.scenario.orders],
            "zones": zone_data(flown.scenario, flown.zones()),
            "valid": verdict.valid,
            # A sortie that could not be saved has a banner of its own.
            "violations": [message for kind, message in verdict.violations if kind != "unsaved_sortie"],
            "shortfalls": list(dict.fromkeys(why for _, search in searches for why in _shortfalls(search))),
            "totals": flown.model.totals(flown.flights).model_dump(),
            "fleet_size": len(flown.model.drones),
            "drones": [drone_data(drone, scenario.cruise_altitude_m) for drone in drones],
            "sorties": [sortie_data(flight) for flight in flown.flights],
            "sky": None if classic else _sky(flown),
            "problems": [problem._asdict() for problem in flown.problems()],
            "confirmations": confirmation_data(flown.confirmations),
            "needs_confirmation": bool(flown.slices and scenario.slices and scenario.slices.silent_s),
            "silences": list(_silences(result)),
            # A seed can be too long for a JavaScript number.
            "searches": [s.model_dump(mode="json") | {"at_s": at, "seed": str(s.seed)} for at, s in searches],
            "under_way": isinstance(result, DayLog) and not result.ended,
            "slices": slice_changes(flown.slices) if isinstance(result, DayLog) else None,
        }
    )


def _span_s(flown: Flown) -> tuple[int, int]:
    """The times that the slider covers. A depot may be open far longer than anything flies."""
    times_s = [time_s for flight in flown.flights for time_s in (flight.sortie.launch_s, flight.landing_s)]
    times_s += [entry.at_s for entry in flown.slices]
    if not flown.flights:
        times_s += [time_s for depot in flown.scenario.depots for time_s in (depot.open_s, depot.close_s)]
    return floor(min(times_s)), floor(max(times_s)) + 1


def _silences(result: Plan | DayLog) -> Iterator[Json]:
    for notice in result.notices if isinstance(result, DayLog) else []:
        if notice.kind == "overdue":
            yield {"drone": notice.drone, "from_s": notice.figures["since_s"], "until_s": notice.closed_s}


def _sky(flown: Flown) -> Json:
    """How near the drones come: the pairs that are near, or else the closest pair."""
    approaches, separation = flown.approaches(), flown.scenario.separation
    return {
        "near_m": NEAR_M,
        "separation_m": separation and separation.distance_m,
        "near": sum(approach.near for approach in approaches),
        "pairs": [approach._asdict() for approach in approaches[:MAX_PAIRS_LISTED]],
    }


def _searches(flown: Flown) -> Iterator[tuple[float | None, SearchLog]]:
    """A plan's search, or those of a day with their times. A slice without one may repeat the one before."""
    plans: list[tuple[float | None, Plan]] = [(entry.at_s, entry.plan) for entry in flown.slices]
    previous = None
    for at_s, plan in plans or [(None, flown.plan)]:
        if plan.search and plan.search != previous:
            previous = plan.search
            yield at_s, plan.search


def _shortfalls(search: SearchLog) -> Iterator[str]:
    if search.degraded:
        yield search.degraded
    if search.cancelled:
        yield "the search was cancelled before its time was up"
