"""Slow checks that go through time unit by unit, and share no code with the product."""

from itertools import permutations


def capacity_at(instance, time):
    return [level for start, level in instance.capacity if start <= time][-1]


def fits(instance, starts, job, start):
    durations = instance.durations
    others = [(s, s + durations[other]) for other, s in starts.items() if other != job]
    return all(
        sum(begin <= time < end for begin, end in others) < capacity_at(instance, time)
        for time in range(start, start + durations[job])
    )


def assert_feasible_and_left_shifted(schedule):
    instance, starts = schedule.instance, dict(enumerate(schedule.starts))
    for job, start in starts.items():
        assert start >= 0
        assert fits(instance, starts, job, start)
        assert not any(fits(instance, starts, job, earlier) for earlier in range(start))
    assert schedule.total_tardiness == tardiness(instance, starts)


def tardiness(instance, starts):
    durations, due_dates = instance.durations, instance.due_dates
    return sum(max(0, start + durations[job] - due_dates[job]) for job, start in starts.items())


def optimum(instance):
    """Each job as early as possible, in every order; None if no order fits."""
    horizon = instance.capacity[-1][0] + sum(instance.durations)
    totals = []
    for order in permutations(range(len(instance))):
        starts = {}
        for job in order:
            start = next((t for t in range(horizon) if fits(instance, starts, job, t)), None)
            if start is None:
                break
            starts[job] = start
        else:
            totals.append(tardiness(instance, starts))
    return min(totals, default=None)
