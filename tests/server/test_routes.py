import json

import pytest

from tests.builders import order, scenario
from tests.cluster.fixtures import eventually
from tests.cluster.helpers import LONG_S, assert_valid, busy_day
from tests.live.days import IDLE_FLEETS, idle_day, town
from tests.server.serving import as_json, events_of, open_day, serving
from windswarm import read_result
from windswarm_shared.check.day import check_day


def saved(response, tmp_path):
    (tmp_path / "answer.json").write_bytes(response.raise_for_status().content)
    return read_result(tmp_path / "answer.json")


def test_a_job_is_submitted_watched_cancelled_and_read(http, tmp_path):
    body = {"scenario": as_json(busy_day(12)), "seconds": LONG_S, "islands": 1, "key": "k"}
    taken = http.post("/v1/jobs", json=body)
    job = taken.headers["location"]
    assert (taken.status_code, job) == (202, f"/v1/jobs/{taken.json()['id']}")
    assert http.post("/v1/jobs", json=body).headers["location"] == job
    eventually(lambda: http.get(job).json()["state"] == "running")
    assert http.get(f"{job}/result").status_code == 409
    assert_valid(saved(http.get(f"{job}/result?best=true"), tmp_path))
    assert http.delete(job).status_code == 202
    eventually(lambda: http.get(job).json()["state"] == "cancelled")
    assert_valid(saved(http.get(f"{job}/result"), tmp_path))


def test_a_day_is_run_from_its_opening_to_its_log(http, day, tmp_path):
    new = order("a/b <script>", 500)
    assert day.rpartition("/")[2] in http.get("/v1/days").json()["days"]
    quote, booking = (http.post(f"{day}/{verb}", json=new).json() for verb in ("quote", "book"))
    assert quote["servable"] and booking["accepted"] and quote["start_s"] == booking["start_s"]
    assert http.get(f"{day}/orders/a%2Fb%20%3Cscript%3E").json()["drone"] == booking["drone"]
    grounding = {"id": "g", "type": "ground_drone", "drone": "quad-2"}
    receipt = http.post(f"{day}/events?now=true", json=grounding).json()
    assert (receipt["new"], [one["outcome"] for one in receipt["decisions"]]) == (1, ["accepted"])
    cancel = {"id": "c", "type": "cancel_order", "order_id": "b"}
    assert http.post(f"{day}/events", json=[grounding, cancel]).json() == {"new": 1, "decisions": []}
    assert [one["event"] for one in http.post(f"{day}/advance").json()["decisions"]] == ["c"]
    assert len(http.get(f"{day}/decisions").json()["decisions"]) == 3
    changes = http.get(f"{day}/changes?since=1").json()
    assert (changes["entries"], len(changes["changes"])) == (4, 3)
    http.post(f"{day}/advance?slice=4").raise_for_status()
    assert http.get(day).json()["ended"]
    log = saved(http.get(f"{day}/log"), tmp_path)
    assert check_day(town(), log).violations == []
    assert saved(http.get(f"{day}/plan"), tmp_path).sorties == log.plan.sorties
    assert http.get(f"{day}/scenario").json() == as_json(town())
    assert http.put(f"{day}/expiry", json={"keep_s": 600}).status_code == 204
    assert http.delete(day).status_code == 204
    assert http.get(day).status_code == 404


def test_a_wrong_method_is_told_all_the_right_ones(http):
    assert http.patch("/v1/days").headers["allow"] == "GET, POST"


def test_a_note_goes_to_the_caller_that_caused_it(http, day):
    assert "notes" not in http.post(f"{day}/book", json=order("n", 500)).json()
    [note] = http.post(f"{day}/book", json=order("n", 900)).json()["notes"]
    assert "booked before with other details" in note


def test_a_stream_gives_each_entry_once_and_ends_with_the_day(http, day):
    with http.stream("GET", f"{day}/stream") as response:
        events = events_of(response)
        assert next(events)[:2] == ("change", 1)
        http.post(f"{day}/book", json=order("n", 500))
        _, id, entry = next(event for event in events if event[0] == "change")
        assert (id, entry["decisions"][0]["event"]) == (2, "booking:n")
        http.post(f"{day}/advance?slice=4")
        rest = list(events)
    assert [id for name, id, _ in rest if name == "change"] == [3, 4, 5, 6]
    assert rest[-2][2]["ended"] and rest[-1][0] == "end"
    with http.stream("GET", f"{day}/stream", headers={"Last-Event-ID": "5"}) as response:
        assert [event[:2] for event in events_of(response)] == [
            ("change", 6),
            ("status", None),
            ("end", None),
        ]


