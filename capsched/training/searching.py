"""Setting a search up for the scheduling problem."""

from functools import partial

import attrs

from capsched.training.objective import Bench, MeanTardiness, Race
from capsched.training.options import Options
from capsched.training.split import Split
from rulelang.runs.cluster import Spread
from rulelang.search.loop import Search
from rulelang.search.recognition import derivable
from rulelang.syntax.library import load_members
from rulelang.syntax.rule import Rule

_CLASSICS = ("atc", "mdd", "edd", "spt", "(exp(-max(0, slack) / (0.5 * pbar)) + 0.1 * fit) / p")
_SEARCH_SHARE = 0.9  # Of a time limit. The rest is for tuning, tidying and judging.


class Benches:
    """A split's instances, packed once for all the runs on it."""

    def __init__(self, parts: Split, relative: bool, workers: int) -> None:
        self.validation = Bench(parts.validation, relative, workers)
        self.pool = Bench(parts.pool, relative, workers).telling(workers) if parts.pool else None
        self.batch = parts.batch


def new_search(benches: Benches, options: Options, spread: Spread) -> Search:
    settings, seeds = options.search, list(options.start_from)
    if settings.time_limit:
        settings = attrs.evolve(settings, time_limit=settings.time_limit * _SEARCH_SHARE)
    sampler = None
    if benches.pool:
        seeds += _classics(options)[: max(0, settings.population - len(seeds))]
        sampler = partial(Race, benches.pool, spread, benches.batch, settings.seed)
    return Search(
        options.grammar, MeanTardiness(benches.validation, spread, sampler), settings, seeds
    )


def _classics(options: Options) -> list[Rule]:
    return [
        rule
        for rule in load_members(_CLASSICS)
        if rule.size <= options.search.max_size and derivable(rule, options.grammar)
    ]
