"""Logs written out in full, with only the required fields. Slices are 100 s, and a kilometre takes 50 s."""

import pytest

from tests.builders import depot, drone_type, order, scenario, wind
from tests.check.test_violations import plan, sortie
from windswarm_shared.check.conditions import scenario_after
from windswarm_shared.check.day import check_day
from windswarm_shared.model.day import DayLog

ORDERS = order("a", 3000), order("b", 4000), order("c", 1000)
FLYING, LATER = sortie(a=150, b=200), sortie(500, c=550)
SKIPS_B = sortie(a=150) | {"carried_back_kg": 1}
NEW = {"type": "new_order", "order": order("n", 3500)}
PICKUP = {"type": "new_order", "order": order("n", 3500, delivery_kg=0, pickup_kg=1)}
CALM = {"type": "wind_update", "wind": []}
HEADWIND = {"type": "wind_update", "wind": [wind(10, 90), wind(0, 0, from_s=200)]}
GROUND = {"type": "ground_drone", "drone": "quad-1"}


def about(kind, order_id, **fields):
    return {"type": f"{kind}_order", "order_id": order_id} | ({"set": fields} if fields else {})


def day_and_log(event, *sorties, unserved="", outcome="accepted"):
    """The pre-plan is FLYING and LATER. `event` is decided at 100 s, and `sorties` are flown from then."""
    events = [{"id": "e", "at_s": 50} | event] if event else []
    day = scenario(
        *ORDERS,
        depots=[depot(close_s=1000)],
        fleet=[drone_type(count=2)],
        slices={"count": 10},
        events=events,
    )
    flown = plan(*sorties, unserved=unserved).model_dump(exclude_unset=True)
    entries = [{"at_s": 100 * n, "dynamism": 0, "strategy": "keep", "plan": flown} for n in range(11)]
    entries[0] |= {"strategy": "preplan", "plan": plan(FLYING, LATER)}
    entries[1]["decisions"] = [{"event": "e", "outcome": outcome, "reason": "why"} for _ in events]
    return day, {"plan": flown, "slices": entries}


def kinds(day, log):
    """These logs do not trouble to state their dynamism and strategy, which have tests of their own."""
    found = {violation.kind for violation in check_day(day, DayLog.model_validate(log)).violations}
    return found - {"dynamism", "strategy"}


@pytest.mark.parametrize(
    "case",
    [
        day_and_log(None, FLYING, sortie(100, "quad-2", c=150)),
        day_and_log(None, sortie(a=150, b=260), LATER),
        day_and_log(PICKUP, sortie(a=150, n=175, b=200), LATER),
        day_and_log(NEW, FLYING, LATER, outcome="rejected"),
        day_and_log(NEW, FLYING, LATER, outcome="rejected", unserved="n"),
        day_and_log(about("cancel", "b"), SKIPS_B, LATER),
        day_and_log(about("change", "b", x=3500), FLYING, LATER),
        day_and_log(HEADWIND, sortie(a=200, b=250), LATER),
        day_and_log(CALM, SKIPS_B, LATER, sortie(300, "quad-2", b=500)),
        day_and_log(GROUND, FLYING, unserved="c"),
    ],
)
def test_an_honest_log_passes(case):
    assert kinds(*case) == set()


@pytest.mark.parametrize(
    ("kind", "case"),
    [
        ("commitment", day_and_log(None, FLYING | {"drone": "quad-2"}, LATER)),
        ("commitment", day_and_log(None, sortie(5, a=155, b=205), LATER)),
        ("commitment", day_and_log(None, sortie(a=151, b=201), LATER)),
        ("commitment", day_and_log(None, sortie(b=200, a=250), LATER)),
        ("commitment", day_and_log(None, FLYING, sortie(99, "quad-2", c=150))),
        ("commitment", day_and_log(about("change", "a", service_s=1), sortie(a=150, b=201), LATER)),
        ("commitment", day_and_log(HEADWIND, sortie(5, a=210, b=260), LATER)),
        ("parcel", day_and_log(NEW, sortie(a=150, n=175, b=200), LATER)),
        ("parcel", day_and_log(about("cancel", "b"), sortie(a=150), LATER)),
        ("parcel", day_and_log(about("change", "b", delivery_kg=2), FLYING, LATER)),
        ("parcel", day_and_log(None, SKIPS_B, LATER, sortie(300, "quad-2", b=500))),
        ("parcel", day_and_log(CALM, SKIPS_B, LATER, sortie(299, "quad-2", b=500))),
        ("parcel", day_and_log(None, FLYING, LATER | {"carried_back_kg": 1})),
        ("grounded_drone", day_and_log(GROUND, FLYING, LATER)),
        ("broken_promise", day_and_log(None, FLYING, unserved="c")),
        ("broken_promise", day_and_log(NEW, FLYING, LATER, unserved="n")),
        ("missing_order", day_and_log(GROUND, FLYING)),
        ("acceptance", day_and_log(about("cancel", "nobody"), FLYING, LATER)),
        ("acceptance", day_and_log(about("change", "c", latest_s=-1), FLYING, LATER)),
        ("decision", day_and_log(NEW, FLYING, LATER, outcome="deferred")),
        ("decision", day_and_log(CALM | {"at_s": 101}, FLYING, LATER)),
        ("start_before_arrival", day_and_log(HEADWIND, FLYING, LATER)),
        (
            "unsaved_sortie",
            day_and_log(CALM | {"wind": [wind(30, 0)]}, SKIPS_B | {"alert": "gale"}, unserved="bc"),
        ),
    ],
)
def test_each_breach_is_named(kind, case):
    assert kinds(*case) == {kind}


