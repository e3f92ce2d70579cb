"""A local cluster's disk: whether it takes writes, and what answers for Valkey while it does not."""

import errno
import os
import shutil
import socketserver
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

from windswarm.cluster.valkey import LOOPBACK

# With less, one large job would stop Valkey again.
NEEDED_BYTES = 64 * 2**20
_IDLE_S = 5.0


def disk_trouble(folder: Path) -> str | None:
    """Why Valkey could not write in `folder`, in the system's words."""
    try:
        if shutil.disk_usage(folder).free < NEEDED_BYTES:
            return os.strerror(errno.ENOSPC)
        # Only a write shows a quota, a want of inodes or a disk that has turned read-only.
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"probe")
    except OSError as error:
        return error.strerror or str(error)
    return None


def describe(folder: Path, trouble: str) -> str:
    return f"the disk of {folder} is full or cannot be written ({trouble})"


class StandIn(socketserver.ThreadingTCPServer):
    """A context manager that holds Valkey's port, and gives each caller Redis's own error for a failed disk.

    With `appendfsync always`, Valkey exits at a failed write. Its clients would find only a closed port.
    """

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, port: int, trouble: str) -> None:
        self.reply = f"-MISCONF Errors writing to the AOF file: {trouble}\r\n".encode()
        super().__init__((LOOPBACK, port), _Refuse)

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Refuse(socketserver.BaseRequestHandler):
    server: StandIn

    def handle(self) -> None:
        """A client begins with its login, and hangs up when that fails."""
        with suppress(OSError):
            self.request.settimeout(_IDLE_S)
            if self.request.recv(2**16):
                self.request.sendall(self.server.reply)
                self.request.recv(2**16)  # To close with data unread would reset the connection.
