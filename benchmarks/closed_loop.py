"""Fly a day in a wind that differs from its forecast, with drones that draw more than the model says.

The drones are simulated here, second by second, and share nothing with the planner but the scenario.
Each follows the latest plan: it launches and serves at the planned times, or as soon after as it can.
"""

import math
import random
import time
from collections import Counter
from dataclasses import dataclass, field
from statistics import median

from benchmarks.common import arguments, drone_day, print_header, print_row
from windswarm import Client, Scenario
from windswarm.day.decide import decide, decide_sent
from windswarm.day.replan.strategy import Policy
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm_shared.check.day import check_day
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import DroneReport, Event, Slices
from windswarm_shared.model.job import Options
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone
from windswarm_shared.model.slicing import Slicing

# As a vector, the root mean square of real forecasts' errors.
WIND_ERROR_MPS = 2.4
DRAW = 1.1
REPORT_EVERY_S = 60
COLUMNS = ("Sorties", "Broke the reserve", "Of those, with no alert before", "Alerts", "Served", "Late")
COLUMNS += ("Past a hard limit", "Unserved")


class TrueWind:
    """The forecast, with an error of its own in each window."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        errors, sigma_mps = random.Random(seed), WIND_ERROR_MPS / math.sqrt(2)
        self._windows = [
            (window.from_s, *(part + errors.gauss(0, sigma_mps) for part in window.vector_mps))
            for window in scenario.wind
        ]

    def ground_speed_mps(self, time_s: float, east: float, north: float, airspeed_mps: float) -> float:
        _, wind_east, wind_north = max((w for w in self._windows if w[0] <= time_s), default=self._windows[0])
        along, across = wind_east * east + wind_north * north, wind_east * north - wind_north * east
        return max(along + math.sqrt(max(airspeed_mps**2 - across**2, 0)), 0.1)


@dataclass
class Flying:
    """A sortie as it is really flown."""

    drone: Drone
    number: int  # among its drone's
    x: float
    y: float
    load_kg: float
    battery_wh: float
    served: list[str] = field(default_factory=list)
    serving: Order | None = None
    service_left_s: float = 0
    alerted: bool = False
    broke_reserve: bool = False


class Fleet:
    def __init__(self, scenario: Scenario, wind: TrueWind) -> None:
        self.tally: Counter[str] = Counter()
        self.flying: dict[str, Flying] = {}
        self._wind, self._drones = wind, scenario.drones()
        self._orders = {order.id: order for order in scenario.orders}
        self._launched: Counter[str] = Counter()
        self._ready_s = dict.fromkeys((drone.name for drone in self._drones), 0.0)
        self._plan: dict[str, list[Sortie]] = {}

    def follow(self, sorties: list[Sortie]) -> None:
        self._plan = {drone.name: [s for s in sorties if s.drone == drone.name] for drone in self._drones}
        for name, flying in self.flying.items():
            if self._plan[name][flying.number].alert and not flying.alerted:
                flying.alerted = True
                self.tally["Alerts"] += 1

    def fly_a_second(self, time_s: float) -> list[Flying]:
        """Returns those that landed in it."""
        for drone in self._drones:
            number, planned = self._launched[drone.name], self._plan[drone.name]
            due = (
                number < len(planned)
                and max(planned[number].launch_s, self._ready_s[drone.name]) < time_s + 1
            )
            if due and drone.name not in self.flying:
                load_kg = sum(self._orders[stop.order].delivery_kg for stop in planned[number].stops)
                load_kg += planned[number].carried_back_kg
                self.flying[drone.name] = Flying(
                    drone, number, *drone.depot.xy, load_kg, drone.type.battery_wh
                )
                self._launched[drone.name] += 1
                self.tally["Sorties"] += 1
        landed = [flying for flying in self.flying.values() if self._advance(flying, time_s, time_s + 1)]
        for flying in landed:
            self._ready_s[flying.drone.name] = time_s + 1 + flying.drone.depot.turnaround_s
            del self.flying[flying.drone.name]
        return landed

    def _advance(self, flying: Flying, time_s: float, until_s: float) -> bool:
        """Whether it has landed."""
        sortie, kind = self._plan[flying.drone.name][flying.number], flying.drone.type
        time_s = max(time_s, min(sortie.launch_s, until_s)) if not flying.served else time_s
        while time_s < until_s:
            stop = next((stop for stop in sortie.stops if stop.order not in flying.served), None)
            x, y = self._orders[stop.order].xy if stop else flying.drone.depot.xy
            left_m, spent_s = math.dist((flying.x, flying.y), (x, y)), until_s - time_s
            if flying.serving:
                spent_s = min(spent_s, flying.service_left_s)
                flying.service_left_s -= spent_s
            elif left_m > 1e-6:
                east, north = (x - flying.x) / left_m, (y - flying.y) / left_m
                speed_mps = self._wind.ground_speed_mps(time_s, east, north, kind.airspeed_mps)
                spent_s = min(spent_s, left_m / speed_mps)
                flying.x, flying.y = (
                    flying.x + east * speed_mps * spent_s,
                    flying.y + north * speed_mps * spent_s,
                )
            elif stop is None:
                return True
            elif stop.start_s > time_s:
                spent_s = min(spent_s, stop.start_s - time_s)
            else:
                self._begin(flying, self._orders[stop.order], time_s)
                continue
            self._draw(flying, spent_s)
            time_s += max(spent_s, 1e-9)
            if (order := flying.serving) and flying.service_left_s <= 0:
                flying.load_kg += order.pickup_kg - order.delivery_kg
                flying.served, flying.serving = [*flying.served, order.id], None
        return False

    def _begin(self, flying: Flying, order: Order, time_s: float) -> None:
        flying.serving, flying.service_left_s = order, order.service_s
        late_s = 0.0 if order.latest_s is None else time_s - order.latest_s
        self.tally["Served"] += 1
        self.tally["Late"] += late_s > 1
        self.tally["Past a hard limit"] += order.max_late_s is not None and late_s > order.max_late_s + 1

    def _draw(self, flying: Flying, seconds: float) -> None:
        kind = flying.drone.type
        flying.battery_wh -= (
            DRAW * kind.chi * (kind.empty_kg + max(flying.load_kg, 0)) ** 1.5 * seconds / 3600
        )
        if flying.battery_wh < kind.reserve * kind.battery_wh and not flying.broke_reserve:
            flying.broke_reserve = True
            self.tally["Broke the reserve"] += 1
            self.tally["Of those, with no alert before"] += not flying.alerted


def report_of(flying: Flying, time_s: float, landed: bool) -> Event:
    return DroneReport(
        id=f"{flying.drone.name}@{time_s}",
        at_s=time_s,
        drone=flying.drone.name,
        x=flying.x,
        y=flying.y,
        battery_wh=max(flying.battery_wh, 0),
        landed=landed,
    )


def fly_day(
    opening: tuple[DayState, Slice], policy: Policy, wind: TrueWind, reports: bool, took_s: list[float]
) -> Counter[str]:
    (state, entry), scenario = opening, opening[0].scenario
    slicing, fleet, entries, events = Slicing(scenario), Fleet(scenario, wind), [entry], list[Event]()
    fleet.follow(state.plan.sorties)
    time_s, close_s = map(int, scenario.hours_s)
    while time_s < close_s or fleet.flying:
        landed, time_s = fleet.fly_a_second(time_s), time_s + 1
        if not reports or time_s >= close_s:
            continue
        if time_s >= slicing.boundaries_s[state.boundary]:
            state, entry = decide(state, [], DecisionTime.at_boundary(state, time_s), policy)[:2]
            entries.append(entry)
            fleet.follow(state.plan.sorties)
        due = [*landed, *(fleet.flying.values() if time_s % REPORT_EVERY_S == 0 else ())]
        if batch := [report_of(one, time_s, one in landed) for one in due]:
            began_s = time.thread_time()
            state, entry = decide_sent(
                state, batch, DecisionTime.between(state, time_s), Policy(seed=policy.seed)
            )[:2]
            took_s.append(time.thread_time() - began_s)
            entries, events = [*entries, entry], events + batch
            fleet.follow(state.plan.sorties)
    if reports:
        verdict = check_day(scenario.replace(events=events), state.log(entries, policy.strategy, events))
        if faults := [message for kind, message in verdict.violations if kind != "unsaved_sortie"]:
            raise SystemExit(f"the day fails its check: {faults[:3]}")
    fleet.tally["Unserved"] = len(scenario.orders) - fleet.tally["Served"]
    return fleet.tally


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="for the pre-plan; a replan gets a tenth")
    parser.add_argument("--margins", type=float, nargs="+", default=[0, 2.4], help="values of wind_error_mps")
    args = parser.parse_args()
    day = drone_day(args.data, "short-range-200").replace(slices=Slices(count=16, respond="at_once"))
    took_s: list[float] = []
    print_header("`wind_error_mps`", "Reports", *COLUMNS)
    with Client() as client:

        def searching(seconds: float) -> Policy:
            return Policy("auto", lambda request: client._replan(request, Options(seconds=seconds)))

        for margin_mps in args.margins:
            scenario = day.replace(wind_error_mps=margin_mps)
            state = DayState.before_opening(scenario)
            opening = decide(state, [], DecisionTime.at_boundary(state), searching(args.seconds))[:2]
            for reports in (False, True):
                winds = (TrueWind(scenario, seed) for seed in range(args.seeds))
                days = (
                    fly_day(opening, searching(args.seconds / 10), wind, reports, took_s) for wind in winds
                )
                tally = sum(days, Counter[str]())
                print_row(
                    [f"{margin_mps:g}", "yes" if reports else "no", *(tally[column] for column in COLUMNS)]
                )
    print(
        f"\nSums over {args.seeds} days. "
        f"Deciding a minute's reports: median {1000 * median(took_s):.0f} ms of CPU."
    )


if __name__ == "__main__":
    main()
