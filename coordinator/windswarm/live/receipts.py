"""What people did about a day: the notices that they acknowledged, and the missions that they downloaded.

Neither changes the plan, so both are kept beside the log. A decision is stored only if no receipt has come
since it began, and a download only if no decision has. So no change to a downloaded sortie goes untold.
"""

import threading
from collections.abc import Callable
from typing import Literal

from windswarm.day.noticeboard import Download, MissionPart, Noticeboard
from windswarm.day.state import DayState
from windswarm.live.journal import Journal
from windswarm.live.storage import DayStorage
from windswarm_shared.model.base import Id, Items, Record
from windswarm_shared.model.notices import Acknowledgement, Notice
from windswarm_shared.model.plan import Sortie
from windswarm_shared.store.days import Progress


class Receipt(Record):
    format: Literal["windswarm-receipt/1"] = "windswarm-receipt/1"
    download: Download | None = None
    notices: Items[Id] | None = None
    acknowledged: Acknowledgement | None = None


class Receipts:
    """Threads may share one. It reads each receipt only once."""

    def __init__(self, storage: DayStorage, journal: Journal, now_s: Callable[[Progress], float]) -> None:
        self._storage, self._journal, self._now_s = storage, journal, now_s
        self._lock = threading.Lock()
        self._count = 0
        self._downloads: dict[str, Download] = {}
        self._acknowledged: dict[str, Acknowledgement] = {}

    def downloads(self, progress: Progress) -> dict[str, Download]:
        """The latest of each sortie."""
        self._catch_up(progress)
        return self._downloads

    def notices(self, state: DayState, progress: Progress) -> dict[str, Notice]:
        """The state's, as the clock and the receipts have left them."""
        board = Noticeboard(state.notices, self._now_s(progress))
        board.follow_missions(state.plan, self.downloads(progress), state.scenario)
        board.close_what_is_over(state.plan)
        notices = state.with_notices(board.changed()).notices
        seen = self._acknowledged
        return notices | {id: notices[id].replace(acknowledged=seen[id]) for id in seen if id in notices}

    def acknowledge(self, notices: list[str], actor: str, progress: Progress) -> None:
        seen = Acknowledgement(actor=actor, at_s=self._now_s(progress))
        self._storage.add_receipt(
            Receipt(notices=notices, acknowledged=seen).model_dump_json(exclude_none=True)
        )

    def record_download(self, sortie: Sortie, lacks: MissionPart | None = None) -> bool:
        """False if that revision is no longer the plan, and its mission must not be handed out.

        A file that `lacks` one part is completed by a file that lacks the other.
        """
        assert sortie.id and sortie.revision
        while True:
            progress, known = self._journal.head()
            if all(
                (one.id, one.revision) != (sortie.id, sortie.revision) for one in known.state.plan.sorties
            ):
                return False
            if (latest := self.downloads(progress).get(sortie.id)) and latest.revision == sortie.revision:
                if latest.lacks in (None, lacks):
                    return True
                lacks = None
            now_s = self._now_s(progress)
            download = Download(
                sortie=sortie.id, revision=sortie.revision, drone=sortie.drone, at_s=now_s, lacks=lacks
            )
            text = Receipt(download=download).model_dump_json(exclude_none=True)
            if self._storage.add_receipt(text, follows=known.tip):
                return True

    def _catch_up(self, progress: Progress) -> None:
        with self._lock:
            if progress.receipts == self._count:
                return
            # A restored backup may have fewer. Other threads may be reading the old tables.
            first = self._count if progress.receipts > self._count else 0
            downloads, seen = (dict(self._downloads), dict(self._acknowledged)) if first else ({}, {})
            texts = self._storage.receipts(first)
            for receipt in (self._journal.parsed(Receipt, text) for text in texts):
                if receipt.download:
                    downloads[receipt.download.sortie] = receipt.download
                if receipt.acknowledged:
                    for notice in receipt.notices or []:
                        seen.setdefault(notice, receipt.acknowledged)
            self._count, self._downloads, self._acknowledged = first + len(texts), downloads, seen
