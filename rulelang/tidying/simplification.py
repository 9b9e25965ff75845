"""`simplify`: the rewrites, run until none applies."""

import math

from attrs import astuple, frozen

from rulelang.syntax.conditions import keys_of, map_keys
from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.printer import excerpt
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import MAX_DEPTH, Expression, Number, call, per_job, terminals
from rulelang.syntax.vocabulary import Vocabulary, VocabularyLike, as_vocabulary
from rulelang.tidying.naming import rewritten
from rulelang.tidying.relations import Relations
from rulelang.tidying.repairs import Dropper, Repair
from rulelang.tidying.units import Declarer, folded

_LARGEST_ORDINARY = 60
_THOROUGH_STEPS = 5000  # For a larger rule. Half of all rules of ordinary size need under 500.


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

    def __init__(
        self, vocabulary: Vocabulary, steps: float = math.inf, thorough_steps: float = math.inf
    ) -> None:
        """The steps of algebra are limited as `Budget` describes."""
        # These import SymPy and NumPy, which takes half a second.
        from rulelang.tidying import algebra, equivalents, facts, probes, ranking

        relations = Relations(vocabulary)
        budget = algebra.Budget(steps, thorough_steps)
        self.facts = facts.Facts(relations, budget)
        self.dropper = Dropper(self.facts, facts.Facts(relations, budget, usual=True))
        self._shortener = equivalents.Shortener(self.facts, probes.Probes(relations))
        self._shortest_ranking = ranking.shortest_ranking

    def same_values(self, expression: Expression) -> Expression:
        return _unless_too_deep(map_keys(expression, self._shortener.shortest), expression)

    def same_ranking(self, expression: Expression) -> Expression:
        first, *others = map(self._same_ranking, keys_of(expression))
        for key in others:
            # A key that tells no two jobs apart, or that came before, breaks no tie.
            if key not in keys_of(first) and (per_job(key) or self.facts.undecided_cases(key)):
                first = key if first == Number(0.0) else call("tiebreak", first, key)
        return first

    def _same_ranking(self, key: Expression) -> Expression:
        while True:
            tidier = self.same_values(key)
            tidier = tidier if self._shortener.probes.same_choices(tidier, key) else key
            shorter = self._shortest_ranking(tidier, self._shortener)
            length = self.facts.relations.length
            if length(_unless_too_deep(shorter, key)) >= length(key):
                return key
            key = shorter

    def decides(self, expression: Expression) -> bool:
        """False if the expression is known to tell no two jobs apart."""
        from rulelang.tidying.facts import ALWAYS

        if self._shortener.probes.tells_apart(keys_of(expression)[0]):
            return True
        simplest = self.same_ranking(expression)
        return per_job(simplest) and ALWAYS not in self.facts.undecided_cases(keys_of(simplest)[0])

    def repaired_values(self, expression: Expression) -> Expression:
        """Without the bare numbers that can be dropped."""
        while True:
            changed = self.dropper.repaired(expression)
            if changed == expression:
                changed = self.same_values(folded(self.same_values(expression)))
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


def vocabulary_of(rule: Rule, given: VocabularyLike | None = None) -> Vocabulary:
    """The terminals that a simpler form may use: the rule's own, if it is of another vocabulary."""
    vocabulary = as_vocabulary(given)
    own = terminals(rule.expression)
    if set(map(astuple, own)) <= set(map(astuple, vocabulary.terminals)):
        usable = (t for t in vocabulary.terminals if t in own or t.name not in rule.params)
        return vocabulary.only(usable).under(rule.scheme)
    return Vocabulary(own, schemes=vocabulary.schemes).under(rule.scheme)


def _unless_too_deep(new: Expression, old: Expression) -> Expression:
    return new if new.depth <= MAX_DEPTH else old


def simplify(
    rule: RuleLike, *, exact: bool = False, vocabulary: VocabularyLike | None = None
) -> Rule:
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
    return _simplify(loaded, exact, _simplifier_for(loaded, vocabulary))[0]


def _simplifier_for(rule: Rule, vocabulary: VocabularyLike | None) -> Simplifier:
    steps = math.inf if rule.size <= _LARGEST_ORDINARY else _THOROUGH_STEPS
    return Simplifier(vocabulary_of(rule, vocabulary), thorough_steps=steps)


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
    rule: RuleLike, *, exact: bool = False, vocabulary: VocabularyLike | None = None
) -> Simplification:
    """As `simplify`, with the repairs made, the faults left, and any library rule it equals."""
    from rulelang.tidying.lookalikes import library_name

    loaded = load_one(rule, vocabulary)
    simplifier = _simplifier_for(loaded, vocabulary)
    result, repairs = _simplify(loaded, exact, simplifier)
    expression = result.expression
    return Simplification(
        result,
        tuple(repairs),
        tuple(f"{excerpt(fault.node)}: {fault.reason}" for fault in find_faults(expression)),
        library_name(result, simplifier.facts, simplifier.same_ranking),
        simplifier.decides(expression),
    )
