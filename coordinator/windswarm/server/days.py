"""`/v1/days`: what `Day` does."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from windswarm.day.pools import OrderStatus
from windswarm.jobs.assumptions import assumptions
from windswarm.live.handle import DayStatus, sent_to
from windswarm.readers.validation import quoted, validated
from windswarm.server import bodies
from windswarm.server.answers import TRY_AGAIN, answer
from windswarm.server.dependencies import (
    Body,
    Notes,
    OptionalBody,
    PlannedDay,
    TheClient,
    TheDay,
    in_lane,
    known_parameters,
)
from windswarm.server.openapi import SCHEMAS, described, ref
from windswarm_shared import limits
from windswarm_shared.errors import InputError, JobTimeoutError
from windswarm_shared.model.day import MAX_ENTRIES, DayLog, Slice
from windswarm_shared.model.notices import Notice
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie
from windswarm_shared.model.scenario import Scenario

ADVANCE_S = 60.0
_EVENT = {"$ref": f"{SCHEMAS}SentEvent"}
_EVENTS = {"oneOf": [_EVENT, {"type": "array", "items": _EVENT, "maxItems": limits.MAX_EVENTS}]}

Since = Annotated[int, Query(ge=0, le=MAX_ENTRIES, description="How many entries the caller has already")]
Displace = Annotated[bool, Query(description="It may push out promises of lower priority")]

router = APIRouter(prefix="/v1/days", tags=["days"], dependencies=[Depends(known_parameters)])


@router.post("", dependencies=[in_lane("searches")], **described(bodies.DayAnswer, 201, ref(bodies.NewDay)))
def open_day(body: Body, client: TheClient, notes: Notes) -> Response:
    """Start a live day. The answer comes with its pre-plan."""
    asked = validated(bodies.NewDay, body, "body")
    day = client.open_day(**asked.keywords())
    told = bodies.DayAnswer(**dict(day.status()), notes=[*notes, *assumptions(asked.scenario)])
    return answer(told, 201, {"Location": f"{router.prefix}/{day.id}"})


@router.get("", **described(bodies.Days))
def list_days(client: TheClient) -> Response:
    """The ids of all days, ended ones included."""
    return answer(bodies.Days(days=client.days()))


@router.get("/{day}", **described(bodies.DayAnswer))
def day_status(day: TheDay) -> Response:
    """The day's clock, and how far its decisions have come."""
    return answer(day.status())


@router.delete("/{day}", **described(None, 204))
def delete_day(day: TheDay) -> Response:
    """Forget the day and all its records."""
    day.delete()
    return Response(status_code=204)


@router.put("/{day}/expiry", **described(None, 204, ref(bodies.Expiry)))
def expire_day(day: TheDay, body: Body) -> Response:
    """Say how long to keep the day once it has ended."""
    day.expire(validated(bodies.Expiry, body, "body").keep_s)
    return Response(status_code=204)


@router.post("/{day}/events", dependencies=[in_lane("events")], **described(bodies.Receipt, body=_EVENTS))
def send_events(
    day: PlannedDay,
    body: Body,
    notes: Notes,
    now: Annotated[bool, Query(description="Decide them now, and not when their slice ends")] = False,
) -> Response:
    """Store an event or a list of them, all or none. An id counts once, so this is safe to retry."""
    events = [_object(event) for event in (body if isinstance(body, list) else [body])]
    new, decisions, entries = sent_to(day, events, now)
    ids = {str(event["id"]) for event in events}
    decisions += [one for entry in entries for one in entry.decisions if one.event in ids]
    return answer(bodies.Receipt(new=new, decisions=decisions, notes=notes))


@router.post(
    "/{day}/book", dependencies=[in_lane("bookings")], **described(bodies.BookingAnswer, body=ref(Order))
)
def book_order(day: PlannedDay, body: Body, notes: Notes, displace: Displace = False) -> Response:
    """Decide on an order now. Its id always gets the same answer, so this is safe to retry."""
    return answer(bodies.BookingAnswer(**dict(day.book(_object(body), displace=displace)), notes=notes))


