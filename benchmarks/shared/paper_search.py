"""The search behind `capsched evolve --preset paper`, for benchmarks that look inside a run."""

from collections.abc import Iterator
from itertools import count

import capsched
from capsched.training.objective import MeanCost
from capsched.training.request import PRESETS
from capsched.training.split import whole
from rulelang import Settings, load_grammar
from rulelang.runs.threads import Threads
from rulelang.search.loop import Search
from rulelang.search.scoring import Scorer
from rulelang.search.state import Island


def paper_generations(
    instances: list[capsched.Instance], seed: int, workers: int
) -> Iterator[Island]:
    """Its one island, after each generation."""
    scorer = Scorer(MeanCost(whole(instances), None, workers, scheme=""), Threads(workers))
    search = Search(load_grammar("paper"), scorer, Settings(**PRESETS["paper"], seed=seed))
    island = Island(0)
    for generation in count():
        island = search.step(island, generation)
        yield island
