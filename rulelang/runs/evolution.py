"""`evolve`: from a grammar and an objective to rules."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import attrs
from attrs import field, frozen

from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.io.progress import Progress
from rulelang.runs.cluster import Cluster, connected
from rulelang.runs.contents import run_folders
from rulelang.runs.directory import RunDirectory
from rulelang.runs.experiment import Experiment
from rulelang.runs.run import Run, in_turn, side_by_side
from rulelang.runs.threads import Threads, worker_count
from rulelang.search.bnf import load_grammar
from rulelang.search.final import ScoredRule, final_front
from rulelang.search.grammar import Grammar
from rulelang.search.loop import Generation
from rulelang.search.objective import FitnessFunction, Objective
from rulelang.search.settings import Settings
from rulelang.syntax.library import RuleLike, load_members
from rulelang.syntax.rule import Rule
from rulelang.syntax.vocabulary import Vocabulary, default_vocabulary

_KEPT_FINALISTS = 100


@frozen
class Evolution:
    """The result of `evolve`.

    Attributes
    ----------
    best, fitness
        The fittest rule, and its fitness as it is written.
    history
        A row for each generation.
    front
        Rules that are each fitter than all shorter ones. The last is `best`.
    finalists
        The leading rules of the last population.
    seeds
        The rules that the first population began with.
    seed, seconds
        The run's random seed, and how long it took.
    folder
        Where the run is kept, if anywhere.
    runs
        If there were several, the result of each.
    interrupted
        Whether Ctrl-C or SIGTERM ended the search.
    """

    best: Rule
    fitness: float
    history: tuple[Generation, ...] = field(repr=False)
    front: tuple[ScoredRule, ...] = field(default=(), repr=False)
    finalists: tuple[Rule, ...] = field(default=(), repr=False)
    seeds: tuple[Rule, ...] = field(default=(), repr=False)
    seed: int = 0
    seconds: float = field(default=0.0, eq=False)
    folder: Path | None = field(default=None, eq=False, repr=False)
    runs: tuple["Evolution", ...] = field(default=(), repr=False)
    interrupted: bool = False


def evolve(
    grammar: Grammar | StrPath,
    fitness: Callable[[Rule], float] | Objective,
    *,
    vocabulary: Vocabulary | None = None,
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
    progress: Progress | None = None,
) -> Evolution:
    """Evolve a rule for any problem. Ctrl-C or SIGTERM saves the run and returns the best so far.

    A setting that is None takes its default, or in a resumed run its stored value.

    Parameters
    ----------
    grammar
        Anything that `load_grammar` accepts.
    fitness
        The cost of a rule, the same at every call: lower is better, and NaN counts as worst. Or
        an `Objective`.
    vocabulary
        The problem's terminals. The default is the scheduling vocabulary.
    start_from
        Rules to put in the first population. They must be derivable from the grammar.
    population, generations, time_limit, seed, runs, max_size, initial_depth
        The size and length of a run, its random seed, how many runs to make, and the
        limits on a rule's nodes and on the depth of the first rules.
    crossover, mutation, mutations, selection, tournament, elites, screening, tuning
        How rules are bred: see the search settings in the docs.
    workers
        The number of threads; None for one on each core.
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

    Returns
    -------
    Evolution
        Of several runs, the fittest; its `runs` has them all.
    """
    arguments = locals()
    named = {each.name: arguments[each.name] for each in attrs.fields(Settings)}
    given = {name: value for name, value in named.items() if value is not None}
    objective = fitness if isinstance(fitness, Objective) else FitnessFunction(fitness)
    vocabulary = vocabulary or default_vocabulary()
    loaded = load_grammar(grammar, vocabulary)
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
        threads = Threads(worker_count(workers))
        remote = None if cluster is None else stack.enter_context(connected(cluster))
        result = _carry_out(experiment, objective, threads, remote, directory, progress)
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
    threads: Threads,
    cluster: Cluster | None,
    directory: RunDirectory | None,
    progress: Progress | None,
) -> Evolution:
    # Whole runs scale best on a cluster. A single run spreads each generation over it instead.
    apart = cluster is not None and experiment.settings.runs > 1
    pool = threads if apart or cluster is None else cluster
    runs = [Run(each, objective, pool) for each in experiment.of_each_run()]
    if directory:
        directory.begin(experiment.to_document())
        for run, folder in zip(runs, run_folders(directory.path, len(runs)), strict=True):
            run.keep_in(folder)

    report = partial(_report, progress, runs)
    interrupted = False
    try:
        if cluster and apart:
            side_by_side(runs, cluster, report)
        else:
            in_turn(runs, report)
    except KeyboardInterrupt:
        interrupted = True
        if not any(run.search.state.history for run in runs):
            raise
    finally:
        for run in runs:
            run.save()

    results = [_result(run, threads) for run in runs if run.search.state.history]
    best = min(results, key=lambda each: (each.fitness, each.best.size))
    return attrs.evolve(best, runs=tuple(results) if runs[1:] else (), interrupted=interrupted)


def _report(progress: Progress | None, runs: Sequence[Run], run: Run) -> None:
    if progress:
        row = run.search.state.history[-1]
        which = f"run {runs.index(run) + 1} of {len(runs)}, " if len(runs) > 1 else ""
        done = sum(each.search.done for each in runs) / len(runs)
        progress(done, f"{which}generation {row.number}, best {row.best:.6g}")


def _result(run: Run, threads: Threads) -> Evolution:
    began = time.perf_counter()
    search = run.search
    search.scorer.pool = threads  # The final selection is many small steps, and a cluster may fail.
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