@router.post(
    "/{day}/quote",
    dependencies=[in_lane("quotes")],
    **described(bodies.QuoteAnswer, body={"$ref": f"{SCHEMAS}QuotedOrder"}),
)
def quote_order(
    day: PlannedDay,
    body: Body,
    notes: Notes,
    now: Annotated[bool, Query(description="False for an order that will wait for the boundary")] = True,
    displace: Displace = False,
) -> Response:
    """What a booking would answer, and the extra cost. It changes nothing."""
    return answer(
        bodies.QuoteAnswer(**dict(day.quote(_object(body), now=now, displace=displace)), notes=notes)
    )


@router.post("/{day}/advance", dependencies=[in_lane("searches")], **described(Slice))
def advance_day(
    day: PlannedDay,
    slice: Annotated[int | None, Query(description="Close all up to this one: safe to retry")] = None,
) -> Response:
    """Close the current slice now, and wait for its entry. 409 if that takes over a minute."""
    try:
        return answer(day.advance(ADVANCE_S, slice=slice))
    except JobTimeoutError as error:
        raise HTTPException(409, str(error), TRY_AGAIN) from None


@router.get("/{day}/orders/{order:path}", **described(OrderStatus))
def order_status(day: PlannedDay, order: str) -> Response:
    """Where an order stands, and when its drone arrives."""
    return answer(day.order(order))


@router.get("/{day}/sorties/{id}", **described(Sortie))
def day_sortie(day: PlannedDay, id: str) -> Response:
    """One sortie of the plan, with all its figures."""
    return answer(day.sortie(id))


@router.get("/{day}/scenario", dependencies=[in_lane("plans")], **described(Scenario))
def day_scenario(day: TheDay) -> Response:
    """As at opening, without events."""
    return answer(day.scenario)


@router.get("/{day}/plan", dependencies=[in_lane("plans")], **described(Plan))
def day_plan(day: PlannedDay) -> Response:
    """The whole day as now planned, flown part included."""
    return answer(day.plan())


@router.get("/{day}/log", dependencies=[in_lane("plans")], **described(DayLog))
def day_log(day: PlannedDay) -> Response:
    """The day log so far."""
    return answer(day.log())


@router.get("/{day}/decisions", dependencies=[in_lane("plans")], **described(bodies.Decisions))
def day_decisions(day: TheDay) -> Response:
    """Every decision so far, with its reason."""
    return answer(bodies.Decisions(decisions=day.decisions()))


@router.get("/{day}/notices", dependencies=[in_lane("plans")], **described(bodies.Notices))
def day_notices(
    day: PlannedDay, open: Annotated[bool, Query(description="Only those whose cause is not gone")] = False
) -> Response:
    """What the day has had to tell, oldest first."""
    return answer(bodies.Notices(notices=[one for one in day.notices() if one.is_open or not open]))


@router.post("/{day}/notices/{notice}/ack", **described(Notice, body=ref(bodies.Seen), required=False))
def acknowledge_notice(day: PlannedDay, notice: str, body: OptionalBody) -> Response:
    """Record who has seen it, for every board. The first to do so stands, so this is safe to retry."""
    return answer(day.acknowledge(notice, validated(bodies.Seen, body, "body").actor))


@router.post("/{day}/notices/ack", **described(bodies.Notices, body=ref(bodies.AllSeen)))
def acknowledge_notices(day: PlannedDay, body: Body) -> Response:
    """Acknowledge many at once, all or none."""
    seen = validated(bodies.AllSeen, body, "body")
    return answer(bodies.Notices(notices=day.acknowledge_all(seen.notices, seen.actor)))


@router.get("/{day}/changes", dependencies=[in_lane("plans")], **described(bodies.Changes))
def day_changes(day: TheDay, since: Since = 0) -> Response:
    """The log's entries after the first `since`, each with its changes to the plan."""
    require_entries(day.status(), since)
    changes = day.changes(since)
    return answer(bodies.Changes(entries=since + len(changes), changes=changes))


def require_entries(status: DayStatus, since: int) -> None:
    """A day that was restored from a backup, or opened anew, may have fewer than its follower."""
    if since > status.entries:
        raise InputError(f"since: day {status.id!r} has {status.entries} entries, not {since}: start from 0")


def _object(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"body: expected a JSON object, not {quoted(value)}")
    return value
