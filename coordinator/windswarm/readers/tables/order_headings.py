"""An order's headings: plain, with a word for one end of its trip, or with a window's number."""

import re
from collections.abc import Iterator

from windswarm.readers.tables import columns as kinds
from windswarm.readers.tables.columns import Column, Field, Vocabulary, split_heading, words_of
from windswarm_shared.model.scenario import Scenario

ORDER_ID_NAMES = "order id, order, order no, order nr, order number, order ref"
DATE_FIELD = Field("date", kinds.DATE, "date, delivery date", "day")
ORIGIN = "origin_"
WINDOW_KEYS = ("earliest_s", "latest_s", "windows")

_PLACE_FIELDS = {
    True: (
        Field("lat", kinds.LATITUDE, "lat, latitude, breite, breitengrad"),
        Field("lon", kinds.LONGITUDE, "lon, lng, long, longitude, länge, längengrad"),
    ),
    False: (Field("x", kinds.LENGTH, "x, x coord", "east"), Field("y", kinds.LENGTH, "y, y coord", "north")),
}
_TIME_FIELDS = (
    Field(
        "earliest_s",
        kinds.TIME,
        "earliest, earliest time, earliest delivery, window start, window from, window open, "
        "time window start, tw start, not before, deliver from, deliver after, "
        "delivery from, time from",
        "from, start, start time, after, open, ready, ready time, von",
    ),
    Field(
        "latest_s",
        kinds.TIME,
        "latest, latest time, latest delivery, window end, window to, window close, time window end, "
        "tw end, not after, deliver by, deliver to, deliver before, delivery by, deadline, "
        "time to",
        "to, until, end, end time, before, by, close, due, due by, due time, due date, bis",
    ),
    Field("windows", kinds.WINDOW, "window, time window, delivery window, time slot", "slot"),
    Field("earliest_s", kinds.TIME, "time window from", extra=True),
    Field("latest_s", kinds.TIME, "time window to", extra=True),
    Field(
        "windows", kinds.WINDOW, "windows, time windows, delivery windows, time slots", "slots", extra=True
    ),
    Field("max_early_s", kinds.DURATION, "max early, maximum early, max earliness"),
    Field("max_late_s", kinds.DURATION, "max late, maximum late, max lateness, max delay"),
    Field("service_s", kinds.DURATION, "service, service time, service duration, stop time", "duration"),
)
_ORDER_FIELDS = (
    Field(
        "delivery_kg",
        kinds.MASS,
        "delivery, delivery weight, weight, parcel weight, package weight, payload, demand, mass, gewicht",
        "kg, g, lb, lbs, oz, wt, load",
    ),
    Field("pickup_kg", kinds.MASS, "pickup, pickup weight, return weight, collection weight"),
    Field("release_s", kinds.TIME, "release, release time, released", "ready at, available from"),
    Field("booked_s", kinds.TIME, "booked, booked at, ordered at", extra=True),
    Field("depot", kinds.TEXT, "depot, depot id", "hub"),
    Field(
        "priority",
        kinds.PRIORITY,
        "priority, order priority, priority level, priorität",
        "prio, urgency",
        extra=True,
    ),
    Field(
        "needs",
        kinds.WORDS,
        "needs, requires, required equipment, equipment required, equipment needed, required skills",
        "need, equipment, skills, vehicle features",
        extra=True,
    ),
    DATE_FIELD,
)

# The words for each end of a trip. Those in tuples name the stop itself, so they can also mark its times.
COLLECTING = ("origin", "pickup", "collection", "collect")
_SENDERS = (
    "orig pick pu src source from start sender shipper store shop restaurant merchant vendor kitchen "
    "venue seller supplier outlet retailer consignor"
)
_DROPPING = ("destination", "dropoff", "drop", "delivery", "dest", "dst")
_RECIPIENTS = "to end target recipient receiver consignee shipto"
# Beside a plain position, theirs may be a home or a billing address.
_CUSTOMERS = "customer client shipping user buyer consumer eater"
ORIGIN_WORDS = (*COLLECTING, *_SENDERS.split())
DESTINATION_WORDS = (*_DROPPING, *_RECIPIENTS.split())
_END_WORDS = (*ORIGIN_WORDS, *DESTINATION_WORDS, *_CUSTOMERS.split())
_FILLER = re.compile(r"^(location|loc|point|address|position|gps|geo)|location$")
_AXIS = re.compile("(lat|lon|lng|[xy]).*")
# These tell how an order is sent, or how long that took.
_NOT_OF_A_STOP = ("deliveryservice", "deliveryduration", "deliveryduedate")


def position_keys(scenario: Scenario) -> list[str]:
    return [known.key for known in _PLACE_FIELDS[scenario.geographic]]


def numbered(key: str, number: int) -> str:
    """The key of a column of that window."""
    return key if number == 1 else f"{key}_{number}"


class OrderHeadings:
    """An order's fields, but for its id. The keys of its origin's begin with `ORIGIN`."""

    def __init__(self, scenario: Scenario, *others: Field) -> None:
        place = _PLACE_FIELDS[scenario.geographic]
        self._plain = Vocabulary(*place, *_TIME_FIELDS, *_ORDER_FIELDS, *others)
        self._place, self._times = Vocabulary(*place), Vocabulary(*_TIME_FIELDS)

    def column(self, heading: str) -> Column | None:
        name, unit = split_heading(heading)
        if column := self._plain.named(name, unit, heading) or self._time(name, unit, heading):
            return column
        for word, rest in _ends(name):
            column = self._position(rest, unit, heading)
            if not column and word in (*COLLECTING, *_DROPPING) and not name.startswith(_NOT_OF_A_STOP):
                column = self._time(rest, unit, heading)
            if column and word in ORIGIN_WORDS:
                return column._replace(key=ORIGIN + column.key, extra=True)
            if column:
                return column._replace(loose=True, extra=True)
        return None

    def _position(self, name: str, unit: str, heading: str) -> Column | None:
        column = self._place.named(_FILLER.sub("", name), unit, heading)
        if column is None or column.loose:
            return None
        # "Storey" is not a store's y.
        return column if column.kind is not kinds.LENGTH or column.key in words_of(heading) else None

    def _time(self, name: str, unit: str, heading: str) -> Column | None:
        if not (found := re.fullmatch(r"(\D+)([1-9])(\D*)", name)):
            return self._times.named(name, unit, heading)
        column = self._times.named(found[1] + found[3], unit, heading)
        if column is None or column.key not in WINDOW_KEYS:
            return None
        return column._replace(key=numbered(column.key, int(found[2])), extra=True)


def end_words(heading: str) -> set[str]:
    """The words for an end of the trip that stand before or after a coordinate's name."""
    return {word for word, rest in _ends(split_heading(heading)[0]) if _AXIS.fullmatch(_FILLER.sub("", rest))}


def _ends(name: str) -> Iterator[tuple[str, str]]:
    """Each word for an end of the trip that `name` begins or ends with, and the rest of it."""
    if name.startswith(_END_WORDS):
        yield from ((word, name.removeprefix(word)) for word in _END_WORDS if name.startswith(word))
    if name.endswith(_END_WORDS):
        yield from ((word, name.removesuffix(word)) for word in _END_WORDS if name.endswith(word))
    if found := re.fullmatch(rf"(earliest|latest)({'|'.join((*COLLECTING, *_DROPPING))})(.+)", name):
        yield found[2], found[1] + found[3]
