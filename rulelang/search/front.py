"""Scored rules, and the front of size against fitness."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rulelang.search.derivation import Derivation


class Individual(NamedTuple):
    fitness: float
    derivation: Derivation

    @property
    def size(self) -> int:
        return self.derivation.expression.size


def merit(individual: Individual) -> tuple[float, int]:
    """The order of individuals, best first: of two that are as fit, the shorter."""
    return individual.fitness, individual.derivation.expression.size


def best_of_each_size(
    archive: Mapping[int, Individual], individuals: Iterable[Individual]
) -> dict[int, Individual]:
    """The archive, with each individual in the place of a less fit one of its size."""
    best = dict(archive)
    for each in individuals:
        size = each.derivation.expression.size
        if size not in best or each.fitness < best[size].fitness:
            best[size] = each
    return best


def front_of(individuals: Iterable[Individual]) -> list[Individual]:
    """Those that no other beats in both size and fitness, shortest first."""
    front: list[Individual] = []
    for _, each in sorted(best_of_each_size({}, individuals).items()):
        if not front or each.fitness < front[-1].fitness:
            front.append(each)
    return front
