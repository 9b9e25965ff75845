"""The value of an expression for many jobs at once, in NumPy. NaN stands for "undecided"."""

import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from rulelang.syntax.conditions import lowered
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal


def _divide(a: Any, b: Any) -> Any:
    return a / np.where(b == 0, np.nan, b)


def _power(a: Any, b: Any) -> Any:
    undecided = np.isnan(a) | np.isnan(b) | ((a == 0) & (b < 0)) | ((a < 0) & (b != np.floor(b)))
    return np.where(undecided, np.nan, np.power(a, b))


def _log(a: Any) -> Any:
    return np.log(np.where(a > 0, a, np.nan))


def _conditional(
    holds: Callable[[Any, Any], Any], a: Any, b: Any, then: Any, otherwise: Any
) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.where(holds(a, b), then, otherwise))


OPERATIONS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": _divide,
    "neg": np.negative,
    "^": _power,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "exp": np.exp,
    "log": _log,
    "sqrt": np.sqrt,
    "if<": partial(_conditional, operator.lt),
    "if<=": partial(_conditional, operator.le),
    "if>": partial(_conditional, operator.gt),
    "if>=": partial(_conditional, operator.ge),
    "if==": partial(_conditional, operator.eq),
    "if!=": partial(_conditional, operator.ne),
}


class Evaluator:
    """Evaluates expressions on some columns, and each distinct subtree only once."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = columns
        self.known: dict[Expression, Any] = {}

    def values(self, expression: Expression) -> Any:
        """An array, or a scalar if the expression reads no array."""
        with np.errstate(all="ignore"):
            return self._values(expression)

    def _applied(self, node: Call) -> Any:
        return OPERATIONS[node.op](*map(self._values, node.args))

    def _values(self, node: Expression) -> Any:
        if type(node) is Call:
            found = self.known.get(node)
            if found is None:
                found = self._applied(node if node.op in OPERATIONS else lowered(node))
                self.known[node] = found
            return found
        if type(node) is Terminal:
            return self._columns[node.name]
        assert isinstance(node, Number | Param), "only an expanded expression has a value"
        return node.value
