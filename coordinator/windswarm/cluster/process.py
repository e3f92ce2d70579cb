"""Child processes that never outlive their parent."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from windswarm_shared.errors import ClusterError

# -P: a module in the user's working folder must not shadow one of ours.
PYTHON_MODULE = (sys.executable, "-P", "-m")
STOP_S = 10.0
MAX_LOG_BYTES = 5 * 2**20


class Reaper:
    """The parent's end of `reaper.py`."""

    def __init__(self, *folders: Path) -> None:
        command = [*PYTHON_MODULE, "windswarm.cluster.reaper", *map(str, folders)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)

    def tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{line}\n".encode())

    def close(self) -> None:
        self._process.communicate()


class Process:
    """A program in a session of its own: Ctrl-C reaches only the parent, which stops things in order."""

    def __init__(
        self,
        command: Sequence[str],
        variables: Mapping[str, str],
        log: Path,
        reaper: Reaper,
        descriptors: Sequence[int] = (),
    ) -> None:
        self.name, self.log = log.stem, log
        self._command, self._variables, self._reaper = command, variables, reaper
        self._descriptors = descriptors
        self._child: subprocess.Popen[bytes] | None = None
        self.start()

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    @property
    def died(self) -> bool:
        """Whether it ended without being asked to."""
        return self._child is not None and self._child.poll() is not None

    def start(self) -> None:
        self.kill()
        self._terminated = False
        with self._open_log() as log:
            try:
                self._child = subprocess.Popen(
                    self._command,
                    env={**os.environ, **self._variables},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=self._descriptors,
                    start_new_session=True,
                )
            except OSError as error:
                raise ClusterError(f"cannot run {self._command[0]}: {error.strerror}") from None
        self._reaper.tell(f"+{self._child.pid}")

    def send_signal(self, number: int) -> None:
        """To the process and all that it forked."""
        if self._child:
            with suppress(ProcessLookupError, PermissionError):  # macOS says the second of a zombie.
                os.killpg(self._child.pid, number)

    def terminate(self) -> None:
        """Once only: a second signal would cut the drain short."""
        if self._child and not self._terminated:
            self._child.terminate()
        self._terminated = True

    def stop(self) -> int | None:
        """SIGTERM, then SIGKILL if it will not drain. Returns the exit code."""
        self.terminate()
        if self._child:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(STOP_S)
        return self.kill()

    def kill(self) -> int | None:
        if self._child is None:
            return None
        self.send_signal(signal.SIGKILL)
        child, self._child = self._child, None
        self._reaper.tell(f"-{child.pid}")
        return child.wait()

    def trim_log(self) -> None:
        """A log past its limit becomes NAME.log.1. It is copied and emptied: the program has it open."""
        with suppress(OSError):  # A log is not worth stopping a cluster for.
            if self.log.stat().st_size > MAX_LOG_BYTES:
                try:
                    shutil.copyfile(self.log, f"{self.log}.1")
                finally:
                    os.truncate(self.log, 0)

    def last_words(self) -> str:
        try:
            return "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])
        except OSError:
            return ""

    def _open_log(self) -> BinaryIO:
        try:
            return self.log.open("ab")
        except OSError:  # A full disk may have no room for a new file.
            return Path(os.devnull).open("ab")
