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
        priority = {job: value_of(expression, values[job] | scale) for job in candidates}
        best = max((value for value in priority.values() if not math.isnan(value)), default=None)
        return next(job for job in candidates if priority[job] == best or math.isnan(priority[job]))

    return choose


def schedule(instance: Instance, rule: Rule) -> Schedule:
    expression = rule.expression if instance.scale == 1 else for_ticks(rule.expression)
    return build(instance, chooser(expression))
