"""Getting an objective's scores cheaply: caches, racing, and sharing the work out."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from rulelang.search.objective import Objective
from rulelang.syntax.tree import Expression

Key = TypeVar("Key", bound=Hashable)

_LARGE_CACHE = 15_000  # Entries, for a cache that sees every offspring,
_SMALL_CACHE = 300  # and for one that sees only each generation's leaders.
_ONE_IN = 3  # One rule in this many goes on from a round of a race.


class WorkerPool(Protocol):
    """Threads, or the workers of a cluster."""

    def parts(self, count: int) -> list[slice]:
        """How to cut this many items into tasks."""

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]
    ) -> list[Any]:
        """`function(shared, task)` for each task, in order."""


class Scorer:
    """Scores expressions on an objective, or on a generation's sample of it."""

    def __init__(self, objective: Objective, pool: WorkerPool) -> None:
        self.objective = objective
        self.has_samples = objective.sample(0) is not None
        self.pool = pool
        self.forget()

    def forget(self) -> None:
        """Free the caches, which changes no result."""
        capacity = _SMALL_CACHE if self.has_samples else _LARGE_CACHE
        # Two levels, because many offspring differ only in what `prepare` takes away.
        self._by_expression = ScoreCache(self._prepare_and_score, capacity)
        self._by_form = ScoreCache(self._spread, capacity)
        self.objective.forget()

    def validate(
        self, expressions: Sequence[Expression], cutoffs: Sequence[float] | None = None
    ) -> list[float]:
        """Scores on the objective itself. One that is above its cutoff is inf."""
        return self._by_expression.score(expressions, cutoffs or [math.inf] * len(expressions))

    def race(self, expressions: Sequence[Expression], generation: int, elites: int) -> list[float]:
        """Scores on the generation's sample. The first `elites` expressions run every round.

        A rule that drops out is charged the worst score of each round that it misses, so that it
        ranks below all that went on.
        """
        sample = self.objective.sample(generation)
        assert sample is not None
        prepared = {each: self.objective.prepare(each) for each in dict.fromkeys(expressions)}
        exempt = {prepared[each] for each in expressions[:elites]}
        totals = dict.fromkeys(prepared.values(), 0.0)
        runners = list(totals)
        for number in range(len(sample.rounds())):
            if number:
                bar = sorted(totals[each] for each in runners)[len(runners) // _ONE_IN]
                runners = [each for each in runners if totals[each] <= bar or each in exempt]
            found = self._spread(runners, [math.inf] * len(runners), generation, number)
            scores = dict(zip(runners, found, strict=True))
            worst = max(filter(math.isfinite, found), default=0.0)
            for each in totals:
                totals[each] += scores.get(each, worst)
        return [totals[prepared[each]] for each in expressions]

    def _prepare_and_score(
        self, expressions: list[Expression], cutoffs: list[float]
    ) -> list[float]:
        return self._by_form.score(list(map(self.objective.prepare, expressions)), cutoffs)

    def _spread(
        self,
        forms: list[Hashable],
        cutoffs: list[float],
        generation: int | None = None,
        round_number: int = 0,
    ) -> list[float]:
        tasks = [
            _Task(forms[part], cutoffs[part], generation, round_number)
            for part in self.pool.parts(len(forms))
        ]
        return [score for part in self.pool.map(_score, self.objective, tasks) for score in part]


class _Task(NamedTuple):
    """A sample is named, not sent, so that a remote worker needs the objective only once."""

    forms: list[Hashable]
    cutoffs: list[float]
    generation: int | None
    round_number: int


def _score(objective: Objective, task: _Task) -> list[float]:
    sample = None if task.generation is None else objective.sample(task.generation)
    part = objective if sample is None else sample.rounds()[task.round_number]
    scores = part.score(task.forms, task.cutoffs)
    return [math.inf if math.isnan(each) else float(each) for each in scores]


class ScoreCache(Generic[Key]):
    """Remembers recent scores.

    A score above its cutoff always comes back as inf, as does NaN. So the answers are the same
    whatever the cache holds, and a resumed run matches one that never stopped.
    """

    def __init__(
        self, compute: Callable[[list[Key], list[float]], list[float]], capacity: int
    ) -> None:
        self._compute = compute
        self._capacity = capacity
        # Each entry is a score, and the cutoff under which it was computed.
        self._recent: dict[Key, tuple[float, float]] = {}
        self._older: dict[Key, tuple[float, float]] = {}

    def score(self, keys: Sequence[Key], cutoffs: Sequence[float]) -> list[float]:
        if len(self._recent) > self._capacity:
            self._older = self._recent
            self._recent = {}
        wanted: dict[Key, float] = {}
        entries: list[tuple[float, float] | None] = []
        for key, cutoff in zip(keys, cutoffs, strict=True):
            entry = self._recent.get(key)
            if entry is None and (entry := self._older.get(key)):
                self._recent[key] = entry
            if entry is None or (entry[0] == math.inf and entry[1] < cutoff):
                entry = None
                wanted[key] = max(cutoff, wanted.get(key, cutoff))
            entries.append(entry)
        if wanted:
            computed = self._compute(list(wanted), list(wanted.values()))
            self._recent.update(
                zip(wanted, zip(computed, wanted.values(), strict=True), strict=True)
            )
        scores = [(entry or self._recent[key])[0] for key, entry in zip(keys, entries, strict=True)]
        return [s if s <= cutoff else math.inf for s, cutoff in zip(scores, cutoffs, strict=True)]
