"""What an island keeps between generations, and the figures that it reports."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from attrs import field, frozen

from rulelang.search.derivation import Derivation
from rulelang.search.front import Individual, merit
from rulelang.syntax.tree import Expression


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
class Island:
    """All that one population needs to go on. A generation replaces it whole."""

    number: int
    population: list[Individual] = field(factory=list)
    archive: dict[int, Individual] = field(factory=dict)
    """The fittest individual seen of each size, by its score on the objective itself."""
    champion: Individual | None = None
    """The fittest since the island last started afresh."""
    emigrants: list[Individual] = field(factory=list)
    """What it sent at the last migration. Its neighbour takes them in at the next."""
    started: int = 0
    """The generation in which it last started afresh."""
    improved: int = 0
    """The generation in which its champion last got better."""

    @property
    def best(self) -> Individual:
        return min(self.archive.values(), key=merit)

    def report(self) -> "Report":
        best = self.best
        return Report(
            [each.fitness for each in self.population],
            sum(each.size for each in self.population),
            best.fitness,
            best.derivation.expression,
        )


class Report(NamedTuple):
    """An island's figures after one generation."""

    fitnesses: list[float]
    total_size: int
    best_fitness: float
    best: Expression


def leader_of(reports: Sequence[Report]) -> Report:
    return min(reports, key=lambda each: (each.best_fitness, each.best.size))


def next_row(history: Sequence[Generation], reports: Sequence[Report]) -> Generation:
    """The row of the run as a whole, from the report of each island."""
    fitnesses = [fitness for each in reports for fitness in each.fitnesses]
    leader = leader_of(reports)
    return Generation(
        number=len(history),
        evaluations=len(fitnesses) + (history[-1].evaluations if history else 0),
        best=leader.best_fitness,
        best_size=leader.best.size,
        median=median(fitnesses),
        mean_size=sum(each.total_size for each in reports) / len(fitnesses),
    )


def leaders(population: Sequence[Individual], count: int) -> list[Derivation]:
    """The best distinct rules of a population."""
    ranked = (each.derivation for each in sorted(population, key=merit))
    return list({each.expression: each for each in ranked}.values())[:count]
