"""The value of every terminal, straight from its definition in grammar/vocabulary.toml."""

import math
from collections import Counter
from itertools import pairwise

from capsched.dispatch.reference.partial import PartialSchedule
from capsched.model.columns import register_name

Values = dict[int, dict[str, float]]


def terminal_values(partial: PartialSchedule, gamma: int) -> Values:
    """Every terminal of every unscheduled job."""
    serial = serial_values(partial, gamma)
    return {job: each | serial[job] for job, each in plain_values(partial, gamma).items()}


def serial_values(partial: PartialSchedule, gamma: int) -> Values:
    """The terminals that need each job's own earliest start."""
    clashes = _clashes(partial)
    weights = partial.proportions["relative_weight"]
    values = {}
    for job in partial.unscheduled:
        rivals = clashes.get(job, [])
        harms = (_added_tardiness(partial, rival, job) * weights[rival] for rival in rivals)
        risks = (_added_tardiness(partial, job, rival) for rival in rivals)
        values[job] = {
            "earliest": partial.earliest(job),
            "hold": partial.earliest(job) - gamma,
            "margin": _margin(partial, job),
            "harm": max(harms, default=0),
            "risk": max(risks, default=0),
        }
    return values


def plain_values(partial: PartialSchedule, gamma: int) -> Values:
    """All the other terminals."""
    p = partial.p
    d = partial.d
    jobs = partial.unscheduled
    instance = partial.instance
    demands = partial.demands
    usual_demand = sum(demands) // len(demands)
    reach = 2 * max(p)
    later = [gamma, *(time for time in partial.changes() if time > gamma)]
    ends = _forecast(partial, gamma)
    lateness = [end - d[job] for job, end in zip(jobs, ends, strict=True)]
    on_time_starts = (end - p[job] for job, end in zip(jobs, ends, strict=True) if end <= d[job])
    shared = {
        "gamma": gamma,
        "pbar": partial.mean_duration(),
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
        values[job] |= {name: column[job] for name, column in partial.proportions.items()}
        for name, column in instance.own_columns.items():
            unit = instance.scale if column.is_time else 1
            values[job][register_name(name)] = column.values[job] * unit
    return values


def _margin(partial: PartialSchedule, job: int) -> float:
    latest = partial.latest_on_time(job)
    if latest is None:
        latest = partial.d[job] - partial.p[job]
    return latest - partial.earliest(job)


def _clashes(partial: PartialSchedule) -> dict[int, list[int]]:
    """For each job that could start soon, the others of these that it clashes with."""
    _, rivals = partial.next_decision(waiting=True)
    starts = {job: int(partial.earliest(job)) for job in rivals}
    ends = {job: starts[job] + partial.p[job] for job in rivals}
    rooms = {}
    for job in rivals:
        inside = (time for time in partial.changes() if starts[job] < time < ends[job])
        rooms[job] = min(map(partial.free, (starts[job], *inside)))

    def clash(a: int, b: int) -> bool:
        overlap = starts[a] < ends[b] and starts[b] < ends[a]
        return overlap and partial.demands[a] + partial.demands[b] > max(rooms[a], rooms[b])

    return {job: [each for each in rivals if each != job and clash(job, each)] for job in rivals}


def _added_tardiness(partial: PartialSchedule, job: int, before: int) -> float:
    """If a job had to wait for the end of another."""
    delay = partial.earliest(before) + partial.p[before] - partial.earliest(job)
    return max(0, delay - max(0, _margin(partial, job)))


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
