"""Getting an objective's scores cheaply: caches, racing, and sharing the work out."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, count, islice, pairwise, zip_longest
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from rulelang.search.clock import current_deadline, is_late, until
from rulelang.search.objective import Objective
from rulelang.syntax.tree import Expression

Key = TypeVar("Key", bound=Hashable)

_LARGE_CACHE = 15_000  # Entries, for a cache that sees every offspring,
_SMALL_CACHE = 300  # and for one that sees only each generation's leaders.
VALIDATION_PARTS = 8  # So that workers can share the validation of one rule.
_ROUNDS = (1, 3, 8)  # The sizes of a race's rounds, in proportion.
_ONE_IN = 3  # One rule in this many goes on from a round of a race,
_GROUP_SIZE = 18  # so a group of this many has 6 in its second round and 2 in its third.


def round_sizes(cases: int) -> list[int]:
    """How to divide a batch between the rounds of a race."""
    edges = [math.ceil(cases * each / sum(_ROUNDS)) for each in accumulate(_ROUNDS, initial=0)]
    return [end - begin for begin, end in pairwise(edges) if end > begin]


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
        self._by_form = ScoreCache(self._score_forms, capacity)
        self.objective.forget()

    def validate(
        self, expressions: Sequence[Expression], cutoffs: Sequence[float] | None = None
    ) -> list[float]:
        """Scores on the objective itself. One that is above its cutoff is inf."""
        return self._by_expression.score(expressions, cutoffs or [math.inf] * len(expressions))

    def race(
        self,
        expressions: Iterable[Expression],
        generation: int,
        elites: int = 0,
        group_size: int = _GROUP_SIZE,
    ) -> list[float]:
        """Scores on a generation's sample. The first `elites` expressions run all of it.

        Rules race in groups, which are taken as workers become free, so that breeding the next
        group overlaps with scoring the last. A rule that drops out is charged the worst score of
        each round that it misses, so that it ranks below those that went on.
        """
        source = iter(expressions)
        deadline = current_deadline()

        def groups() -> Iterator[_Group]:
            for first in count(0, group_size):
                forms = list(map(self.objective.prepare, islice(source, group_size)))
                if not forms:
                    return
                yield _Group(forms, generation, max(0, elites - first), deadline)

        rows = [row for group in self.pool.map(_race, self.objective, groups()) for row in group]
        rounds = zip_longest(*rows, fillvalue=math.inf)
        worst = [max(filter(math.isfinite, scores), default=0.0) for scores in rounds]
        return [sum(row) + sum(worst[len(row) :]) for row in rows]

    def _prepare_and_score(
        self, expressions: list[Expression], cutoffs: list[float]
    ) -> list[float]:
        return self._by_form.score(list(map(self.objective.prepare, expressions)), cutoffs)

    def _score_forms(self, forms: list[Hashable], cutoffs: list[float]) -> list[float]:
        """Workers share the objective's rounds if it has several, and otherwise the rules."""
        rounds = len(self.objective.rounds())
        deadline = current_deadline()
        if rounds == 1:
            parts = self.pool.parts(len(forms))
            tasks = [_Task(forms[part], cutoffs[part], 0, deadline) for part in parts]
        else:  # Rule by rule, so that a deadline leaves the first ones with whole scores.
            tasks = [
                _Task([form], [math.inf], number, deadline)
                for form in forms
                for number in range(rounds)
            ]
        found = [
            score for part in self.pool.map(_validate, self.objective, tasks) for score in part
        ]
        return [sum(found[i : i + rounds]) for i in range(0, len(found), rounds)]


class _Task(NamedTuple):
    forms: list[Hashable]
    cutoffs: list[float]
    round_number: int
    deadline: float


class _Group(NamedTuple):
    """Its sample is named, not sent, so that a remote worker needs the objective only once."""

    forms: list[Hashable]
    generation: int
    elites: int
    deadline: float


def _validate(objective: Objective, task: _Task) -> list[float]:
    return _scores(objective.rounds()[task.round_number], task.forms, task.cutoffs, task.deadline)


def _race(objective: Objective, group: _Group) -> list[list[float]]:
    """For each rule, its score in each round that it ran."""
    sample = objective.sample(group.generation)
    assert sample is not None
    rows: dict[Hashable, list[float]] = {form: [] for form in group.forms}
    exempt = set(group.forms[: group.elites])
    runners = list(rows)
    for part in sample.rounds():
        scores = _scores(part, runners, [math.inf] * len(runners), group.deadline)
        for form, score in zip(runners, scores, strict=True):
            rows[form].append(score)
        ranked = sorted(
            (each for each in runners if each not in exempt), key=lambda e: sum(rows[e])
        )
        runners = [each for each in runners if each in exempt] + ranked[
            : -(-len(ranked) // _ONE_IN)
        ]
    return [rows[form] for form in group.forms]


def _scores(
    objective: Objective, forms: list[Hashable], cutoffs: list[float], deadline: float
) -> list[float]:
    with until(deadline):
        scores = [math.inf] * len(forms) if is_late() else objective.score(forms, cutoffs)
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
