"""The reference builder: the paper's Algorithm 1 in plain Python.

It is the definition that the compiled builder is tested against. It favours being obviously right
over being fast, and no command uses it.
"""

import math
from collections.abc import Callable

import numpy as np

from capsched.instance import Instance
from capsched.schedules import Schedule, stranded
from capsched.units import SCALE, for_ticks
from rulelang.interpreter import value_of
from rulelang.rule import Rule
from rulelang.tree import Expression


class PartialSchedule:
    """The jobs placed so far, and those still to place in due-date order. Times are ticks."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.p: list[int] = instance.duration_ticks.tolist()
        self.d: list[int] = instance.due_ticks.tolist()
        self.steps = instance.steps()
        self.starts: dict[int, int] = {}
        self.unscheduled: list[int] = instance.due_order.tolist()

    def capacity(self, time: int) -> int:
        return next(level for start, level in reversed(self.steps) if start <= time)

    def free(self, time: int) -> int:
        running = sum(start <= time < start + self.p[job] for job, start in self.starts.items())
        return self.capacity(time) - running

    def ends(self) -> list[int]:
        return [start + self.p[job] for job, start in self.starts.items()]

    def changes(self) -> list[int]:
        """Every time at which the free capacity can change."""
        return sorted({*dict(self.steps), *self.starts.values(), *self.ends()})

    def window(self, time: int) -> float:
        """The longest duration that fits at a time."""
        later = (moment for moment in self.changes() if moment > time)
        return next((t - time for t in (time, *later) if self.free(t) < 1), math.inf)

    def next_decision(self) -> tuple[int, list[int]]:
        """The earliest time at which a job fits, and the jobs that fit then."""
        for time in self.changes():
            window = self.window(time)
            if candidates := [job for job in self.unscheduled if self.p[job] <= window]:
                return time, candidates
        raise stranded(self.instance, self.unscheduled)

    def place(self, job: int, time: int) -> None:
        self.starts[job] = time
        self.unscheduled.remove(job)


Chooser = Callable[[PartialSchedule, int, list[int]], int]


def build(instance: Instance, choose: Chooser) -> Schedule:
    partial = PartialSchedule(instance)
    while partial.unscheduled:
        gamma, candidates = partial.next_decision()
        partial.place(choose(partial, gamma, candidates), gamma)
    return Schedule(instance, np.array([partial.starts[job] for job in range(len(instance))]))


def terminal_values(partial: PartialSchedule, gamma: int) -> dict[int, dict[str, float]]:
    """Every terminal of every unscheduled job."""
    p, d, jobs = partial.p, partial.d, partial.unscheduled
    shared = {"gamma": gamma, "pbar": float(sum(p[job] for job in jobs)) / len(jobs)}
    return {job: {"p": p[job], "d": d[job], **shared} for job in jobs}


def chooser(expression: Expression) -> Chooser:
    """The best decided candidate and all undecided ones are left to the earliest due date."""

    def choose(partial: PartialSchedule, gamma: int, candidates: list[int]) -> int:
        values, scale = terminal_values(partial, gamma), {SCALE.name: partial.instance.scale}
        priority = {job: value_of(expression, values[job] | scale) for job in candidates}
        best = max((value for value in priority.values() if not math.isnan(value)), default=None)
        return next(job for job in candidates if priority[job] == best or math.isnan(priority[job]))

    return choose


def schedule(instance: Instance, rule: Rule) -> Schedule:
    expression = rule.expression if instance.scale == 1 else for_ticks(rule.expression)
    return build(instance, chooser(expression))
