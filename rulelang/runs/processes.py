"""Workers as processes on this machine.

They are loky's, which need no `if __name__ == "__main__"` and take functions from a notebook.
"""

import pickle
import signal
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from rulelang.io.errors import InputError
from rulelang.runs.pickling import pickled
from rulelang.runs.threads import slices

_TASKS_PER_PROCESS = 4
_MOST_ATTEMPTS = 3  # A task that has seen so many workers die is probably what kills them.
_shared: Any = None  # In a worker, its copy.


class _Task:
    """A call that can be submitted again, if a worker dies and takes the others with it."""

    def __init__(self, function: Callable[[Any, Any], Any], argument: Any) -> None:
        self.function = function
        self.argument = argument
        self.attempts = 0
        self.future: Any = None


class _Beginning:
    """Calls `_begin` in the process that unpickles it.

    The next worker is started only when the last has read its arguments. If they named `_begin`,
    reading them would import this package, and the workers would do so one after another.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data

    def __reduce__(self) -> tuple[Callable[[bytes], None], tuple[bytes]]:
        return _begin, (self.data,)


class Processes:
    """A worker pool for one shared object, which goes to each process once."""

    def __init__(self, count: int, shared: Any) -> None:
        self.count = count
        self._beginning = pickle.dumps(_Beginning(pickled(shared)))
        self._tasks: list[_Task] = []
        self._executor = self._new_executor()

    def _new_executor(self) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            self.count, initializer=pickle.loads, initargs=(self._beginning,)
        )

    def parts(self, count: int) -> list[slice]:
        return slices(count, _TASKS_PER_PROCESS * self.count)

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, task: Any) -> _Task:
        from loky import BrokenProcessPool

        self._tasks.append(_Task(function, task))
        try:
            self._attempt(self._tasks[-1])
        except BrokenProcessPool as error:
            self._start_again(error)
        return self._tasks[-1]

    def _attempt(self, task: _Task) -> None:
        task.attempts += 1
        task.future = self._executor.submit(_call, task.function, task.argument)

    def _start_again(self, error: BaseException) -> None:
        self._executor.shutdown(kill_workers=True)
        if any(each.attempts == _MOST_ATTEMPTS for each in self._tasks):
            raise InputError(f"worker processes keep dying; workers=1 may show why: {error}")
        self._executor = self._new_executor()
        for each in self._tasks:
            self._attempt(each)

    def first_finished(self, tasks: Iterable[_Task]) -> _Task:
        from loky import BrokenProcessPool

        candidates = list(tasks)
        while True:
            done, _ = wait([each.future for each in candidates], return_when=FIRST_COMPLETED)
            task = next(each for each in candidates if each.future in done)
            error = task.future.exception()
            if not isinstance(error, BrokenProcessPool):
                return task
            self._start_again(error)

    def result(self, task: _Task) -> Any:
        self.first_finished([task])
        self._tasks.remove(task)
        return task.future.result()

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        submitted = [self.submit(function, shared, task) for task in tasks]
        return [self.result(each) for each in submitted]

    def abandon(self) -> None:
        """End the processes."""
        self._executor.shutdown(kill_workers=True)


def _begin(data: bytes) -> None:
    global _shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which still needs us.
    _shared = pickle.loads(data)


def _call(function: Callable[[Any, Any], Any], task: Any) -> Any:
    return function(_shared, task)
