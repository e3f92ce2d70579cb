"""A sortie's revision goes up for the zones that `Zones.fenced` names, so no other may change its mission."""

from tests.geo.shapes import box
from windswarm.missions.legs import MAX_SWING_M
from windswarm_shared.geo.zones import Zones
from windswarm_shared.model.parts import Zone


def test_a_far_zone_counts_if_a_corner_of_the_mission_could_enter_its_margin():
    polygon = box(0, 1003, 500, 1500)
    zones = Zones([Zone(id="airport", polygon=polygon, margin_m=1000), Zone(id="park", polygon=polygon)])
    assert zones.entered_by([(0, 0), (250, MAX_SWING_M)]) == "airport"
    assert zones.fenced([(0, 0), (500, 0)]) == ["airport"]
