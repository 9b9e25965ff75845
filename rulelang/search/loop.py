"""The evolution loop."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from random import Random
from statistics import fmean, median
from typing import Any

from attrs import field, frozen

from rulelang.io.errors import InputError
from rulelang.io.files import StrPath
from rulelang.search.bnf import load_grammar
from rulelang.search.derivation import Derivation, ramped
from rulelang.search.grammar import Grammar
from rulelang.search.objective import (
    LARGE_CACHE,
    SMALL_CACHE,
    FitnessFunction,
    Objective,
    ScoreCache,
)
from rulelang.search.recognition import derivation_of
from rulelang.search.selection import SCHEMES, Individual, merit
from rulelang.search.settings import Settings
from rulelang.syntax.library import RuleLike, load_members
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression
from rulelang.syntax.vocabulary import Vocabulary


@frozen
class Generation:
    """One row of a run's history. `best` and `best_size` are of the best rule so far."""

    number: int
    evaluations: int
    best: float
    best_size: int
    median: float
    mean_size: float


@frozen
class State:
    """All that a search needs to go on. A step replaces it whole, so an interrupt is safe."""

    population: list[Individual] = field(factory=list)
    champions: dict[int, Individual] = field(factory=dict)
    """The fittest individual seen of each size."""
    history: list[Generation] = field(factory=list)
    evaluations: int = 0


class Search:
    """A run in progress. Each generation's random numbers come from the seed and its number."""

    def __init__(
        self, grammar: Grammar, objective: Objective, settings: Settings, seeds: Iterable[Rule] = ()
    ) -> None:
        least = grammar.least_size[grammar.start]
        if least > settings.max_size:
            raise InputError(
                f"{grammar.name}: its smallest rule has {least:,} nodes, "
                f"but max-size is {settings.max_size}"
            )
        self.grammar = grammar
        self.objective = objective
        self.settings = settings
        self.state = State()
        self.began = time.perf_counter()
        """When the time limit began to count."""
        self.seeds = [self._seed(rule) for rule in seeds]
        self._cache = self._new_cache()
        if len(self.seeds) > settings.population:
            raise InputError(f"{len(self.seeds)} rules to start from do not fit the population")

    def _new_cache(self) -> ScoreCache[Expression]:
        only_validates = self.objective.sample(0) is not None
        return ScoreCache(self.objective.score, SMALL_CACHE if only_validates else LARGE_CACHE)

    def _seed(self, rule: Rule) -> Derivation:
        derivation = derivation_of(rule, self.grammar)
        if not derivation.fits(self.settings.max_size):
            sizes = f"it has {rule.size} nodes, but max-size is {self.settings.max_size}"
            raise InputError(f"{rule.label}: cannot start from it: {sizes}")
        return derivation

    @property
    def done(self) -> float:
        """The share of the run that is over, by generations or by time, whichever is further."""
        if not self.state.history:
            return 0.0
        limit, spent = self.settings.time_limit, time.perf_counter() - self.began
        by_time = 0.0 if limit is None else spent / limit if limit else 1.0
        return min(1.0, max(by_time, len(self.state.history) / (self.settings.last_generation + 1)))

    @property
    def best(self) -> Individual:
        return min(self.state.champions.values(), key=merit)

    def step(self) -> Generation:
        """Make and score the first population, or the next."""
        state, settings = self.state, self.settings
        number = len(state.history)
        rng = Random(f"{settings.seed}/{number}")
        sample = self.objective.sample(number)
        score = partial(self._score, self._cache if sample is None else ScoreCache(sample.score))
        if number == 0:
            count = settings.population - len(self.seeds)
            first = ramped(self.grammar, rng, count, settings.initial_depth, settings.max_size)
            population = score(self.seeds + first, [math.inf] * settings.population)
        else:
            parents = state.population if sample is None else self._with_champion(state.population)
            population = SCHEMES[settings.selection](parents, self.grammar, settings, rng, score)
        champions = dict(state.champions)
        if sample is None:
            _crown(champions, population)
        else:
            leaders = _leaders(population, rng) + (self.seeds if number == 0 else [])
            _crown(champions, self.validate(leaders))
        sizes = [each.derivation.expression.size for each in population]
        middle = median(each.fitness for each in population)
        evaluations, best = state.evaluations + len(population), min(map(merit, champions.values()))
        row = Generation(number, evaluations, *best, middle, fmean(sizes))
        self.state = State(population, champions, [*state.history, row], evaluations)
        return row

    def forget(self) -> None:
        """Free the caches, which changes no result."""
        self._cache = self._new_cache()
        self.objective.forget()

    def validate(self, group: Sequence[Derivation]) -> list[Individual]:
        """Score on the objective itself, whatever the sample."""
        return self._score(self._cache, group, [math.inf] * len(group))

    @staticmethod
    def _score(
        cache: ScoreCache[Expression], group: Sequence[Derivation], cutoffs: Sequence[float]
    ) -> list[Individual]:
        return list(
            map(Individual, cache.score([each.expression for each in group], cutoffs), group)
        )

    def _with_champion(self, population: list[Individual]) -> list[Individual]:
        """One unlucky sample must not lose the best rule, so it replaces the worst."""
        ranked = sorted(population, key=merit)
        return [Individual(ranked[0].fitness, self.best.derivation), *ranked[:-1]]

    def finalists(self, count: int) -> list[Derivation]:
        """The best distinct rules of the last population."""
        ranked = (each.derivation for each in sorted(self.state.population, key=merit))
        return list({each.expression: each for each in ranked}.values())[:count]

    def front(self, extra: Iterable[Individual] = ()) -> list[Individual]:
        """The rules that no other beats in both size and fitness, shortest first."""
        champions = dict(self.state.champions)
        _crown(champions, extra)
        return _front(champions)


