"""How long the command line keeps a user waiting."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks import common


def run(*arguments: str, cache: str) -> tuple[float, str]:
    began = time.perf_counter()
    command, environment = (
        [sys.executable, "-m", "windswarm", *arguments],
        os.environ | {"WINDSWARM_CACHE": cache},
    )
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - began, done.stderr


def main() -> None:
    args = common.arguments(__doc__).parse_args()
    plan = ("plan", str(args.data / "scenarios" / "city-200.json"), "--iterations", "1")
    common.print_header("Command", "Time")
    with tempfile.TemporaryDirectory() as cache:
        first_s, said = run(*plan, cache=cache)
        if "Compiling" not in said:
            raise SystemExit("the first run did not say that it was compiling")
        common.print_row(["The first `plan`, which compiles", f"{first_s:.1f} s"])
        for name, command in {
            "A later `plan` of one iteration, start to exit": plan,
            "`--help`": ("--help",),
        }.items():
            common.print_row([name, f"{median(run(*command, cache=cache)[0] for _ in range(5)):.2f} s"])


if __name__ == "__main__":
    main()