@pytest.mark.parametrize(
    ("kind", "tamper"),
    [
        ("decision", lambda log: log["slices"][1].pop("decisions")),
        ("decision", lambda log: log["slices"][2].update(decisions=log["slices"][1].pop("decisions"))),
        ("decision", lambda log: log["slices"][1]["decisions"][0].pop("reason")),
        ("decision", lambda log: log["slices"][3].update(decisions=[{"event": "x", "outcome": "accepted"}])),
        ("slices", lambda log: log["slices"][4].update(at_s=410)),
        ("slices", lambda log: log["slices"][0].update(strategy="swarm")),
        ("slices", lambda log: log.update(slices=log["slices"][:5])),
        ("commitment", lambda log: log.update(plan=plan(FLYING, sortie(600, c=650)))),
    ],
)
def test_tampering_with_the_log_is_caught(kind, tamper):
    day, log = day_and_log(NEW, FLYING, LATER, outcome="rejected")
    tamper(log)
    assert kinds(day, log) == {kind}


def test_an_order_cannot_be_planned_before_it_is_accepted():
    day, log = day_and_log(NEW, FLYING, LATER, sortie(100, "quad-2", n=275))
    assert kinds(day, log) == set()
    log["slices"][0]["plan"] = log["plan"]
    assert "unknown_order" in kinds(day, log)


def test_a_late_replan_commits_more_and_an_early_one_no_less():
    day, log = day_and_log(None, FLYING, sortie(100, "quad-2", c=150))
    log["slices"][1]["horizon_s"] = 110
    assert kinds(day, log | {"live_day": "d"}) == {"commitment"}
    day, log = day_and_log(None, FLYING, sortie(99, "quad-2", c=150))
    log["slices"][1]["horizon_s"] = 0
    assert kinds(day, log) == {"commitment"}


def test_a_wind_update_leaves_the_past_as_it_blew():
    day, log = day_and_log(CALM | {"wind": [wind(3, 0, from_s=20), wind(4, 0, from_s=60)]}, FLYING, LATER)
    blown = scenario_after(day, DayLog.model_validate(log).slices).wind
    assert [window.speed_mps for window in blown] == [0, 4] and blown[1].from_s == 100


@pytest.mark.parametrize("event", [CALM | {"wind": [wind(30, 0)]}, GROUND])
def test_a_gale_or_a_grounding_cannot_be_rejected_away(event):
    assert kinds(*day_and_log(event, FLYING, LATER, outcome="rejected")) == {"acceptance"}
    assert kinds(*day_and_log(GROUND | {"drone": "ghost-1"}, FLYING, LATER, outcome="rejected")) == set()


def test_a_replayed_day_cannot_claim_a_later_horizon_to_fly_a_grounded_drone():
    day, log = day_and_log(GROUND, FLYING, LATER)
    for entry in log["slices"][1:]:
        entry["horizon_s"] = 1000
    assert kinds(day, log) == {"slices"}


def test_a_horizon_once_stated_holds_for_the_slices_after_it():
    day, log = day_and_log(None, FLYING, sortie(600, c=650))
    log["slices"][1] |= {"horizon_s": 550, "plan": log["slices"][0]["plan"]}
    assert kinds(day, log | {"live_day": "d"}) == {"commitment"}


def test_a_live_log_may_delay_an_event_of_the_scenario_but_not_rewrite_it():
    day, log = day_and_log(CALM | {"wind": [wind(30, 0)]}, FLYING, LATER)
    calm, _ = day_and_log(CALM, FLYING, LATER)
    assert "grounding" in kinds(day, log | {"live_day": "d", "scenario": calm})
    day, log = day_and_log(CALM, FLYING, LATER)
    log["slices"][2]["decisions"] = log["slices"][1].pop("decisions")
    late, _ = day_and_log(CALM | {"at_s": 100}, FLYING, LATER)
    assert kinds(day, log | {"live_day": "d", "scenario": late}) == set()


@pytest.mark.parametrize(
    "case", [day_and_log(GROUND, FLYING, LATER), day_and_log(GROUND, FLYING, unserved="c")]
)
def test_a_grounded_drones_launch_inside_the_horizon_may_stand_or_be_withdrawn(case):
    day, log = case
    assert kinds(day.replace(slices=day.slices.replace(commit_s=450)), log) == set()


def test_a_sortie_in_the_air_is_not_withdrawn_by_grounding_its_drone():
    assert kinds(*day_and_log(GROUND, unserved="abc")) == {"commitment"}


@pytest.mark.parametrize(("outcome", "faults"), [("accepted", set()), ("rejected", {"decision"})])
def test_a_null_reason_is_no_reason(outcome, faults):
    day, log = day_and_log(about("change", "b", x=3500), FLYING, LATER, outcome=outcome)
    log["slices"][1]["decisions"][0]["reason"] = None
    assert kinds(day, log) == faults
