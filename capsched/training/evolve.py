"""Training, from instances to rules."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import attrs

import rulelang
from capsched.dispatch.apply import as_instances, warm_up
from capsched.io.stored_instances import dump_instances, load_instance
from capsched.model.instance import Instance, vocabulary_for
from capsched.training.imitation import imitators
from capsched.training.objective import MeanCost
from capsched.training.options import NAMES, Options, with_preset
from capsched.training.result import Training, conclude, mean_tardiness, summary_rows
from capsched.training.split import split, whole
from rulelang import Evolution, Grammar, RunDirectory
from rulelang.io.errors import InputError, listed
from rulelang.io.files import StrPath
from rulelang.io.progress import Progress
from rulelang.runs.threads import worker_count
from rulelang.syntax.library import RuleLike


def evolve(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    objective: str | None = None,
    preset: str | None = None,
    grammar: Grammar | StrPath | None = None,
    start_from: RuleLike | Iterable[RuleLike] | None = None,
    imitate: bool | None = None,
    batch: int | None = None,
    relative: bool | None = None,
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
    workers: int | None = None,
    cluster: Any = None,
    run_dir: StrPath | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    callback: Callable[[rulelang.Snapshot], object] | None = None,
) -> Training:
    """Evolve a rule. Ctrl-C or SIGTERM saves the run and returns the best rule so far.

    A setting that is None takes the preset's value, or in a resumed run its stored value.

    Parameters
    ----------
    instances
        What to train on. The default is generated instances of the `paper` family.
    objective
        As for `schedule`. The result's figures for tardiness are then costs under it.
    preset
        "default", or "paper" for the algorithm of Gil-Gala, Mencía, Sierra and Varela.
    grammar
        Anything that `rulelang.load_grammar` accepts. The default takes in the weights, releases,
        demands and further columns that the instances vary in.
    start_from
        Rules to put in the first population.
    imitate
        Also start from rules that were first evolved to agree with the solver's decisions.
    batch
        The number of instances that each generation runs on.
    relative
        Let each instance count by its percentage, not by its total.
    population, generations, time_limit, seed, runs, max_size, initial_depth
        As for `rulelang.evolve`.
    crossover, mutation, mutations, selection, tournament, elites, screening, tuning
        Likewise.
    workers
        The number of threads. The default is one for each core.
    cluster, run_dir, resume, overwrite, progress, callback
        As for `rulelang.evolve`.

    Returns
    -------
    Training
        Of several runs, the one with the least tardiness on the instances that are not held out;
        its `runs` has them all.
    """
    arguments = locals()
    given = {name: arguments[name] for name in NAMES if arguments[name] is not None}
    threads = worker_count(workers)
    problems = None if instances is None else as_instances(instances)
    if problems == []:
        raise InputError("there are no instances to train on")
    with_preset(given)  # Refuses bad values before a folder is made.
    # A resumed run reads its rules and grammar with the columns of its stored instances.
    asked = None if resume else Options.resolve(given, problems or ())
    opening = run_dir and RunDirectory(run_dir, resume=resume, overwrite=overwrite)

    with opening or nullcontext() as directory:
        if directory and directory.resuming:
            options, problems = _stored_run(directory, given, problems)
        else:
            options = asked or Options.resolve(given, problems or ())
        problems = problems and as_instances(problems, options.objective)
        if directory:
            directory.keep(options.to_document(), problems and dump_instances(problems))
        warm_up(rough=options.races)
        began = time.perf_counter()
        parts = (
            split(problems, options.batch, options.version, options.objective)
            if options.races
            else whole(problems, options.objective)
        )
        seeds = imitators(parts.training, options.grammar, threads) if options.imitate else []
        cost = MeanCost(parts, options.padding(parts), threads, seeds)
        preparation = time.perf_counter() - began
        search = dict(options.search)
        if time_limit:
            search["time_limit"] = max(0.0, round(time_limit - preparation, 1))

        evolution = rulelang.evolve(
            options.grammar,
            cost,
            vocabulary=vocabulary_for(problems or ()),
            start_from=options.start_from,
            workers=threads,
            cluster=cluster,
            run_dir=directory,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            callback=callback,
            **search,
        )

        results = [conclude(run, parts, options, threads) for run in evolution.runs or [evolution]]
        results[0] = attrs.evolve(results[0], seconds=preparation + results[0].seconds)
        result = attrs.evolve(
            _best(results, parts.training, threads),
            runs=tuple(results) if evolution.runs else (),
            interrupted=evolution.interrupted,
        )
        if directory:
            _write_results(result, evolution, directory)
        return result


def _best(results: Sequence[Training], training: Sequence[Instance], workers: int) -> Training:
    if len(results) == 1:
        return results[0]
    means = mean_tardiness([each.best for each in results], training, workers)
    return min(zip(means, results, strict=True), key=lambda pair: (pair[0], pair[1].best.size))[1]


def _stored_run(
    directory: RunDirectory,
    given: Mapping[str, Any],
    instances: list[Instance] | None,
) -> tuple[Options, list[Instance] | None]:
    """The options and instances of the run to resume, unless those given make it another."""
    with directory.settings() as settings:
        has_instances = settings["has_instances"]
    stored = None
    if has_instances:
        with directory.instances() as document:
            stored = list(map(load_instance, document["instances"]))
    asked = Options.resolve(given, stored or instances or ())
    with directory.settings() as settings:
        options = asked.resumed(given, settings, vocabulary_for(stored or ()))
    if differences := options.differences(given) + _instance_differences(stored, instances):
        reasons = "; ".join(differences)
        raise InputError(f"{directory.path}: cannot resume a different run: {reasons}")
    return options, stored


def _instance_differences(
    stored: Sequence[Instance] | None, given: Sequence[Instance] | None
) -> list[str]:
    if given is None:
        return []
    if stored is None or len(stored) != len(given):
        former = len(stored) if stored else "generated"
        return [f"it trained on {former} instances, not these {len(given)}"]
    changed = [new.name for old, new in zip(stored, given, strict=True) if old != new]
    return [f"these instances differ: {listed(changed, 5)}"] if changed else []


def _write_results(result: Training, evolution: Evolution, directory: RunDirectory) -> None:
    for run, kept in zip(result.runs or [result], evolution.runs or [evolution], strict=True):
        assert kept.folder
        front = [(each.rule, each.train_tardiness) for each in run.front]
        directory.write_results(kept.folder, front, run.finalists, "train_tardiness")
    if result.runs:
        by_seed = {run.seed: run.best for run in result.runs}
        directory.write_summary(result.best, by_seed, summary_rows(result))
