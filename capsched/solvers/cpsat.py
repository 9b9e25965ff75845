"""An exact model for OR-Tools' CP-SAT."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from capsched.solvers.task import Task
from rulelang.io.errors import InputError

_SECONDS_BETWEEN_LOOKS = 0.05  # At whether Ctrl-C has come.
_EXACT = 2**53
_LARGEST = 2**62


def _cp_model() -> Any:
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError(
            'cpsat needs OR-Tools: `pip install ".[cpsat]"` in a clone, or `pip install ortools`'
        ) from None
    return cp_model


def warm_up(task: Task) -> None:
    _cp_model()


def _model(task: Task) -> tuple[Any, list[Any]]:
    problems = task.problems
    durations = problems.durations.tolist()
    releases = problems.releases.tolist()
    steps = task.instance.steps()
    model = _cp_model().CpModel()
    horizon = max(steps[-1][0], *releases) + (sum(durations) if steps[-1][1] else 0)
    starts = [
        model.new_int_var(r, horizon - p, "") for r, p in zip(releases, durations, strict=True)
    ]
    spans = [
        model.new_fixed_size_interval_var(s, p, "") for s, p in zip(starts, durations, strict=True)
    ]
    demands = problems.demands.tolist()
    peak = min(sum(demands), max(level for _, level in steps))
    for (start, level), (end, _) in pairwise([*steps, (horizon, 0)]):
        if level < peak and start < end:  # Missing capacity is a fixed job that takes its place.
            spans.append(model.new_fixed_size_interval_var(start, end - start, ""))
            demands.append(peak - level)
    model.add_cumulative(spans, demands, peak)

    hints = task.first_starts.tolist()
    for jobs in _twins(task):
        for a, b in pairwise(jobs):
            model.add(starts[a] <= starts[b])
        for job, hint in zip(jobs, sorted(hints[job] for job in jobs), strict=True):
            hints[job] = hint
    cost = _cost(model, task, starts, hints, horizon)
    if task.first_total < math.inf:
        for start, hint in zip(starts, hints, strict=True):
            model.add_hint(start, hint)
        if task.first_total < _EXACT:
            model.add(cost <= int(task.first_total))
    model.minimize(cost)
    return model, starts


def _twins(task: Task) -> Iterable[list[int]]:
    """Groups of jobs of which it never hurts to start first the one that is due first."""
    problems = task.problems
    columns = [problems.durations, problems.weights, problems.releases, problems.demands]
    if task.instance.objective == "late-jobs":  # There it does, if that job is late anyway.
        columns.append(problems.due_dates)
    groups = defaultdict(list)
    for job, kind in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
        groups[kind].append(job)
    return groups.values()


def _cost(model: Any, task: Task, starts: list[Any], hints: list[int], horizon: int) -> Any:
    objective = task.instance.objective
    problems = task.problems
    weights = [1 if objective == "makespan" else int(each) for each in problems.weights]
    columns = starts, hints, problems.durations.tolist(), problems.due_dates.tolist(), weights
    terms = []
    for start, hint, duration, due, weight in zip(*columns, strict=True):
        if objective in ("completion", "makespan"):
            terms.append(weight * (start + duration))
            continue
        if objective == "late-jobs":
            late = model.new_bool_var("")
            model.add(start + duration <= due).only_enforce_if(~late)
            model.add_hint(late, hint + duration > due)
        else:
            late = model.new_int_var(0, max(0, horizon - due), "")
            model.add_max_equality(late, [0, start + duration - due])
            model.add_hint(late, max(0, hint + duration - due))
        terms.append(weight * late)
    if objective not in ("max-tardiness", "makespan"):
        return sum(terms)
    most = max(weights) * (horizon - min(0, int(problems.due_dates.min())))
    worst = model.new_int_var(0, min(most, _LARGEST), "")
    model.add_max_equality(worst, terms)
    return worst


def search(task: Task, number: int, workers: int) -> None:
    cp_model = _cp_model()
    model, starts = _model(task)

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            order = np.argsort([self.value(each) for each in starts], kind="stable")
            task.offer(number, task.decode(order)[0], order)

    solver = cp_model.CpSolver()
    finished = threading.Event()
    solver.parameters.max_time_in_seconds = max(0.0, task.deadline - time.perf_counter())
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = task.random(number) % 2**31
    solver.parameters.catch_sigint_signal = False

    def watch() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            if task.stop.is_set():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model, Reporter())
    finally:
        finished.set()
    if status == cp_model.MODEL_INVALID:
        raise InputError(
            f"{task.instance.origin}: its numbers have too many digits for cpsat: use anneal"
        )
    if status == cp_model.INFEASIBLE:
        raise InputError(f"{task.instance.origin}: no schedule fits before the capacity runs out")
    task.lower_bound = max(0, math.ceil(solver.best_objective_bound - 1e-6))
