"""What Dask and checkpoints cost, and whether memory stays flat over a long run."""

import os
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import psutil
from distributed import Client, LocalCluster

import capsched
from rulelang.runs.run import Run


def generation_seconds(**where: Any) -> float:
    moments: list[float] = []
    capsched.evolve(
        generations=25, progress=lambda *_: moments.append(time.perf_counter()), **where
    )
    return float(np.mean(np.diff(moments[5:])))


def idle(_: int) -> None:
    pass


def dask() -> None:
    """A generation takes serial + work / N + N * tasks: the scheduler handles each task in turn."""
    one, two = (generation_seconds(workers=n) for n in (1, 2))
    serial = generation_seconds(workers=1, batch=1)  # Still breeds, compiles and validates.
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        remote = generation_seconds(cluster=client)
        began = time.perf_counter()
        for _ in range(10):
            client.gather([client.submit(idle, i, pure=False) for i in range(32)])
        per_worker = 3 * (time.perf_counter() - began) / 320  # Heat, final and validation.
    print(
        f"a default generation: {one:.3f} s on 1 thread, {two:.3f} s on 2, "
        f"{remote:.3f} s on 2 Dask workers"
    )
    print(f"Dask's overhead: {remote - two:.3f} s; each further worker adds {per_worker:.4f} s")
    print(f"with the smallest batch, 1 thread takes {serial:.3f} s")
    for times in (1, 100):
        best = np.sqrt(times * (one - serial) / per_worker)
        print(
            f"estimate: with {times} times the work, more than {best:.0f} workers make a run slower"
        )


def timed(function: Callable[..., None], spent: list[float]) -> Callable[..., None]:
    def wrapper(*args: Any) -> None:
        began = time.perf_counter()
        function(*args)
        spent.append(time.perf_counter() - began)

    return wrapper


def endurance() -> None:
    spent: list[float] = []
    memory: list[float] = []
    Run.save = timed(Run.save, spent)
    process = psutil.Process(os.getpid())
    instances = capsched.generate(jobs=20, count=8)

    def watch(*_: object) -> None:
        memory.append(process.memory_info().rss / 1e6)

    for name, problems, settings in (
        ("5,000 generations of 60", instances, {"population": 60, "generations": 5000, "batch": 8}),
        ("default", None, {}),
    ):
        spent.clear()
        with tempfile.TemporaryDirectory() as folder:
            seconds = capsched.evolve(problems, run_dir=folder, progress=watch, **settings).seconds
        print(f"{name}: {seconds:.0f} s, of which checkpoints {sum(spent) / seconds:.1%}")
    print("MB at each 1,000 generations:", [round(each) for each in memory[1000:5001:1000]])


if __name__ == "__main__":
    endurance()
    dask()
