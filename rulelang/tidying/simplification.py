"""`simplify`: the rewrites, run until none applies."""

import math

from attrs import astuple, frozen

from rulelang.syntax.conditions import Sort, keys_of, map_keys, sort_of
from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.printer import excerpt
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import (
    MAX_DEPTH,
    Call,
    Expression,
    Number,
    call,
    literal,
    per_job,
    terminals,
    walk,
)
from rulelang.syntax.values import value_of
from rulelang.syntax.vocabulary import Vocabulary, default_vocabulary
from rulelang.tidying.naming import rewritten
from rulelang.tidying.relations import Relations
from rulelang.tidying.repairs import Dropper, Repair
from rulelang.tidying.units import Declarer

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
    """Simplifies expressions over a vocabulary's terminals, and shares its proofs between them."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        # These import SymPy and NumPy, which takes half a second.
        from rulelang.tidying import equivalents, facts, probes, ranking

        relations = Relations(vocabulary)
        self.facts = facts.Facts(relations)
        self.dropper = Dropper(self.facts, facts.Facts(relations, usual=True))
        self._probes = probes.Probes(relations)
        self._shortener = equivalents.Shortener(self.facts, self._probes)
        self._shortest_ranking = ranking.shortest_ranking

    def same_values(self, expression: Expression) -> Expression:
        return _unless_too_deep(map_keys(expression, self._shortener.shortest), expression)

    def same_ranking(self, expression: Expression) -> Expression:
        first, *others = map(self._same_ranking, keys_of(expression))
        for key in others:
            # A key that tells no two jobs apart, or that came before, breaks no tie.
            if key not in keys_of(first) and (per_job(key) or self.facts.hazards(key)):
                first = key if first == Number(0.0) else call("tiebreak", first, key)
        return first

    def _same_ranking(self, key: Expression) -> Expression:
        while True:
            tidier = self.same_values(key)
            tidier = tidier if self._probes.same_choices(tidier, key) else key
            shorter = self._shortest_ranking(tidier, self._shortener)
            length = self.facts.relations.length
            if length(_unless_too_deep(shorter, key)) >= length(key):
                return key
            key = shorter

    def decides(self, expression: Expression) -> bool:
        """False if the expression is known to tell no two jobs apart."""
        from rulelang.tidying.facts import ALWAYS

        simplest = self.same_ranking(expression)
        return per_job(simplest) and ALWAYS not in self.facts.hazards(keys_of(simplest)[0])

    def repaired_values(self, expression: Expression) -> Expression:
        """Without the bare numbers that can be dropped."""
        while True:
            changed = self.dropper.repaired(expression)
            if changed == expression:
                changed = self.same_values(_folded(self.same_values(expression)))
            if changed == expression:
                return expression
            expression = changed

    def repaired(self, expression: Expression) -> Expression:
        while True:
            # Dropping a number from one key makes ties, which the next key would then break.
            is_single = len(keys_of(expression)) == 1
            result = self.same_ranking(
                self.repaired_values(expression) if is_single else expression
            )
            if result == expression:
                return expression
            expression = result


def vocabulary_of(rule: Rule, given: Vocabulary | None = None) -> Vocabulary:
    """The terminals that a simpler form may use: the rule's own, if it is of another vocabulary."""
    vocabulary = given or default_vocabulary()
    own = terminals(rule.expression)
    if not set(map(astuple, own)) <= set(map(astuple, vocabulary.terminals)):
        return Vocabulary(own)
    return vocabulary.only(
        each for each in vocabulary.terminals if each in own or each.name not in rule.params
    )


def _unless_too_deep(new: Expression, old: Expression) -> Expression:
    return new if new.depth <= MAX_DEPTH else old


def _folded(node: Expression) -> Expression:
    """Long constant parts replaced by the floats that the builder computes for them."""
    if not isinstance(node, Call) or node.size <= _LARGEST_WRITTEN_OUT:
        return node
    if sort_of(node) is Sort.VALUE and all(isinstance(each, Call | Number) for each in walk(node)):
        value = value_of(node, {})
        if math.isfinite(value) and value:
            return literal(value)
    return Call(node.op, tuple(map(_folded, node.args)))


def simplify(rule: RuleLike, *, exact: bool = False, vocabulary: Vocabulary | None = None) -> Rule:
    """A rule that is no larger, with the same comments and parameters.

    Parameters
    ----------
    rule
        A rule, or anything else that `load_rule` accepts.
    exact
        Use only rewrites that keep the ranking of jobs and the set of undecided jobs. Otherwise
        ill-typed parts are repaired too: `d - 0.43` becomes `d`, and the 480 of `min(d, 480)`
        becomes a parameter that is a time.
    vocabulary
        The terminals, and how they are related. The default is the scheduling vocabulary.
    """
    loaded = load_one(rule, vocabulary)
    return _simplify(loaded, exact, Simplifier(vocabulary_of(loaded, vocabulary)))[0]


def _simplify(rule: Rule, exact: bool, simplifier: Simplifier) -> tuple[Rule, list[Repair]]:
    if exact:
        shorter = simplifier.same_ranking(rule.expression)
        return rewritten(rule, shorter, lambda part: [simplifier.same_values(part)]), []
    vocabulary = simplifier.facts.relations.vocabulary
    declarer = Declarer([*vocabulary.spellings(), *(each.name for each in rule.definitions)])
    expression = rule.expression
    while (repaired := declarer.declared(simplifier.repaired(expression))) != expression:
        expression = repaired
    repairs = [*simplifier.dropper.repairs, *declarer.repairs]

    def forms(part: Expression) -> list[Expression]:
        tidied = simplifier.repaired_values(part), simplifier.same_values(part)
        return [*map(declarer.declared, tidied), *tidied]

    return rewritten(rule, expression, forms), repairs


def explain_simplification(
    rule: RuleLike, *, exact: bool = False, vocabulary: Vocabulary | None = None
) -> Simplification:
    """As `simplify`, with the repairs made, the faults left, and any library rule it equals."""
    from rulelang.tidying.lookalikes import library_name

    loaded = load_one(rule, vocabulary)
    vocabulary = vocabulary_of(loaded, vocabulary)
    simplifier = Simplifier(vocabulary)
    result, repairs = _simplify(loaded, exact, simplifier)
    expression = result.expression
    facts = simplifier.facts
    return Simplification(
        result,
        tuple(repairs),
        tuple(f"{excerpt(fault.node)}: {fault.reason}" for fault in find_faults(expression)),
        library_name(expression, vocabulary, facts, simplifier.same_ranking),
        simplifier.decides(expression),
    )
