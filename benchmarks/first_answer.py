"""The README's first `schedule`, with an empty kernel cache and with a full one."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.shared.tables import Table

EXAMPLES = Path(__file__).parent.parent / "examples"
CAPSCHED = [sys.executable, "-m", "capsched"]
SCHEDULE = ["schedule", f"{EXAMPLES}/vans.csv", "--capacity", f"{EXAMPLES}/chargers.csv"]
ROUNDS = 3


def timed(environment: dict[str, str]) -> tuple[float, bytes]:
    began = time.perf_counter()
    done = subprocess.run([*CAPSCHED, *SCHEDULE], env=environment, capture_output=True, check=True)
    return time.perf_counter() - began, done.stdout


def main() -> None:
    subprocess.run([*CAPSCHED, "compile"], check=True)
    empty = []
    full = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            empty.append(timed(os.environ | {"NUMBA_CACHE_DIR": cache}))
        full.append(timed(dict(os.environ)))
    table = Table("cache", "seconds")
    table.row("empty", f"{median(seconds for seconds, _ in empty):.2f}")
    table.row("full", f"{median(seconds for seconds, _ in full):.2f}")
    print("the outputs are equal:", len({output for _, output in empty + full}) == 1)


if __name__ == "__main__":
    main()
