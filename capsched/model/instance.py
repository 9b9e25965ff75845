"""A problem instance: jobs, and a capacity that changes over time."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from capsched.model.times import MAX_TIME, Exact, Time, common_scale, exact, in_units
from rulelang.io.errors import InputError, listed, quoted

MAX_JOBS = 1_000_000
MAX_STEPS = 1_000_000
MAX_CAPACITY = 10**12
_MAX_TICKS = 10**15  # Whole numbers up to here are exact as floats, with room for sums.
_MAX_HORIZON = 4 * 10**18  # So that every start and end fits 64 bits.

_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

Capacity = int | Mapping[Any, Any] | Iterable[Sequence[Any]]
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


class Instance:
    """Jobs that are all available at time 0, and the machine that runs them.

    Parameters
    ----------
    durations, due_dates
        One number for each job, in any one unit. Decimals are kept exactly.
    capacity
        A whole number, or (start, capacity) pairs in order of time. Each capacity holds until
        the next start, and the last for ever. Before the first start there is none.
    ids
        A distinct name for each job. The default counts from 1.
    name
        What to call the instance in results.
    """

    def __init__(
        self,
        durations: Iterable[Any],
        due_dates: Iterable[Any],
        capacity: Capacity,
        ids: Iterable[Any] | None = None,
        name: str = "instance",
    ) -> None:
        steps = _steps(capacity)
        lengths = _numbers(durations, "job", "duration", MAX_TIME)
        dues = _numbers(due_dates, "job", "due date", MAX_TIME)
        starts = _numbers([step[0] for step in steps], "step", "start", MAX_TIME)
        levels = _numbers([step[1] for step in steps], "step", "capacity", MAX_CAPACITY)
        self.name = name
        self.origin = name
        """Where it came from, for messages."""
        self.argument = ""
        """The file or folder that was named to read it, for saying how a rule was made."""
        self.flags: tuple[str, ...] = ()
        """Likewise the flags that it was read with."""
        self.ids = tuple(
            str(each).strip() for each in (range(1, len(lengths) + 1) if ids is None else ids)
        )
        _check_jobs(self.ids, lengths, dues)
        _check_steps(starts, levels)
        if starts[0] > 0:
            starts = [0, *starts]
            levels = [0, *levels]
        self.scale = common_scale([*lengths, *dues, *starts])
        _check_precision(self.scale, lengths, dues, starts)
        changes = [i for i, level in enumerate(levels) if i == 0 or level != levels[i - 1]]
        self.duration_ticks = _array(lengths, self.scale)
        self.due_ticks = _array(dues, self.scale)
        self.step_ticks = _array([starts[i] for i in changes], self.scale)
        self.step_capacities = _array([levels[i] for i in changes], 1)
        self._check_room()

    @classmethod
    def unchecked(
        cls, durations: np.ndarray, due_dates: np.ndarray, steps: np.ndarray, levels: np.ndarray
    ) -> "Instance":
        # From whole numbers that are known to be valid. No level may equal the one before it.
        self = cls.__new__(cls)
        self.name = ""
        self.origin = ""
        self.argument = ""
        self.flags = ()
        self.ids = _counted(len(durations))
        self.scale = 1
        self.duration_ticks = durations
        self.due_ticks = due_dates
        self.step_ticks = steps
        self.step_capacities = levels
        return self

    @property
    def durations(self) -> list[Time]:
        """Each job's duration."""
        return [in_units(ticks, self.scale) for ticks in self.duration_ticks.tolist()]

    @property
    def due_dates(self) -> list[Time]:
        """Each job's due date."""
        return [in_units(ticks, self.scale) for ticks in self.due_ticks.tolist()]

    @property
    def capacity(self) -> list[tuple[Time, int]]:
        """The (start, capacity) pairs at which the capacity changes."""
        return [(in_units(start, self.scale), level) for start, level in self.steps()]

    def steps(self) -> list[tuple[int, int]]:
        return list(zip(self.step_ticks.tolist(), self.step_capacities.tolist(), strict=True))

    @cached_property
    def due_order(self) -> np.ndarray:
        """Job indices by due date and then by row: the order in which ties are settled."""
        return np.argsort(self.due_ticks, kind="stable")

    def _check_room(self) -> None:
        if self.step_capacities[-1] > 0:
            return
        longest = 0
        opened = None
        for start, level in self.steps():
            if level and opened is None:
                opened = start
            elif not level and opened is not None:
                longest = max(longest, start - opened)
                opened = None
        if unfit := np.flatnonzero(self.duration_ticks > longest).tolist():
            names = listed(self.ids[job] for job in unfit)
            raise InstanceError(
                "job",
                unfit[0],
                f"{'jobs' if unfit[1:] else 'job'} {names} can never fit: the capacity ends at "
                f"zero, and its longest stretch above zero lasts {in_units(longest, self.scale)}",
            )

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.content() == other.content()

    def __hash__(self) -> int:
        return hash(self.content())

    def content(self) -> tuple[Any, ...]:
        arrays = self.duration_ticks, self.due_ticks, self.step_ticks, self.step_capacities
        return self.ids, self.scale, *(array.tobytes() for array in arrays)

    def __repr__(self) -> str:
        levels = f"{self.step_capacities.min()} to {self.step_capacities.max()}"
        return f"<Instance {self.name}: {len(self)} jobs, capacity {levels}>"


