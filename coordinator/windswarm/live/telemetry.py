"""A live day's telemetry. A report that agrees with the plan ends here, and only the others are decided.

Beside the log, the day keeps what was last heard of each drone, and a thinned list of the agreeing reports.
"""

import math
import threading
from collections.abc import Iterable, Mapping

from windswarm.day.silence import is_unnoticed
from windswarm.day.state import DayState
from windswarm.day.telemetry import AS_PLANNED, STREAM_S, Listener
from windswarm.live.journal import Journal
from windswarm.live.storage import DayStorage
from windswarm_shared.errors import NoSortieError, OvertakenError, RefusedError
from windswarm_shared.model.day import Decision
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.telemetry import GAUGE_ERROR, UNHEARD, Heard, latest
from windswarm_shared.store.days import HeardChange

# Of the reports that agree, one is kept this often in the air, and this often on the ground.
KEPT_FLYING_S, KEPT_LANDED_S = 60, 900
# Of a stream of reports that must wait for a boundary, one is queued this often.
QUEUED_S = 30
# So many of a drone's reports that cannot be true are rejected in the log, and after that one in so many.
LOGGED_REFUSALS, THEN_ONE_IN = 20, 300
# What is heard of drones that the day does not have is filed under this name, which none can have.
_STRANGERS = ""


class Telemetry:
    """Threads may share one."""

    def __init__(self, storage: DayStorage, journal: Journal) -> None:
        self._storage, self._journal = storage, journal
        self._listener: Listener | None = None
        self._parsed: dict[str, tuple[str, Heard]] = {}
        self._lock = threading.Lock()
        self.listens_alone = False  # When it last asked, no other process had heard more.

    def listener(self, state: DayState) -> Listener:
        with self._lock:
            if self._listener is None or self._listener.state is not state:
                self._listener = Listener(state)
            return self._listener

    def name_of(self, state: DayState, drone: str) -> str:
        return drone if self.listener(state).knows(drone) else _STRANGERS

    def parsed(self, drone: str, text: str | None) -> Heard:
        if text is None:
            return UNHEARD
        if (known := self._parsed.get(drone)) is None or known[0] != text:
            known = self._parsed[drone] = text, self._journal.parsed(Heard, text)
        return known[1]

    def remembered(self, drones: Iterable[str]) -> list[str | None]:
        """What this process last read or wrote of each."""
        return [known[0] if (known := self._parsed.get(drone)) else None for drone in drones]

    def written(self, drone: str, heard: Heard) -> str:
        text = heard.model_dump_json(exclude_none=True)
        self._parsed[drone] = text, heard
        return text

    def joined(self, state: DayState, drones: Iterable[str] | None = None) -> DayState:
        """The state with all that has been heard of these drones, or of all."""
        names = None if drones is None else list(drones)
        texts = {} if names == [] else self._storage.heard(names)
        later = {
            drone: state.heard.get(drone, UNHEARD).with_later(self.parsed(drone, text))
            for drone, text in texts.items()
            if drone != _STRANGERS
        }
        return state.replace(heard=state.heard | later) if later else state

    def kept(self, state: DayState) -> list[DroneReport]:
        """The reports that are in no entry, by time. `state` is joined, and adds each drone's last."""
        reports = [self._journal.parsed(DroneReport, text) for text in self._storage.telemetry()]
        reports += [heard.last for heard in state.heard.values() if heard.last and _is_loose(heard)]
        return sorted(reports, key=lambda report: report.at_s)


