"""A day's notices as its board shows them, and the sorties whose current mission has been downloaded."""

import math
from collections.abc import Iterable, Iterator
from typing import get_args

from windswarm.day.state import DayState
from windswarm.live.stored import StoredDay
from windswarm.report.parts import Json
from windswarm_shared.model.notices import BreachKind, Notice
from windswarm_shared.store.days import Progress

BREACH_KINDS = frozenset(get_args(BreachKind))
INCIDENT_KINDS = frozenset(("zone_incursion", "near_miss"))
_FIELDS = {"id", "at_s", "severity", "sortie", "drone", "event", "message", "closed_s", "acknowledged"}


class NoticeView:
    def __init__(self, day: StoredDay) -> None:
        self._day = day
        self._state: DayState | None = None
        self._receipts = 0
        self._next_landing_s = math.inf  # of a sortie with an open notice, which closes then

    def if_changed(self, state: DayState, progress: Progress) -> Json:
        """Empty unless a decision, a receipt or the clock may have changed them since the last call."""
        is_same = state is self._state and progress.receipts == self._receipts
        if is_same and self._day.now_s(progress) < self._next_landing_s:
            return {}
        notices = self._day.receipts.notices(state, progress).values()
        downloads, sorties = self._day.receipts.downloads(progress), state.plan.sorties
        concerned = {notice.sortie for notice in notices if notice.is_open}
        landings_s = [s.landing_s for s in sorties if s.id in concerned and s.landing_s is not None]
        self._state, self._receipts = state, progress.receipts
        self._next_landing_s = min(landings_s, default=math.inf)
        downloaded = {(download.sortie, download.revision) for download in downloads.values()}
        return {
            "notices": list(_shown(reversed(notices))),
            "downloaded": [sortie.id for sortie in sorties if (sortie.id, sortie.revision) in downloaded],
        }


def _shown(newest_first: Iterable[Notice]) -> Iterator[Json]:
    """Those that need attention, and the breaches that are known but still open."""
    successors: dict[tuple[object, ...], Notice] = {}
    for notice in newest_first:
        if notice.kind == "unserved":  # There may be thousands, and their banner only names their orders.
            if notice.needs_attention:
                yield {"id": notice.id, "group": "unserved", "order": notice.order, "cause": notice.cause}
            continue
        subject = notice.kind, notice.sortie, notice.order, notice.zone, *notice.others
        successor, successors[subject] = successors.get(subject), notice
        if notice.needs_attention or (notice.is_open and notice.kind in BREACH_KINDS):
            told = notice.model_dump(include=_FIELDS, exclude_none=True) | {"group": _group(notice)}
            if successor and _supersedes(successor, notice):
                told["superseded_s"] = successor.at_s
            yield told


def _group(notice: Notice) -> str:
    if notice.kind in BREACH_KINDS:
        return "breach"
    return "incident" if notice.kind in INCIDENT_KINDS else "other"


def _supersedes(later: Notice, earlier: Notice) -> bool:
    """A breach that closed because it got worse is not over, and only the last redirect is to be flown."""
    return earlier.kind == "redirect" or (earlier.kind in BREACH_KINDS and earlier.closed_s == later.at_s)
