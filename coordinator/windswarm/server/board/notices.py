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
        self._next_change_s = math.inf  # when the clock may next close or raise one

    def if_changed(self, state: DayState, progress: Progress) -> Json:
        """Empty unless a decision, a receipt or the clock may have changed them since the last call."""
        now_s = self._day.drones_s(progress)
        is_same = state is self._state and progress.receipts == self._receipts
        if is_same and now_s < self._next_change_s:
            return {}
        notices = self._day.receipts.notices(state, progress).values()
        downloads, sorties = self._day.receipts.downloads(progress), state.plan.sorties
        standing = [notice for notice in notices if notice.is_open and notice.sortie]
        concerned = {notice.sortie for notice in standing}
        times_s = [notice.figures.get("landing_s") for notice in standing]
        times_s += [at_s for s in sorties if s.id in concerned for at_s in (s.launch_s, s.landing_s)]
        # A launch counts only once it is past, and a landing at its very time.
        ahead_s = [at_s for at_s in times_s if at_s is not None and at_s >= now_s]
        self._state, self._receipts = state, progress.receipts
        self._next_change_s = min(ahead_s, default=math.inf)
        downloaded = {(one.sortie, one.revision) for one in downloads.values() if one.lacks is None}
        outdated = {(one.sortie, one.drone) for one in standing if one.kind == "outdated_mission"}
        return {
            "unaccounted": sorted({one.drone for one in notices if one.drone and one.is_unaccounted}),
            "notices": list(_shown(reversed(notices))),
            "downloaded": [s.id for s in sorties if (s.id, s.revision) in downloaded],
            "outdated": [s.id for s in sorties if (s.id, s.drone) in outdated],
        }


def _shown(newest_first: Iterable[Notice]) -> Iterator[Json]:
    """Those that need attention, and the alarms about a drone that are known but still open."""
    for notice in newest_first:
        if notice.kind == "unserved":  # There may be thousands, and their banner only names their orders.
            if notice.needs_attention:
                yield {"id": notice.id, "group": "unserved", "order": notice.order, "cause": notice.cause}
            continue
        if notice.needs_attention or (notice.is_open and notice.severity == "alarm" and notice.drone):
            told = notice.model_dump(include=_FIELDS, exclude_none=True) | {"group": _group(notice)}
            if notice.replaced_by:
                told["superseded_s"] = notice.closed_s
            yield told


def _group(notice: Notice) -> str:
    if notice.kind in BREACH_KINDS:
        return "breach"
    return "incident" if notice.kind in INCIDENT_KINDS else "other"
