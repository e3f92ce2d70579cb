"""What each slice of a day changed in the plan."""

from collections.abc import Iterable
from typing import Any

from windswarm_shared.model.day import Slice
from windswarm_shared.model.edits import Edit
from windswarm_shared.model.plan import Plan, Sortie


def slice_changes(slices: list[Slice]) -> list[dict[str, Any]]:
    earlier = [Plan(sorties=[]), *(entry.plan for entry in slices)]
    return [_changes(entry, before) for entry, before in zip(slices, earlier, strict=False)]


def _changes(entry: Slice, before: Plan) -> dict[str, Any]:
    edit = Edit[Sortie].between(before.sorties, entry.plan.sorties) or Edit[Sortie]()
    was = _served(before.sorties[place] for place in edit.removed)
    now = _served(sortie for _, sortie in edit.added)
    totals = entry.plan.totals
    return {
        "at_s": entry.at_s,
        "at_once": bool(entry.at_once),
        "strategy": entry.strategy,
        "dynamism": entry.dynamism,
        "decisions": [decision.model_dump(mode="json") for decision in entry.decisions],
        "added": [order for order in now if order not in was],
        "moved": entry.moved,
        "dropped": [order for order in was if order not in now and order not in entry.displaced],
        "displaced": entry.displaced,
        "sorties": len(entry.plan.sorties),
        "cost": totals and totals.cost,
        "cost_change": totals.cost - before.totals.cost if totals and before.totals else None,
    }


def _served(sorties: Iterable[Sortie]) -> dict[str, None]:
    return dict.fromkeys(order for sortie in sorties for order in sortie.served)
