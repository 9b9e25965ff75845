"""What a search minimises."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression

Key = TypeVar("Key", bound=Hashable)


LARGE_CACHE, SMALL_CACHE = 15_000, 300
"""For a cache that sees every offspring, and for one that sees only each generation's leaders."""


class Objective(ABC):
    """Scores many expressions at once. Lower is better."""

    def sample(self, generation: int) -> "Objective | None":
        """What to breed on in this generation, if not the objective itself.

        Breeding on a fresh sample keeps rules from fitting any one set of cases. The objective
        itself then only validates the leaders.
        """
        return None

    def forget(self) -> None:  # noqa: B027
        """Free whatever was kept to make scoring faster."""

    @abstractmethod
    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        """The fitness of each expression. One that is above its cutoff may be given as inf."""


class FitnessFunction(Objective):
    def __init__(self, fitness: Callable[[Rule], float]) -> None:
        self._fitness = fitness

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        return [float(self._fitness(Rule(expression))) for expression in expressions]


class ScoreCache(Generic[Key]):
    """Remembers recent scores.

    A score above its cutoff always comes back as inf, as does NaN. So the answers are the same
    whatever the cache holds, and a resumed run matches one that never stopped.
    """

    def __init__(
        self, compute: Callable[[list[Key], list[float]], list[float]], capacity: int = LARGE_CACHE
    ) -> None:
        self._compute = compute
        self._capacity = capacity
        # Each entry is a score, and the cutoff under which it was computed.
        self._recent: dict[Key, tuple[float, float]] = {}
        self._older: dict[Key, tuple[float, float]] = {}

    def score(self, keys: Sequence[Key], cutoffs: Sequence[float]) -> list[float]:
        if len(self._recent) > self._capacity:
            self._older, self._recent = self._recent, {}
        wanted: dict[Key, float] = {}
        entries: list[tuple[float, float] | None] = []
        for key, cutoff in zip(keys, cutoffs, strict=True):
            entry = self._recent.get(key)
            if entry is None and (entry := self._older.get(key)):
                self._recent[key] = entry
            if entry is None or (entry[0] == math.inf and entry[1] < cutoff):
                entry, wanted[key] = None, max(cutoff, wanted.get(key, cutoff))
            entries.append(entry)
        if wanted:
            computed = self._compute(list(wanted), list(wanted.values()))
            self._recent.update(
                zip(wanted, zip(computed, wanted.values(), strict=True), strict=True)
            )
        scores = [(entry or self._recent[key])[0] for key, entry in zip(keys, entries, strict=True)]
        return [s if s <= cutoff else math.inf for s, cutoff in zip(scores, cutoffs, strict=True)]
