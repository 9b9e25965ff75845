"""Rules as LaTeX, which is how a notebook shows them."""

import re
from collections.abc import Iterable

from rulelang.syntax.operators import OPERATORS, Binding, fill
from rulelang.syntax.printer import format_number
from rulelang.syntax.tree import (
    Call,
    Expression,
    Let,
    LibraryCall,
    Number,
    Param,
    Terminal,
    literal,
)


def latex_lines(body: Expression, definitions: Iterable[Param | Let], scheme: str) -> list[str]:
    """A rule's formula, and then an equation for each definition."""
    heading = rf"{_latex_name(scheme)}:\ " if scheme else ""
    return [heading + _latex(body)] + [
        f"{_latex_name(each.name)} = "
        + _latex(each.expression if isinstance(each, Let) else literal(each.value))
        for each in definitions
    ]


def to_latex(body: Expression, definitions: Iterable[Param | Let], scheme: str) -> str:
    formula, *equations = latex_lines(body, definitions, scheme)
    where = r",\ ".join(equations)
    return rf"{formula} \quad\mathrm{{where}}\ {where}" if where else formula


def _latex(node: Expression, context: Binding = Binding.TIEBREAK) -> str:
    if isinstance(node, LibraryCall):
        return _latex(node.meaning, context)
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
        text = fill(op.latex, operands)
        binding = Binding.POWER if op.name == "/" else op.binding
    return rf"\left({text}\right)" if binding < context else text


def _latex_name(name: str) -> str:
    """A name holds only letters, digits and underscores, so nothing else needs escaping."""
    if re.fullmatch("[A-Za-z][0-9]*", name):
        return f"{name[0]}_{{{name[1:]}}}" if name[1:] else name
    return r"\mathit{" + name.replace("_", r"\_") + "}"
