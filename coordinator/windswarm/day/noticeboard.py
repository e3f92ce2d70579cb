"""A day's notices at one time: which are open, and which follow from its plan as that stands."""

import math
from collections.abc import Container, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Literal, get_args

from windswarm_shared.model.base import Id, Number, Record
from windswarm_shared.model.notices import Breach, BreachKind, Notice, NoticeKind, Severity, worsening
from windswarm_shared.model.plan import Plan, Sortie, Unserved
from windswarm_shared.model.scenario import Scenario

# No report tells a time more finely, so a hard window that is missed by less raises no notice.
_LEAST_MISS_S = 1

MissionPart = Literal["mission", "fence"]


class Download(Record):
    """A sortie's mission was handed out, or a part of it."""

    sortie: Id
    revision: int
    drone: str
    at_s: Number
    lacks: MissionPart | None = None


Downloads = Mapping[str, Download]  # the latest, by sortie
NO_DOWNLOADS: Downloads = MappingProxyType({})


class Noticeboard:
    def __init__(self, notices: Mapping[str, Notice], now_s: float) -> None:
        self._count, self._now_s = len(notices), now_s
        self._open = {notice.id: notice for notice in notices.values() if notice.closed_s is None}
        self._changed: dict[str, Notice] = {}

    def changed(self) -> list[Notice]:
        return list(self._changed.values())

    def open(self, *kinds: str) -> list[Notice]:
        return [notice for notice in self._open.values() if notice.kind in kinds]

    def about(self, sortie: Sortie, *kinds: str) -> list[Notice]:
        return [notice for notice in self.open(*kinds) if notice.sortie == sortie.id]

    def raise_(
        self, kind: NoticeKind, severity: Severity, replaces: Iterable[Notice] = (), **fields: Any
    ) -> None:
        self._count += 1
        notice = Notice(id=f"n{self._count}", at_s=self._now_s, kind=kind, severity=severity, **fields)
        self._post(notice, replaces)

    def raise_about(self, sortie: Sortie, kind: NoticeKind, **fields: Any) -> None:
        self.raise_(kind, "alarm", sortie=sortie.id, drone=sortie.drone, **fields)

    def amend(self, notice: Notice, **fields: Any) -> None:
        """For what is no worse news."""
        self._post(notice.replace(**fields))

    def close(self, notices: Iterable[Notice], at_s: float | None = None) -> None:
        for notice in notices:
            del self._open[notice.id]
            closed_s = self._now_s if at_s is None else max(at_s, notice.at_s)
            self._changed[notice.id] = notice.replace(closed_s=closed_s)

    def _post(self, notice: Notice, replaces: Iterable[Notice] = ()) -> None:
        self._open[notice.id] = self._changed[notice.id] = notice
        self.close([earlier.replace(replaced_by=notice.id) for earlier in replaces], notice.at_s)

    def follow_breaches(self, old: Sortie | None, new: Sortie | None) -> None:
        """A notice stands for its breach until that is gone, or has got worse, which is a new notice."""
        were, are = (old and old.breaches) or [], (new and new.breaches) or []
        if not ((were or are) and (own := old or new)):
            return
        standing = self.about(own, *get_args(BreachKind))
        for breach in are:
            assert new
            same = [notice for notice in standing if _is_about(notice, breach)]
            if known := [notice for notice in same if worsening(notice.figures, breach.figures) < 1]:
                standing.remove(known[0])
            elif _is_slight(breach):
                continue
            elif not new.is_over(self._now_s) or not any(_covers(was, breach) for was in were):
                standing = [notice for notice in standing if notice not in same]
                others = [sortie for sortie in breach.sorties if sortie != new.id]
                told = {"figures": breach.figures, "message": _message(new, breach)}
                about = {"sortie": new.id, "drone": new.drone, "order": breach.order, "zone": breach.zone}
                severity = _severity(new, breach, self._now_s)
                self.raise_(breach.kind, severity, same, others=others, **about, **told)
        is_due = new is not None and new.state_at(self._now_s) == "landed"
        self.close(notice for notice in standing if not (is_due and notice.awaits_landing))

    def follow_unserved(self, unserved: list[Unserved]) -> None:
        standing = {notice.order: notice for notice in self.open("unserved")}
        for entry in unserved:
            notice, message = (
                standing.pop(entry.order, None),
                f"Order {entry.order!r} is unserved: {entry.reason}",
            )
            if notice is None:
                self.raise_("unserved", "warning", order=entry.order, cause=entry.cause, message=message)
            elif notice.cause != entry.cause:  # Another cause is no worse news.
                self.amend(notice, cause=entry.cause, message=message)
        self.close(standing.values())

    def follow_missions(self, plan: Plan, downloads: Downloads, scenario: Scenario) -> None:
        """What takes no decision: an outdated mission is downloaded afresh, or its launch comes first."""
        if not (outdated := self.open("outdated_mission")):
            return
        sorties = {sortie.id: sortie for sortie in plan.sorties}
        for notice in outdated:
            sortie, download = sorties.get(notice.sortie), downloads.get(notice.sortie or "")
            if sortie is None or sortie.drone != notice.drone:
                continue  # A download for another drone leaves this one with the mission that it has.
            if download and _can_be_flown(download, sortie):
                self.close([notice], download.at_s)
            elif notice.cause != "launched" and sortie.has_left(self._now_s):
                self._post(_launched(notice, sortie, scenario), replaces=[notice])

    def close_what_is_over(self, plan: Plan, found: Container[str | None] = ()) -> None:
        """Nor does a landing take one, unless it is in doubt: then its drone must have been `found`."""
        about_sorties = [notice for notice in self._open.values() if notice.sortie]
        if not about_sorties:
            return
        landings_s = {sortie.id: sortie.landing_s for sortie in plan.sorties}
        for notice in about_sorties:
            # An outdated mission could be flown until it was to land.
            ends_s = landings_s.get(notice.sortie), notice.figures.get("landing_s")
            over_s = max((end_s for end_s in ends_s if end_s is not None), default=self._now_s)
            if over_s > self._now_s:
                continue
            if not notice.awaits_landing:
                self.close([notice], over_s)
            elif notice.drone in found:
                self.close([notice])


