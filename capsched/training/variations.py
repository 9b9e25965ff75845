"""More instances like those that a user gave."""

from random import Random

import numpy as np

from capsched.model.instance import Instance
from capsched.model.times import MAX_TIME

_FARTHEST_DEAL = 12  # Places in due-date order by which a variation moves a duration.
_INHERITED = (
    *("name", "objective", "scale", "weight_scale", "demand_scale"),
    *("has_weights", "has_releases", "has_demands"),
)


def variation(instance: Instance, rng: Random) -> Instance:
    """A similar instance: the same capacity and jobs, with due dates dealt out a little anew.

    Each due date moves by the difference of two durations, so that times which are all quarter
    hours, say, stay so. A release goes with its due date, and moves by another such difference.
    """
    order = instance.due_order
    durations = instance.duration_ticks[order].tolist()

    def shifts() -> list[int]:
        return [rng.choice(durations) - rng.choice(durations) for _ in durations]

    nearby = np.argsort([place + rng.uniform(0, _FARTHEST_DEAL) for place in range(len(order))])
    due_ticks = instance.due_ticks[order] + shifts()
    release_ticks = instance.release_ticks[order]
    if instance.has_releases:
        release_ticks = np.maximum(0, release_ticks + np.sign(release_ticks) * shifts())
    return _with_jobs(instance, order[nearby], due_ticks, release_ticks)


def enlargement(instance: Instance, rng: Random) -> Instance:
    """A variation with twice the jobs, in twice the time or on twice the capacity."""
    jobs = np.repeat(instance.due_order, 2)
    releases = instance.release_ticks[jobs]
    if rng.random() < 0.5:
        doubled = _with_jobs(instance, jobs, 2 * instance.due_ticks[jobs], 2 * releases)
        doubled.step_ticks = 2 * instance.step_ticks
    else:
        doubled = _with_jobs(instance, jobs, instance.due_ticks[jobs], releases)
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


def _with_jobs(
    instance: Instance, jobs: np.ndarray, due_ticks: np.ndarray, release_ticks: np.ndarray
) -> Instance:
    limit = MAX_TIME * instance.scale
    made = Instance.unchecked(
        instance.duration_ticks[jobs],
        np.clip(due_ticks, -limit, limit),
        instance.step_ticks,
        instance.step_capacities,
    )
    for name in _INHERITED:
        setattr(made, name, getattr(instance, name))
    if instance.has_weights:
        made.weight_ticks = instance.weight_ticks[jobs]
    if instance.has_demands:
        made.demand_ticks = instance.demand_ticks[jobs]
    if instance.has_releases:
        made.release_ticks = np.minimum(release_ticks, limit)
    made.own_columns = {
        name: each._replace(values=each.values[jobs]) for name, each in instance.own_columns.items()
    }
    return made
