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
from rulelang.search.screening import Decisions
from rulelang.syntax.tree import Expression

_JOBS_SOLVED = 1500  # In all the instances that the solver is shown.
_MOVES_PER_JOB = 1000
_DECISIONS = 750
_POPULATION = 100
_GENERATIONS = 12
_LARGEST = 25  # Nodes. The search that follows needs room to grow.
_SEEDS = 10


class Disagreement(Objective):
    """The share of the solver's decisions at which a rule picks a job that it started later."""

    def __init__(self, instances: Sequence[Instance], grammar: Grammar) -> None:
        rng = Random("imitation")
        count = max(1, round(_JOBS_SOLVED / np.mean([len(each) for each in instances])))
        shown = rng.sample(instances, min(count, len(instances)))
        self._seeds = first_rules(shown, grammar.scheme)
        recorded = []
        agrees = []
        for instance, starts in zip(shown, map(_solved, shown), strict=True):
            sequence = _sequence(instance, starts, grammar.scheme)
            for values, jobs, chosen in decisions_along(
                instance, grammar, sequence, _DECISIONS // len(shown), rng
            ):
                recorded.append(values)
                agrees.append(starts[jobs] == starts[chosen])
        if not recorded:
            raise InputError("the solver finds no schedule to imitate on these instances")
        self._decisions = Decisions(recorded)
        width = max(map(len, agrees))
        self._agrees = np.array([np.resize(each, width) for each in agrees])

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        chooser = self._decisions.new_chooser()
        rows = np.arange(len(self._agrees))
        return [1 - self._agrees[rows, chooser.behaviour(each)].mean() for each in expressions]

    def seeds(self) -> list[Rule]:
        return self._seeds


def _solved(instance: Instance) -> np.ndarray:
    """The solver's starts, in due-date order; none if it strands jobs."""
    try:
        found = solve(instance, iterations=_MOVES_PER_JOB * len(instance), workers=1)
    except InputError:
        return np.zeros(0, np.int64)
    return found.start_ticks[instance.due_order]


def _sequence(instance: Instance, starts: np.ndarray, scheme: str) -> np.ndarray:
    """The builder's choices if it follows the solver, which may have waited where it cannot."""
    if not len(starts) or not instance.has_releases_or_demands:
        return np.argsort(starts, kind="stable")
    guided = copy.copy(instance)
    by_row = starts[np.argsort(instance.due_order)]
    guided.own_columns = {"earliness": JobColumn("earliness", -by_row.astype(float), False)}
    batch = batch_of([guided])
    rule = rulelang.parse("earliness", guided.vocabulary)
    return batch.build([batch.compile(rule.expression, scheme=scheme)]).sequence(0, 0)


def imitators(instances: Sequence[Instance], grammar: Grammar) -> list[Rule]:
    """The rules of each size that agree best. They are the same for every seed of the search."""
    found = rulelang.evolve(
        grammar,
        Disagreement(instances, grammar),
        vocabulary=grammar.vocabulary,
        population=_POPULATION,
        generations=_GENERATIONS,
        max_size=max(_LARGEST, grammar.least_size[grammar.start]),
        islands=1,
        tuning=False,
        final_steps=0,
    )
    return [each.rule for each in found.front[-_SEEDS:]]