def _can_be_flown(download: Download, sortie: Sortie) -> bool:
    is_whole = download.revision == sortie.revision and download.lacks is None
    return is_whole and download.at_s <= sortie.launch_s


def _launched(outdated: Notice, sortie: Sortie, scenario: Scenario) -> Notice:
    """The clock raises it, so every process must give it the same id and time."""
    return outdated.replace(
        id=f"{outdated.id}-launch",
        at_s=max(sortie.launch_s, outdated.at_s),
        cause="launched",
        changes=[],
        message=f"{sortie.drone} was to launch on sortie {sortie.id} at {scenario.when(sortie.launch_s)}, "
        f"but its downloaded mission is the outdated revision {outdated.figures['revision']:g}. "
        "Hold it, or call it back if it has left with that",
    )


def _is_slight(breach: Breach) -> bool:
    if breach.kind != "hard_window":
        return False
    side = "late_s" if "late_s" in breach.figures else "early_s"
    return breach.figures[side] - breach.figures[f"max_{side}"] < _LEAST_MISS_S


def _severity(sortie: Sortie, breach: Breach, now_s: float) -> Severity:
    """Nobody need hurry for a window that has been missed already."""
    is_past = all(stop.start_s <= now_s for stop in sortie.stops if stop.order == breach.order)
    return "warning" if breach.kind == "hard_window" and is_past else "alarm"


def _message(sortie: Sortie, breach: Breach) -> str:
    """A pilot goes by the charge, and not by watt-hours."""
    if breach.kind != "battery":
        return breach.message
    name, share = f"{sortie.drone}'s sortie {sortie.id}", breach.figures["landing_share"]
    if share < 0:
        return f"{name} cannot get home: it is short by {math.ceil(-100 * share)}% of a full battery"
    return f"{name} dips into its reserve, and lands with {share:.0%} of its battery"


def _is_about(notice: Notice, breach: Breach) -> bool:
    involved = frozenset([notice.sortie, *notice.others] if notice.others else [])
    return (notice.kind, notice.order, notice.zone, involved) == breach.subject


def _covers(was: Breach, now: Breach) -> bool:
    return was.subject == now.subject and worsening(was.figures, now.figures) < 1
