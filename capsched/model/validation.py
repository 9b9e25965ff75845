"""Taking an instance's numbers as exact ones, and refusing those that make no problem."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from capsched.model.times import MAX_TIME, Exact, common_scale, exact, in_units
from rulelang.io.errors import InputError, listed, quoted

MAX_JOBS = 1_000_000
MAX_STEPS = 1_000_000
_MAX_TICKS = 10**15  # Whole numbers up to here are exact as floats, with room for sums.
_MAX_SUM = 4 * 10**18  # So that every start, end and load fits 64 bits.
_MOST_DECIMALS = 9  # Of numbers that have to be rounded.
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

Part = Literal["job", "step"]


class InstanceError(InputError):
    """A fault in one job or capacity step, which a reader can trace back to a line of its file."""

    def __init__(self, part: Part, index: int, reason: str, column: str | None = None) -> None:
        super().__init__(part, index, reason, column)
        self.part = part
        self.index = index
        self.reason = reason
        self.column = column

    def __str__(self) -> str:
        return f"{self.part} number {self.index + 1}: {self.reason}"


def as_steps(capacity: Any) -> list[tuple[Any, ...]]:
    if isinstance(capacity, str) or not isinstance(capacity, Iterable):
        return [(0, capacity)]
    pairs = capacity.items() if isinstance(capacity, Mapping) else capacity
    steps = [tuple(pair) if isinstance(pair, Iterable) else () for pair in pairs]
    if not steps or any(len(step) != 2 for step in steps):
        raise InputError("capacity must be a number, or one or more (start, capacity) pairs")
    return steps


def exact_numbers(values: Any, part: Part, what: str) -> list[Exact]:
    numbers: list[Exact] = []
    for value in values.tolist() if isinstance(values, np.ndarray) else values:
        if len(numbers) == MAX_JOBS:
            raise InputError(f"more than the limit of {MAX_JOBS:,} {part}s")
        try:
            number = exact(value)
        except ValueError as error:
            raise InstanceError(part, len(numbers), f"bad {what}: {error}") from None
        if not -MAX_TIME <= number <= MAX_TIME:
            reason = f"{what} {quoted(value)} is beyond the limit of 10^12"
            raise InstanceError(part, len(numbers), reason, what.split()[0])
        numbers.append(number)
    return numbers


def in_ticks(*columns: list[Exact]) -> tuple[int, list[np.ndarray]]:
    """The ticks in a unit, and each column in ticks. Sums of the first column must fit too.

    Numbers with more digits than that allows, as random floats have, are rounded.
    """
    largest = max(max(max(each), -min(each)) for each in columns if each)
    reach = len(columns[0]) * max(columns[0], default=0) + largest
    finest = max(1, min(_MAX_TICKS // max(largest, 1), _MAX_SUM // max(reach, 1)))
    scale = common_scale((number for each in columns for number in each), finest)
    if scale > finest:
        grid = 10 ** min(_MOST_DECIMALS, int(math.log10(finest)))
        rounded: list[list[Exact]] = [
            [Fraction(round(n * grid), grid) for n in each] for each in columns
        ]
        return in_ticks(*rounded)
    arrays = [
        np.array([n.numerator * (scale // n.denominator) for n in each], np.int64)
        for each in columns
    ]
    for array in arrays:
        array.flags.writeable = False
    return scale, arrays


def check_counts(ids: Sequence[str], columns: Mapping[str, Sequence[Any] | np.ndarray]) -> None:
    if any(len(each) != len(ids) for each in columns.values()):
        counts = ", ".join(f"{len(each)} {name}" for name, each in columns.items())
        raise InputError(f"the numbers of values differ: {counts} and {len(ids)} ids")
    if not ids:
        raise InputError("there are no jobs")


def check_ids(ids: Sequence[str]) -> None:
    seen = set()
    for job, name in enumerate(ids):
        if not name or name in seen:
            reason = f"duplicate id {quoted(name)}" if name else "the id is empty"
            raise InstanceError("job", job, reason, "id")
        if not name.isprintable() and _NOT_TEXT.search(name):
            raise InstanceError("job", job, f"the id {quoted(name)} has a control character", "id")
        seen.add(name)


def check_least(
    ids: Sequence[str], what: str, given: Sequence[Exact], ticks: np.ndarray, least: int
) -> None:
    """`least` is 1 for a column that must be positive, and 0 for one that may be 0."""
    for job in np.flatnonzero(ticks < least)[:1].tolist():
        fault = "must be positive" if least else "must be 0 or more"
        if given[job] > 0:
            fault = "is too small beside the others: the limit is 15 digits for them all"
        reason = f"job {ids[job]} has {what} {in_units(given[job], 1)}, which {fault}"
        raise InstanceError("job", job, reason, what)


def check_steps(starts: list[Exact], levels: list[Exact], *, whole: bool) -> None:
    for step, (start, level) in enumerate(zip(starts, levels, strict=True)):
        if level < 0 or (whole and level.denominator != 1):
            kind = (
                "a whole number, 0 or more, unless the jobs have demands" if whole else "0 or more"
            )
            reason = f"capacity {in_units(level, 1)} must be {kind}"
            raise InstanceError("step", step, reason, "capacity")
        if start < 0 or (step and start <= starts[step - 1]):
            rule = "after the previous start" if step else "0 or later"
            raise InstanceError("step", step, f"start {in_units(start, 1)} must be {rule}", "start")


def longest_stretches(
    starts: np.ndarray, levels: np.ndarray, demand: int, releases: np.ndarray
) -> np.ndarray:
    """From each release on, the longest time with room for a demand above the last level."""
    edges = np.diff((levels >= demand).astype(int), prepend=0)
    opens = np.append(starts[edges > 0], 0)
    closes = np.append(starts[edges < 0], 0)
    from_each = np.maximum.accumulate(np.append(closes - opens, 0)[::-1])[::-1]
    first = np.searchsorted(closes[:-1], releases, "right")
    return np.maximum(closes[first] - np.maximum(opens[first], releases), from_each[first + 1])


def never_fit(ids: Sequence[str], jobs: list[int], why: str, column: str | None) -> InstanceError:
    names = listed(ids[job] for job in jobs)
    reason = f"{'jobs' if jobs[1:] else 'job'} {names} can never fit: {why}"
    return InstanceError("job", jobs[0], reason, column)
