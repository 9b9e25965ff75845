"""Where the work of a search runs: in this process, in others on this machine, or on a cluster."""

import importlib
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Protocol

from rulelang.io.errors import warn
from rulelang.runs.cluster import connected
from rulelang.runs.legs import Arrival, Leg, Workshop, packed, run_leg, run_leg_elsewhere
from rulelang.runs.processes import Processes
from rulelang.runs.threads import Threads, worker_count
from rulelang.search.objective import Objective
from rulelang.search.scoring import WorkerPool
from rulelang.search.timeouts import counting_timeouts, note_timeouts


class Remote(WorkerPool, Protocol):
    """Other processes, each with its own copy of what is shared."""

    count: int

    def submit(self, function: Callable[[Any, Any], Any], shared: Any, task: Any) -> Any:
        """Start `function(shared, task)`, and return its future."""

    def first_finished(self, futures: Iterable[Any]) -> Any:
        """Wait for any one of some futures."""

    def result(self, future: Any) -> Any:
        """What a finished task returned."""

    def abandon(self) -> None:
        """Give up the tasks that are under way."""


class _RemoteScoring:
    """Scores on the objective that the workers have already, inside their workshop."""

    def __init__(self, remote: Remote, workshop: Workshop) -> None:
        self._remote = remote
        self._workshop = workshop
        self.parts = remote.parts

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        calls = ((_on_objective, (function, each)) for each in tasks)
        return list(map(_result, self._remote.map(_counted, self._workshop, calls)))


def _on_objective(workshop: Workshop, task: tuple[Callable[[Any, Any], Any], Any]) -> Any:
    function, argument = task
    return function(workshop.objective, argument)


def _counted(workshop: Workshop, task: tuple[Callable[[Any, Any], Any], Any]) -> tuple[Any, int]:
    """On a worker: the result of a call, and the number of timeouts in it."""
    function, argument = task
    with counting_timeouts() as timeouts:
        return function(workshop, argument), timeouts.count


def _result(counted: tuple[Any, int]) -> Any:
    result, timeouts = counted
    note_timeouts(timeouts)
    return result


class Workers:
    """Runs the legs of islands, and scores for whatever this process does itself.

    Islands go to the remote workers if there are any, and so do whole runs on a cluster. A lone
    population breeds here, and only its scoring is spread.
    """

    def __init__(
        self, workshop: Workshop, remote: Remote | None, threads: int, at_once: int
    ) -> None:
        self._workshop = workshop
        self._remote = remote
        self._threads = Threads(threads if workshop.objective.releases_gil else 1)
        self.runs_at_once = at_once
        has_several = workshop.plan.settings.island_count > 1 or at_once > 1
        self._breeders = remote if has_several else None
        self.count = self._breeders.count if self._breeders else 1
        workshop.pool = _RemoteScoring(remote, workshop) if remote else self._threads

    @property
    def is_in_process(self) -> bool:
        return self._breeders is None

    def start(self, leg: Leg) -> Any:
        if self._breeders is None:
            return partial(run_leg, self._workshop, leg)
        travelling = leg._replace(island=packed(leg.island))
        return self._breeders.submit(_counted, self._workshop, (run_leg_elsewhere, travelling))

    def use_the_wait(self) -> None:
        """While other processes breed, import what the final stage needs. That takes seconds."""
        if not self.is_in_process:
            for name in ("sympy", "cmaes"):
                importlib.import_module(name)

    def first_finished(self, futures: Iterable[Any]) -> Any:
        if self._breeders is None:
            return next(iter(futures))
        return self._breeders.first_finished(futures)

    def result(self, future: Any) -> Arrival:
        if self._breeders is None:
            return future()
        return _result(self._breeders.result(future))

    def begin_final_stage(self, *, interrupted: bool) -> None:
        """Its steps are many and small, so threads are better for them wherever they will do."""
        if interrupted and self._remote:
            self._remote.abandon()
            self._remote = None
        if self._remote is None or self._workshop.objective.releases_gil:
            self._workshop.pool = self._threads

    def map(self, function: Callable[[Workshop, Any], Any], tasks: Iterable[Any]) -> list[Any]:
        return (self._remote or Threads(1)).map(function, self._workshop, tasks)


@contextmanager
def started(
    workshop: Workshop, workers: int | None, cluster: Any, packages: Iterable[str]
) -> Iterator[Workers]:
    count = worker_count(workers)
    settings = workshop.plan.settings
    islands = settings.island_count
    with ExitStack() as stack:
        if cluster is not None:
            remote = stack.enter_context(connected(cluster, packages))
            at_once = min(settings.runs, max(1, -(-remote.count // islands)))
            yield Workers(workshop, remote, count, at_once)
            return
        if not workshop.objective.releases_gil:
            processes = stack.enter_context(local_processes(workshop, workshop.objective, count))
        else:
            # More processes than islands would be idle, but further threads can score.
            used = min(count, islands)
            workshop.pool = Threads(count // used)
            processes = stack.enter_context(local_processes(workshop, workshop.objective, used))
        yield Workers(workshop, processes, count, at_once=1)


@contextmanager
def local_processes(shared: Any, objective: Objective, count: int) -> Iterator[Processes | None]:
    """None if one process is asked for, or if the objective cannot leave this one."""
    processes = None
    try:
        processes = Processes(count, shared) if count > 1 else None
    except (pickle.PicklingError, TypeError) as error:
        if not objective.releases_gil:
            warn(f"the cost cannot be sent to other processes, so one worker does it all: {error}")
    try:
        yield processes
    finally:
        if processes:
            processes.abandon()
