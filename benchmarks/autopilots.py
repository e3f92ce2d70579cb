"""Fly one exported mission on a simulated autopilot that you have just started, and time it.

The simulator must stand at 52.52, 13.42, with drag low enough for 26 m/s through the air.
"""

import argparse
import json
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20 import ardupilotmega as mav

from benchmarks import autopilot_sorties
from benchmarks.autopilot_link import Link
from windswarm import InputWarning, Scenario
from windswarm_shared.geo.outlines import bare_shape
from windswarm_shared.geo.projection import Projection, to_planar

# What makes each return on a low battery, and what then makes its battery low.
FAILSAFE = {
    "px4": ({"COM_LOW_BAT_ACT": 3}, {"SIM_BAT_MIN_PCT": 6.0, "SIM_BAT_DRAIN": 1.0}),
    "ardupilot": ({"BATT_FS_LOW_ACT": 2, "BATT_LOW_TIMER": 1}, {"SIM_BATT_VOLTAGE": 10.2}),
}
SETTLING_S = 60
MAX_FLIGHT_S = 2000


class Sample(NamedTuple):
    time_s: float  # Since the launch.
    lat: float
    lon: float
    height_m: float
    item: int  # The one that is being flown, as the index numbers them.
    mode: str


def prepare(link: Link, folder: Path, entry: dict[str, Any], scenario: Scenario) -> None:
    """Load what was exported, as an operator would, and let the forecast wind blow."""
    for name, value in _parameters(folder / entry["parameters"]):
        held = link.set(name, value)
        if held is not None and abs(held - value) > 1e-3:
            raise SystemExit(f"{name} was set to {value}, but holds {held}")
    if not link.px4 and link.get("OA_TYPE"):
        link.reboot()
    for wind in scenario.wind:
        east_mps, north_mps = wind.vector_mps
        px4_wind = {"SIH_WIND_E": east_mps, "SIH_WIND_N": north_mps}
        ardupilot_wind = {"SIM_WIND_T": 1, "SIM_WIND_SPD": wind.speed_mps, "SIM_WIND_DIR": wind.direction_deg}
        for name, value in (px4_wind if link.px4 else ardupilot_wind).items():
            link.set(name, value)
    link.wait(SETTLING_S - link.time_s)
    if fence := _fence(folder, entry["name"], link.px4):
        link.upload(fence, mav.MAV_MISSION_TYPE_FENCE)
    rows = _rows(folder / f"{entry['name']}.waypoints")
    link.upload(rows[1:] if link.px4 else rows, mav.MAV_MISSION_TYPE_MISSION)
    link.wait(5)


def fly(link: Link, fail_at_s: float | None) -> list[Sample]:
    action, low_battery = FAILSAFE["px4" if link.px4 else "ardupilot"]
    for name, value in action.items():
        link.set(name, value)
    link.launch()
    launch_s, item, samples = link.time_s, 1, []
    for message in link.messages():
        time_s = round(link.time_s - launch_s, 2)
        if message.get_type() == "MISSION_CURRENT":
            item = message.seq + link.px4
        elif message.get_type() == "GLOBAL_POSITION_INT":
            place = message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1000
            samples.append(Sample(time_s, *place, item, link.mode))
        if fail_at_s is not None and time_s >= fail_at_s:
            fail_at_s = None
            for name, value in low_battery.items():
                link.set(name, value)
        if not link.armed:
            break
        if time_s > MAX_FLIGHT_S:
            raise SystemExit(f"it has not landed: {samples[-1]}")
    return samples


def service_starts_s(samples: list[Sample], entry: dict[str, Any]) -> list[float]:
    """When each parcel was released."""
    releases = [hand_over["release_item"] for hand_over in entry["hand_overs"]]
    return [next(sample.time_s for sample in samples if sample.item > item) for item in releases]


def _parameters(path: Path) -> Iterator[tuple[str, float]]:
    for line in path.read_text().splitlines():
        match line.replace(",", "\t").split("\t"):
            case [_, _, name, value, kind]:
                yield name, int(value) if int(kind) == mav.MAV_PARAM_TYPE_INT32 else float(value)
            case [name, value] if not name.startswith("WP_") and name != "RTL_ALT_M":  # Those are for 4.7.
                yield name, float(value)


def _rows(path: Path) -> list[Any]:
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    return list(loader.wpoints)


def _fence(folder: Path, name: str, px4: bool) -> list[Any]:
    if not px4:
        return _rows(folder / f"{name}.fence.txt")
    fences = json.loads((folder / f"{name}.plan").read_text())["geoFence"]["polygons"]
    vertex = 0, 0, 0, mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION, 0, 1
    return [
        mav.MAVLink_mission_item_message(*vertex, len(fence["polygon"]), 0, 0, 0, lat, lon, 0)
        for fence in fences
        for lat, lon in fence["polygon"]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("autopilot", choices=FAILSAFE)
    parser.add_argument("address", help="as pymavlink takes it, such as tcp:127.0.0.1:5760")
    flights = parser.add_mutually_exclusive_group(required=True)
    flights.add_argument("--seed", type=int, help="fly this random sortie")
    flights.add_argument("--fail-at", type=float, metavar="S", help="lose the battery behind a zone")
    parser.add_argument("--hand-over-m", type=float, default=10, help="with --fail-at")
    parser.add_argument("--margin-m", type=float, default=30, help="the zone's, with --fail-at")
    parser.add_argument("--record", type=Path, help="write the flight here, as JSON")
    args = parser.parse_args()
    if args.seed is None:
        result, release = autopilot_sorties.behind_a_zone(args.hand_over_m, args.margin_m)
    else:
        result, release = autopilot_sorties.case(args.seed, args.autopilot)

    link = Link(args.address, args.autopilot == "px4")
    with (
        tempfile.TemporaryDirectory() as name,
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        folder = Path(name)
        result.write_missions(folder, autopilot=args.autopilot, release=release)
        (entry,) = json.loads((folder / "missions.json").read_text())["sorties"]
        prepare(link, folder, entry, result.scenario)
        rows = _rows(folder / f"{entry['name']}.waypoints")[1:]
    samples = fly(link, args.fail_at)

    projection = Projection.of(result.scenario)
    track = shapely.LineString([projection.to_xy(sample.lat, sample.lon) for sample in samples])
    for zone in to_planar(result.scenario).no_fly:
        print(f"It kept {track.distance(bare_shape(zone)):.1f} m from {zone.id}.")
    from_home_m = shapely.Point(track.coords[-1]).distance(shapely.Point(0, 0))
    print(f"It landed {from_home_m:.0f} m from the depot after {samples[-1].time_s:.0f} s, in {link.mode}.")
    if args.seed is not None:
        (sortie,) = result.sorties
        stops = zip(sortie.stops, entry["hand_overs"], strict=True)
        expected_s = [stop.start_s + hand_over["expected_late_s"] for stop, hand_over in stops]
        expected_s.append(sortie.landing_s + entry["expected_late_s"])
        flown_s = [*service_starts_s(samples, entry), samples[-1].time_s]
        errors = ", ".join(f"{a - b:+.1f}" for a, b in zip(flown_s, expected_s, strict=True))
        print(f"Seconds later than expected, at each stop and the landing: {errors}")
    if args.record:
        items = [[row.command, row.param1, row.x, row.y, row.z] for row in rows]
        args.record.write_text(json.dumps({"index": entry, "items": items, "samples": samples}))


if __name__ == "__main__":
    main()