@lru_cache(maxsize=16)
def _counted(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def _steps(capacity: Any) -> list[tuple[Any, ...]]:
    if isinstance(capacity, str) or not isinstance(capacity, Iterable):
        return [(0, capacity)]
    pairs = capacity.items() if isinstance(capacity, Mapping) else capacity
    steps = [tuple(pair) if isinstance(pair, Iterable) else () for pair in pairs]
    if not steps or any(len(step) != 2 for step in steps):
        raise InputError("capacity must be a number, or one or more (start, capacity) pairs")
    return steps


def _numbers(values: Any, part: Part, what: str, limit: int) -> list[Exact]:
    numbers: list[Exact] = []
    for value in values.tolist() if isinstance(values, np.ndarray) else values:
        if len(numbers) == MAX_JOBS:
            raise InputError(f"more than the limit of {MAX_JOBS:,} {part}s")
        try:
            number = exact(value)
        except ValueError as error:
            raise InstanceError(part, len(numbers), f"bad {what}: {error}") from None
        if not -limit <= number <= limit:
            reason = f"{what} {quoted(value)} is beyond the limit of 10^12"
            raise InstanceError(part, len(numbers), reason, what.split()[0])
        numbers.append(number)
    return numbers


def _check_jobs(ids: Sequence[str], durations: list[Exact], due_dates: list[Exact]) -> None:
    if not len(ids) == len(durations) == len(due_dates):
        counts = f"{len(durations)} durations, {len(due_dates)} due dates and {len(ids)} ids"
        raise InputError(f"the numbers of values differ: {counts}")
    if not ids:
        raise InputError("there are no jobs")
    seen = set()
    for job, (name, duration) in enumerate(zip(ids, durations, strict=True)):
        if duration <= 0:
            reason = f"job {name} has duration {in_units(duration, 1)}, which must be positive"
            raise InstanceError("job", job, reason, "duration")
        if not name or name in seen:
            reason = f"duplicate id {quoted(name)}" if name else "the id is empty"
            raise InstanceError("job", job, reason, "id")
        if not name.isprintable() and _NOT_TEXT.search(name):
            raise InstanceError("job", job, f"the id {quoted(name)} has a control character", "id")
        seen.add(name)


def _check_steps(starts: list[Exact], levels: list[Exact]) -> None:
    for step, (start, level) in enumerate(zip(starts, levels, strict=True)):
        if level < 0 or level.denominator != 1:
            reason = f"capacity {in_units(level, 1)} must be a whole number, 0 or more"
            raise InstanceError("step", step, reason, "capacity")
        if start < 0 or (step and start <= starts[step - 1]):
            rule = "after the previous start" if step else "0 or later"
            raise InstanceError("step", step, f"start {in_units(start, 1)} must be {rule}", "start")


def _check_precision(
    scale: int, lengths: list[Exact], dues: list[Exact], starts: list[Exact]
) -> None:
    largest = max(max(lengths), max(dues), -min(dues), starts[-1])
    if largest * scale <= _MAX_TICKS and (
        scale == 1 or (sum(lengths) + largest) * scale < _MAX_HORIZON
    ):
        return
    columns: list[tuple[Part, list[Exact]]] = [("job", lengths), ("job", dues), ("step", starts)]
    _, part, index, value = max(
        (value.denominator, part, index, value)
        for part, values in columns
        for index, value in enumerate(values)
    )
    reason = f"{float(value)} has too many decimals: the limit is 15 digits for all times; round it"
    raise InstanceError(part, index, reason)


def _array(numbers: list[Exact], scale: int) -> np.ndarray:
    ticks = numbers if scale == 1 else [n.numerator * (scale // n.denominator) for n in numbers]
    array = np.array(ticks, dtype=np.int64)
    array.flags.writeable = False
    return array
