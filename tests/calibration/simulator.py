"""Flights of a drone whose parameters are known, and writers of them in each log format."""

import math
import struct
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mavlink2

TRUE = {
    "empty_kg": 4.0,
    "power_coefficient": 60.0,
    "climb_mps": 3.0,
    "descent_mps": 1.5,
    "takeoff_s": 6.0,
    "touchdown_s": 4.0,
    "acceleration_mps2": 2.0,
}
STEP_S = 0.5
VOLTS = 24.0
IDLE_W = 2.0
LAT, LON, GROUND_M = 47.0, 8.0, 400.0
METRES_A_DEGREE = (111_171, 76_056)  # of latitude and of longitude, there


class Sample(NamedTuple):
    time_s: float
    east_m: float
    north_m: float
    up_m: float
    watts: float

    @property
    def lat(self):
        return LAT + self.north_m / METRES_A_DEGREE[0]

    @property
    def lon(self):
        return LON + self.east_m / METRES_A_DEGREE[1]

    @property
    def altitude_m(self):
        return GROUND_M + self.up_m

    @property
    def amperes(self):
        return self.watts / VOLTS


class Drone:
    """Each method flies on from where the last one ended."""

    def __init__(self, payload_kg=0.0):
        self.payload_kg, self.flown_wh = payload_kg, 0.0
        self._time_s, self._place, self.samples = 0.0, np.zeros(3), []

    def wait(self, seconds):
        return self._move(seconds, self._place, watts=IDLE_W)

    def hover(self, seconds):
        return self._move(seconds, self._place)

    def release(self):
        self.payload_kg = 0.0
        return self

    def take_off(self, height_m):
        self.hover(TRUE["takeoff_s"])
        return self._move(height_m / TRUE["climb_mps"], (*self._place[:2], height_m))

    def touch_down(self, up_m=0):
        """With a slow final approach, and no time on the pad."""
        self._move((self._place[2] - up_m - 5) / TRUE["descent_mps"], (*self._place[:2], up_m + 5))
        return self._move(5 / 0.5, (*self._place[:2], up_m))

    def land(self):
        self._move(self._place[2] / TRUE["descent_mps"], (*self._place[:2], 0))
        return self.hover(TRUE["touchdown_s"])

    def fly_to(self, east_m, north_m, speed_mps=10, power_share=1.0):
        length_m, ramp_s = (
            math.dist(self._place[:2], (east_m, north_m)),
            speed_mps / TRUE["acceleration_mps2"],
        )
        seconds = length_m / speed_mps + ramp_s

        def share(time_s):
            if time_s > seconds / 2:
                return 1 - share(seconds - time_s)
            return speed_mps * (time_s**2 / 2 / ramp_s if time_s < ramp_s else time_s - ramp_s / 2) / length_m

        return self._move(seconds, (east_m, north_m, self._place[2]), share, self._watts * power_share)

    def triangle(self, height_m=40, speed_mps=10):
        self.take_off(height_m)
        for corner in ((160, 0), (160, 120), (0, 0)):
            self.fly_to(*corner, speed_mps)
        return self.land()

    @property
    def _watts(self):
        return TRUE["power_coefficient"] * (TRUE["empty_kg"] + self.payload_kg) ** 1.5

    def _move(self, seconds, target, share=None, watts=None):
        watts, target = watts or self._watts, np.array(target, dtype=float)
        while (time_s := len(self.samples) * STEP_S) < self._time_s + seconds:
            done = share(time_s - self._time_s) if share else (time_s - self._time_s) / seconds
            self.samples.append(
                Sample(time_s, *(self._place + done * (target - self._place)).tolist(), watts)
            )
        self._time_s, self._place = self._time_s + seconds, target
        self.flown_wh += watts * seconds / 3600 * (watts != IDLE_W)
        return self


def one_flight(height_m=40, speed_mps=10, payload_kg=0.0):
    return Drone(payload_kg).wait(15).triangle(height_m, speed_mps).wait(15)


def write_table(path, samples, heading=None, row=None):
    heading = heading or "time (s),latitude,longitude,altitude (m),voltage (V),current (A)"
    row = row or (lambda s: f"{s.time_s},{s.lat:.7f},{s.lon:.7f},{s.altitude_m:.2f},{VOLTS},{s.amperes:.2f}")
    path.write_text("\n".join([heading, *map(row, samples)]) + "\n")
    return path


