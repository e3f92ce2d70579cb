"""A sortie's id, revision and state."""

import pytest

from tests.builders import drone_type, order, scenario, wind
from tests.day.rig import EVENT, QUICK, Rig, cancel, change, close_box, forecast, ground, new, reopen, report
from windswarm import Client, read_result
from windswarm.day.decide import decide
from windswarm.day.timing import DecisionTime
from windswarm_shared.check.day import check_day


def timed(id, x, y, start_s, **fields):
    return order(id, x, y, earliest_s=start_s, latest_s=start_s + 60, max_early_s=0, **fields)


@pytest.fixture
def rig():
    """One sortie is in the air until second 400. Another takes `b` and `c` at 3,000, and a third `d`."""
    orders = timed("a", 4000, 0, 200), timed("b", 0, 3000, 3000), timed("c", 200, 3000, 3020)
    slices = {"count": 2, "commit_s": 60, "respond": "at_once"}
    return Rig(scenario(*orders, timed("d", -3000, 0, 5000), fleet=[drone_type(count=2)], slices=slices))


def names(rig):
    return {order: (sortie.id, sortie.revision) for sortie in rig.plan.sorties for order in sortie.served}


def revised(rig, *events):
    """The orders whose sorties get a new revision. None may get a new id."""
    before = names(rig)
    rig.at_once(100, *events)
    after = names(rig)
    assert all(after[name][0] == before[name][0] for name in after.keys() & before.keys())
    assert rig.faults_so_far() == set()
    return "".join(sorted(name for name in after.keys() & before.keys() if after[name] != before[name]))


def test_a_pre_plan_numbers_its_sorties_by_launch(rig):
    assert names(rig) == {"a": ("s1", 1), "b": ("s2", 1), "c": ("s2", 1), "d": ("s3", 1)}


@pytest.mark.parametrize(
    ("event", "orders"),
    [
        (cancel("c"), "b"),
        (change("c", x=260), "bc"),
        (change("d", service_s=45), "d"),
        (change("c", max_late_s=900), ""),
        (new(timed("n", -3000, 50, 5010)), "d"),
        (close_box(-90_000, 0, -89_000, 900), ""),
        (close_box(-2000, 200, -1500, 400), "d"),  # Only its fence is new.
        (close_box(2900, -100, 3100, 100), "a"),
        (forecast(wind(0, 0), wind(9, 90, from_s=6500)), ""),
    ],
)
def test_a_revision_goes_up_when_its_drone_must_be_told_and_only_then(rig, event, orders):
    assert revised(rig, event) == orders


def test_a_fence_changes_again_when_the_zone_opens(rig):
    rig.at_once(50, close_box(-2000, 200, -1500, 400))
    assert revised(rig, reopen()) == "d" and names(rig)["d"] == ("s3", 3)


@pytest.mark.parametrize(("x", "y"), [(2000, 0), (1960, 15), (2040, -15), (1700, 0)])
def test_a_report_that_only_moves_its_times_is_no_revision(rig, x, y):
    assert revised(rig, report(rig.sortie_of("a").drone, 100, x, y, battery_share=0.94)) == ""


def test_a_sortie_keeps_its_id_on_another_drone(rig):
    was = rig.sortie_of("d")
    rig.at_once(100, ground(was.drone))
    now = rig.sortie_of("d")
    assert (now.id, now.revision, now.drone != was.drone) == (was.id, 2, True)


def test_a_search_that_finds_nothing_better_changes_no_id_or_revision(rig):
    rig.at_once(100, new(timed("n", 500, -3000, 6000)))
    before = names(rig)
    assert rig.close().strategy == "swarm" and names(rig) == before


def test_an_id_is_never_used_again(rig):
    rig.at_once(100, cancel("d"))
    rig.at_once(200, new(timed("n", -3000, 0, 5000)))
    assert names(rig)["n"] == ("s4", 1)


def test_the_checker_finds_an_id_that_is_used_again_and_a_change_under_an_old_revision(rig):
    rig.at_once(100, cancel("d"))
    rig.at_once(200, new(timed("n", -3000, 0, 5000)))
    rig.at_once(300, cancel("c"))
    log = rig.finish()

    def faults(sortie, **changes):
        def altered(plan):
            return plan.replace(sorties=[s.replace(**changes) if s.id == sortie else s for s in plan.sorties])

        slices = [entry.replace(plan=altered(entry.plan)) for entry in log.slices]
        verdict = check_day(rig.scenario, log.replace(slices=slices, plan=altered(log.plan)))
        return {violation.kind for violation in verdict.violations}

    assert faults("s4") == set()
    assert faults("s4", id="s3") == faults("s2", revision=1) == {"identity"}


def test_a_sortie_goes_through_its_states(rig):
    sortie = rig.sortie_of("b")
    times_s = sortie.launch_s - 61, sortie.launch_s - 59, sortie.launch_s + 1, sortie.landing_s
    states = [sortie.state_at(time_s, time_s + 60) for time_s in times_s]
    assert states == ["planned", "committed", "flying", "landed"]
    assert {sortie.state for sortie in rig.finish().plan.sorties} == {"landed"}


def test_a_static_plan_has_ids_and_one_without_gets_them(tmp_path):
    result = Client().submit(scenario(timed("a", 900, 0, 100), timed("b", 0, 900, 3000)), **QUICK).result()
    first, second = result.sorties
    assert [(first.id, first.revision), (second.id, second.revision)] == [("s1", 1), ("s2", 1)]
    result.replace(sorties=[first.replace(id=None), second.replace(id="s1")]).write(tmp_path / "plan.json")
    assert [sortie.id for sortie in read_result(tmp_path / "plan.json").sorties] == ["s2", "s1"]


def test_a_launch_that_is_merely_late_is_no_revision():
    rig = Rig(
        scenario(order("a", 4000, release_s=100, latest_s=300), slices={"count": 2, "respond": "at_once"})
    )
    rig.at_once(120, report("quad-1", 120, landed=True))
    assert (rig.plan.sorties[0].launch_s, names(rig)["a"]) == (120, ("s1", 1)) and rig.faults() == set()


def test_a_boundary_that_is_decided_late_redirects_a_drone_that_has_left_since():
    rig = Rig(
        scenario(timed("a", 4000, 0, 810), timed("b", 4000, 500, 835), slices={"count": 12}), "insertion"
    )
    events = [EVENT.validate_python(cancel("b") | {"id": "e", "at_s": 590})]
    entry = decide(rig.state, events, DecisionTime.at_boundary(rig.state, 641, 640), rig.policy).entry
    assert [(notice.kind, notice.at_s) for notice in entry.notices] == [("redirect", 641)]


def test_a_drone_that_strays_through_a_zone_raises_one_redirect():
    zone = {"id": "z", "polygon": [[1000, 100], [3000, 100], [3000, 900], [1000, 900]]}
    rig = Rig(scenario(timed("a", 4000, 0, 200), no_fly=[zone], slices={"count": 2, "respond": "at_once"}))
    for at_s in range(60, 130, 10):
        rig.at_once(at_s, report("quad-1", at_s, 20 * at_s, 300))
    assert [notice.kind for notice in rig.state.notices.values()] == ["redirect", "zone_incursion"]
