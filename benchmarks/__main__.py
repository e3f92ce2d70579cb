"""Run every benchmark, or those that are named, and print their tables."""

import argparse
import subprocess
import sys
from pathlib import Path

# A script of this folder and its arguments, in the order of docs/benchmarks.md.
BENCHMARKS = [
    "drone_days DATA",
    "classic DATA multi-trip",
    "classic DATA vrptw-1000",
    "classic DATA solomon",
    "li_lim DATA",
    "shipments DATA",
    "cheng DATA",
    "paper DATA",
    "scaling DATA gain",
    "scaling DATA gain --orders 10000 --islands 16 --seeds 1",
    "scaling DATA real",
    "scaling DATA hard",
    "ablation DATA parts --seeds 4 --seconds 5",
    "ablation DATA workers --seeds 4",
    "wind DATA",
    "real_air DATA margins",
    "real_air DATA blend",
    "real_air DATA speed",
    "separation DATA",
    "wind_profile DATA",
    "fit DATA",
    "dynamic_day DATA --seconds 1 --seeds 2",
    "bookings DATA cost",
    "bookings DATA latency",
    "bookings DATA latency --zones 50 --orders 400",
    "serving DATA",
    "board DATA",
    "telemetry DATA",
    "rehearsal DATA",
    "scale DATA sizes",
    "scale DATA insertion",
    "zones DATA",
    "published_zones DATA",
    "startup DATA",
    "cluster DATA",
    "soak DATA",
    "upgrade DATA",
    "refusal",
]


def names_of(line: str) -> set[str]:
    """A benchmark is picked by its script, or by the word after DATA that says which of its tables."""
    script, *rest = (word for word in line.split() if word != "DATA")
    return {script, *(word for word in rest[:1] if not word.startswith("-"))}


def run(line: str, data: Path) -> bool:
    """Each gets a process of its own, since some measure its memory or its start."""
    print(f"\n`python -m benchmarks.{line}`", flush=True)
    script, *arguments = (word.replace("DATA", str(data)) for word in line.split())
    return subprocess.run([sys.executable, "-m", f"benchmarks.{script}", *arguments]).returncode == 0


def main() -> None:
    known = sorted(set().union(*map(names_of, BENCHMARKS)))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that docs/benchmarks.md describes")
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(known)}")
    args = parser.parse_args()
    if not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    if unknown := [name for name in args.names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]!r}: choose from {', '.join(known)}")
    picked = [line for line in BENCHMARKS if not args.names or names_of(line) & set(args.names)]
    if failed := [line for line in picked if not run(line, args.data)]:
        sys.exit(f"\nFailed: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
