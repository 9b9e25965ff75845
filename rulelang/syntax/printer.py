"""Expressions as text, with the fewest parentheses and the shortest exact numbers."""

import re
from fractions import Fraction

from rulelang.syntax.operators import OPERATORS, Binding, fill
from rulelang.syntax.tree import Call, Expression, Hole, LibraryCall, Number
from rulelang.syntax.units import Dimension, powers_of


def format_number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(float(value)).removesuffix(".0"))


def format_expression(expression: Expression, context: Binding = Binding.TIEBREAK) -> str:
    if isinstance(expression, Number):
        return format_number(expression.value)
    if isinstance(expression, Hole):
        return f"<{expression.name}>"
    if isinstance(expression, LibraryCall):
        arguments = (
            f"{name}={format_expression(value)}" if name else format_expression(value)
            for name, value in expression.arguments
        )
        return f"{expression.name}({', '.join(arguments)})"
    if not isinstance(expression, Call):
        return expression.name
    op = OPERATORS[expression.op]
    text = fill(op.spelling, list(map(format_expression, expression.args, op.operands)))
    return f"({text})" if op.binding < context else text


def excerpt(expression: Expression, width: int = 60) -> str:
    """An expression as it appears in a message."""
    text = format_expression(expression)
    return f"`{text}`" if len(text) <= width else f"`{text[:width]}...`"


def format_dimension(dimension: Dimension | int, digits: int | None = None) -> str:
    def factor(name: str, power: Fraction) -> str:
        if abs(power) >= 10**300:
            return f"{name}^huge"
        shown = float(power) if digits is None else round(float(power), digits)
        return name if power == 1 else f"{name}^{format_number(shown)}"

    return " * ".join(factor(*each) for each in powers_of(dimension)) or "number"
