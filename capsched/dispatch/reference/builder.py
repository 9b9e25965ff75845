"""The reference builder: the paper's Algorithm 1 in plain Python.

It is the definition that the compiled builder is tested against. It favours being obviously right
over being fast. Commands use it only for small instances, while the kernels are not yet compiled.
"""

import math
from collections.abc import Callable

import numpy as np

from capsched.dispatch.reference.partial import PartialSchedule
from capsched.dispatch.reference.terminals import plain_values, terminal_values
from capsched.dispatch.ticks import SCALE, for_ticks
from capsched.dispatch.waiting import reads_serial_terminals, waits
from capsched.model.columns import apart_from_terminals
from capsched.model.instance import Instance
from capsched.model.schedule import Schedule
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression
from rulelang.syntax.values import value_of

Chooser = Callable[[PartialSchedule, int, list[int]], int]


def build(instance: Instance, choose: Chooser, *, waiting: bool = False) -> Schedule:
    partial = PartialSchedule(instance)
    while partial.unscheduled:
        gamma, candidates = partial.next_decision(waiting=waiting)
        partial.place(choose(partial, gamma, candidates))
    return Schedule(instance, np.array([partial.starts[job] for job in range(len(instance))]))


def chooser(expression: Expression) -> Chooser:
    """The best decided candidate and all undecided ones are left to the earliest due date."""
    reads_serial = reads_serial_terminals(expression)
    find_values = terminal_values if reads_serial else plain_values

    def choose(partial: PartialSchedule, gamma: int, candidates: list[int]) -> int:
        values = find_values(partial, gamma)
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
    return build(instance, chooser(apart_from_terminals(expression)), waiting=waits(rule))
