"""A plain cost function as an objective."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from random import Random
from typing import Any

from rulelang.io.errors import InputError, check_number, quoted
from rulelang.search.objective import Objective
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression

Decision = Mapping[str, Any]
_ROUNDS = (1, 3, 8)  # The sizes of a race's rounds, in proportion.
_VALIDATION_PARTS = 8  # So that workers can share the validation of one rule.
_VALIDATION_SHARE = 0.2  # Of the cases, unless that is more than
_MOST_BATCHES = 8  # this many batches.
_TOLERANCE = 0.0001


def as_objective(
    fitness: Callable[..., float] | Objective,
    cases: Iterable[Any] | None = None,
    validation: Iterable[Any] | None = None,
    batch: int | None = None,
    decisions: Iterable[Decision] | None = None,
) -> Objective:
    if isinstance(fitness, Objective):
        if any(each is not None for each in (cases, validation, batch, decisions)):
            raise InputError("an Objective has its own cases, batches and decisions")
        return fitness
    if not callable(fitness):
        raise InputError(f"the fitness must be a function or an Objective, not {quoted(fitness)}")
    recorded = [] if decisions is None else list(decisions)
    if cases is None:
        if validation is not None or batch is not None:
            raise InputError("a batch and a validation need cases")
        return _Cost(lambda rule, _: fitness(rule), [None], 1, recorded)
    pool = list(cases)
    held = None if validation is None else list(validation)
    if not pool or held == []:
        raise InputError("there are no cases")
    if batch is None and held is None:
        return _Cost(fitness, pool, len(pool), recorded)
    check_number("batch", len(pool) if batch is None else batch, 1, math.inf)
    batch = batch or len(pool)
    if held is None:
        Random("validation").shuffle(pool)
        count = min(math.ceil(_VALIDATION_SHARE * len(pool)), _MOST_BATCHES * batch)
        held = pool[:count]
        pool = pool[count:] or held
    return _Validation(fitness, held, recorded, pool, min(batch, len(pool)))


class _Cost(Objective):
    """The sum over some cases, divided by `count`. Its rounds, if it is given any, add up to it."""

    def __init__(
        self,
        function: Callable[..., float],
        cases: Sequence[Any],
        count: int,
        recorded: Sequence[Decision] = (),
        rounds: Iterable[Sequence[Any]] = (),
    ) -> None:
        self._function = function
        self._cases = cases
        self._count = count
        self._recorded = recorded
        self._rounds = [_Cost(function, each, count) for each in rounds if each]

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        rules = map(Rule, expressions)
        return [sum(self._cost(rule, case) for case in self._cases) / self._count for rule in rules]

    def _cost(self, rule: Rule, case: Any) -> float:
        cost = self._function(rule, case)
        try:
            return float(cost)
        except (TypeError, ValueError):
            raise InputError(f"the cost of {rule} must be a number, not {quoted(cost)}") from None

    def rounds(self) -> Sequence[Objective]:
        return self._rounds or [self]

    def decisions(self) -> Sequence[Decision]:
        return self._recorded


class _Validation(_Cost):
    """The mean over the validation cases. Rules breed on a fresh batch from the pool."""

    tolerance = _TOLERANCE

    def __init__(
        self,
        function: Callable[..., float],
        cases: Sequence[Any],
        recorded: Sequence[Decision],
        pool: Sequence[Any],
        batch: int,
    ) -> None:
        parts = (cases[i::_VALIDATION_PARTS] for i in range(_VALIDATION_PARTS))
        super().__init__(function, cases, len(cases), recorded, parts)
        self._pool = pool
        self._batch = batch

    def sample(self, generation: int) -> Objective:
        cases = Random(f"batch/{generation}").sample(self._pool, self._batch)
        edges = [math.ceil(self._batch * each / sum(_ROUNDS)) for each in accumulate(_ROUNDS)]
        rounds = (cases[begin:end] for begin, end in pairwise([0, *edges]))
        return _Cost(self._function, cases, self._batch, rounds=rounds)