def write_ulog(path, samples, batteries=1, local=True, resets=None):
    """`resets` gives a sample's counts of horizontal and of vertical resets."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    formats = {
        "battery_status": "float voltage_v;float current_a;",
        "vehicle_local_position": "float x;float y;float z;bool xy_valid;bool z_valid;",
        "vehicle_global_position": "double lat;double lon;float alt;",
    }
    if resets:
        formats["vehicle_local_position"] += "uint8_t xy_reset_counter;uint8_t z_reset_counter;"
        formats["vehicle_global_position"] += "uint8_t lat_lon_reset_counter;uint8_t alt_reset_counter;"
    topics = [("vehicle_local_position" if local else "vehicle_global_position", 0)]
    topics += [("battery_status", number) for number in range(batteries)]
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [
        message("F", f"{name}:uint64_t timestamp;{fields}".encode()) for name, fields in formats.items()
    ]
    parts += [message("A", struct.pack("<BH", n, id) + name.encode()) for id, (name, n) in enumerate(topics)]
    for s in samples:
        place = struct.pack("<fff??", s.north_m, s.east_m, -s.up_m, True, True)
        bodies = [place if local else struct.pack("<ddf", s.lat, s.lon, s.altitude_m)]
        bodies[0] += bytes(resets(s) if resets else ())
        bodies += [struct.pack("<ff", VOLTS, s.amperes / batteries) for _ in range(batteries)]
        parts += [message("D", struct.pack("<HQ", id, _micros(s)) + body) for id, body in enumerate(bodies)]
    path.write_bytes(b"".join(parts))
    return path


DATAFLASH = {
    128: ("<BB4s16s64s", "FMT", "BBnNZ", "Type,Length,Name,Format,Columns"),
    1: ("<QBff", "BAT", "QBff", "TimeUS,Inst,Volt,Curr"),
    2: ("<Qiif", "POS", "QLLf", "TimeUS,Lat,Lng,Alt"),
    3: ("<Ihh", "CURR", "Ihh", "TimeMS,Volt,Curr"),
    4: ("<BIiiiI", "GPS", "BILLeI", "Status,TimeMS,Lat,Lng,Alt,T"),
    5: ("<Q16sf", "PARM", "QNf", "TimeUS,Name,Value"),
}


def _dataflash_rows(samples, batteries=1, old=False, parameters=None):
    """`old` is as ArduCopter 3.2 wrote it: milliseconds, whole hundredths of a volt, and no POS."""
    for number, (layout, *texts) in DATAFLASH.items():
        yield 128, number, 3 + struct.calcsize(layout), *(text.encode() for text in texts)
    for name, value in (parameters or {}).items():
        yield 5, 0, name.encode(), value
    for s in samples:
        place, millis = (round(s.lat * 1e7), round(s.lon * 1e7)), _micros(s) // 1000
        if old:
            yield 3, millis, round(VOLTS * 100), round(s.amperes * 100)
            yield 4, 3, 600_000_000 + millis, *place, round(s.altitude_m * 100), millis
        else:
            for number, share in _shares(batteries).items():
                yield 1, _micros(s), number, VOLTS, s.amperes * share
            yield 2, _micros(s), *place, s.altitude_m


def _shares(batteries):
    """Each monitor's share of the current, from a dict of those or from a number of equal batteries."""
    return batteries if isinstance(batteries, dict) else dict.fromkeys(range(batteries), 1 / (batteries or 1))


def write_bin(path, samples, **options):
    rows = _dataflash_rows(samples, **options)
    path.write_bytes(
        b"".join(b"\xa3\x95" + bytes([n]) + struct.pack(DATAFLASH[n][0], *row) for n, *row in rows)
    )
    return path


def write_text_log(path, samples, preamble="", encoding="utf-8", **options):
    def cell(code, value):
        if isinstance(value, bytes):
            return value.decode()
        return str(value / {"L": 1e7, "e": 100}[code] if code in "Le" else value)

    lines = [
        ", ".join([DATAFLASH[number][1], *map(cell, DATAFLASH[number][2], values)]) + "\r\n"
        for number, *values in _dataflash_rows(samples, **options)
    ]
    path.write_bytes((preamble + "".join(lines)).encode(encoding))
    return path


def write_tlog(path, samples, batteries=1, old=False, systems=(1,), parameters=None):
    """`old` is MAVLink 1 with only the summary of the battery. Otherwise the packets are signed."""
    dialect, parts = mavlink1 if old else mavlink2, []
    links = [dialect.MAVLink(None, system) for system in systems]
    for link in () if old else links:
        link.signing.secret_key, link.signing.sign_outgoing, link.signing.link_id = bytes(32), True, 0
    for s, link in ((s, link) for s in samples for link in links):
        place = round(s.lat * 1e7), round(s.lon * 1e7), round(s.altitude_m * 1e3), round(s.up_m * 1e3)
        centiamps = {number: round(100 * s.amperes * share) for number, share in _shares(batteries).items()}
        messages = [
            link.heartbeat_encode(2, 3, 0, 0, 0),
            link.global_position_int_encode(0, *place, 0, 0, 0, 0),
            link.sys_status_encode(
                0, 0, 0, 0, round(VOLTS * 1e3), centiamps.get(0, -1), 50, 0, 0, 0, 0, 0, 0
            ),
        ]
        cells_mv = [round(VOLTS * 1e3 / 6)] * 6 + [0xFFFF] * 4
        for number, current in () if old else centiamps.items():
            messages.append(link.battery_status_encode(number, 0, 0, 0, cells_mv, current, 0, 0, 50))
        if parameters and s is samples[0]:
            messages += [link.param_value_encode(k.encode(), v, 9, 0, 0) for k, v in parameters.items()]
        stamp = struct.pack(">Q", 1_700_000_000_000_000 + _micros(s))
        parts += [stamp + message.pack(link) for message in messages]
    path.write_bytes(b"".join(parts))
    return path


def _micros(sample):
    return round((100 + sample.time_s) * 1e6)
