"""What users have today: DEAP's `gp.compile`, and an efficient schedule builder in plain Python."""

import math
import operator
from bisect import bisect_right, insort
from collections.abc import Callable

from deap import gp

import capsched
from rulelang.syntax.tree import Call, Expression, Number, Param

Priority = Callable[[float, float, float, float], float]
_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow"}


def _exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def _pow(x: float, y: float) -> float:
    try:
        return math.pow(x, y) if x == x and y == y else math.nan
    except OverflowError:
        return -math.inf if x < 0 and y % 2 == 1 else math.inf
    except ValueError:
        return math.nan


def primitives(*further: str) -> gp.PrimitiveSet:
    """The paper's symbols, with NaN for "undecided"."""
    pset = gp.PrimitiveSet("rule", 4 + len(further))
    names = "p", "d", "gamma", "pbar", *further
    pset.renameArguments(**{f"ARG{i}": name for i, name in enumerate(names)})
    for function in (operator.add, operator.sub, operator.mul):
        pset.addPrimitive(function, 2)
    pset.addPrimitive(lambda x, y: x / y if y else math.nan, 2, "div")
    pset.addPrimitive(lambda x, y: x if x < y or x != x else y, 2, "min")
    pset.addPrimitive(lambda x, y: x if x > y or x != x else y, 2, "max")
    pset.addPrimitive(_pow, 2, "pow")
    pset.addPrimitive(_exp, 1, "exp")
    pset.addPrimitive(operator.neg, 1)
    return pset


def prefix_form(node: Expression) -> str:
    if isinstance(node, Call):
        return f"{_NAMES.get(node.op, node.op)}({', '.join(map(prefix_form, node.args))})"
    return repr(node.value) if isinstance(node, Number | Param) else node.name


class Problem:
    """An instance as plain lists, with jobs in due-date order. Its capacity must not end at 0."""

    def __init__(self, instance: capsched.Instance) -> None:
        jobs = zip(instance.durations, instance.due_dates, strict=True)
        self.jobs = sorted(((float(p), float(d)) for p, d in jobs), key=lambda job: job[1])
        self.starts = [*(float(start) for start, _ in instance.capacity), math.inf]
        self.levels = [level for _, level in instance.capacity]


def total_tardiness(priority: Priority, problem: Problem) -> float:
    jobs = list(problem.jobs)
    starts = problem.starts
    levels = problem.levels
    durations = sorted(p for p, _ in jobs)
    ends: list[float] = []
    work = sum(durations)
    gamma = 0.0
    total = 0.0
    while jobs:
        del ends[: bisect_right(ends, gamma)]
        step = bisect_right(starts, gamma)
        if len(ends) >= levels[step - 1]:
            gamma = min(ends[0], starts[step]) if ends else starts[step]
            continue
        reach = gamma + durations[-1]
        while starts[step] < reach and len(ends) - bisect_right(ends, starts[step]) < levels[step]:
            step += 1
        window = starts[step] - gamma
        if window < durations[0]:
            gamma = starts[step]
            continue
        p, d = jobs.pop(_choice(priority, jobs, window, gamma, work / len(jobs)))
        durations.remove(p)
        insort(ends, gamma + p)
        work -= p
        total += max(0.0, gamma + p - d)
    return total


def _choice(
    priority: Priority, jobs: list[tuple[float, float]], window: float, gamma: float, pbar: float
) -> int:
    best = -math.inf
    chosen = len(jobs)
    undecided = len(jobs)
    for i, (p, d) in enumerate(jobs):
        if p <= window:
            value = priority(p, d, gamma, pbar)
            if value > best or (chosen > i and value == best):
                best = value
                chosen = i
            elif value != value and i < undecided:
                undecided = i
    return min(chosen, undecided)
