"""The terminal `delay`, straight from its definition in the docs."""

import math
from functools import lru_cache
from itertools import accumulate, pairwise

from capsched.model.instance import Instance

_NO_GAIN = 1e-9  # As a share of the job's duration: smaller gains are rounding errors.


def delays(instance: Instance) -> dict[int, float]:
    """Each job's tardiness in the outline."""
    return _delays(instance, instance.objective)


@lru_cache(maxsize=1)  # Every rule of a set asks for the same.
def _delays(instance: Instance, objective: str) -> dict[int, float]:
    reorder = _by_moore if objective == "late-jobs" else _by_relocation
    return _tardiness(instance, reorder(instance, instance.due_order.tolist()))


def _by_relocation(instance: Instance, order: list[int]) -> list[int]:
    p = instance.duration_ticks.tolist()
    w = instance.weight_ticks.tolist()
    for last in reversed(range(len(order))):
        now = _tardiness(instance, order)
        if not now[order[last]]:
            continue
        best = order
        most = 0.0
        for place in reversed(range(last)):
            job = order[place]
            passed = order[place + 1 : last + 1]
            if any(_bulk(instance, each) >= _bulk(instance, job) for each in passed):
                continue
            moved = [*order[:place], *passed, job, *order[last + 1 :]]
            then = _tardiness(instance, moved)
            gain = sum(w[each] * (now[each] - then[each]) for each in (job, *passed))
            if gain > most + _NO_GAIN * p[job]:
                best = moved
                most = gain
        order = best
    return order


def _by_moore(instance: Instance, order: list[int]) -> list[int]:
    kept: list[int] = []
    for job in order:
        kept.append(job)
        if _tardiness(instance, [job])[job] > _NO_GAIN:
            kept.pop()
        while job in kept and _tardiness(instance, kept)[job] > _NO_GAIN:
            kept.remove(max(kept, key=lambda each: _bulk(instance, each)))
    return kept + [job for job in order if job not in kept]


def _work(instance: Instance, job: int) -> float:
    return float(instance.duration_ticks[job]) * float(instance.demand_ticks[job])


def _bulk(instance: Instance, job: int) -> float:
    """The job's work for each unit of its weight."""
    weight = float(instance.weight_ticks[job])
    return _work(instance, job) / weight if weight else math.inf


def _tardiness(instance: Instance, order: list[int]) -> dict[int, float]:
    """Of each job, if their work were poured into the capacity in this order."""
    steps = instance.steps()
    rooms = (level * (end - start) for (start, level), (end, _) in pairwise(steps))
    stretches = list(zip(steps, accumulate(rooms, initial=0), strict=True))
    found = {}
    poured = 0.0
    for job in order:
        duration = int(instance.duration_ticks[job])
        mark = poured + 2 / 3 * _work(instance, job)
        (start, level), filled = [each for each in stretches if each[1] < mark][-1]
        end = start + (mark - filled) / max(1, level) + (1 - 2 / 3) * duration
        end = max(end, int(instance.release_ticks[job]) + duration)
        found[job] = max(0.0, end - int(instance.due_ticks[job]))
        poured += _work(instance, job)
    return found
