"""Serial schedule generation, and simulated annealing over the job orders that it decodes.

Each job in turn starts as early as the jobs before it in the order allow, even if that leaves
capacity idle. So any instance and any objective will do, and some order is optimal.

A profile is two arrays: the times at which the free capacity changes, ending in NEVER, and what is
free from each on. The rows before `first` have no room for any job, and are never read again.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from capsched.dispatch.kernels.costs import combined, job_cost
from capsched.dispatch.kernels.layout import NEVER, Problems
from capsched.solvers.random_numbers import below, uniform
from rulelang.evaluation.jit import Pointer, inline, kernel, macro, pointer, step

ORDER_CHAIN = np.dtype([("random", np.uint64), ("energy", float), ("best", float)], align=True)
PARTIAL = np.dtype(
    [
        ("first", np.int64),
        ("rows", np.int64),
        ("least", np.int64),  # the least demand of any job
        ("stranded", np.int64),
        ("cost", np.float64),
    ],
    align=True,
)
STRANDED = 1e60  # The energy of a job with no room: above any cost, but such jobs still count.
_NEAR = 12  # Places. Half the moves go no farther.
_FIRST_TO_BACK = 1  # Kinds of move. Kind 0 is a swap.
_LAST_TO_FRONT = 2
_PREFIX = 0
_TRIAL = 1


class Scratch(NamedTuple):
    """Two partial schedules: a prefix of the order, and a trial that goes on from it."""

    partials: np.ndarray
    times: np.ndarray
    free: np.ndarray
    order: np.ndarray
    starts: np.ndarray

    @classmethod
    def for_problem(cls, problems: Problems) -> "Scratch":
        count = len(problems.durations)
        rows = len(problems.step_starts) + 2 * count
        shapes = (2, rows), (2, rows), count, count
        return cls(np.zeros(2, PARTIAL), *(np.zeros(shape, np.int64) for shape in shapes))


class _Partial(NamedTuple):
    state: Any
    times: Pointer
    free: Pointer


@macro
def _partial(scratch: Scratch, which: int) -> _Partial:
    at = which * scratch.times.shape[1]
    return _Partial(scratch.partials[which], pointer(scratch.times, at), pointer(scratch.free, at))


@kernel
def serial_decoder(
    problems: Problems, scratch: Scratch, order: np.ndarray, starts: np.ndarray
) -> float:
    """The energy of an order. A job with no room gets a start of -1."""
    partial = _partial(scratch, _PREFIX)
    _clear(problems, partial)
    for job in order:
        starts[job] = _place(problems, partial, job)
    return _energy(partial)


@kernel
def order_annealing(
    problems: Problems,
    scratch: Scratch,
    chains: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    best_starts: np.ndarray,
    temperature: float,
    moves: int,
) -> None:
    """Sweep through the order, trying at each place a move that changes only what follows."""
    chain = chains[0]
    count = len(order)
    prefix = _partial(scratch, _PREFIX)
    place = below(chain, count)
    _clear(problems, prefix)
    for i in range(place):
        _place(problems, prefix, order[i])
    for _ in range(moves if count > 1 else 0):
        if place == count - 1:
            place = 0
            _clear(problems, prefix)
        last = _propose(chain, order, scratch.order, place)
        limit = chain.energy - temperature * math.log(uniform(chain))
        _try(problems, scratch, chain, order, starts, place, last, limit)
        if chain.energy < min(chain.best, STRANDED):
            chain.best = chain.energy
            for job in range(count):
                best_starts[job] = starts[job]
        _place(problems, prefix, order[place])
        place += 1


@inline
def _propose(chain: Any, order: np.ndarray, trial: np.ndarray, first: int) -> int:
    """Write a changed stretch of the order to the trial's, and return its last place."""
    farthest = len(order) - 1 - first
    last = first + 1 + below(chain, min(farthest, _NEAR) if below(chain, 2) else farthest)
    kind = below(chain, 3)
    shift = 1 if kind == _FIRST_TO_BACK else -1 if kind == _LAST_TO_FRONT else 0
    for i in range(first, last + 1):
        trial[i] = order[min(max(i + shift, first), last)]
    if kind != _FIRST_TO_BACK:
        trial[first] = order[last]
    if kind != _LAST_TO_FRONT:
        trial[last] = order[first]
    return last


@inline
def _try(
    problems: Problems,
    scratch: Scratch,
    chain: Any,
    order: np.ndarray,
    starts: np.ndarray,
    first: int,
    last: int,
    limit: float,
) -> None:
    """Take the changed stretch, unless the energy then passes the limit."""
    trial = _partial(scratch, _TRIAL)
    _copy(_partial(scratch, _PREFIX), trial)
    is_same = True
    for i in range(first, len(order)):
        job = scratch.order[i] if i <= last else order[i]
        scratch.starts[job] = _place(problems, trial, job)
        is_same &= scratch.starts[job] == starts[job]
        if _energy(trial) > limit:
            return
        if i == last and is_same:  # Then so is all the rest.
            break
    for i in range(first, last + 1):
        order[i] = scratch.order[i]
    if not is_same:
        chain.energy = _energy(trial)
        for i in range(first, len(order)):
            starts[order[i]] = scratch.starts[order[i]]


@inline
def _energy(partial: _Partial) -> float:
    return partial.state.cost + STRANDED * partial.state.stranded


@inline
def _clear(problems: Problems, partial: _Partial) -> None:
    state = partial.state
    state.first = 0
    state.rows = len(problems.step_starts)
    state.stranded = 0
    state.cost = 0.0
    state.least = NEVER
    for demand in problems.demands:
        state.least = min(state.least, demand)
    for row in range(state.rows):
        partial.times[row] = problems.step_starts[row]
        partial.free[row] = problems.capacities[row]


@inline
def _copy(source: _Partial, target: _Partial) -> None:
    target.state.first = source.state.first
    target.state.rows = source.state.rows
    target.state.least = source.state.least
    target.state.stranded = source.state.stranded
    target.state.cost = source.state.cost
    for row in range(source.state.first, source.state.rows):
        target.times[row] = source.times[row]
        target.free[row] = source.free[row]


@step
def _place(problems: Problems, partial: _Partial, job: int) -> int:
    """Start a job as early as it can, and return when; -1 if it has no room."""
    state, times, free = partial
    duration = problems.durations[job]
    demand = problems.demands[job]
    start = max(problems.releases[job], times[state.first])
    first = state.first
    while times[first + 1] <= start:
        first += 1
    last = first
    while free[last] < demand or times[last + 1] - start < duration:
        last += 1
        if times[last] == NEVER:
            state.stranded += 1
            return -1
        if free[last - 1] < demand:
            first = last
            start = times[last]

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
def _split(partial: _Partial, row: int, time: int) -> None:
    for each in range(partial.state.rows, row, -1):
        partial.times[each] = partial.times[each - 1]
        partial.free[each] = partial.free[each - 1]
    partial.times[row + 1] = time
    partial.state.rows += 1
