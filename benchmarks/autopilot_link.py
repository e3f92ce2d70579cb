"""A ground station for a simulated PX4 or ArduCopter. Its clock is the simulator's."""

import struct
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mav

SILENCE_S = 20
RETRY_S = 1.0
REBOOT_S = 2.0
PX4_SIMULATED_QUAD = 10040
PX4_AUTO, PX4_MISSION, ARDUPILOT_GUIDED = 4, 4, 4
STREAMS = (
    mav.MAVLINK_MSG_ID_HEARTBEAT,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
)


class Link:
    def __init__(self, address: str, px4: bool) -> None:
        self.px4, self.time_s, self.armed = px4, 0.0, False
        self._address = address
        self._connect()
        # This arms whatever it is connected to, so that must not be an aircraft.
        simulated = self.get("SYS_AUTOSTART") == PX4_SIMULATED_QUAD if px4 else self.get("SIM_SPEEDUP")
        if not simulated:
            raise SystemExit(f"{address} is not a simulator of that autopilot")

    def messages(self) -> Iterator[Any]:
        while message := self._receive(SILENCE_S):
            yield message
        raise SystemExit("the simulator has gone silent")

    def wait(self, seconds: float) -> None:
        until_s = self.time_s + seconds
        next(message for message in self.messages() if self.time_s >= until_s)

    def get(self, name: str) -> float | None:
        return self._parameter(name, lambda: self._port.mav.param_request_read_send(1, 1, name.encode(), -1))

    def set(self, name: str, value: float) -> float | None:
        """Return what the autopilot then holds, or None if it has no such parameter."""
        whole = self.px4 and isinstance(value, int)  # PX4 sends an integer's bytes in place of a float's.
        sent = struct.unpack("f", struct.pack("i", value))[0] if whole else value
        kind = mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32
        return self._parameter(name, lambda: self._port.mav.param_set_send(1, 1, name.encode(), sent, kind))

    def command(self, command: int, *params: float) -> None:
        self._port.mav.command_long_send(1, 1, command, 0, *params, *[0] * (7 - len(params)))

    def reboot(self) -> None:
        self.wait(5)  # Parameters are saved in the background.
        self.command(mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
        time.sleep(REBOOT_S)
        self._port.close()
        self._connect()

    def upload(self, rows: Sequence[Any], kind: int) -> None:
        for _ in range(10):
            self._port.mav.mission_count_send(1, 1, len(rows), kind)
            while reply := self._await(lambda m: m.get_type().startswith(("MISSION_REQ", "MISSION_ACK"))):
                if reply.get_type() == "MISSION_ACK":
                    break
                row = rows[reply.seq]
                params = row.param1, row.param2, row.param3, row.param4
                place = round(row.x * 1e7), round(row.y * 1e7), row.z
                head = reply.seq, row.frame, row.command, int(reply.seq == 0), 1
                self._port.mav.mission_item_int_send(1, 1, *head, *params, *place, kind)
            if reply and reply.type == mav.MAV_MISSION_ACCEPTED:
                return
        raise SystemExit(f"the upload was refused: {reply}")

    def launch(self) -> None:
        """Return once it is armed and on its mission."""
        for _ in range(60):
            if self.px4:
                self.command(mav.MAV_CMD_DO_SET_MODE, 1, PX4_AUTO, PX4_MISSION)
                self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            else:
                self.command(mav.MAV_CMD_DO_SET_MODE, 1, ARDUPILOT_GUIDED)
                self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
                self.command(mav.MAV_CMD_MISSION_START)
            if self._await(lambda _: self.armed and self.mode in ("AUTO", "MISSION")):
                return
        raise SystemExit("it would not arm")

    @property
    def mode(self) -> str:
        return str(self._port.flightmode)

    def _connect(self) -> None:
        self._port = mavutil.mavlink_connection(self._address, dialect="ardupilotmega", retries=SILENCE_S)
        for _ in range(SILENCE_S):
            for stream in STREAMS:
                self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 250_000)
            if self._await(lambda message: message.get_type() == "GLOBAL_POSITION_INT"):
                return
        raise SystemExit("no simulator answers")

    def _parameter(self, name: str, send: Callable[[], None]) -> float | None:
        for _ in range(2):
            send()
            if reply := self._await(lambda m: m.get_type() == "PARAM_VALUE" and m.param_id == name):
                if self.px4 and reply.param_type == mav.MAV_PARAM_TYPE_INT32:
                    return float(struct.unpack("i", struct.pack("f", reply.param_value))[0])
                return float(reply.param_value)
        return None

    def _await(self, wanted: Callable[[Any], bool]) -> Any:
        deadline = time.monotonic() + RETRY_S
        while (left_s := deadline - time.monotonic()) > 0:
            if (message := self._receive(left_s)) and wanted(message):
                return message
        return None

    def _receive(self, timeout_s: float) -> Any:
        message = self._port.recv_match(blocking=True, timeout=timeout_s)
        kind = message and message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            self.time_s = message.time_boot_ms / 1000
        elif kind == "HEARTBEAT" and message.get_srcComponent() == 1:
            self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            self._port.mav.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        elif kind == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            print(f"{self.time_s:7.1f} {message.text}")
        return message
