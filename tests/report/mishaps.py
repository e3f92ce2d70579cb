"""A day on which each drone meets another fate, for the tests of every output."""

from functools import cache
from unittest.mock import patch

from tests.builders import drone_type, order, scenario
from tests.day.rig import QUICK, close_box, delivered, failed, lost, recall, report
from windswarm import Client

PROOF = "javascript:window.ran = true//<img src=x onerror='window.ran = true'>"
EVENTS = [
    recall("turned-1") | {"at_s": 100},
    failed("refused", 200) | {"reason": "=a dog", "retry": False},
    delivered("signed", proof=PROOF, at_s=205),
    delivered("anyway", proof="=4711", at_s=210),
    lost("crashed-1") | {"at_s": 250},
    report("drained-1", 990, landed=True, battery_wh=420),
    close_box(9000, 9000, 9100, 9100) | {"at_s": 2000},
]


def before_the_mishaps():
    """Equipment ties each order to one drone. The first four launch at 0, and fly 20 m/s."""
    orders = (
        order("signed", 4000, latest_s=200, needs=["crashed"]),
        order("gone", 4000, 2000, latest_s=300, needs=["crashed"]),
        order("refused", -4000, latest_s=200, needs=["barked"]),
        order("anyway", 0, 4000, latest_s=200, needs=["turned"]),
        order("frugal", 0, -2000, release_s=1000, latest_s=1100, needs=["drained"]),
        order("waiting", -2000, -2000, release_s=5000, needs=["drained"]),
    )
    fleet = [drone_type(name, equipment=[name]) for name in ("crashed", "barked", "turned", "drained")]
    slices = {"count": 2, "commit_s": 60, "respond": "at_once", "max_hold_s": 0}
    return scenario(*orders, fleet=fleet, slices=slices)


def closures_fail():
    return patch("windswarm.day.events.news.close_airspace", lambda *_: 1 / 0)


def numbered(events):
    return [{"id": f"e{number}"} | event for number, event in enumerate(events)]


def watched_day():
    """Its drone is at `seen` at 200 s, at `assumed` at 300 s, and home at 524 s. Nothing is assumed."""
    orders = order("seen", 4000, latest_s=200), order("assumed", 4000, 2000, latest_s=300)
    return scenario(*orders, slices={"count": 2, "respond": "at_once", "max_hold_s": 0, "silent_s": 240})


LAST_WORD = report("quad-1", 210, 4000, 200, stops_done=1, id="last word")


@cache
def silence():
    with Client() as client:
        return client.simulate(scenario(**dict(watched_day()) | {"events": [LAST_WORD]}), **QUICK)


@cache
def mishaps():
    given = before_the_mishaps().model_dump(exclude_none=True) | {"events": numbered(EVENTS)}
    with Client() as client, closures_fail():
        return client.simulate(scenario(**given), **QUICK)
