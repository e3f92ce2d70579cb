"""The first quote and booking of an empty day, and what a caller is told if windswarm itself is at fault."""

from itertools import product

import pytest

from tests.builders import order
from tests.day.rig import QUICK, new
from tests.live.days import IDLE_FLEETS, faults, idle_day
from windswarm import Client, WindswarmError
from windswarm_shared.planning.problem import Problem


@pytest.fixture
def client():
    with Client() as client:
        yield client


@pytest.mark.parametrize(("drones", "depots", "separation"), IDLE_FLEETS)
def test_an_idle_fleet_takes_its_first_order(client, drones, depots, separation):
    day = client.open_day(idle_day(drones, depots, separation), manual=True, **QUICK)
    for name, x in product(("parcel", "pickup"), (900, 3300)):
        wanted = order(
            f"{name} {x}", x, 700, **{"delivery_kg": 0, "pickup_kg": 1} if name == "pickup" else {}
        )
        quote, booking = day.quote(wanted), day.book(wanted)
        assert quote.servable and booking.accepted
        assert (quote.drone, quote.start_s) == (booking.drone, booking.start_s)
    assert faults(day) == []


@pytest.fixture
def faulty_planner(monkeypatch):
    """It launches every sortie a minute too late for its stops."""
    sorties = Problem.sorties

    def late(*arguments):
        return [sortie.replace(launch_s=sortie.launch_s + 60) for sortie in sorties(*arguments)]

    monkeypatch.setattr(Problem, "sorties", late)
    return monkeypatch


def test_a_plan_that_fails_the_checker_is_our_fault_and_no_refusal(client, faulty_planner, caplog):
    day = client.open_day(idle_day(2), manual=True, **QUICK)
    for ask in (day.quote, day.book):
        with pytest.raises(WindswarmError, match=r"a fault in windswarm.*but arrives at"):
            ask(order("a", 900))
    assert [record.levelname for record in caplog.records] == ["ERROR"] * 2
    faulty_planner.undo()
    assert day.book(order("a", 900)).accepted


def test_such_a_fault_in_a_sent_order_is_named_and_holds_up_nothing(client, faulty_planner, caplog):
    day = client.open_day(idle_day(2), manual=True, **QUICK)
    day.send(new(order("a", 900)) | {"id": "e"}, now=True)
    day.send({"id": "g", "type": "ground_drone", "drone": "quad0-1"}, now=True)
    refusal, grounding = day.decisions()
    assert refusal.outcome == "failed"
    assert refusal.reason.startswith("a fault in windswarm") and "fault in windswarm" in caplog.text
    assert grounding.outcome == "accepted"
