"""Rehearse random days from fresh seeds. A failure is shrunk, and written as a case to run again."""

import argparse
import json
import os
import secrets
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from tests.campaign.days import case
from tests.campaign.shrink import shrunk
from tests.campaign.trial import Trial, client, rehearsed
from windswarm import Client
from windswarm.jobs.threads import load_kernels_aloud


def run_case(path):
    failures = Trial(Client(), json.loads(path.read_text())).run()
    for failure in failures:
        print(f"{failure.kind}: {failure.message}")
    return len(failures)


def campaign(seeds, jobs, most_shrunk, folder):
    print(f"Seeds {seeds[0]} to {seeds[-1]}, on {jobs} cores", flush=True)
    load_kernels_aloud()
    began, tally, failed = time.monotonic(), Counter(), []
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        for seed, failures, counted in pool.map(rehearsed, seeds, chunksize=5):
            tally += counted
            if failures:
                failed.append((seed, failures[0].kind))
                print(f"Seed {seed}: {failures[0].kind}: {failures[0].message}", flush=True)
    print(f"{len(failed)} failed, in {time.monotonic() - began:.0f} s. {dict(tally)}", flush=True)
    for seed, kind in failed[:most_shrunk]:
        text, path = json.dumps(shrunk(client(), case(seed), kind)), folder / f"{seed}.json"
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
        print(f"\nSeed {seed}, shrunk. To run it: make campaign CASE={path}\n{text}", flush=True)
    return len(failed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=Path, help="run this file, and no campaign")
    parser.add_argument("--days", type=int, default=3000)
    parser.add_argument(
        "--seed", type=int, default=secrets.randbelow(10**9), help="the first. Fresh by default"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--shrink", type=int, default=3, metavar="N", help="the first N failures")
    parser.add_argument("--folder", type=Path, default=Path("campaign-failures"))
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.days)
    failures = run_case(args.case) if args.case else campaign(seeds, args.jobs, args.shrink, args.folder)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
