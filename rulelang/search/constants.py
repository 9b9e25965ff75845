"""Tuning a rule's numbers with CMA-ES, on a fresh sample of the objective in each iteration."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from statistics import fmean

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.grammar import Grammar
from rulelang.search.loop import Search
from rulelang.search.scoring import Scorer
from rulelang.search.variation import constants_of
from rulelang.syntax.tree import Expression

_FIRST_STEP = 0.3  # As a share of each number.
_LEAST_POPULATION = 16  # More than CMA-ES would choose, because the scores are noisy.
_GROUP_SIZE = 2  # No guess drops out of the race, so groups only share the work.
_FIRST_SAMPLE = 1_000_000  # Beyond any generation's.
_EVALUATIONS_PER_ITERATION = 1600  # Of the search. So tuning takes about a twentieth of a run.
_MOST_ITERATIONS = 200


def estimates(
    start: Sequence[float],
    spell: Callable[[Sequence[float]], Expression],
    scorer: Scorer,
    seed: int,
) -> Iterator[list[float]]:
    """The best guess after each iteration, at numbers that `spell` turns into a fit expression.

    Each number moves in steps that suit its size, and a 0 in those of the smallest other.
    """
    import numpy as np
    from cmaes import CMA

    size = len(start)
    smallest = min((abs(each) for each in start if each), default=1.0)
    scales = np.array([abs(each) or smallest for each in start])
    population = _LEAST_POPULATION + size // 2
    # The library needs two dimensions at least.
    optimiser = CMA(
        np.zeros(max(2, size)), _FIRST_STEP, seed=seed % 2**32, population_size=population
    )
    for iteration in count():
        steps = [optimiser.ask() for _ in range(population)]
        expressions = [spell((start + scales * step[:size]).tolist()) for step in steps]
        if scorer.has_samples:
            scores = scorer.race(expressions, _FIRST_SAMPLE + iteration, population, _GROUP_SIZE)
        else:
            scores = scorer.validate(expressions)
        optimiser.tell(list(zip(steps, scores, strict=True)))
        yield (start + scales * optimiser.mean[:size]).tolist()
        if optimiser.should_stop():
            return


def settled(guesses: Sequence[Sequence[float]]) -> list[Sequence[float]]:
    """The last guess, and the mean of the later half, in which the samples' noise cancels."""
    later = guesses[len(guesses) // 2 :]
    return [guesses[-1], list(map(fmean, zip(*later, strict=True)))]


def tuned(best: Individual, search: Search, evaluations: int) -> Individual:
    """The individual with the best constants found that its grammar has."""
    places = constants_of(best.derivation)
    iterations = min(_MOST_ITERATIONS, evaluations // _EVALUATIONS_PER_ITERATION)
    if not places or not iterations or not math.isfinite(best.fitness):
        return best

    def derive(values: Sequence[float]) -> Derivation:
        derivation = best.derivation
        for (position, _, _), value in zip(places, values, strict=True):
            derivation = with_constant(derivation, position, value, search.grammar)
        return derivation if derivation.fits(search.settings.max_size) else best.derivation

    start = [constants.value(node.choice) for _, node, constants in places]
    guesses = estimates(start, lambda x: derive(x).expression, search.scorer, search.settings.seed)
    finalists = map(derive, settled(list(islice(guesses, iterations))))
    return min(best, *search.validate(list(finalists)), key=merit)


def with_constant(
    derivation: Derivation, position: int, value: float, grammar: Grammar
) -> Derivation:
    """A copy in which one constant is as near to a value as any range of its nonterminal allows."""
    ranges = grammar.ranges(derivation.at(position).production.symbol)
    production, constants = min(
        ranges, key=lambda each: abs(each[1].value(each[1].nearest(value)) - value)
    )
    return derivation.replace(position, Derivation(production, choice=constants.nearest(value)))
