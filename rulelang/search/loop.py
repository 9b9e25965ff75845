"""The evolution loop. Every scheme runs in it, as a choice of selection and replacement."""

import gc
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import tee
from random import Random
from statistics import fmean, median
from typing import TYPE_CHECKING

from attrs import field, frozen

from rulelang.io.errors import InputError
from rulelang.search.derivation import Derivation, ramped
from rulelang.search.front import Individual, best_of_each_size, merit
from rulelang.search.grammar import Grammar
from rulelang.search.recognition import derivable, derivation_of
from rulelang.search.scoring import Scorer
from rulelang.search.selection import SCHEMES, Breeding
from rulelang.search.settings import Settings
from rulelang.syntax.rule import Rule

if TYPE_CHECKING:
    from rulelang.search.screening import Decisions, Screen

_TUNING_SHARE = 0.05  # Of the search's time.
_FINAL_EVALUATIONS = 3000  # The final selection costs about as much as this many offspring.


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
    archive: dict[int, Individual] = field(factory=dict)
    """The fittest individual seen of each size, by its score on the objective itself."""
    history: list[Generation] = field(factory=list)
    evaluations: int = 0


class Search:
    """A run in progress. Each generation's random numbers come from the seed and its number."""

    def __init__(
        self, grammar: Grammar, scorer: Scorer, settings: Settings, start_from: Iterable[Rule] = ()
    ) -> None:
        least = grammar.least_size[grammar.start]
        if least > settings.max_size:
            raise InputError(
                f"{grammar.name}: its smallest rule has {least:,} nodes, "
                f"but max-size is {settings.max_size}"
            )
        self.grammar = grammar
        self.scorer = scorer
        self.settings = settings
        self.state = State()
        self.seconds = 0.0
        """How much of the time limit is spent."""
        self.seeds = [self._seed(rule) for rule in start_from]
        if len(self.seeds) > settings.population:
            raise InputError(f"{len(self.seeds)} rules to start from do not fit the population")
        well_known = [
            derivation_of(rule, grammar)
            for rule in scorer.objective.seeds()
            if rule.size <= settings.max_size and derivable(rule, grammar)
        ]
        self.seeds += well_known[: settings.population - len(self.seeds)]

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
        by_generations = len(self.state.history) / (self.settings.last_generation + 1)
        limit = self.settings.time_limit
        if limit is None:
            return min(1.0, by_generations)
        # What follows the last generation takes time too.
        afterwards = _TUNING_SHARE + _FINAL_EVALUATIONS / self.state.evaluations
        by_time = self.seconds * (1 + min(1.0, afterwards)) / limit if limit else 1.0
        return min(1.0, max(by_time, by_generations))

    @property
    def best(self) -> Individual:
        return min(self.state.archive.values(), key=merit)

    def generations(self) -> Iterator[Generation]:
        """Run until the search is done. The caller may stop at any generation, and go on later."""
        began = time.perf_counter() - self.seconds
        while self.done < 1:
            with _collector_paused():
                row = self._step()
            self.seconds = time.perf_counter() - began
            yield row

    def _step(self) -> Generation:
        """Make and score the first population, or the next."""
        state = self.state
        settings = self.settings
        number = len(state.history)
        rng = Random(f"{settings.seed}/{number}")
        score = partial(self._score, number)

        if number == 0:
            count = settings.population - len(self.seeds)
            first = ramped(self.grammar, rng, count, settings.initial_depth, settings.max_size)
            population = score(self.seeds + first, None)
        else:
            breeding = Breeding(self.grammar, settings, rng, score, self._new_screen())
            population = SCHEMES[settings.selection](self._parents(), breeding)

        # Scores on different samples cannot be compared, so the archive takes validated ones.
        validated = population
        if self.scorer.has_samples:
            seeds = self.seeds if number == 0 else []
            validated = self.validate([min(population, key=merit).derivation, *seeds])
        archive = best_of_each_size(state.archive, validated)

        best = min(archive.values(), key=merit)
        row = Generation(
            number=number,
            evaluations=state.evaluations + len(population),
            best=best.fitness,
            best_size=best.size,
            median=median(each.fitness for each in population),
            mean_size=fmean([each.size for each in population]),
        )
        self.state = State(population, archive, [*state.history, row], row.evaluations)
        return row

    def _score(
        self, generation: int, offspring: Iterable[Derivation], cutoffs: Sequence[float] | None
    ) -> list[Individual]:
        group, again = tee(offspring)
        expressions = (each.expression for each in again)
        if self.scorer.has_samples:
            scores = self.scorer.race(expressions, generation, self.settings.elites)
        else:
            scores = self.scorer.validate(list(expressions), cutoffs)
        return list(map(Individual, scores, group))

    @cached_property
    def _decisions(self) -> "Decisions | None":
        recorded = self.scorer.objective.decisions() if self.settings.screening else []
        if not recorded:
            return None
        from rulelang.search.screening import Decisions  # This imports NumPy.

        return Decisions(recorded)

    def _new_screen(self) -> "Screen | None":
        return self._decisions.new_screen() if self._decisions else None

    def validate(self, group: Sequence[Derivation]) -> list[Individual]:
        """Score on the objective itself, whatever the sample."""
        scores = self.scorer.validate([each.expression for each in group])
        return list(map(Individual, scores, group))

    def _parents(self) -> list[Individual]:
        """One unlucky sample must not lose the best rule, so it replaces the worst."""
        if not self.scorer.has_samples:
            return self.state.population
        ranked = sorted(self.state.population, key=merit)
        return [Individual(ranked[0].fitness, self.best.derivation), *ranked[:-1]]

    def finalists(self, count: int) -> list[Derivation]:
        """The best distinct rules of the last population."""
        ranked = (each.derivation for each in sorted(self.state.population, key=merit))
        return list({each.expression: each for each in ranked}.values())[:count]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Breeding makes many small objects and no cycles. Looking for some takes a fifth of a run."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
