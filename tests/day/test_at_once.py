"""Replayed days that decide each event at its own time, and their logs."""

import json
import random

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import EVENT, QUICK, Rig, cancel, forecast, ground, new, outcomes, stops
from windswarm import Client, InputError, read_result
from windswarm.day.decide import decide_sent
from windswarm.day.replan.strategy import Policy
from windswarm.day.timing import DecisionTime
from windswarm.day.working import WorkingDay
from windswarm_shared.check.conditions import scenario_after
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.explain import explain
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.plan import orders_on

SLICES = {"count": 6, "commit_s": 30, "respond": "at_once"}


def busy_day(drones=14, **fields):
    """Orders come in all day, and so do some other events."""
    draw, events = random.Random(1), []
    for number in range(40):
        at_s, place = 130 * number, (draw.randint(-2500, 2500), draw.randint(-2500, 2500))
        window = {"release_s": at_s + 400, "latest_s": at_s + 900, "max_late_s": 900}
        events.append(new(order(f"o{number}", *place, service_s=30, **window)) | {"at_s": at_s})
    others = {1400: cancel("o10"), 2000: ground("quad-1"), 3000: forecast(wind(6, 90))}
    events += [event | {"at_s": at_s} for at_s, event in others.items()]
    events = [event | {"id": f"e{number}"} for number, event in enumerate(events)]
    fields = {"fleet": [drone_type(count=drones)], "depots": [depot(turnaround_s=60)]} | fields
    return scenario(slices=SLICES, events=events, **fields)


def simulate(day, **settings):
    return Client().simulate(day, **QUICK, **settings)


@pytest.fixture(scope="module")
def log():
    return simulate(busy_day())


def kinds(log):
    return {violation.kind for violation in check_day(log.scenario, log).violations}


def with_entry(log, number, **changes):
    entries = list(log.slices)
    entries[number] = entries[number].replace(**changes)
    return log.replace(slices=entries)


def test_each_event_is_decided_at_its_own_time_and_the_swarm_improves_at_the_boundaries(log):
    times_s = {event.id: event.at_s for event in log.scenario.events}
    for entry in log.slices:
        assert all(entry.at_once and entry.at_s == times_s[decision.event] for decision in entry.decisions)
        assert entry.horizon_s == entry.at_s + 30 * (entry.strategy != "preplan")
    assert [entry.strategy for entry in log.slices if not entry.at_once][:4] == ["preplan", *["swarm"] * 3]
    assert sum(map(len, map(stops, log.plan.sorties))) == 39 and kinds(log) == set()


@pytest.mark.parametrize(
    "fields",
    [
        {"fleet": [drone_type(count=12, fixed_cost=40, max_sorties=3), drone_type("spare", count=2)]},
        {"separation": {"distance_m": 30, "buffer_s": 5}},
        {"no_fly": [{"id": "park", "polygon": [[300, -200], [500, -200], [400, 300]], "margin_m": 10}]},
    ],
    ids=["counted", "separation", "zones"],
)
def test_every_whole_plan_is_valid_though_only_its_changes_were_checked(fields):
    log = simulate(busy_day(**fields), strategy="insertion")
    for number, entry in enumerate(log.slices):
        known = scenario_after(log.scenario, log.slices[: number + 1])
        assert check_plan(known, entry.plan, entry.horizon_s).violations == []
        assert entry.plan.totals.battery_use == approx(explain(known, entry.plan).totals.battery_use)
    assert sum(map(len, map(stops, log.plan.sorties))) >= 38 and kinds(log) == set()


def test_the_log_holds_changes_and_reads_back_as_whole_plans(log, tmp_path):
    log.write(path := tmp_path / "day.json")
    data = json.loads(path.read_text())
    assert data["format"] == "windswarm-day/2" and len(data["plan"]["sorties"]) == len(log.plan.sorties)
    bookings = [entry for entry in data["slices"] if entry.get("at_once") and not entry["moved"]]
    assert max(len(entry["changes"].get("sorties", {}).get("added", [])) for entry in bookings[-10:]) < 4
    assert read_result(path) == log
    data["slices"][9]["changes"]["sorties"]["removed"] = [99]
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match="entry 9 does not fit the plan before it"):
        read_result(path)


def test_a_day_that_waits_for_its_boundaries_writes_the_first_format():
    written = simulate(scenario(order("a", 100), slices={"count": 2})).model_dump(exclude_none=True)
    assert written["format"] == "windswarm-day/1" and "respond" not in written["scenario"]["slices"]
    assert all("plan" in entry and "at_once" not in entry for entry in written["slices"])


def test_the_checker_finds_a_fault_in_the_middle_of_the_day(log):
    plan = log.slices[30].plan
    flown, *others = plan.sorties
    twice = plan.sorties[-1].replace(drone="quad-14", launch_s=6000, stops=flown.stops)
    for kind, sorties in {
        "commitment": [flown.replace(launch_s=flown.launch_s - 1), *others],
        "missing_order": others,
        "served_twice": [*plan.sorties, twice],
    }.items():
        assert kind in kinds(with_entry(log, 30, plan=plan.replace(sorties=sorties)))
    cheaper = plan.replace(totals=plan.totals.replace(cost=plan.totals.cost - 1))
    assert kinds(with_entry(log, 30, plan=cheaper)) == {"totals"}
    assert "decision" in kinds(with_entry(log, 30, at_s=log.slices[30].at_s + 1))
    assert kinds(with_entry(log, 30, strategy="swarm")) == {"strategy"}
    boundary = next(number for number, entry in enumerate(log.slices) if entry.strategy == "swarm")
    assert kinds(with_entry(log, boundary, strategy="keep")) == {"strategy"}


