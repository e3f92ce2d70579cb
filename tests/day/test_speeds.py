"""When the ground speeds for an earlier wind are too wrong to fly."""

import pytest

from tests.builders import order, scenario, wind
from windswarm.day.speeds import speed_error
from windswarm_shared.flight.air import Air
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.model.parts import Wind
from windswarm_shared.model.plan import Sortie

APART = {"separation": {"distance_m": 50, "buffer_s": 10}}


def front(at_s):
    return [wind(0, 90), wind(8, 90, from_s=at_s)]


@pytest.mark.parametrize(
    ("told", "now", "fields", "from_s", "matters"),
    [
        ([wind(3, 90)], [wind(4, 90)], {}, 0, False),
        ([wind(3, 90)], [wind(4, 90)], APART, 0, True),  # It is 15 s out of step at the stop.
        ([wind(3, 90)], [wind(5, 90)], {}, 0, True),
        ([wind(3, 90)], [wind(3, 270)], {}, 0, True),
        ([wind(0, 0)], [wind(4, 0)], {}, 0, False),  # Across its way.
        (front(100), front(103), {}, 0, False),
        (front(100), front(130), {}, 0, True),
        (front(100), front(130), {}, 140, False),  # That is behind it.
    ],
)
def test_speeds_are_wrong_if_they_are_far_off_for_some_way_or_out_of_step(told, now, fields, from_s, matters):
    model = FlightModel(scenario(order("a", 4000), wind=now, **fields))
    flight = model.fly(Sortie(drone="quad-1", launch_s=0, stops=[{"order": "a", "start_s": 0}]), slip=True)
    assert speed_error(model, flight, Air([Wind(**one) for one in told]), from_s).matters == matters
