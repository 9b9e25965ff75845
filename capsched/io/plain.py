"""The plain-text instance formats of the literature: NOP/NINT and parallel machines.

In NOP/NINT, an optional third line such as `COLUMNS: weight release setup:time` names the further
numbers on each job's line.
"""

import re
from collections.abc import Container, Iterator, Sequence
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from capsched.model.columns import JobColumn
from capsched.model.instance import Capacity, Instance
from capsched.model.times import MAX_TIME, Exact, exact, in_units
from capsched.model.validation import MAX_JOBS, MAX_STEPS, InstanceError
from rulelang.io.errors import InputError, quoted

_MOST_WORDS = 1000
_OPTIONAL = {"weight": "weights", "release": "releases", "demand": "demands"}
_IS_TIME = ":time"

Line = tuple[int, list[str]]
"""A line's number and its words."""


def lines_of(text: str) -> Iterator[Line]:
    """The lines that are neither blank nor comments."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        words = line[0].split(None, _MOST_WORDS)
        if words and not words[0].startswith("#"):
            yield number, words[: words.index("#")] if "#" in words else words


def is_plain_instance(text: str) -> bool:
    first = " ".join(next(lines_of(text), (0, []))[1])
    return bool(re.match(r"NOP\b|[0-9]+ [0-9]+$", first, re.IGNORECASE))


def parse_instance(
    text: str, path: str, name: str, capacity: Capacity | None = None, ignore: Container[str] = ()
) -> Instance:
    lines = lines_of(text)
    further: list[str] = []
    first = next(lines, None)
    if first is None:
        raise InputError(f"{path}:1: the file is empty")
    if first[1][0].upper().startswith("NOP"):
        count = _count(first, "NOP", MAX_JOBS, path)
        second = next(lines, (first[0] + 1, []))
        intervals = _count(second, "NINT", MAX_STEPS, path)
        third = list(islice(lines, 1))
        if third and third[0][1][0].upper() == "COLUMNS:":
            further = third.pop()[1][1:]
        lines = chain(third, lines)
        rows = _take(lines, intervals, "start end capacity", path)
        jobs = _take(lines, count, " ".join(["id duration due", *further]), path)
        steps = _intervals(rows, second[0], path)
        declared = f"NOP and NINT declare {count} jobs after {intervals} intervals"
    elif len(first[1]) == 2 and all(re.fullmatch("[0-9]{1,20}", word) for word in first[1]):
        count = int(first[1][0])
        rows = [first]
        steps = [(0, exact(first[1][1]))]
        _require_within(count, MAX_JOBS, "jobs", f"{path}:{first[0]}")
        jobs = _take(lines, count, "id duration due", path)
        declared = f"the header declares {count} jobs"
    else:
        raise InputError(
            f"{path}:{first[0]}: expected 'NOP: n' or the numbers of jobs and machines, "
            f"but found {quoted(' '.join(first[1]))}"
        )
    if len(jobs) < count:
        raise InputError(f"{path}:{first[0]}: {declared}, but the file ends after {len(jobs)} jobs")
    if extra := next(lines, None):
        raise InputError(f"{path}:{extra[0]}: {declared}, but the file goes on")
    ids, durations, due_dates, *others = zip(*(words for _, words in jobs), strict=True)
    columns = {
        key: each
        for key, each in zip(further, others, strict=True)
        if key.removesuffix(_IS_TIME) not in ignore
    }
    optional = {argument: columns.pop(key, None) for key, argument in _OPTIONAL.items()}
    own = {
        key.removesuffix(_IS_TIME): _own_column(key, each, path) for key, each in columns.items()
    }
    used = steps if capacity is None else capacity
    try:
        return Instance(durations, due_dates, used, ids, name, columns=own, **optional)
    except InstanceError as error:
        if error.part == "step" and capacity is not None:
            raise InputError(f"the given capacity: {error}") from None
        line = (jobs if error.part == "job" else rows)[error.index][0]
        raise InputError(f"{path}:{line}: {error.reason}") from None


def _own_column(key: str, words: Sequence[str], path: str) -> JobColumn:
    try:
        values = np.array(words, float)
    except ValueError as error:
        raise InputError(f"{path}: column {quoted(key)} must hold numbers: {error}") from None
    return JobColumn(key.removesuffix(_IS_TIME), values, key.endswith(_IS_TIME))


def optional_columns(instance: Instance) -> dict[str, list[Any]]:
    has = instance.has_weights, instance.has_releases, instance.has_demands
    return {key: getattr(instance, _OPTIONAL[key]) for key in compress(_OPTIONAL, has)}


def _count(line: Line, key: str, limit: int, path: str) -> int:
    text = " ".join(line[1])
    place = f"{path}:{line[0]}"
    match = re.fullmatch(rf"{key} ?:? ?([0-9]{{1,30}})", text, re.IGNORECASE)
    if not match:
        raise InputError(f"{place}: expected '{key}:' and a whole number, but found {quoted(text)}")
    _require_within(int(match[1]), limit, "jobs" if key == "NOP" else "capacity steps", place)
    return int(match[1])


def _require_within(count: int, limit: int, what: str, place: str) -> None:
    if not 1 <= count <= limit:
        raise InputError(
            f"{place}: {count:,} {what}: there must be from 1 to the limit of {limit:,}"
        )


def _take(lines: Iterator[Line], count: int, form: str, path: str) -> list[Line]:
    rows = list(islice(lines, count))
    expected = len(form.split())
    for number, words in rows:
        if len(words) != expected:
            raise InputError(f"{path}:{number}: expected '{form}', not {quoted(' '.join(words))}")
    return rows


def _intervals(rows: list[Line], header: int, path: str) -> list[tuple[Exact, Exact]]:
    """The last interval's end is a placeholder: its capacity holds for ever."""
    steps: list[tuple[Exact, Exact]] = []
    reached: Exact = 0
    for number, words in rows:
        try:
            start, end, capacity = map(exact, words)
        except ValueError as error:
            raise InputError(f"{path}:{number}: bad interval: {error}") from None
        if not -MAX_TIME <= start <= MAX_TIME or (number != rows[-1][0] and end > MAX_TIME):
            raise InputError(f"{path}:{number}: the interval is beyond the limit of 10^12")
        if start != reached:
            fault = "a gap" if start > reached else "an overlap"
            raise InputError(
                f"{path}:{number}: {fault}: this interval starts at {words[0]}, not at "
                f"{in_units(reached, 1)} (or NINT on line {header} is too large)"
            )
        if end <= start and number != rows[-1][0]:
            raise InputError(f"{path}:{number}: the interval must end after it starts")
        steps.append((start, capacity))
        reached = end
    return steps


def format_instance(instance: Instance) -> str:
    """NOP/NINT text."""
    if bad := next((name for name in instance.ids if re.search(r"^#|\s", name)), None):
        raise InputError(f"the NOP/NINT format cannot hold the id {quoted(bad)}")
    steps = instance.capacity
    durations = instance.durations
    ends = [*(start for start, _ in steps[1:]), steps[-1][0] + sum(durations)]
    further = optional_columns(instance)
    for name, column in instance.own_columns.items():
        further[name + _IS_TIME * column.is_time] = column.values.tolist()
    jobs = zip(instance.ids, durations, instance.due_dates, *further.values(), strict=True)
    lines = [f"NOP: {len(instance)}", f"NINT: {len(steps)}"]
    lines += [f"COLUMNS: {' '.join(further)}"] if further else []
    lines += [f"{start} {end} {level}" for (start, level), end in zip(steps, ends, strict=True)]
    lines += [" ".join(map(str, job)) for job in jobs]
    return "\n".join(lines) + "\n"
