"""Recalls, losses, deliveries, failures and displacement, over HTTP."""

import pytest
from jsonschema import Draft202012Validator

from tests.day.rig import change, report
from tests.live.days import URGENT, full_day
from tests.report.mishaps import EVENTS, PROOF, before_the_mishaps, closures_fail, numbered
from tests.server.serving import open_day


@pytest.fixture(scope="module")
def assert_fits(http):
    document = http.get("/openapi.json").json()

    def assert_fits(name, value):
        Draft202012Validator(document | {"$ref": f"#/components/schemas/{name}"}).validate(value)

    return assert_fits


def test_every_event_is_taken_as_the_schema_has_it(http, assert_fits):
    day = open_day(http, before_the_mishaps())
    early = [report("crashed-1", 50, 1000, height_m=60), change("waiting", release_s=5200) | {"at_s": 60}]
    resume = {"type": "resume_launches", "event_id": "e8", "at_s": 2100}
    outcomes = []
    with closures_fail():
        for event in numbered([*early, *EVENTS, resume]):
            assert_fits("SentEvent", event)
            receipt = http.post(f"{day}/events?now=true", json=event).raise_for_status().json()
            assert_fits("Receipt", receipt)
            outcomes += [decision["outcome"] for decision in receipt["decisions"]]
    assert outcomes == [*["accepted"] * 8, "failed", "accepted"]
    fates = {"gone": "lost", "refused": "failed", "anyway": "served", "waiting": "planned"}
    assert {order: http.get(f"{day}/orders/{order}").json()["state"] for order in fates} == fates
    assert_fits("DayLog", log := http.get(f"{day}/log").json())
    assert (log["format"], log["deliveries"]["signed"]) == ("windswarm-day/3", {"at_s": 205, "proof": PROOF})
    assert http.get(f"{day}/plan").json()["sorties"][0]["state"] == "lost"


def test_an_order_that_was_refused_is_booked_again_with_displacement(http, assert_fits):
    day = open_day(http, full_day())
    refusal = http.post(f"{day}/book", json=URGENT).json()
    assert not refusal["accepted"] and "displaced" not in refusal
    for verb, name in (("quote", "QuoteAnswer"), ("book", "BookingAnswer"), ("book", "BookingAnswer")):
        assert_fits(name, answer := http.post(f"{day}/{verb}?displace=true", json=URGENT).json())
        assert answer["displaced"] == ["paper"]
    assert [one["outcome"] for one in http.get(f"{day}/decisions").json()["decisions"]] == [
        "rejected",
        "accepted",
    ]
    assert http.post(f"{day}/book?displace=perhaps", json=URGENT).status_code == 422
