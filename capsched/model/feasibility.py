"""Checking a schedule from any tool against its instance."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from capsched.model.instance import Instance
from capsched.model.objectives import OBJECTIVES, cost_of
from capsched.model.schedule import Schedule
from capsched.model.times import Exact, Time, exact, in_units
from rulelang.io.errors import InputError, listed

_MOST_OVERLOADS = 100


@frozen
class Violation:
    """One thing that is wrong: a description, the jobs involved, and the time if there is one."""

    message: str
    jobs: tuple[str, ...] = ()
    time: Time | None = None


@frozen
class Verdict:
    """The result of `check`. The total and the objective's cost are computed from the starts."""

    total_tardiness: Time
    violations: tuple[Violation, ...]
    objective: str = OBJECTIVES[0]
    cost: int | float = 0

    @property
    def ok(self) -> bool:
        """Whether nothing is wrong."""
        return not self.violations


@frozen
class Entry:
    """What a schedule says about one job."""

    id: str
    start: Exact
    end: Exact | None = None
    tardiness: Exact | None = None


@frozen
class Claim:
    """A schedule as a file states it, which may be wrong in any way."""

    entries: list[Entry]
    total_tardiness: Exact | None = None
    objective: str | None = None
    cost: Exact | None = None


def check(
    instance: Instance,
    schedule: Schedule | Mapping[Any, Any] | Claim,
    *,
    objective: str | None = None,
) -> Verdict:
    """Check that each job runs once, from its release on, and within the capacity.

    Parameters
    ----------
    instance
        The problem.
    schedule
        A `Schedule`, a mapping from job id to start time, or what `read_schedule` returns.
        Ends and tardiness that a file states are checked too.
    objective
        What the verdict's cost is of. The default is the schedule's own, or else "tardiness".
    """
    claim = _as_claim(schedule)
    instance = instance.judged_by(objective or claim.objective)
    releases = instance.release_ticks.tolist()
    row = {name: job for job, name in enumerate(instance.ids)}
    durations = instance.duration_ticks.tolist()
    due_dates = instance.due_ticks.tolist()
    scale = instance.scale
    violations = _miscounted(instance, claim.entries)
    spans: dict[str, tuple[Exact, Exact]] = {}
    total: Exact = 0
    for entry in claim.entries:
        if entry.id not in row or entry.id in spans:
            continue
        start = _ticks(entry.start, scale)
        end = start + durations[row[entry.id]]
        tardiness = max(0, end - due_dates[row[entry.id]])
        spans[entry.id] = (start, end)
        total = total + tardiness
        if start < (release := releases[row[entry.id]]):
            time = in_units(start, scale)
            earliest = f"its release at {in_units(release, scale)}" if release else "0"
            message = f"job {entry.id} starts at {time}, before {earliest}"
            violations.append(Violation(message, (entry.id,), time))
        violations += _misstated(f"the end of job {entry.id}", entry.end, end, scale, entry.id)
        violations += _misstated(
            f"the tardiness of job {entry.id}", entry.tardiness, tardiness, scale, entry.id
        )
    violations = _overloads(instance, spans) + violations
    if not violations:
        violations += _misstated("the total tardiness", claim.total_tardiness, total, scale)
    rows = [row[name] for name in spans]
    ends = [end for _, end in spans.values()]
    weights = instance.weight_ticks[rows].tolist()
    cost = cost_of(instance.objective, ends, instance.due_ticks[rows].tolist(), weights)
    if not violations and claim.objective == instance.objective:
        violations += _misstated("the cost", claim.cost, cost, instance.cost_scale)
    return Verdict(
        in_units(total, scale),
        tuple(violations),
        instance.objective,
        in_units(cost, instance.cost_scale),
    )


def as_schedule(instance: Instance, claim: Claim, name: str) -> Schedule:
    """A claim as a schedule that can be drawn, feasible or not."""
    if faults := _miscounted(instance, claim.entries):
        raise InputError(f"{name}: {faults[0].message}")
    starts = {entry.id: _ticks(entry.start, instance.scale) for entry in claim.entries}
    for job, ticks in starts.items():
        if ticks.denominator != 1 or not -(10**18) < ticks < 10**18:
            raise InputError(f"{name}: the start of job {job} is off the instance's grid of times")
    instance = instance.judged_by(claim.objective)
    return Schedule(instance, np.array([int(starts[job]) for job in instance.ids]), name)


def _as_claim(schedule: Schedule | Mapping[Any, Any] | Claim) -> Claim:
    if isinstance(schedule, Claim):
        return schedule
    objective = None
    if isinstance(schedule, Schedule):
        objective = schedule.objective
        schedule = {job.id: job.start for job in schedule.jobs}
    entries = []
    for name, start in schedule.items():
        try:
            entries.append(Entry(str(name), exact(start)))
        except ValueError as error:
            raise InputError(f"job {name}: bad start: {error}") from None
    return Claim(entries, objective=objective)


def _ticks(time: Exact, scale: int) -> Exact:
    """A time in ticks, less the error of having been written as a float."""
    ticks = time * scale
    if isinstance(ticks, int):
        return ticks
    return round(ticks) if abs(ticks - round(ticks)) <= abs(ticks) * Fraction(2, 10**15) else ticks


def _misstated(
    what: str, stated: Exact | None, true: Exact, scale: int, *jobs: str
) -> list[Violation]:
    if stated is None or stated * scale == true:
        return []
    if stated.denominator > 1 and abs(stated * scale - Fraction(true)) * 10**12 <= true:
        return []
    return [Violation(f"{what} is {in_units(true, scale)}, not {in_units(stated, 1)}", jobs)]


def _miscounted(instance: Instance, entries: Iterable[Entry]) -> list[Violation]:
    counts = Counter(entry.id for entry in entries)
    known = set(instance.ids)
    groups = {
        "missing from the schedule": [name for name in instance.ids if name not in counts],
        "not in the instance": [name for name in counts if name not in known],
        "scheduled more than once": [name for name, count in counts.items() if count > 1],
    }
    return [
        Violation(f"jobs {what}: {listed(names)}", tuple(names))
        for what, names in groups.items()
        if names
    ]


def _overloads(instance: Instance, spans: Mapping[str, tuple[Exact, Exact]]) -> list[Violation]:
    events: dict[Exact, list[str]] = defaultdict(list)
    for name, (start, end) in spans.items():
        events[start].append(name)
        events[end].append(name)
    capacities: dict[Exact, int] = dict(instance.steps())
    demands = dict(zip(instance.ids, instance.demand_ticks.tolist(), strict=True))
    running: dict[str, None] = {}
    load = 0
    capacity = 0
    violations = []
    for moment in sorted({*events, *capacities}):
        capacity = capacities.get(moment, capacity)
        for name in events.get(moment, ()):
            if name in running:
                del running[name]
                load -= demands[name]
            else:
                running[name] = None
                load += demands[name]
        if moment >= 0 and load > capacity:
            time = in_units(moment, instance.scale)
            limit, used = (in_units(each, instance.demand_scale) for each in (capacity, load))
            message = f"at time {time} the capacity is {limit}, but the load is {used}"
            violations.append(Violation(f"{message}: jobs {listed(running)}", tuple(running), time))
            if len(violations) == _MOST_OVERLOADS:
                return [*violations, Violation(f"overloads after time {time} are not listed")]
    return violations
