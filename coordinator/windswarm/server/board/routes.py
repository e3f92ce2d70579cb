"""The board's page and its stream. It acts through the routes of any caller."""

import asyncio
import json
from collections.abc import AsyncIterator
from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from windswarm.report.page import Page
from windswarm.server.board.picture import Picture
from windswarm.server.board.tiles import Tiles
from windswarm.server.dependencies import PlannedDay
from windswarm.server.stream import STATUS_S, Feed

PAGE = Page(
    "windswarm.server.board",
    styles=["board.css"],
    scripts=[
        *("connection.js", "clock.js", "geodesy.js", "tiles.js", "overlay.js", "notices.js", "alerts.js"),
        *("fleet.js", "orders.js", "actions.js", "booking.js", "closing.js", "panel.js", "missions.js"),
        *("recall.js", "displacing.js", "main.js"),
    ],
)

router = APIRouter()


@router.get("/", include_in_schema=False)
@router.get("/board", include_in_schema=False)
@router.get("/board/{day}", include_in_schema=False)
def board_page(request: Request) -> Response:
    """The same for every day: its script reads the day's id from the address."""
    tiles: Tiles | None = request.app.state.tiles
    images = f"data: {tiles.origin}" if tiles else "data:"
    policy = f"{PAGE.policy}; connect-src 'self'; img-src {images}; form-action 'none'; base-uri 'none'"
    page = PAGE.render("Live board", {"tiles": tiles and tiles._asdict()})
    return HTMLResponse(page, headers={"Content-Security-Policy": policy})


@router.get("/v1/days/{day}/board", include_in_schema=False)
async def board_stream(request: Request, day: PlannedDay) -> StreamingResponse:
    """Its format is the page's own, and changes with it."""
    return request.app.state.feeds.response(day, partial(_updates, Picture(day._day)))


async def _updates(picture: Picture, feed: Feed) -> AsyncIterator[str]:
    def event() -> str:
        return f"event: update\ndata: {json.dumps(picture.update(), separators=(',', ':'))}\n\n"

    async for _ in feed.news():
        drawing = asyncio.ensure_future(feed.in_thread(event))
        try:
            while not (await asyncio.wait([drawing], timeout=STATUS_S))[0]:
                yield "event: busy\ndata: {}\n\n"  # A large day takes a while, and silence means trouble.
        finally:
            drawing.cancel()
        yield drawing.result()
