"""Rules as LaTeX and as SymPy text."""

import re
from fractions import Fraction

from rulelang.operators import OPERATORS, Binding, fill
from rulelang.printer import format_number
from rulelang.rule import Let, Rule
from rulelang.tree import Call, Expression, Number, Terminal, literal, with_values

_SIGNS = {"positive": "positive", "nonnegative": "nonnegative", "unit": "nonnegative"}


def latex_lines(rule: Rule) -> list[str]:
    """The rule's formula, and then an equation for each definition."""
    return [_latex(rule.body)] + [
        f"{_latex_name(each.name)} = "
        + _latex(each.expression if isinstance(each, Let) else literal(each.value))
        for each in rule.definitions
    ]


def to_latex(rule: Rule) -> str:
    formula, *definitions = latex_lines(rule)
    where = r",\ ".join(definitions)
    return rf"{formula} \quad\mathrm{{where}}\ {where}" if where else formula


def _latex(node: Expression, context: Binding = Binding.CONDITIONAL) -> str:
    if isinstance(node, Number):
        text = re.sub(r"e(.*)", r" \\cdot 10^{\1}", format_number(node.value))
        binding = Binding.PRODUCT if " " in text else Binding.ATOM
    elif not isinstance(node, Call):
        return (isinstance(node, Terminal) and node.latex) or _latex_name(node.name)
    else:
        op = OPERATORS[node.op]
        # A fraction's bar and a raised exponent group their contents without parentheses.
        loose = Binding.CONDITIONAL
        contexts = {"/": (loose, loose), "^": (Binding.ATOM, loose)}.get(op.name, op.operands)
        operands = list(map(_latex, node.args, contexts))
        if op.name in ("+", "-", "*", "neg") and operands[-1].startswith("-"):
            operands[-1] = rf"\left({operands[-1]}\right)"
        text, binding = fill(op.latex, operands), Binding.POWER if op.name == "/" else op.binding
    return rf"\left({text}\right)" if binding < context else text


def _latex_name(name: str) -> str:
    """A name holds only letters, digits and underscores, so nothing else needs escaping."""
    if re.fullmatch("[A-Za-z][0-9]*", name):
        return f"{name[0]}_{{{name[1:]}}}" if name[1:] else name
    return r"\mathit{" + name.replace("_", r"\_") + "}"


def to_sympy(rule: Rule) -> str:
    """Text that evaluates after `from sympy import *`. Each symbol carries its sign."""
    return _sympy(with_values(rule.expression))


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
