"""A station's limits, which may change over time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from typing import Any

from attrs import evolve, frozen

from capsched.model.visit import MAX_MINUTE
from rulelang.io.errors import InputError, check_number

DAY = 24 * 60
MaxActive = int | Iterable[Sequence[int]]
_MOST_ACTIVE = 10_000


@frozen
class Limits:
    """`changes` has (minute, N) in order. The first N holds before its minute too."""

    changes: tuple[tuple[int, int], ...]
    imbalance: float
    is_daily: bool = False

    @classmethod
    def of(cls, max_active: Any, imbalance: float) -> "Limits":
        """From a number, or from (minute, N) pairs. Pairs within one day repeat every day."""
        check_number("imbalance", imbalance, 0, 1, whole=False)
        if isinstance(max_active, Integral | str) or not isinstance(max_active, Iterable):
            check_number("max_active", max_active, 1, _MOST_ACTIVE)
            max_active = [(0, max_active)]
        changes = sorted(_checked(minute, level) for minute, level in max_active)
        if not changes or any(one[0] == other[0] for one, other in pairwise(changes)):
            raise InputError("max-active needs one or more (minute, N) pairs, at distinct minutes")
        is_daily = len(changes) > 1 and changes[0][0] >= 0 and changes[-1][0] < DAY
        if is_daily and changes[0][0] > 0:
            changes.insert(0, (0, changes[-1][1]))
        limits = cls(tuple(changes), float(imbalance), is_daily)
        if limits._exact_difference(limits.peak) < 1:
            raise InputError(
                f"floor({imbalance} * {limits.peak}) is 0, so the lines could never differ and "
                "a lone vehicle could never charge: raise the imbalance or the active vehicles"
            )
        return limits

    @property
    def peak(self) -> int:
        return max(level for _, level in self.changes)

    def _exact_difference(self, max_active: int) -> int:
        # In floats 0.29 * 100 is a little under 29.
        return math.floor(Fraction(self.imbalance).limit_denominator(10**9) * max_active)

    def difference(self, max_active: int) -> int:
        """While the limit is low it is still 1, or a lone vehicle could not charge."""
        return max(1, self._exact_difference(max_active))

    def at(self, minute: int) -> int:
        time = minute % DAY if self.is_daily else minute
        return self.changes[max(0, bisect_right(self.changes, (time, math.inf)) - 1)][1]

    def between(self, first: int, last: int) -> list[tuple[int, int]]:
        """The limit at `first`, and its changes up to `last`."""
        days = range(first // DAY, last // DAY + 1) if self.is_daily else [0]
        changes = ((day * DAY + minute, level) for day in days for minute, level in self.changes)
        later = [each for each in changes if first < each[0] <= last]
        return [(first, self.at(first)), *later]

    def changed(self, max_active: int, minute: int, now: int) -> "Limits":
        """With one more change, and without those that are over by now."""
        minute, level = _checked(minute, max_active)
        changes = dict(self.between(now, 100 * MAX_MINUTE)) | {max(minute, now): level}
        return evolve(self, changes=tuple(sorted(changes.items())))

    def longest_stretch(self) -> float:
        """Of a daily table, the longest time in which a vehicle can charge."""
        closed = [minute for minute, level in self.between(0, 3 * DAY) if level == 0]
        if not (self.is_daily and closed):
            return math.inf
        opened = [minute for minute, level in self.between(0, 2 * DAY) if level]
        return max(closed[bisect_right(closed, each)] - each for each in opened)


def _checked(minute: Any, level: Any) -> tuple[int, int]:
    check_number("minute", minute, -MAX_MINUTE, 100 * MAX_MINUTE)
    check_number("max_active", level, 0, _MOST_ACTIVE)
    return int(minute), int(level)
