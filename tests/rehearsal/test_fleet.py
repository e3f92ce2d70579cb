"""The simulated fleet: it flies a plan as planned if all is as planned, and otherwise as the world has it."""

import pytest
from pytest import approx

from tests.builders import drone_type, order, scenario, wind
from windswarm import Client, InputError
from windswarm.rehearsal.radio import Radio
from windswarm.rehearsal.world import World
from windswarm_shared.model.events import DroneReport, GroundDrone

SLICES = {"count": 2, "respond": "at_once", "max_hold_s": 0}
HEIGHTS = {"climb_mps": 4, "descent_mps": 2, "hand_over_m": 10, "takeoff_s": 5, "touchdown_s": 9}
PARK = {"id": "park", "polygon": [[900, -300], [1300, -300], [1300, 500], [900, 500]], "margin_m": 20}


def rehearsed(day, **world):
    with Client() as client:
        return client.rehearse(day, world=World.exact(**world), iterations=2, islands=1)


def kinds(findings):
    return [finding.kind for finding in findings]


def there_and_back(**fields):
    """4 km each way take 77 Wh of the 80 that it may use."""
    fleet, slices = [drone_type(battery_wh=100)], SLICES | fields.pop("slices", {})
    return scenario(order("a", 4000, latest_s=200), fleet=fleet, slices=slices, **fields)


@pytest.mark.parametrize("waiting", ["hover", "landed"])
@pytest.mark.parametrize("heights", [{}, HEIGHTS, HEIGHTS | {"hand_over_m": 0}])
def test_its_own_physics_agree_with_the_plan(heights, waiting):
    day = scenario(
        order("a", 2500, 100, service_s=30, latest_s=200),
        order("b", 2600, 900, pickup_kg=2, earliest_s=420, latest_s=430, max_early_s=0),
        fleet=[drone_type(**heights)],
        wind=[wind(7, 200), wind(4, 80, from_s=100)],
        no_fly=[PARK],
        waiting=waiting,
        slices=SLICES,
    )
    done = rehearsed(day)
    sorties = done.log.plan.sorties
    ends_s = {point.order: point.depart_s for sortie in sorties for point in sortie.path if point.order}
    assert done.delivered == approx(ends_s) and len(ends_s) == 2
    assert done.least_share == approx(1 - max(sortie.battery_use for sortie in sorties))
    assert done.faults == done.incidents == done.log.notices == []


def test_an_empty_day_has_nothing_to_fly():
    done = rehearsed(scenario(slices=SLICES))
    assert (done.sorties, done.least_share, done.faults, done.log.ended) == (0, None, [], True)


def test_unheard_it_keeps_its_own_battery():
    assert kinds(rehearsed(there_and_back(), power=1.1, lost=1).incidents) == ["reserve"]
    done = rehearsed(there_and_back(), power=1.5, lost=1)
    assert kinds(done.incidents) == ["ran_out"] and [s.state for s in done.log.plan.sorties] == ["lost"]


def test_heard_it_is_turned_round_in_time():
    done = rehearsed(there_and_back(), power=1.5)
    assert done.incidents == done.faults == [] and done.delivered == {} and done.least_share > 0.2


def test_a_true_wind_makes_it_late():
    done = rehearsed(there_and_back().replace(fleet=scenario().fleet), wind_errors=[wind(4, 90)])
    assert done.delivered == {"a": approx(4000 / 16)}


def test_it_does_not_turn_unless_its_revision_goes_up(monkeypatch):
    recall = {"id": "e", "at_s": 50, "type": "recall_drone"}
    assert rehearsed(there_and_back(events=[recall])).delivered == {}
    monkeypatch.setattr("windswarm.day.adoption.changes", lambda *_: set())
    monkeypatch.setattr("windswarm.day.decide._require_valid", lambda *_: None)
    assert rehearsed(there_and_back(events=[recall]), lost=1).delivered.keys() == {"a"}


def test_a_crash_is_told_to_the_day():
    done = rehearsed(there_and_back(), crashes=1)
    assert kinds(done.incidents) == ["crashed"] and [s.state for s in done.log.plan.sorties] == ["lost"]


def test_the_radio_loses_only_what_nobody_would_send_again():
    radio = Radio(World(lost=0.5, doubled=0.5, late=0.5, late_s=20))
    for n in range(200):
        radio.send(DroneReport(id=f"r{n}", at_s=10, drone="quad-1", landed=True))
        radio.send(GroundDrone(id=f"g{n}", at_s=10, drone="quad-1"))
    at_once, later = radio.arrived(10), radio.arrived(50)
    groundings = [event.id for event in at_once + later if event.type == "ground_drone"]
    reports = {event.id for event in at_once + later if event.type == "drone_report"}
    assert len(set(groundings)) == 200 and 260 < len(groundings) < 340 and 70 < len(reports) < 130
    assert at_once and later and not radio.waiting


def test_a_world_that_cannot_be_is_refused_by_name():
    with Client() as client, pytest.raises(InputError, match="lost"):
        client.rehearse(there_and_back(), world={"lost": 2})
