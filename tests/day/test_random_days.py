"""Random events of every kind, thrown at random days. The invariants use none of the day checker."""

from collections import Counter

import pytest
from hypothesis import Phase, settings, strategies as st
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.builders import depot, drone_type, order, scenario, wind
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
    stops,
)
from windswarm.day.track import planned_until
from windswarm_shared.check.plan import check_plan
from windswarm_shared.flight.model import FlightModel

CLOSE_S = 2400
HEIGHTS = {"climb_mps": 5, "descent_mps": 3, "takeoff_s": 4, "touchdown_s": 6}
UPSETS = {
    "wind_update",
    "drone_report",
    "failed_stop",
    "close_airspace",
    "recall_drone",
    "lost_drone",
    "delivered",
}
GOOD_NEWS = {"wind_update", "restore_drone", "open_airspace", "cancel_order"}
metres = st.integers(-25, 25).map(lambda n: n * 100)
weights = st.sampled_from([1, 0, 0.5, 2, 3])
names = st.sampled_from([f"o{n}" for n in range(16)])
drones = st.sampled_from(["quad-1", "quad-2", "lifter-1", "ghost-1"])
zones = st.sampled_from(["z0", "z1"])
priorities = st.sampled_from([0, 0, 1, -1])
needs = st.sampled_from([[], [], [], ["cold"], ["winch"]])


@st.composite
def windows(draw):
    earliest_s = draw(st.integers(0, 20)) * 100
    return {
        "earliest_s": earliest_s,
        "latest_s": earliest_s + draw(st.sampled_from([300, 0, 1000])),
        "max_early_s": draw(st.sampled_from([None, 0, 200])),
        "max_late_s": draw(st.sampled_from([None, 0, 200])),
    }


@st.composite
def several_windows(draw):
    first, second = draw(windows()), draw(windows())
    spans = [{end: window.pop(end) for end in ("earliest_s", "latest_s")} for window in (first, second)]
    return first | {"windows": spans}


@st.composite
def origins(draw):
    """Often one kitchen, so that stops follow each other at one place."""
    x, y = draw(st.one_of(st.just((600, -400)), st.tuples(metres, metres)))
    return {"x": x, "y": y, "service_s": 30} | draw(st.one_of(st.just({}), st.just({}), windows()))


@st.composite
def orders(draw, name):
    loads = {"delivery_kg": draw(weights), "pickup_kg": draw(st.sampled_from([0, 0, 1, 3]))}
    window = draw(st.one_of(windows(), st.just({}), several_windows()))
    loads |= {
        "origin": draw(st.one_of(st.none(), origins())),
        "priority": draw(priorities),
        "needs": draw(needs),
    }
    return order(
        name, draw(metres), draw(metres), service_s=draw(st.sampled_from([30, 0])), **loads, **window
    )


@st.composite
def forecasts(draw):
    times_s = sorted(draw(st.sets(st.integers(0, 23), min_size=1, max_size=3)))
    speeds = st.sampled_from([9, 0, 5, 13, 16, 25])
    return [wind(draw(speeds), draw(st.integers(0, 7)) * 45, from_s=time_s * 100) for time_s in times_s]


@st.composite
def days(draw):
    heights = draw(st.sampled_from([{}, HEIGHTS | {"hand_over_m": 10}, HEIGHTS | {"hand_over_m": 0}]))
    quad = drone_type(count=2, battery_wh=draw(st.sampled_from([150, 400])), max_wind_mps=15, **heights)
    slices = {
        "count": 12,
        "commit_s": draw(st.sampled_from([0, 60, 450])),
        "dynamism_threshold": 0.3,
        "respond": draw(st.sampled_from(["at_boundary", "at_once"])),
    }
    lifter = drone_type("lifter", depot="far", max_payload_kg=8, fixed_cost=20, max_sorties=3, battery_wh=300)
    return scenario(
        *(draw(orders(f"o{n}")) for n in range(draw(st.sampled_from([10, 12, 3, 0])))),
        depots=[depot(close_s=CLOSE_S, turnaround_s=20), depot("far", x=1500, open_s=100, close_s=2000)],
        fleet=[quad | {"equipment": ["cold"]}, lifter | {"equipment": ["cold", "winch"]}],
        wind=draw(st.sampled_from([[], [wind(6, 200)], [wind(7, 90), wind(4, 300, from_s=900)]])),
        wind_between=draw(st.sampled_from(["hold", "blend"])),
        wind_error_mps=draw(st.sampled_from([0, 2])),
        separation=draw(
            st.sampled_from(
                [None, {"distance_m": 150, "buffer_s": 10}, {"distance_m": 30, "max_airborne": 2}]
            )
        ),
        waiting=draw(st.sampled_from(["hover", "landed"])),
        costs={"wait_per_s": draw(st.sampled_from([0, 0, 0.05]))},
        slices=slices,
    )


