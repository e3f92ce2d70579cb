"""The board's page, its stream, and the mission of one sortie. It acts through the routes of any caller."""

import asyncio
import json
from collections.abc import AsyncIterator
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic import Field

from windswarm.missions.autopilots import AutopilotName
from windswarm.missions.settings import HandOver, Release, settings
from windswarm.readers.validation import quoted
from windswarm.report.page import Page
from windswarm.server.answers import Noted, answer
from windswarm.server.board.picture import Picture
from windswarm.server.board.tiles import Tiles
from windswarm.server.dependencies import Notes, PlannedDay, in_lane, known_parameters
from windswarm.server.openapi import described
from windswarm.server.stream import STATUS_S, Feed
from windswarm_shared.errors import InputError, NotFoundError, WindswarmError
from windswarm_shared.model.plan import Sortie

PAGE = Page(
    "windswarm.server.board",
    styles=["board.css"],
    scripts=[
        *("connection.js", "clock.js", "geodesy.js", "tiles.js", "overlay.js", "alerts.js", "fleet.js"),
        *(
            "orders.js",
            "actions.js",
            "booking.js",
            "closing.js",
            "panel.js",
            "missions.js",
            "reroutes.js",
            "main.js",
        ),
    ],
)
# The board is sent its times rounded.
SAME_LAUNCH_S = 1e-3

router = APIRouter()


class MissionAnswer(Noted):
    files: dict[str, str] = Field(description="Each file's text, by its name")
    sortie: dict[str, Any] = Field(description="As the index of `windswarm missions` has it")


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


@router.get(
    "/v1/days/{day}/mission",
    tags=["days"],
    dependencies=[Depends(known_parameters), in_lane("plans")],
    **described(MissionAnswer),
)
def sortie_mission(
    day: PlannedDay,
    notes: Notes,
    drone: str,
    launch_s: Annotated[float, Query(description="As the plan has it now")],
    autopilot: AutopilotName | None = None,
    hand_over: HandOver = "hover",
    release: Release | None = None,
) -> Response:
    """One sortie's files, as `windswarm missions` writes them. 409 if it must not, or cannot, be flown."""
    from windswarm.missions.export import mission_files  # shapely is slow to import

    def wanted(sortie: Sortie) -> bool:
        return sortie.drone == drone and abs(sortie.launch_s - launch_s) <= SAME_LAUNCH_S

    plan = day.plan()
    if not any(map(wanted, plan.sorties)):
        raise NotFoundError(f"day {day.id!r} has no launch of {quoted(drone)} at {launch_s:g} s")
    try:
        files, listing, _ = mission_files(
            plan, plan.scenario, settings(autopilot, hand_over, release), wanted
        )
    except InputError:
        raise
    except WindswarmError as refusal:
        raise HTTPException(409, str(refusal)) from None
    if not files:
        raise HTTPException(409, notes[0])
    if not day._day.receipts.record_download(next(filter(wanted, plan.sorties))):
        raise HTTPException(409, "that sortie has just changed: ask for its mission again")
    return answer(MissionAnswer(files=files, sortie=listing["sorties"][0], notes=notes))
