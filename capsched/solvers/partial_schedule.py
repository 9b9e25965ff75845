"""A schedule that grows by one job at a time, each as early as the jobs before it allow.

Its profile is two arrays: the times at which the free capacity changes, and what is free from each
on. The rows before `first` can take no more jobs, and are never read again. The last row is a
step of the capacity that no job has reached. Later steps are added only when they are needed, so
that a job near the end of the profile is cheap to place, however many steps follow.
"""

from typing import Any, NamedTuple

import numpy as np

from capsched.dispatch.kernels.costs import combined, job_cost
from capsched.dispatch.kernels.layout import NEVER, Problems
from rulelang.evaluation.jit import Pointer, inline, macro, pointer, step

PARTIAL = np.dtype(
    [
        ("first", np.int64),
        ("rows", np.int64),
        ("steps", np.int64),  # how many steps of the capacity are among the rows
        ("least", np.int64),  # the least demand of any job
        ("stranded", np.int64),
        ("cost", np.float64),
    ],
    align=True,
)
NO_ROOM = -1  # The start of a job that is stranded.
STRANDED = 1e60  # The energy of a job with no room: above any cost, but such jobs still count.


class Scratch(NamedTuple):
    """Memory for two partial schedules, and for an order and its starts."""

    partials: np.ndarray
    times: np.ndarray
    free: np.ndarray
    order: np.ndarray
    starts: np.ndarray

    @classmethod
    def for_problem(cls, problems: Problems) -> "Scratch":
        count = len(problems.durations)
        rows = len(problems.step_starts) + 2 * count
        partials = np.zeros(2, PARTIAL)
        partials["least"] = problems.demands.min()
        shapes = (2, rows), (2, rows), count, count
        return cls(partials, *(np.zeros(shape, np.int64) for shape in shapes))


class Partial(NamedTuple):
    state: Any
    times: Pointer
    free: Pointer


@macro
def partial_at(scratch: Scratch, which: int) -> Partial:
    at = which * scratch.times.shape[1]
    return Partial(scratch.partials[which], pointer(scratch.times, at), pointer(scratch.free, at))


@inline
def energy_of(partial: Partial) -> float:
    return partial.state.cost + STRANDED * partial.state.stranded


@inline
def clear(problems: Problems, partial: Partial) -> None:
    state = partial.state
    state.first = 0
    state.rows = 0
    state.steps = 0
    state.stranded = 0
    state.cost = 0.0
    _add_step(problems, partial)


@inline
def copy(source: Partial, target: Partial) -> None:
    target.state.first = source.state.first
    target.state.rows = source.state.rows
    target.state.steps = source.state.steps
    target.state.stranded = source.state.stranded
    target.state.cost = source.state.cost
    for row in range(source.state.first, source.state.rows):
        target.times[row] = source.times[row]
        target.free[row] = source.free[row]


@inline
def close_before(partial: Partial, time: int) -> None:
    """Let no more jobs start before this time, at which one has started."""
    while partial.times[partial.state.first] < time:
        partial.state.first += 1


@step
def place(problems: Problems, partial: Partial, job: int, earliest: int) -> int:
    """Start a job as soon as it fits from `earliest` on, and return when, or NO_ROOM."""
    state, times, free = partial
    duration = problems.durations[job]
    demand = problems.demands[job]
    start = max(earliest, times[state.first])
    while times[state.rows - 1] <= start:
        _add_step(problems, partial)

    # The job would run in the rows from `first` to `last`.
    first = _row_at(partial, start)
    last = first
    while free[last] < demand or times[last + 1] - start < duration:
        last += 1
        if free[last - 1] < demand:
            first = last
            start = times[last]
        if last == state.rows - 1:
            if times[last] == NEVER:
                state.stranded += 1
                return NO_ROOM
            _add_step(problems, partial)

    end = start + duration
    if times[last + 1] > end:
        _split(partial, last, end)
    if times[first] < start:
        _split(partial, first, start)
        first += 1
        last += 1
    for row in range(first, last + 1):
        free[row] -= demand
    while free[state.first] < state.least and state.first < state.rows - 2:
        state.first += 1
    more = job_cost(problems.objective, end, problems.due_dates[job], problems.weights[job])
    state.cost = combined(problems.objective, state.cost, more)
    return start


@inline
def _add_step(problems: Problems, partial: Partial) -> None:
    state = partial.state
    partial.times[state.rows] = problems.step_starts[state.steps]
    partial.free[state.rows] = problems.capacities[state.steps]
    state.rows += 1
    state.steps += 1


@inline
def _row_at(partial: Partial, time: int) -> int:
    """The row that holds a time, by bisection."""
    row = partial.state.first
    count = partial.state.rows - row
    while count > 1:
        half = count >> 1
        row += half if partial.times[row + half] <= time else 0
        count -= half
    return row


@inline
def _split(partial: Partial, row: int, time: int) -> None:
    for each in range(partial.state.rows, row, -1):
        partial.times[each] = partial.times[each - 1]
        partial.free[each] = partial.free[each - 1]
    partial.times[row + 1] = time
    partial.state.rows += 1
