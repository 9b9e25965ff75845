"""The search behind `capsched evolve --preset paper`, for benchmarks that look inside a run."""

import capsched
from capsched.training.objective import MeanCost
from capsched.training.options import Options
from capsched.training.split import whole
from rulelang import Settings
from rulelang.runs.threads import Threads
from rulelang.search.loop import Search
from rulelang.search.scoring import Scorer


def paper_search(instances: list[capsched.Instance], seed: int, workers: int) -> Search:
    options = Options.resolve({"preset": "paper", "seed": seed})
    objective = MeanCost(whole(instances), None, workers)
    return Search(options.grammar, Scorer(objective, Threads(workers)), Settings(**options.search))