def _crown(champions: dict[int, Individual], individuals: Iterable[Individual]) -> None:
    for each in individuals:
        size = each.derivation.expression.size
        if size not in champions or each.fitness < champions[size].fitness:
            champions[size] = each


def _front(champions: dict[int, Individual]) -> list[Individual]:
    front: list[Individual] = []
    for size in sorted(champions):
        if not front or champions[size].fitness < front[-1].fitness:
            front.append(champions[size])
    return front


def _leaders(population: list[Individual], rng: Random) -> list[Derivation]:
    """The best of a population, and one shorter rule from its front."""
    champions: dict[int, Individual] = {}
    _crown(champions, population)
    *shorter, best = _front(champions)
    return [each.derivation for each in (best, *rng.sample(shorter, min(1, len(shorter))))]


@frozen
class Evolution:
    """The outcome of `evolve`: the best rule, its fitness, and a row for each generation."""

    best: Rule
    fitness: float
    history: tuple[Generation, ...] = field(repr=False)


def evolve(
    grammar: Grammar | StrPath,
    fitness: Callable[[Rule], float],
    *,
    vocabulary: Vocabulary | None = None,
    start_from: RuleLike | Iterable[RuleLike] = (),
    **settings: Any,
) -> Evolution:
    """Evolve a rule for any problem.

    Parameters
    ----------
    grammar
        Anything that `load_grammar` accepts.
    fitness
        The cost of a rule, the same at every call: lower is better, and NaN counts as worst.
    vocabulary
        The problem's terminals. The default is the scheduling vocabulary.
    start_from
        Rules to put in the first population. They must be derivable from the grammar.
    **settings
        `population`, `generations`, `time_limit`, `seed`, `max_size` and the others in the docs.
    """
    search = Search(
        load_grammar(grammar, vocabulary),
        FitnessFunction(fitness),
        Settings(**settings),
        load_members(start_from, vocabulary),
    )
    while search.done < 1:
        search.step()
    best = search.best
    return Evolution(Rule(best.derivation.expression), best.fitness, tuple(search.state.history))
