"""A day's latest decisions, for its board."""

from collections.abc import Iterator

from windswarm.live.entries import StoredEntry
from windswarm.live.journal import Journal
from windswarm.report.parts import Json
from windswarm.server.board.notices import INCIDENT_KINDS
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import (
    CloseAirspace,
    DroneReport,
    Event,
    NewOrder,
    OpenAirspace,
    RecallDrone,
    drones_named,
    orders_named,
)

MAX_LINES = 60
MAX_ENTRIES_READ = 500


class Activity:
    def __init__(self, journal: Journal) -> None:
        self._journal, self._read = journal, 0
        self._lines: dict[str, Json] = {}

    def until(self, entries: int) -> list[Json]:
        """Oldest first."""
        first = max(self._read, entries - MAX_ENTRIES_READ)
        for place, entry in enumerate(self._journal.read(first, entries - 1), first):
            for line in _lines(place, entry):
                self._lines.pop(line["key"], None)
                self._lines[line["key"]] = line
        self._lines, self._read = dict([*self._lines.items()][-MAX_LINES:]), entries
        return [*self._lines.values()]


def _lines(place: int, entry: StoredEntry | Slice) -> Iterator[Json]:
    """Reports would crowd out all else, so only a drone's last incident and last rejection have a line."""
    events = {event.id: event for event in entry.events} if isinstance(entry, StoredEntry) else {}
    for decision in entry.decisions:
        event = events.get(decision.event)
        line = {
            "key": f"event {decision.event}",
            "at_s": entry.at_s,
            "type": event.type if event else "event",
            "subject": _subject(event) if event else decision.event,
            "outcome": decision.outcome,
            "reason": decision.reason,
        }
        if isinstance(event, NewOrder) and event.displace and decision.outcome == "accepted":
            line["displaced"] = entry.displaced
        if not isinstance(event, DroneReport):
            yield line
        elif decision.outcome != "accepted":
            yield line | {"key": f"report {event.drone}"}
    for notice in entry.notices:
        # An entry also lists the notices that it closes.
        if notice.kind in INCIDENT_KINDS and notice.at_s == entry.at_s:
            incident = {"type": "incident", "subject": notice.drone, "reason": notice.message}
            yield {"key": f"incident {notice.drone}", "at_s": notice.at_s} | incident
    if not entry.at_once and (entry.fallback or entry.moved):
        replan = {"type": "replan", "moved": len(entry.moved), "reason": entry.fallback}
        yield {"key": f"entry {place}", "at_s": entry.at_s} | replan


def _subject(event: Event) -> str | None:
    if isinstance(event, CloseAirspace | OpenAirspace):
        return event.zone.id if isinstance(event, CloseAirspace) else event.zone_id
    if isinstance(event, RecallDrone) and event.drone is None:
        return "all drones"
    return min(orders_named([event]) | drones_named([event]), default=None)
