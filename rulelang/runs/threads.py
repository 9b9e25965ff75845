"""Spreading work over the cores. Compiled kernels release the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Iterable, Sized
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

from attrs import frozen

from rulelang.io.errors import check_number

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
TASKS_PER_THREAD = 8


def worker_count(workers: int | None) -> int:
    """None means every core that this process may use."""
    if workers is not None:
        check_number("workers", workers, 1, MAX_WORKERS)
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> list[Result]:
    """The results in order. `work` must not itself ask for more than one worker.

    Tasks are taken one at a time, so an iterator can make the next while others are worked on.
    The caller is one of the workers. If it only waited, the others would often wake on one core.
    """
    if isinstance(tasks, Sized):
        workers = min(workers, len(tasks))
    pending = enumerate(tasks)
    results: dict[int, Result] = {}
    turn = threading.Lock()
    over = threading.Event()

    def drain() -> None:
        try:
            while not over.is_set():
                with turn:
                    taken = next(pending, None)
                if taken is None:
                    return
                results[taken[0]] = work(taken[1])
        finally:
            over.set()

    others = [_pool(os.getpid()).submit(drain) for _ in range(workers - 1)]
    drain()
    for other in others:
        if not other.cancel():
            other.result()
    return [results[number] for number in range(len(results))]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Threads are kept, since new ones take a while to spread over the cores; a fork has none."""
    return ThreadPoolExecutor(MAX_WORKERS, "rulelang")


def slices(count: int, parts: int) -> list[slice]:
    """At most `parts` slices of nearly equal length that cover range(count)."""
    parts = min(count, parts)
    return [slice(i * count // parts, (i + 1) * count // parts) for i in range(parts)]


@frozen
class Threads:
    """A worker pool of this process's threads."""

    count: int

    def parts(self, count: int) -> list[slice]:
        """Several tasks for each thread, so that none waits long, and Ctrl-C is heard between."""
        return slices(count, TASKS_PER_THREAD * self.count if self.count > 1 else 4)

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        return in_threads(partial(function, shared), tasks, self.count)
