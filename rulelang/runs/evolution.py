"""`evolve`: from a grammar and an objective to rules."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import attrs

from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.io.progress import Progress
from rulelang.io.progress import progress as shown_progress
from rulelang.runs.cluster import Cluster, connected
from rulelang.runs.contents import run_folders
from rulelang.runs.directory import RunDirectory
from rulelang.runs.experiment import Experiment
from rulelang.runs.processes import local_workers
from rulelang.runs.results import Evolution, Snapshot
from rulelang.runs.run import Run, in_turn, side_by_side
from rulelang.search.bnf import load_grammar
from rulelang.search.costs import Decision, as_objective
from rulelang.search.derived import DERIVED
from rulelang.search.final import final_front
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.scoring import WorkerPool
from rulelang.search.settings import Settings
from rulelang.syntax.library import RuleLike, load_members
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import Vocabulary, default_vocabulary

Callback = Callable[[Snapshot], object]
_KEPT_FINALISTS = 100


class _StopError(Exception):
    """The callback has asked for the end."""


def evolve(
    grammar: Grammar | StrPath | None,
    fitness: Callable[..., float] | Objective,
    *,
    vocabulary: Vocabulary | None = None,
    cases: Iterable[Any] | None = None,
    validation: Iterable[Any] | None = None,
    batch: int | None = None,
    decisions: Iterable[Decision] | None = None,
    start_from: RuleLike | Iterable[RuleLike] = (),
    population: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    runs: int | None = None,
    max_size: int | None = None,
    initial_depth: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    mutations: Sequence[str] | None = None,
    selection: str | None = None,
    tournament: int | None = None,
    elites: int | None = None,
    screening: bool | None = None,
    tuning: bool | None = None,
    workers: int | None = 1,
    cluster: Any = None,
    run_dir: StrPath | RunDirectory | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    callback: Callback | None = None,
) -> Evolution:
    """Evolve a rule for any problem. Ctrl-C or SIGTERM saves the run and returns the best so far.

    A setting that is None takes its default, or in a resumed run its stored value.

    Parameters
    ----------
    grammar
        Anything that `load_grammar` accepts. None derives a well-typed one from the vocabulary.
    fitness
        The cost of a rule, the same at every call: lower is better, and NaN counts as worst. Or
        an `Objective`.
    vocabulary
        The problem's terminals. The default is the scheduling vocabulary.
    cases
        Instances of the problem, or their seeds. The cost is then called as `fitness(rule, case)`,
        and the mean counts.
    batch
        Breed each generation on a fresh sample of this many cases, in which poor rules drop out
        early.
    validation
        The cases on which the leading rules are compared. With a `batch`, the default is to set
        some of the `cases` aside.
    decisions
        Some typical decisions, each mapping the terminals' names to the candidates' values. An
        offspring that chooses there like another, or wildly, is not scored.
    start_from
        Rules to put in the first population. They must be derivable from the grammar.
    population, generations, time_limit, seed, runs, max_size, initial_depth
        The size and length of a run, its random seed, how many runs to make, and the
        limits on a rule's nodes and on the depth of the first rules.
    crossover, mutation, mutations, selection, tournament, elites, screening, tuning
        How rules are bred: see the search settings in the docs.
    workers
        The number of processes, or None for one on each core. Each has its own copy of the cost.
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
        True shows that on standard error.
    callback
        Called after each generation with a `Snapshot`. If it returns True, the search ends there.

    Returns
    -------
    Evolution
        Of several runs, the fittest; its `runs` has them all.
    """
    arguments = locals()
    named = {each.name: arguments[each.name] for each in attrs.fields(Settings)}
    given = {name: value for name, value in named.items() if value is not None}
    objective = as_objective(fitness, cases, validation, batch, decisions)
    vocabulary = vocabulary or default_vocabulary()
    loaded = load_grammar(DERIVED if grammar is None else grammar, vocabulary)
    seeds = load_members(start_from, vocabulary)
    if run_dir is None and (resume or overwrite):
        raise InputError("--resume and --overwrite need --run-dir")

    with ExitStack() as stack:
        stack.enter_context(_sigterm_as_ctrl_c())
        if run_dir is None or isinstance(run_dir, RunDirectory):
            directory = run_dir
        else:
            directory = RunDirectory(run_dir, resume=resume, overwrite=overwrite)
            stack.enter_context(directory)
        experiment = _experiment(directory, loaded, seeds, given, vocabulary)
        local = stack.enter_context(local_workers(objective, workers))
        if progress is True:
            progress = stack.enter_context(shown_progress())
        report = partial(_report, progress or None, callback)
        remote = None if cluster is None else stack.enter_context(connected(cluster))
        result = _carry_out(experiment, objective, local, remote, directory, report)
        if directory and directory is not run_dir:
            _write_results(result, directory)
        return result


def _experiment(
    directory: RunDirectory | None,
    grammar: Grammar,
    start_from: Sequence[Rule],
    given: Mapping[str, Any],
    vocabulary: Vocabulary,
) -> Experiment:
    if directory is None or not directory.resuming:
        return Experiment.new(grammar, start_from, given)
    with directory.settings() as document:
        stored = Experiment.from_document(document, vocabulary)
    resumed = stored.resumed(grammar, start_from, given)
    if differences := stored.differences(resumed):
        reasons = "; ".join(differences)
        raise InputError(f"{directory.path}: cannot resume a different run: {reasons}")
    return resumed


def _carry_out(
    experiment: Experiment,
    objective: Objective,
    local: WorkerPool,
    cluster: Cluster | None,
    directory: RunDirectory | None,
    report: Callable[[Sequence[Run], Run], None],
) -> Evolution:
    # Whole runs scale best on a cluster. A single run spreads each generation over it instead.
    apart = cluster is not None and experiment.settings.runs > 1
    pool = local if apart or cluster is None else cluster
    runs = [Run(each, objective, pool) for each in experiment.of_each_run()]
    if directory:
        directory.begin(experiment.to_document())
        for run, folder in zip(runs, run_folders(directory.path, len(runs)), strict=True):
            run.keep_in(folder)

    interrupted = False
    try:
        if cluster and apart:
            side_by_side(runs, cluster, partial(report, runs))
        else:
            in_turn(runs, partial(report, runs))
    except _StopError:
        pass
    except KeyboardInterrupt:
        interrupted = True
        if not any(run.search.state.history for run in runs):
            raise
    finally:
        for run in runs:
            run.save()

    results = [_result(run, local) for run in runs if run.search.state.history]
    best = min(results, key=lambda each: (each.fitness, each.best.size))
    return attrs.evolve(best, runs=tuple(results) if runs[1:] else (), interrupted=interrupted)


def _report(
    progress: Progress | None, callback: Callback | None, runs: Sequence[Run], run: Run
) -> None:
    search = run.search
    row = search.state.history[-1]
    if progress:
        which = f"run {runs.index(run) + 1} of {len(runs)}, " if len(runs) > 1 else ""
        done = sum(each.search.done for each in runs) / len(runs)
        progress(done, f"{which}generation {row.number}, best {row.best:.6g}")
    if callback:
        best = Rule(search.best.derivation.expression)
        answer = callback(
            Snapshot(
                **attrs.asdict(row), rule=best, seed=search.settings.seed, seconds=search.seconds
            )
        )
        # Only a truth value counts, NumPy's too, and not whatever a callback's last call returned.
        if type(answer).__name__ in ("bool", "bool_") and answer:
            raise _StopError


def _result(run: Run, local: WorkerPool) -> Evolution:
    began = time.perf_counter()
    search = run.search
    search.scorer.pool = local  # The final selection is many small steps, and a cluster may fail.
    front = final_front(search)
    return Evolution(
        best=front[-1].rule,
        fitness=front[-1].fitness,
        history=tuple(search.state.history),
        front=tuple(front),
        finalists=tuple(Rule(each.expression) for each in search.finalists(_KEPT_FINALISTS)),
        seeds=tuple(Rule(each.expression) for each in search.seeds),
        seed=search.settings.seed,
        seconds=search.seconds + time.perf_counter() - began,
        folder=run.folder,
    )


def _write_results(result: Evolution, directory: RunDirectory) -> None:
    for run in result.runs or [result]:
        assert run.folder
        front = [(each.rule, each.fitness) for each in run.front]
        directory.write_results(run.folder, front, run.finalists)
    if result.runs:
        rows = [(run.seed, len(run.history) - 1, run.best.size, run.fitness) for run in result.runs]
        by_seed = {run.seed: run.best for run in result.runs}
        header = ("seed", "generations", "size", "fitness")
        directory.write_summary(result.best, by_seed, [header, *rows])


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
