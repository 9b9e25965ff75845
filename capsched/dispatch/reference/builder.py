"""The reference builder: the paper's Algorithm 1 in plain Python.

It is the definition that the compiled builder is tested against. It favours being obviously right
over being fast, and no command uses it.
"""

import math
from collections.abc import Callable

import numpy as np

from capsched.dispatch.reference.partial import PartialSchedule
from capsched.dispatch.reference.terminals import terminal_values
from capsched.dispatch.ticks import SCALE, for_ticks
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression
from rulelang.syntax.values import value_of

Chooser = Callable[[PartialSchedule, int, list[int]], int]


def build(instance: Instance, choose: Chooser) -> Schedule:
    partial = PartialSchedule(instance)
    while partial.unscheduled:
        gamma, candidates = partial.next_decision()
        partial.place(choose(partial, gamma, candidates), gamma)
    return Schedule(instance, np.array([partial.starts[job] for job in range(len(instance))]))


def chooser(expression: Expression) -> Chooser:
    """The best decided candidate and all undecided ones are left to the earliest due date."""

    def choose(partial: PartialSchedule, gamma: int, candidates: list[int]) -> int:
        values = terminal_values(partial, gamma)
        scale = {SCALE.name: partial.instance.scale}
        tied = candidates
        undecided = []
        for key in keys_of(expression):
            priority = {job: value_of(key, values[job] | scale) for job in tied}
            undecided += [job for job in tied if math.isnan(priority[job])]
            best = max((each for each in priority.values() if not math.isnan(each)), default=None)
            tied = [job for job in tied if priority[job] == best]
        return next(job for job in candidates if job in tied or job in undecided)

    return choose


def schedule(instance: Instance, rule: Rule) -> Schedule:
    expression = rule.expression if instance.scale == 1 else for_ticks(rule.expression)
    return build(instance, chooser(expression))
