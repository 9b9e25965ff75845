"""Recording typical decisions for screening, by watching what a cost shows to a rule."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from rulelang.evaluation.recording import MOST_DECISIONS, Decision, Recorder, RecordingRule
from rulelang.search.calling import CostFunction
from rulelang.search.derivation import ramped
from rulelang.search.grammar import Grammar
from rulelang.syntax.conditions import map_keys
from rulelang.syntax.tree import Expression, Number, call, per_job

_MOST_CASES = 8
_FEWEST_DECISIONS = 30  # With fewer, rules that differ would pass for twins.
_DRAWS = 20


def observed_decisions(
    cost: CostFunction, cases: Sequence[Any], grammar: Grammar, first_rule: Expression | None
) -> list[list[Decision]]:
    """For each of the grammar's members, decisions that the first rule or a random one meets.

    There are none if the cost shows too few, or cares about more than the order of the candidates.
    """
    expression = first_rule or _any_rule(grammar)
    recorders = [Recorder() for _ in grammar.members]
    watched = grammar.gathered(
        [
            RecordingRule(part, scheme=member.scheme, recorder=recorder)
            for member, part, recorder in zip(
                grammar.members, grammar.split(expression), recorders, strict=True
            )
        ]
    )
    costs = []
    for case in cases[:_MOST_CASES]:
        costs.append(cost(watched, case))
        found = [
            recorder.decisions(each.name for each in member.vocabulary.terminals)
            for member, recorder in zip(grammar.members, recorders, strict=True)
        ]
        if min(map(len, found)) == MOST_DECISIONS or not math.isfinite(costs[-1]):
            break
    if min(map(len, found)) < _FEWEST_DECISIONS:
        return []
    if any(each.saw_values for each in recorders):
        same_order = grammar.joined([map_keys(e, _rescaled) for e in grammar.split(expression)])
        if cost(grammar.rule(same_order), cases[0]) != costs[0]:
            return []
    return found


def _any_rule(grammar: Grammar) -> Expression:
    """A short one, since long ones are often undecided; and one that tells candidates apart."""
    size = grammar.least_size[grammar.start] + 2 * len(grammar.members)
    drawn = [each.expression for each in ramped(grammar, Random("observing"), _DRAWS, 3, size)]
    return next((each for each in drawn if all(map(per_job, grammar.split(each)))), drawn[0])


def _rescaled(key: Expression) -> Expression:
    return call("+", call("*", Number(4.0), key), Number(1.0))
