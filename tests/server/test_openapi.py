"""Schemathesis against the server's own document. WINDSWARM_EXAMPLES=200 makes it a thorough run."""

import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings, strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.cluster.helpers import WAIT_S
from tests.live.days import town
from tests.server.serving import BEARER, as_json, open_day
from windswarm.server.app import ROUTERS

EXAMPLES = int(os.environ.get("WINDSWARM_EXAMPLES", 4))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
OPERATIONS = [
    (method, route.path_format)
    for router in ROUTERS
    for route in router.routes
    for method in route.methods
    if route.include_in_schema
]


@pytest.fixture(scope="module")
def schema(http):
    return schemathesis.openapi.from_dict(http.get("/openapi.json").json())


@pytest.fixture(scope="module")
def job(http):
    return http.post("/v1/jobs", json={"scenario": as_json(town()), "iterations": 1}).json()["id"]


def plausible(body, random):
    """Random bodies seldom pass the checks between fields. This mends them, to reach the planner too."""
    if isinstance(body, list):
        return [plausible(one, random) for one in body]
    if not isinstance(body, dict):
        return body
    if isinstance(scenario := body.get("scenario"), dict):
        field = random.choice([*scenario, "orders"])
        some = plausible(scenario.get(field, []), random)
        if field in ("depots", "fleet") and isinstance(some, list) and some and isinstance(some[0], dict):
            some = [as_json(town())[field][0] | {name: some[0][name] for name in list(some[0])[-2:]}]
        return {"scenario": as_json(town()) | {field: some}}
    known = {"depot": "hub", "drone": "quad-1", "order_id": "a"}
    body = {name: known.get(name, plausible(value, random)) for name, value in body.items()}
    if body.keys() & {"x", "y", "lat", "lon"}:
        body |= {"x": body.get("x") or 300, "y": body.get("y") or 0, "lat": None, "lon": None}
    return body


def test_the_document_is_valid_openapi(schema):
    schema.validate()


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_whatever_is_sent_gets_a_documented_answer_and_no_5xx(http, schema, job, method, path):
    day = open_day(http, town())
    if path.endswith("stream"):  # It ends only with its day.
        http.post(f"{day}/advance?slice=4")
    real = {"day": day.rpartition("/")[2], "id": job, "order": "a", "notice": "n1"}
    operation = schema[path][method]

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(mode) for mode in GenerationMode]), st.randoms())
    def answers(case, random):
        if random.random() < 0.8:
            case.body = plausible(case.body, random)
            case.path_parameters = {name: real[name] for name in case.path_parameters or ()}
        if isinstance(case.body, dict) and "scenario" in case.body:  # A valid search may take hours.
            case.body |= {"seconds": 0.01, "iterations": None, "islands": 1}
        direct = {"proxies": {"http": ""}, "timeout": WAIT_S}
        case.call_and_validate(str(http.base_url), headers=BEARER, checks=CHECKS, **direct)

    answers()
    http.delete(day)
