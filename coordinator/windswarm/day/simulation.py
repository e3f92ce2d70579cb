"""Replay a scenario's events, slice by slice, as fast as the replans allow."""

from collections import defaultdict
from collections.abc import Callable

from windswarm.day.decide import Outcome, batches, decide_sent
from windswarm.day.replan.strategy import Policy
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm.jobs.threads import load_kernels_aloud
from windswarm_shared.model.day import DayLog, Slice
from windswarm_shared.model.events import Event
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
    for boundary in range(slicing.last + 1):
        for batch in batches(at_once[boundary]):
            state = log(decide_sent(state, batch, DecisionTime.between(state, batch[0].at_s), at_once_policy))
        state = log(decide_sent(state, inbox[boundary], DecisionTime.at_boundary(state), policy))
    return state.log(slices, policy.strategy, scenario.events)
