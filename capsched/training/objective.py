"""The mean cost of some instances as the objective of a search."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from capsched.dispatch.apply import batch_of, totals_of
from capsched.dispatch.defaults import textbook_rules
from capsched.model.instance import Instance
from capsched.training.decisions import Recorded, typical_decisions
from capsched.training.split import Split
from capsched.training.terminals import first_rules
from rulelang import Objective, Rule
from rulelang.evaluation.program import Program
from rulelang.syntax.tree import Expression

if TYPE_CHECKING:
    from capsched.dispatch.batch import Batch

RELATIVE_PADDING = 0.2
_USUAL_PADDING = 1.0
_ROUNDS = (1, 3, 8)  # The sizes of a race's rounds, in proportion.
_VALIDATION_PARTS = 8
_TOLERANCE = 0.0003  # About the noise in a difference of two rules on the validation instances.
_NEGLIGIBLE = 0.02  # As a share of the textbook rule's mean total.
_LEAST_KEPT = 0.2  # As a share of the instances.


def relative_weights(totals: np.ndarray, padding: float = RELATIVE_PADDING) -> np.ndarray:
    """Weights of mean 1 that make each instance count by its percentage, not by its size.

    They are the inverses of the textbook rule's totals, each with `padding` times the median added,
    so that nearly easy instances do not dominate.
    """
    some = totals[np.isfinite(totals) & (totals > 0)]
    if not len(some):
        return np.ones(len(totals))
    weights = 1 / (np.minimum(totals, some.max()) + padding * np.median(some))
    return weights / weights.mean()


def usual_padding(split: Split) -> float | None:
    """Generated instances are many and alike, so no few of them can decide, and all weigh 1."""
    return _USUAL_PADDING if split.from_user else None


class WeightedInstances:
    """Instances ready for the builder, and each one's weight in a mean."""

    def __init__(self, instances: Sequence[Instance], padding: float | None, workers: int) -> None:
        self.instances = instances
        self.batch = batch_of(instances)
        self.weights = np.ones(len(instances))
        if padding is not None:
            totals = _textbook_totals(self.batch, workers)
            self.weights = relative_weights(totals, padding)
            finite = np.isfinite(totals)
            if padding != RELATIVE_PADDING and totals[finite].any():
                # So that a weighted mean reads like a plain one: that rule has the same of both.
                self.weights *= totals[finite].sum() / (totals * self.weights)[finite].sum()


def _textbook_totals(batch: "Batch", workers: int) -> np.ndarray:
    return totals_of([textbook_rules(batch.instances)[0]], batch, workers)[0]


def _tardy(instances: Sequence[Instance], workers: int) -> Sequence[Instance]:
    """Without those that cost the textbook rule next to nothing, if enough others remain."""
    totals = np.nan_to_num(_textbook_totals(batch_of(instances), workers), posinf=0)
    kept = [instances[i] for i in np.flatnonzero(totals > _NEGLIGIBLE * totals.mean()).tolist()]
    return kept if len(kept) >= _LEAST_KEPT * len(instances) else instances


class Cost(Objective):
    """The weighted cost on some blocks of instances, divided by `count`."""

    releases_gil = True

    def __init__(
        self, cases: WeightedInstances, blocks: np.ndarray, count: int, rough: bool = False
    ) -> None:
        self._cases = cases
        self._blocks = blocks
        self._count = count
        self._rough = rough

    def score(self, expressions: Sequence[Program], cutoffs: Sequence[float]) -> list[float]:
        # The kernel adds totals up unweighted.
        limits = np.array(cutoffs) * self._count / self._cases.weights.min()
        totals = self._cases.batch.totals(expressions, limits, self._blocks, self._rough)
        return ((totals * self._cases.weights).sum(axis=1) / self._count).tolist()


class _Sample(Cost):
    """One generation's fresh batch, scored in single precision."""

    def __init__(self, pool: WeightedInstances, size: int, generation: int) -> None:
        rng = Random(f"batch/{generation}")
        blocks = pool.batch.blocks
        wanted = size * len(blocks) / len(pool.instances)
        self._rounds = []
        for share in _ROUNDS:
            count = min(len(blocks), max(1, round(wanted * share / sum(_ROUNDS))))
            # Blocks are in order of size, so one from each stretch gives every round the same mix.
            edges = pairwise(i * len(blocks) // count for i in range(count + 1))
            self._rounds.append(np.array([rng.randrange(*each) for each in edges]))
        picks = np.concatenate(self._rounds)
        super().__init__(pool, picks, int((blocks[picks] >= 0).sum()), rough=True)

    def rounds(self) -> list[Objective]:
        return [Cost(self._cases, each, self._count, rough=True) for each in self._rounds]


class MeanCost(Cost):
    """The mean over the validation instances. Rules breed on batches of the pool, if any."""

    def __init__(
        self, split: Split, padding: float | None, workers: int, seeds: Sequence[Rule] = ()
    ) -> None:
        cases = WeightedInstances(split.validation, padding, workers)
        super().__init__(cases, np.arange(len(cases.batch.blocks)), len(split.validation))
        self._pool = None
        if split.pool:
            self._pool = WeightedInstances(_tardy(split.pool, workers), padding, workers)
            self.tolerance = _TOLERANCE
        self._batch = split.batch
        self._seeds = seeds
        self._latest: tuple[int, _Sample] | None = None

    def prepare(self, expression: Expression) -> Program:
        # A program for decimal times also runs on whole ones, so the pool's serves both if need be.
        pool = self._pool
        return (pool if pool and pool.batch.has_decimals else self._cases).batch.compile(expression)

    def sample(self, generation: int) -> Objective | None:
        if self._pool is None:
            return None
        latest = self._latest
        if latest is None or latest[0] != generation:
            latest = generation, _Sample(self._pool, self._batch, generation)
            self._latest = latest
        return latest[1]

    def rounds(self) -> list[Objective]:
        if self._pool is None:  # Undivided, a rule can be abandoned at its cutoff.
            return [self]
        parts = range(min(_VALIDATION_PARTS, len(self._blocks)))
        return [Cost(self._cases, self._blocks[i :: len(parts)], self._count) for i in parts]

    def decisions(self) -> list[Recorded]:
        return self._decisions

    @cached_property
    def _decisions(self) -> list[Recorded]:
        return typical_decisions(self._pool.instances) if self._pool else []

    def seeds(self) -> list[Rule]:
        return [*(first_rules(self._pool.instances) if self._pool else ()), *self._seeds]
