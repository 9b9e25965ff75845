"""Total tardiness as the objective of a search."""

from collections.abc import Sequence
from random import Random

import numpy as np

from capsched.dispatch.apply import batch_of, totals_of
from capsched.model.instance import Instance
from rulelang import Objective, Rule
from rulelang.evaluation.program import Program
from rulelang.syntax.library import load_members, load_one
from rulelang.syntax.tree import Expression

_CLASSICS = ("atc", "mdd", "edd", "spt", "(exp(-max(0, slack) / (0.5 * pbar)) + 0.1 * fit) / p")
_FIRST_ROUND = 4  # The first round of a race is one part in this many of the batch.
_PADDING = 0.2  # As a share of ATC's median total.
_NEGLIGIBLE = 0.02  # As a share of ATC's mean total.
_LEAST_KEPT = 0.2  # As a share of the instances.


def relative_weights(atc: np.ndarray) -> np.ndarray:
    """Weights of mean 1 that make each instance count by its percentage, not by its size.

    They are the inverses of ATC's totals, padded so that nearly easy instances do not dominate.
    """
    some = atc[np.isfinite(atc) & (atc > 0)]
    if not len(some):
        return np.ones(len(atc))
    weights = 1 / (np.minimum(atc, some.max()) + _PADDING * np.median(some))
    return weights / weights.mean()


class WeightedInstances:
    """Instances ready for the builder, with ATC's total on each and each one's weight."""

    def __init__(self, instances: Sequence[Instance], relative: bool, workers: int) -> None:
        self.instances = instances
        self.batch = batch_of(instances)
        self.atc = totals_of([load_one("atc")], self.batch, workers)[0]
        self.relative = relative
        self.weights = relative_weights(self.atc) if relative else np.ones(len(instances))

    def tardy(self, workers: int) -> "WeightedInstances":
        """Without the instances on which ATC has next to no tardiness, if enough others remain."""
        finite = np.where(np.isfinite(self.atc), self.atc, 0)
        keep = np.flatnonzero(finite > _NEGLIGIBLE * finite.mean()).tolist()
        if len(keep) < _LEAST_KEPT * len(self.instances):
            return self
        return WeightedInstances([self.instances[i] for i in keep], self.relative, workers)


class Tardiness(Objective):
    """The weighted tardiness on some blocks of instances, divided by `count`."""

    def __init__(self, cases: WeightedInstances, blocks: np.ndarray, count: int) -> None:
        self._cases = cases
        self._blocks = blocks
        self._count = count

    def prepare(self, expression: Expression) -> Program:
        return self._cases.batch.compile(expression)

    def score(self, expressions: Sequence[Program], cutoffs: Sequence[float]) -> list[float]:
        # The kernel adds totals up unweighted.
        limits = np.array(cutoffs) * self._count / self._cases.weights.min()
        totals = self._cases.batch.totals(expressions, limits, self._blocks)
        return ((totals * self._cases.weights).sum(axis=1) / self._count).tolist()


class _Sample(Tardiness):
    """One generation's fresh batch, in two rounds."""

    def __init__(self, pool: WeightedInstances, size: int, generation: int) -> None:
        rng = Random(f"batch/0/{generation}")
        blocks = pool.batch.blocks
        count = min(len(blocks), max(1, round(size * len(blocks) / len(pool.instances))))
        # Blocks are in order of size, so one from each stretch gives every batch the same mix.
        edges = [i * len(blocks) // count for i in range(count + 1)]
        picks = np.array(list(map(rng.randrange, edges, edges[1:])))
        super().__init__(pool, picks, int((blocks[picks] >= 0).sum()))
        self._first = np.arange(count) % _FIRST_ROUND == rng.randrange(min(_FIRST_ROUND, count))

    def rounds(self) -> list[Objective]:
        parts = self._blocks[self._first], self._blocks[~self._first]
        return [Tardiness(self._cases, blocks, self._count) for blocks in parts]


class MeanTardiness(Tardiness):
    """The mean over the validation instances. Rules breed on batches of the pool, if any."""

    def __init__(
        self,
        validation: Sequence[Instance],
        pool: Sequence[Instance],
        batch: int,
        relative: bool,
        workers: int,
    ) -> None:
        cases = WeightedInstances(validation, relative, workers)
        super().__init__(cases, np.arange(len(cases.batch.blocks)), len(validation))
        self._pool = WeightedInstances(pool, relative, workers).tardy(workers) if pool else None
        self._batch = batch

    def prepare(self, expression: Expression) -> Program:
        # A program for decimal times also runs on whole ones, so the pool's serves both if need be.
        pool = self._pool
        return (pool if pool and pool.batch.has_decimals else self._cases).batch.compile(expression)

    def sample(self, generation: int) -> Objective | None:
        return _Sample(self._pool, self._batch, generation) if self._pool else None

    def seeds(self) -> list[Rule]:
        return load_members(_CLASSICS) if self._pool else []