def test_a_stream_says_that_its_day_was_deleted(http, day):
    with http.stream("GET", f"{day}/stream") as response:
        events = events_of(response)
        next(events)
        http.delete(day)
        name, _, data = list(events)[-1]
    assert name == "error" and "there is no day" in data["error"]


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/book", order("o", 1, delivery_kg="1"), 422, "delivery_kg (id 'o'): should be a valid number"),
        ("/book", order("o", 1, latest=5), 422, "unknown field 'latest' (did you mean 'latest_s'?)"),
        ("/book", [], 422, "expected a JSON object"),
        ("/book", b'{"id": "o", "x": 1, "x": 2}', 400, "the field 'x' is given more than once"),
        ("/book", b'{"x": NaN}', 400, "body: x: NaN is not allowed"),
        ("/book", b"\xff\xfe", 400, "not JSON in UTF-8"),
        ("/book", b'{"\\ud800": 1}', 422, "unknown field"),
        ("/events?nwo=true", [], 422, "unknown parameter 'nwo' (did you mean 'now'?)"),
        ("/events?now=soon", [], 422, "now: should be a valid boolean"),
        ("/events", {"id": "e", "type": "gale"}, 422, "unknown type 'gale'"),
        ("/orders/nobody", None, 404, "has no order 'nobody'"),
        ("/stream?since=7", None, 422, "has 1 entries, not 7"),
        ("x/plan", None, 404, "there is no day"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(http, day, path, body, status, words):
    content = body if body is None or isinstance(body, bytes) else json.dumps(body)
    response = http.request("GET" if body is None else "POST", day + path, content=content)
    assert response.status_code == status and words in response.json()["error"]


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/days"])
def test_no_field_is_taken_for_the_name_of_a_file(http, route, tmp_path):
    path, scenario = tmp_path / "day.json", as_json(town())
    path.write_text(json.dumps(scenario | {"name": "private"}))
    named = [scenario | {field: str(path)} for field in ("orders", "events", "wind", "no_fly", "timezone")]
    for body in [{"scenario": one} for one in (str(path), *named)] + [
        {"scenario": scenario, "wind": str(path)}
    ]:
        response = http.post(route, json=body)
        assert response.status_code == 422 and "private" not in response.text


def test_two_servers_share_a_clusters_jobs_and_days(cluster):
    with serving(cluster.url) as one, serving(cluster.url) as other:
        job = one.post("/v1/jobs", json={"scenario": as_json(town()), "iterations": 2}).headers["location"]
        eventually(lambda: other.get(f"{job}/result").status_code == 200)
        assert other.get("/v1/jobs/none").status_code == 404
        day = open_day(one, town())
        with other.stream("GET", f"{day}/stream?since=1") as response:
            booking = one.post(f"{day}/book", json=order("n", 500)).json()
            assert next(id for name, id, _ in events_of(response) if name == "change") == 2
        assert other.post(f"{day}/book", json=order("n", 500)).json() == booking
        assert other.get("/v1/status").json()["slots"] == 2
        metrics = other.get("/metrics").text
        assert "windswarm_slots 2" in metrics and 'count{route="book_order",status="200"} 1' in metrics
        other.delete(day)


def test_a_cluster_without_workers_is_a_503_that_says_so(store_url, monkeypatch):
    monkeypatch.setattr("windswarm.jobs.health.WAIT_S", 0)
    with serving(store_url) as http:
        response = http.post("/v1/jobs", json={"scenario": as_json(town())})
    assert response.status_code == 503 and "no worker is running" in response.json()["error"]


@pytest.mark.parametrize(("drones", "depots", "separation"), IDLE_FLEETS)
def test_an_idle_fleet_takes_its_first_order(http, drones, depots, separation):
    day = open_day(http, idle_day(drones, depots, separation))
    assert http.post(f"{day}/quote", json=order("a", 900, 700)).json()["servable"]
    assert http.post(f"{day}/book", json=order("a", 900, 700)).json()["accepted"]
    http.delete(day)


def test_a_notice_is_listed_and_acknowledged_with_or_without_a_name(http):
    day = open_day(http, scenario(order("anvil", 100, delivery_kg=9), order("piano", 100, delivery_kg=99)))
    http.post(f"{day}/events?now=true", json={"id": "e", "type": "cancel_order", "order_id": "piano"})
    first, second = http.get(f"{day}/notices").json()["notices"]
    assert http.get(f"{day}/notices?open=true").json() == {"notices": [first]} and "closed_s" in second
    seen = [
        http.post(f"{day}/notices/{first['id']}/ack", json={"actor": "north desk"}).json(),
        http.post(f"{day}/notices/{second['id']}/ack").json(),
    ]
    assert [notice["acknowledged"]["actor"] for notice in seen] == ["north desk", "dispatcher"]
    assert http.get(f"{day}/log").json()["notices"] == seen
    assert http.post(f"{day}/notices/n9/ack").status_code == 404
    http.delete(day)