class Sifting:
    """The reports of one call, in turn. Nothing is stored until the caller posts its `changes`."""

    def __init__(
        self, telemetry: Telemetry, state: DayState, stored: Mapping[str, str | None], waits: bool
    ) -> None:
        """`stored` is what was last heard of their drones. If it `waits`, decisions come at the boundary."""
        self._telemetry, self._state, self._stored, self._waits = telemetry, state, stored, waits
        self._listener = telemetry.listener(state)
        self._heard: dict[str, Heard] = {}
        self.kept: list[str] = []
        self.decisions: list[Decision] = []

    def changes(self) -> list[HeardChange]:
        return [
            HeardChange(drone, self._stored[drone] or "", self._telemetry.written(drone, heard))
            for drone, heard in self._heard.items()
        ]

    def settles(self, report: DroneReport) -> bool:
        """False if the report needs a decision."""
        drone = self._telemetry.name_of(self._state, report.drone)
        if (heard := self._heard.get(drone)) is None:
            arrived = self._telemetry.parsed(drone, self._stored[drone])
            heard = self._state.heard.get(drone, UNHEARD).with_later(arrived)
        listener, own = self._listener, self._listener.sorties_of(drone)
        if is_unnoticed(listener, drone, heard, report.at_s):  # Its alarm comes first.
            self._heard[drone] = _queued(heard, report)
            return False
        try:
            position = listener.credible_position(own, heard, report)
            agreed = None if heard.awaits_decision else listener.agreeing(own, heard, report, position)
        except RefusedError as refusal:
            if isinstance(refusal, NoSortieError) and not heard.awaits_decision:
                alarm = listener.notice(drone, "unplanned_flight")
                if listener.is_news_of_a_stray(heard, report, alarm):
                    self._heard[drone] = _queued(heard, report)
                    return False
            return self._refuses(drone, heard, report, refusal)
        if agreed and not listener.settles_a_notice(report, agreed):
            self._heard[drone] = self._thinned(heard, agreed, report)
            self.decisions.append(Decision(event=report.id, outcome="accepted", reason=AS_PLANNED))
            return True
        after = listener.unplaced(own, heard, report, position)
        if (
            self._waits
            and self._adds_nothing(heard, after, report)
            and not listener.is_in_a_zone(report, position)
        ):
            self._heard[drone] = self._thinned(heard, after, report)
            return True
        if heard.last and _is_loose(heard) and after.last is report:
            self.kept.append(heard.last.model_dump_json(exclude_none=True))
        self._heard[drone] = _queued(after, report).replace(kept_s=after.last_s)
        return False

    def _refuses(self, drone: str, heard: Heard, report: DroneReport, refusal: RefusedError) -> bool:
        self._heard[drone] = heard = heard.replace(refused=heard.refused + 1)
        if heard.refused <= LOGGED_REFUSALS or heard.refused % THEN_ONE_IN == 0:
            return False
        is_told = self._listener.has_notice(report.drone, "rejected_report") or heard.awaits_decision
        if not (is_told or isinstance(refusal, OvertakenError)):
            self._heard[drone] = _queued(heard, report) if drone != _STRANGERS else heard
            return False
        self.decisions.append(Decision(event=report.id, outcome="rejected", reason=str(refusal)))
        return True

    def _adds_nothing(self, before: Heard, after: Heard, report: DroneReport) -> bool:
        """Whether it only continues a stream of which a recent report is waiting for the boundary."""
        last = before.last
        if not (last and before.awaits_decision and 0 < report.at_s - last.at_s <= STREAM_S):
            return False
        full_wh = self._listener.battery_wh(report.drone)
        fall_wh = abs((last.left_wh(full_wh) or 0) - (report.left_wh(full_wh) or 0))
        is_alike = (before.flying, last.stops_done) == (after.flying, report.stops_done)
        is_recent = report.at_s < (before.queued_s or 0) + QUEUED_S
        return is_alike and is_recent and fall_wh <= 2 * GAUGE_ERROR * full_wh

    def _thinned(self, before: Heard, after: Heard, report: DroneReport) -> Heard:
        """Keep the reports on both sides of a change or a silence, and enough others to show the way."""
        if after.last is not report:
            return after
        slices = self._state.scenario.slices
        most_s = min(KEPT_FLYING_S, (slices and slices.silent_s) or math.inf)
        most_s = most_s if before.flying else KEPT_LANDED_S
        kept_s = before.kept_s
        own = self._listener.sorties_of(report.drone)
        has_launched = any(before.last_s <= sortie.launch_s < report.at_s for sortie in own)
        is_news = has_launched or before.flying != after.flying or before.handed_over is not after.handed_over
        if before.last and _is_loose(before) and (is_news or kept_s is None or report.at_s > kept_s + most_s):
            self.kept.append(before.last.model_dump_json(exclude_none=True))
            kept_s = before.last_s
        if is_news or kept_s is None:
            self.kept.append(report.model_dump_json(exclude_none=True))
            kept_s = report.at_s
        return after if after.kept_s == kept_s else after.replace(kept_s=kept_s)


def _queued(heard: Heard, report: DroneReport) -> Heard:
    return heard.replace(queued_s=latest(heard.queued_s, report.at_s))


def _is_loose(heard: Heard) -> bool:
    """Whether its last report is neither among the day's events nor in the list."""
    return heard.last_s not in (heard.kept_s, heard.decided_s)
