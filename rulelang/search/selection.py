"""Selection and replacement: the ways of getting from one generation to the next."""

import math
from collections.abc import Callable, Sequence
from random import Random

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings
from rulelang.search.variation import MUTATIONS, crossover

Score = Callable[[Sequence[Derivation], Sequence[float]], list[Individual]]
"""Takes offspring, and for each the fitness above which it is of no interest."""

_COPY_CHANCE = 0.1


def by_tournament(
    population: list[Individual], grammar: Grammar, settings: Settings, rng: Random, score: Score
) -> list[Individual]:
    """The winners of tournaments breed, and their offspring replace all but the elites."""
    ranked = [each.derivation for each in sorted(population, key=merit)]

    def winner() -> Derivation:
        return ranked[min(rng.choices(range(len(ranked)), k=settings.tournament))]

    distinct = {each.expression: each for each in ranked}
    offspring = list(distinct.values())[: min(settings.elites, len(ranked) - 1)]
    seen = {each.expression for each in offspring}
    while len(offspring) < len(ranked):
        for child in _mate(winner(), winner(), grammar, settings, rng):
            # A copy teaches nothing. Some are let in, since a small grammar has few rules.
            if child.expression not in seen or rng.random() < _COPY_CHANCE:
                seen.add(child.expression)
                offspring.append(child)
    return score(offspring[: len(ranked)], [math.inf] * len(ranked))


def by_pairs(
    population: list[Individual], grammar: Grammar, settings: Settings, rng: Random, score: Score
) -> list[Individual]:
    """Random pairs breed, and the best two of each family of four survive.

    Parents win ties, so the best individual always survives: the paper's one elite.
    """
    parents = rng.sample(population, len(population))
    pairs = list(zip(parents[::2], parents[1::2], strict=False))
    children: list[Derivation] = []
    cutoffs: list[float] = []
    for first, second in pairs:
        children += _mate(first.derivation, second.derivation, grammar, settings, rng)
        cutoffs += [max(first.fitness, second.fitness)] * 2
    offspring = score(children, cutoffs)
    survivors = parents[2 * len(pairs) :]
    for i, pair in enumerate(pairs):
        family = [*pair, *offspring[2 * i : 2 * i + 2]]
        survivors += sorted(family, key=lambda each: each.fitness)[:2]
    return survivors


def _mate(
    first: Derivation, second: Derivation, grammar: Grammar, settings: Settings, rng: Random
) -> list[Derivation]:
    if rng.random() < settings.crossover:
        first, second = crossover(first, second, rng, settings.max_size)
    return [
        MUTATIONS[rng.choice(settings.mutations)](child, grammar, rng, settings.max_size)
        if rng.random() < settings.mutation
        else child
        for child in (first, second)
    ]


SCHEMES = {"tournament": by_tournament, "pairs": by_pairs}
