"""Simulated annealing on feasible schedules, by changing the order in which a few jobs start.

A sweep goes through the jobs in order of start. At each position it reorders a stretch that begins
there, and places those jobs again, each as early as it fits. The jobs after them are placed again
only as far as the change is felt, so a move does not cost a whole schedule.

Between moves, `starts` is feasible, and `order` is sorted by it, with stranded jobs last. The first
partial schedule of the scratch memory holds the jobs before the chain's position. The second, with
the scratch order and starts, holds a trial that goes on from there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from capsched.dispatch.kernels.costs import combined, job_cost
from capsched.dispatch.kernels.layout import NEVER, Problems
from capsched.model.objectives import MAKESPAN, MAX_TARDINESS
from capsched.solvers.partial_schedule import (
    NO_ROOM,
    STRANDED,
    Scratch,
    clear,
    close_before,
    copy,
    energy_of,
    partial_at,
    place,
)
from capsched.solvers.random_numbers import below, uniform
from rulelang.evaluation.jit import inline, kernel

ORDER_CHAIN = np.dtype(
    [
        ("random", np.uint64),
        ("energy", float),
        ("best", float),
        ("position", np.int64),  # 0 begins a new sweep
        ("hopeless", float),  # a trial is dropped once it has lost this much more than it may
        ("credit", np.int64),  # how many more jobs its trials may place; below 0, a debt
    ],
    align=True,
)
# Positions in the order. They bound the work of a trial, and results depend little on them.
_NEAR = 6  # Half the stretches are no longer than this,
_FAR = 100  # and none is longer than this.
_LONGEST_RIPPLE = 100  # A trial that disturbs more jobs after its stretch is dropped.
_FIRST_TO_BACK = 1  # Kinds of move. Kind 0 is a swap.
_LAST_TO_FRONT = 2
_PREFIX = 0  # The two partial schedules.
_TRIAL = 1


class Sequence(NamedTuple):
    """A schedule, as the annealer keeps it."""

    order: np.ndarray
    starts: np.ndarray
    rest: np.ndarray
    """For each position from the chain's on, the cost of the jobs from there to the end."""


@kernel
def order_annealing(
    problems: Problems,
    scratch: Scratch,
    chains: np.ndarray,
    sequence: Sequence,
    best_starts: np.ndarray,
    temperature: float,
    moves: int,
) -> None:
    """Each job that a trial places counts as a move, since trials differ so much in length."""
    chain = chains[0]
    count = len(sequence.order)
    prefix = partial_at(scratch, _PREFIX)
    chain.credit += moves
    while chain.credit > 0 and count > 1:
        if chain.position == 0:
            clear(problems, prefix)
            _sum_rest(problems, sequence, 0, count)
        last = _propose(chain, sequence.order, scratch.order)
        limit = chain.energy - temperature * math.log(uniform(chain))
        end = _try(problems, scratch, chain, sequence, last, limit)
        if end > 0:
            _accept(scratch, sequence, chain.position, end)
            _sum_rest(problems, sequence, chain.position, end)
        if chain.energy < min(chain.best, STRANDED):
            chain.best = chain.energy
            for job in range(count):
                best_starts[job] = sequence.starts[job]

        job = sequence.order[chain.position]
        chain.position += 1
        if chain.position == count - 1 or sequence.starts[job] == NO_ROOM:
            chain.position = 0
        else:
            place(problems, prefix, job, sequence.starts[job])
            close_before(prefix, sequence.starts[job])


@inline
def _propose(chain: Any, order: np.ndarray, trial: np.ndarray) -> int:
    """Write a changed stretch of the order to the trial's, and return its last position."""
    first = chain.position
    farthest = min(len(order) - 1 - first, _NEAR if below(chain, 2) else _FAR)
    last = first + 1 + below(chain, farthest)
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
    problems: Problems, scratch: Scratch, chain: Any, sequence: Sequence, last: int, limit: float
) -> int:
    """Place the changed stretch, and the jobs that it disturbs.

    If the energy stays within the limit, it becomes the chain's, and the result is the position
    after the last job that was placed. Otherwise the result is 0.
    """
    order, starts, rest = sequence
    trial = partial_at(scratch, _TRIAL)
    copy(partial_at(scratch, _PREFIX), trial)
    is_feasible = chain.energy < STRANDED
    is_sum = problems.objective != MAKESPAN and problems.objective != MAX_TARDINESS
    bearable_loss = limit - chain.energy + chain.hopeless if is_feasible and is_sum else math.inf
    loss = 0.0
    # From this time on, the trial uses the capacity just as the schedule does.
    disturbed_until = 0 if is_feasible else NEVER
    end = chain.position
    while end <= last or (end < len(order) and starts[order[end]] <= disturbed_until):
        job = scratch.order[end] if end <= last else order[end]
        start = place(problems, trial, job, problems.releases[job])
        scratch.order[end] = job
        scratch.starts[job] = start
        chain.credit -= 1
        end += 1
        if start != starts[job]:
            later_end = max(start, starts[job]) + problems.durations[job]
            disturbed_until = max(disturbed_until, later_end)
            loss += _cost(problems, job, start) - _cost(problems, job, starts[job])
        if energy_of(trial) > limit or loss > bearable_loss:
            return 0
        if is_feasible and end > last + _LONGEST_RIPPLE:
            return 0

    energy = combined(problems.objective, energy_of(trial), rest[end])
    if energy > limit:
        return 0
    chain.energy = energy
    return end


@inline
def _accept(scratch: Scratch, sequence: Sequence, first: int, end: int) -> None:
    """Take the trial's starts, and sort its jobs into the order by insertion."""
    order, starts, _ = sequence
    for position in range(first, end):
        job = scratch.order[position]
        starts[job] = scratch.starts[job]
        at = position
        while at > first and _is_before(starts[job], starts[order[at - 1]]):
            order[at] = order[at - 1]
            at -= 1
        order[at] = job


@inline
def _is_before(start: int, other: int) -> bool:
    return start != NO_ROOM and (start < other or other == NO_ROOM)


@inline
def _sum_rest(problems: Problems, sequence: Sequence, first: int, end: int) -> None:
    order, starts, rest = sequence
    for position in range(end - 1, first - 1, -1):
        job = order[position]
        cost = _cost(problems, job, starts[job])
        rest[position] = combined(problems.objective, rest[position + 1], cost)


@inline
def _cost(problems: Problems, job: int, start: int) -> float:
    end = start + problems.durations[job]
    return job_cost(problems.objective, end, problems.due_dates[job], problems.weights[job])
