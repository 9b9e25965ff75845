"""Rules as SymPy text."""

from fractions import Fraction

from rulelang.syntax.conditions import keys_of
from rulelang.syntax.operators import OPERATORS, Binding, fill
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Number, Terminal, with_values

_SIGNS = {"positive": "positive", "nonnegative": "nonnegative", "unit": "nonnegative"}


def to_sympy(rule: Rule) -> str:
    """Text that evaluates after `from sympy import *`. Each symbol carries its sign."""
    keys = [_sympy(key) for key in keys_of(with_values(rule.expression))]
    text = keys[0] if len(keys) == 1 else f"Tuple({', '.join(keys)})"
    return f"{text}  # a {rule.scheme} rule" if rule.scheme else text


def _sympy(node: Expression, context: Binding = Binding.CONDITIONAL) -> str:
    if isinstance(node, Number):
        above, below = Fraction(repr(node.value)).as_integer_ratio()
        return f"Integer({above})" if below == 1 else f"Rational({above}, {below})"
    if isinstance(node, Terminal):
        return f"Symbol({node.name!r}, {_SIGNS.get(node.range, 'real')}=True)"
    assert isinstance(node, Call)
    op = OPERATORS[node.op]
    text = fill(op.sympy, list(map(_sympy, node.args, op.operands)))
    return f"({text})" if Binding.CONDITIONAL < op.binding < context else text
