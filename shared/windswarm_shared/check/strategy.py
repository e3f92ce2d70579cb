"""Check each entry's `dynamism`, and that its `strategy` is the one that the rules call for."""

from collections.abc import Iterator

from windswarm_shared.check.conditions import events_that_were
from windswarm_shared.check.verdict import Violation
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import DayLog, Slice
from windswarm_shared.model.events import CancelOrder, ChangeOrder, Event, NewOrder, order_of
from windswarm_shared.model.plan import stranded_in
from windswarm_shared.model.slicing import Slicing

# The first release let insertion decide once this many events were refused, and did not note it.
_UNNOTED_FALLBACK = 3


class StrategyCheck:
    def __init__(self, slicing: Slicing, log: DayLog, events: dict[str, Event]) -> None:
        self._threshold, self._events, self._log = slicing.slices.dynamism_threshold, events, log
        # A log that does not name its strategy had at least `auto` if it ever used the swarm.
        searches = any(entry.strategy == "swarm" for entry in log.slices)
        self._strategy = log.strategy or ("auto" if searches else "insertion")
        self._close_s, self._unsearched = slicing.boundaries_s[-1] - TOLERANCE, False
        self._had_unserved = self._had_stranded = False

    def follow(self, boundary: int, entry: Slice, pending: range) -> Iterator[Violation]:
        """`pending` holds the sizes that the pending pool may have had."""
        dynamic = _added_or_changed(events_that_were("accepted", entry, self._events))
        counts = len(dynamic) if boundary and not entry.at_once else 0
        shares = [counts / size if size else 0.0 for size in pending]
        if not any(abs(entry.dynamism - share) <= TOLERANCE for share in shares):
            yield Violation("dynamism", f"it states {entry.dynamism:.6g}, but it comes to {shares[0]:.6g}")
        if boundary and (fault := self._fault_in(entry, bool(dynamic), min(shares), pending[0] > 0)):
            yield Violation("strategy", f"the strategy is {entry.strategy}, but {fault}")
        self._unsearched = bool(entry.at_once) and (self._unsearched or entry.strategy != "keep")
        self._had_unserved, self._had_stranded = bool(entry.plan.unserved), bool(stranded_in(entry.plan))

    def _fault_in(self, entry: Slice, dynamic: bool, dynamism: float, has_pending: bool) -> str | None:
        # At closing nothing can be flown any more, so there is nothing to search for.
        improvable = self._unsearched and not entry.at_once and entry.at_s < self._close_s
        if entry.strategy == "keep" and dynamic:
            return "an order was added or changed"
        retries = self._had_stranded or (self._had_unserved and not entry.at_once)
        if entry.strategy != "keep" and not (entry.decisions or entry.overdue or improvable or retries):
            return "nothing called for a change"
        if entry.strategy == "swarm":
            if entry.at_once:
                return "between boundaries only insertion decides"
            return "the day was run with insertion alone" if self._strategy == "insertion" else None
        if entry.at_once or self._strategy == "insertion" or self._fell_back(entry):
            return None
        if improvable and has_pending:
            return "the swarm had to improve on what was decided at once"
        if entry.strategy == "insertion" and self._strategy == "swarm":
            return "the day was run with the swarm for every change"
        if entry.strategy == "insertion" and dynamism > self._threshold:
            return f"the dynamism is above the threshold of {self._threshold:g}"
        return None

    def _fell_back(self, entry: Slice) -> bool:
        if self._log.strategy is not None:
            return entry.fallback is not None
        rejected = sum(decision.outcome == "rejected" for decision in entry.decisions)
        return self._log.live_day is not None or rejected >= _UNNOTED_FALLBACK


def _added_or_changed(accepted: list[Event]) -> set[str]:
    orders = set()
    for event in accepted:
        if isinstance(event, NewOrder | ChangeOrder):
            orders.add(order_of(event))
        elif isinstance(event, CancelOrder):
            orders.discard(event.order_id)
    return orders
