"""The best schedule that some seconds can buy."""

import importlib
import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from capsched.dispatch.apply import as_instances
from capsched.dispatch.defaults import default_rules
from capsched.model.feasibility import check
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule, stranded, warn_of_overtime
from capsched.model.times import Time, in_units
from rulelang.io.errors import InputError, check_number
from rulelang.io.progress import Progress
from rulelang.runs.cluster import connected
from rulelang.runs.threads import worker_count
from rulelang.syntax.rule import RuleSet

if TYPE_CHECKING:
    from capsched.solvers.task import Task

METHODS = {"anneal": "anneal", "ga": "genetic", "cpsat": "cpsat"}
DEFAULT_SECONDS = 10.0
REPEATABLE_SEARCHES = 2
_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_TO_HAND_IN = 60  # After Ctrl-C on a cluster, where a worker may still be compiling.
_WHOLE_PORTFOLIO = 2000  # Beyond this many jobs, fewer of its rules run, so that time is left.


@frozen(eq=False, repr=False)
class Solution(Schedule):
    """A `Schedule` from `solve`.

    Attributes
    ----------
    lower_bound
        No schedule costs less. Only "cpsat" gives one.
    interrupted
        Whether Ctrl-C ended the search.
    """

    lower_bound: Time | None = None
    interrupted: bool = False

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no schedule is better."""
        return self.cost <= (self.lower_bound or 0)

    def to_dict(self) -> dict[str, Any]:
        """The solution as `--json` prints it."""
        more = ("lower_bound", "optimal", "interrupted")
        return super().to_dict() | {key: getattr(self, key) for key in more}


def solve(
    instance: Instance,
    method: str = "anneal",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Solution:
    """Search from the default rules' schedule. The result is left-shifted, verified, and no worse.

    It stops at once at a cost of zero. Ctrl-C returns the best schedule so far.

    Parameters
    ----------
    instance
        The problem.
    method
        "anneal", "ga" or "cpsat". "ga" takes no releases or demands.
    objective
        As for `schedule`.
    time_limit
        Seconds, not counting a first compilation. The default is 10 if there are no `iterations`.
    iterations
        The moves ("anneal") or offspring ("ga") of each of two searches. With this limit alone,
        a seed gives the same schedule on any number of threads.
    seed
        For the random choices.
    workers
        The number of threads. The default is one for each core.
    progress
        Called now and then with the share of the budget that is spent and the least cost so far.
    """
    check_settings(method, time_limit, iterations, seed)
    threads = worker_count(workers)
    solver = importlib.import_module(f"capsched.solvers.{METHODS[method]}")
    (instance,) = as_instances([instance], objective)
    _check_method(method, instance)
    solver.warm_up(new_task(_miniature(instance), 0, None, seed, 1))
    seconds = time_limit
    if seconds is None:
        seconds = DEFAULT_SECONDS if iterations is None else math.inf
    task = new_task(instance, seconds, iterations, seed, threads)
    searches = 1 if method == "cpsat" else threads if iterations is None else REPEATABLE_SEARCHES
    interrupted = task.best[0] > 0 and run_searches(
        solver.search, task, searches, threads, progress
    )

    starts = task.best_starts()
    if (starts < 0).any():
        raise stranded(instance, np.flatnonzero(starts < 0).tolist(), method)
    bound = in_units(task.lower_bound or 0, instance.cost_scale) if method == "cpsat" else None
    solution = Solution(instance, starts, method, bound, interrupted)
    if faults := check(instance, solution).violations:
        raise AssertionError(f"{method} made an infeasible schedule: {faults[0].message}")
    warn_of_overtime(solution)
    return solution


def solve_all(
    instances: Iterable[Instance],
    method: str = "anneal",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Any = None,
    progress: Progress | None = None,
) -> list[Solution]:
    """`solve` each instance, with a limit for each.

    After Ctrl-C, those that were under way have their best so far, and the rest are left out.

    Parameters
    ----------
    instances, method, objective, time_limit, iterations, seed, workers
        As for `solve`.
    cluster
        A Dask scheduler's address, or a `distributed.Client`. Instances are then solved side by
        side, each on one thread unless `workers` says otherwise.
    progress
        Called with the share of all the work that is done, and a few words on it.
    """
    problems = as_instances(instances, objective)
    check_settings(method, time_limit, iterations, seed)
    for each in problems:
        _check_method(method, each)
    solver = partial(solve, method=method, time_limit=time_limit, iterations=iterations, seed=seed)
    if cluster is not None:
        return _solve_on(cluster, problems, partial(solver, workers=workers or 1), progress)
    solutions: list[Solution] = []

    def report(done: float, total: float) -> None:
        if progress:
            name = problems[len(solutions)].name
            progress((len(solutions) + done) / len(problems), f"{name}: best {total:.10g}")

    try:
        for instance in problems:
            solutions.append(solver(instance, workers=workers, progress=report))
            if solutions[-1].interrupted:
                break
    except KeyboardInterrupt:
        if not solutions:
            raise
    return solutions


def _solve_on(
    address: Any,
    problems: list[Instance],
    solver: Callable[..., Solution],
    progress: Progress | None,
) -> list[Solution]:
    found: dict[int, Solution | None] = {}
    with connected(address, ["capsched"]) as cluster:
        pending = {
            cluster.submit(_solve_until_stopped, solver, (instance, cluster.stop)): number
            for number, instance in enumerate(problems)
        }

        def collect(patience: float | None) -> None:
            while pending:
                future = cluster.first_finished(pending, patience)
                found[pending[future]] = cluster.result(future)
                del pending[future]
                if progress and patience is None:
                    progress(len(found) / len(problems), f"{len(found)} of {len(problems)} solved")

        try:
            collect(None)
        except KeyboardInterrupt:
            cluster.stop.set()
            with suppress(KeyboardInterrupt, TimeoutError):
                collect(_SECONDS_TO_HAND_IN)
    return [solution for _, solution in sorted(found.items()) if solution]


def _solve_until_stopped(
    solver: Callable[..., Solution], task: tuple[Instance, Any]
) -> Solution | None:
    """On a worker, where the cluster's stop event stands for Ctrl-C."""
    instance, stop = task

    def listen(done: float, total: float) -> None:
        if stop.is_set():
            raise KeyboardInterrupt

    return None if stop.is_set() else solver(instance, progress=listen)


