"""Rules that agree with the solver's decisions, as a start for the search."""

import copy
from collections.abc import Sequence
from random import Random

import numpy as np

import rulelang
from capsched.dispatch.apply import batch_of
from capsched.model.columns import JobColumn
from capsched.model.instance import Instance
from capsched.solvers.solve import solve
from capsched.training.decisions import decisions_along
from capsched.training.terminals import first_rules
from rulelang import Grammar, InputError, Objective, Rule
from rulelang.runs.threads import in_threads
from rulelang.search.screening import Decisions
from rulelang.syntax.tree import Expression

_JOBS_SOLVED = 3000  # In all the instances that the solver is shown.
_MOVES_PER_JOB = 2000
_DECISIONS = 1500
_POPULATION = 150
_GENERATIONS = 20
_LARGEST = 25  # Nodes. The search that follows needs room to grow.
_SEEDS = 10


class Disagreement(Objective):
    """The share of the solver's decisions at which a rule picks a job that it started later."""

    def __init__(self, instances: Sequence[Instance], workers: int) -> None:
        rng = Random("imitation")
        count = max(1, round(_JOBS_SOLVED / np.mean([len(each) for each in instances])))
        shown = rng.sample(instances, min(count, len(instances)))
        self._seeds = first_rules(shown)
        recorded = []
        agrees = []
        for instance, starts in zip(shown, in_threads(_solved, shown, workers), strict=True):
            sequence = _sequence(instance, starts)
            for values, jobs, chosen in decisions_along(
                instance, sequence, _DECISIONS // len(shown), rng
            ):
                recorded.append(values)
                agrees.append(starts[jobs] == starts[chosen])
        if not recorded:
            raise InputError("the solver finds no schedule to imitate on these instances")
        self._decisions = Decisions(recorded)
        width = max(map(len, agrees))
        self._agrees = np.array([np.resize(each, width) for each in agrees])

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        screen = self._decisions.new_screen()
        rows = np.arange(len(self._agrees))
        return [1 - self._agrees[rows, screen.behaviour(each)].mean() for each in expressions]

    def seeds(self) -> list[Rule]:
        return self._seeds


def _solved(instance: Instance) -> np.ndarray:
    """The solver's starts, in due-date order; none if it strands jobs."""
    try:
        found = solve(instance, iterations=_MOVES_PER_JOB * len(instance), workers=1)
    except InputError:
        return np.zeros(0, np.int64)
    return found.start_ticks[instance.due_order]


def _sequence(instance: Instance, starts: np.ndarray) -> np.ndarray:
    """The builder's choices if it follows the solver, which may have waited where it cannot."""
    if not len(starts) or not instance.is_wide:
        return np.argsort(starts, kind="stable")
    guided = copy.copy(instance)
    by_row = starts[np.argsort(instance.due_order)]
    guided.own_columns = {"earliness": JobColumn("earliness", -by_row.astype(float), False)}
    batch = batch_of([guided])
    rule = rulelang.parse("earliness", guided.vocabulary)
    return batch.build([batch.compile(rule.expression)]).sequence(0, 0)


def imitators(instances: Sequence[Instance], grammar: Grammar, workers: int) -> list[Rule]:
    """The rules of each size that agree best. They are the same for every seed of the search."""
    found = rulelang.evolve(
        grammar,
        Disagreement(instances, workers),
        vocabulary=grammar.vocabulary,
        population=_POPULATION,
        generations=_GENERATIONS,
        max_size=max(_LARGEST, grammar.least_size[grammar.start]),
        tuning=False,
    )
    return [each.rule for each in found.front[-_SEEDS:]]
