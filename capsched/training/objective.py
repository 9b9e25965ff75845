"""The mean cost of some instances as the objective of a search."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from capsched.dispatch.apply import batch_of, totals_of
from capsched.dispatch.defaults import textbook_rules
from capsched.model.instance import Instance
from capsched.training.decisions import Recorded, typical_decisions
from capsched.training.imitation import imitators
from capsched.training.split import Split
from capsched.training.terminals import first_rules
from rulelang import Grammar, Objective, Rule
from rulelang.evaluation.program import Program
from rulelang.search.scoring import VALIDATION_PARTS, round_sizes
from rulelang.syntax.tree import Expression

if TYPE_CHECKING:
    from capsched.dispatch.batch import Batch

RELATIVE_PADDING = 0.2
_USUAL_PADDING = 1.0
_FEWEST_BLOCKS = 4  # So that a race has all its rounds.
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
    makes_no_cycles = True

    def __init__(
        self,
        cases: WeightedInstances,
        blocks: np.ndarray,
        count: int,
        *,
        single_precision: bool = False,
    ) -> None:
        self._cases = cases
        self._blocks = blocks
        self._count = count
        self._single_precision = single_precision

    def score(self, expressions: Sequence[Program], cutoffs: Sequence[float]) -> list[float]:
        # The kernel adds totals up unweighted.
        limits = np.array(cutoffs) * self._count / self._cases.weights.min()
        totals = self._cases.batch.totals(
            expressions, limits, self._blocks, single_precision=self._single_precision
        )
        return ((totals * self._cases.weights).sum(axis=1) / self._count).tolist()


class _Sample(Cost):
    """One generation's fresh batch, scored in single precision."""

    def __init__(self, pool: WeightedInstances, size: int, generation: int) -> None:
        rng = Random(f"batch/{generation}")
        blocks = pool.batch.blocks
        wanted = max(_FEWEST_BLOCKS, round(size * len(blocks) / len(pool.instances)))
        self._rounds = []
        for round_size in round_sizes(wanted):
            count = min(len(blocks), round_size)
            # Blocks are in order of size, so one from each stretch gives every round the same mix.
            edges = pairwise(i * len(blocks) // count for i in range(count + 1))
            self._rounds.append(np.array([rng.randrange(*each) for each in edges]))
        picks = np.concatenate(self._rounds)
        super().__init__(pool, picks, int((blocks[picks] >= 0).sum()), single_precision=True)

    def rounds(self) -> list[Objective]:
        return [
            Cost(self._cases, each, self._count, single_precision=True) for each in self._rounds
        ]


class MeanCost(Cost):
    """The mean over the validation instances. Rules breed on batches of the pool, if any."""

    def __init__(
        self,
        split: Split,
        padding: float | None,
        workers: int,
        scheme: str,
        grammar: Grammar | None = None,
        imitated: Sequence[Instance] = (),
    ) -> None:
        """Formulas are scored as rules with the `scheme`. Only a search has a `grammar`.

        One island starts with rules that agree with the solver on the `imitated` instances.
        """
        cases = WeightedInstances(split.validation, padding, workers)
        super().__init__(cases, np.arange(len(cases.batch.blocks)), len(split.validation))
        self._pool = None
        if split.pool:
            self._pool = WeightedInstances(_tardy(split.pool, workers), padding, workers)
            self.tolerance = _TOLERANCE
        self.batch_size = split.batch
        self._scheme = scheme
        self._grammar = grammar
        self._imitated = imitated
        self._latest: tuple[int, _Sample] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """The decisions are recorded before the objective travels, so that no worker does it."""
        self.decisions()
        return vars(self)

    def prepare(self, expression: Expression) -> Program:
        # A program for decimal times also runs on whole ones, so the pool's serves both if need be.
        pool = self._pool
        cases = pool if pool and pool.batch.has_decimals else self._cases
        return cases.batch.compile(expression, scheme=self._scheme)

    def sample(self, generation: int) -> Objective | None:
        if self._pool is None:
            return None
        latest = self._latest
        if latest is None or latest[0] != generation:
            latest = generation, _Sample(self._pool, self.batch_size, generation)
            self._latest = latest
        return latest[1]

    def rounds(self) -> list[Objective]:
        if self._pool is None:  # Undivided, a rule can be abandoned at its cutoff.
            return [self]
        parts = range(min(VALIDATION_PARTS, len(self._blocks)))
        return [Cost(self._cases, self._blocks[i :: len(parts)], self._count) for i in parts]

    def decisions(self) -> list[Recorded]:
        return self._decisions

    @cached_property
    def _decisions(self) -> list[Recorded]:
        if self._pool is None or self._grammar is None:
            return []
        return typical_decisions(self._pool.instances, self._grammar)

    def seeds(self) -> list[Rule]:
        return first_rules(self._pool.instances, self._scheme) if self._pool else []

    def costly_seeds(self) -> list[Rule]:
        if not self._imitated or self._grammar is None:
            return []
        return imitators(self._imitated, self._grammar)
