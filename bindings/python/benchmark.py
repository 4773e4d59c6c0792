#!/usr/bin/env python3
"""Compare the throughput of `knorm.map` with that of `knorm normalize`, on seeded random terms."""

import argparse
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import knorm

FUEL, MEMORY = 2000, 8 << 20


def best_time(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def drain(corpus: Path, jobs: int) -> None:
    with corpus.open() as lines:
        deque(knorm.map(lines, jobs=jobs, fuel=FUEL, memory=MEMORY), maxlen=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--knorm", default="knorm", help="the command, built for release")
    parser.add_argument("--count", type=int, default=500_000, help="terms in each corpus")
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 60, 200], help="nodes a term")
    parser.add_argument("--jobs", type=int, default=0, help="threads (default: all cores)")
    parser.add_argument("--runs", type=int, default=5, help="the best of so many counts")
    arguments = parser.parse_args()
    print("nodes  command line, queries/s  knorm.map, queries/s  ratio")
    with tempfile.TemporaryDirectory() as folder:
        corpus, jobs = Path(folder, "corpus.lam"), arguments.jobs
        for size in arguments.sizes:
            generate = ["generate", "random", f"--count={arguments.count}", f"--size={size}"]
            corpus.write_bytes(subprocess.check_output([arguments.knorm, *generate, "--seed=1"]))
            command = [arguments.knorm, "normalize", str(corpus), f"--jobs={jobs}"]
            command += [f"--fuel={FUEL}", f"--memory={MEMORY}"]
            lines = subprocess.run(command, capture_output=True, text=True, check=False).stdout
            results = knorm.map(corpus.read_text().splitlines(), fuel=FUEL, memory=MEMORY)
            for line, result in zip(lines.splitlines(), results, strict=True):
                if line != str(result) and not (
                    line[:6] == "error:" and isinstance(result, Exception)
                ):
                    raise SystemExit(f"the command line gives {line}, and knorm.map {result}")
            quiet = subprocess.DEVNULL
            run = partial(subprocess.run, command, stdout=quiet, stderr=quiet, check=False)
            theirs = arguments.count / best_time(run, arguments.runs)
            ours = arguments.count / best_time(partial(drain, corpus, jobs), arguments.runs)
            print(f"{size:5}  {theirs:23,.0f}  {ours:20,.0f}  {ours / theirs:5.0%}")


if __name__ == "__main__":
    main()
