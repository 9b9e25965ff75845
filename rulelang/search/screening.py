"""Telling, from its choices at some recorded decisions, whether an offspring is worth scoring.

An offspring that chooses like a rule already in its generation teaches nothing, unless it is
shorter. One that chooses very differently from its parent is nearly always a wreck.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rulelang.io.errors import InputError
from rulelang.syntax.arrays import Evaluator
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

    def new_screen(self) -> "Screen":
        return Screen(self._columns)


def _padded(rows: Sequence[np.ndarray], width: int) -> np.ndarray:
    """A short row is filled with copies of its first candidate, which never beat the original."""
    is_shared = all(len(row) == 1 for row in rows)
    array = np.array([row[:1] for row in rows], float).repeat(1 if is_shared else width, axis=1)
    for padded, row in zip(array, rows, strict=True):
        padded[: len(row)] = row
    return array


class Screen:
    """The behaviours of one generation."""

    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self._evaluator = Evaluator(columns)
        self._indifferent = np.zeros(len(next(iter(columns.values()))), np.intp)
        self._behaviours: dict[Expression, np.ndarray] = {}
        self._shortest: dict[bytes, int] = {}

    def behaviour(self, expression: Expression) -> np.ndarray:
        """The candidate that the rule chooses at each decision."""
        if expression not in self._behaviours:
            try:
                values, *tiebreaks = map(self._evaluator.values, keys_of(expression))
            except KeyError as error:
                raise InputError(f"the decisions have no values of {error}") from None
            for key in tiebreaks:
                tied = values == np.max(np.atleast_2d(values), axis=1, keepdims=True)
                values = np.where(tied, key, np.where(np.isnan(values), np.nan, -np.inf))
            varies = np.ndim(values) > 0
            self._behaviours[expression] = self._indifferent + (
                values.argmax(axis=1) if varies else 0
            )
        return self._behaviours[expression]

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
