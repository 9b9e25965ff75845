"""The instances that several benchmarks train and measure on."""

from functools import cache
from pathlib import Path

import numpy as np

import capsched
from benchmarks.shared.loading import with_best_known
from rulelang.syntax.library import RuleLike

TRAINING_SIZES = ((120, 5), (120, 10), (250, 10), (250, 20), (250, 30))


def large_training(sizes: tuple[tuple[int, int], ...] = TRAINING_SIZES) -> list[capsched.Instance]:
    """500 generated `large` instances."""
    return [
        each
        for jobs, peak in sizes
        for each in capsched.generate(
            "large", jobs=jobs, max_capacity=peak, count=500 // len(sizes), seed=31
        )
    ]


@cache
def tardy_instances(count: int, seed: int) -> list[capsched.Instance]:
    """`paper` instances on which ATC has some tardiness."""
    made = capsched.generate("paper", count=2 * count, seed=seed)
    totals = capsched.evaluate("atc", made)[0]
    return [each for each, total in zip(made, totals, strict=True) if total][:count]


def ratio_to_atc(rule: RuleLike, mode: str = "best", every: int = 1) -> float:
    """Of total tardiness, on 10,000 fresh `paper` instances."""
    fresh = tardy_instances(10_000, seed=777)[::every]
    return capsched.evaluate(rule, fresh, mode=mode).sum() / capsched.evaluate("atc", fresh).sum()


class Yardstick:
    """Instances, and a near-optimal total for each."""

    def __init__(self, instances: list[capsched.Instance], totals: np.ndarray) -> None:
        self.instances = instances
        self.totals = totals

    @classmethod
    def public(cls, data: Path) -> "Yardstick":
        return cls(*with_best_known(data, "capacity"))

    def gap(self, rule: RuleLike) -> float:
        """The mean percentage above the totals."""
        return 100 * float(np.mean(capsched.evaluate(rule, self.instances)[0] / self.totals - 1))
