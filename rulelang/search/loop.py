"""One generation of one island. Every way of selection runs in it.

Islands lie on a ring. Every few generations each sends its best rules on, and takes in those that
its neighbour sent the time before. So what an island receives depends only on generation numbers,
and it can run a few generations ahead of its neighbour without waiting.
"""

import gc
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property, partial
from itertools import tee
from random import Random
from typing import TYPE_CHECKING

from attrs import evolve

from rulelang.io.errors import InputError
from rulelang.search.derivation import Derivation, ramped
from rulelang.search.front import Individual, best_of_each_size, merit
from rulelang.search.grammar import Grammar
from rulelang.search.recognition import derivable, derivation_of
from rulelang.search.scoring import Scorer
from rulelang.search.selection import SELECTION_METHODS, Breeding
from rulelang.search.settings import Settings
from rulelang.search.state import Island, leaders
from rulelang.syntax.rule import Rule

if TYPE_CHECKING:
    from rulelang.search.screening import Decisions, Screen

MIGRATION_PERIOD = 5  # Generations.
_MIGRANTS = 3
_PATIENCE = 25  # Generations without a gain, after which an island starts afresh.
_ISOLATION = 20  # Generations after that without immigrants, who would take the island over.
_LONGEST_TURN = 4  # Islands take turns to validate their leader, each at least this often.


def is_migration(generation: int, settings: Settings) -> bool:
    return settings.island_count > 1 and generation % MIGRATION_PERIOD == 0


class Search:
    """What all generations share. Random numbers come from the seed, the island and the number."""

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
        self.seeds = [self._seed(rule) for rule in start_from]
        if len(self.seeds) > settings.population:
            raise InputError(f"{len(self.seeds)} rules to start from do not fit the population")
        well_known = self._derivations(scorer.objective.seeds())
        self.seeds += well_known[: settings.population - len(self.seeds)]

    def _seed(self, rule: Rule) -> Derivation:
        derivation = derivation_of(self.grammar.adopted(rule), self.grammar)
        if not derivation.fits(self.settings.max_size):
            sizes = f"it has {rule.size} nodes, but max-size is {self.settings.max_size}"
            raise InputError(f"{rule.label}: cannot start from it: {sizes}")
        return derivation

    def _derivations(self, rules: Iterable[Rule]) -> list[Derivation]:
        """Of those that the grammar and the size limit allow."""
        return [
            derivation_of(rule, self.grammar)
            for rule in rules
            if rule.size <= self.settings.max_size and derivable(rule, self.grammar)
        ]

    def step(
        self, island: Island, generation: int, immigrants: Sequence[Individual] = ()
    ) -> Island:
        """The island after one more generation."""
        place = f"/{island.number}" if island.number else ""
        rng = Random(f"{self.settings.seed}/{generation}{place}")
        with _collector_paused() if self.scorer.objective.makes_no_cycles else nullcontext():
            if generation == 0 or self._has_stalled(island, generation):
                island = self._started(island, generation, rng)
            else:
                island = self._bred(island, generation, rng, immigrants)
        if not is_migration(generation, self.settings):
            return island
        assert island.champion
        ranked = sorted(island.population, key=merit)
        return evolve(island, emigrants=[island.champion, *ranked[: _MIGRANTS - 1]])

    def _has_stalled(self, island: Island, generation: int) -> bool:
        """The first island never starts afresh, so the best line of descent is not lost."""
        return island.number > 0 and generation - island.improved > _PATIENCE

    def _started(self, island: Island, generation: int, rng: Random) -> Island:
        settings = self.settings
        size = settings.population_of(island.number)
        # Each seed is some island's own, and is validated there. Other islands add it if they can.
        own = self.seeds[island.number :: settings.island_count] if generation == 0 else []
        if generation == 0 and island.number == settings.island_count - 1:
            own += self._derivations(self.scorer.objective.costly_seeds())
        others = [each for each in self.seeds if each not in own] if generation == 0 else []
        seeds = (own + others[: max(0, size // 2 - len(own))])[:size]
        drawn = ramped(
            self.grammar, rng, size - len(seeds), settings.initial_depth, settings.max_size
        )
        population = self._score(generation, seeds + drawn, None)
        fresh = evolve(island, champion=None, started=generation, improved=generation)
        return self._with_population(fresh, generation, population, own)

    def _bred(
        self, island: Island, generation: int, rng: Random, immigrants: Sequence[Individual]
    ) -> Island:
        if island.started and generation - island.started < _ISOLATION:
            immigrants = ()
        score = partial(self._score, generation)
        breeding = Breeding(self.grammar, self.settings, rng, score, self._new_screen())
        select = SELECTION_METHODS[self.settings.selection]
        population = select(self._parents(island, immigrants), breeding)
        return self._with_population(island, generation, population)

    def _parents(self, island: Island, immigrants: Sequence[Individual]) -> list[Individual]:
        """The population, in which newcomers take the places of the worst."""
        newcomers = list(immigrants)
        if not newcomers and not self.scorer.has_samples:
            return island.population
        ranked = sorted(island.population, key=merit)
        if self.scorer.has_samples:
            # One unlucky sample must not lose the champion. Scores on different samples cannot be
            # compared, so it and the immigrants rank with the leader.
            assert island.champion
            newcomers = [island.champion, *newcomers]
            newcomers = [each._replace(fitness=ranked[0].fitness) for each in newcomers]
        newcomers = newcomers[: len(ranked) // 2]
        return newcomers + ranked[: len(ranked) - len(newcomers)]

    def _with_population(
        self,
        island: Island,
        generation: int,
        population: list[Individual],
        seeds: Sequence[Derivation] = (),
    ) -> Island:
        """The island with this population, whose best may enter the archive."""
        validated = population
        if self.scorer.has_samples:
            turns = min(self.settings.island_count, _LONGEST_TURN)
            is_its_turn = island.champion is None or (generation + island.number) % turns == 0
            validated = self.validate([*seeds, *leaders(population, 1)]) if is_its_turn else []
        known = [island.champion] if island.champion else []
        champion = min([*known, *validated], key=merit)
        has_gained = not known or self._is_a_gain(known[0].fitness, champion.fitness)
        return evolve(
            island,
            population=population,
            archive=best_of_each_size(island.archive, validated),
            champion=champion,
            improved=generation if has_gained else island.improved,
        )

    def _is_a_gain(self, before: float, after: float) -> bool:
        if math.isinf(before):
            return after < before
        return after < before - self.scorer.objective.tolerance * abs(before)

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
    def _decisions(self) -> "list[Decisions]":
        """For each of the grammar's members; or none, if there is no screening."""
        recorded = self.scorer.objective.decisions_by_member() if self.settings.screening else []
        if not recorded or not all(recorded):
            return []
        from rulelang.search.screening import Decisions  # This imports NumPy.

        return list(map(Decisions, recorded))

    def _new_screen(self) -> "Screen | None":
        if not self._decisions:
            return None
        from rulelang.search.screening import Screen

        return Screen(self._decisions, self.grammar.split)

    def validate(self, group: Sequence[Derivation]) -> list[Individual]:
        """Score on the objective itself, whatever the sample."""
        scores = self.scorer.validate([each.expression for each in group])
        return list(map(Individual, scores, group))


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
