"""What each slice of a day changed in the plan."""

from typing import Any

from windswarm_shared.model.day import Slice
from windswarm_shared.model.plan import Plan


def slice_changes(slices: list[Slice]) -> list[dict[str, Any]]:
    earlier = [Plan(sorties=[]), *(entry.plan for entry in slices)]
    return [_changes(entry, before) for entry, before in zip(slices, earlier, strict=False)]


def _changes(entry: Slice, before: Plan) -> dict[str, Any]:
    was, now = _served(before), _served(entry.plan)
    totals = entry.plan.totals
    return {
        "at_s": entry.at_s,
        "strategy": entry.strategy,
        "dynamism": entry.dynamism,
        "decisions": [decision.model_dump(mode="json") for decision in entry.decisions],
        "added": [order for order in now if order not in was],
        "moved": entry.moved,
        "dropped": [order for order in was if order not in now],
        "sorties": len(entry.plan.sorties),
        "cost": totals and totals.cost,
        "cost_change": totals.cost - before.totals.cost if totals and before.totals else None,
    }


def _served(plan: Plan) -> dict[str, None]:
    return dict.fromkeys(stop.order for sortie in plan.sorties for stop in sortie.stops)
