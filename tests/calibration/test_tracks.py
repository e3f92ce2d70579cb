"""Tracks that jump, and logs that end with the motors running."""

import pytest

from tests.calibration.simulator import Drone, one_flight, write_bin, write_table, write_tlog, write_ulog
from windswarm import InputWarning, fit_drone

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = one_flight().samples


def fit(*paths):
    return fit_drone(paths, empty_kg=4, payload_kg=0)


def shifted(from_s, east_m=0, up_m=0):
    return [
        s._replace(east_m=s.east_m + east_m, up_m=s.up_m + up_m) if s.time_s >= from_s else s for s in SAMPLES
    ]


def assert_same(result, expected):
    assert result.fields == pytest.approx(expected.fields, rel=0.02)
    for name in ("height_m", "distance_m"):
        assert getattr(result.flights[0], name) == pytest.approx(
            getattr(expected.flights[0], name), rel=0.005
        )


@pytest.mark.parametrize("local", [True, False])
@pytest.mark.parametrize(("at_s", "east_m", "up_m"), [(27, 0, 12), (27, 0, -2), (45, 25, 0), (120, -25, 3)])
def test_a_reset_that_px4_records_is_not_flight(tmp_path, local, at_s, east_m, up_m):
    def counters(s):  # They wrap round.
        return [0 if s.time_s >= at_s and shift else 255 for shift in (east_m, up_m)]

    path = write_ulog(tmp_path / "reset.ulg", shifted(at_s, east_m, up_m), local=local, resets=counters)
    with pytest.warns(InputWarning, match=f"jumps by up to {max(abs(east_m), abs(up_m))} m"):
        result = fit(path)
    assert_same(result, fit(write_ulog(tmp_path / "clean.ulg", SAMPLES, local=local)))


@pytest.mark.parametrize("write", [write_ulog, write_bin, write_tlog, write_table])
@pytest.mark.parametrize(("at_s", "up_m"), [(27, 12), (60, -30), (120, 400)])
def test_a_jump_in_height_is_not_flight_in_any_log(tmp_path, write, at_s, up_m):
    with pytest.warns(InputWarning, match=f"jumps by up to {abs(up_m)} m"):
        result = fit(write(tmp_path / "jump", shifted(at_s, up_m=up_m)))
    assert_same(result, fit(write(tmp_path / "clean", SAMPLES)))


def test_a_height_that_is_reported_seldom_is_no_series_of_jumps(tmp_path):
    held = [
        s._replace(east_m=s.east_m + n % 2 / 10, up_m=SAMPLES[n - n % 6].up_m) for n, s in enumerate(SAMPLES)
    ]
    assert fit(write_table(tmp_path / "a.csv", held)).flights[0].height_m == pytest.approx(40, rel=0.15)


def test_a_receiver_that_freezes_and_catches_up_has_not_jumped(tmp_path):
    frozen = [s._replace(up_m=SAMPLES[50].up_m) if 25 < s.time_s < 31 else s for s in SAMPLES]
    assert fit(write_table(tmp_path / "a.csv", frozen)).flights[0].height_m == pytest.approx(40, rel=0.02)


def outbound(east_m):
    """Over a pad so far from where it took off."""
    return Drone().wait(10).take_off(60).fly_to(0, 300).fly_to(east_m, 0)


@pytest.mark.parametrize(("east_m", "up_m"), [(500, 0), (500, 12), (500, -20), (0, 4), (0, -10)])
def test_a_log_that_ends_at_touchdown_gives_the_times(tmp_path, east_m, up_m):
    result = fit(write_table(tmp_path / "a.csv", outbound(east_m).touch_down(up_m).samples))
    assert result.fields["descent_mps"] == pytest.approx(1.5, rel=0.15)
    assert result.fields["touchdown_s"] == pytest.approx(5 / 0.5 - 5 / 1.5, abs=2.5)
    assert [unknown[:8] for unknown in result.unknowns if "motors running" in unknown] == ["Landing:"]


def test_a_log_of_only_a_one_way_flight_gives_the_times(tmp_path):
    samples = [s for s in outbound(500).touch_down().samples if s.time_s >= 16]
    result = fit(write_table(tmp_path / "a.csv", samples))
    assert result.fields["climb_mps"] == pytest.approx(3, rel=0.05)
    assert sum("motors running" in unknown for unknown in result.unknowns) == 2


def lost_on_the_way_down():
    drone = outbound(500).touch_down(10)
    lost = len(drone.samples)
    return [s for n, s in enumerate(drone.land().wait(60).samples) if not lost <= n < lost + 60]


CUT_OFF = {
    "at full speed down": [s for s in outbound(500).land().samples if s.time_s < 50 or s.up_m > 8],
    "high over another pad": outbound(500).touch_down(30).samples,
    "above its own pad": outbound(0).touch_down(10).samples,
    "in a low hover": outbound(500).touch_down(10).hover(30).samples,
    "by a gap": lost_on_the_way_down(),
}


@pytest.mark.parametrize("how", CUT_OFF)
def test_a_log_that_is_cut_off_on_the_way_down_gives_none(tmp_path, how):
    with pytest.warns(InputWarning, match="take-off"):
        assert "touchdown_s" not in fit(write_table(tmp_path / "a.csv", CUT_OFF[how])).fields


def test_a_landing_without_its_time_on_the_pad_does_not_shorten_the_others(tmp_path):
    whole = write_table(tmp_path / "whole.csv", SAMPLES)
    short = write_table(tmp_path / "short.csv", SAMPLES[: -2 * (15 + 4)])
    result = fit(whole, short)
    assert len(result.errors) == 2
    assert result.fields["touchdown_s"] == fit(whole).fields["touchdown_s"]
    assert not any("motors running" in unknown for unknown in result.unknowns)
