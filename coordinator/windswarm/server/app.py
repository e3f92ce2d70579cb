"""The application: its routes, behind the guard."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from anyio import to_thread
from fastapi import FastAPI
from prometheus_client import CollectorRegistry

from windswarm.client import Client
from windswarm.server import days, jobs, monitoring, openapi, settings, sign_in, stream
from windswarm.server.answers import explain_errors
from windswarm.server.board import missions, routes as board
from windswarm.server.board.tiles import Tiles
from windswarm.server.dependencies import LANES, THREADS, Lane
from windswarm.server.guard import Guard
from windswarm_shared.store.connection import Store

ROUTERS = tuple(part.router for part in (jobs, days, stream, missions, monitoring, sign_in, board))


def create_app(
    client: Client,
    token: str,
    store: Store | None = None,
    rate: float = settings.RATE,
    tiles: Tiles | None = None,
) -> FastAPI:
    """`store` is the client's cluster, for its status and metrics. `tiles` are the board's base map."""
    app = FastAPI(
        docs_url=None,  # Both of these pages load their scripts from another host.
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    state = app.state
    state.client, state.store, state.page_cookie = client, store, sign_in.page_cookie(token)
    state.lanes = {name: Lane(width) for name, width in LANES.items()}
    state.feeds, state.local_jobs, state.registry = stream.Feeds(), jobs.LocalJobs(), CollectorRegistry()
    state.tiles = tiles
    for router in ROUTERS:
        app.include_router(router)
    explain_errors(app)
    app.add_middleware(Guard, token=token, rate=rate)
    app.add_middleware(monitoring.Timing, registry=state.registry, feeds=state.feeds)
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    to_thread.current_default_thread_limiter().total_tokens = THREADS
    yield
