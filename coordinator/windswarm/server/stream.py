"""A day's changes as server-sent events. A stream holds no thread, and one reader serves all of a day's."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, NamedTuple, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, Header, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from windswarm.live.handle import Day, DayStatus
from windswarm.server.answers import FAILED, STOPPING, TRY_AGAIN
from windswarm.server.days import Since, require_entries
from windswarm.server.dependencies import TheDay, known_parameters
from windswarm.server.settings import MAX_STREAMS
from windswarm_shared.errors import WindswarmError
from windswarm_shared.model.base import Record

POLL_S = 0.1
STATUS_S = 1.0
EVENT_STREAM = "text/event-stream"

Read = TypeVar("Read")

logger = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/days", tags=["days"], dependencies=[Depends(known_parameters)])


class News(NamedTuple):
    """`changes` are those after the first `since` entries, up to the entries that `status` counts."""

    status: DayStatus
    since: int
    changes: list[str]


class Feed:
    """Reads one day for as long as it has streams."""

    def __init__(self, day: Day, readers: CapacityLimiter) -> None:
        self.streams = 0
        self._day, self._readers = day, readers
        self._news: News | None = None
        self._error: str | None = None
        self._told = asyncio.Event()
        self.task = asyncio.create_task(self._follow())

    async def news(self) -> AsyncIterator[News]:
        """The latest, after each change and every second, until the day ends. A slow reader misses some."""
        while True:
            told, news = self._told, self._news
            if news:
                yield news
                if news.status.ended:
                    return
            if self._error:
                raise WindswarmError(self._error)
            await told.wait()

    async def changes(self, since: int) -> AsyncIterator[str]:
        async for news in self.news():
            if since < news.since:  # It has just begun, or its caller reads slowly.
                news = await self.in_thread(partial(self._read, since))
            if since <= news.status.entries:
                yield "".join([*news.changes[since - news.since :], _event("status", news.status)])
                since = news.status.entries

    async def in_thread(self, read: Callable[[], Read]) -> Read:
        return await to_thread.run_sync(read, limiter=self._readers)

    def stop(self, why: str) -> None:
        self.task.cancel()
        self._error = why
        self._told.set()

    async def _follow(self) -> None:
        told_at = 0.0
        try:
            while True:
                since = self._news.status.entries if self._news else None
                news = await to_thread.run_sync(self._read, since, abandon_on_cancel=True)
                new_receipts = self._news and self._news.status.receipts != news.status.receipts
                if news.changes or new_receipts or time.monotonic() - told_at >= STATUS_S:
                    told, self._told, self._news, told_at = (
                        self._told,
                        asyncio.Event(),
                        news,
                        time.monotonic(),
                    )
                    told.set()
                await asyncio.sleep(POLL_S)
        except WindswarmError as error:
            self.stop(str(error))
        except Exception:
            logger.exception("Day %s cannot be followed", self._day.id)
            self.stop(FAILED)

    def _read(self, since: int | None) -> News:
        status = self._day.status()
        since = status.entries if since is None else since
        require_entries(status, since)
        entries = self._day.changes(since)[: status.entries - since] if since < status.entries else []
        return News(status, since, [_event("change", one, id) for id, one in enumerate(entries, since + 1)])


class Feeds:
    def __init__(self) -> None:
        self.streams = 0
        self._feeds: dict[str, Feed] = {}
        self._readers = CapacityLimiter(2)

    def response(self, day: Day, tell: Callable[[Feed], AsyncIterator[str]]) -> StreamingResponse:
        """A stream of what `tell` makes of the day's feed, and at last `end` or `error`."""
        if self.streams >= MAX_STREAMS:
            raise HTTPException(429, f"this server has its limit of {MAX_STREAMS:,} streams open", TRY_AGAIN)

        async def events() -> AsyncIterator[str]:
            try:
                with self._joined(day) as feed:
                    async for text in tell(feed):
                        yield text
                yield "event: end\ndata: {}\n\n"
            except WindswarmError as error:
                yield f"event: error\ndata: {json.dumps({'error': str(error)})}\n\n"

        unbuffered = {"X-Accel-Buffering": "no"}  # For nginx.
        return StreamingResponse(events(), headers=unbuffered, media_type=EVENT_STREAM)

    def stop(self) -> None:
        for feed in self._feeds.values():
            feed.stop(STOPPING)

    @contextmanager
    def _joined(self, day: Day) -> Iterator[Feed]:
        feed = self._feeds.get(day.id)
        if feed is None or feed.task.done():
            feed = self._feeds[day.id] = Feed(day, self._readers)
        feed.streams += 1
        self.streams += 1
        try:
            yield feed
        finally:
            feed.streams -= 1
            self.streams -= 1
            if not feed.streams:
                feed.task.cancel()
                if self._feeds.get(day.id) is feed:
                    del self._feeds[day.id]


@router.get(
    "/{day}/stream",
    response_class=StreamingResponse,
    responses={200: {"content": {EVENT_STREAM: {"schema": {"type": "object"}}}}},
)
async def stream_changes(
    request: Request,
    day: TheDay,
    since: Since = 0,
    last_event_id: Annotated[int | None, Header(ge=0, description="In place of `since`")] = None,
) -> StreamingResponse:
    """Server-sent events: a `change` for each entry, a `status` each second, and at last `end` or `error`."""
    feeds: Feeds = request.app.state.feeds
    since = since if last_event_id is None else last_event_id
    require_entries(await run_in_threadpool(day.status), since)
    return feeds.response(day, lambda feed: feed.changes(since))


def _event(name: str, data: Record, id: int | None = None) -> str:
    # In ASCII, since some readers take Unicode's own line separators for the end of a line.
    text = data.model_dump_json(exclude_none=True, ensure_ascii=True)
    return ("" if id is None else f"id: {id}\n") + f"event: {name}\ndata: {text}\n\n"