changes = st.one_of(
    st.fixed_dictionaries({"x": metres, "y": metres}),
    st.fixed_dictionaries({"delivery_kg": weights}),
    st.fixed_dictionaries({"pickup_kg": weights}),
    windows(),
    several_windows(),
    st.fixed_dictionaries({"origin": st.one_of(origins(), st.none())}),
    st.fixed_dictionaries({"release_s": st.integers(0, 20).map(lambda n: n * 100)}),
    st.fixed_dictionaries({"priority": priorities, "needs": needs}),
)


def amendments(names):
    return st.one_of(
        st.builds(lambda name, fields: change(name, **fields), names, changes), names.map(cancel)
    )


def closure(name, x, y, size_m, margin_m):
    return close_box(x - size_m, y - size_m, x + size_m, y + size_m, id=name, margin_m=margin_m)


def closures(xs=metres, ys=metres):
    return st.builds(closure, zones, xs, ys, st.sampled_from([250, 50, 850]), st.sampled_from([0, 20]))


events = st.one_of(
    names.flatmap(orders).map(new),
    names.flatmap(orders).map(lambda order: new(order | {"priority": 2}) | {"displace": True}),
    st.builds(
        lambda drone, share: {"type": "drone_report", "drone": drone, "battery_share": share},
        drones,
        st.sampled_from([1, 0.9, 0.3]),
    ),
    amendments(names),
    forecasts().map(lambda windows: forecast(*windows)),
    drones.map(ground),
    drones.map(restore),
    closures(),
    zones.map(reopen),
)


@st.composite
def news_of(draw, model, sortie, at_s):
    """What may befall a sortie that is out: a report on or off its plan, a failed stop, a closure ahead."""
    kind = draw(st.sampled_from(["report", "report", "report", "landed", "failure", "closure", "fate"]))
    lag_s = draw(st.sampled_from([0, 20, 90, -15]))
    fix = planned_until(model, model.fly(sortie), at_s - lag_s).here
    if kind == "closure":
        return draw(closures(st.just(fix.x + lag_s * 5), st.just(fix.y)))
    if kind == "fate":
        fates = [recall(sortie.drone), recall(), lost(sortie.drone), *map(delivered, sortie.served)]
        return draw(st.sampled_from(fates))
    if kind == "failure" and sortie.stops:
        failure = failed(sortie.stops[min(fix.leg, len(sortie.stops) - 1)].order, at_s)
        return failure | {
            "action": draw(st.sampled_from([None, None, None, "collect"])),
            "retry": lag_s != 20,
        }
    told = {
        "battery_wh": draw(
            st.sampled_from([max(fix.battery_wh - lost_wh, 0) for lost_wh in (0, 8, 60)] + [None])
        ),
        "stops_done": draw(st.sampled_from([None, None, fix.leg])),
    }
    if kind == "landed":
        return report(sortie.drone, at_s, landed=True, **told)
    return report(sortie.drone, at_s, fix.x + draw(st.sampled_from([0, 10, 400])), fix.y, **told)


