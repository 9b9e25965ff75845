"""More instances like those that a user gave."""

from random import Random

import numpy as np

from capsched.model.instance import Instance
from capsched.model.times import MAX_TIME

_FARTHEST_DEAL = 12  # Places in due-date order by which a variation moves a duration.


def variation(instance: Instance, rng: Random) -> Instance:
    """A similar instance: the same capacity and durations, with due dates dealt out a little anew.

    Each due date moves by the difference of two durations, so that times which are all quarter
    hours, say, stay so.
    """
    order = instance.due_order
    durations = instance.duration_ticks[order].tolist()
    nearby = np.argsort([place + rng.uniform(0, _FARTHEST_DEAL) for place in range(len(order))])
    shifts = [rng.choice(durations) - rng.choice(durations) for _ in durations]
    return _with_jobs(instance, order[nearby], instance.due_ticks[order] + shifts)


def enlargement(instance: Instance, rng: Random) -> Instance:
    """A variation with twice the jobs, in twice the time or on twice the capacity."""
    jobs = np.repeat(instance.due_order, 2)
    if rng.random() < 0.5:
        doubled = _with_jobs(instance, jobs, 2 * instance.due_ticks[jobs])
        doubled.step_ticks = 2 * instance.step_ticks
    else:
        doubled = _with_jobs(instance, jobs, instance.due_ticks[jobs])
        doubled.step_ticks, doubled.step_capacities = _twice_as_high(instance)
    return variation(doubled, rng)


def _twice_as_high(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The capacity plus itself half a step later, so that it changes by as little as before."""
    starts = instance.step_ticks
    later = starts + np.diff(starts, append=starts[-1]) // 2
    later[0] = 0
    times = np.union1d(starts, later)
    levels = sum(
        instance.step_capacities[np.searchsorted(each, times, "right") - 1]
        for each in (starts, later)
    )
    changes = np.flatnonzero(np.diff(levels, prepend=-1))
    return times[changes], np.asarray(levels)[changes]


def _with_jobs(instance: Instance, jobs: np.ndarray, due_ticks: np.ndarray) -> Instance:
    limit = MAX_TIME * instance.scale
    made = Instance.unchecked(
        instance.duration_ticks[jobs],
        np.clip(due_ticks, -limit, limit),
        instance.step_ticks,
        instance.step_capacities,
    )
    made.name = instance.name
    made.scale = instance.scale
    return made
