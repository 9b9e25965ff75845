"""Spreading work over the cores. Compiled kernels release the GIL, so threads are enough."""

import os
from collections import deque
from collections.abc import Callable, Iterable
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

    The caller is one of the workers. If it only waited, the others would often wake on one core.
    """
    pending = deque(enumerate(tasks))
    results: list[Any] = [None] * len(pending)

    def drain() -> None:
        try:
            while pending:
                try:
                    number, task = pending.popleft()
                except IndexError:  # Another thread took the last.
                    return
                results[number] = work(task)
        finally:
            pending.clear()

    count = min(workers, len(pending)) - 1
    others = [_pool(workers - 1, os.getpid()).submit(drain) for _ in range(count)]
    drain()
    for other in others:
        if not other.cancel():
            other.result()
    return results


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """Threads are kept, since new ones take a while to spread over the cores; a fork has none."""
    return ThreadPoolExecutor(workers, "rulelang")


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
