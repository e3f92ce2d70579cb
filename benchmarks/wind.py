"""What knowing the wind is worth: plan as if calm, then fly those sequences in the real wind."""

from statistics import fmean

from benchmarks import common
from windswarm import Client, Scenario
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.plan import Plan, Sortie


def fly_in_the_wind(scenario: Scenario, plan: Plan) -> list[Sortie]:
    """Each sortie launches as planned, or when its drone is back. It waits at a stop only if it has to."""
    model, orders = FlightModel(scenario), {order.id: order for order in scenario.orders}
    flown, ready_s = [], {}
    for sortie in plan.sorties:
        launch_s = max(sortie.launch_s, ready_s.get(sortie.drone, sortie.launch_s))
        sortie, stops = Sortie(drone=sortie.drone, launch_s=launch_s, stops=[]), sortie.stops
        for stop in stops:
            order = orders[stop.order]
            start_s = model.fly(sortie.replace(stops=[*sortie.stops, stop])).visits[-1].arrival_s
            if order.earliest_s is not None and order.max_early_s is not None:
                start_s = max(start_s, order.earliest_s - order.max_early_s)
            sortie = sortie.replace(stops=[*sortie.stops, stop.replace(start_s=start_s)])
        flight = model.fly(sortie)
        ready_s[sortie.drone] = flight.ready_s
        flown.append(sortie)
    return flown


def breaks_a_limit(scenario: Scenario, sortie: Sortie) -> bool:
    own = {stop.order for stop in sortie.stops}
    alone = scenario.replace(orders=[order for order in scenario.orders if order.id in own])
    return not check_plan(alone, Plan(sorties=[sortie])).valid


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=3)
    args = parser.parse_args()
    common.print_header(
        "Day", "Planned for the wind", "Planned as if calm", "Extra cost", "Sorties that break a limit"
    )
    with Client() as client:
        for name in common.DRONE_DAYS:
            windy = common.drone_day(args.data, name)
            if not windy.wind:
                continue
            calm, aware, unaware, broken, sorties = windy.replace(wind=[]), [], [], [], []
            for seed in common.seeds_for(windy, args.seeds):
                plans = [
                    client.submit(day, seconds=args.seconds, seed=seed).result() for day in (windy, calm)
                ]
                aware.append(common.checked(windy, plans[0]).cost)
                flown = fly_in_the_wind(windy, plans[1])
                unaware.append(check_plan(windy, Plan(sorties=flown)).totals.cost)
                broken.append(sum(breaks_a_limit(windy, sortie) for sortie in flown))
                sorties.append(len(flown))
            extra = f"{common.percent_over(unaware, fmean(aware)):.1f}%"
            share = f"{fmean(broken):.1f} of {fmean(sorties):.0f}"
            common.print_row([name, f"{fmean(aware):,.0f}", f"{fmean(unaware):,.0f}", extra, share])


if __name__ == "__main__":
    main()
