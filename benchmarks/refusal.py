"""How quickly oversized and deeply nested input is refused, under a memory cap.

    python -m benchmarks.refusal

Each file is given to the real command in a process of its own. The time includes Python's start.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.readers.oversized import CASES, Case

MEMORY_CAP_BYTES = 10**9
TARGET_S = 2


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))


def measure(case: Case, folder: Path) -> tuple[str, bool]:
    """A row of the table, and whether the file was refused in time with the right message."""
    arguments = case.write(folder)
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "windswarm", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=cap_memory,
    ) as process:
        message = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - started
    refused = os.waitstatus_to_exitcode(status) == 2 and case.cause in message
    megabytes = (folder / case.file).stat().st_size / 1e6
    verdict = "yes" if refused else f"NO: {message.strip()[-80:]!r}"
    cpu_s = usage.ru_utime + usage.ru_stime
    row = f"| {case.name} | {megabytes:.2f} | {verdict} | {elapsed_s:.2f} | {cpu_s:.2f} |"
    return row, refused and elapsed_s <= TARGET_S


def main() -> None:
    print("| Input | MB | Refused, with its cause | Seconds | CPU seconds |\n|---|--:|---|--:|--:|")
    met = 0
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            row, passed = measure(case, Path(folder))
        print(row, flush=True)
        met += passed
    print(f"\n{met} of {len(CASES)} were refused within {TARGET_S} s under a cap of 1 GB of address space.")
    sys.exit(met < len(CASES))


if __name__ == "__main__":
    main()