@pytest.fixture(scope="module")
def sliced():
    """One new order among ten is inserted, and then five more call for the swarm."""
    orders = [order(f"o{n}", 100 * n, 50, release_s=6000) for n in range(15)]
    events = [new(one) | {"id": one["id"], "at_s": 10 if one is orders[9] else 2000} for one in orders[9:]]
    return simulate(scenario(*orders[:9], events=events, slices={"count": 4}))


@pytest.mark.parametrize(
    ("kind", "number", "changes"),
    [
        ("dynamism", 1, {"dynamism": 0.11}),
        ("dynamism", 3, {"dynamism": 0.5}),
        ("strategy", 1, {"strategy": "keep"}),
        ("strategy", 2, {"strategy": "insertion"}),
        ("strategy", 3, {"strategy": "swarm"}),
    ],
)
def test_the_checker_verifies_dynamism_and_strategy(sliced, kind, number, changes):
    assert [(e.strategy, e.dynamism) for e in sliced.slices[1:3]] == [("insertion", 0.1), ("swarm", 1 / 3)]
    assert kinds(sliced) == set() and kinds(with_entry(sliced, number, **changes)) == {kind}


def test_the_checker_holds_a_log_to_the_strategy_that_it_names(sliced):
    assert [kinds(sliced.replace(strategy=named)) for named in ("swarm", "insertion")] == [{"strategy"}] * 2
    unnamed = with_entry(sliced, 2, strategy="insertion").replace(strategy=None)
    assert kinds(unnamed) == set()


def test_a_decision_works_only_on_what_can_still_matter():
    orders = [
        order(f"o{n}", 1000, delivery_kg=5, release_s=200 * n, latest_s=200 * n + 60) for n in range(30)
    ]
    rig = Rig(scenario(*orders, slices={"count": 4}))
    time = DecisionTime.between(rig.state, 5000)
    assert orders_on(WorkingDay(rig.state, [], time).sorties.values()) == {f"o{n}" for n in range(24, 30)}
    about_the_past = EVENT.validate_python(cancel("o1") | {"id": "e", "at_s": 5000})
    assert "o1" in orders_on(WorkingDay(rig.state, [about_the_past], time).sorties.values())


def test_a_quote_is_not_credited_with_what_a_better_launch_time_saves_anyway():
    rig = Rig(scenario(order("a", 1000, latest_s=100), slices={"count": 4}))
    [sortie] = rig.state.plan.sorties
    dawdling = sortie.replace(launch_s=3000, stops=[sortie.stops[0].replace(start_s=3050, arrival_s=3050)])
    late = rig.state.replace(plan=explain(rig.state.scenario, rig.state.plan.replace(sorties=[dawdling])))
    event = NewOrder(id="e", at_s=0, order=order("n", 1000))
    offers = [
        decide_sent(state, [event], DecisionTime.between(state, 0), Policy()) for state in (rig.state, late)
    ]
    assert offers[1].state.plan.totals.cost < late.plan.totals.cost
    assert offers[1].cost_of("n") == approx(offers[0].cost_of("n")) and offers[0].cost_of("n") > 1


def test_an_order_finds_the_one_drone_of_many_that_can_take_it():
    fleet = [drone_type(count=20, battery_wh=30), *(drone_type(f"weak{n}", battery_wh=30) for n in range(5))]
    fleet.append(drone_type("far", airspeed_mps=15))
    event = new(order("n", 3000)) | {"id": "e", "at_s": 1}
    [sortie] = simulate(scenario(fleet=fleet, slices=SLICES, events=[event])).slices[1].plan.sorties
    assert sortie.drone == "far-1"


@pytest.mark.parametrize("over_wh", [5e-8, 5e-7])
@pytest.mark.parametrize("wanted", [order("n", 500), order("n", 500, delivery_kg=0, pickup_kg=1)])
def test_a_sortie_in_the_air_that_is_at_its_limit_within_rounding_holds_nothing_up(over_wh, wanted):
    orders = order("a", 3000, latest_s=150), order("b", 4000, latest_s=200)
    rig = Rig(scenario(*orders, slices={"count": 100}), "insertion")
    [sortie], day = rig.state.plan.sorties, rig.state.scenario
    drained = day.fleet[0].replace(reserve=0, battery_wh=sortie.energy_wh - over_wh)
    rig.state = rig.state.replace(scenario=day.replace(fleet=[drained]))
    event = NewOrder(id="e", at_s=10, order=wanted)
    assert outcomes(decide_sent(rig.state, [event], DecisionTime.between(rig.state, 10), Policy()).entry) == [
        "accepted"
    ]
    assert outcomes(rig.close(new(wanted))) == ["accepted"] and stops(rig.sortie_of("a")) == ["a", "b"]
