"""Default evolution over five seeds: on `large` instances, on the paper's, and on two cores."""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from instance_sets import Yardstick, large_training, ratio_to_atc

import capsched

SEEDS = range(1, 6)
ONE_CORE = "import capsched; print(capsched.evolve(seed=1, workers=1).seconds)"


def large(data: Path) -> None:
    public = Yardstick.public(data)
    for seed in SEEDS:
        run = capsched.evolve(large_training(), time_limit=120, workers=2, seed=seed)
        gap = public.gap(run.best)
        print(f"seed {seed}: {run.seconds:.0f} s, size {run.best.size}, gap {gap:.2f}%", flush=True)


def paper() -> None:
    for seed in SEEDS:
        run = capsched.evolve(time_limit=60, seed=seed)
        ratio = ratio_to_atc(run.best)
        print(f"seed {seed}: {run.seconds:.0f} s, size {run.best.size}, {ratio:.4f}", flush=True)


def cores() -> None:
    """Two separate processes show the most that this machine's second core can give."""
    rows = [[timed_run(workers) for workers in (1, 2)] + [two_processes()] for _ in range(3)]
    one, two, apart = zip(*rows, strict=True)
    for i, part in enumerate(("the whole run", "its generations")):
        speeds = (
            median(a[i] / b[i] for a, b in zip(one, two, strict=True)),
            median(a[i] for a in one),
        )
        print(f"{part}: two cores against one {speeds[0]:.2f}; one core takes {speeds[1]:.1f} s")
    print(f"two processes: {median(2 * a[0] / b for a, b in zip(one, apart, strict=True)):.2f}")


def timed_run(workers: int) -> tuple[float, float]:
    moments: list[float] = []
    run = capsched.evolve(
        seed=1, workers=workers, progress=lambda *_: moments.append(time.perf_counter())
    )
    return run.seconds, moments[-1] - moments[0]


def two_processes() -> float:
    words = [sys.executable, "-c", ONE_CORE]
    processes = [subprocess.Popen(words, stdout=subprocess.PIPE) for _ in range(2)]
    return max(float(each.communicate()[0]) for each in processes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["large", "paper", "cores"])
    parser.add_argument("data", type=Path, nargs="?", help="for `large`: the folder with capacity/")
    args = parser.parse_args()
    if args.what == "large":
        large(args.data)
    else:
        paper() if args.what == "paper" else cores()


if __name__ == "__main__":
    main()
