"""How one plan differs from the plan before it, so that a day stores only what changed."""

from collections.abc import Sequence
from itertools import compress, count
from operator import is_, is_not
from typing import Generic, Self, TypeVar

from pydantic import Field

from windswarm_shared.model.base import Items, Record
from windswarm_shared.model.plan import Plan, SearchLog, Sortie, Totals, Unserved

Item = TypeVar("Item")


class Edit(Record, Generic[Item]):
    """From one list to the next. Places count from 0, and rise."""

    removed: Items[int] = Field([], description="Places in the list before")
    added: Items[tuple[int, Item]] = Field([], description="Each with its place in the list after")

    @classmethod
    def between(cls, before: Sequence[Item], after: Sequence[Item]) -> "Edit[Item] | None":
        """None if nothing changed. An item stays only if it is the very same object in both."""
        first = _common_run(before, after)
        last = _common_run(before[first:][::-1], after[first:][::-1])
        old, new = before[first : len(before) - last], after[first : len(after) - last]
        shared = set(map(id, old)).intersection(map(id, new))
        stays = [[item for item in items if id(item) in shared] for items in (old, new)]
        if len(stays[0]) != len(stays[1]) or not all(map(is_, *stays)):
            shared = set()
        removed = [place for place, item in enumerate(old, first) if id(item) not in shared]
        added = [(place, item) for place, item in enumerate(new, first) if id(item) not in shared]
        return cls.model_construct(removed=removed, added=added) if old or new else None

    def applied_to(self, before: Sequence[Item]) -> list[Item]:
        items = list(before)
        for place, end in zip(self.removed[::-1], [len(items), *self.removed[::-1]], strict=False):
            if not 0 <= place < end:
                raise ValueError(f"it removes place {place}, out of turn or beyond a list of {len(before)}")
            del items[place]
        lowest = 0
        for place, item in self.added:
            if not lowest <= place <= len(items):
                raise ValueError(f"it adds at place {place}, out of turn or beyond a list of {len(items)}")
            items.insert(place, item)
            lowest = place + 1
        return items


class PlanChange(Record):
    sorties: Edit[Sortie] | None = None
    unserved: Edit[Unserved] | None = None
    totals: Totals | None = Field(None, description="Of the whole new plan")
    search: SearchLog | None = None

    @classmethod
    def between(cls, before: Plan, after: Plan) -> Self:
        return cls(
            sorties=Edit[Sortie].between(before.sorties, after.sorties),
            unserved=Edit[Unserved].between(before.unserved, after.unserved),
            totals=after.totals,
            search=after.search,
        )

    def applied_to(self, before: Plan) -> Plan:
        return before.replace(
            sorties=edited(before.sorties, self.sorties),
            unserved=edited(before.unserved, self.unserved),
            totals=self.totals,
            search=self.search,
        )


def edited(items: list[Item], edit: Edit[Item] | None) -> list[Item]:
    return items if edit is None else edit.applied_to(items)


def sharing(before: Plan, after: Plan) -> Plan:
    """`after`, made of the very objects of `before` wherever they are equal."""
    objects = set(map(id, before.sorties)).intersection(map(id, after.sorties))
    sorties = {(old.drone, old.launch_s): old for old in before.sorties if id(old) not in objects}
    unserved = {entry.order: entry for entry in before.unserved}
    return after.replace(
        sorties=[
            new if id(new) in objects else _either(sorties.get((new.drone, new.launch_s)), new)
            for new in after.sorties
        ],
        unserved=[_either(unserved.get(new.order), new) for new in after.unserved],
    )


def _either(old: Item | None, new: Item) -> Item:
    return old if old is not None and old == new else new


def _common_run(one: Sequence[Item], other: Sequence[Item]) -> int:
    return next(compress(count(), map(is_not, one, other)), min(len(one), len(other)))
