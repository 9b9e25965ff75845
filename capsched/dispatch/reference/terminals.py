"""The value of every terminal, straight from its definition in grammar/vocabulary.toml."""

import math
from collections import Counter
from itertools import pairwise

from capsched.dispatch.reference.partial import PartialSchedule


def terminal_values(partial: PartialSchedule, gamma: int) -> dict[int, dict[str, float]]:
    """Every terminal of every unscheduled job."""
    p = partial.p
    d = partial.d
    jobs = partial.unscheduled
    instance = partial.instance
    demands = partial.demands
    usual_demand = sum(demands) // len(demands)
    reach = 2 * max(p)
    later = [time for time in partial.changes() if time >= gamma]
    ends = _forecast(partial, gamma)
    lateness = [end - d[job] for job, end in zip(jobs, ends, strict=True)]
    on_time_starts = (end - p[job] for job, end in zip(jobs, ends, strict=True) if end <= d[job])
    shared = {
        "gamma": gamma,
        "pbar": float(sum(p[job] for job in jobs)) / len(jobs),
        "cap": partial.capacity(gamma) / instance.demand_scale,
        "free": partial.free(gamma) / instance.demand_scale,
        "window": min(partial.window(gamma, min(demands)), reach),
        "wait": min([reach, *(t - gamma for t in later if partial.free(t) >= 2 * usual_demand)]),
        "pmin": min(p[job] for job in jobs),
        "n": len(jobs),
        "nlate": sum(d[job] - gamma - p[job] <= 0 for job in jobs),
        "clear": max(0, next(on_time_starts, ends[-1]) - gamma),
    }
    freed: Counter[int] = Counter()
    for job, end in partial.ends().items():
        freed[end] += demands[job]
    drops = [t for (_, old), (t, new) in pairwise(partial.steps) if old - new > freed[t]]
    partners = [p[job] for job in jobs[: 2 * (partial.capacity(gamma) // usual_demand) + 4]]
    values = {}
    for place, job in enumerate(jobs):
        end = gamma + p[job]
        gap = min([reach, *(drop - end for drop in drops if drop >= end)])
        values[job] = shared | {
            "p": p[job],
            "d": d[job],
            "w": int(instance.weight_ticks[job]) / instance.weight_scale,
            "r": partial.r[job],
            "demand": demands[job] / instance.demand_scale,
            "slack": d[job] - end,
            "allowance": d[job] - gamma,
            "gap": gap,
            "fit": int(gap == 0),
            "pair": int(partners.count(gap) > (gap == p[job])),
            "delay": partial.delays[job],
            "rank": place + 1,
            "lateness": lateness[place],
            "peak": max(lateness[place:]),
            "ahead": sum(each > 0 for each in lateness[:place]),
            "behind": sum(each > 0 for each in lateness[place:]),
        }
        for name, column in instance.own_columns.items():
            values[job][name] = column.values[job] * (instance.scale if column.is_time else 1)
    return values


def _forecast(partial: PartialSchedule, gamma: int) -> list[float]:
    """The ends of the unscheduled jobs, if their work were poured into the free capacity.

    A job is centred on the moment at which the middle of its work is poured. That is exact on
    one machine, and on several it is neither early nor late on average.
    """
    times = [gamma, *(time for time in partial.changes() if time > gamma)]
    stretches = list(zip(times, [*times[1:], math.inf], map(partial.free, times), strict=True))
    ends = []
    poured = 0.0
    for job in partial.unscheduled:
        duration = partial.p[job]
        filled = 0.0
        work = duration * float(partial.demands[job])
        middle = poured + work / 2
        for start, stop, free in stretches:
            if stop == math.inf or middle <= filled + free * (stop - start):
                centre = start + (middle - filled) * (1 / free if free else 0)
                ends.append(max(centre + duration / 2, max(gamma, partial.r[job]) + duration))
                break
            filled += free * (stop - start)
        poured += work
    return ends
