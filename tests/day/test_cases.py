"""Small days that once got a wrong answer, each with others of its kind."""

from pathlib import Path

import pytest
from pytest import approx

from tests.builders import depot, drone_type, order, scenario, wind
from tests.day.rig import Rig, cancel, change, forecast, ground, outcomes, policy, restore, stops
from windswarm.day.simulation import simulate
from windswarm_shared.check.day import check_day
from windswarm_shared.model.scenario import Scenario

in_every_way = pytest.mark.parametrize(
    ("strategy", "respond"),
    [("auto", "at_boundary"), ("insertion", "at_boundary"), ("swarm", "at_boundary"), ("auto", "at_once")],
)


def case(name, respond="at_boundary"):
    day = Scenario.model_validate_json((Path(__file__).parent / "cases" / f"{name}.json").read_text())
    return day.replace(slices=day.slices.replace(respond=respond))


def replayed(day, strategy):
    log = simulate(day, policy(strategy))
    assert check_day(day, log).violations == []
    return log


def exactly(time_s, length_s=60):
    return {"earliest_s": time_s, "latest_s": time_s + length_s, "max_early_s": 0, "max_late_s": 0}


@in_every_way
def test_a_gale_that_is_called_off_is_not_waited_out(strategy, respond):
    assert replayed(case("gale-ends-early", respond), strategy).plan.totals.cost == approx(70.07, abs=0.01)


@in_every_way
def test_a_drone_that_a_cancellation_frees_takes_over_a_late_order(strategy, respond):
    log = replayed(case("cancel-leaves-drone-idle", respond), strategy)
    assert log.plan.totals.cost == approx(373.34, abs=0.01)


@pytest.mark.parametrize("strategy", ["auto", "insertion"])
def test_a_restored_drone_takes_over_a_late_order(strategy):
    rig = Rig(case("cancel-leaves-drone-idle").replace(events=[]), strategy)
    rig.close(cancel("a"), cancel("d"), ground("quad-2"))
    assert rig.plan.totals.late_s > 600
    rig.close(restore("quad-2"))
    assert rig.plan.totals.late_s == 0 and rig.faults() == set()


@in_every_way
def test_a_changed_order_keeps_its_promise_against_an_unserved_one(strategy, respond):
    log = replayed(case("change-refused-for-unserved-order", respond), strategy)
    assert [decision.outcome for entry in log.slices for decision in entry.decisions] == ["accepted"]
    assert [(stop.order, stop.x) for sortie in log.plan.sorties for stop in sortie.stops] == [("a", 3500)]


@pytest.mark.parametrize("news", [[], [ground("spare-1")]])
def test_a_change_never_costs_another_order_its_promise(news):
    orders = (
        order("a", 3000, delivery_kg=4, **exactly(5000)),
        order("b", -1000, delivery_kg=4, **exactly(3000)),
    )
    spare = drone_type("spare", depot="far")
    day = scenario(
        *orders,
        order("c", 90_000, release_s=6000),
        depots=[depot(), depot("far", x=90_100)],
        fleet=[drone_type(), spare],
        slices={"count": 12},
    )
    rig = Rig(day)
    assert outcomes(rig.close(*news, change("b", **exactly(5000))))[-1] == "rejected"
    assert rig.sortie_of("a") and rig.sortie_of("b") and rig.faults() == set()


@pytest.mark.parametrize("strategy", ["auto", "insertion"])
def test_a_rescue_tries_another_sequence_before_it_drops_a_stop(strategy):
    log = replayed(case("wind-drops-instead-of-reordering"), strategy)
    assert [stops(sortie) for sortie in log.plan.sorties] == [["a", "c", "b"]]


def test_a_long_tail_is_resequenced_too():
    day = case("wind-drops-instead-of-reordering")
    more = scenario(
        *(order(f"x{n}", 600 - 100 * n, 1500 - 300 * n, delivery_kg=0.1) for n in range(4))
    ).orders
    log = replayed(day.replace(orders=[*day.orders, *more]), "insertion")
    assert not log.plan.unserved and not any(sortie.carried_back for sortie in log.plan.sorties)


@in_every_way
def test_the_reason_for_an_unserved_order_follows_the_news(strategy, respond):
    log = replayed(case("stale-reason", respond), strategy)
    assert [entry.cause for entry in log.slices[0].plan.unserved] == ["grounded", "grounded"]
    assert [entry.cause for entry in log.plan.unserved] == ["fleet_full"]


def test_a_reason_outlasts_the_window():
    rig = Rig(case("stale-reason").replace(events=[]))
    for _ in range(3):
        rig.close()
    rig.close(forecast(wind(2, 0)))
    assert [entry.cause for entry in rig.plan.unserved] == ["grounded", "grounded"]


@pytest.mark.parametrize("name", ["first-booking", "first-booking-with-separation"])
def test_four_idle_drones_take_the_first_order(name):
    assert [sortie.served for sortie in replayed(case(name, "at_once"), "auto").plan.sorties] == [["A"]]


def test_no_search_is_due_at_closing():
    log = replayed(case("last-slice-check", "at_once"), "auto")
    assert [entry.strategy for entry in log.slices[-2:]] == ["insertion", "keep"]
