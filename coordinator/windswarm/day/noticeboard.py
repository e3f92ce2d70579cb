"""A day's notices at one time: which are open, and which follow from its plan as that stands."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, get_args

from windswarm_shared.model.base import Id, Number, Record
from windswarm_shared.model.notices import Breach, BreachKind, Notice, NoticeKind, Severity, worsening
from windswarm_shared.model.plan import Plan, Sortie, Unserved


class Download(Record):
    """A sortie's mission was handed out."""

    sortie: Id
    revision: int
    drone: str
    at_s: Number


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

    def raise_(self, kind: NoticeKind, severity: Severity, **fields: Any) -> None:
        self._count += 1
        notice = Notice(id=f"n{self._count}", at_s=self._now_s, kind=kind, severity=severity, **fields)
        self._open[notice.id] = self._changed[notice.id] = notice

    def raise_about(self, sortie: Sortie, kind: NoticeKind, **fields: Any) -> None:
        self.raise_(kind, "alarm", sortie=sortie.id, drone=sortie.drone, **fields)

    def close(self, notices: Iterable[Notice], at_s: float | None = None) -> None:
        for notice in notices:
            del self._open[notice.id]
            closed_s = self._now_s if at_s is None else max(at_s, notice.at_s)
            self._changed[notice.id] = notice.replace(closed_s=closed_s)

    def follow_breaches(self, old: Sortie | None, new: Sortie | None) -> None:
        """A notice stands for its breach until that is gone, or has got worse, which is a new notice."""
        were, are = (old and old.breaches) or [], (new and new.breaches) or []
        if not (were or are):
            return
        own = old or new
        standing = [notice for notice in self.open(*get_args(BreachKind)) if own and notice.sortie == own.id]
        for breach in are:
            assert new
            if known := [notice for notice in standing if _stands_for(notice, breach)]:
                standing.remove(known[0])
            elif not new.is_over(self._now_s) or not any(_covers(was, breach) for was in were):
                others = [sortie for sortie in breach.sorties if sortie != new.id]
                told = {"figures": breach.figures, "message": breach.message}
                self.raise_about(
                    new, breach.kind, order=breach.order, zone=breach.zone, others=others, **told
                )
        self.close(standing)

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
                reworded = notice.replace(cause=entry.cause, message=message)
                self._open[notice.id] = self._changed[notice.id] = reworded
        self.close(standing.values())

    def close_what_is_over(self, plan: Plan, downloads: Downloads) -> None:
        """What takes no decision: a sortie lands, or its new mission is downloaded."""
        about_sorties = [notice for notice in self._open.values() if notice.sortie]
        if not about_sorties:
            return
        landings_s = {sortie.id: sortie.landing_s for sortie in plan.sorties}
        for notice in about_sorties:
            # A withdrawn sortie's mission could be flown until it was to land.
            over_s = landings_s.get(notice.sortie, notice.figures.get("landing_s", self._now_s))
            if download := _replacement(notice, downloads):
                self.close([notice], download.at_s)
            elif over_s is not None and over_s <= self._now_s:
                self.close([notice], over_s)


def _replacement(notice: Notice, downloads: Downloads) -> Download | None:
    """Of an outdated mission. One for another drone leaves the first with the mission that it has."""
    download = downloads.get(notice.sortie or "")
    if notice.kind != "outdated_mission" or download is None:
        return None
    return (
        download
        if download.drone == notice.drone and download.revision > notice.figures["revision"]
        else None
    )


def _stands_for(notice: Notice, breach: Breach) -> bool:
    involved = frozenset([notice.sortie, *notice.others] if notice.others else [])
    same = (notice.kind, notice.order, notice.zone, involved) == breach.subject
    return same and worsening(notice.figures, breach.figures) < 1


def _covers(was: Breach, now: Breach) -> bool:
    return was.subject == now.subject and worsening(was.figures, now.figures) < 1
