"""Results for the tests of every output. They are built without a search, so that each figure is known."""

from tests.builders import depot, drone_type, order, scenario, wind
from windswarm.results import DayResult, Result
from windswarm_shared.check.conditions import scenario_after
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import DayLog, Decision, Slice
from windswarm_shared.model.plan import Plan, Sortie, Stop, Unserved

AWKWARD_NAMES = [
    "<script>window.ran = true</script>",
    "</script><img src=x onerror='window.ran = true'>",
    "<!--<script>",
    "=SUM(A1)",
    "007",
    "$title ${script}",
    "__proto__",
    'Zoë, "the 2nd"; 東京',
]


def planned(day, *sorties, unserved=(), **fields):
    """Each sortie is (drone, launch_s, orders), where "from a" collects a. Service starts on arrival."""
    model = FlightModel(to_planar(day))
    flown = []
    for drone, launch_s, orders in sorties:
        stops = [
            Stop(
                order=n.removeprefix("from "),
                action="collect" if n.startswith("from ") else None,
                start_s=0.0,
            )
            for n in orders
        ]
        sortie = Sortie(drone=drone, launch_s=launch_s, stops=stops)
        visits = model.fly(sortie, slip=True).visits
        flown.append(
            sortie.replace(stops=[s.timed(v.start_s, None) for s, v in zip(stops, visits, strict=True)])
        )
    left = [Unserved(order=name, reason=reason) for name, reason in unserved]
    return Result.of(explain(day, Plan(sorties=flown, unserved=left, **fields)), day)


def two_sorties(**fields):
    """quad-1 flies 1,000 m east at 25 m/s from second 100, and is back 66.667 s after it leaves."""
    day = scenario(
        order("east", 1000, delivery_kg=2, earliest_s=0, latest_s=130),
        order("north", 0, 1500, delivery_kg=0, pickup_kg=1.5, service_s=60),
        order("anvil", -500, delivery_kg=9),
        **{"name": "Two sorties", "fleet": [drone_type(count=2)], "wind": [wind(5, 270), wind(3, 0, 2000)]}
        | fields,
    )
    sorties = ("quad-1", 100, ["east"]), ("quad-2", 3000, ["north"])
    return planned(day, *sorties, unserved=[("anvil", "9 kg is too heavy")])


def at(lat, lon):
    return {"x": None, "y": None, "lat": lat, "lon": lon}


def round_a_zone(lat=52.5, lon=13.4, **fields):
    """One order due east of the depot, behind a zone."""

    def east(degrees):
        return (lon + degrees + 180) % 360 - 180

    corners = [(0.01, -0.002), (0.01, 0.003), (0.02, 0.003), (0.02, -0.002)]
    day = scenario(
        order("far", 0) | at(lat, east(0.03)),
        order("anvil", 0, delivery_kg=9) | at(lat + 0.005, lon),
        depots=[depot() | at(lat, lon)],
        no_fly=[{"id": "airfield", "polygon": [(east(x), lat + y) for x, y in corners], "margin_m": 20}],
        **fields,
    )
    return planned(day, ("quad-1", 600, ["far"]), unserved=[("anvil", "9 kg is too heavy")])


def named(name):
    """A plan in which everything that has a name has this one."""
    day = scenario(
        order(name, 1000),
        order(f"{name} 2", 0, 700, delivery_kg=9),
        name=name,
        depots=[depot(name)],
        fleet=[drone_type(name, depot=name)],
        no_fly=[{"id": name, "polygon": [(400, -100), (600, -100), (500, 200)]}],
    )
    return planned(day, (f"{name}-1", 0, [name]), unserved=[(f"{name} 2", name)])


def dynamic_day():
    """Three slices: the first adds `b` and rejects `anvil`, and the last defers `c`."""

    def new(event, at_s, new_order):
        return {"id": event, "at_s": at_s, "type": "new_order", "order": new_order}

    events = [
        new("e1", 100, order("b", 0, 900)),
        new("e2", 200, order("anvil", 300, delivery_kg=9)),
        new("e3", 7000, order("c", -400)),
    ]
    day = scenario(order("a", 1000), slices={"count": 3}, events=events)
    first = ("quad-1", 50, ["a"])
    slices = []

    def close(at_s, strategy, sorties, *decisions):
        made = [Decision(event=event, outcome=outcome, reason=why) for event, outcome, why in decisions]
        dynamism = float(strategy == "insertion")
        entry = Slice(at_s=at_s, dynamism=dynamism, strategy=strategy, decisions=made, plan=Plan(sorties=[]))
        result = planned(scenario_after(day, [*slices, entry]), *sorties)
        slices.append(entry.replace(plan=Plan(sorties=result.sorties, totals=result.totals)))

    both = [first, ("quad-1", 3000, ["b"])]
    close(0, "preplan", [first])
    close(2400, "insertion", both, ("e1", "accepted", ""), ("e2", "rejected", "9 kg is too heavy"))
    close(4800, "keep", both)
    close(7200, "keep", both, ("e3", "deferred", "it came in the last slice"))
    return DayResult.of(DayLog(plan=slices[-1].plan, slices=slices), day)


def with_heights(**fields):
    """quad-1 climbs until second 120, is over its stop from 170 to 241.667, and then flies home."""
    fleet = [drone_type(count=2, climb_mps=3, descent_mps=2, hand_over_m=10)]
    day = scenario(order("east", 1000, service_s=30), cruise_altitude_m=60, fleet=fleet, **fields)
    return planned(day, ("quad-1", 100, ["east"]))


def shipments():
    """quad-1 collects `swab` at second 50 and `void` at 75. It delivers one, and the other is cancelled."""
    windows = [{"earliest_s": 0, "latest_s": 10}, {"earliest_s": 60, "latest_s": 600}]
    day = scenario(
        order("swab", 1000, 1000, origin={"x": 1000, "y": 0}, windows=windows, priority=2, needs=["cold"]),
        order("vial", -600, 300, origin={"x": -300, "y": 800}, needs=["winch"]),
        order("void", 0, 500, origin={"x": 1000, "y": 500}),
        fleet=[drone_type(equipment=["cold"])],
    )
    result = planned(day, ("quad-1", 0, ["from swab", "from void", "swab"]), unserved=[("vial", "no winch")])
    [sortie] = result.sorties
    sortie.stops[1] = sortie.stops[1].replace(returned=day.orders[2].collection)
    sorties = [sortie.replace(carried_back=["void"])]
    return result.replace(sorties=sorties, scenario=day.replace(orders=day.orders[:2]))


def crossing(apart_m, **fields):
    """hexa-1 turns for home at second 50, `apart_m` north of where quad-1 does."""
    depots = [depot(), depot("far", y=2000 + apart_m)]
    fleet = [drone_type(), drone_type("hexa", depot="far")]
    day = scenario(order("a", 0, 1000), order("b", 0, 1000 + apart_m), depots=depots, fleet=fleet, **fields)
    return planned(day, ("quad-1", 0, ["a"]), ("hexa-1", 0, ["b"]))
