"""Training, from instances to rules."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import attrs

from capsched.dispatch.apply import as_instances
from capsched.model.instance import Instance
from capsched.training import directory
from capsched.training.driving import Progress, Run, in_turn, side_by_side
from capsched.training.folder import write_results, write_summary
from capsched.training.options import Options
from capsched.training.result import Training, conclude
from capsched.training.searching import Benches
from capsched.training.split import split
from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.runs.cluster import Cluster, spread_over
from rulelang.runs.threads import Threads, worker_count


def evolve(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    workers: int | None = None,
    cluster: Any = None,
    run_dir: StrPath | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Training:
    """Evolve a rule. Ctrl-C or SIGTERM saves the run and returns the best rule so far.

    Parameters
    ----------
    instances
        What to train on. The default is generated instances of the `paper` family.
    workers
        The number of threads. The default is one for each core.
    cluster
        A Dask scheduler's address, or a `distributed.Client`. Neither this nor `workers` changes
        the result.
    run_dir
        A folder for the run's settings, checkpoint and results.
    resume
        Go on with the run in `run_dir`. Only `generations` and `time_limit` may change.
    overwrite
        Replace the run in `run_dir`.
    progress
        Called after each generation with the share of the work that is done, and a few words.
    **settings
        `grammar`, `preset`, `start_from`, `population`, `generations`, `time_limit`, `seed`,
        `runs` and the others in the docs.

    Returns
    -------
    Training
        Of several runs, the one with the least training tardiness; its `runs` has them all.
    """
    began, threads = time.perf_counter(), worker_count(workers)
    problems: Any = None if instances is None else as_instances(instances)
    if problems == []:
        raise InputError("there are no instances to train on")
    if (resume or overwrite) and (run_dir is None or (resume and overwrite)):
        raise InputError("give one of --resume and --overwrite, together with --run-dir")
    folder, stored = None if run_dir is None else Path(run_dir), None
    with ExitStack() as stack:
        stack.enter_context(_sigterm_as_ctrl_c())
        if folder:
            stack.enter_context(directory.locked(folder))
            stored = directory.stored_run(folder, settings, problems, resume, overwrite)
        options, problems = stored or (Options.resolve(settings), problems)
        spread = stack.enter_context(spread_over(cluster, threads))
        parts = split(problems, options)
        benches = Benches(parts, options.relative, threads)
        apart = isinstance(spread, Cluster) and options.runs > 1
        runs = [
            Run(benches, each, Threads(threads) if apart else spread)
            for each in options.of_each_run()
        ]
        if folder:  # Only now that the input is known to be good is an old run replaced.
            if not stored:
                directory.begin_run(folder, problems)
            directory.write_settings(folder, options, problems is not None)
            for number, run in enumerate(runs, 1):
                run.keep_in(folder / f"run-{number:03}" if len(runs) > 1 else folder)
        runs[0].seconds = time.perf_counter() - began

        interrupted = False
        try:
            if isinstance(spread, Cluster) and apart:
                side_by_side(runs, benches, spread, progress)
            else:
                in_turn(runs, progress)
        except KeyboardInterrupt:
            interrupted = True
            if not any(run.search.state.history for run in runs):
                raise
        finally:
            for run in runs:
                run.save()

        results = []
        for run in runs:
            if run.search.state.history:
                results.append(
                    conclude(
                        run.search, parts, run.options, threads, time.perf_counter() - run.seconds
                    )
                )
                if run.folder:
                    write_results(results[-1], run.folder)
        best = min(results, key=lambda each: (each.train_tardiness, each.best.size))
        result = attrs.evolve(
            best, runs=tuple(results) if len(runs) > 1 else (), interrupted=interrupted
        )
        if folder and result.runs:
            write_summary(result, folder)
        return result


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
