"""An exact model for OR-Tools' CP-SAT."""

import math
import threading
import time
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from capsched.solvers.task import Task
from rulelang.io.errors import InputError

_SECONDS_BETWEEN_LOOKS = 0.05  # At whether Ctrl-C has come.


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
    durations = task.problems.durations.tolist()
    due_dates = task.problems.due_dates.tolist()
    steps = task.instance.steps()
    model = _cp_model().CpModel()
    horizon = steps[-1][0] + (sum(durations) if steps[-1][1] else 0)
    starts = []
    delays = []
    for duration, due in zip(durations, due_dates, strict=True):
        latest = int(min(horizon, due + task.first_total)) - duration
        starts.append(model.new_int_var(0, latest, ""))
        delays.append(model.new_int_var(0, max(0, latest + duration - due), ""))
        model.add_max_equality(delays[-1], [0, starts[-1] + duration - due])
    spans = [
        model.new_fixed_size_interval_var(s, p, "") for s, p in zip(starts, durations, strict=True)
    ]
    demands = [1] * len(spans)
    peak = min(len(spans), max(level for _, level in steps))
    for (start, level), (end, _) in pairwise([*steps, (horizon, 0)]):
        if level < peak and start < end:  # Missing capacity is a fixed job that takes its place.
            spans.append(model.new_fixed_size_interval_var(start, end - start, ""))
            demands.append(peak - level)
    model.add_cumulative(spans, demands, peak)
    # Of two jobs with one duration, it never hurts to start first the one that is due first.
    hints = task.first_starts.tolist()
    for _, group in groupby(task.problems.by_duration.tolist(), durations.__getitem__):
        jobs = list(group)
        for a, b in pairwise(jobs):
            model.add(starts[a] <= starts[b])
        for job, hint in zip(jobs, sorted(hints[job] for job in jobs), strict=True):
            if task.first_total < math.inf:
                model.add_hint(starts[job], hint)
                model.add_hint(delays[job], max(0, hint + durations[job] - due_dates[job]))
    model.minimize(sum(delays))
    return model, starts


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
        raise InputError(f"{task.instance.origin}: its times are too large for cpsat")
    if status == cp_model.INFEASIBLE:
        raise InputError(
            f"{task.instance.origin}: no schedule fits before the capacity ends at zero"
        )
    task.lower_bound = max(0, math.ceil(solver.best_objective_bound - 1e-6))
