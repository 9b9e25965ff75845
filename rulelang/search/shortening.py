"""Cutting parts and digits from an evolved rule, without leaving its grammar."""

from collections.abc import Iterator
from itertools import islice

from rulelang.search.constants import with_constant
from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.loop import Search
from rulelang.search.recognition import Recogniser
from rulelang.search.variation import constants_of
from rulelang.syntax.tree import Expression
from rulelang.tidying.pruning import cuts_of, price_of_cut

_SHORTLIST = 3  # Of the cuts, so many of the best on a sample are validated.
_MOST_CUTS = 150
_FEWEST_CUTS = 18
_EVALUATIONS_PER_CUT = 400
_FIRST_SAMPLE = 2_000_000  # Beyond any generation's, and any of tuning's.


def cut_down(individual: Individual, search: Search, evaluations: int) -> Iterator[Individual]:
    """Ever shorter rules. Each comes from the last by the cut that costs least for a node saved."""
    recogniser = Recogniser(search.grammar)
    most = _MOST_CUTS
    if search.scorer.has_samples:  # Then scoring is dear, and a short run can afford less of it.
        most = min(most, max(_FEWEST_CUTS, evaluations // _EVALUATIONS_PER_CUT))
    while derivations := _derivable_cuts(individual.derivation.expression, recogniser, most):
        cuts = list(derivations)
        if search.scorer.has_samples:
            scores = search.scorer.race(cuts, _FIRST_SAMPLE + individual.size)
            cuts = sorted(cuts, key=dict(zip(cuts, scores, strict=True)).__getitem__)[:_SHORTLIST]
        options = search.validate([derivations[each] for each in cuts])
        individual = _cheapest(options, individual)
        yield individual


def _derivable_cuts(
    expression: Expression, recogniser: Recogniser, most: int
) -> dict[Expression, Derivation]:
    """The smallest cuts, if there are too many."""
    cuts = [each for each in dict.fromkeys(cuts_of(expression)) if each.size < expression.size]
    cuts.sort(key=lambda each: -each.size)
    found = ((each, recogniser.derivation(each)) for each in cuts)
    return dict(islice(((cut, how) for cut, how in found if how), most))


def _cheapest(options: list[Individual], before: Individual) -> Individual:
    def price(option: Individual) -> tuple[float, float, int]:
        return price_of_cut(before.fitness, option.fitness, before.size - option.size), *merit(
            option
        )

    return min(options, key=price)


def with_round_constants(individual: Individual, search: Search, limit: float) -> Individual:
    """Each constant with one digit, or else two, as long as the fitness stays within the limit."""
    for position, node, constants in constants_of(individual.derivation):
        for digits in (1, 2):
            value = float(f"{constants.value(node.choice):.{digits}g}")
            rounder = with_constant(individual.derivation, position, value, search.grammar)
            (option,) = search.validate([rounder])
            if option.fitness <= limit and option.size <= individual.size:
                individual = option
                break
    return individual
