"""The terminal `delay`: how late each job ends in an outline of the whole schedule.

The outline pours the jobs' work into the capacity, one job after another. It
starts from due-date order and goes backwards. Wherever a job is late, it moves into that place the
earlier, longer job whose going there saves the most tardiness. That is the net benefit of
relocation of Holsenback and Russell, on a machine whose speed is its capacity.
With weights and demands, "longer" means more work for each unit of weight. To count late jobs, the
outline follows Moore's algorithm instead.

Place k holds a job, the work poured before it, and its tardiness. Places after k are final.
"""

import math
from typing import NamedTuple

import numpy as np

from capsched.dispatch.kernels.layout import Problems
from capsched.model.objectives import LATE_JOBS
from rulelang.evaluation.jit import Pointer, inline, kernel, pointer

_POURED = 2 / 3  # Of the shares from a half to 1, this gave the best rules on generated instances.
_NO_GAIN = 1e-9  # As a share of the job's duration: smaller gains are rounding errors.


class _Outline(NamedTuple):
    durations: Pointer
    due_dates: Pointer
    weights: Pointer
    releases: Pointer
    demands: Pointer
    step_starts: Pointer
    capacities: Pointer
    steps: int
    filled: Pointer
    """The work that fits before each step."""
    jobs: Pointer
    poured: Pointer
    tardiness: Pointer


@kernel
def outline(problems: Problems, jobs: np.ndarray, scratch: np.ndarray, delays: np.ndarray) -> None:
    """Fill `delays`. `jobs`, and three rows of `scratch`, have room for any one instance."""
    for instance in range(len(problems.scales)):
        first = problems.job_offsets[instance]
        count = problems.job_offsets[instance + 1] - first
        step = problems.step_offsets[instance]
        o = _Outline(
            pointer(problems.durations, first),
            pointer(problems.due_dates, first),
            pointer(problems.weights, first),
            pointer(problems.releases, first),
            pointer(problems.demands, first),
            pointer(problems.step_starts, step),
            pointer(problems.capacities, step),
            problems.step_offsets[instance + 1] - step - 1,
            pointer(scratch, 0),
            pointer(jobs, 0),
            pointer(scratch, scratch.shape[1]),
            pointer(scratch, 2 * scratch.shape[1]),
        )
        _begin(o, count)
        counts_jobs = problems.objective == LATE_JOBS
        if counts_jobs:
            _give_up_jobs(o, count)
        for place in range(count - 1, -1, -1):
            if o.tardiness[place] > 0 and not counts_jobs:
                _relocate(o, _best_to_relocate(o, place), place)
            delays[first + o.jobs[place]] = o.tardiness[place]


@inline
def _begin(o: _Outline, count: int) -> None:
    o.filled[0] = 0.0
    for step in range(1, o.steps):
        length = o.step_starts[step] - o.step_starts[step - 1]
        o.filled[step] = o.filled[step - 1] + o.capacities[step - 1] * float(length)
    for place in range(count):
        o.jobs[place] = place
    o.poured[0] = 0.0
    _pour(o, 0, count - 1)


@inline
def _pour(o: _Outline, first: int, last: int) -> None:
    for place in range(first, last + 1):
        if place > first:
            o.poured[place] = o.poured[place - 1] + _work(o, o.jobs[place - 1])
        o.tardiness[place] = _tardiness(o, o.jobs[place], o.poured[place])


@inline
def _tardiness(o: _Outline, job: int, poured: float) -> float:
    """The job ends a third of its duration after two thirds of its work are poured."""
    duration = float(o.durations[job])
    mark = poured + _POURED * _work(o, job)
    step = 0
    count = o.steps
    while count > 1:
        half = count // 2
        step += half if o.filled[step + half] < mark else 0
        count -= half
    marked = o.step_starts[step] + (mark - o.filled[step]) / max(1, o.capacities[step])
    end = max(marked + (1 - _POURED) * duration, o.releases[job] + duration)
    return max(0.0, end - o.due_dates[job])


@inline
def _work(o: _Outline, job: int) -> float:
    return float(o.durations[job]) * float(o.demands[job])


@inline
def _bulk(o: _Outline, job: int) -> float:
    return _work(o, job) / o.weights[job] if o.weights[job] else math.inf


@inline
def _give_up_jobs(o: _Outline, count: int) -> None:
    """Whenever a job would be late, the bulkiest so far goes to the end. So does a hopeless one."""
    kept = 0
    poured = 0.0
    for job in range(count):
        if _tardiness(o, job, 0.0) > _NO_GAIN:
            continue
        o.jobs[kept] = job
        kept += 1
        poured += _work(o, job)
        while kept and o.jobs[kept - 1] == job:
            if _tardiness(o, job, poured - _work(o, job)) <= _NO_GAIN:
                break
            bulkiest = 0
            for place in range(kept):
                if _bulk(o, o.jobs[place]) > _bulk(o, o.jobs[bulkiest]):
                    bulkiest = place
            poured -= _work(o, o.jobs[bulkiest])
            kept -= 1
            for place in range(bulkiest, kept):
                o.jobs[place] = o.jobs[place + 1]
    # The kept jobs are in order of number, so one pass finds the others.
    seen = 0
    place = kept
    for job in range(count):
        if seen < kept and o.jobs[seen] == job:
            seen += 1
        else:
            o.jobs[place] = job
            place += 1
    _pour(o, 0, count - 1)


@inline
def _best_to_relocate(o: _Outline, last: int) -> int:
    """Only a job that is longer than all those that it would pass is worth a look."""
    best = last
    most = 0.0
    bulkiest = _bulk(o, o.jobs[last])
    end = o.poured[last] + _work(o, o.jobs[last])
    for place in range(last - 1, -1, -1):
        job = o.jobs[place]
        if _bulk(o, job) <= bulkiest:
            continue
        bulkiest = _bulk(o, job)
        work = _work(o, job)
        gain = o.weights[job] * (o.tardiness[place] - _tardiness(o, job, end - work))
        for passed in range(place + 1, last + 1):
            if o.tardiness[passed] > 0:
                sooner = _tardiness(o, o.jobs[passed], o.poured[passed] - work)
                gain += o.weights[o.jobs[passed]] * (o.tardiness[passed] - sooner)
        if gain > most + _NO_GAIN * o.durations[job]:
            best = place
            most = gain
    return best


@inline
def _relocate(o: _Outline, origin: int, last: int) -> None:
    job = o.jobs[origin]
    for place in range(origin, last):
        o.jobs[place] = o.jobs[place + 1]
    o.jobs[last] = job
    _pour(o, origin, last)
