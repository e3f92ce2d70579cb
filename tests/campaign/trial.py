"""Rehearse one case, and name all that windswarm got wrong in it."""

import logging
import traceback
from collections import Counter
from functools import cache
from typing import NamedTuple

from tests.campaign.days import case
from tests.campaign.exhaustive import SPARE_S, can_serve
from windswarm import Client
from windswarm.live.stored import Setup
from windswarm.rehearsal.clocks import SteppedClock
from windswarm.rehearsal.run import Rehearsing
from windswarm.rehearsal.world import World
from windswarm_shared.model.events import NewOrder
from windswarm_shared.model.job import Options
from windswarm_shared.model.plan import FINAL_CAUSES, orders_on, stranded_in
from windswarm_shared.model.scenario import Scenario

SEARCH = Options(iterations=2, islands=1)
FREEING = ("cancel_order", "restore_drone", "open_airspace", "wind_update")


class Failure(NamedTuple):
    kind: str
    message: str


class Trial:
    def __init__(self, client, case):
        self.scenario, self.world = (
            Scenario.model_validate(case["scenario"]),
            World.model_validate(case["world"]),
        )
        self._client, self._strategy = client, case["strategy"]
        self._script = {event.id: event for event in self.scenario.events}
        self._is_exact = self.world == World.exact(
            **{n: getattr(self.world, n) for n in ("seed", "report_s", "confirms")}
        )
        self._plan, self._entries = None, 0
        self.failures, self.rehearsal, self.searches = [], None, 0

    def run(self):
        setup = Setup(scenario=self.scenario.replace(events=[]), options=SEARCH, strategy=self._strategy)
        try:
            self.clock = SteppedClock(setup, self._client._replan)
            self.rehearsing = Rehearsing(self.clock, self.world, self.scenario.events, self._on_entry)
            self.rehearsal = self.rehearsing.run()
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            return [
                Failure("raised", f"{type(error).__name__}: {error}, in {where.name}, line {where.lineno}")
            ]
        self.failures += [Failure(fault.kind, fault.message) for fault in self.rehearsal.faults]
        self._hold_each_order_to_one_fate()
        for notice in self.rehearsal.log.notices:
            # The simulated drones fly only what they are given. Only one that was not told may be doubted.
            is_doubted = notice.kind == "rejected_report" and not self.world.outages
            if is_doubted or notice.kind == "unplanned_flight":
                self._fail("false_alarm", notice.at_s, notice.message)
        if self._is_exact:
            self._hold_to_the_plan()
        return self.failures

    def _fail(self, kind, at_s, message):
        self.failures.append(Failure(kind, f"at {at_s:.0f} s: {message}"))

    def _on_entry(self, entry):
        self._entries += 1
        if entry.fallback and entry.fallback.startswith("the replan failed"):
            self._fail("raised", entry.at_s, entry.fallback)
        known = self.clock.stored.journal.head()[1]
        if known.entries == self._entries and not stranded_in(known.state.plan):  # Or another follows.
            self._look_for_room(known.state, entry)
            self._plan = known.state.plan

    def _look_for_room(self, state, entry):
        """No order goes without a place that there is, nor loses its own to a lower priority."""
        if state.boundary > self.clock.stored.slicing.last or (entry.at_once and not entry.decisions):
            return
        orders = {order.id: order for order in state.scenario.orders}
        free = orders_on(sortie for sortie in state.plan.sorties if sortie.launch_s >= state.horizon_s)
        planned = [orders[name] for name in sorted(free)]
        promised = (
            orders.keys() if self._entries == 1 else orders_on(self._plan.sorties if self._plan else [])
        )
        scripted = [self._script[one.event] for one in entry.decisions if one.event in self._script]
        refused = {one.event for one in entry.decisions if one.outcome == "rejected"}
        wanting = [(e.order, e.displace) for e in scripted if isinstance(e, NewOrder) and e.id in refused]
        wanting = [
            (order, displace)
            for order, displace in wanting
            if order.id not in state.retired.keys() & orders.keys()
        ]
        frees = any(event.type in FREEING and event.id not in refused for event in scripted)
        has_shed = any(one.order in promised for one in state.plan.unserved)
        if frees or has_shed or self._gains_s(state) > SPARE_S or not entry.at_once:
            left_out = [one.order for one in state.plan.unserved if one.cause not in FINAL_CAUSES]
            wanting += [(orders[name], name in promised) for name in left_out]
        for order, may_displace in wanting:
            others = [one for one in planned if not may_displace or one.priority >= order.priority]
            found = can_serve(state, [*others, order])
            self.searches += found is not None
            if found:
                kind = "no_room" if len(others) == len(planned) else "priority"
                self._fail(
                    kind,
                    entry.at_s,
                    f"{order.id!r} has no place, but could fly with {[o.id for o in others]}",
                )

    def _gains_s(self, state):
        """The most by which a launched sortie now lands sooner."""
        were = {sortie.id: sortie.landing_s for sortie in self._plan.sorties} if self._plan else {}
        launched = [s for s in state.plan.sorties if s.launch_s < state.horizon_s and s.id in were]
        return max((were[sortie.id] - sortie.landing_s for sortie in launched), default=0)

    def _hold_each_order_to_one_fate(self):
        log = self.rehearsal.log
        accepted = {one.event for entry in log.slices for one in entry.decisions if one.outcome == "accepted"}
        events = [event for event in self.scenario.events if event.id in accepted]
        expected = {order.id for order in self.scenario.orders} | {
            e.order.id for e in events if e.type == "new_order"
        }
        expected -= {event.order_id for event in events if event.type == "cancel_order"}
        fates = [name for sortie in log.plan.sorties for name in sortie.served] + [
            u.order for u in log.plan.unserved
        ]
        if sorted(fates) != sorted(expected):
            self._fail(
                "accounts", log.slices[-1].at_s, f"{sorted(fates)} are accounted for, of {sorted(expected)}"
            )

    def _hold_to_the_plan(self):
        """Where all goes as planned, reports change nothing, and nothing befalls a drone without an alarm."""
        log = self.rehearsal.log
        alarmed = {n.sortie for n in log.notices if n.severity == "alarm" and n.kind != "redirect"}
        alarmed |= {n.sortie for n in log.notices if n.kind == "hard_window"}  # A past one is a warning.
        alarmed |= {other for notice in log.notices for other in notice.others}
        for incident in self.rehearsal.incidents:
            if incident.sortie not in alarmed:
                self._fail("not_as_planned", incident.at_s, incident.message)
        for before, entry in zip(log.slices, log.slices[1:], strict=False):
            if entry.at_once and all(one.event not in self._script for one in entry.decisions):
                told = [
                    {(sortie.id, sortie.revision) for sortie in one.plan.sorties} for one in (before, entry)
                ]
                unsaved = {sortie.id for sortie in before.plan.sorties if sortie.cannot_be_saved}
                alarms = [
                    n.message
                    for n in entry.notices
                    if n.is_open
                    and n.severity == "alarm"
                    and n.sortie not in unsaved
                    and n.kind != "lost_drone"
                ]
                if told[0] != told[1] or alarms:
                    self._fail(
                        "matching_report",
                        entry.at_s,
                        f"{entry.decisions} changed {told[0] ^ told[1]} {alarms}",
                    )
        served = orders_on(log.plan.sorties)
        if served != self.rehearsal.delivered.keys():
            self._fail(
                "not_as_planned", log.slices[-1].at_s, f"{served ^ self.rehearsal.delivered.keys()} differ"
            )


@cache
def client():
    logging.disable()  # A failure is printed once, by the campaign.
    return Client()


def rehearsed(seed):
    trial = Trial(client(), case(seed))
    failures, tally = trial.run(), Counter(days=1, searches=trial.searches)
    if done := trial.rehearsal:
        tally.update(sorties=done.sorties, messages=done.messages, decisions=len(done.log.slices))
        tally.update(incident.kind for incident in done.incidents)
    return seed, failures, tally
