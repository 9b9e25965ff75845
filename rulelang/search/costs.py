"""A plain cost function as an objective."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from rulelang.io.errors import InputError, check_number, quoted
from rulelang.search.calling import CostFunction
from rulelang.search.grammar import Grammar
from rulelang.search.objective import Objective
from rulelang.search.observing import observed_decisions
from rulelang.search.scoring import VALIDATION_PARTS, round_sizes
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Expression

Decision = Mapping[str, Any]
_VALIDATION_SHARE = 0.2  # Of the cases, unless that is more than
_MOST_BATCHES = 8  # this many batches.
_FEWEST_TO_SAMPLE = 10  # With fewer cases, none can be spared for validation.
_TOLERANCE = 0.0001
_LONGEST_TIMEOUT = 10**7  # Seconds.


class Costs:
    """What a user gives to score rules: a function with its cases, or an `Objective`."""

    def __init__(
        self,
        fitness: Callable[..., float] | Objective,
        cases: Iterable[Any] | None = None,
        validation: Iterable[Any] | None = None,
        decisions: Iterable[Iterable[Decision]] | None = None,
        timeout: float | None = None,
    ) -> None:
        """There are `decisions` for each rule of a team, or for the only rule."""
        if timeout is not None:
            check_number("timeout", timeout, 0.001, _LONGEST_TIMEOUT, whole=False)
        self._timeout = timeout
        self.fitness = fitness
        self._cases = None if cases is None else list(cases)
        self._validation = None if validation is None else list(validation)
        self._decisions: Sequence[Sequence[Decision]] | None = None
        if decisions is not None:
            self._decisions = list(map(list, decisions))
        if not isinstance(fitness, Objective) and not callable(fitness):
            what = quoted(fitness)
            raise InputError(f"the fitness must be a function or an Objective, not {what}")
        if self._cases == [] or self._validation == []:
            raise InputError("there are no cases")

    @property
    def largest_batch(self) -> int | None:
        """None if the cases are not to be sampled unless the user says so."""
        if self._cases is None or len(self._cases) < _FEWEST_TO_SAMPLE:
            return None
        return len(self._cases)

    def _function(self) -> CostFunction:
        assert not isinstance(self.fitness, Objective)
        return CostFunction(self.fitness, self._cases is not None, self._timeout)

    def try_on_a_case(self, rule: Rule, trial: int) -> None:
        """Call the cost as an offspring would have it called if there were a batch of one."""
        cases = self._cases or [None]
        if self.largest_batch:
            cases = [cases[trial % len(cases)]]
        for case in cases:
            self._function()(rule, case)

    def record_decisions(self, grammar: Grammar, first_rule: Expression | None) -> None:
        """Watch the cost for some, unless the user has given them."""
        if self._decisions is None and not isinstance(self.fitness, Objective):
            cases = self._cases or [None]
            self._decisions = observed_decisions(self._function(), cases, grammar, first_rule)

    def objective(self, rule_of: Callable[[Expression], Rule], batch: int | None) -> Objective:
        """`rule_of` makes what the function is given, from what the search breeds."""
        if isinstance(self.fitness, Objective):
            given = self._cases, self._validation, batch, self._decisions
            if any(each is not None for each in given):
                raise InputError("an Objective has its own cases, batches and decisions")
            if self._timeout is not None:
                raise InputError("a timeout needs a cost function, not an Objective")
            return self.fitness
        call = _Call(self._function(), rule_of)
        decisions = self._decisions or []
        if self._cases is None:
            if self._validation is not None or batch is not None:
                raise InputError("a batch and a validation need cases")
            return _Mean(call, [None], 1, decisions)
        pool = list(self._cases)
        held = self._validation
        if batch is None and held is None:
            return _Mean(call, pool, len(pool), decisions)
        batch = batch or len(pool)
        if held is None:
            Random("validation").shuffle(pool)
            count = min(math.ceil(_VALIDATION_SHARE * len(pool)), _MOST_BATCHES * batch)
            held = pool[:count]
            pool = pool[count:] or held
        return _Validation(call, held, decisions, pool, min(batch, len(pool)))


class _Call(NamedTuple):
    cost: CostFunction
    rule_of: Callable[[Expression], Rule]


class _Mean(Objective):
    """The sum over some cases, divided by `count`. Its rounds, if it is given any, add up to it."""

    def __init__(
        self,
        call: _Call,
        cases: Sequence[Any],
        count: int,
        recorded: Sequence[Sequence[Decision]] = (),
        rounds: Iterable[Sequence[Any]] = (),
    ) -> None:
        self._call = call
        self._cases = cases
        self._count = count
        self._recorded = recorded
        self._rounds = [_Mean(call, each, count) for each in rounds if each]

    def score(self, expressions: Sequence[Expression], cutoffs: Sequence[float]) -> list[float]:
        return [self._total(self._call.rule_of(each)) / self._count for each in expressions]

    def _total(self, rule: Rule) -> float:
        total = 0.0
        for case in self._cases:
            total += self._call.cost(rule, case)
            if not total < math.inf:  # No further case can save it.
                break
        return total

    def rounds(self) -> Sequence[Objective]:
        return self._rounds or [self]

    def decisions_by_member(self) -> Sequence[Sequence[Decision]]:
        return self._recorded


class _Validation(_Mean):
    """The mean over the validation cases. Rules breed on a fresh batch from the pool."""

    tolerance = _TOLERANCE

    def __init__(
        self,
        call: _Call,
        cases: Sequence[Any],
        recorded: Sequence[Sequence[Decision]],
        pool: Sequence[Any],
        batch: int,
    ) -> None:
        parts = (cases[i::VALIDATION_PARTS] for i in range(VALIDATION_PARTS))
        super().__init__(call, cases, len(cases), recorded, parts)
        self._pool = pool
        self._batch = batch

    def sample(self, generation: int) -> Objective:
        cases = Random(f"batch/{generation}").sample(self._pool, self._batch)
        rest = iter(cases)
        rounds = ([next(rest) for _ in range(size)] for size in round_sizes(self._batch))
        return _Mean(self._call, cases, self._batch, rounds=rounds)
