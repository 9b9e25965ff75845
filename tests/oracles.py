"""Slow checks that go through time unit by unit, and share no code with the product."""

from itertools import permutations

import pytest


def capacity_at(instance, time):
    return [level for start, level in instance.capacity if start <= time][-1]


def fits(instance, starts, job, start):
    durations, demands = instance.durations, instance.demands
    others = [(s, s + durations[o], demands[o]) for o, s in starts.items() if o != job]
    return start >= instance.releases[job] and all(
        demands[job] + sum(demand for begin, end, demand in others if begin <= time < end)
        <= capacity_at(instance, time)
        for time in range(start, start + durations[job])
    )


def assert_feasible_and_left_shifted(schedule):
    instance, starts = schedule.instance, dict(enumerate(schedule.starts))
    for job, start in starts.items():
        assert fits(instance, starts, job, start)
        assert not any(fits(instance, starts, job, earlier) for earlier in range(start))
    late = [
        s + p - d
        for s, p, d in zip(schedule.starts, instance.durations, instance.due_dates, strict=True)
    ]
    assert schedule.total_tardiness == sum(max(0, each) for each in late)
    assert schedule.cost == pytest.approx(cost(instance, starts))


def cost(instance, starts):
    ends = [starts[job] + p for job, p in enumerate(instance.durations)]
    jobs = list(zip(ends, instance.due_dates, instance.weights, strict=True))
    return {
        "tardiness": sum(w * max(0, end - d) for end, d, w in jobs),
        "late-jobs": sum(w * (end > d) for end, d, w in jobs),
        "max-tardiness": max(w * max(0, end - d) for end, d, w in jobs),
        "completion": sum(w * end for end, _, w in jobs),
        "makespan": max(ends),
    }[instance.objective]


def optimum(instance):
    """Each job as early as possible, in every order; None if no order fits."""
    horizon = max(instance.capacity[-1][0], *instance.releases) + sum(instance.durations)
    costs = []
    for order in permutations(range(len(instance))):
        starts = {}
        for job in order:
            start = next((t for t in range(horizon) if fits(instance, starts, job, t)), None)
            if start is None:
                break
            starts[job] = start
        else:
            costs.append(cost(instance, starts))
    return min(costs, default=None)