@pytest.fixture(autouse=True)
def _the_same_days_in_every_run(monkeypatch):
    """Hypothesis also draws the constants of whichever modules earlier tests happened to import."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
    providers.CONSTANTS_CACHE.cache.clear()


class RandomDay(RuleBasedStateMachine):
    rig = None

    @initialize(day=days(), strategy=st.sampled_from(["auto", "insertion", "swarm"]))
    def open(self, day, strategy):
        self.rig = Rig(day, strategy)
        self.expected = {known.id for known in day.orders}
        self.now_s, self.at_once = 0, day.slices.respond == "at_once"

    @precondition(lambda self: self.rig.ended)
    @rule()
    def rest(self):
        """The day is over."""

    @precondition(lambda self: not self.rig.ended)
    @rule(batch=st.lists(events, max_size=3), data=st.data())
    def pass_some_time(self, batch, data):
        rig = self.rig
        end_s = rig.slicing.boundaries_s[rig.state.boundary]
        for _ in range(data.draw(st.integers(1, 3))):
            self.now_s = min(self.now_s + data.draw(st.sampled_from([60, 7, 110])), end_s - 1)
            batch = [*batch, *self.about_the_sorties_out(data, self.now_s if self.at_once else end_s)]
            while self.at_once and batch:
                event = batch.pop()
                self.decide([event], lambda event=event: rig.at_once(self.now_s, event))
        self.decide(batch, lambda: rig.close(*batch))
        self.now_s = end_s

    def about_the_sorties_out(self, data, decided_s):
        """Left to chance, few events would be."""
        state, horizon_s = self.rig.state, decided_s + self.rig.slicing.slices.commit_s
        launched = [sortie for sortie in self.rig.plan.sorties if sortie.launch_s < horizon_s]
        choices = [
            news_of(FlightModel(state.scenario), sortie, self.now_s)
            for sortie in launched
            if sortie.launch_s < self.now_s < sortie.landing_s + 60
        ]
        if ahead := [stop.order for s in launched for stop in s.stops if stop.start_s >= self.now_s]:
            choices.append(amendments(st.sampled_from(ahead)))
        return [data.draw(st.one_of(choices))] if choices else []

    def decide(self, batch, decide):
        before, known = self.rig.plan, {known.id: known for known in self.rig.state.scenario.orders}
        first = len(self.rig.events)
        entry, after = decide(), self.rig.plan
        outcomes = {decision.event: decision.outcome for decision in entry.decisions if decision.reason}
        assert sorted(outcomes) == sorted(event.id for event in self.rig.events[first:])
        accepted = [event for n, event in enumerate(batch, first) if outcomes[f"e{n}"] == "accepted"]
        self.expected |= {event["order"]["id"] for event in accepted if event["type"] == "new_order"}
        self.expected -= {event["order_id"] for event in accepted if event["type"] == "cancel_order"}
        kinds = {event["type"] for event in accepted}
        late = {event["order_id"] for event in accepted if "release_s" in event.get("set", {})}
        if not (kinds & {*UPSETS, "ground_drone"} or late or entry.displaced):
            assert {entry.order for entry in after.unserved} <= {entry.order for entry in before.unserved}
        if kinds <= GOOD_NEWS:
            self.no_worse_than_keeping(before, after, entry.horizon_s)
        if kinds & {*UPSETS, "open_airspace"} <= {"wind_update"}:
            called_off = late | {event["order_id"] for event in accepted if event["type"] == "cancel_order"}
            turned = {
                s.id for s in after.sorties if "wind_update" in kinds and s.track and s.known_s == entry.at_s
            }
            if not (called_off or "wind_update" in kinds):
                self.nothing_new_begins_early(before, after, entry.horizon_s)
            for old in before.sorties:
                if old.id in turned or called_off & set(old.served):
                    continue
                recalled = ("ground_drone" in kinds and self.at_once) or any(
                    e.get("displace") for e in accepted
                )
                if old.launch_s < (entry.at_s if "wind_update" in kinds or recalled else entry.horizon_s):
                    self.commitments_hold(old, entry, known, new_wind="wind_update" in kinds)
        self.the_past_stands(before, after, entry.at_s, accepted)

    def no_worse_than_keeping(self, before, after, horizon_s):
        """Where the plan before, less any cancelled stops on the ground, would still have done."""

        def kept(sortie):
            left = [stop for stop in sortie.stops if stop.order in self.expected]
            shorter = sortie.launch_s >= horizon_s and left != sortie.stops
            return sortie.replace(stops=left, path=None) if shorter else sortie

        sorties = [sortie for sortie in map(kept, before.sorties) if sortie.stops or sortie.track]
        unserved = [entry for entry in before.unserved if entry.order in self.expected]
        keeping = check_plan(
            self.rig.state.scenario, before.replace(sorties=sorties, unserved=unserved, totals=None)
        )
        if keeping.valid:
            assert (len(after.unserved), after.totals.cost) <= (len(unserved), keeping.totals.cost + 1e-6)

    def the_past_stands(self, before, after, at_s, accepted):
        """But for a stop that failed, or that a drone's own report denies."""
        doubted = {
            event.get("order_id") or event.get("drone") for event in accepted if event["type"] in UPSETS
        }
        made = {(s.drone, stop.key) for s in after.sorties for stop in s.stops if stop.start_s <= at_s}
        known_s = at_s if all(event["type"] != "drone_report" for event in accepted) else None
        for sortie in before.sorties:
            for stop in sortie.stops:
                left_s = stop.start_s + 30
                if left_s < (known_s or sortie.known_s) and not doubted & {stop.order, sortie.drone}:
                    assert (sortie.drone, stop.key) in made

    def nothing_new_begins_early(self, before, after, horizon_s):
        def begun(plan):
            legs = [(s.drone, stop) for s in plan.sorties for stop in s.stops]
            return {(drone, stop.key) for drone, stop in legs if stop.leg.depart_s < horizon_s - 1e-6}

        assert begun(after) <= begun(before)

    def commitments_hold(self, old, entry, known, new_wind):
        [now] = [s for s in self.rig.plan.sorties if (s.drone, s.launch_s) == (old.drone, old.launch_s)]
        waits = self.rig.opening.separation and entry.decisions
        for number, stop in enumerate(old.stops):
            if stop.leg.depart_s < entry.horizon_s:
                movable = (new_wind or waits) and stop.start_s >= entry.at_s
                assert now.stops[number].key == stop.key
                assert now.stops[number].start_s == stop.start_s or movable
        if old.leg_home.depart_s < entry.horizon_s:
            assert stops(now) == stops(old)
        collections = {stop.order: stop.leg.depart_s for stop in old.stops if stop.action}
        aboard = {name for name in old.served if known[name].has_parcel}
        aboard -= {name for name, sets_out_s in collections.items() if sets_out_s >= entry.horizon_s}
        for parcel in aboard.difference(now.served):
            assert parcel in now.carried_back and (new_wind or parcel not in self.expected)
            assert (again := self.rig.sortie_of(parcel)) is None or again.launch_s >= now.landing_s
        first_legs = [[*(stop.leg for stop in sortie.stops), sortie.leg_home][0] for sortie in (old, now)]
        assert first_legs[0].load_kg == first_legs[1].load_kg

    @invariant()
    def no_order_vanishes(self):
        plan = self.rig.plan
        listed = [name for sortie in plan.sorties for name in sortie.served] + [
            e.order for e in plan.unserved
        ]
        assert sorted(listed) == sorted(self.expected)

    @invariant()
    def the_plan_is_valid_or_names_what_could_not_be_saved(self):
        plan = self.rig.plan
        named = Counter(breach.kind for sortie in plan.sorties for breach in sortie.breaches or [])
        found = Counter(violation.kind for violation in check_plan(self.rig.state.scenario, plan).violations)
        assert found <= named and bool(found) == bool(named)
        assert all(bool(sortie.alert) == bool(sortie.breaches) for sortie in plan.sorties)

    def teardown(self):
        if self.rig is not None:
            assert self.rig.faults() <= {"unsaved_sortie"}


TestRandomDays = RandomDay.TestCase
# Shrinking a whole day takes longer than the suite may.
TestRandomDays.settings = settings(max_examples=20, stateful_step_count=12, phases=[Phase.generate])
