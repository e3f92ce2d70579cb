"""Outlives a local cluster's parent process by a moment, to end what the parent no longer can.

It reads `+PID` and `-PID` lines. The pipe closes however the parent ends, SIGKILL included. It then kills
the process groups still listed, and removes the folders named as its arguments.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress


def main() -> None:
    groups = set()
    for line in sys.stdin:
        if line.startswith("+"):
            groups.add(int(line[1:]))
        else:
            groups.discard(int(line[1:]))
    for group in groups:
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    for folder in sys.argv[1:]:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
