"""`simplify`: the rewrites, run until none applies."""

import math

from attrs import frozen

from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.printer import excerpt
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import MAX_DEPTH, Call, Expression, Number, literal, per_job, walk
from rulelang.syntax.values import value_of
from rulelang.syntax.vocabulary import Vocabulary, default_vocabulary
from rulelang.tidying.naming import rewritten
from rulelang.tidying.repairs import Repair, Repairer

_LARGEST_WRITTEN_OUT = 3  # `1 / 3` and `exp(0.5)` read better than their sixteen digits.


@frozen
class Simplification:
    """The result of `explain_simplification`."""

    rule: Rule
    repairs: tuple[Repair, ...]
    unrepaired: tuple[str, ...]
    """What is still ill-typed."""
    library_rule: str | None
    """A library rule that ranks jobs as the result does."""
    decides: bool
    """False if the result tells no two jobs apart, and so leaves everything to the fallback."""


class Simplifier:
    """Simplifies expressions, and shares its proofs between them."""

    def __init__(self) -> None:
        # These import SymPy, which takes a third of a second.
        from rulelang.tidying import equivalents, facts, ranking

        self.facts = facts.Facts()
        self.repairer = Repairer(self.facts, facts.Facts(usual=True))
        self._shortener = equivalents.Shortener(self.facts)
        self._shortest_ranking = ranking.shortest_ranking

    def same_values(self, expression: Expression) -> Expression:
        return _unless_too_deep(self._shortener.shortest(expression), expression)

    def same_ranking(self, expression: Expression) -> Expression:
        while True:
            shorter = self._shortest_ranking(self.same_values(expression), self._shortener)
            if _unless_too_deep(shorter, expression).size >= expression.size:
                return expression
            expression = shorter

    def decides(self, expression: Expression) -> bool:
        """False if the expression is known to tell no two jobs apart."""
        from rulelang.tidying.facts import ALWAYS

        simplest = self.same_ranking(expression)
        return per_job(simplest) and ALWAYS not in self.facts.hazards(simplest)

    def repaired_values(self, expression: Expression) -> Expression:
        while True:
            changed = self.repairer.repaired(expression)
            if changed == expression:
                changed = self.same_values(_folded(self.same_values(expression)))
            if changed == expression:
                return expression
            expression = changed

    def repaired(self, expression: Expression) -> Expression:
        while (result := self.same_ranking(self.repaired_values(expression))) != expression:
            expression = result
        return expression


def _unless_too_deep(new: Expression, old: Expression) -> Expression:
    return new if new.depth <= MAX_DEPTH else old


def _folded(node: Expression) -> Expression:
    """Long constant parts replaced by the floats that the builder computes for them."""
    if not isinstance(node, Call) or node.size <= _LARGEST_WRITTEN_OUT:
        return node
    if all(isinstance(each, Call | Number) for each in walk(node)):
        value = value_of(node, {})
        if math.isfinite(value) and value:
            return literal(value)
    return Call(node.op, tuple(map(_folded, node.args)))


def simplify(rule: RuleLike, *, exact: bool = False) -> Rule:
    """A rule that is no larger, with the same comments and parameters.

    Parameters
    ----------
    rule
        A rule, or anything else that `load_rule` accepts.
    exact
        Use only rewrites that keep the ranking of jobs and the set of undecided jobs, in exact
        arithmetic. Otherwise ill-typed parts such as `d - 0.43` are repaired too.
    """
    return _simplify(load_one(rule), exact, Simplifier())


def _simplify(rule: Rule, exact: bool, simplifier: Simplifier) -> Rule:
    if exact:
        return rewritten(rule, simplifier.same_ranking(rule.expression), simplifier.same_values)
    return rewritten(rule, simplifier.repaired(rule.expression), Simplifier().repaired_values)


def explain_simplification(
    rule: RuleLike, *, exact: bool = False, vocabulary: Vocabulary | None = None
) -> Simplification:
    """As `simplify`, with the repairs made, the faults left, and any library rule it equals."""
    from rulelang.tidying.lookalikes import library_name

    simplifier = Simplifier()
    vocabulary = vocabulary or default_vocabulary()
    result = _simplify(load_one(rule, vocabulary), exact, simplifier)
    expression = result.expression
    facts = simplifier.facts
    return Simplification(
        result,
        tuple(simplifier.repairer.repairs),
        tuple(f"{excerpt(fault.node)}: {fault.reason}" for fault in find_faults(expression)),
        library_name(expression, vocabulary, facts, simplifier.same_ranking),
        simplifier.decides(expression),
    )
