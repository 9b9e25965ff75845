"""The final selection: from a finished search to a front of rules that a person can read."""

from attrs import frozen

from rulelang.search.constants import tuned
from rulelang.search.front import Individual, front_of, merit
from rulelang.search.loop import Search
from rulelang.search.recognition import derivable
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression, Number, map_leaves
from rulelang.tidying.naming import rewritten
from rulelang.tidying.pruning import rounded
from rulelang.tidying.simplification import Simplifier

_MOST_VALIDATED = 12  # Of the last population; and no more than a tenth of it.


@frozen
class ScoredRule:
    """A rule, and its fitness as it is written."""

    rule: Rule
    fitness: float


def final_front(search: Search) -> list[ScoredRule]:
    """Tidied rules, each fitter than all that are shorter. The last is the best."""
    candidates = list(search.state.archive.values())
    if search.scorer.has_samples:
        count = min(_MOST_VALIDATED, search.settings.population // 10)
        candidates += search.validate(search.finalists(count))
        candidates.append(tuned(min(candidates, key=merit), search))

    simplifier = Simplifier()
    tidied = [_tidied(each, search, simplifier) for each in front_of(candidates)]
    front: list[ScoredRule] = []
    for each in sorted(tidied, key=lambda each: (each.rule.size, each.fitness)):
        if not front or each.fitness < front[-1].fitness:
            front.append(each)
    return front


def _tidied(individual: Individual, search: Search, simplifier: Simplifier) -> ScoredRule:
    """The boldest rewrite that the grammar derives and that is no less fit.

    Rounding can make even an exact rewrite worse, so each is scored.
    """
    evolved = individual.derivation.expression
    repaired = simplifier.repaired(evolved)
    forms = [_rounded(repaired, 3), _rounded(repaired, 5), repaired]
    forms += [simplifier.same_ranking(evolved), simplifier.same_values(evolved)]
    notes: list[str] = []
    for form in dict.fromkeys(forms):
        (fitness,) = search.scorer.validate([form])
        if form == evolved or fitness > individual.fitness:
            continue
        if derivable(Rule(form), search.grammar):
            return _written(form, fitness, [f"As evolved: {format_expression(evolved)}"])
        notes = notes or [f"Tidier, but outside the grammar: {format_expression(form)}"]
    return _written(evolved, individual.fitness, notes)


def _written(expression: Expression, fitness: float, notes: list[str]) -> ScoredRule:
    return ScoredRule(rewritten(Rule(expression), expression).with_heading(notes), fitness)


def _rounded(expression: Expression, digits: int) -> Expression:
    return map_leaves(
        expression, lambda leaf: rounded(leaf, digits) if isinstance(leaf, Number) else leaf
    )
