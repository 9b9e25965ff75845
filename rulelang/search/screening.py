"""Telling, from its choices at some recorded decisions, whether an offspring is worth scoring.

An offspring that chooses like a rule already in its generation teaches nothing, unless it is
shorter. One that chooses very differently from its parent is nearly always much worse.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rulelang.io.errors import InputError
from rulelang.syntax.arrays import Evaluator, best_candidates
from rulelang.syntax.conditions import keys_of
from rulelang.syntax.tree import Expression

_MOST_CHANGED = 0.25  # The share of the decisions at which an offspring may differ from its parent.


class Decisions:
    """Recorded decisions, as an array of decisions × candidates for each terminal."""

    def __init__(self, recorded: Sequence[Mapping[str, Any]]) -> None:
        try:
            rows = {name: [np.ravel(each[name]) for each in recorded] for name in recorded[0]}
        except KeyError as error:
            raise InputError(f"some of the decisions have no values of {error}") from None
        width = max(len(row) for group in rows.values() for row in group)
        self._columns = {name: _padded(group, width) for name, group in rows.items()}

    def new_chooser(self) -> "Chooser":
        return Chooser(self._columns)


def _padded(rows: Sequence[np.ndarray], width: int) -> np.ndarray:
    """A short row is filled with copies of its first candidate, which never beat the original."""
    is_shared = all(len(row) == 1 for row in rows)
    array = np.array([row[:1] for row in rows], float).repeat(1 if is_shared else width, axis=1)
    for padded, row in zip(array, rows, strict=True):
        padded[: len(row)] = row
    return array


class Chooser:
    """Finds the choices of rules at the recorded decisions, and shares the work between them."""

    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self._evaluator = Evaluator(columns)
        self._shape = np.broadcast_shapes(*(each.shape for each in columns.values()))
        self._behaviours: dict[Expression, np.ndarray] = {}

    def behaviour(self, expression: Expression) -> np.ndarray:
        """The candidate that the rule chooses at each decision."""
        if expression not in self._behaviours:
            try:
                keys = map(self._evaluator.values, keys_of(expression))
                tables = list(map(self._table, keys))
            except KeyError as error:
                raise InputError(f"the decisions have no values of {error}") from None
            self._behaviours[expression] = best_candidates(tables)
        return self._behaviours[expression]

    def _table(self, key: Any) -> np.ndarray:
        return key if np.shape(key) == self._shape else np.broadcast_to(key, self._shape)


class Screen:
    """The behaviours of one generation."""

    def __init__(
        self,
        decisions: Sequence[Decisions],
        split: Callable[[Expression], list[Expression]] = lambda whole: [whole],
    ) -> None:
        """There are decisions for each of the rules that an individual is `split` into."""
        self._choosers = [each.new_chooser() for each in decisions]
        self._split = split
        self._shortest: dict[bytes, int] = {}

    def behaviour(self, expression: Expression) -> np.ndarray:
        choices = list(map(Chooser.behaviour, self._choosers, self._split(expression)))
        return choices[0] if len(choices) == 1 else np.concatenate(choices)

    def admits(self, offspring: Expression, parent: Expression) -> bool:
        """Whether to score the offspring, which then counts as one of the generation."""
        ours = self.behaviour(offspring)
        changed = np.count_nonzero(ours != self.behaviour(parent))
        if changed > _MOST_CHANGED * len(ours):
            return False
        twin = self._shortest.get(ours.tobytes(), np.inf if changed else parent.size)
        if twin <= offspring.size:
            return False
        self.note(offspring)
        return True

    def note(self, expression: Expression) -> None:
        self._shortest[self.behaviour(expression).tobytes()] = expression.size
