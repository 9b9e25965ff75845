"""Time and memory as instances grow, start-up time, and a whole run of the paper's algorithm."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import capsched

SMALL = Path(__file__).parent.parent / "examples/instances/depot.txt"


def cost(work: Callable[[], object]) -> str:
    """The time of a warm call, and the peak memory of another."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.3f} s, {peak / 1e6:.2f} MB"


def command_cost(*words: str) -> str:
    """The wall time and peak resident memory of a fresh process."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-m", "capsched", *words], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"capsched {' '.join(words)} failed")
    return f"{time.perf_counter() - began:.2f} s, {usage.ru_maxrss / 1e3:.0f} MB"


def main() -> None:
    capsched.solve(capsched.read(SMALL), iterations=1)
    print("schedule, 12 jobs:", command_cost("schedule", str(SMALL)))
    for jobs in (1_000, 10_000):
        (instance,) = capsched.generate("large", jobs=jobs)
        print(f"atc, {jobs:,} jobs:", cost(partial(capsched.schedule, instance, "atc")))
        solve = partial(capsched.solve, instance, iterations=1_000_000)
        print(f"anneal, {jobs:,} jobs, a million moves:", cost(solve))
    with tempfile.TemporaryDirectory() as folder:
        command_cost("generate", "--family=large", "--jobs=1000000", "--count=1", "--out", folder)
        (path,) = Path(folder).iterdir()
        print("edd, 1,000,000 jobs:", command_cost("schedule", str(path), "--rule", "edd"))
    print("evolve --preset paper:", command_cost("evolve", "--preset", "paper", "--seed", "1"))


if __name__ == "__main__":
    main()
