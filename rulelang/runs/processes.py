"""Workers as processes, for costs that are computed in Python.

They are loky's, which need no `if __name__ == "__main__"` and take functions from a notebook.
"""

import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rulelang.io.errors import InputError, warn
from rulelang.runs.pickling import pickled
from rulelang.runs.threads import Threads, slices, worker_count
from rulelang.search.objective import Objective
from rulelang.search.scoring import WorkerPool

_TASKS_PER_PROCESS = 4
_objective: Any = None  # In a worker, its copy.


class Processes:
    """A worker pool for one objective, which goes to each process once."""

    def __init__(self, count: int, data: bytes) -> None:
        from loky import ProcessPoolExecutor

        self._count = count
        self._executor = ProcessPoolExecutor(count, initializer=_begin, initargs=(data,))

    def parts(self, count: int) -> list[slice]:
        return slices(count, _TASKS_PER_PROCESS * self._count)

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        from loky import BrokenProcessPool

        futures = []
        try:
            for task in tasks:
                futures.append(self._executor.submit(_call, function, task))
            return [each.result() for each in futures]
        except BrokenProcessPool as error:
            raise InputError(f"a worker process died; workers=1 may show why: {error}") from None
        finally:
            for each in futures:
                each.cancel()

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _begin(data: bytes) -> None:
    global _objective
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which still needs us.
    _objective = pickle.loads(data)


def _call(function: Callable[[Any, Any], Any], task: Any) -> Any:
    return function(_objective, task)


@contextmanager
def local_workers(objective: Objective, workers: int | None) -> Iterator[WorkerPool]:
    count = worker_count(workers)
    if count == 1 or objective.releases_gil:
        yield Threads(count)
        return
    try:
        data = pickled(objective)
    except (pickle.PicklingError, TypeError) as error:
        warn(f"the cost cannot be sent to other processes, so one worker does it all: {error}")
        data = None
    if data is None:
        yield Threads(1)
        return
    pool = Processes(count, data)
    try:
        yield pool
    finally:
        pool.close()
