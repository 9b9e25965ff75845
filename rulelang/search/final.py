"""The final selection: from a finished search to a front of rules that a person can read."""

import math

from attrs import frozen

from rulelang.search.constants import tuned
from rulelang.search.front import Individual, front_of, merit
from rulelang.search.loop import Search
from rulelang.search.recognition import derivable
from rulelang.search.shortening import cut_down, with_round_constants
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
    simplifier = Simplifier(search.grammar.vocabulary)
    candidates = [*search.state.archive.values(), *search.validate(search.seeds)]
    if search.scorer.has_samples:
        count = min(_MOST_VALIDATED, search.settings.population // 10)
        candidates += search.validate(search.finalists(count))
    leader = min(candidates, key=merit)
    if search.settings.selection != "pairs":  # The paper's scheme ends with its last generation.
        candidates = _refined(leader, candidates, search, simplifier)

    tidied = [_tidied(each, search, simplifier) for each in _front(candidates, simplifier)]
    front: list[ScoredRule] = []
    for each in sorted(tidied, key=lambda each: (each.rule.size, each.fitness)):
        if not front or each.fitness < front[-1].fitness:
            front.append(each)
    return front


def _refined(
    leader: Individual, others: list[Individual], search: Search, simplifier: Simplifier
) -> list[Individual]:
    """The leader tuned, then cut and rounded within the tolerance; and shorter rules."""
    if search.settings.tuning:
        leader = tuned(leader, search)
    candidates = [leader, *cut_down(leader, search), *others]
    least = min(each.fitness for each in candidates)
    limit = (
        least + search.scorer.objective.tolerance * abs(least) if math.isfinite(least) else least
    )
    chosen = next(each for each in _front(candidates, simplifier) if each.fitness <= limit)
    chosen = with_round_constants(chosen, search, limit)
    return [chosen, *(each for each in candidates if each.size < chosen.size)]


def _front(candidates: list[Individual], simplifier: Simplifier) -> list[Individual]:
    """Without rules that tell no two jobs apart, unless nothing else is as fit."""
    best = min(candidates, key=merit)
    while True:
        front = front_of(candidates)
        constant = [each for each in front if not simplifier.decides(each.derivation.expression)]
        if not constant:
            return front if front and front[-1].fitness <= best.fitness else [best]
        candidates = [each for each in candidates if each not in constant]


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
