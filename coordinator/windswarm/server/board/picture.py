"""What one board shows of a day: at first all of it, and from then on only what differs."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from windswarm.day.state import DayState
from windswarm.live.stored import StoredDay
from windswarm.report.parts import Json, rounded
from windswarm.server.board.activity import Activity
from windswarm.server.board.drawing import Drawing
from windswarm.server.board.notices import NoticeView
from windswarm_shared.model.edits import Edit
from windswarm_shared.store.days import Progress

# The lists that are sent as edits, and what tells their items apart. Any other field is sent whole.
KEYS: dict[str, Callable[[Any], Any]] = {
    "orders": itemgetter("id"),
    "sorties": itemgetter("id"),
    "problems": itemgetter("order"),
    "confirmations": itemgetter("order"),
    "drones": itemgetter("name"),
    "zones": itemgetter("id"),
    "activity": itemgetter("key"),
    "notices": itemgetter("id"),
    "downloaded": str,
    "outdated": str,
    "unaccounted": str,
}


class Picture:
    def __init__(self, day: StoredDay) -> None:
        self._day = day
        self._drawing, self._activity, self._notices = Drawing(), Activity(day.journal), NoticeView(day)
        self._state: DayState | None = None
        self._shown: Json = {}
        self._received = 0

    def update(self) -> Json:
        """The `clock`, and since the last update the `fields` to replace and the `edits` to the lists."""
        progress, (state, entries, *_) = self._day.journal.head()
        drawn = self._notices.if_changed(state, progress)
        if state is not self._state:
            self._state = state
            heard = self._day.telemetry.joined(state)
            drawn |= self._drawing.of(heard) | {"activity": self._activity.until(entries)}
        elif progress.events + progress.sifted != self._received:
            drawn |= self._drawing.as_heard(self._day.telemetry.joined(state))
        self._received = progress.events + progress.sifted
        changes = self._changes(drawn) if drawn else {}
        return changes | {"clock": rounded(self._clock(self._day.progress()))}

    def _changes(self, drawn: Json) -> Json:
        fields = {
            name: value
            for name, value in drawn.items()
            if name not in KEYS and (name not in self._shown or self._shown[name] != value)
        }
        self._shown |= fields
        edits = {}
        for name, key in KEYS.items():
            if name not in drawn:
                continue
            before = self._shown.get(name, [])
            known = {key(item): item for item in before}
            after = [old if (old := known.get(key(new))) == new else new for new in drawn[name]]
            if (edit := Edit.between(before, after)) or name not in self._shown:
                edits[name] = dict(edit or Edit())
            self._shown[name] = after
        return {"fields": fields, "edits": edits}

    def _clock(self, progress: Progress) -> Json:
        day, (open_s, *_, close_s) = self._day, self._day.slicing.boundaries_s
        runs = progress.opens_at is not None
        clock_s = day.clock_s(progress.opens_at, progress.now)
        now_s = clock_s if runs and clock_s < open_s else day.drones_s(progress)
        return {
            "now_s": now_s,
            "speed": (day.setup.speed or 1) if runs and now_s < close_s else 0,
            "manual": day.setup.manual,
            "lag_s": day.lag_s(progress),
            "search_s": day.search_s,
            "error": progress.error,
        }
