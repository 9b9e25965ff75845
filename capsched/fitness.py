"""Total tardiness as the objective of a search."""

from collections.abc import Sequence

from capsched.instance import Instance
from capsched.scheduling import batch_of
from capsched.threads import in_threads, slices
from rulelang.search.objective import Objective
from rulelang.tree import Expression


class MeanTardiness(Objective):
    """The mean total tardiness over a fixed set of instances."""

    def __init__(self, instances: Sequence[Instance], workers: int) -> None:
        self._batch = batch_of(instances)
        self._workers = workers

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        batch, count = self._batch, len(self._batch.instances)
        tasks = (
            (
                [batch.compile(each) for each in expressions[part]],
                [c * count for c in cutoffs[part]],
            )
            for part in slices(len(expressions), 4 * self._workers)
        )
        parts = in_threads(lambda task: batch.totals(*task), tasks, self._workers)
        return [mean for totals in parts for mean in totals.mean(axis=1).tolist()]
