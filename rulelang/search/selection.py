"""Selection and replacement: the ways of getting from one generation to the next."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice
from random import Random
from typing import TYPE_CHECKING, NamedTuple

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.search.grammar import Grammar
from rulelang.search.settings import Settings
from rulelang.search.variation import MUTATIONS, crossover

if TYPE_CHECKING:
    from rulelang.search.screening import Screen

_COPY_CHANCE = 0.1
_MOST_MATINGS = 10  # For each place in the population. After that, offspring are not screened.


class Breeding(NamedTuple):
    """What a way of selection needs to make one generation."""

    grammar: Grammar
    settings: Settings
    rng: Random
    score: Callable[[Iterable[Derivation], Sequence[float] | None], list[Individual]]
    """Takes offspring, and perhaps for each the fitness above which it is of no interest."""
    screen: "Screen | None" = None


def by_tournament(population: list[Individual], breeding: Breeding) -> list[Individual]:
    """The winners of tournaments breed, and their offspring replace all but the elites."""
    ranked = [each.derivation for each in sorted(population, key=merit)]
    return breeding.score(islice(_elites_and_offspring(ranked, breeding), len(ranked)), None)


def _elites_and_offspring(ranked: list[Derivation], breeding: Breeding) -> Iterator[Derivation]:
    _, settings, rng, _, screen = breeding

    def winner() -> Derivation:
        return ranked[min(rng.choices(range(len(ranked)), k=settings.tournament))]

    distinct = {each.expression: each for each in ranked}
    elites = list(distinct.values())[: min(settings.elites, len(ranked) - 1)]
    seen = {each.expression for each in elites}
    for each in elites:
        if screen:
            screen.note(each.expression)
        yield each
    for mating in count():
        parents = winner(), winner()
        for child, parent in zip(_mate(*parents, breeding), parents, strict=True):
            is_new = child.expression not in seen
            seen.add(child.expression)
            if screen and mating < _MOST_MATINGS * len(ranked):
                if is_new and screen.admits(child.expression, parent.expression):
                    yield child
            # A copy teaches nothing. Some are let in, since a small grammar has few rules.
            elif is_new or rng.random() < _COPY_CHANCE:
                yield child


def by_pairs(population: list[Individual], breeding: Breeding) -> list[Individual]:
    """Random pairs breed, and the best two of each family of four survive.

    Parents win ties, so the best individual always survives: the paper's one elite.
    """
    parents = breeding.rng.sample(population, len(population))
    pairs = list(zip(parents[::2], parents[1::2], strict=False))
    children: list[Derivation] = []
    cutoffs: list[float] = []
    for first, second in pairs:
        children += _mate(first.derivation, second.derivation, breeding)
        cutoffs += [max(first.fitness, second.fitness)] * 2
    offspring = breeding.score(children, cutoffs)
    survivors = parents[2 * len(pairs) :]
    for i, pair in enumerate(pairs):
        family = [*pair, *offspring[2 * i : 2 * i + 2]]
        survivors += sorted(family, key=lambda each: each.fitness)[:2]
    return survivors


def _mate(first: Derivation, second: Derivation, breeding: Breeding) -> list[Derivation]:
    grammar, settings, rng, _, _ = breeding
    if rng.random() < settings.crossover:
        first, second = crossover(first, second, rng, settings.max_size)
    return [
        MUTATIONS[rng.choice(settings.mutations)](child, grammar, rng, settings.max_size)
        if rng.random() < settings.mutation
        else child
        for child in (first, second)
    ]


SELECTION_METHODS = {"tournament": by_tournament, "pairs": by_pairs}
