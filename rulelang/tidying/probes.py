"""Trying a rewrite in floating point, on made-up jobs.

A rewrite can be exact in mathematics, and still change a schedule: exp(d) overflows, so that jobs
tie which `d` tells apart. These trials catch that. They do not object to mere rounding.
"""

import numpy as np

from rulelang.syntax.arrays import Evaluator
from rulelang.syntax.parser import parse
from rulelang.syntax.tree import Expression, Terminal
from rulelang.tidying.relations import Relations

_DECISIONS = 24
_JOBS = 16
# Terminals are whole numbers whose logarithms are spread evenly between these bounds.
_JOB_TIMES = (1, 2000)
_SHARED_TIMES = (5, 500)
_NUMBERS = (1, 30)
_RARE = 0.15  # The chance of a 0, or of a negative value, where a range has those.
_ROUNDING = 1e-9
_CANCELLATION = 1e-6


class Probes:
    def __init__(self, relations: Relations) -> None:
        rng = np.random.default_rng(0)
        vocabulary = relations.vocabulary
        columns = {each.name: _drawn(each, rng) for each in vocabulary.terminals}
        for terminal in vocabulary.terminals:
            for lower in relations.below(terminal):
                least = columns[lower.name]
                least = least if terminal.per_job else least.max(axis=1, keepdims=True)
                columns[terminal.name] = np.maximum(columns[terminal.name], least)
        for terminal, definition in relations.definitions.items():
            columns[terminal.name] = Evaluator(columns).values(definition)
        self._evaluator = Evaluator(columns)
        ties = self._values(parse(vocabulary.ties or "0", vocabulary).expression)
        is_tied = ties[:, :, None] == ties[:, None]
        self._wins_ties = _ahead(ties) | (is_tied & np.tri(_JOBS, k=-1, dtype=bool))

    def _values(self, expression: Expression) -> np.ndarray:
        return np.broadcast_to(self._evaluator.values(expression), (_DECISIONS, _JOBS))

    def same_values(self, new: Expression, old: Expression) -> bool:
        with np.errstate(all="ignore"):
            return np.allclose(
                self._values(new), self._values(old), _CANCELLATION, _ROUNDING, equal_nan=True
            )

    def tells_apart(self, expression: Expression) -> bool:
        """Whether some decision has jobs whose values differ by more than rounding."""
        values = self._values(expression)
        with np.errstate(all="ignore"):
            return bool((_ahead(values) & ~_nearly_tied(values)).any())

    def same_choices(self, new: Expression, old: Expression) -> bool:
        """Whether each pair of jobs has the same winner, unless both rules all but tie on it."""
        ours = self._values(new)
        theirs = self._values(old)
        with np.errstate(all="ignore"):
            differ = self._wins(ours) != self._wins(theirs)
            differ &= ~(_nearly_tied(ours) & _nearly_tied(theirs))
        return not differ.any() and np.array_equal(np.isnan(ours), np.isnan(theirs))

    def _wins(self, values: np.ndarray) -> np.ndarray:
        ahead = _ahead(values)
        return ahead | (~ahead.transpose(0, 2, 1) & self._wins_ties)


def _ahead(values: np.ndarray) -> np.ndarray:
    return values[:, :, None] > values[:, None]


def _nearly_tied(values: np.ndarray) -> np.ndarray:
    return np.isclose(values[:, :, None], values[:, None], _ROUNDING, _ROUNDING)


def _drawn(terminal: Terminal, rng: np.random.Generator) -> np.ndarray:
    shape = _DECISIONS, _JOBS if terminal.per_job else 1
    if terminal.binary:
        return rng.integers(0, 2, shape).astype(float)
    if terminal.range == "unit":
        return rng.integers(0, 3, shape) / 2
    times = _JOB_TIMES if terminal.per_job else _SHARED_TIMES
    bounds = times if terminal.dimension else _NUMBERS
    values = np.exp(rng.uniform(np.log(bounds[0]), np.log(bounds[1]), shape)).round()
    if terminal.range != "positive":
        values = np.where(rng.random(shape) > _RARE, values, 0.0)
    if terminal.range == "real":
        values *= np.where(rng.random(shape) > _RARE, 1, -1)
    return np.maximum(values, terminal.least)
