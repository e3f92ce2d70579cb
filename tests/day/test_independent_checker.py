"""Break the planner's handling of each kind of event in turn. The checker must catch every one."""

from typing import get_args

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.day.rig import (
    Rig,
    cancel,
    change,
    close_box,
    delivered,
    failed,
    forecast,
    ground,
    lost,
    new,
    recall,
    reopen,
    report,
    restore,
)
from windswarm.day.decide import decide
from windswarm.day.replan.strategy import Policy
from windswarm.day.timing import DecisionTime
from windswarm_shared.errors import InvalidPlanError
from windswarm_shared.model.events import Event


def ignored(day, event):
    """Accepted, and nothing is done about it."""


def not_recorded(*arguments):
    *_, launched, _ = arguments
    return launched


# For each kind: the planner's handler, what stands in for it, an event, and what the day's log then shows.
BROKEN = {
    "wind_update": ("news.update_wind", ignored, forecast(wind(30, 0)), "grounding"),
    "ground_drone": ("news.ground_drone", ignored, ground("quad-1"), "grounded_drone"),
    "restore_drone": ("news.restore_drone", ignored, restore("spare-1"), None),
    "close_airspace": ("news.close_airspace", ignored, close_box(-200, 800, 200, 1200), "no_fly"),
    "open_airspace": ("news.open_airspace", ignored, reopen("park"), None),
    "new_order": ("orders.new_order", ignored, new(order("n", 500)), "broken_promise"),
    "change_order": ("orders.change_order", ignored, change("later", delivery_kg=9), "payload"),
    "cancel_order": ("orders.cancel_order", ignored, cancel("later"), "unknown_order"),
    "drone_report": ("observations.record_report", not_recorded, report("quad-1", 60, 900), "acceptance"),
    "recall_drone": ("observations.record_recall", not_recorded, recall("quad-1"), "acceptance"),
    "lost_drone": ("observations.record_loss", not_recorded, lost("quad-1"), "acceptance"),
    "delivered": ("observations.record_delivery", not_recorded, delivered("now"), "acceptance"),
    "resume_launches": ("news.resume_launches", ignored, {"type": "resume_launches", "event_id": "x"}, None),
    "failed_stop": ("observations.record_failure", not_recorded, failed("now", 60), "acceptance"),
}
each_kind = pytest.mark.parametrize("kind", BROKEN)
each_way = pytest.mark.parametrize("respond", ["at_once", "at_boundary"])


def day_under_way(respond):
    """`quad-1` flies to `now` until second 250, and to `later` in an hour. `spare-1` is grounded."""
    day = scenario(
        order("now", 5000, latest_s=250, max_late_s=0),
        order("later", 0, 2000, release_s=3600),
        fleet=[drone_type(), drone_type("spare", airspeed_mps=15)],
        no_fly=[{"id": "park", "polygon": [[-900, -900], [-700, -900], [-800, -700]]}],
        slices={"count": 72, "respond": respond},
    )
    rig = Rig(day, "insertion")
    rig.at_once(10, ground("spare-1")) if respond == "at_once" else rig.close(ground("spare-1"))
    return rig


def send(rig, event):
    if event["type"] == "resume_launches":
        bad = rig._numbered([forecast(wind(1, 0)) | {"id": "x"}], rig.slices[-1].at_s)
        time = DecisionTime.between(rig.state, rig.slices[-1].at_s)
        rig._adopt(bad, decide(rig.state, bad, time, Policy(), failed={"x": "a fault"}))
    at_once = rig.opening.slices.respond == "at_once"
    event = event | {"at_s": 60 if at_once else 150}
    return rig.at_once(60, event) if at_once else rig.close(event)


def test_every_kind_of_event_is_here():
    kinds = get_args(get_args(Event)[0])
    assert {kind.model_fields["type"].default for kind in kinds} == BROKEN.keys()


@each_kind
@each_way
def test_handled_rightly_it_passes(kind, respond):
    rig = day_under_way(respond)
    send(rig, BROKEN[kind][2])
    assert rig.faults_so_far() <= {"unsaved_sortie"}


@each_kind
@each_way
def test_no_such_decision_gets_out(kind, respond, monkeypatch, caplog):
    handler, stand_in, event, _ = BROKEN[kind]
    rig = day_under_way(respond)
    monkeypatch.setattr(f"windswarm.day.events.{handler}", stand_in)
    monkeypatch.setattr("windswarm.day.reasons._effect", lambda *_: "done")
    with pytest.raises(InvalidPlanError):
        send(rig, event)
    assert "a fault in windswarm" in caplog.text


def test_nor_does_a_forecast_that_is_wrongly_joined_or_refused(monkeypatch):
    rig = day_under_way("at_once")
    with monkeypatch.context() as patched, pytest.raises(InvalidPlanError, match="another wind"):
        for module in ("windswarm.day.events.news", "windswarm_shared.check.conditions"):
            patched.setattr(f"{module}.with_forecast", lambda scenario, *_: scenario.wind)
        rig.close(forecast(wind(30, 0)))
    monkeypatch.setattr("windswarm_shared.limits.MAX_WIND_WINDOWS", 0)
    with pytest.raises(InvalidPlanError, match="must be heeded"):
        rig.close(forecast(wind(30, 0)))


@pytest.mark.parametrize("kind", [kind for kind, (*_, shown) in BROKEN.items() if shown])
@each_way
def test_nor_would_its_log_pass(kind, respond, monkeypatch):
    """A drone that stays grounded, or a zone that stays closed, makes no log invalid: it only costs more."""
    handler, stand_in, event, shown = BROKEN[kind]
    rig = day_under_way(respond)
    monkeypatch.setattr(f"windswarm.day.events.{handler}", stand_in)
    monkeypatch.setattr("windswarm.day.reasons._effect", lambda *_: "done")
    monkeypatch.setattr("windswarm.day.decide._require_valid", lambda *_: None)
    send(rig, event)
    assert shown in rig.faults_so_far()