def check_settings(
    method: str, time_limit: float | None, iterations: int | None, seed: int
) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not '{method}'")
    if method == "cpsat" and iterations is not None:
        raise InputError("cpsat takes a time limit, not a number of iterations")
    check_number("time_limit", time_limit or 0, 0, math.inf, whole=False)
    check_number("iterations", iterations or 0, 0, math.inf)
    check_number("seed", seed, 0, math.inf)


def _check_method(method: str, instance: Instance) -> None:
    if method == "ga" and instance.has_releases_or_demands:
        raise InputError(f"{instance.origin}: ga takes no releases or demands: use anneal or cpsat")


def _miniature(instance: Instance) -> Instance:
    """One job, for which the same kernels are loaded."""
    weight = 2 if instance.has_weights else 1
    release = 1 if instance.has_releases_or_demands else 0
    alike = Instance([1], [0], 1, weights=[weight], releases=[release])
    return alike.judged_by(instance.objective)


def new_task(
    instance: Instance, seconds: float, iterations: int | None, seed: int, workers: int
) -> "Task":
    from capsched.dispatch.modes import CompiledRules
    from capsched.solvers.task import Task

    deadline = time.perf_counter() + seconds
    rules = default_rules(instance).rules
    affordable = max(1, int(len(rules) * (_WHOLE_PORTFOLIO / len(instance)) ** 2))
    placed = CompiledRules(instance, RuleSet(rules[:affordable]), workers).attempts()[0].sequence
    left_over = np.setdiff1d(np.arange(len(instance)), placed)
    return Task(
        instance, np.concatenate([placed[placed >= 0], left_over]), deadline, iterations, seed
    )


def run_searches(
    search: Callable[["Task", int, int], None],
    task: "Task",
    count: int,
    workers: int,
    progress: Callable[[float, float], None] | None,
) -> bool:
    """Run searches on threads while this one listens for Ctrl-C; True if it came."""
    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = [pool.submit(search, task, number, workers) for number in range(count)]
            while True:
                finished, running = wait(futures, _SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                if not running:
                    return False
                if progress:
                    progress(task.done(), task.best[0] / task.instance.cost_scale)
        except KeyboardInterrupt:
            return True
        finally:
            task.stop.set()
