"""The reference builder: the paper's Algorithm 1 in plain Python.

It is the definition that the compiled builder is tested against. It favours being obviously right
over being fast, and no command uses it.
"""

import math
from collections.abc import Callable

import numpy as np

from capsched.instance import Instance
from capsched.reference.partial import PartialSchedule
from capsched.reference.terminals import terminal_values
from capsched.schedules import Schedule
from capsched.units import SCALE, for_ticks
from rulelang.interpreter import value_of
from rulelang.rule import Rule
from rulelang.tree import Expression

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
        values, scale = terminal_values(partial, gamma), {SCALE.name: partial.instance.scale}
        priority = {job: value_of(expression, values[job] | scale) for job in candidates}
        best = max((value for value in priority.values() if not math.isnan(value)), default=None)
        return next(job for job in candidates if priority[job] == best or math.isnan(priority[job]))

    return choose


def schedule(instance: Instance, rule: Rule) -> Schedule:
    expression = rule.expression if instance.scale == 1 else for_ticks(rule.expression)
    return build(instance, chooser(expression))
