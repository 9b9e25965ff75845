"""The value of an expression for many jobs at once, in NumPy. NaN stands for "undecided"."""

import importlib
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from rulelang.io.errors import InputError
from rulelang.syntax.candidates import name_among
from rulelang.syntax.conditions import lowered
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal, terminals


def _divide(a: Any, b: Any) -> Any:
    return a / np.where(b == 0, np.nan, b)


def _power(a: Any, b: Any, power: Callable[[Any, Any], Any] = np.power) -> Any:
    undecided = np.isnan(a) | np.isnan(b) | ((a == 0) & (b < 0)) | ((a < 0) & (b != np.floor(b)))
    return np.where(undecided, np.nan, power(a, b))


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


def _special(name: str) -> Any:
    return getattr(importlib.import_module("scipy.special"), name)


# NumPy's own exp, log and power can differ from the C library's in the last bit, which is enough to
# make or break a tie. These call the C library.
_EXACT: Mapping[str, Callable[..., Any]] = {
    **OPERATIONS,
    "^": partial(_power, power=np.float_power),
    "exp": lambda a: _special("inv_boxcox")(a, 0.0),
    "log": lambda a: _special("xlogy")(1.0, np.where(a > 0, a, np.nan)),
}


def exact_values(expressions: Sequence[Expression], columns: Mapping[str, Any]) -> list[np.ndarray]:
    """Each in a new array, whose shape is that of all the columns together."""
    arrays = {}
    for each in {terminal for expression in expressions for terminal in terminals(expression)}:
        name = name_among(each, columns)
        try:
            arrays[each.name] = np.asarray(columns[name], float)
        except (TypeError, ValueError) as error:
            raise InputError(f"column '{name}' must hold numbers: {error}") from None
    shapes = {name: np.shape(columns[name]) for name in columns}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise InputError(f"the columns' shapes do not agree: {shapes}") from None
    evaluator = Evaluator(arrays, exact=True)
    return [np.full(shape, evaluator.values(each), float) for each in expressions]


def chosen_index(keys: Sequence[Expression], columns: Mapping[str, Any]) -> int:
    values = [np.atleast_1d(each) for each in exact_values(keys, columns)]
    if values[0].ndim > 1:
        raise InputError("to choose, each column must be a number or a flat list of numbers")
    if not len(values[0]):
        raise InputError("there are no candidates to choose from")
    return int(best_candidates(values))


def best_candidates(keys: Sequence[np.ndarray]) -> Any:
    """Along the last axis, the first candidate that is decided and best by each key in turn."""
    if len(keys) == 1 and not np.isnan(keys[0].max()):
        return keys[0].argmax(axis=-1)
    leading = ~np.isnan(keys).any(axis=0)
    for key in keys:
        leading &= key == key.max(axis=-1, keepdims=True, where=leading, initial=-np.inf)
    return leading.argmax(axis=-1)


class Evaluator:
    """Evaluates expressions on some columns, and each distinct subtree only once."""

    def __init__(self, columns: Mapping[str, Any], *, exact: bool = False) -> None:
        self._columns = columns
        self._operations = _EXACT if exact else OPERATIONS
        self.known: dict[Expression, Any] = {}

    def values(self, expression: Expression) -> Any:
        """An array, or a scalar if the expression reads no array."""
        with np.errstate(all="ignore"):
            return self._values(expression)

    def _applied(self, node: Call) -> Any:
        return self._operations[node.op](*map(self._values, node.args))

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
