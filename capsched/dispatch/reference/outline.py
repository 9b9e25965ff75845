"""The terminal `delay`, straight from its definition in the docs."""

from itertools import accumulate, pairwise

from capsched.model.instance import Instance

_NO_GAIN = 1e-9  # As a share of the job's duration: smaller gains are rounding errors.


def delays(instance: Instance) -> dict[int, float]:
    """Each job's tardiness in the outline."""
    p = instance.duration_ticks.tolist()
    order = instance.due_order.tolist()
    for last in reversed(range(len(order))):
        now = _tardiness(instance, order)
        if not now[order[last]]:
            continue
        best = order
        most = 0.0
        for place in reversed(range(last)):
            job = order[place]
            passed = order[place + 1 : last + 1]
            if any(p[each] >= p[job] for each in passed):
                continue
            moved = [*order[:place], *passed, job, *order[last + 1 :]]
            then = _tardiness(instance, moved)
            gain = sum(now[each] - then[each] for each in (job, *passed))
            if gain > most + _NO_GAIN * p[job]:
                best = moved
                most = gain
        order = best
    return _tardiness(instance, order)


def _tardiness(instance: Instance, order: list[int]) -> dict[int, float]:
    """Of each job, if their work were poured into the capacity in this order."""
    steps = instance.steps()
    rooms = (level * (end - start) for (start, level), (end, _) in pairwise(steps))
    stretches = list(zip(steps, accumulate(rooms, initial=0), strict=True))
    found = {}
    poured = 0
    for job in order:
        duration = int(instance.duration_ticks[job])
        mark = poured + 2 / 3 * duration
        (start, level), filled = [each for each in stretches if each[1] < mark][-1]
        end = max(start + (mark - filled) / max(1, level) + (1 - 2 / 3) * duration, duration)
        found[job] = max(0.0, end - int(instance.due_ticks[job]))
        poured += duration
    return found
