"""Who gets in, and how much they may ask."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse
from threading import Event

import pytest

from tests.builders import order
from tests.cluster.fixtures import eventually
from tests.cluster.helpers import LONG_S, WAIT_S
from tests.live.days import town
from tests.server.serving import BEARER, TOKEN, as_json, caller, events_of, serving
from windswarm import Day
from windswarm.server import dependencies, settings
from windswarm.server.app import ROUTERS
from windswarm.server.guard import Rates
from windswarm.server.sign_in import page_cookie

ROUTES = [
    (method, route.path) for router in ROUTERS for route in router.routes for method in route.methods
] + [("GET", "/openapi.json"), ("GET", "/docs"), ("OPTIONS", "/v1/days"), ("GET", "/healthz/")]
COOKIE = {"Cookie": "=".join(page_cookie(TOKEN))}


def statuses(http, headers, query=""):
    with caller(http.base_url, headers) as stranger:
        return {route: stranger.request(route[0], route[1] + query).status_code for route in ROUTES}


@pytest.mark.parametrize(
    ("headers", "query"),
    [
        ({}, ""),
        ({"Accept": "text/html"}, ""),
        ({"Authorization": "Bearer"}, ""),
        ({"Authorization": f"Bearer {TOKEN[:-1]}"}, ""),
        ({"Authorization": b"Bearer \xe9"}, ""),
        ({"Authorization": f"Basic {TOKEN}"}, ""),
        ({"Authorization": f"Bearer {page_cookie(TOKEN)[1]}"}, ""),
        ({"Cookie": "=".join(page_cookie("another token"))}, ""),
        (COOKIE | {"Sec-Fetch-Site": "same-site"}, ""),
        ({}, f"?token={TOKEN}&access_token={TOKEN}"),
    ],
)
def test_only_the_health_check_answers_without_the_token(http, headers, query):
    answered = {route: status for route, status in statuses(http, headers, query).items() if status != 401}
    assert answered == {("GET", "/healthz"): 200}


def test_the_cookie_opens_pages_and_nothing_of_a_job_or_a_day(http):
    with caller(http.base_url, BEARER) as browser:
        given = browser.post("/sign-in").headers["set-cookie"]
    assert given.startswith(COOKIE["Cookie"]) and "HttpOnly" in given and TOKEN not in given
    opened = [route for route, status in statuses(http, COOKIE).items() if status != 401]
    assert ("GET", "/openapi.json") in opened
    assert all(method == "GET" and not path.startswith(("/v1", "/metrics")) for method, path in opened)


@contextmanager
def announced(http, path, size):
    """The response to a request whose body never comes."""
    head = f"POST {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n"
    with socket.create_connection((http.base_url.host, http.base_url.port), WAIT_S) as connection:
        connection.sendall(f"{head}Content-Length: {size}\r\n\r\n".encode())
        with HTTPResponse(connection) as response:
            yield response


def test_a_body_that_says_it_is_too_large_is_refused_before_it_is_sent(http):
    with announced(http, "/v1/jobs", 2**40) as response:
        response.begin()
        assert response.status == 413 and b"size limit of 32 MiB" in response.read()


def test_callers_that_stall_hold_up_no_booking_and_are_given_up(http, day, monkeypatch):
    monkeypatch.setattr(dependencies, "BODY_S", LONG_S)
    with ExitStack() as stack:
        for _ in range(2 * dependencies.LANES["bookings"]):
            stack.enter_context(announced(http, f"{day}/book", 10))
        assert http.post(f"{day}/book", json=order("n", 500)).json()["accepted"]
    monkeypatch.setattr(dependencies, "BODY_S", 0.01)
    with announced(http, f"{day}/book", 10) as response:
        response.begin()
        assert response.status == 408


def test_a_body_of_unstated_size_is_refused_at_the_limit(http):
    chunks = (b" " * 2**20 for _ in range(settings.MAX_BODY_BYTES // 2**20 + 1))
    assert http.post("/v1/jobs", content=chunks).status_code == 413


def test_a_rate_allows_a_burst_and_then_its_pace_for_each_caller():
    rates = Rates(10)
    assert [rates.wait_s("a", 0) for _ in range(21)] == [0] * 20 + [0.1]
    assert rates.wait_s("b", 0) == 0
    assert [rates.wait_s("a", 0.25) for _ in range(3)] == [0, 0, 0.05]
    assert sum(rates.wait_s("a", 1000) == 0 for _ in range(100)) == 20


def test_a_caller_past_its_rate_is_told_when_to_come_back_and_strangers_use_none_of_it():
    with serving(rate=0.001) as http:
        statuses(http, {})
        first, second = http.get("/v1/days"), http.get("/v1/days")
        assert (first.status_code, second.status_code, http.get("/healthz").status_code) == (200, 429, 200)
    assert int(second.headers["retry-after"]) > 1 and "requests a second" in second.json()["error"]


def test_a_server_without_a_cluster_runs_only_so_many_jobs(http, monkeypatch):
    monkeypatch.setattr("windswarm.server.jobs.MAX_LOCAL_JOBS", 1)
    body = {"scenario": as_json(town()), "seconds": LONG_S, "islands": 1}
    job = http.post("/v1/jobs", json=body).headers["location"]
    assert http.post("/v1/jobs", json=body).status_code == 429
    http.delete(job)
    eventually(lambda: http.post("/v1/jobs", json=body | {"seconds": 0.01}).status_code == 202)


def test_more_streams_than_threads_hold_up_no_request_and_all_hear_of_it(http, day, monkeypatch):
    count = dependencies.THREADS + 10
    monkeypatch.setattr("windswarm.server.stream.MAX_STREAMS", count)
    with ExitStack() as stack:
        streams = [stack.enter_context(http.stream("GET", f"{day}/stream?since=1")) for _ in range(count)]
        assert http.get(f"{day}/stream").status_code == 429
        assert http.post(f"{day}/book", json=order("n", 500)).json()["accepted"]
        for stream in streams:
            assert next(id for name, id, _ in events_of(stream) if name == "change") == 2
    eventually(lambda: "windswarm_http_streams 0" in http.get("/metrics").text)


def test_a_crowd_of_bookings_does_not_hold_up_a_grounding(http, day, monkeypatch):
    crowd, go_on, book = dependencies.THREADS + 10, Event(), Day.book
    monkeypatch.setattr(dependencies, "MAX_IN_LANE", crowd - 1)
    monkeypatch.setattr(Day, "book", lambda self, one, **_: go_on.wait(WAIT_S) and book(self, one))
    with ThreadPoolExecutor(crowd) as pool:
        calls = [pool.submit(http.post, f"{day}/book", json=order("n", 500)) for _ in range(crowd)]
        eventually(lambda: any(call.done() for call in calls))
        grounding = {"id": "g", "type": "ground_drone", "drone": "quad-2"}
        assert http.post(f"{day}/events?now=true", json=grounding).json()["decisions"]
        assert sum(call.done() for call in calls) == 1
        go_on.set()
    assert sorted(call.result().status_code for call in calls) == [200] * (crowd - 1) + [429]


def test_a_crowd_of_reports_does_not_hold_up_a_grounding(http, day, monkeypatch):
    crowd, go_on, post = dependencies.LANES["events"] + 2, Event(), Day._post
    monkeypatch.setattr(dependencies, "MAX_IN_LANE", crowd - 1)

    def slow(self, events, now):
        return (events[0]["id"] == "g" or go_on.wait(WAIT_S)) and post(self, events, now)

    monkeypatch.setattr(Day, "_post", slow)
    report = {"type": "drone_report", "drone": "quad-2", "at_s": 0, "landed": True}
    with ThreadPoolExecutor(crowd) as pool:
        calls = [pool.submit(http.post, f"{day}/events", json=report | {"id": f"r{n}"}) for n in range(crowd)]
        eventually(lambda: any(call.done() for call in calls))
        grounding = {"id": "g", "type": "ground_drone", "drone": "quad-2"}
        assert http.post(f"{day}/events?now=true", json=grounding).json()["decisions"]
        go_on.set()
    receipts = [call.result().json() for call in calls if call.result().status_code == 200]
    assert [(one["new"], one["decisions"][0]["outcome"]) for one in receipts] == [(1, "accepted")] * (
        crowd - 1
    )
