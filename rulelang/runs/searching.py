"""The one way to run a search: from a problem and its settings to the result."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from attrs import asdict, evolve, frozen

from rulelang.io.errors import InputError, warn
from rulelang.io.files import StrPath
from rulelang.io.progress import Progress
from rulelang.io.progress import progress as shown_progress
from rulelang.runs.contents import run_folders
from rulelang.runs.directory import RunDirectory
from rulelang.runs.ending import result_of
from rulelang.runs.legs import Workshop
from rulelang.runs.plan import Plan
from rulelang.runs.problem import Problem
from rulelang.runs.relay import advance
from rulelang.runs.results import Evolution, Snapshot
from rulelang.runs.run import Run
from rulelang.runs.sizing import sized
from rulelang.runs.threads import worker_count
from rulelang.runs.workers import Workers, started
from rulelang.search.clock import until
from rulelang.search.settings import Settings
from rulelang.search.state import Generation
from rulelang.search.timeouts import counting_timeouts
from rulelang.syntax.rule import Rule

Callback = Callable[[Snapshot], object]


@frozen(kw_only=True)
class Execution:
    """Where a search runs, where it is kept, and who hears of it. None of it changes the result."""

    workers: int | None = 1
    cluster: Any = None
    run_dir: StrPath | RunDirectory | None = None
    resume: bool = False
    overwrite: bool = False
    progress: Progress | bool | None = None
    callback: Callback | None = None

    def __attrs_post_init__(self) -> None:
        worker_count(self.workers)
        if not self.run_dir and (self.resume or self.overwrite):
            raise InputError("--resume and --overwrite need --run-dir")


class _StopError(Exception):
    """The callback has asked for the end."""


def search(problem: Problem, settings: Settings, execution: Execution) -> Evolution:
    """Of several runs, this returns the fittest."""
    began = time.time()
    # Bad input is refused before a folder is made.
    plan = None if execution.resume else problem.new_plan(settings)
    with ExitStack() as stack:
        stack.enter_context(_sigterm_as_ctrl_c())
        directory = execution.run_dir or None
        timeouts = stack.enter_context(counting_timeouts())
        if directory is not None and not isinstance(directory, RunDirectory):
            opening = RunDirectory(
                directory, resume=execution.resume, overwrite=execution.overwrite
            )
            directory = stack.enter_context(opening)
        is_resumed = directory is not None and directory.resuming
        if directory and is_resumed:
            plan = _stored_plan(problem, settings, directory)
        plan = plan or problem.new_plan(settings)

        before_compiling = time.time()
        problem.compile(plan)
        began += time.time() - before_compiling
        with until(began + (plan.settings.time_limit or math.inf)):
            plan = plan if is_resumed else sized(plan, problem)
            workshop = Workshop(plan, problem.objective(plan))
        workshop.search(plan.settings.seed)  # This refuses rules that it cannot start from.
        workers = stack.enter_context(
            started(workshop, execution.workers, execution.cluster, problem.packages)
        )
        runs = _runs(problem, workshop, directory)
        runs[0].seconds = time.time() - began

        progress = execution.progress
        if progress is True:
            progress = stack.enter_context(shown_progress())
        interrupted = _breed(runs, workers, progress or None, execution.callback)
        workers.begin_final_stage(interrupted=interrupted)
        results = [_concluded(run, workers, problem) for run in runs if run.history]
        best = min(results, key=lambda each: (each.fitness, each.best.size))
        result = evolve(best, runs=tuple(results) if runs[1:] else (), interrupted=interrupted)
        if timeouts.count:
            warn(f"the cost passed its timeout {timeouts.count:,} times; those rules scored worst")
            result = evolve(result, timeouts=timeouts.count)
        if directory and directory is not execution.run_dir:
            _write_results(result, problem, directory)
        return result


def _stored_plan(problem: Problem, settings: Settings, directory: RunDirectory) -> Plan:
    """The plan of the run to resume, unless what is given now would make it another run."""
    differences = problem.restore(directory)
    vocabulary, grammar, start_from = problem.given_again()
    with directory.settings() as document:
        stored = Plan.from_document(document, vocabulary, settings.batch)
    plan = stored.resumed(grammar, start_from, settings)
    if differences := differences + stored.differences(plan):
        reasons = "; ".join(differences)
        raise InputError(f"{directory.path}: cannot resume a different run: {reasons}")
    return plan


def _runs(problem: Problem, workshop: Workshop, directory: RunDirectory | None) -> list[Run]:
    plan = workshop.plan
    limit = plan.settings.time_limit
    if limit is not None:
        limit = max(limit / 2, limit - problem.seconds_to_conclude)
    seeds = range(plan.settings.seed, plan.settings.seed + plan.settings.runs)
    runs = [Run(workshop, seed, limit) for seed in seeds]
    if directory:
        problem.store(directory, plan)
        directory.begin(plan.to_document())
        for run, folder in zip(runs, run_folders(directory.path, len(runs)), strict=True):
            run.keep_in(folder)
    return runs


def _breed(
    runs: Sequence[Run], workers: Workers, progress: Progress | None, callback: Callback | None
) -> bool:
    """Returns whether Ctrl-C ended it."""
    report = partial(_report, progress, callback, runs)
    try:
        advance(runs, workers, report, may_stop=callback is not None)
    except _StopError:
        pass
    except KeyboardInterrupt:
        if not any(run.history for run in runs):
            raise
        return True
    finally:
        for run in runs:
            run.save()
    return False


def _report(
    progress: Progress | None,
    callback: Callback | None,
    runs: Sequence[Run],
    run: Run,
    row: Generation,
    best: Rule,
) -> None:
    if progress:
        which = f"run {runs.index(run) + 1} of {len(runs)}, " if len(runs) > 1 else ""
        done = sum(each.done for each in runs) / len(runs)
        progress(done, f"{which}generation {row.number}, best {row.best:.6g}")
    if callback:
        answer = callback(Snapshot(**asdict(row), rule=best, seed=run.seed, seconds=run.seconds))
        # Only a truth value counts, NumPy's too, and not whatever a callback's last call returned.
        if type(answer).__name__ in ("bool", "bool_") and answer:
            raise _StopError


def _concluded(run: Run, workers: Workers, problem: Problem) -> Evolution:
    began = time.time()
    result = result_of(run, workers)
    if run.is_unfinished:
        warn("the time limit ended before the first generation was scored, so nothing has evolved")
    elif result.fitness == math.inf:
        warn("no rule had a finite cost, so the result means nothing: check what the cost returns")
    result = problem.conclude(result, run.workshop.plan)
    return evolve(result, seconds=run.seconds + time.time() - began)


def _write_results(result: Evolution, problem: Problem, directory: RunDirectory) -> None:
    for run in result.runs or [result]:
        assert run.folder
        front = [(each.rule, each.fitness) for each in run.front]
        directory.write_results(run.folder, front, run.finalists, problem.measure)
    if result.runs:
        rows = [
            {"seed": run.seed, "generations": len(run.history) - 1, "size": run.best.size}
            | problem.summary(run)
            for run in result.runs
        ]
        by_seed = {run.seed: run.best for run in result.runs}
        table: list[list[Any]] = [list(rows[0]), *(list(row.values()) for row in rows)]
        directory.write_summary(result.best, by_seed, table)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """Unless the program has its own plans for the signal."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
