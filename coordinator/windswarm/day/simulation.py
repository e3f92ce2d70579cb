"""Replay a scenario's events, slice by slice, as fast as the replans allow."""

from collections import defaultdict
from collections.abc import Callable

from windswarm.day.decide import Outcome, batches, decide_overdue, decide_sent
from windswarm.day.replan.strategy import Policy
from windswarm.day.silence import having_heard, next_silence
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm.jobs.threads import load_kernels_aloud
from windswarm_shared.model.day import DayLog, Slice
from windswarm_shared.model.events import DroneReport, Event, in_time_order
from windswarm_shared.model.scenario import Scenario
from windswarm_shared.model.slicing import Slicing


def simulate(scenario: Scenario, policy: Policy, on_slice: Callable[[Slice], object] | None = None) -> DayLog:
    load_kernels_aloud()
    slicing, state, slices = Slicing(scenario), DayState.before_opening(scenario), []

    def log(outcome: Outcome) -> DayState:
        slices.append(outcome.entry)
        if on_slice is not None:
            on_slice(outcome.entry)
        return outcome.state

    at_once_policy = Policy(seed=policy.seed)
    at_once: dict[int, list[Event]] = defaultdict(list)
    inbox: dict[int, list[Event]] = defaultdict(list)
    for event in scenario.events:
        (at_once if slicing.decides_at_once(event.at_s) else inbox)[slicing.deciding(event.at_s)].append(
            event
        )

    def heed_the_clock(until_s: float, waiting: list[Event]) -> DayState:
        """Raise the alarm for each silence that runs out before then."""
        now = state
        while now.silent_s and now.boundary:
            reports = [e for e in in_time_order(waiting) if isinstance(e, DroneReport) and e.at_s < until_s]
            due_s, drones = next_silence(having_heard(now, reports))
            if due_s >= until_s:
                break
            heard = having_heard(now, [report for report in reports if report.at_s <= due_s])
            now = log(decide_overdue(heard, drones, DecisionTime.between(now, due_s), at_once_policy))
        return now

    for boundary in range(slicing.last + 1):
        for batch in batches(at_once[boundary]):
            state = heed_the_clock(batch[0].at_s, [])
            state = log(decide_sent(state, batch, DecisionTime.between(state, batch[0].at_s), at_once_policy))
        state = heed_the_clock(slicing.boundaries_s[boundary], inbox[boundary])
        state = log(decide_sent(state, inbox[boundary], DecisionTime.at_boundary(state), policy))
    return state.log(slices, policy.strategy, scenario.events)
