"""The final stage: from the last islands to a front of rules that a person can read.

Tuning and shortening are a fixed series of steps, each of which leaves a usable result. A time
limit can end the series anywhere, and the number of steps that were taken then repeats the run.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from attrs import frozen

from rulelang.search.clock import is_late
from rulelang.search.constants import tuned
from rulelang.search.front import Individual, front_of, merit
from rulelang.search.grammar import Grammar
from rulelang.search.loop import Search
from rulelang.search.recognition import Recogniser
from rulelang.search.shortening import cut_down, with_round_constants
from rulelang.search.state import Island, leaders
from rulelang.syntax.parser import functions_of
from rulelang.syntax.printer import format_expression
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression, Number, map_leaves
from rulelang.tidying.naming import rewritten
from rulelang.tidying.pruning import rounded
from rulelang.tidying.simplification import Simplifier

_MOST_VALIDATED = 12  # Of the last population; and no more than a tenth of it.
_VALIDATED_IN_A_STEP = 4
_LOSING_CUTS = 2  # After so many cuts in a row that cost too much, no later one is likely to pay.
# The simplifier's budget for the best rule, and for each shorter one.
STEPS_FOR_THE_BEST = 1500
STEPS_FOR_ANOTHER = 150

Decides = Callable[[Expression], bool]
"""Whether a rule tells any two candidates apart."""


@frozen
class ScoredRule:
    """A rule, and its fitness as it is written."""

    rule: Rule
    fitness: float


class Refinement(NamedTuple):
    front: list[Individual]
    cut_short_after: int | None
    """The number of steps, if the deadline ended them."""


def refined(search: Search, islands: Sequence[Island], evaluations: int) -> Refinement:
    """Rules that are each fitter than all shorter ones. The last is the best."""
    decides = _decider(search.grammar)
    candidates = [each for island in islands for each in island.archive.values()]
    population = [each for island in islands for each in island.population]
    steps = _steps(search, candidates, population, evaluations, decides)
    for taken, outcome in enumerate(islice(steps, search.settings.final_steps)):
        if is_late():
            search.scorer.forget()  # Its caches have scores that the deadline made up.
            return Refinement(_front(candidates, decides), taken)
        candidates = outcome
    return Refinement(_front(candidates, decides), None)


def _decider(grammar: Grammar) -> Decides:
    simplifiers = [Simplifier(each.vocabulary, STEPS_FOR_THE_BEST) for each in grammar.members]
    return lambda expression: any(map(Simplifier.decides, simplifiers, grammar.split(expression)))


def _steps(
    search: Search,
    archive: list[Individual],
    population: list[Individual],
    evaluations: int,
    decides: Decides,
) -> Iterator[list[Individual]]:
    """After each step, the rules to choose from."""
    candidates = list(archive)
    if search.scorer.has_samples:
        finalists = leaders(population, min(_MOST_VALIDATED, len(population) // 10))
        for first in range(0, len(finalists), _VALIDATED_IN_A_STEP):
            group = finalists[first : first + _VALIDATED_IN_A_STEP]
            candidates = candidates + search.validate(group)
            yield candidates
    if search.settings.selection == "pairs":  # The paper's scheme ends with its last generation.
        return

    leader = min(candidates, key=merit)
    if search.settings.tuning:
        leader = tuned(leader, search, evaluations)
        candidates = [leader, *candidates]
        yield candidates

    cuts = cut_down(leader, search, evaluations)
    losses = 0
    for cut in cuts:
        candidates = [cut, *candidates]
        yield candidates
        losses = losses + 1 if cut.fitness > _limit(candidates, search) else 0
        if losses == _LOSING_CUTS:
            break

    # The shortest rule within the tolerance is the result. It may spend the rest on round numbers.
    limit = _limit(candidates, search)
    chosen = next(each for each in _front(candidates, decides) if each.fitness <= limit)
    shorter = [each for each in candidates if each.size < chosen.size]
    yield [chosen, *shorter]
    chosen = with_round_constants(chosen, search, limit)
    yield [chosen, *shorter]
    for cut in cuts:
        shorter = [cut, *shorter]
        yield [chosen, *shorter]


def _limit(candidates: list[Individual], search: Search) -> float:
    least = min(each.fitness for each in candidates)
    return least + search.scorer.objective.tolerance * abs(least) if math.isfinite(least) else least


def _front(candidates: list[Individual], decides: Decides) -> list[Individual]:
    """Without rules that tell no two jobs apart, unless nothing else is as fit."""
    best = min(candidates, key=merit)
    while True:
        front = front_of(candidates)
        constant = [each for each in front if not decides(each.derivation.expression)]
        if not constant:
            return front if front and front[-1].fitness <= best.fitness else [best]
        candidates = [each for each in candidates if each not in constant]


def tidier_forms(grammar: Grammar, evolved: Expression, steps: int) -> list[Expression]:
    """Other ways to write a rule, the boldest first. They depend on nothing but the arguments."""
    if is_late():
        return []
    members = zip(grammar.members, grammar.split(evolved), strict=True)
    of_each = [_forms(Simplifier(member.vocabulary, steps), part) for member, part in members]
    forms = map(grammar.joined, zip(*of_each, strict=True))
    return [each for each in dict.fromkeys(forms) if each != evolved]


def _forms(simplifier: Simplifier, evolved: Expression) -> list[Expression]:
    same_ranking = simplifier.same_ranking(evolved)
    repaired = simplifier.repaired(evolved)
    boldest = [_rounded(repaired, 3), _rounded(repaired, 5), repaired]
    return [*boldest, same_ranking, simplifier.same_values(evolved)]


def written_front(
    search: Search,
    front: Sequence[Individual],
    forms: Sequence[list[Expression]],
    *,
    grammar_binds: bool,
) -> list[ScoredRule]:
    """The front, with each rule in the first of its tidier `forms` that is no less fit."""
    best_first = reversed(list(zip(front, forms, strict=True)))
    tidied = [_tidied(*each, search, grammar_binds=grammar_binds) for each in best_first]
    written: list[ScoredRule] = []
    for each in sorted(tidied, key=lambda each: (each.rule.size, each.fitness)):
        if not written or each.fitness < written[-1].fitness:
            written.append(each)
    return written


def _tidied(
    individual: Individual, forms: list[Expression], search: Search, *, grammar_binds: bool
) -> ScoredRule:
    """Rounding can make even an exact rewrite worse, so each is scored."""
    grammar = search.grammar
    evolved = individual.derivation.expression
    outside = None
    for form in forms:
        (fitness,) = search.scorer.validate([form])
        if fitness > individual.fitness or math.isinf(fitness):
            continue
        if not grammar_binds or Recogniser(grammar).derivation(form):
            return ScoredRule(_written(grammar, form, "As evolved", evolved), fitness)
        outside = outside or form
    rule = _written(grammar, evolved, "Tidier, but outside the grammar", outside or evolved)
    return ScoredRule(rule, individual.fitness)


def _written(grammar: Grammar, expression: Expression, label: str, other: Expression) -> Any:
    """The rule with `let`s and calls, and with another form in a comment if that differs."""
    rules = []
    for member, part, other_part in zip(
        grammar.members, grammar.split(expression), grammar.split(other), strict=True
    ):
        functions = functions_of(member.loaded_with).values()
        notes = [] if other_part == part else [f"{label}: {format_expression(other_part)}"]
        rules.append(rewritten(member.rule(part), part, functions=functions).with_heading(notes))
    return grammar.gathered(rules)


def _rounded(expression: Expression, digits: int) -> Expression:
    return map_leaves(
        expression, lambda leaf: rounded(leaf, digits) if isinstance(leaf, Number) else leaf
    )
