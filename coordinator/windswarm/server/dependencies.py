"""What routes depend on: the client, a day, the body as JSON, and its turn for a thread."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from windswarm.client import Client
from windswarm.live.handle import Day
from windswarm.readers.json_file import parse_json
from windswarm.server.answers import TRY_AGAIN
from windswarm.server.settings import BODY_S, MAX_BODY_BYTES
from windswarm_shared.errors import InputError, collected_notes
from windswarm_shared.model.base import describe_unknown

# How many requests of a kind work at once. A crowd of one kind so holds up no other, such as a grounding.
LANES = {"bookings": 4, "quotes": 2, "events": 8, "reports": 4, "searches": 16, "submissions": 4, "plans": 4}
MAX_IN_LANE = 256
THREADS = sum(LANES.values()) + 40


class Lane:
    def __init__(self, width: int) -> None:
        self.places = asyncio.Semaphore(width)
        self.requests = 0

    @contextmanager
    def counting(self, name: str) -> Iterator[None]:
        if self.requests >= MAX_IN_LANE:
            raise HTTPException(429, f"{MAX_IN_LANE} requests for {name} are already waiting", TRY_AGAIN)
        self.requests += 1
        try:
            yield
        finally:
            self.requests -= 1


def _has_only_reports(content: bytearray) -> bool:
    """A guess, since parsing must wait for a place. Every event has one `type`."""
    return 0 < content.count(b'"drone_report"') == content.count(b'"type"')


def in_lane(name: str) -> Any:
    """A route's dependency. Requests wait here, in order, without a thread."""

    async def take_turn(request: Request) -> AsyncIterator[None]:
        lanes: dict[str, Lane] = request.app.state.lanes
        with lanes[name].counting(name):
            content = await _content(request)  # First, or a few stalled callers would keep all the places.
        own = "reports" if name == "events" and _has_only_reports(content) else name
        with lanes[own].counting(own):
            async with lanes[own].places:
                yield

    return Depends(take_turn, scope="function")


async def known_parameters(request: Request) -> None:
    """A misspelt `now` must not leave a grounding to wait for the next boundary."""
    known = [field.alias for field in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            raise InputError(describe_unknown("parameter", name[:60], known))


async def _client(request: Request) -> Client:
    return request.app.state.client


TheClient = Annotated[Client, Depends(_client)]


def _day(day: str, client: TheClient) -> Day:
    return client.day(day)


def _planned_day(day: str, client: TheClient) -> Day:
    """`Day` would wait for the pre-plan, and hold a thread for as long as that takes."""
    found = client.day(day)
    if not (status := found.status()).entries:
        why = f": {status.error}" if status.error else ""
        raise HTTPException(409, f"day {day!r} has no pre-plan yet{why}", TRY_AGAIN)
    return found


async def _content(request: Request) -> bytearray:
    if not hasattr(request.state, "content"):
        try:
            request.state.content = await asyncio.wait_for(_received(request), BODY_S)
        except (TimeoutError, ClientDisconnect):
            raise HTTPException(408, f"the body did not arrive whole within {BODY_S} s") from None
    return request.state.content


async def _received(request: Request) -> bytearray:
    too_large = HTTPException(413, f"the body is over the size limit of {MAX_BODY_BYTES // 2**20} MiB")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > MAX_BODY_BYTES:
            raise too_large
    return content


async def _body(request: Request) -> Any:
    return await run_in_threadpool(_parsed, await _content(request))


async def _optional_body(request: Request) -> Any:
    return await _body(request) if await _content(request) else {}


def _parsed(content: bytearray) -> Any:
    """By the files' reader, which refuses what FastAPI's lets pass: a field given twice, NaN, any depth."""
    try:
        return parse_json(content.decode("utf-8-sig"), "body")
    except UnicodeDecodeError:
        raise HTTPException(400, "body: is not JSON in UTF-8") from None
    except InputError as error:
        raise HTTPException(400, str(error)) from None


async def _notes() -> AsyncIterator[list[str]]:
    with collected_notes() as notes:
        yield notes


TheDay = Annotated[Day, Depends(_day)]
PlannedDay = Annotated[Day, Depends(_planned_day)]
Body = Annotated[Any, Depends(_body)]
OptionalBody = Annotated[Any, Depends(_optional_body)]
Notes = Annotated[list[str], Depends(_notes, scope="function")]
