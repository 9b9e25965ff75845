"""The value of an expression for one job, in plain Python."""

from collections.abc import Mapping

from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal


def value_of(expression: Expression, values: Mapping[str, float]) -> float:
    """The value given each terminal's by name; NaN if it is undecided."""
    if isinstance(expression, Call):
        return OPERATORS[expression.op].value(*[value_of(arg, values) for arg in expression.args])
    if isinstance(expression, Terminal):
        return float(values[expression.name])
    assert isinstance(expression, Number | Param), "only an expanded expression has a value"
    return expression.value
