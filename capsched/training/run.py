"""A training run, from instances to a rule."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import attrs

from capsched.instance import Instance
from capsched.scheduling import as_instances
from capsched.threads import worker_count
from capsched.training.fitness import Bench, MeanTardiness, Race
from capsched.training.folder import write_results
from capsched.training.options import Options
from capsched.training.result import Training, conclude
from capsched.training.split import Split, split
from rulelang.errors import InputError
from rulelang.files import StrPath
from rulelang.library import load_members
from rulelang.rule import Rule
from rulelang.search.evolution import Generation, Search
from rulelang.search.recognition import derivable

_CLASSICS = ("atc", "mdd", "edd", "spt", "(exp(-max(0, slack) / (0.5 * pbar)) + 0.1 * fit) / p")
_SEARCH_SHARE = 0.9  # Of a time limit. The rest is for tuning, tidying and judging.


def evolve(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    workers: int | None = None,
    run_dir: StrPath | None = None,
    progress: Callable[[float, Generation], None] | None = None,
    **settings: Any,
) -> Training:
    """Evolve a rule.

    Parameters
    ----------
    instances
        What to train on. The default is generated instances of the `paper` family.
    workers
        The number of threads, which does not change the result. The default is one for each core.
    run_dir
        A folder for the run's results.
    progress
        Called after each generation, with the share of the run that is done and its history row.
    **settings
        `grammar`, `preset`, `start_from`, `population`, `generations`, `time_limit`, `seed` and
        the others in the docs.
    """
    began = time.perf_counter()
    options, threads = Options.resolve(settings), worker_count(workers)
    problems = None if instances is None else as_instances(instances)
    if problems == []:
        raise InputError("there are no instances to train on")
    parts = split(problems, options)
    search = new_search(parts, options, threads)
    search.began = began
    while search.done < 1:
        row = search.step()
        if progress:
            progress(search.done, row)
    result = conclude(search, parts, options, threads, began)
    if run_dir:
        write_results(result, run_dir)
    return result


def new_search(parts: Split, options: Options, workers: int) -> Search:
    settings, seeds = options.search, list(options.start_from)
    if settings.time_limit:
        settings = attrs.evolve(settings, time_limit=settings.time_limit * _SEARCH_SHARE)
    sampler = None
    if options.generalises:
        seeds += _classics(options)[: max(0, settings.population - len(seeds))]
        pool = Bench(parts.pool, options.relative, workers).telling()
        sampler = partial(Race, pool, parts.batch, settings.seed)
    objective = MeanTardiness(Bench(parts.validation, options.relative, workers), sampler)
    return Search(options.grammar, objective, settings, seeds)


def _classics(options: Options) -> list[Rule]:
    return [
        rule
        for rule in load_members(_CLASSICS)
        if rule.size <= options.search.max_size and derivable(rule, options.grammar)
    ]
