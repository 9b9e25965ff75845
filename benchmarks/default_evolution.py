"""The default search: what it finds in a time limit, and how well it uses its workers."""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import capsched
import rulelang
from benchmarks.shared.instance_sets import Yardstick, large_training, ratio_to_atc

GENERATIONS = 30
ONE_CORE = f"""
import time, capsched
moments = []
note = lambda *_: moments.append(time.perf_counter())
run = capsched.evolve(seed=1, islands=4, generations={GENERATIONS}, workers=%d, progress=note)
print(run.seconds, moments[-1] - moments[0])
"""
DASK_WORKERS = 16
SLEEP = 0.05  # Seconds, in each call of the cost on the cluster.


def quality(args: argparse.Namespace) -> None:
    """On `large`, the percentage above best known. On `paper`, the ratio to ATC."""
    training = large_training() if args.what == "large" else None
    measure = Yardstick.public(args.data).gap if training else ratio_to_atc
    capsched.evolve(population=2, generations=0, batch=1)  # This loads the kernels.
    figures = []
    for seed in range(1, args.seeds + 1):
        began = time.perf_counter()
        run = capsched.evolve(
            training,
            time_limit=args.seconds,
            islands=args.islands,
            imitate=args.imitate,
            workers=args.workers,
            seed=seed,
        )
        seconds = time.perf_counter() - began
        figures.append(measure(run.best))
        print(f"seed {seed}: {figures[-1]:.4g} in {seconds:.1f} s, size {run.best.size}")
        print("   ", run.best.to_text().splitlines()[0], flush=True)
    print(f"median {median(figures):.4g}, worst {max(figures):.4g}")


def cores() -> None:
    """Two separate processes show the most that this machine's second core can give."""
    one, two, apart = timed(1, 1), timed(2, 1), timed(1, 2)
    for i, part in enumerate(("the whole run", "its generations")):
        print(
            f"{part}: one takes {one[i]:.1f} s; two are {one[i] / two[i]:.2f} times as fast, "
            f"and two separate processes {2 * one[i] / apart[i]:.2f}"
        )


def timed(workers: int, processes: int) -> list[float]:
    """The seconds of the slowest of some runs side by side: in all, and in its generations."""
    words = [sys.executable, "-c", ONE_CORE % workers]
    started = [subprocess.Popen(words, stdout=subprocess.PIPE) for _ in range(processes)]
    return max(list(map(float, each.communicate()[0].split())) for each in started)


def dask() -> None:
    """The share of their time that workers spend in a cost that sleeps."""
    from distributed import Client, LocalCluster, get_worker

    def cost(rule: rulelang.Rule, case: int) -> float:
        began = time.time()
        time.sleep(SLEEP)
        vars(get_worker()).setdefault("calls", []).append((began, time.time()))
        return abs(rule.priority({"a": case, "b": 3}) - case**1.5)

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    words = rulelang.Vocabulary({"a": "number", "b": "number"})
    settings = {"islands": DASK_WORKERS, "population": 320, "generations": 20, "screening": False}
    with LocalCluster(n_workers=DASK_WORKERS, **local) as cluster, Client(cluster) as client:
        ends = []
        rulelang.evolve(
            None,
            cost,
            vocabulary=words,
            cases=range(200),
            batch=1,
            cluster=client,
            progress=lambda *_: ends.append(time.time()),
            **settings,
        )
        by_worker = client.run(lambda dask_worker: getattr(dask_worker, "calls", []))
    calls = [call for each in by_worker.values() for call in each]
    first = min(began for began, _ in calls)
    for part, last in (("generations", ends[-1]), ("whole run", max(end for _, end in calls))):
        busy = sum(end - began for began, end in calls if end <= last)
        print(f"{part}: {last - first:.0f} s, busy {busy / (last - first) / DASK_WORKERS:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["large", "paper", "cores", "dask"])
    parser.add_argument("data", type=Path, nargs="?", help="for `large`: the folder with capacity/")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--islands", type=int)
    parser.add_argument("--imitate", action="store_true")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    if args.what == "cores":
        cores()
    elif args.what == "dask":
        dask()
    else:
        quality(args)


if __name__ == "__main__":
    main()
